"""The search for systems with brackets: every trunk in a narrow beam, the best in wider ones."""

import heapq
from collections.abc import Generator
from itertools import count
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.geometry import values_at
from lpipe.core.ink import OFF
from lpipe.inference.drawing.branching.beam import new_beam, search_trunks
from lpipe.inference.drawing.branching.buds import DEEPEST, SearchSpace, new_derivation
from lpipe.inference.drawing.branching.items import MOST_ITEMS, ROOT, SIZE
from lpipe.inference.drawing.branching.trunks import DRAWING, TrunkFamily
from lpipe.inference.drawing.patches import SHY, Patches, probes_for
from lpipe.inference.drawing.scheduler import Estimate, Search
from lpipe.inference.drawing.successors import Item, ItemPath, spelled, tree_of, turn_symbols
from lpipe.inference.drawing.system import ITEM_PRICE, WIDE, Lattice, PlacedSystem, Proposal
from lpipe.lsystem.d0l import MOVE

WIDTHS = 3, 16, 64, 256  # of the beam, try by try
CALL_WORK, TRUNK_WORK = 100_000, 1500  # of one batch in Python, and of following one set of trunks
MOST_UNBROKEN = 28  # items, without moves; more would be a tracing
PATCH_WORK = 500  # the likely work of a first batch, for each patch of the ink

_Searching: TypeAlias = Generator[Proposal | Estimate | int, None, int]


def search_branching(
    family: TrunkFamily, lattice: Lattice, patches: Patches, steps: int | None
) -> Search:
    """Try new trunks, and retry old ones in wider beams: the better the best, the more of that."""
    yield Estimate(PATCH_WORK * patches.count)
    beams, credit = _IterativeWidening(family, lattice, patches, steps), 0.0
    for trunks in family.choices():
        work = yield from beams.grow(trunks)
        credit += work * beams.best_merit
        yield Estimate(work)
        while credit > 0 and beams.waiting:
            credit -= yield from beams.widen()
    while beams.waiting:
        yield from beams.widen()


class _IterativeWidening:
    """The trunks that wait for a wider beam, in a heap: the shortest and best fitting first."""

    def __init__(
        self, family: TrunkFamily, lattice: Lattice, patches: Patches, steps: int | None
    ) -> None:
        self.best_merit = 0.0
        self.waiting: list[tuple[float, int, int, int, Ints]] = []
        self._letters, self._lattice, self._order = family.letters, lattice, count()
        self._space, self._widest = _space(family, lattice, patches), family.widest
        self._reach = family.share * _straight_run(lattice, patches) - 0.5
        least = min(3, 1 + len(family.letters.strip(MOVE)))  # with fewer, rules only trace
        self._depths = np.array([min(steps, DEEPEST)] if steps else range(least, DEEPEST + 1))

    def grow(self, trunks: Ints, tries: int = 0) -> _Searching:
        """Search these trunks, and propose their best unless it is beaten. Returns the work."""
        found = np.empty((len(trunks), MOST_ITEMS + 1, 4), np.int64)
        derivation, beam = new_derivation(self._space), new_beam(self._space, WIDTHS[tries])
        merits, (steps, works) = np.zeros(len(trunks)), np.zeros((2, len(trunks)), np.int64)
        out = found, merits, steps, works
        search_trunks(trunks, self._depths, self._reach, self._space, derivation, beam, out)
        for i in np.flatnonzero(merits) if WIDTHS[tries] < self._widest else ():
            due = WIDTHS[tries] * (found[i, SIZE, 0] / merits[i]) ** 2, next(self._order)
            heapq.heappush(self.waiting, (*due, tries + 1, int(works[i]), trunks[i : i + 1]))
        best = merits.argmax()
        if merits[best] > max(0, self.best_merit - (0 if tries else ITEM_PRICE)):
            self.best_merit, items = max(self.best_merit, merits[best]), found[best]
            items = items[: items[SIZE, 0]]
            system = _system(items, trunks[best], self._letters, int(steps[best]), self._lattice)
            yield Proposal(system, 1 - merits[best] - ITEM_PRICE * len(items))
        work = int(works.sum()) + CALL_WORK + TRUNK_WORK * len(trunks)
        yield work
        return work

    def widen(self) -> _Searching:
        _, _, tries, work, trunks = heapq.heappop(self.waiting)
        yield Estimate(work * WIDTHS[tries] / WIDTHS[tries - 1] / 2)
        return (yield from self.grow(trunks, tries))


def _space(family: TrunkFamily, lattice: Lattice, patches: Patches) -> SearchSpace:
    return SearchSpace(
        labels=patches.labels,
        total=patches.count,
        origin=complex(lattice.origin),
        stride=complex(lattice.stride),
        probes=probes_for(lattice.step),
        turns=np.exp(-1j * np.radians(lattice.angle) * np.r_[0:8, -8:0]),
        sharpest=min(4, max(1, int(135 / lattice.angle))),
        draws=np.array([letter in DRAWING for letter in family.letters]),
        branches=np.array(
            [*(letter not in family.bare for letter in family.letters), lattice.angle > WIDE]
        ),
        bears=np.array([letter not in family.apices for letter in family.letters]),
        mover=family.letters.find(MOVE),
        most_items=MOST_ITEMS if MOVE in family.letters else MOST_UNBROKEN,
    )


def _straight_run(lattice: Lattice, patches: Patches) -> int:
    """How many steps the ink goes straight on from the root."""
    probes, most = probes_for(lattice.step), int(np.hypot(*patches.labels.shape) / lattice.step)
    steps = np.arange(most + 1)[:, None] + (np.arange(1, probes + 1) - SHY) / probes
    tested, ends = (
        values_at(patches.labels, lattice.place(along + 0j))
        for along in (steps, np.arange(1, most + 2))
    )
    return int(((tested != OFF).all(axis=1) & (ends != patches.count)).argmin())


def _system(items: Ints, trunks: Ints, letters: str, steps: int, lattice: Lattice) -> PlacedSystem:
    """The system of a table of items, with only the rules that are reached and change something."""
    paths = [list[ItemPath]() for _ in range(len(letters) + 1)]  # by rule; the axiom's are last
    leading_to: dict[int, ItemPath] = {ROOT: ()}
    for item, (rule, parent, turn, letter) in enumerate(items.tolist()):
        leading_to[item] = (*leading_to[parent], Item(turn, letters[letter]))
        paths[rule].append(leading_to[item])
    mains = [tuple(Item(t, letters[a]) for t, a in row if a != OFF) for row in trunks.tolist()]
    # Only where something follows a letter does it matter where its successor leaves the turtle.
    followed = {path[-2].letter for path in leading_to.values() if len(path) > 1}
    for _ in letters:
        followed |= {mains[letters.index(letter)][-1].letter for letter in followed}
    used, rules = [0], {}
    for rule in used:
        used += sorted({letters.index(p[-1].letter) for p in paths[rule] + paths[-1]} - set(used))
        if letters[rule] in followed:
            successor = spelled(tree_of(paths[rule]), mains[rule])
            successor += turn_symbols(int(trunks[rule, -1, 0]))
        else:
            successor = spelled(tree_of(paths[rule]))
        if successor != letters[rule]:
            rules[letters[rule]] = successor
    draw = "".join(sorted(letters[rule] for rule in used if letters[rule] in DRAWING))
    return PlacedSystem(spelled(tree_of(paths[-1])), rules, steps, draw, lattice)
