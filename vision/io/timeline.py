"""When the frames of a sequence were taken, by their names or their EXIF."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from lpipe.core.doubts import Doubt
from lpipe.vision.io.dates import BARE, BRIEF, NO_YEAR, PLAIN, Custom, date_in, day_in

DIGITS = 5  # decimals of a day, enough to tell seconds apart
SEASON = 366  # days; a reading of the names that spans more is no rival to one that spans fewer
STRAYS = 0.2  # of the frames, or else one, may be left out for want of a time of their own
NO_TIME = "unlike the other frames, it has no time of its own; rename it, or take it out"
UNDATED = Doubt(
    "undated",
    "Too few frames have a date of their own, so time is counted in frames. "
    "Put a date in each file's name.",
)
AMBIGUOUS = (
    "The dates in the names can be read in two ways. {} was taken for {}, and not {}; "
    "if that is wrong, name the files like pot_2026-11-28."
)
GUESSED = (
    "The names hold six digits that may be dates. {} was taken for {:%d %B %Y}; "
    "if that is wrong, name the files like pot_2026-11-28."
)


@dataclass(frozen=True)
class Timeline:
    times: Mapping[Path, float]  # in order; a frame with no time of its own is missing
    unit: str  # in words, such as "days since 2019-10-22"
    dates: Mapping[Path, datetime] = field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()

    @property
    def span(self) -> float:
        return max(self.times.values(), default=0) - min(self.times.values(), default=0)


def timeline(
    paths: Sequence[Path],
    exif: Callable[[Path], datetime | None] = lambda path: None,
    days: Mapping[Path, float] | None = None,
) -> Timeline:
    """The frames' times, from the first source that tells all of them apart.

    If none does, it is the one that leaves out fewest, if those are few. Else frames count from 1.
    Of frames with one time, that with the shortest name has it, since a copy's name is longer.
    """
    best = Timeline({}, "")
    for line in _readings(sorted(paths, key=lambda path: len(path.name)), exif, days or {}):
        if len(line.times) == len(paths):
            return line
        best = max(best, line, key=lambda one: len(one.times))
    if len(best.times) > 1 and len(paths) - len(best.times) <= max(1, STRAYS * len(paths)):
        return best
    is_dated = len(best.times) > 1 or any(date_in(path.stem) for path in paths)
    counts = {path: float(n) for n, path in enumerate(paths, 1)}
    return Timeline(counts, "frames", doubts=(UNDATED,) if is_dated else ())


def written(date: datetime) -> str:
    return date.isoformat(" ").removesuffix(" 00:00:00")


def _readings(
    paths: Sequence[Path], exif: Callable[[Path], datetime | None], days: Mapping[Path, float]
) -> Iterator[Timeline]:
    """From the most trusted source to the least."""
    yield _by_days({path: days.get(path) for path in paths})
    yield _by_names(paths, PLAIN)
    yield _by_days({path: day_in(path.stem) for path in paths})
    yield _by_dates({path: date for path in paths if (date := exif(path))})
    if paths[1:]:
        yield _by_names(paths, BRIEF)
        if (line := _by_names(paths, BARE)).dates and line.span < SEASON:
            path, date = next(iter(line.dates.items()))
            yield replace(line, doubts=(Doubt("ambiguous_dates", GUESSED.format(path.name, date)),))


def _by_names(paths: Sequence[Path], customs: Sequence[Custom]) -> Timeline:
    """By the custom that dates most frames, on most days, and then spans least time."""

    def rank(dates: Mapping[Path, datetime]) -> tuple[int, int, float]:
        line = _by_dates(dates)
        return -len(line.times), -len({date.date() for date in dates.values()}), line.span

    readings = ({p: date for p in paths if (date := date_in(p.stem, one))} for one in customs)
    dates, *others = sorted(readings, key=rank)
    best = _by_dates(dates)
    for other, rival in zip(others, map(_by_dates, others), strict=True):
        is_credible = (
            rival.times.keys() == best.times.keys() and not best.span < SEASON < rival.span
        )
        if is_credible and rival.times != best.times:
            path = next(path for path in best.times if dates[path] != other[path])
            message = AMBIGUOUS.format(path.name, _spoken(dates[path]), _spoken(other[path]))
            return replace(best, doubts=(Doubt("ambiguous_dates", message),))
    return best


def _spoken(date: datetime) -> str:
    return f"{date:%d %B %Y}".removesuffix(f" {NO_YEAR}")


def _by_dates(dates: Mapping[Path, datetime]) -> Timeline:
    if not dates:
        return Timeline({}, "")
    first = min(dates.values())
    if first.year == NO_YEAR:
        return _by_days(_within_a_year(dates))
    days = {path: round((date - first) / timedelta(days=1), DIGITS) for path, date in dates.items()}
    times = _by_days(days).times
    return Timeline(times, f"days since {written(first)}", {path: dates[path] for path in times})


def _within_a_year(dates: Mapping[Path, datetime]) -> dict[Path, float]:
    """Days since the first of dates without years, which is that after the longest pause."""
    has_leap_day = any((date.month, date.day) == (2, 29) for date in dates.values())
    start = datetime(NO_YEAR if has_leap_day else NO_YEAR + 1, 1, 1)
    year = timedelta(days=366 if has_leap_day else 365)
    ages = {path: date.replace(year=start.year) - start for path, date in dates.items()}
    first = min(ages.values(), key=lambda one: max((age - one) % year for age in ages.values()))
    return {p: round((age - first) % year / timedelta(days=1), DIGITS) for p, age in ages.items()}


def _by_days(days: Mapping[Path, float | None]) -> Timeline:
    owners = {day: path for path, day in reversed([*days.items()]) if day is not None}
    return Timeline({owners[day]: day for day in sorted(owners)}, "days")
