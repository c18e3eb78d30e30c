"""The spelling that the parser and the writer of grammar files have to agree on."""

import re
from collections.abc import Collection, Iterable
from itertools import accumulate

VERSION = 2  # the newest; a grammar that needs none of its notation is written as version 1
NAME = re.compile(r"[^\W\d]\w*")
ARROW = re.compile("->|→")
PUNCTUATION = '"()→'  # symbols only when quoted
NEWER_SYMBOLS = frozenset("{.;}$%")  # in version 1 these do nothing
NEWER_KEYWORDS = "layer", "symbols", "ignore", "tropism"  # in version 1 these may name shapes
FARTHEST = 1e12  # page units; beyond this a double no longer tells thousandths apart

_SET_OFF = re.compile(rf"#|{NAME.pattern}(?![^\s(])")


def reserved(text: str, position: int, shapes: Collection[str]) -> str | None:
    """The `#`, `with` or shape's name that begins at this position after a space, if any."""
    found = match[0] if (match := _SET_OFF.match(text, position)) else ""
    return found if found in ("#", "with") or (len(found) > 1 and found in shapes) else None


def any_of(symbols: Collection[str]) -> re.Pattern[str]:
    """A pattern that matches the longest of these symbols; if there are none, it never matches."""
    return re.compile("|".join(map(re.escape, sorted(symbols, key=len, reverse=True))) or "(?!)")


def numeral(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")  # adding zero turns -0 into 0


def significant(value: float, digits: int) -> float:
    """The number rounded to so many significant digits, so that its numeral is short."""
    return float(f"{value:.{digits}g}")


def is_balanced(symbols: Iterable[str]) -> bool:
    """Whether each `[` has its `]` after it, and there is no other."""
    depths = [0, *accumulate((symbol == "[") - (symbol == "]") for symbol in symbols)]
    return min(depths) == depths[-1] == 0
