"""When the frames of a sequence were taken, by their names or their EXIF."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from lpipe.core.doubts import Doubt
from lpipe.vision.io.dates import BARE, BRIEF, NO_YEAR, PLAIN, Custom, date_in, day_in, holds_date

DIGITS = 5  # decimals of a day, enough to tell seconds apart
YEAR = 365  # days; a reading of the names that spans so many is no rival to a shorter one
WINTER = 120  # days; dates without years that span more may not pass the new year after all
REPEATS = 0.2  # of the frames, or else one, may be left out for having another's time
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
WRAPPED = (
    "The dates in the names have no year. {} was taken for the first, so they pass a new year; "
    "if that is wrong, name the files like pot_2026-11-28."
)
CONFLICT = (
    "The times in the names and in EXIF disagree, and {} were believed; "
    "if that is wrong, name every file like pot_2026-11-28_0930."
)
GUESSED = (
    "The names hold numbers that may be dates. {} was taken for {:%d %B %Y}; "
    "if that is wrong, name the files like pot_2026-11-28."
)


@dataclass(frozen=True)
class Timeline:
    times: Mapping[Path, float]  # in order; a frame with no time of its own is missing
    unit: str  # in words, such as "days since 2019-10-22"
    dates: Mapping[Path, datetime] = field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()
    rival: Mapping[Path, float] = field(default_factory=dict)  # times that were not taken
    repeats: int = 0  # frames that are missing for having another's time

    @property
    def span(self) -> float:
        return max(self.times.values(), default=0) - min(self.times.values(), default=0)

    def will_do_for(self, count: int) -> bool:
        """Whether it times most of so many frames, and the rest may be strays and copies."""
        return len(self.times) > count / 2 and self.repeats <= max(1, REPEATS * count)

    def doubted(self, message: str, rival: Mapping[Path, float]) -> "Timeline":
        return replace(self, doubts=(Doubt("ambiguous_dates", message),), rival=rival)


def timeline(
    paths: Sequence[Path],
    exif: Callable[[Path], datetime | None] = lambda path: None,
    days: Mapping[Path, float] | None = None,
) -> Timeline:
    """The frames' times, by their names or their EXIF. Where neither will do, they count from 1.

    Of frames with one time, that with the shortest name has it, since a copy's name is longer.
    """
    count, shortest_first = len(paths), sorted(paths, key=lambda path: len(path.name))
    told = _by_days({path: (days or {}).get(path) for path in shortest_first})
    dated = _by_customs(shortest_first, PLAIN)
    numbered = _by_days({path: day_in(path.stem) for path in shortest_first})
    is_year_first = any(date_in(path.stem) for path in paths)
    plain = (told, dated, numbered) if is_year_first else (told, numbered)  # these outrank EXIF
    if whole := [line for line in plain if len(line.times) == count and not line.doubts]:
        return whole[0]
    # A part of a full date can pass for a shorter one.
    rest = [path for path in shortest_first if not holds_date(path.stem, PLAIN)]
    rest = rest if count > 1 else []  # and one name is too little to guess from
    named = max(*plain, dated, _by_brief_dates(rest), key=lambda line: len(line.times))
    shot = _by_dates({path: date for path in shortest_first if (date := exif(path))})
    if len(shot.times) == count:
        return _reconciled(shot, named)
    for line in named, shot, _by_bare_digits(rest):
        if line.will_do_for(count):
            return line
    is_dated = len(named.times) > 1 or len(shot.times) > 1 or bool(dated.times)
    counts = {path: float(n) for n, path in enumerate(paths, 1)}
    return Timeline(counts, "frames", doubts=(UNDATED,) if is_dated else (), rival=named.times)


def written(date: datetime) -> str:
    return date.isoformat(" ").removesuffix(" 00:00:00")


def _reconciled(shot: Timeline, named: Timeline) -> Timeline:
    """EXIF, unless it belies the names and was all written in one day, as by a scanner."""
    if len(named.times) < 2 or _agree(shot.times, named.times) or _agree(shot.times, named.rival):
        return shot
    if shot.span < 1 and named.will_do_for(len(shot.times)):
        return named.doubted(CONFLICT.format("the names"), shot.times)
    return shot.doubted(CONFLICT.format("those in EXIF"), named.times)


def _by_brief_dates(paths: Sequence[Path]) -> Timeline:
    """Dates of which only the year differs are rather a numbering, like 3-4-10 and 3-4-11."""
    line = _by_customs(paths, BRIEF)
    if line.span < YEAR:
        return line
    is_yearly = len({(date.month, date.day) for date in line.dates.values()}) < 2
    return Timeline({}, "") if is_yearly else _as_a_guess(line)


def _by_bare_digits(paths: Sequence[Path]) -> Timeline:
    line = _by_customs(paths, BARE)
    return _as_a_guess(line) if line.dates and line.span < YEAR else Timeline({}, "")


def _as_a_guess(line: Timeline) -> Timeline:
    path, date = next(iter(line.dates.items()))
    return line.doubted(GUESSED.format(path.name, date), line.rival)


def _by_customs(paths: Sequence[Path], customs: Sequence[Custom]) -> Timeline:
    """By the custom that dates most frames, on most days, and then spans least time.

    A full year that comes first is believed before a short span.
    """
    readings = [{p: date for p in paths if (date := date_in(p.stem, one))} for one in customs]
    year_first = {path: date_in(path.stem) for path in paths}

    def rank(dates: Mapping[Path, datetime]) -> tuple[int, int, bool, float]:
        line, days = _by_dates(dates), {date.date() for date in dates.values()}
        is_year_first = bool(dates) and dates.items() <= year_first.items()
        return -len(line.times), -len(days), not is_year_first, line.span

    dates, *others = sorted(readings, key=rank)
    best = _by_dates(dates)
    for other, rival in zip(others, map(_by_dates, others), strict=True):
        differs = rival.times.keys() == best.times.keys() and rival.times != best.times
        if differs and not best.span < YEAR <= rival.span:
            path = next(path for path in best.times if dates[path] != other[path])
            message = AMBIGUOUS.format(path.name, _spoken(dates[path]), _spoken(other[path]))
            return best.doubted(message, rival.times)
    if best.span > WINTER and [*best.times] != sorted(best.times, key=dates.__getitem__):
        return best.doubted(WRAPPED.format(next(iter(best.times)).name), {})
    return best


def _agree(times: Mapping[Path, float], others: Mapping[Path, float]) -> bool:
    """Whether the frames that both have lie equally far apart, but for their hours."""
    shifts = [times[path] - others[path] for path in times.keys() & others.keys()]
    if not shifts:
        return False
    return max(shifts) - min(shifts) <= min(0.9, (max(others.values()) - min(others.values())) / 2)


def _spoken(date: datetime) -> str:
    return f"{date:%d %B %Y}".removesuffix(f" {NO_YEAR}")


def _by_dates(dates: Mapping[Path, datetime]) -> Timeline:
    if not dates:
        return Timeline({}, "")
    first = min(dates.values())
    if first.year == NO_YEAR:
        return _by_days(_within_a_year(dates))
    days = {path: round((date - first) / timedelta(days=1), DIGITS) for path, date in dates.items()}
    line = _by_days(days)
    kept = {path: dates[path] for path in line.times}
    return replace(line, unit=f"days since {written(first)}", dates=kept)


def _within_a_year(dates: Mapping[Path, datetime]) -> dict[Path, float]:
    """Days since the first of dates without years, which is that after the longest pause."""
    has_leap_day = any((date.month, date.day) == (2, 29) for date in dates.values())
    start = datetime(NO_YEAR if has_leap_day else NO_YEAR + 1, 1, 1)
    year = timedelta(days=366 if has_leap_day else 365)
    ages = {path: date.replace(year=start.year) - start for path, date in dates.items()}
    first = min(ages.values(), key=lambda one: max((age - one) % year for age in ages.values()))
    return {p: round((age - first) % year / timedelta(days=1), DIGITS) for p, age in ages.items()}


def _by_days(days: Mapping[Path, float | None]) -> Timeline:
    timed = [(day, path) for path, day in days.items() if day is not None]
    owners = dict(reversed(timed))
    times = {owners[day]: day for day in sorted(owners)}
    return Timeline(times, "days", repeats=len(timed) - len(times))
