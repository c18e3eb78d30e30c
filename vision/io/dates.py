"""Dates and day numbers in files' names, as people and cameras spell them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import product
from typing import TypeAlias

Custom: TypeAlias = list[str]  # patterns of the spellings that one person may use

NO_YEAR = 1904  # stands in where a name has none; it has a 29 February

_ORDERS = "ymd", "dmy", "mdy"
_MONTHS = "january february march april may june july august september october november december"
_NAMES = "|".join(f"{month}|{month[:3]}" for month in _MONTHS.split()) + "|sept"
_NAMED, _NTH = rf"(?<![a-z])(?P<m>{_NAMES})(?![a-z])", r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_LONG, _SHORT, _GAP = r"(?P<y>(?:19|20)\d\d)", r"(?P<y>[1-4]\d)", r"[-_.,\s]{0,2}"
_CLOCK = (
    r"(?:(?:[-_,\sT]{0,3}|\s?[.(](?=\d\d[-.:h])|[-_\s]at[-_\s])(?:"
    r"(?P<hour>[01]?\d|2[0-3])(?:[-_.: h]?(?P<minute>[0-5]\d)(?:[-_.: m]?(?P<second>[0-5]\d))?)?"
    r"[-_\s]?(?P<half>[ap])\.?m(?![a-z])|"
    r"(?P<hour24>[01]\d|2[0-3]|\d(?=[:h]|\.\d\d(?![a-z])))[-_.: h]?(?P<minute24>[0-5]\d)"
    r"(?:[-_.: m]?(?P<second24>[0-5]\d)(?:\d{3}){0,2})?|"
    r"(?P<halfday>[ap])m(?![a-z])))?"
)
_DAY = re.compile(r"(?<![a-z])(?:day|das|dap|dag|d)[-_ ]?(\d{1,4}(?:\.\d+)?)(?!\d)", re.IGNORECASE)
_EXIF_DATES = 36867, 306  # DateTimeOriginal, DateTime


def _numeric(order: str, year: str, digits: str, gap: str) -> str:
    first, second, third = (year if part == "y" else f"(?P<{part}>{digits})" for part in order)
    return f"{first}(?P<gap>{gap}){second}(?P=gap){third}"


def _custom(*patterns: str) -> Custom:
    return [rf"(?i)(?<!\d){pattern}{_CLOCK}(?!\d)" for pattern in patterns]


# With the year in full, these can hardly be anything else. The first has the year first.
PLAIN = [
    _custom(
        _numeric(order, _LONG, r"\d\d?", r"[-_.: ]") + ("" if order == "ymd" else r"(?!\d)"),
        _numeric(order, _LONG, r"\d\d", ""),
        f"{_LONG}{_GAP}{_NAMED}{_GAP}{_NTH}",
        f"(?<![a-z]){_NTH}{_GAP}{_NAMED}{_GAP}{_LONG}",
        rf"(?P<d>\d\d){_NAMED}{_LONG}",
        f"{_NAMED}{_GAP}{_NTH}[-_.,\\s]{{1,2}}{_LONG}",
    )
    for order in _ORDERS
]
# These have two digits of the year, or none.
BRIEF = [
    *(_custom(_numeric(order, _SHORT, r"\d\d?", r"[-.]")) for order in _ORDERS),
    _custom(f"(?<![a-z]){_NTH}(?P<gap>[-_. ]?){_NAMED}(?P=gap){_SHORT}(?![.:h]\\d)"),
    _custom(f"{_NAMED}{_GAP}{_NTH}"),
    _custom(f"(?<![a-z]){_NTH}{_GAP}{_NAMED}"),
]
# And these might as well be serial numbers.
BARE = [_custom(_numeric(order, _SHORT, r"\d\d", "_?")) for order in _ORDERS]
# The rough shapes of those, the least ambiguous first, for finding a date's place in a name.
SHAPES = (
    r"\d{4}\D?\d\d\D?\d\d",
    r"\d{4}\D\d\d?\D\d\d?|\d\d?\D\d\d?\D\d{4}",
    r"\d\d?[-.]\d\d?[-.]\d\d",
    rf"(?:\d{{4}}{_GAP})?(?:{_NAMES}){_GAP}\d\d?(?!\d)",
    rf"\d\d?(?:st|nd|rd|th)?{_GAP}(?:{_NAMES})",
    r"\d\d_?\d\d_?\d\d",
)


def date_in(text: str, custom: Custom = PLAIN[0]) -> datetime | None:
    """The first date in a text, with its time of day."""
    return next(_dates_in(text, custom), None)


def holds_date(text: str, customs: Iterable[Custom] = (*PLAIN, *BRIEF, *BARE)) -> bool:
    return any(date_in(text, custom) for custom in customs)


def day_in(text: str) -> float | None:
    """The number in `day8`, `d10` or `das_14`."""
    return float(found[1]) if (found := _DAY.search(text)) else None


def exif_date(tags: Mapping[int, object]) -> datetime | None:
    return next(filter(None, (date_in(str(tags.get(tag))) for tag in _EXIF_DATES)), None)


def _dates_in(text: str, custom: Custom) -> Iterator[datetime]:
    for spelling, start in product(map(re.compile, custom), range(len(text))):
        if found := spelling.match(text, start):
            with suppress(ValueError):
                yield _date_of(found.groupdict(""))


def _date_of(parts: dict[str, str]) -> datetime:
    year, month = int(parts.get("y", NO_YEAR)), parts["m"].lower()
    number = int(month) if month.isdigit() else _MONTHS[: _MONTHS.index(month)].count(" ") + 1
    hour, minute, second = (
        int(parts[n] or parts[f"{n}24"] or 0) for n in ("hour", "minute", "second")
    )
    if half := (parts["half"] or parts["halfday"]).lower():
        hour = hour % 12 + (12 if half == "p" else 0)
    return datetime(
        year + 2000 if year < 100 else year, number, int(parts["d"]), hour, minute, second
    )
