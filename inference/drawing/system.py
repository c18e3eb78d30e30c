"""A candidate: a deterministic system, and where its turtle stands on the ink."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.inference.drawing.fitting import Lattice
from lpipe.lsystem.grammar import Start, d0l
from lpipe.lsystem.rewrite import derive
from lpipe.render.turtle import trace

ALL_THE_INK = 800  # symbols that it is worth, so a symbol has to explain an eighth of a percent


@dataclass(frozen=True)
class System:
    axiom: str
    rules: dict[str, str]
    steps: int
    draw: str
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


@dataclass(frozen=True)
class Find:
    system: System
    missed: float  # the share of the ink

    @property
    def length(self) -> float:
        return self.system.size + ALL_THE_INK * self.missed


@dataclass(frozen=True)
class Entry:
    """A search that another one starts, and its share of the work against that other's."""

    weight: float
    search: "Search"


@dataclass(frozen=True)
class Price:
    """The likely work of a search's next piece, which it must save up for."""

    work: float


# Between its finds a search yields the work that it has done, so that searches can take turns.
# Work is counted in roughly nanoseconds, but never timed: every machine must give the same answer.
Search: TypeAlias = Iterator[Find | Entry | Price | int]


def figure_of(system: System, wider: float = 0) -> Segments:
    """The drawing in the turtle's own frame, with the angle made `wider` by so many degrees."""
    settings = {"angle": system.lattice.angle + wider, "draw": system.draw, "start": Start(0, 0, 1)}
    grammar = d0l(system.axiom, system.rules, system.steps, **settings)
    return trace(derive(grammar, np.random.default_rng(0)), grammar).segments


def turn_symbols(turns: int) -> str:
    return "+" * turns + "-" * -turns
