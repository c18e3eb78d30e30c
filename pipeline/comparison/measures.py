"""One number a plant for each thing that is compared: a parameter, a trait, or the growth rate."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import NamedTuple, TypeAlias

from lpipe.lsystem.notation import significant
from lpipe.pipeline.comparison.experiment import POWERS, Specimen

GROWTH_RATE = "relative_growth_rate"
DIGITS = 6  # of a number that is tested or written; a photo's measures have four
Groups: TypeAlias = Mapping[str, Sequence[Specimen]]  # the reference is the first


class Absence(StrEnum):
    """Why a plant has no part in a test, in the words of values.csv."""

    NO_GROUP = "no group"
    NOT_GOOD = "verdict not good"
    NO_MODEL = "no model"
    OTHER_HABIT = "another habit"
    UNFIXED = "not fixed by the photos"
    NOT_SEEN = "not seen at that time"
    NO_VALUE = "no value"


class Period(NamedTuple):
    """Traits are compared at the end, and growth from the start to the end."""

    start: float
    end: float


@dataclass(frozen=True)
class Measure:
    name: str
    kind: str  # parameter or trait
    unit: str
    values: Mapping[Specimen, float | Absence] = field(repr=False)
    habit: str = ""  # of the model that has the parameter
    start: float | None = None
    time: float | None = None

    def sample(self, plants: Iterable[Specimen]) -> dict[Specimen, float]:
        values = ((plant, self.values.get(plant)) for plant in plants)
        return {plant: value for plant, value in values if isinstance(value, float)}


def shared_period(groups: Groups, end: float | None) -> Period | None:
    """The period that keeps most of the worst-served group's growth; None if they share no time.

    That is its length times the share of the group's plants that span it. So a few minutes more
    are not bought with a plant, and one early death does not cut short an experiment.
    """
    plants = [plant for group in groups.values() for plant in group]
    starts, ends = ({plant.frames[index].time for plant in plants} for index in (0, -1))
    share, earliest = _coverage(groups, lambda plant: True), min(starts)
    if end is None:
        end = max(ends, key=lambda time: (share(time) * (time - earliest), share(time), time))
    share = _coverage(groups, lambda plant: plant.spans(end))
    if not share(end):
        return None
    return Period(max(starts, key=lambda time: (share(time) * (end - time), share(time))), end)


def _coverage(groups: Groups, counts: Callable[[Specimen], bool]) -> Callable[[float], float]:
    """A function of time: the least share of any group that counts and spans that time."""

    def times(group: Sequence[Specimen], frame: int) -> list[float]:
        return sorted(plant.frames[frame].time for plant in group if counts(plant))

    spans = [(len(group), times(group, 0), times(group, -1)) for group in groups.values()]
    return lambda time: min(
        (bisect_right(starts, time) - bisect_left(ends, time)) / size
        for size, starts, ends in spans
    )


def measures_of(
    plants: Sequence[Specimen], period: Period | None, units: Mapping[str, str]
) -> Iterator[Measure]:
    """Each habit's parameters, whose `units` are given, and each trait that is not always 0."""

    def each(value: Callable[[Specimen], float | Absence]) -> dict[Specimen, float | Absence]:
        return {plant: _rounded(value(plant)) for plant in plants}

    models = (plant.model for plant in plants)
    named = ((one.habit, name) for one in models for name in (*one.parameters, *one.unfixed))
    for habit, name in dict.fromkeys(named):
        values = each(partial(_parameter, habit, name))
        yield Measure(name, "parameter", units.get(name, ""), values, habit=habit)
    if not period:
        return
    unit, time_unit = plants[0].unit, plants[0].time_unit
    traits = [name for name in POWERS if any(plant.at(period.end, name) for plant in plants)]
    if period.start < period.end and "area" in traits:
        values, per = each(partial(_growth_rate, period)), f"per {time_unit.removesuffix('s')}"
        yield Measure(GROWTH_RATE, "trait", per, values, start=period.start, time=period.end)
    for name in traits:
        values = each(partial(_trait, period.end, name))
        yield Measure(name, "trait", ("", unit, f"{unit}²")[POWERS[name]], values, time=period.end)


def _rounded(value: float | Absence) -> float | Absence:
    """The value as it is written, so that the arithmetic's own errors are not taken for spread."""
    return significant(value, DIGITS) if isinstance(value, float) else value


def _parameter(habit: str, name: str, plant: Specimen) -> float | Absence:
    if plant.model.habit != habit:
        return Absence.OTHER_HABIT if plant.model.habit else Absence.NO_MODEL
    if name in plant.model.unfixed:
        return Absence.UNFIXED
    return plant.model.parameters.get(name, Absence.NO_VALUE)


def _trait(time: float, name: str, plant: Specimen) -> float | Absence:
    if not plant.spans(time):
        return Absence.NOT_SEEN
    return Absence.NO_VALUE if (value := plant.at(time, name)) is None else value


def _growth_rate(period: Period, plant: Specimen) -> float | Absence:
    """The mean relative growth rate of its area, which holds whatever the curve's shape."""
    if not plant.spans(*period):
        return Absence.NOT_SEEN
    first, last = (plant.at(time, "area") or 0 for time in period)
    if min(first, last) <= 0:
        return Absence.NO_VALUE
    return math.log(last / first) / (period.end - period.start)
