"""Where each kind of rule puts its members, computed from the numbers that the grammar holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.inference.art.similarities import Similarities, concatenated, left_turn, similarity

# Each a float, or a column of them to lay out many variants at once. Angles are degrees leftward.
Numbers: TypeAlias = Mapping[str, Any]

# The value at which a number does nothing, and is left out. They are tried in this order.
IDLE = {"bend": 0, "taper": 0, "grow": 1, "spin": 0, "scale": 1, "turn": 0, "tilt": 0, "size": 1}
ABSENT = {name: float(value) for name, value in IDLE.items()} | {"step": 0.0, "offset": 0.0}


@dataclass(frozen=True, eq=False)
class Layout:
    count: int
    numbers: Numbers = field(default_factory=dict)
    backward: bool = False  # whether the last member is painted first
    nudges: Similarities | None = None  # from where the numbers put each member to where it is
    grain: float = 0  # the precision to which nudges, and the places in a group, are written

    @property
    def values(self) -> Numbers:
        """Its numbers, with those that it leaves out at the values that do nothing."""
        return {**ABSENT, **self.numbers}

    def placements(self, numbers: Numbers | None = None) -> Similarities:
        """Return the turtle's transform as it begins each member."""
        places = self._placements({**self.values, **(numbers or {})})
        return places if self.nudges is None else places @ self.nudges

    def _placements(self, n: Numbers) -> Similarities:
        raise NotImplementedError


class Run(Layout):
    """A path that steps, turns and scales. Its turn may bend, and members spin and grow on it."""

    def _placements(self, n: Numbers) -> Similarities:
        i = np.arange(self.count)
        path = n["scale"] ** i * left_turn(n["turn"] * i + n["bend"] * (i * (i - 1) / 2))
        size = n["size"] * n["grow"] ** i * (1 - n["taper"] * i)
        at = n["step"] * (np.cumsum(path, axis=-1) - path)
        return similarity(at, path * size * left_turn(n["tilt"] + n["spin"] * i))


@dataclass(frozen=True, eq=False)
class Ring(Layout):
    sense: int = -1  # clockwise
    upright: bool = False

    def _placements(self, n: Numbers) -> Similarities:
        spokes = left_turn(self.sense * 360 / self.count * np.arange(self.count))
        pose = n["size"] * left_turn(n["tilt"]) * (1 if self.upright else spokes)
        return similarity(n["radius"] * spokes, pose)


class Sunflower(Layout):
    """Member i stands at `spread * sqrt(i + offset)` from the centre, a turn on from the last."""

    def _placements(self, n: Numbers) -> Similarities:
        i = np.arange(self.count)
        spokes = left_turn(n["turn"] * i)
        out = np.sqrt(np.abs(i + n["offset"]))
        size = n["size"] * (1 - n["taper"] * out)
        pose = size * spokes * left_turn(n["tilt"] + n["spin"] * i)
        return similarity(n["spread"] * out * spokes, pose)


@dataclass(frozen=True, eq=False)
class Branching(Layout):
    """A member, then a whole tree on each fork; `count` is the number of levels."""

    forks: int = 2

    @property
    def levels(self) -> Ints:
        """The level of each member."""
        levels = np.zeros(1, int)
        for _ in range(self.count - 1):
            levels = np.r_[0, np.tile(levels + 1, self.forks)]
        return levels

    def _placements(self, n: Numbers) -> Similarities:
        forks = [self._fork(n, k + 1) for k in range(self.forks)]
        tree = root = similarity(0 * forks[0].at + np.zeros(1), n["size"])
        for _ in range(self.count - 1):
            tree = concatenated([root, *(fork @ tree for fork in forks)])
        return tree

    @staticmethod
    def _fork(n: Numbers, k: int) -> Similarities:
        aim = left_turn(n[f"aim{k}"])
        return similarity(n[f"step{k}"] * aim, aim * n[f"scale{k}"] * left_turn(n[f"turn{k}"]))


@dataclass(frozen=True, eq=False)
class Group(Layout):
    """Parts at fixed places relative to each other."""

    places: Similarities = field(default_factory=similarity)

    def _placements(self, n: Numbers) -> Similarities:
        return self.places
