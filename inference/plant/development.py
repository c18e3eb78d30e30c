"""How a plant develops: its organs sorted into cohorts, and the parameters of their laws.

A rosette has leaves. A shoot has a stem that bears them. A root system has roots that start at its
base, and their laterals. What is left, such as the twigs on a shoot's branches, has no part in the
model, but grows too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant import laws
from lpipe.inference.plant.cohorts import Cohort, Curves, Record, stacked
from lpipe.inference.plant.history import History
from lpipe.vision.plant.organs import BASE, Habit, Organ
from lpipe.vision.plant.polylines import length

MAIN = 0.4  # of the longest root at the base; a shorter one there is of another sort
OVERDUE = 3  # phyllochrons without the next leaf, after which an apex is taken to have stopped


class Member(NamedTuple):
    history: History
    organ: Organ  # as it was last seen

    @property
    def place(self) -> float:
        """Pixels along its bearer."""
        return 0 if self.organ.parent == BASE else self.organ.place


@dataclass(frozen=True)
class Group:
    """A cohort, and the organ in each of its rows."""

    members: list[Member]
    cohort: Cohort
    ranks: Floats  # of each in its own plant, from 0
    is_complete: bool = False  # whether the apex has stopped making them


@dataclass(frozen=True)
class Development:
    """Of one plant, or of several of one habit, which share its parameters."""

    histories: Sequence[History]
    axes: Group | None  # a shoot's stem, or the roots that start at the base
    laterals: Group | None  # the organs that an apex makes: leaves, or lateral roots
    others: Group | None

    @property
    def habit(self) -> Habit:
        return self.lead.habit

    @property
    def lead(self) -> History:
        """The first plant's."""
        return self.histories[0]

    @property
    def last(self) -> float:
        return float(max(history.times[-1] for history in self.histories))

    @property
    def groups(self) -> list[Group]:
        return [group for group in (self.axes, self.laterals, self.others) if group]

    @cached_property
    def rows(self) -> dict[int, int]:
        """For each organ of the first plant, by its number: its row in `curves`."""
        members = enumerate(member for group in self.groups for member in group.members)
        return {organ.number: row for row, (history, organ) in members if history is self.lead}

    @cached_property
    def curves(self) -> Curves:
        """Each organ's own."""
        return stacked([g.cohort.curves.of(np.arange(len(g.members))) for g in self.groups])

    def drawn(self, rng: np.random.Generator) -> "Development":
        """With other parameters, which explain the photos about as well."""
        groups = self.axes, self.laterals, self.others
        return Development(
            self.histories, *(g and replace(g, cohort=g.cohort.drawn(rng)) for g in groups)
        )


def development_of(histories: Sequence[History]) -> Development:
    roles = [[Member(h, organ) for organ in part] for h in histories for part in _roles(h)]
    axes, laterals, others = ([m for part in roles[i::3] for m in part] for i in range(3))
    rest = _ranked(others, laws.unrelated(_record(others))) if others else None
    if histories[0].habit == "root":
        main = _ranked(axes, laws.roots(_record(axes)))
        return Development(histories, main, _lateral_roots(laterals, main), rest)
    heights = Record.of([(history.times, history.heights) for history in histories])
    stems = _ranked(axes, laws.stems(heights)) if axes else None
    return Development(histories, stems, _leaves(laterals), rest)


def _roles(history: History) -> tuple[list[Organ], list[Organ], list[Organ]]:
    """Its axes, their laterals, and the other organs. A rosette's lost leaves count too."""
    plant = history.plant
    basal = [organ for organ in plant.organs if organ.parent == BASE]
    if history.habit == "rosette":
        axes, laterals = [], [*basal, *_lost_leaves(history)]
    elif history.habit == "shoot":
        axes = [min(basal, key=lambda organ: organ.curve.imag.min())]
        laterals = [o for o in plant.organs if o.parent in (BASE, axes[0].number) and o not in axes]
    else:
        longest = max(length(organ.curve) for organ in basal)
        axes = [organ for organ in basal if length(organ.curve) >= MAIN * longest]
        laterals = [o for o in plant.organs if o.parent in {axis.number for axis in axes}]
    return axes, laterals, [o for o in plant.organs if o not in axes and o not in laterals]


def _lost_leaves(history: History) -> Iterator[Organ]:
    """Those that were covered or shed. One that a single frame shows was no leaf."""
    for number, organ in history.organs.items():
        is_real = organ.parent == BASE and np.count_nonzero(history.lengths[number] > 0) > 1
        if is_real and organ not in history.plant.organs:
            yield organ


def _record(members: Sequence[Member]) -> Record:
    return Record.of([(h.times, h.lengths[organ.number]) for h, organ in members])


def _ranked(members: list[Member], cohort: Cohort) -> Group:
    """Ranked within each plant by their places, their first sightings, and then their births."""
    places = np.array([member.place for member in members])
    order = np.lexsort((np.asarray(cohort.curves.born), cohort.record.firsts[0], places))
    ranks = np.zeros(len(members))
    for history in {member.history for member in members}:
        own = [row for row in order if members[row].history is history]
        ranks[own] = np.arange(len(own))
    return Group(members, cohort, ranks)


def _leaves(members: list[Member]) -> Group | None:
    if not members:
        return None
    free = _ranked(members, laws.unrelated(_record(members)))
    cohort = laws.leaves(free.cohort, free.ranks)
    youngest = {members[row].history: int(row) for row in free.ranks.argsort()}.values()
    active = [r for r in youngest if not _is_overdue(cohort, free.ranks[r] + 1, members[r].history)]
    cohort = laws.leaves(free.cohort, free.ranks, active) if active else cohort
    return replace(free, cohort=cohort, is_complete=not active)


def _is_overdue(leaves: Cohort, rank: float, history: History) -> bool:
    """Whether the leaf of that rank should have come into sight long ago."""
    due = laws.leaf_curves(leaves.values, np.array(rank)).reaching(leaves.record.least_seen)
    return bool(history.times[-1] - due > OVERDUE * leaves.values["phyllochron"])


def _lateral_roots(members: list[Member], axes: Group) -> Group | None:
    if not members:
        return None
    rows = {(history, organ.number): row for row, (history, organ) in enumerate(axes.members)}
    bearers = axes.cohort.curves.of([rows[history, organ.parent] for history, organ in members])
    places = np.array([member.place for member in members])
    return _ranked(members, laws.lateral_roots(_record(members), bearers, places))
