"""When the frames of a sequence were taken, by their names or their EXIF."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from lpipe.core.errors import Refusal
from lpipe.vision.io.raster import raster_format, read_exif

_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)([-_.:]?)(\d\d)\2(\d\d)"
    r"(?:[-_ T]?([01]\d|2[0-3])[-_.:h]?([0-5]\d)(?:[-_.:m]?([0-5]\d))?)?(?!\d)"
)
_DAY = re.compile(r"(?<![a-z])(?:day|das|dap|dag|d)[-_ ]?(\d{1,4}(?:\.\d+)?)(?!\d)", re.IGNORECASE)
_EXIF_DATES = 36867, 306  # DateTimeOriginal, DateTime
DIGITS = 5  # decimals of a day, enough to tell seconds apart


@dataclass(frozen=True)
class Timeline:
    times: tuple[float, ...]  # of the frames, in the order given
    unit: str  # in words, such as "days since 2019-10-22"
    dates: tuple[datetime, ...] = ()

    @property
    def is_dated(self) -> bool:
        return self.unit != "frames"


def timeline(names: Sequence[str], exif: Callable[[int], datetime | None]) -> Timeline:
    """The frames' times, from dates in their names, day numbers in their names, or EXIF.

    The first source that tells all frames apart is used; if none does, frames count from 1.
    `exif` gives the date of the frame at an index.
    """
    if dated := _by_dates([date_in(name) for name in names]):
        return dated
    days = tuple(float(found[1]) for name in names if (found := _DAY.search(name)))
    if len(set(days)) == len(names):
        return Timeline(days, "days")
    counted = Timeline(tuple(map(float, range(1, len(names) + 1))), "frames")
    return _by_dates([exif(index) for index in range(len(names))]) or counted


def date_in(text: str) -> datetime | None:
    """The first date that is written year first: 2019-10-22-11-05, 20191022, 2012_11_19_18h00."""
    for found in _DATE.finditer(text):
        year, _, *rest = found.groups("0")
        month, day, hour, minute, second = map(int, rest)
        with suppress(ValueError):
            return datetime(int(year), month, day, hour, minute, second)
    return None


def exif_date(data: bytes) -> datetime | None:
    with suppress(Refusal):
        tags = read_exif(data, name) if (name := raster_format(data)) else {}
        return next(filter(None, (date_in(str(tags.get(tag))) for tag in _EXIF_DATES)), None)
    return None


def _by_dates(found: Sequence[datetime | None]) -> Timeline | None:
    dates = tuple(filter(None, found))
    if len(set(dates)) < len(found):
        return None
    first = min(dates)
    days = tuple(round((date - first) / timedelta(days=1), DIGITS) for date in dates)
    return Timeline(days, f"days since {written(first)}", dates)


def written(date: datetime) -> str:
    return date.isoformat(" ").removesuffix(" 00:00:00")
