"""Improve guessed plants by simulated annealing, on the figures that they really draw.

A figure is scored on a pyramid of grids. The coarse ones reward a figure that is nearly right, and
the fine ones tell it from the right one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from lpipe.core.arrays import Floats, Segments, kernel
from lpipe.core.budget import Budget
from lpipe.core.geometry import pixel_of
from lpipe.inference.drawing.self_similar.guess import FINEST, Guess
from lpipe.inference.drawing.self_similar.maps import COARSE_PRICE, Grid, InkMaps
from lpipe.inference.drawing.self_similar.plant_rule import PlantRule
from lpipe.inference.drawing.system import Lattice

LEVELS = 4  # grids, each with cells twice as wide as those of the last
FILLED = 0.8  # the share of a grid's side that the figure spans
TEMPERATURE = 0.008  # the loss of merit that is often accepted at first
MOST_LINES = 45_000  # that a figure may draw while it is annealed
CHANGE_WORK, TRIAL_WORK = 50_000, 100_000  # beside that for the figure
ANGLES = 5, 135  # degrees


@dataclass(frozen=True)
class Pyramid(Grid):
    worths: Floats  # of entering each cell (level, row, column); on paper it is a loss

    def merit(self, figure: Segments, lattice: Lattice) -> tuple[float, int]:
        """The share of the ink filled, less what is spilled; and the work done."""
        origin = (lattice.origin - self.corner) / self.cell
        return _merit(figure, origin, lattice.stride / self.cell, self.worths)


def make_pyramid(maps: InkMaps, side: int) -> Pyramid:
    """The pyramid whose finest grid has `side` cells each way."""
    hull, cell = maps.hull, maps.size / FILLED / side
    middle = complex(hull.real.min() + hull.real.max(), hull.imag.min() + hull.imag.max()) / 2
    corner = middle - cell * (side - 1) / 2 * (1 + 1j)
    worths = np.zeros((LEVELS, side, side), np.float32)
    inked, core = (pixel_of((p - corner) / cell, (side, side)) for p in (maps.inked, maps.core))
    for level, worth in enumerate(worths):
        worth[:] = -1
        worth[inked[0] >> level, inked[1] >> level] = 0
        worth[core[0] >> level, core[1] >> level] = 1
        worth /= LEVELS * max(1, int(np.count_nonzero(worth > 0)))
    return Pyramid(corner, cell, worths)


@kernel
def _merit(figure: Segments, origin: complex, stride: complex, worths: Floats) -> tuple[float, int]:
    side, merit = worths.shape[1], 0.0
    entered = np.zeros(worths.shape, np.bool_)
    probes = int(abs(stride.real) + abs(stride.imag)) + 1
    for i in range(len(figure)):
        at = origin + stride * figure[i, 1] + (0.5 + 0.5j)
        back = stride * (figure[i, 0] - figure[i, 1]) * (1 / probes)
        for _ in range(probes):
            row = np.uint32(min(max(at.imag, 0.0), side - 1.0))
            column = np.uint32(min(max(at.real, 0.0), side - 1.0))
            for level in range(LEVELS):
                if entered[level, row >> level, column >> level]:
                    break
                entered[level, row >> level, column >> level] = True
                merit += worths[level, row >> level, column >> level]
            at += back
    return merit, len(figure) * (probes + 2)


@dataclass(frozen=True)
class PlacedRule:
    rule: PlantRule
    limb: Lattice  # whose stride is the successor's first limb
    steps: int = 0
    merit: float = -math.inf

    @property
    def guess(self) -> Guess:
        return self.rule.guess(self.limb)


@dataclass(frozen=True)
class Annealer:
    pyramid: Pyramid
    random: Random

    def deepened(self, plant: PlacedRule, budget: Budget) -> PlacedRule:
        """The plant at the number of steps that suits it best."""
        depths = [*self._depths(plant.guess)][-3:]
        tried = (self._scored(replace(plant, steps=steps), budget) for steps in depths)
        return max(tried, key=lambda each: each.merit, default=PlacedRule(plant.rule, plant.limb))

    def annealed(self, plant: PlacedRule, budget: Budget) -> PlacedRule:
        """The best plant that is met, while the temperature falls to 0 as the budget is spent."""
        best, seen = plant, {plant.rule}
        while not budget.is_spent:
            temperature = TEMPERATURE * (1 - budget.spent / budget.limit)
            other = self._varied(plant)
            budget.spend(CHANGE_WORK)
            if other.rule is not plant.rule and other.rule in seen:
                continue
            seen.add(other.rule)
            other = self._scored(other, budget)
            if other.merit > plant.merit - temperature * self.random.expovariate(1):
                plant = other
                best = plant if plant.merit > best.merit else best
        return best

    def _depths(self, guess: Guess) -> Iterator[int]:
        return guess.depths(max(FINEST, self.pyramid.cell / 4), MOST_LINES)

    def _varied(self, plant: PlacedRule) -> PlacedRule:
        roll = self.random.random()
        if roll < 0.04:
            return replace(plant, steps=plant.steps + self.random.choice((-1, 1)))
        if roll < 0.6:
            rule, unit = plant.rule.edited(self.random).widened()
            return PlacedRule(rule, replace(plant.limb, angle=plant.limb.angle * unit), plant.steps)
        return replace(plant, limb=self._shaken(plant.limb))

    def _shaken(self, limb: Lattice) -> Lattice:
        vigour = 0.1 ** self.random.random()
        x, y, longer, aside, wider = (self.random.gauss(0, vigour) for _ in range(5))
        origin = limb.origin + 0.5 * self.pyramid.cell * complex(x, y)
        stride = limb.stride * complex(1 + 0.03 * longer, 0.012 * aside)
        return Lattice(origin, stride, limb.angle * (1 + 0.05 * wider))

    def _scored(self, plant: PlacedRule, budget: Budget) -> PlacedRule:
        budget.spend(TRIAL_WORK)
        guess = plant.guess
        allowed = plant.steps in self._depths(guess)
        if not (allowed and plant.rule.paths and ANGLES[0] < plant.limb.angle < ANGLES[1]):
            return replace(plant, merit=-math.inf)
        system = guess.at(plant.steps)
        merit, work = self.pyramid.merit(system.figure(), system.lattice)
        budget.spend(4 * work)
        return replace(plant, merit=merit - COARSE_PRICE * len(plant.rule.successor))
