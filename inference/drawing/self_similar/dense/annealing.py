"""Mend guessed plants by simulated annealing, on the figures that they really draw."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

from lpipe.core.progress import Watch
from lpipe.inference.drawing.fitting import Lattice
from lpipe.inference.drawing.self_similar.dense.guess import FINEST, Guess, sketch
from lpipe.inference.drawing.self_similar.dense.pyramid import Pyramid
from lpipe.inference.drawing.self_similar.dense.shoot import Shoot

SYMBOL_COST = 0.003  # of merit
HEAT = 0.008  # the loss of merit that is often accepted at first
MOST_STEPS = 45_000  # that a figure may draw while it is mended
A_CHANGE, A_TRY = 50_000, 100_000  # work in about nanoseconds, beside that for the figure
ANGLES = 5, 135  # degrees


@dataclass(frozen=True)
class Plant:
    shoot: Shoot
    limb: Lattice  # whose stride is the successor's first limb
    steps: int = 0
    merit: float = -math.inf

    @property
    def guess(self) -> Guess:
        return self.shoot.guess(self.limb)


class Annealer:
    def __init__(self, pyramid: Pyramid, dice: Random, watch: Watch) -> None:
        self.pyramid, self.dice, self.watch = pyramid, dice, watch
        self.work = 0

    def deepened(self, plant: Plant) -> Plant:
        """At the number of steps that suits it best."""
        depths = [*self._depths(plant.guess)][-3:]
        tried = (self._judged(replace(plant, steps=steps)) for steps in depths)
        return max(tried, key=lambda plant: plant.merit, default=Plant(plant.shoot, plant.limb))

    def annealed(self, plant: Plant, work: float) -> Plant:
        """The best plant met on a walk of so much work."""
        best, end, seen = plant, self.work + work, {plant.shoot}
        while self.work < end and not self.watch.expired:
            heat = HEAT * (end - self.work) / work
            other = self._varied(plant)
            self.work += A_CHANGE
            if other.shoot is not plant.shoot and other.shoot in seen:
                continue
            seen.add(other.shoot)
            other = self._judged(other)
            if other.merit > plant.merit - heat * self.dice.expovariate(1):
                plant = other
                best = plant if plant.merit > best.merit else best
        return best

    def _depths(self, guess: Guess) -> Iterator[int]:
        return guess.depths(max(FINEST, self.pyramid.cell / 4), MOST_STEPS)

    def _varied(self, plant: Plant) -> Plant:
        roll = self.dice.random()
        if roll < 0.04:
            return replace(plant, steps=plant.steps + self.dice.choice((-1, 1)))
        if roll < 0.6:
            shoot, unit = plant.shoot.edited(self.dice).widened()
            return Plant(shoot, replace(plant.limb, angle=plant.limb.angle * unit), plant.steps)
        return replace(plant, limb=self._shaken(plant.limb))

    def _shaken(self, limb: Lattice) -> Lattice:
        vigour = 0.1 ** self.dice.random()
        x, y, longer, aside, wider = (self.dice.gauss(0, vigour) for _ in range(5))
        origin = limb.origin + 0.5 * self.pyramid.cell * complex(x, y)
        stride = limb.stride * complex(1 + 0.03 * longer, 0.012 * aside)
        return Lattice(origin, stride, limb.angle * (1 + 0.05 * wider))

    def _judged(self, plant: Plant) -> Plant:
        self.work += A_TRY
        guess = plant.guess
        allowed = plant.steps in self._depths(guess)
        if not (allowed and plant.shoot.paths and ANGLES[0] < plant.limb.angle < ANGLES[1]):
            return replace(plant, merit=-math.inf)
        system = guess.at(plant.steps)
        merit, work = self.pyramid.merit(sketch(system), system.lattice)
        self.work += 4 * work
        return replace(plant, merit=merit - SYMBOL_COST * len(plant.shoot.successor))
