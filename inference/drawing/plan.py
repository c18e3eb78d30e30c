"""Which searches to run on a drawing, and what share of the work each deserves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.core.hints import Hints
from lpipe.inference.drawing.branching import search_branching
from lpipe.inference.drawing.conform import steps_to_search
from lpipe.inference.drawing.curves import Family, likely_starts, polygon_starts, search_curves
from lpipe.inference.drawing.field import Field
from lpipe.inference.drawing.flood import reached
from lpipe.inference.drawing.graph import Graph, make_graph
from lpipe.inference.drawing.lattice import Lattice
from lpipe.inference.drawing.survey import (
    CROWDED,
    Survey,
    closed_up,
    likely_lattices,
    surveys_at,
    trued,
)
from lpipe.inference.drawing.system import Entry, Price, Search
from lpipe.inference.drawing.trunks import HABITS, MOVING_HABITS
from lpipe.inference.drawing.weave import woven
from lpipe.vision.drawing import Drawing

LEAST_COVERAGE = 0.5  # a lattice that reaches less of the ink is not searched
TRUST = 12  # a lattice's weight is its quality to this power
FAIR = 0.7  # the first lattice counts as at least so good: crowded ink makes them all look poor
ROOTS = 5  # the most that are tried on one lattice
UNLIKELY = 0.1  # the weight of a search that the drawing speaks against
SURVEY, STEP = 4_000_000, 12_000  # the work of a survey, and of each step that it finds

Weighted = Iterator[tuple[float, Search]]


class Scout:
    """Looks for lattices, and starts searches on each. The better one is, the less it looks on."""

    def __init__(self, drawing: Drawing, field: Field, hints: Hints) -> None:
        self._surveys: list[Survey] = []  # the best on each lattice that is being searched
        self._drawing, self._field = drawing, field
        self._angle, self._steps = hints.angle, steps_to_search(hints)

    def search(self) -> Search:
        lines, ink = self._drawing.lines, self._drawing.ink
        if weave := woven(self._drawing):
            for weight, search in self._curves(weave):
                yield Entry(weight, search)
        effort = 0.0  # the last guess's work, times its step: finer ones take longer
        for angle, step in likely_lattices(lines, ink, self._angle):
            if not self._novelty(angle, step, coverage=1):
                continue
            yield Price(effort / step)
            surveys = self._coarsest(angle, step)
            if weight := self._worth(surveys[0]):
                self._surveys.append(surveys[0])
                for share, search in self._searches(surveys):
                    yield Entry(weight * share, search)
            work = sum(SURVEY + STEP * len(survey.steps) for survey in surveys)
            effort = work * step
            yield work

    def _coarsest(self, angle: float, step: float) -> list[Survey]:
        """With a multiple of the step if that does as well, since finer steps hide the rules."""
        surveys = surveys_at(angle, step, self._drawing.lines, self._drawing.ink, self._field)
        best, field = surveys[0], self._field
        for factor in (2, 3, 5) if best.coverage > LEAST_COVERAGE else ():
            coarse = replace(best.lattice, stride=factor * best.lattice.stride)
            _, _, covered = reached(coarse, field, field.count, rigid=False)
            if covered / field.count > best.coverage - 0.005:
                others = self._coarsest(coarse.angle, coarse.step)
                return others if others[0].quality > best.quality - 0.01 else surveys
        return surveys

    def _worth(self, survey: Survey) -> float:
        if survey.coverage <= LEAST_COVERAGE or not survey.quality:
            return 0
        best = max(each.quality for each in [survey, *self._surveys])
        novelty = self._novelty(survey.lattice.angle, survey.lattice.step, survey.coverage)
        favour = max(1, (FAIR / best) ** TRUST / (1 + len(self._surveys)) ** 2)
        return float(novelty * favour * survey.quality**TRUST)

    def _novelty(self, angle: float, step: float, coverage: float) -> float:
        """Nothing for a lattice that is a known one, or only cuts that one finer."""
        novelty = 1.0
        for known in self._surveys:
            steps, turns = known.lattice.step / step, known.lattice.angle / angle
            if coverage < known.coverage + 0.02 and _is_whole(steps) and _is_whole(turns):
                novelty *= UNLIKELY if round(steps) == 1 and round(turns) == 2 else 0
        return novelty

    def _searches(self, surveys: list[Survey]) -> Weighted:
        best, angle = surveys[0], surveys[0].lattice.angle
        graph = make_graph(closed_up(best, self._drawing.ink, self._field), self._field)
        degree = graph.degree
        unbranched = np.count_nonzero(degree > 2) <= 0.01 * len(degree)
        tipless = np.count_nonzero(degree == 1) <= 0.02 * len(degree)
        as_plant = UNLIKELY ** (unbranched + tipless)
        as_curve = UNLIKELY if angle < 55 and not (unbranched or tipless) else 1
        for weight, search in self._curves(graph):
            yield weight * as_curve, search
        first = trued(best, self._drawing, self._field) if as_plant == 1 else best
        if best.quality < CROWDED:  # forks have pulled the fit aside, but not the long lines
            yield from self._plants(best.guess, as_plant)
        for rank, survey in enumerate([first, *surveys[1:ROOTS]], 1):
            doubt = 1 + 50 * max(0, best.coverage - survey.coverage)
            for weight, search in self._plants(survey.lattice, as_plant) if doubt < 5 else ():
                yield weight / doubt / rank, search

    def _curves(self, graph: Graph) -> Weighted:
        (likely, sure), anywhere = likely_starts(graph), np.arange(len(graph.nodes))
        for letters, nodes, repeats in product((1, 2), (False, True), (0, 2)):
            family = Family(letters, nodes, repeats, self._steps)
            weight = 4 / (letters * (1 + nodes) * (1 + repeats * (letters + nodes - 1)))
            yield 2 * weight, search_curves(graph, family, likely)
            yield weight * (UNLIKELY if sure else 1), search_curves(graph, family, anywhere)
        for steps, repeats in product([self._steps] if self._steps else range(2, 8), (0, 2)):
            if len(corners := polygon_starts(graph, steps)):
                yield 4, search_curves(graph, Family(1, False, repeats, steps), corners)

    def _plants(self, lattice: Lattice, as_plant: float) -> Weighted:
        # Where every internode has doubled at least once, each line is an even number of steps.
        halved = replace(lattice, stride=lattice.stride / 2)
        for weight, habit in HABITS:
            yield as_plant * weight, search_branching(habit, lattice, self._field, self._steps)
            if habit.doubles:
                yield (
                    as_plant * weight * 0.7,
                    search_branching(habit, halved, self._field, self._steps),
                )
        if self._field.is_broken or lattice.angle > 55:
            weight = 4 if self._field.is_broken else UNLIKELY / 4
            for habit in MOVING_HABITS:
                yield weight, search_branching(habit, lattice, self._field, self._steps)


def _is_whole(ratio: float) -> bool:
    return abs(ratio - round(ratio)) < 0.015 * ratio
