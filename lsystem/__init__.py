"""The grammar, its text form, and rewriting."""

from collections.abc import Callable
from typing import Any

# How a notebook shows a grammar. That takes the stages above this one, so `lpipe` supplies it.
notebook_html: Callable[[Any], str]
