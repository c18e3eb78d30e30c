"""Grow a branching system from its trunks, one item at a time, while it stays on the ink."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.inference.drawing.field import Field, is_inked, probes_for
from lpipe.inference.drawing.lattice import Lattice
from lpipe.inference.drawing.sprout import OFF_INK, ROOT, score_items
from lpipe.inference.drawing.successors import Path, write_rules
from lpipe.inference.drawing.system import System
from lpipe.inference.drawing.trunks import Trunks

MOST_ITEMS = 26  # in all the rules together
LEAST_GAIN = 0.004  # the share of the ink that an item must add, to be worth its place
CALL = 45_000  # the work of one call from Python
_NO_ITEM = np.array([(-1, ROOT, 0, 0)])  # it belongs to no rule


@dataclass(frozen=True)
class Plant:
    trunks: Trunks
    paths: tuple[Path, ...]  # of every item, parents first
    coverage: float

    @property
    def merit(self) -> float:
        return self.coverage - LEAST_GAIN * len(self.paths)


Beam: TypeAlias = list[tuple[Plant, Ints]]


def trunk_paths(trunks: Trunks) -> tuple[Path, ...]:
    return tuple(
        (rule, items[: i + 1]) for rule, items in enumerate(trunks.items) for i in range(len(items))
    )


class Garden:
    def __init__(self, lattice: Lattice, field: Field, rng: np.random.Generator) -> None:
        self._lattice, self._field, self.rng = lattice, field, rng
        self._sharpest = min(4, max(1, int(135 / lattice.angle)))
        self._work = 0

    def straight_run(self) -> int:
        """How many steps the ink goes straight on from the root."""
        origin, stride = self._lattice.origin, self._lattice.stride
        run, probes = 0, probes_for(abs(stride))
        while is_inked(self._field.patches, origin + run * stride, stride, probes):
            run += 1
        return run

    def grow(
        self, trunks: Trunks, grafts: Sequence[Path] = (), *, width: int = 1, whim: float = 0
    ) -> tuple[Plant | None, int]:
        """A beam search, from the trunks and those grafts that take. Also returns its work.

        `whim` blurs the ranking, for the item that gains the most ink may bar the way to others.
        """
        self._work = 0
        best = self._planted(trunks, trunk_paths(trunks))
        if best is None:
            return None, self._work
        for rule, stem in grafts:
            paths = dict.fromkeys([*best.paths, *((rule, stem[: i + 1]) for i in range(len(stem)))])
            if len(paths) > len(best.paths):
                best = self._planted(trunks, tuple(paths)) or best
        places = [(rule, ROOT) for rule in range(trunks.branching)]
        places += [(rule, i) for i, (rule, _) in enumerate(best.paths) if rule < trunks.branching]
        beam = [(best, np.vstack([self._items_at(trunks, place) for place in places]))]
        while beam and len(beam[0][0].paths) < MOST_ITEMS:
            beam = self._sprouted(beam, width, whim)
            if beam and beam[0][0].merit > best.merit:
                best = beam[0][0]
        return self._pruned(best), self._work

    def system(self, plant: Plant) -> System:
        trunks = plant.trunks
        rules = write_rules(trunks, plant.paths)
        used = "".join([trunks.letters[0], *rules.values()])
        draw = "".join(letter for letter in "FG" if letter in used)
        return System(trunks.letters[0], rules, trunks.steps, draw, self._lattice)

    def _sprouted(self, beam: Beam, width: int, whim: float) -> Beam:
        """The best plants with one more item, each with the items that may yet be added to it.

        An item that has left the ink would do so again in any larger plant, and is dropped.
        """
        options = []
        for plant, extras in beam:
            scores = self._scores(plant.trunks, plant.paths, extras)
            alive, coverage = (
                extras[scores != OFF_INK],
                scores[scores != OFF_INK] / self._field.count,
            )
            gain = (coverage - plant.coverage) * self.rng.lognormal(0, whim, len(alive))
            for i in np.flatnonzero(gain > 0):
                options.append((plant.coverage + gain[i], float(coverage[i]), plant, alive, i))
        children: dict[frozenset[Path], tuple[Plant, Ints]] = {}
        for _, covered, plant, alive, i in sorted(options, key=lambda option: -option[0]):
            rule, parent, turn, letter = alive[i].tolist()
            stem = () if parent == ROOT else plant.paths[parent][1]
            paths = (*plant.paths, (rule, (*stem, (turn, letter))))
            fresh = self._items_at(plant.trunks, (rule, len(plant.paths)))
            extras = np.concatenate([alive[:i], alive[i + 1 :], fresh])
            children.setdefault(frozenset(paths), (Plant(plant.trunks, paths, covered), extras))
            if len(children) == width:
                break
        return list(children.values())

    def _pruned(self, plant: Plant) -> Plant:
        """Without the branches that later ones have drawn over."""
        for rule, stem in reversed(plant.paths[len(trunk_paths(plant.trunks)) :]):
            fewer = tuple(p for p in plant.paths if (p[0], p[1][: len(stem)]) != (rule, stem))
            smaller = self._planted(plant.trunks, fewer)
            plant = smaller if smaller and smaller.merit > plant.merit else plant
        return plant

    def _items_at(self, trunks: Trunks, place: tuple[int, int]) -> Ints:
        return _items_at(place, self._sharpest, len(trunks.letters))

    def _planted(self, trunks: Trunks, paths: tuple[Path, ...]) -> Plant | None:
        score = int(self._scores(trunks, paths, _NO_ITEM)[0])
        return None if score == OFF_INK else Plant(trunks, paths, score / self._field.count)

    def _scores(self, trunks: Trunks, paths: tuple[Path, ...], extras: Ints) -> Ints:
        index = {path: i for i, path in enumerate(paths)}
        rows = [(rule, index.get((rule, stem[:-1]), ROOT), *stem[-1]) for rule, stem in paths]
        scores, work = score_items(
            np.array([*rows, (0, 0, 0, 0)]),
            extras,
            np.array([index[path] for path in enumerate(trunks.items)]),
            np.array(trunks.exits),
            np.array([letter in "FG" for letter in trunks.letters]),
            trunks.steps,
            self._lattice.origin,
            self._lattice.stride,
            np.radians(self._lattice.angle),
            self._field.patches,
            self._field.count,
        )
        self._work += work + CALL
        return scores


@cache
def _items_at(place: tuple[int, int], sharpest: int, letters: int) -> Ints:
    turns = sorted(range(-sharpest, sharpest + 1), key=abs)
    return np.array([(*place, turn, letter) for turn, letter in product(turns, range(letters))])
