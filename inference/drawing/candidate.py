"""What every solver is given, and what it hands to the judge."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.core.doubts import Doubt
from lpipe.core.geometry import sample, values_at
from lpipe.core.hints import Hints
from lpipe.core.ink import OFF
from lpipe.inference.drawing.fitting import fitted_grammar
from lpipe.inference.drawing.patches import PROBE, Patches, cut_into_patches
from lpipe.inference.drawing.surveying.survey import Surveyor
from lpipe.inference.drawing.system import PlacedSystem
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.drawing.branches import main_trees
from lpipe.vision.drawing.lines import FREE
from lpipe.vision.drawing.read import Drawing
from lpipe.vision.drawing.rooted_tree import RootedTree
from lpipe.vision.morphology.components import components
from lpipe.vision.silhouette import Silhouette

NUMBER = 3  # symbols that it takes to write one, on average
LOOPS = 0.3  # for each tip of a tree, where its branches cross


@dataclass(frozen=True)
class Candidate:
    """A grammar on the page, which the judge has yet to draw and compare with the ink."""

    grammar: Grammar
    system: PlacedSystem | None = None  # the grammar as a plain D0L system, if it is one
    word: str = ""  # the drawing spelled out, where there is no system to spell it from
    is_copy: bool = False  # whether it lists the lines, and explains nothing
    is_final: bool = True  # whether, if it draws the picture, no other solver need be asked
    model: Grammar | None = None  # a stochastic grammar of the kind of figure that a copy is
    doubts: tuple[Doubt, ...] = ()  # those that its solver has, and the ink cannot show
    silhouette: Silhouette | None = None  # what it is compared with, if it paints areas
    ends_search: bool = False  # whether only the solvers of trees could better it

    @property
    def size(self) -> int:
        """Symbols to write it down."""
        if self.system:
            return self.system.size
        grammar = self.grammar
        modules = [*grammar.axiom, *(m for rule in grammar.rules for m in rule.successor)]
        numbers = len(grammar.numbers) + sum(len(module.arguments) for module in modules)
        return len(modules) + len(grammar.draw) + len(grammar.rules) + NUMBER * numbers


@dataclass(frozen=True)
class Problem:
    drawing: Drawing
    hints: Hints
    rng: np.random.Generator

    @cached_property
    def patches(self) -> Patches:
        return cut_into_patches(self.drawing.ink)

    @cached_property
    def surveyor(self) -> Surveyor:
        return Surveyor(self.drawing, self.patches, self.hints.angle)

    @cached_property
    def trees(self) -> list[RootedTree]:
        return main_trees(self.drawing)

    @cached_property
    def is_tree(self) -> bool:
        """Whether it branches, with far more tips than loops."""
        if not self.trees:
            return False
        loops = len(components(~self.drawing.ink.mask, connectivity=4).areas) - 2
        return bool(loops < LOOPS * np.sum(self.drawing.lines.meets == FREE))

    def coverage(self, lines: Segments) -> float:
        """The share of the ink that these lines draw."""
        points, _ = sample(lines, PROBE)
        labels = values_at(self.patches.labels, points)
        return (
            np.count_nonzero(np.bincount(labels[labels != OFF])[: self.patches.count])
            / self.patches.count
        )

    def candidate(self, system: PlacedSystem) -> Candidate:
        """The system, fitted to the drawing's outline and written with round numbers."""
        return Candidate(fitted_grammar(system, self.drawing, self.hints.angle), system)


# A solver takes a problem and a budget, and yields rounds of candidates, the likeliest first. The
# judge compares each round with all before it, and asks for no more once a rule draws the picture.
Rounds: TypeAlias = Iterator[list[Candidate]]
