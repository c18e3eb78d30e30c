"""The search for systems with brackets: every trunk in a narrow beam, the best in wider ones."""

import heapq
from collections.abc import Generator
from itertools import count
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.inference.drawing.branching.beam import LEAST_GAIN, grow_all, make_bed
from lpipe.inference.drawing.branching.buds import DEEPEST, Ground, make_shoot
from lpipe.inference.drawing.branching.items import MOST_ITEMS, SIZE
from lpipe.inference.drawing.branching.trunks import DRAWING, MOVING, Habit
from lpipe.inference.drawing.fitting import WIDE, Lattice
from lpipe.inference.drawing.patches import Field, is_inked, probes_for
from lpipe.inference.drawing.successors import system_of
from lpipe.inference.drawing.system import Find, Price, Search

WIDTHS = 3, 16, 64, 256  # of the beam, try by try
CALL, TRUNK = 100_000, 1500  # the work of one batch in Python, and of following one set of trunks
MOST_UNBROKEN = 28  # items, without moves; more would be a tracing
PATCH = 500  # the likely work of a first batch, for each patch of the ink

Growing: TypeAlias = Generator[Find | Price | int, None, int]


def search_branching(habit: Habit, lattice: Lattice, field: Field, steps: int | None) -> Search:
    """Widening earns its share of the work from new trunks, the more so the better it is doing."""
    yield Price(PATCH * field.count)
    garden, credit = _Garden(habit, lattice, field, steps), 0.0
    for trunks in habit.choices():
        work = yield from garden.grow(trunks)
        credit += work * garden.record
        yield Price(work)
        while credit > 0 and garden.waiting:
            credit -= yield from garden.widen()
    while garden.waiting:
        yield from garden.widen()


class _Garden:
    def __init__(self, habit: Habit, lattice: Lattice, field: Field, steps: int | None) -> None:
        self.record = 0.0
        self.waiting: list[tuple[float, int, int, int, Ints]] = []
        self._letters, self._lattice, self._order = habit.letters, lattice, count()
        self._ground, self._widest = _ground(habit, lattice, field), habit.widest
        self._reach = habit.share * _straight_run(lattice, field) - 0.5
        least = min(3, 1 + len(habit.letters.strip(MOVING)))  # with fewer, rules only trace
        self._depths = np.array([min(steps, DEEPEST)] if steps else range(least, DEEPEST + 1))

    def grow(self, trunks: Ints, tries: int = 0) -> Growing:
        """Yields the best plant if it is a record or ties with one, and returns the work."""
        plants = np.empty((len(trunks), MOST_ITEMS + 1, 4), np.int64)
        shoot, bed = make_shoot(self._ground), make_bed(self._ground, WIDTHS[tries])
        merits, steps, works = grow_all(
            trunks, self._depths, self._reach, self._ground, shoot, bed, plants
        )
        for i in np.flatnonzero(merits) if WIDTHS[tries] < self._widest else ():
            due = WIDTHS[tries] * (plants[i, SIZE, 0] / merits[i]) ** 2, next(self._order)
            heapq.heappush(self.waiting, (*due, tries + 1, int(works[i]), trunks[i : i + 1]))
        best = merits.argmax()
        if merits[best] > max(0, self.record - (0 if tries else LEAST_GAIN)):
            self.record, items = max(self.record, merits[best]), plants[best]
            items = items[: items[SIZE, 0]]
            system = system_of(items, trunks[best], self._letters, int(steps[best]), self._lattice)
            yield Find(system, 1 - merits[best] - LEAST_GAIN * len(items))
        work = int(works.sum()) + CALL + TRUNK * len(trunks)
        yield work
        return work

    def widen(self) -> Growing:
        _, _, tries, work, trunks = heapq.heappop(self.waiting)
        yield Price(work * WIDTHS[tries] / WIDTHS[tries - 1] / 2)
        return (yield from self.grow(trunks, tries))


def _ground(habit: Habit, lattice: Lattice, field: Field) -> Ground:
    return Ground(
        patches=field.patches,
        total=field.count,
        origin=complex(lattice.origin),
        stride=complex(lattice.stride),
        probes=probes_for(lattice.step),
        turns=np.exp(-1j * np.radians(lattice.angle) * np.r_[0:8, -8:0]),
        sharpest=min(4, max(1, int(135 / lattice.angle))),
        draws=np.array([letter in DRAWING for letter in habit.letters]),
        branches=np.array(
            [*(letter not in habit.bare for letter in habit.letters), lattice.angle > WIDE]
        ),
        bears=np.array([letter not in habit.apices for letter in habit.letters]),
        mover=habit.letters.find(MOVING),
        most_items=MOST_ITEMS if MOVING in habit.letters else MOST_UNBROKEN,
    )


def _straight_run(lattice: Lattice, field: Field) -> int:
    """How many steps the ink goes straight on from the root."""
    origin, stride, probes = lattice.origin, lattice.stride, probes_for(lattice.step)
    return next(
        n for n in count() if not is_inked(field.patches, origin + n * stride, stride, probes)
    )
