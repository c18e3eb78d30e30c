"""The search for systems with brackets: grow each trunk, then damage the best and regrow them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.inference.drawing.garden import Garden, Plant, trunk_paths
from lpipe.inference.drawing.successors import Path
from lpipe.inference.drawing.system import Search
from lpipe.inference.drawing.trunks import Trunks

POOL = 12  # the plants that are kept, each on trunks of its own
WIDEST = 64  # beam
STALE = 40  # fruitless regrowths after which a search of one letter ends; more letters get more


def search_branching(untried: Iterator[Trunks], garden: Garden) -> Search:
    """Grow every trunk greedily. In between, the more so the better they are, regrow the best."""
    pool: list[Plant] = []
    credit = 0.0  # work that regrowing has earned
    for trunks in untried:
        plant, work = garden.grow(trunks)
        yield from _admit(plant, work, pool, garden)
        credit += work * pool[0].coverage if pool else 0
        while credit > 0:
            plant, work = _regrown(pool, garden)
            yield from _admit(plant, work, pool, garden)
            credit -= work
    stale = 0
    while pool and stale < STALE * len(pool[0].trunks.letters) ** 3:
        record = pool[0].merit
        yield from _admit(*_regrown(pool, garden), pool, garden)
        stale = 0 if pool[0].merit > record else stale + 1


def _regrown(pool: list[Plant], garden: Garden) -> tuple[Plant | None, int]:
    rng = garden.rng
    parent = pool[int((len(pool) + 1) ** rng.random()) - 1]  # the first are the likeliest
    width = min(WIDEST, 2 ** int(rng.geometric(0.4) - 1))
    return garden.grow(*_damaged(parent, rng), width=width, whim=rng.choice([0, 0.5, 2]))


def _admit(plant: Plant | None, work: int, pool: list[Plant], garden: Garden) -> Search:
    """Let a plant that has branches into the pool, and announce it if it is the best yet."""
    yield work
    if not plant or len(plant.paths) == len(trunk_paths(plant.trunks)):
        return
    if not pool or plant.merit > pool[0].merit:
        yield garden.system(plant)
    ranked = sorted([plant, *pool], key=lambda plant: -plant.merit)
    fittest = {plant.trunks: plant for plant in reversed(ranked)}
    pool[:] = [plant for plant in ranked if fittest[plant.trunks] is plant][:POOL]


def _damaged(plant: Plant, rng: np.random.Generator) -> tuple[Trunks, list[Path]]:
    """One item's letter changed and others lost. What remains is shuffled, so any may give way."""
    trunks = plant.trunks
    changeable = [path for path in plant.paths if path[0] < trunks.branching]
    rule, stem = changeable[rng.integers(len(changeable))]
    changed = (*stem[:-1], (stem[-1][0], int(rng.integers(len(trunks.letters)))))

    def renamed(path: Path) -> Path:
        below = path[0] == rule and path[1][: len(stem)] == stem
        return (rule, changed + path[1][len(stem) :]) if below else path

    loss = rng.choice([0, 0.3, 0.7, 1])
    kept = [renamed(path) for path in plant.paths if rng.random() >= loss]
    rng.shuffle(kept)  # type: ignore[arg-type, unused-ignore]
    items = tuple(renamed(path)[1] for path in enumerate(trunks.items))
    first = [(rule, changed[: i + 1]) for i in range(len(changed))]
    return replace(trunks, items=items), first + kept
