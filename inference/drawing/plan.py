"""Which searches to run on a drawing, and what share of the work each deserves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.core.hints import Hints
from lpipe.core.ink import Ink
from lpipe.inference.drawing.branching import search_branching
from lpipe.inference.drawing.conform import steps_to_search
from lpipe.inference.drawing.curves import Family, likely_starts, search_curves
from lpipe.inference.drawing.field import Field
from lpipe.inference.drawing.garden import Garden
from lpipe.inference.drawing.graph import make_graph, merge_ends
from lpipe.inference.drawing.lattice import Lattice
from lpipe.inference.drawing.survey import Survey, closed_up, guess_surveys, trued
from lpipe.inference.drawing.system import Entry, Search
from lpipe.inference.drawing.trunks import apical_trunks, bent_trunks, paired_trunks, simple_trunks
from lpipe.vision.drawing import Drawing

LEAST_COVERAGE = 0.5  # a lattice that reaches less of the ink is not searched
TRUST = 12  # a lattice's weight is its quality to this power
ROOTS = 5  # the most that are tried on one lattice
UNLIKELY = 0.1  # the weight of a search that the drawing speaks against
SURVEY, STEP = 500_000, 4_000  # the work of a survey, and of each step that it finds

Weighted = Iterator[tuple[float, Search]]


class Scout:
    """Looks for lattices, and starts searches on each. The better one is, the less it looks on."""

    def __init__(
        self, drawing: Drawing, field: Field, hints: Hints, rng: np.random.Generator
    ) -> None:
        self.surveys: list[Survey] = []  # the best on each lattice that is being searched
        self._drawing, self._field, self._rng = drawing, field, rng
        self._angle, self._steps = hints.angle, steps_to_search(hints)

    def search(self) -> Search:
        lines, ink = self._drawing.lines, self._drawing.ink
        for surveys in guess_surveys(lines, ink, self._field, self._angle):
            best = surveys[0]
            if weight := self._worth(best):
                self.surveys.append(best)
                for share, search in self._searches(surveys):
                    yield Entry(weight * share, search)
            yield sum(SURVEY + STEP * len(survey.steps) for survey in surveys)

    def _worth(self, survey: Survey) -> float:
        """Nothing for a lattice that is a known one, or only cuts that one's steps finer."""
        lattice, weight = survey.lattice, survey.quality**TRUST
        for known in self.surveys:
            steps, turns = known.lattice.step / lattice.step, known.lattice.angle / lattice.angle
            if survey.coverage < known.coverage + 0.02 and _is_whole(steps) and _is_whole(turns):
                weight *= UNLIKELY if round(steps) == 1 and round(turns) == 2 else 0
        return weight if survey.coverage > LEAST_COVERAGE else 0

    def _searches(self, surveys: list[Survey]) -> Weighted:
        best = surveys[0]
        degree = np.bincount(merge_ends(best.steps)[1].ravel())
        unbranched = np.count_nonzero(degree > 2) <= 0.01 * len(degree)
        as_plant = UNLIKELY if unbranched or best.lattice.angle > 55 else 1
        as_curve = UNLIKELY if best.lattice.angle < 35 and not unbranched else 1
        for weight, search in _curves(best, self._drawing.ink, self._field, self._steps):
            yield 4 * weight * as_curve, search
        first = trued(best, self._drawing, self._field) if as_plant == 1 else best
        for rank, survey in enumerate([first, *surveys[1:ROOTS]], 1):
            doubt = 1 + 50 * max(0, best.coverage - survey.coverage)
            for weight, search in (
                _plants(survey.lattice, self._field, self._steps, self._rng) if doubt < 5 else ()
            ):
                yield weight * as_plant / doubt / rank, search


def _is_whole(ratio: float) -> bool:
    return abs(ratio - round(ratio)) < 0.015 * ratio


def _curves(survey: Survey, ink: Ink, field: Field, steps: int | None) -> Weighted:
    survey = closed_up(survey, ink, field)
    graph = make_graph(survey.steps, survey.lattice, field)
    (likely, sure), anywhere = likely_starts(graph), np.arange(len(graph.nodes))
    for letters, nodes, repeats in product((1, 2), (False, True), (0, 2)):
        family = Family(letters, nodes, repeats, steps)
        weight = 1 / (letters * (1 + nodes) * (1 + repeats * (letters + nodes - 1)))
        yield 2 * weight, search_curves(graph, family, likely)
        yield weight * (UNLIKELY if sure else 1), search_curves(graph, family, anywhere)


def _plants(
    lattice: Lattice, field: Field, steps: int | None, rng: np.random.Generator
) -> Weighted:
    # Where every internode has doubled at least once, each line is an even number of steps.
    halved = Garden(replace(lattice, stride=lattice.stride / 2), field, rng)
    whole = Garden(lattice, field, rng)
    run, halves = whole.straight_run(), halved.straight_run()
    for weight, untried, garden in (
        (12, simple_trunks(run), whole),
        (4, apical_trunks("XF", halves), halved),
        (2, apical_trunks("XYF", run), whole),
        (1, apical_trunks("XYF", halves), halved),
        (6, paired_trunks(run), whole),
        (0.5, bent_trunks(), whole),
    ):
        yield weight, search_branching((t for t in untried if steps in (None, t.steps)), garden)
