"""The one error that users are meant to see, and what they are told of any other."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from textwrap import shorten

from lpipe.core.version import VERSION

_ROOT = Path(__file__).parents[1]


class Refusal(ValueError):
    """Input that lpipe will not work on. The message gives the cause and what to do."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before any refusal raised inside: the stages never see names."""
    try:
        yield
    except Refusal as refusal:
        raise type(refusal)(f"{source}: {refusal}") from None


def fault(error: Exception) -> str:
    """One line about an error that is lpipe's own, with what a report of it needs."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(_ROOT)] or frames
    place = f" in {Path(ours[-1].filename).name}, line {ours[-1].lineno}" if ours else ""
    cause = shorten(f"{type(error).__name__}: {error}", 200)
    return f"a fault of lpipe {VERSION}{place} ({cause}); please report this, with the input"
