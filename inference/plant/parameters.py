"""A developmental model's parameters: those of its laws of growth, and those of its form."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.cohorts import Cohort, Curves
from lpipe.inference.plant.development import Development, Group, Member
from lpipe.inference.plant.elongation import Elongation, elongations_of
from lpipe.inference.plant.estimates import (
    Estimate,
    Unit,
    divergence_of,
    mean_of,
    quantile,
    winding_of,
)
from lpipe.inference.plant.history import History
from lpipe.inference.plant.limbs import SIGHT, Limb, limb_of
from lpipe.inference.plant.mixed import PRIOR_COUNT
from lpipe.lsystem.notation import significant
from lpipe.vision.plant.organs import BASE, Flag, Organ
from lpipe.vision.plant.polylines import heading, length

Estimates: TypeAlias = dict[str, Estimate]

MOST_ALLOMETRY = 1.2  # an organ's width grows as its length to at most this power
MORE_LEAVES = 3  # times those that were seen: where an apex that is still active is taken to stop
FEWEST_LEAVES = 12  # likewise, at the least
SLOWEST_ROOT = 0.01  # of its first speed; one that has stopped is given this

_UNITS = {
    **dict.fromkeys(["onset", "stem_onset"], Unit.DATE),
    **dict.fromkeys(["duration", "stem_duration", "lateral_duration"], Unit.DURATION),
    **dict.fromkeys(["elongation", "lateral_elongation"], Unit.SPEED),
    **dict.fromkeys(["first_length", "leaf_length", "unbranched_tip"], Unit.LENGTH),
    **dict.fromkeys(["stem_start", "stem_gain"], Unit.LENGTH),
    "phyllochron": Unit.DURATION,
    "leaf_ranks": Unit.NONE,
}
_OF_WIDTH = "stem_width", "root_width", "lateral_width", "breadth", "allometry"


@dataclass(frozen=True, eq=False)
class Model:
    development: Development
    estimates: Estimates
    elongations: dict[int, Elongation]  # of the first plant's organs
    fullness: float = 1  # times a leaf's width, so that the plant covers the area that it did
    filling: float = 0  # added to the allometry, so that it gains area as it did

    def gains(self, numbers: Sequence[int]) -> Curves:
        """The lengths that these organs of the first plant gain."""
        own = [self.elongations[number] for number in numbers]
        curves = self.development.curves.of([self.development.rows[e.source] for e in own])
        return replace(curves, gain=curves.gain * np.array([e.share for e in own]), start=0)

    @cached_property
    def values(self) -> dict[str, float]:
        """Those that it has."""
        return {name: e.value for name, e in self.estimates.items() if not math.isnan(e.value)}

    @property
    def numbers(self) -> dict[str, float]:
        """All that its rules may name."""
        return self.values | {"fullness": self.fullness, "filling": self.filling}

    @property
    def unfixed(self) -> list[str]:
        return [name for name, estimate in self.estimates.items() if not estimate.is_fixed]

    @cached_property
    def limbs(self) -> list[Limb]:
        """Of its lateral organs."""
        return _limbs(self.development)

    @property
    def outline(self) -> Floats:
        """A leaf's width at each joint, as a share of its greatest. Large leaves count most."""
        profiles = [limb.widths / limb.widths.max() for limb in self.limbs]
        mean = np.average(profiles, axis=0, weights=[limb.length**2 for limb in self.limbs])
        return np.asarray(mean / mean.max())

    @cached_property
    def headings(self) -> Floats:
        """Degrees to the left of up, of the first plant's lateral organs in order of rank."""
        laterals = self.development.laterals
        return _headings(laterals)[0] if laterals else np.empty(0)

    @property
    def winding(self) -> int:
        """1 if the first plant's leaves follow each other to the left, and -1 if to the right."""
        return winding_of(np.diff(self.headings))


def model_of(development: Development) -> Model:
    axes, laterals = development.axes, development.laterals
    limbs, allometry = _limbs(development), _allometry(laterals or development.groups[0])
    found: Estimates = {"phyllochron": Estimate(math.nan, Unit.DURATION)}
    for group in filter(None, (laterals, axes)):
        found |= _of_law(group.cohort)
    if axes:
        found |= _of_axes(axes, is_root=development.habit == "root")
    if laterals and development.habit == "root":
        found |= _of_lateral_roots(laterals, _mean_speed(development, found["elongation"]))
    elif laterals:
        found |= _of_leaves(laterals, is_rosette=not axes)
        found["breadth"] = _breadth(limbs, allometry.value)
    if axes and laterals:
        found |= _of_angles(limbs)
    found["allometry"] = allometry
    if any(Flag.NO_WIDTH in history.plant.doubts for history in development.histories):
        found |= {name: found[name].unbounded() for name in _OF_WIDTH if name in found}
    return Model(development, found, elongations_of(development))


def widened(pooled: Model, own: Sequence[Model]) -> Model:
    """A model of several plants, with intervals no narrower than their own estimates allow.

    The organs of one plant are no independent sample of its kind.
    """

    def wider(name: str, estimate: Estimate) -> Estimate:
        values = [model.values[name] for model in own if name in model.values]
        if len(values) < 2:
            return estimate.unbounded()
        is_size = estimate.unit not in (Unit.DATE, Unit.DEGREES) and min(values) > 0
        between = mean_of(np.log(values) if is_size else values, Unit.NONE)
        low, high = np.exp([between.low, between.high]) if is_size else (between.low, between.high)
        low, high = np.minimum(estimate.low, low), np.maximum(estimate.high, high)
        return replace(estimate, low=float(low), high=float(high))

    return replace(pooled, estimates={name: wider(name, e) for name, e in pooled.estimates.items()})


def _of_law(cohort: Cohort) -> Estimates:
    """Several organs are the sample for what they share, and one organ's frames for its own."""
    fit, organs = cohort.fit, len(cohort.fit.departures)
    sample = organs - 2 if organs > 1 else cohort.record.times.size - len(fit.mean)
    reach = quantile(max(sample, 0) + PRIOR_COUNT) * np.sqrt(fit.covariance.diagonal())
    low, high = cohort.law.values(fit.mean - reach), cohort.law.values(fit.mean + reach)
    return {
        name: Estimate(value, unit, low[name], high[name], _tolerance(unit, cohort))
        if cohort.record.shows_growth
        else Estimate(value, unit)
        for name, value in cohort.values.items()
        for unit in [_UNITS[name]]
    }


def _tolerance(unit: Unit, cohort: Cohort) -> float | None:
    return cohort.record.span if unit is Unit.DATE else None


def _of_axes(axes: Group, *, is_root: bool) -> Estimates:
    widths = mean_of([np.median(organ.widths) for _, organ in axes.members], Unit.LENGTH)
    if not is_root:
        return {"stem_width": widths}
    fans = defaultdict(list)
    for history, organ in axes.members:
        fans[history].append(_bearing(organ) % 360)
    gaps = [np.ptp(fan) / (len(fan) - 1) for fan in fans.values() if fan[1:]]
    count = float(np.median([len(fan) for fan in fans.values()]).round())
    return {
        "roots": Estimate(count, Unit.NONE, count, count),
        "fan": mean_of(gaps or [0], Unit.DEGREES),
        "root_width": widths,
    }


def _mean_speed(development: Development, elongation: Estimate) -> Estimate:
    """Of the main roots over the frames, which is less than their first."""
    cohort = development.groups[0].cohort
    ends = np.nanmin(cohort.record.times) + np.array([0, cohort.record.span])
    speed = np.diff(cohort.curves.at(ends)).mean() / cohort.record.span
    return elongation.scaled(max(float(speed) / elongation.value, SLOWEST_ROOT))


def _of_lateral_roots(laterals: Group, speed: Estimate) -> Estimates:
    first, spacing = _places(laterals)
    period = spacing.value / speed.value
    errors = ((e.high - e.low) / (2 * e.value) for e in (spacing, speed))
    reach = math.exp(min(math.hypot(*errors), 10))
    widths = [np.median(organ.widths) for _, organ in laterals.members]
    return {
        "phyllochron": Estimate(period, Unit.DURATION, period / reach, period * reach),
        "basal_zone": first,
        "lateral_spacing": spacing,
        "lateral_width": mean_of(widths, Unit.LENGTH),
    }


def _of_leaves(leaves: Group, *, is_rosette: bool) -> Estimates:
    count, is_sure = float(leaves.ranks.max() + 1), leaves.cohort.record.shows_growth
    final = Estimate(count, Unit.NONE, count, count if is_sure else math.nan)
    if not leaves.is_complete:
        final = Estimate(max(MORE_LEAVES * count, FEWEST_LEAVES), Unit.NONE, count)
    found = {"final_leaves": final}
    if is_rosette:
        turns = [winding_of(own := np.diff(headings)) * own for headings in _headings(leaves)]
        return found | {"divergence": divergence_of(np.concatenate(turns))}
    first, internode = _places(leaves)
    opposite = Estimate(180, Unit.DEGREES)  # a view from the side cannot show another angle
    return found | {"divergence": opposite, "first_node": first, "internode": internode}


def _of_angles(limbs: Sequence[Limb]) -> Estimates:
    """The bend is that of an arc which points as the limbs do, the long ones counting most."""
    insertion = mean_of([limb.insertion for limb in limbs], Unit.DEGREES)
    bends = [2 * (limb.heading - insertion.value) for limb in limbs]
    sizes = [limb.length for limb in limbs]
    return {"insertion": insertion, "bend": mean_of(bends, Unit.DEGREES, sizes)}


def usual_length(limbs: Sequence[Limb]) -> float:
    """A round number of pixels near the limbs' mean length, the long ones counting most."""
    sizes = np.array([limb.length for limb in limbs])
    return significant(float(np.average(sizes, weights=sizes)), 2)


def _breadth(limbs: Sequence[Limb], allometry: float) -> Estimate:
    """A leaf's greatest width over its length, when that is the usual one."""
    usual, sizes = usual_length(limbs), np.array([limb.length for limb in limbs])
    widths = np.array([limb.width for limb in limbs]) * (usual / sizes) ** allometry
    return mean_of(widths / usual, Unit.NONE, sizes ** (1 + allometry))


def _places(laterals: Group) -> tuple[Estimate, Estimate]:
    """That of a bearer's first lateral, and the distance from each to the next."""
    rows = defaultdict(list)
    for member in laterals.members:
        is_root = member.history.habit == "root"
        rows[member.history, is_root and member.organ.parent].append(member.place)
    first = mean_of([min(row) for row in rows.values()], Unit.LENGTH)
    gaps = np.concatenate([np.diff(sorted(row)) for row in rows.values()])
    spacing = mean_of(gaps if len(gaps) else [first.value], Unit.LENGTH)
    return first, replace(spacing, value=max(spacing.value, 1))


def _limbs(development: Development) -> list[Limb]:
    members = development.laterals.members if development.laterals else []
    return [limb_of(member.organ, _axis_at(member)) for member in members]


def _axis_at(member: Member) -> complex:
    """The direction of its bearer where it leaves that; at the base, up."""
    if member.organ.parent == BASE:
        return -1j
    curve = member.history.organs[member.organ.parent].curve
    sight = SIGHT * length(curve)
    return heading(curve, member.place - sight, member.place + sight)


def _bearing(organ: Organ) -> float:
    """Degrees to the left of up, from its foot to its tip."""
    return -float(np.angle(1j * (organ.curve[-1] - organ.curve[0]), deg=True))


def _headings(group: Group) -> list[Floats]:
    """For each plant, the bearings of its organs in order of rank."""
    rows: dict[History, list[float]] = {history: [] for history, _ in group.members}
    for row in group.ranks.argsort(kind="stable"):
        rows[group.members[row].history].append(_bearing(group.members[row].organ))
    return [np.array(row) for row in rows.values()]


def _allometry(group: Group) -> Estimate:
    """The power of its length that an organ's width follows. Long sightings count most."""
    rows = [
        (row, max(length(organ.curve), 1), max(organ.widths.mean(), 1))
        for row, (history, last) in enumerate(group.members)
        for state in history.states
        for organ in state.organs
        if organ.number == last.number
    ]
    table = np.array(rows)
    organs, weights, logs = table[:, 0].astype(int), table[:, 1], np.log(table[:, 1:])
    longer, wider = (logs - np.average(logs, axis=0, weights=weights)).T
    squares, products = (np.bincount(organs, weights * longer * x) for x in (longer, wider))
    if not (tells := squares > 1e-6 * weights.mean()).any():
        return Estimate(1, Unit.NONE)
    power = mean_of(products[tells] / squares[tells], Unit.NONE, squares[tells])
    value, low, high = np.clip([power.value, power.low, power.high], 0, MOST_ALLOMETRY).tolist()
    return Estimate(value, Unit.NONE, low, high, tolerance=0.5)
