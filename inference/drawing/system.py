"""A D0L system placed on the ink, and the description length by which such systems are compared."""

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments
from lpipe.lsystem.d0l import D0L

SYMBOL_PRICE = 1 / 800  # the share of the ink that a symbol must explain, to be worth writing
ITEM_PRICE = 3 * SYMBOL_PRICE  # likewise for a letter with its turn, and its share of brackets
WIDE = 55  # degrees; wider angles belong to curves and tilings more than to plants
NUDGE = 1e-5  # degrees, to differentiate a figure by its angle

_Turns = TypeVar("_Turns", int, Ints)


def description_length(symbols: float, missed: float) -> float:
    """In symbols: those of the rules, plus the worth of the share of the ink that they miss."""
    return symbols + missed / SYMBOL_PRICE


def half_turn(angle: float) -> int | None:
    """How many turns make half a circle, if a whole number do."""
    turns = round(180 / angle)
    return turns if abs(turns * angle - 180) < 1e-6 else None


def short_way(turns: _Turns, angle: float) -> _Turns:
    """The same turn the short way round, and to the left if both are as short."""
    circle = round(360 / angle)
    if not math.isclose(circle * angle, 360):
        return turns
    return circle // 2 - (circle // 2 - turns) % circle


@dataclass(frozen=True)
class Lattice:
    """The places that a turtle can reach, given its start, its first step and its angle."""

    origin: complex  # in the ink's pixels
    stride: complex  # the first step: its length and its direction
    angle: float  # degrees

    @property
    def step(self) -> float:
        return abs(self.stride)

    def place(self, points: Points) -> Points:
        """From the turtle's own frame, where it starts at 0 and first steps to 1, to pixels."""
        return self.origin + self.stride * points

    def jacobian(self, points: Points, swings: Points, normals: Points) -> Floats:
        """How far each parameter of `moved` (row) takes each point (column) along its normal.

        The points are in the turtle's frame, and `swings` is how they move for a degree of angle.
        """
        ones = np.ones_like(points)
        moves = np.array([ones, 1j * ones, points, 1j * points, swings * self.stride])
        return np.asarray((moves * normals.conj()).real)

    def moved(self, change: Floats) -> "Lattice":
        """With `change` added to the origin's x and y, the stride's x and y, and the angle."""
        x, y, along, sideways, wider = change.tolist()
        origin, stride = self.origin + complex(x, y), self.stride + complex(along, sideways)
        return Lattice(origin, stride, self.angle + wider)


@dataclass(frozen=True)
class PlacedSystem(D0L):
    lattice: Lattice

    @property
    def size(self) -> int:
        """Symbols to write it down, counting the letters that must be declared to draw.

        A curve's rule that leaves the turtle turned pays for turning it back. Otherwise Koch's
        curve would be `F+F|`, which is right, but flips the figure over at every step.
        """
        half = round(180 / self.lattice.angle)
        successors = [successor.replace("|", "+" * half) for successor in self.rules.values()]
        veer = sum(s.count("+") - s.count("-") for s in successors if "[" not in s)
        veer = abs((veer + half) % (2 * half) - half)
        return len(self.axiom) + len(self.draw) + sum(1 + len(s) for s in successors) + 2 * veer

    def later(self, steps: int) -> "PlacedSystem":
        return replace(self, steps=self.steps + steps)

    def at_angle(self, angle: float) -> "PlacedSystem":
        return replace(self, lattice=replace(self.lattice, angle=angle))

    def figure(self) -> Segments:
        """Its lines, in the turtle's own frame."""
        return self.walk(self.lattice.angle).lines

    def oriented_figure(self) -> Segments:
        """Its lines in steps, turned as they lie on the page."""
        return self.figure() * self.lattice.stride / self.lattice.step

    def figure_and_swing(self, *, rigid: bool = False) -> tuple[Segments, Segments]:
        """Its lines, and how they move for each degree of angle: not at all if it is `rigid`."""
        figure = self.figure()
        wider = figure if rigid else self.walk(self.lattice.angle + NUDGE).lines
        return figure, (wider - figure) / NUDGE


@dataclass(frozen=True)
class Proposal:
    """A system that a search has found, with a quick estimate of how well it fits."""

    system: PlacedSystem
    missed: float  # the share of the ink

    @property
    def length(self) -> float:
        return description_length(self.system.size, self.missed)
