"""Which lattices to try, which searches to start on each, and with what weight."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.inference.drawing.branching.search import search_branching
from lpipe.inference.drawing.branching.trunks import FAMILIES, MOVING_FAMILIES
from lpipe.inference.drawing.candidate import Problem
from lpipe.inference.drawing.curves.search import (
    CurveFamily,
    likely_starts,
    polygon_starts,
    search_curves,
)
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.forms import steps_to_search
from lpipe.inference.drawing.lattice.flood_fill import reached
from lpipe.inference.drawing.lattice.spectrum import graph_from_spectrum
from lpipe.inference.drawing.lattice.survey import (
    CROWDED,
    LEAST_COVERAGE,
    Survey,
    likely_lattices,
    refitted_to_outline,
    step_graph,
    surveys_at,
)
from lpipe.inference.drawing.patches import Patches
from lpipe.inference.drawing.scheduler import Estimate, Search, Subsearch
from lpipe.inference.drawing.system import WIDE, Lattice
from lpipe.vision.drawing.read import Drawing

ROOTS = 5  # the most that are tried on one lattice
UNLIKELY = 0.1  # the weight of a search that the drawing speaks against
FINEST = 4.5  # pixels; figures of shorter steps fit into the blur of any ink
HALVED = 0.7  # the weight of a search whose steps are half as long as the lines suggest
TRUST = 12  # a lattice's weight is its quality to this power
FAIR = 0.7  # the first lattice counts as at least so good: crowded ink makes them all look poor
SURVEY_WORK, STEP_WORK = 4_000_000, 12_000  # of a survey, and of each step that it finds


def search_lattices(problem: Problem) -> Search:
    """Survey the likely lattices in turn, and start searches on each, weighted by its quality."""
    drawing, patches, hints = problem.drawing, problem.patches, problem.hints
    steps, known = steps_to_search(hints), list[Survey]()
    if graph := graph_from_spectrum(drawing):
        yield from _curve_searches(graph, steps, 1)
    effort = 0.0  # the last guess's work, times its step: finer ones take longer
    for angle, step in likely_lattices(drawing.lines, drawing.ink, hints.angle):
        if not _novelty(angle, step, 1, known):
            continue
        yield Estimate(effort / step)
        surveys = _coarsest(angle, step, drawing, patches)
        if weight := _weight(surveys[0], known):
            known.append(surveys[0])
            yield from _searches_on(surveys, drawing, patches, steps, weight)
        work = sum(SURVEY_WORK + STEP_WORK * len(survey.steps) for survey in surveys)
        effort = work * step
        yield work


def _coarsest(angle: float, step: float, drawing: Drawing, patches: Patches) -> list[Survey]:
    """Surveys at this step, or at a multiple that does as well: finer steps hide the rules."""
    best, *_ = surveys = surveys_at(angle, step, drawing.lines, drawing.ink, patches)
    for factor in (2, 3, 5) if best.coverage > LEAST_COVERAGE else ():
        coarse = replace(best.lattice, stride=factor * best.lattice.stride)
        _, _, covered = reached(coarse, patches, patches.count, rigid=False)
        if covered / patches.count > best.coverage - 0.005:
            others = _coarsest(coarse.angle, coarse.step, drawing, patches)
            return others if others[0].quality > best.quality - 0.01 else surveys
    return surveys


def _weight(survey: Survey, known: list[Survey]) -> float:
    if survey.coverage <= LEAST_COVERAGE or not survey.quality:
        return 0
    best = max(each.quality for each in [survey, *known])
    novelty = _novelty(survey.lattice.angle, survey.lattice.step, survey.coverage, known)
    favour = max(1, (FAIR / best) ** TRUST / (1 + len(known)) ** 2)
    return float(novelty * favour * survey.quality**TRUST)


def _novelty(angle: float, step: float, coverage: float, known: list[Survey]) -> float:
    """A factor on a lattice's weight: 0 if it is a known one, or only cuts that one finer."""
    novelty = 1.0
    for survey in known:
        steps, turns = survey.lattice.step / step, survey.lattice.angle / angle
        if coverage < survey.coverage + 0.02 and _is_whole(steps) and _is_whole(turns):
            novelty *= UNLIKELY if round(steps) == 1 and round(turns) == 2 else 0
    return novelty


def _is_whole(ratio: float) -> bool:
    return abs(ratio - round(ratio)) < 0.015 * ratio


def _searches_on(
    surveys: list[Survey], drawing: Drawing, patches: Patches, steps: int | None, weight: float
) -> Iterator[Subsearch]:
    """The surveys are of one angle and step, from several roots, the fullest first."""
    best = surveys[0]
    graph = step_graph(best, drawing.ink, patches)
    degree = graph.degree
    unbranched = np.count_nonzero(degree > 2) <= 0.01 * len(degree)
    tipless = np.count_nonzero(degree == 1) <= 0.02 * len(degree)
    as_plant = UNLIKELY ** (unbranched + tipless)
    as_curve = 1 if best.lattice.angle > WIDE or unbranched or tipless else UNLIKELY
    yield from _curve_searches(graph, steps, weight * as_curve)
    if best.quality < CROWDED:  # forks have pulled the fit aside, but not the long lines
        yield from _plant_searches(best.guess, patches, steps, weight * as_plant)
    first = refitted_to_outline(best, drawing, patches) if as_plant == 1 else best
    for rank, survey in enumerate([first, *surveys[1:ROOTS]], 1):
        if (shortfall := 1 + 50 * max(0, best.coverage - survey.coverage)) < 5:
            share = weight / shortfall / rank
            yield from _plant_searches(survey.lattice, patches, steps, share * as_plant)
            yield from _moving_searches(survey.lattice, patches, steps, share)


def _curve_searches(graph: StepGraph, steps: int | None, weight: float) -> Iterator[Subsearch]:
    (likely, sure), anywhere = likely_starts(graph), np.arange(len(graph.nodes))
    for letters, nodes, repeats in product((1, 2), (False, True), (0, 2)):
        family = CurveFamily(letters, nodes, repeats, steps)
        share = 4 * weight / (letters * (1 + nodes) * (1 + repeats * (letters + nodes - 1)))
        yield Subsearch(2 * share, search_curves(graph, family, likely))
        yield Subsearch(share * (UNLIKELY if sure else 1), search_curves(graph, family, anywhere))
    for depth, repeats in product([steps] if steps else range(2, 8), (0, 2)):
        if len(corners := polygon_starts(graph, depth)):
            family = CurveFamily(1, False, repeats, depth)
            yield Subsearch(4 * weight, search_curves(graph, family, corners))


def _plant_searches(
    lattice: Lattice, patches: Patches, steps: int | None, weight: float
) -> Iterator[Subsearch]:
    halved = replace(lattice, stride=lattice.stride / 2)
    for share, family in FAMILIES:
        yield Subsearch(weight * share, search_branching(family, lattice, patches, steps))
        if family.doubles and halved.step > FINEST:
            search = search_branching(family, halved, patches, steps)
            yield Subsearch(weight * share * HALVED, search)


def _moving_searches(
    lattice: Lattice, patches: Patches, steps: int | None, weight: float
) -> Iterator[Subsearch]:
    """For ink in pieces; and for tilings, whose moves may cross holes and leave them one piece."""
    share = 4 if patches.is_broken else UNLIKELY / 4
    for family in MOVING_FAMILIES if patches.is_broken or lattice.angle > WIDE else ():
        yield Subsearch(weight * share, search_branching(family, lattice, patches, steps))
