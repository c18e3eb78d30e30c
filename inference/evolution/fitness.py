"""Fitness functions. A goal scores a phenotype, and sets the winner's grammar on a page."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.errors import Refusal
from lpipe.core.paint import Pen
from lpipe.inference.evolution.phenotype import Phenotype
from lpipe.lsystem.grammar import Grammar, Module, Start
from lpipe.lsystem.notation import significant

WORST = -math.inf
SIDE = 600  # page units that a figure in space is drawn across


class Goal(Protocol):
    flat: bool  # whether the turtle stays in the plane
    islands: int  # populations; more where there are more local optima
    enough: float  # the fitness at which breeding may stop

    def fitness(self, phenotype: Phenotype) -> float: ...

    def on_page(self, grammar: Grammar, phenotype: Phenotype) -> Grammar: ...


@dataclass
class ShellGoal:
    """A bushy tree whose tips lie all round it, between the sides of two cubes.

    Only the ratio of the two is bred for. The tree is then scaled to put most tips between them.
    """

    inner: float
    outer: float
    flat: bool = False
    islands: int = 8
    enough: float = 0.92

    TIPS = 150  # that make a tree bushy
    APART = 0.015  # of the tree's size: nearer tips look like one, and count as one
    MOST_SYMBOLS = 6_000  # ample for that; a larger tree is only slower to judge
    SECTORS = 8  # round the trunk, each of which should hold a fair share of the tips
    DEPTH = 0.25  # of the inner cube: how far the tips should spread in their flattest direction

    def __post_init__(self) -> None:
        if not 0 <= self.inner < self.outer < math.inf:
            raise Refusal(
                f"there is no room between cubes of {self.inner:g} and {self.outer:g}; "
                "give the inner one's half-width first, and the outer one's larger"
            )

    def fitness(self, phenotype: Phenotype) -> float:
        if len(tips := tips_of(phenotype.lines(self.MOST_SYMBOLS))) < 4:
            return WORST
        share, scale = self.best_scale(tips)
        sector = (np.arctan2(tips[:, 0], tips[:, 2]) // (math.tau / self.SECTORS)).astype(int)
        shares = np.bincount(sector % self.SECTORS) / len(tips)
        around = np.minimum(shares, 0.5 / self.SECTORS).sum() * 2
        centred = (tips - tips.mean(axis=0)) * scale
        flattest = math.sqrt(abs(np.linalg.eigvalsh(centred.T @ centred)[0]) / len(tips))
        solid = min(1, flattest / (self.DEPTH * (self.inner + self.outer) / 2))
        tufts = len(np.unique(_cells(tips, self.APART * abs(tips).max(initial=1e-9))))
        bushy = min(1, tufts / self.TIPS) ** 0.3
        return float(share**2 * bushy * (0.6 + 0.4 * around) * (0.2 + 0.8 * solid))

    def best_scale(self, tips: Floats) -> tuple[float, float]:
        """The greatest share of the tips that any scale puts between the cubes, and that scale."""
        reach = np.sort(np.maximum(abs(tips[:, 0]), abs(tips[:, 2])))
        margin = 0.002 * (self.outer - self.inner)  # for the rounding of the scale
        ratio = (self.inner + margin) / (self.outer - margin)
        counts = np.arange(1, len(reach) + 1) - np.searchsorted(reach, reach * ratio)
        counts[reach <= 1e-3] = 0
        farthest = max(reach[counts.argmax()], 1e-3)
        return counts.max() / len(reach), (self.outer - margin) / farthest

    def on_page(self, grammar: Grammar, phenotype: Phenotype) -> Grammar:
        scale = significant(self.best_scale(tips_of(phenotype.lines()))[1], 6)
        axiom = Module("*", (scale,)), *grammar.axiom
        return _scaled_to_page(replace(grammar, axiom=axiom), phenotype, scale)


@dataclass
class CustomGoal:
    """Fitness is the user's own function of the lines."""

    function: Callable[[Floats], float]
    flat: bool = False
    islands: int = 16
    enough: float = math.inf

    def fitness(self, phenotype: Phenotype) -> float:
        value = float(self.function(lines)) if len(lines := phenotype.lines()) else WORST
        return value if math.isfinite(value) else WORST

    def on_page(self, grammar: Grammar, phenotype: Phenotype) -> Grammar:
        return _scaled_to_page(grammar, phenotype, 1)


def tips_of(lines: Floats) -> Floats:
    """The distinct line ends from which no line goes on, told apart to a thousandth of the size."""
    places = _cells(lines, abs(lines).max(initial=1e-9) / 1000)
    ends, first = np.unique(places[:, 1], return_index=True)
    starts = np.append(np.sort(places[:, 0]), 1 << 62)
    return np.asarray(lines[first[starts[np.searchsorted(starts, ends)] != ends], 1])


def _cells(points: Floats, side: float) -> Ints:
    """Return an integer key for the cube of this side that each point lies in."""
    return np.asarray(np.rint(points / side).astype(np.int64) @ np.array([1, 1 << 12, 1 << 24]))


def _scaled_to_page(grammar: Grammar, phenotype: Phenotype, scale: float) -> Grammar:
    size = scale * np.ptp(phenotype.lines().reshape(-1, 3), axis=0).max()
    start = Start(step=significant(SIDE / (size or 1), 2))
    return replace(grammar, start=start, pen=Pen("#1f5c2e", 1.2))
