"""Outside programs that some tests need."""

import os
from typing import TypeVar

import pytest

T = TypeVar("T")


def require(found: T | None, what: str) -> T:
    """`found`, if it is there. Else the test is skipped, or fails where tools are required."""
    if found:
        return found
    if os.environ.get("LPIPE_TEST_TOOLS") == "required":
        pytest.fail(f"{what} is missing, and LPIPE_TEST_TOOLS=required")
    pytest.skip(f"{what} is not installed")
