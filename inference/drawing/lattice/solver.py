"""Run weighted searches on every likely lattice side by side, until no shorter rules are likely."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.core.budget import SECOND, Budget
from lpipe.inference.drawing.branching.search import search_branching
from lpipe.inference.drawing.branching.trunks import FAMILIES, MOVING_FAMILIES
from lpipe.inference.drawing.candidate import Problem, Rounds
from lpipe.inference.drawing.curves.completion import completed
from lpipe.inference.drawing.curves.search import (
    CURVE_FAMILIES,
    CurveFamily,
    has_long_runs,
    is_one_stroke,
    likely_starts,
    polygon_starts,
    search_curves,
)
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.forms import axiom_of, presentable
from lpipe.inference.drawing.generators.search import search_generators
from lpipe.inference.drawing.lattice.flood_fill import reached
from lpipe.inference.drawing.lattice.spectrum import graph_from_spectrum
from lpipe.inference.drawing.lattice.survey import (
    CROWDED,
    LEAST_COVERAGE,
    TILINGS,
    Survey,
    likely_lattices,
    refitted_to_outline,
    step_graph,
    surveys_at,
)
from lpipe.inference.drawing.patches import Patches
from lpipe.inference.drawing.prediction import AS_WELL, LONGER, rivals_of
from lpipe.inference.drawing.scheduler import Estimate, Search, Subsearch, interleave
from lpipe.inference.drawing.system import WIDE, Lattice, Proposal
from lpipe.vision.drawing.read import Drawing

MOST_WORK = 6 * SECOND
BASE_WORK, LINE_WORK = 1.5 * SECOND, 0.05 * SECOND  # up to that; few lines cannot hide long rules
GLANCE = 0.8 * SECOND  # all that is spent, while neither a lattice nor a rule shows promise:
CLEAR, PROMISING = 0.75, 0.4  # the quality of the one, and the share of the ink of the other
SYMBOLS_A_LINE = 2  # what a turn and a step take; rules any longer are a tracing in disguise

ROOTS = 5  # the most that are tried on one lattice
UNLIKELY = 0.1  # the weight of a search that the drawing speaks against
FINEST = 4.5  # pixels; figures of shorter steps fit into the blur of any ink
HALVED = 0.7  # the weight of a search whose steps are half as long as the lines suggest
TRUST = 12  # a lattice's weight is its quality to this power
WHOLE = 0.99  # the share of the ink that a lattice reaches, if no other need be looked for
FURTHER = 6  # guesses that are surveyed in any case
GENERATORS = 50  # the weight of the search for them, beside those of curves and plants
FAIR = 0.7  # the first lattice counts as at least so good: crowded ink makes them all look poor
SURVEY_WORK, STEP_WORK = 4_000_000, 12_000  # of a survey, and of each step that it finds


def solve_lattice(problem: Problem, budget: Budget) -> Rounds:
    """The best system of equal steps and equal turns, with its rivals."""
    proposals = _leading_proposals(problem, budget)
    budget.watch.tell("redrawing")
    if proposals:
        yield [problem.candidate(system) for system in (proposals[0].system, *rivals_of(proposals))]


def _leading_proposals(problem: Problem, budget: Budget) -> list[Proposal]:
    """The proposals that agree with the hints, and led or nearly did; the shortest first."""
    lines = len(problem.drawing.lines.segments)
    most = min(MOST_WORK, BASE_WORK + LINE_WORK * lines)
    budget, shortest, kept = budget.portion(most), math.inf, list[Proposal]()
    made = list[Survey]()
    for proposals in interleave(_search_lattices(problem, made), budget):
        for proposal in sorted(proposals, key=lambda each: each.length):
            if proposal.length > shortest + LONGER or any(_repeats(proposal, k) for k in kept):
                continue
            is_partial = AS_WELL < proposal.missed < 1 - PROMISING
            system = (
                completed(proposal.system, problem.drawing.ink) if is_partial else proposal.system
            )
            system = presentable(system, problem.hints)
            if not system or system.size >= SYMBOLS_A_LINE * lines:
                continue
            drawn = problem.coverage(system.lattice.place(system.figure()))
            kept.append(new := Proposal(system, 1 - drawn))
            if new.length < shortest:
                shortest, budget.limit = (
                    new.length,
                    min(most, _enough_work(new, budget.spent, lines)),
                )
                budget.watch.tell(f"searching for rules; the best so far draw {1 - new.missed:.0%}")
        if (
            budget.spent > GLANCE
            and len(made) >= FURTHER * (2 - problem.is_tree)
            and not _is_promising(made, kept)
        ):
            break
    return sorted(kept, key=lambda each: each.length)


def _is_promising(surveys: list[Survey], proposals: list[Proposal]) -> bool:
    is_clear = any(survey.quality > CLEAR for survey in surveys)
    return is_clear or any(proposal.missed < 1 - PROMISING for proposal in proposals)


def _repeats(new: Proposal, old: Proposal) -> bool:
    """Whether it has the same rules and fits no better. Many searches come to the same rules."""
    is_same = replace(new.system, lattice=old.system.lattice) == old.system
    return is_same and new.missed >= old.missed - AS_WELL


def _enough_work(best: Proposal, spent: float, lines: int) -> float:
    """The total work at which to stop looking for better than `best`, found after `spent`.

    The wait doubles with every 10 symbols that it has, and every 0.6 % of the ink that it misses.
    But rules that are far shorter than the figure's `lines` are no accident, however long.
    """
    size = best.system.size
    doublings = min(20, min((size - 20) / 10, 15 * size / lines) + best.missed / 0.006)
    return float(1.3 * spent + 0.06 * SECOND * 2**doublings)


def _search_lattices(problem: Problem, made: list[Survey]) -> Search:
    """Survey the likely lattices in turn, and start searches on each, weighted by its quality.

    The fullest survey of each is added to `made`.
    """
    drawing, patches, hints = problem.drawing, problem.patches, problem.hints
    # The user's axiom, if it is long, may be a step ahead of the one that a search finds.
    steps, known = hints.steps if len(axiom_of(hints)) <= 1 else None, list[Survey]()
    if graph := graph_from_spectrum(drawing):
        yield from _curve_searches(graph, steps, 1)
    effort = 0.0  # the last guess's work, times its step: finer ones take longer
    for rank, (angle, step) in enumerate(likely_lattices(drawing, hints.angle)):
        if rank >= FURTHER and any(s.coverage > WHOLE and s.quality > CROWDED for s in known):
            break
        if not _novelty(angle, step, 1, known):
            continue
        yield Estimate(effort / step)
        surveys = _coarsest(angle, step, drawing, patches)
        made.append(surveys[0])
        if weight := _weight(surveys[0], known):
            known.append(surveys[0])
            yield from _searches_on(surveys, drawing, patches, steps, weight)
        work = sum(SURVEY_WORK + STEP_WORK * len(survey.steps) for survey in surveys)
        effort = work * step
        yield work


def _coarsest(angle: float, step: float, drawing: Drawing, patches: Patches) -> list[Survey]:
    """Surveys at this step, or at a multiple that does as well: finer steps hide the rules."""
    best, *_ = surveys = surveys_at(angle, step, drawing, patches)
    for factor in (2, 3, 5) if best.coverage > LEAST_COVERAGE else ():
        coarse = replace(best.lattice, stride=factor * best.lattice.stride)
        _, _, coverage = reached(coarse, patches, patches.count)
        if coverage > best.coverage - 0.005:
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
    """The searches to start on surveys of one angle and step. Those come the fullest first."""
    best = surveys[0]
    graph = step_graph(best, drawing.ink, patches)
    degree = graph.degree[graph.degree > 0]
    unbranched = np.count_nonzero(degree > 2) <= 0.01 * len(degree)
    tipless = np.count_nonzero(degree == 1) <= 0.02 * len(degree)
    is_tiling = best.lattice.angle > WIDE and graph.edges - len(degree) > 4 * np.count_nonzero(
        degree == 1
    )
    as_plant = UNLIKELY ** (unbranched + tipless + (tipless or is_tiling))
    as_curve = 1 if best.lattice.angle > WIDE or unbranched or tipless else UNLIKELY
    yield from _curve_searches(graph, steps, weight * as_curve)
    if unbranched and not (patches.is_broken or graph.is_cropped) and best.coverage > WHOLE:
        return
    if graph.lattice.angle in TILINGS:
        share = weight * GENERATORS * (as_curve if best.lattice.angle > WIDE else UNLIKELY)
        yield Subsearch(share, search_generators(graph, steps, mirrors=False))
        yield Subsearch(share / 4, search_generators(graph, steps, mirrors=True))
    if best.quality < CROWDED:  # forks have pulled the fit aside, but not the long lines
        yield from _plant_searches(best.guess, patches, steps, weight * as_plant)
    first = refitted_to_outline(best, drawing, patches) if as_plant == 1 else best
    for rank, survey in enumerate([first, *surveys[1:ROOTS]], 1):
        if (shortfall := 1 + 50 * max(0, best.coverage - survey.coverage)) < 5:
            share = weight / shortfall / rank
            yield from _plant_searches(survey.lattice, patches, steps, share * as_plant)
            yield from _moving_searches(survey.lattice, patches, steps, share)


def _curve_searches(graph: StepGraph, steps: int | None, weight: float) -> Iterator[Subsearch]:
    (likely, sure), anywhere = likely_starts(graph), np.flatnonzero(graph.degree)
    for share, general in CURVE_FAMILIES:
        family = replace(general, steps=steps)
        if not (family.repeats or is_one_stroke(graph)) or (
            family.runs and not has_long_runs(graph)
        ):
            continue
        share *= UNLIKELY if family.repeats and graph.degree.max() <= 2 else 1
        yield Subsearch(2 * weight * share, search_curves(graph, family, likely))
        if family.letters < 3 or not sure:
            elsewhere = weight * share * (UNLIKELY if sure or family.letters > 2 else 1)
            yield Subsearch(elsewhere, search_curves(graph, family, anywhere))
    for (depth, corners), repeats in product(polygon_starts(graph).items(), (0, 2)):
        if len(corners) and steps in (None, depth):
            family = CurveFamily(1, False, repeats, depth)
            yield Subsearch(20 * weight, search_curves(graph, family, corners))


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
    """Searches for rules with moves: for ink in pieces, and for tilings, which may have holes."""
    share = 4 if patches.is_broken else UNLIKELY / 4
    for family in MOVING_FAMILIES if patches.is_broken or lattice.angle > WIDE else ():
        yield Subsearch(weight * share, search_branching(family, lattice, patches, steps))
