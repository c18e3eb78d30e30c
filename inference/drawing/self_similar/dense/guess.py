"""Rules and their place on the ink, with the number of steps still open."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Bytes, Segments, kernel
from lpipe.inference.drawing.fitting import Lattice
from lpipe.inference.drawing.system import System

FINEST = 0.7  # pixels; shorter steps cannot be told from those of the derivation before
MOST_STEPS = 150_000  # that a figure draws
NEAR = 2.0  # degrees
LEFT, RIGHT, PUSH, POP = b"+-[]"
FIRST = ord("F")

Part: TypeAlias = tuple[Segments, complex, complex]  # a figure, its turtle's last place and heading
STEP: Part = np.array([[0j, 1]]), 1 + 0j, 1 + 0j
NOTHING: Part = np.empty((0, 2), np.complex128), 0j, 1 + 0j


@dataclass(frozen=True)
class Guess:
    """Its letters are F and at most one other."""

    axiom: str
    rules: dict[str, str]
    draw: str
    lattice: Lattice  # of step 0, whose one stride spans what F becomes
    growth: complex  # by which each step multiplies that span

    def at(self, steps: int) -> System:
        lattice = replace(self.lattice, stride=self.lattice.stride / self.growth**steps)
        return System(self.axiom, self.rules, steps, self.draw, lattice)

    def is_like(self, other: "Guess") -> bool:
        """Whether fitting it to the pixels would make it the other."""
        near = abs(self.lattice.angle - other.lattice.angle) < NEAR
        return near and (self.axiom, self.rules) == (other.axiom, other.rules)

    def turned(self, centre: complex, turn: complex) -> "Guess":
        origin, stride = centre + (self.lattice.origin - centre) * turn, self.lattice.stride * turn
        return replace(self, lattice=Lattice(origin, stride, self.lattice.angle))

    def depths(self, finest: float = FINEST, most: int = MOST_STEPS) -> Iterator[int]:
        """The numbers of steps, from 2 up, at which it strides and draws within these bounds."""
        sizes, steps = {letter: int(letter in self.draw) for letter in self.rules}, 0
        while self.lattice.step >= finest * abs(self.growth) ** steps:
            if (drawn := _drawn(self.axiom, sizes)) > most:
                return
            if steps >= 2 and drawn:
                yield steps
            sizes = {letter: _drawn(word, sizes) for letter, word in self.rules.items()}
            steps += 1


def _drawn(word: str, sizes: dict[str, int]) -> int:
    return sum(word.count(letter) * size for letter, size in sizes.items())


def sketch(system: System, wider: float = 0) -> Segments:
    """What `figure_of` gives for a guess's system, many times sooner.

    A letter's figure is put together from copies of the figures of the step before.
    """
    left = cmath.rect(1, -math.radians(system.lattice.angle + wider))
    words = [np.frombuffer(system.rules[a].encode(), np.uint8) for a in sorted(system.rules)]
    parts = [STEP if letter in system.draw else NOTHING for letter in sorted(system.rules)]
    for _ in range(system.steps):
        parts = [_join(word, parts[0], parts[-1], left) for word in words]
    return _join(np.frombuffer(system.axiom.encode(), np.uint8), parts[0], parts[-1], left)[0]


@kernel
def _join(word: Bytes, first: Part, other: Part, left: complex) -> Part:
    count = 0
    for symbol in word:
        if symbol not in (LEFT, RIGHT, PUSH, POP):
            count += len(first[0] if symbol == FIRST else other[0])
    figure, stack = np.empty((count, 2), np.complex128), np.empty((len(word), 2), np.complex128)
    at, heading, count, depth = 0j, 1 + 0j, 0, 0
    for symbol in word:
        if symbol in (LEFT, RIGHT):
            heading *= left if symbol == LEFT else left.conjugate()
        elif symbol == PUSH:
            stack[depth, 0], stack[depth, 1], depth = at, heading, depth + 1
        elif symbol == POP:
            at, heading, depth = stack[depth - 1, 0], stack[depth - 1, 1], depth - 1
        else:
            part, end, turn = first if symbol == FIRST else other
            for i in range(len(part)):
                figure[count + i, 0] = at + heading * part[i, 0]
                figure[count + i, 1] = at + heading * part[i, 1]
            at, heading, count = at + heading * end, heading * turn, count + len(part)
    return figure, at, heading
