"""Run weighted searches on every likely lattice side by side, until no shorter rules are likely."""

import math
from dataclasses import replace

from lpipe.core.budget import SECOND, Budget
from lpipe.inference.drawing.candidate import Problem, Rounds
from lpipe.inference.drawing.curves.completion import completed
from lpipe.inference.drawing.forms import axiom_of, presentable
from lpipe.inference.drawing.lattice.searches import COVERED, UNLIKELY, curve_searches, searches_on
from lpipe.inference.drawing.lattice.spectrum import graph_from_spectrum
from lpipe.inference.drawing.prediction import AS_WELL, LONGER, rivals_of
from lpipe.inference.drawing.scheduler import Estimate, Search, interleave
from lpipe.inference.drawing.surveying.flood_fill import reached
from lpipe.inference.drawing.surveying.survey import CROWDED, LEAST_COVERAGE, Survey
from lpipe.inference.drawing.system import Proposal
from lpipe.vision.drawing.read import Drawing

MOST_WORK = 4.5 * SECOND
BASE_WORK, LINE_WORK = 3 * SECOND, 0.1 * SECOND  # up to that; few lines cannot hide long rules
IN_VAIN = 0.8 * SECOND  # all that is spent, while no lattice is clear and no rule is promising
PROMISING = 0.4  # the share of the ink that such a rule draws
NEARLY = 0.15  # of the ink; rules that miss less earn half as much work again
USUAL_SIZE, USUAL_WAIT = 23, 0.06 * SECOND  # symbols, and the work spent on bettering so many
SYMBOLS_A_LINE = 2  # what a turn and a step take; rules any longer are a tracing in disguise

TRUST = 12  # a lattice's weight is its quality to this power
FURTHER = 6  # guesses that are surveyed in any case
FAIR = 0.7  # the first lattice counts as at least so good: crowded ink makes them all look poor
SURVEY_WORK, STEP_WORK = 4_000_000, 12_000  # of a survey, and of each step that it finds


def solve_lattice(problem: Problem, budget: Budget) -> Rounds:
    """Empty rounds while it searches; then the best system of equal steps and turns, and rivals."""
    lines = len(problem.drawing.lines.segments)
    most = min(MOST_WORK, BASE_WORK + LINE_WORK * lines)
    budget, shortest = budget.portion(most), math.inf
    made, kept = list[Survey](), list[Proposal]()  # those proposals that led, or nearly did
    for proposals in interleave(_search_lattices(problem, made), budget):
        for proposal in sorted(proposals, key=lambda each: each.length):
            if proposal.length > shortest + LONGER or any(_repeats(proposal, k) for k in kept):
                continue
            new = _measured(proposal, problem)
            if not new or new.system.size >= SYMBOLS_A_LINE * lines:
                continue
            kept.append(new)
            if new.length < shortest:
                shortest = new.length
                longest = 1.5 * most if new.missed < NEARLY else most
                budget.limit = min(longest, _enough_work(new, budget.spent, problem.drawing))
                budget.watch.tell(f"searching for rules; the best so far draw {1 - new.missed:.0%}")
        if budget.spent > IN_VAIN and _is_hopeless(made, kept, problem):
            break
        yield []
    budget.watch.tell("redrawing")
    if kept := sorted(kept, key=lambda each: each.length):
        yield [problem.candidate(system) for system in (kept[0].system, *rivals_of(kept))]


def _measured(proposal: Proposal, problem: Problem) -> Proposal | None:
    """The proposal in its best form, with what that truly misses; None if the hints forbid it."""
    found = proposal.system
    if AS_WELL < proposal.missed < 1 - PROMISING:
        found = completed(found, problem.drawing.ink)
    if system := presentable(found, problem.hints):
        return Proposal(system, 1 - problem.coverage(system.lattice.place(system.figure())))
    return None


def _is_hopeless(surveys: list[Survey], proposals: list[Proposal], problem: Problem) -> bool:
    """A tree's lattice shows in its first few surveys; a tiling's lines may suggest many others."""
    if any(s.is_clear for s in surveys) or any(p.missed < 1 - PROMISING for p in proposals):
        return False
    return len(surveys) >= (FURTHER if problem.is_tree else 2 * FURTHER)


def _repeats(new: Proposal, old: Proposal) -> bool:
    """Whether it has the same rules and fits no better. Many searches come to the same rules."""
    is_same = replace(new.system, lattice=old.system.lattice) == old.system
    return is_same and new.missed >= old.missed - AS_WELL


def _enough_work(best: Proposal, spent: float, drawing: Drawing) -> float:
    """The total work at which to stop looking for better than `best`, found after `spent`.

    The wait grows as the cube of its size, and doubles with every 0.6 % of the ink that it misses.
    Rules that are far shorter than the figure are no accident, unless the page hides some of it;
    then the wait is four times as long.
    """
    size, lines = best.system.size, len(drawing.lines.segments)
    doublings = 3 * math.log2(size / USUAL_SIZE)
    doublings = doublings + 2 if drawing.ink.is_cropped else min(doublings, 15 * size / lines)
    return float(1.3 * spent + USUAL_WAIT * 2 ** min(20, doublings + best.missed / 0.006))


def _search_lattices(problem: Problem, made: list[Survey]) -> Search:
    """Survey the likely lattices in turn, and start searches on each, weighted by its quality.

    The fullest survey of each is added to `made`.
    """
    drawing, patches, hints = problem.drawing, problem.patches, problem.hints
    # The user's axiom, if it is long, may be a step ahead of the one that a search finds.
    steps, known = hints.steps if len(axiom_of(hints)) <= 1 else None, list[Survey]()
    if graph := graph_from_spectrum(drawing):
        yield from curve_searches(graph, steps, 1)
    effort = 0.0  # the last guess's work, times its step: finer ones take longer
    for rank, (angle, step) in enumerate(problem.surveyor.guesses):
        if rank >= FURTHER and any(s.coverage > COVERED and s.quality > CROWDED for s in known):
            break
        if not _novelty(angle, step, 1, known):
            continue
        yield Estimate(effort / step)
        surveys = _coarsest(angle, step, problem)
        made.append(surveys[0])
        if weight := _weight(surveys[0], known):
            known.append(surveys[0])
            yield from searches_on(surveys, drawing, patches, steps, weight)
        work = sum(SURVEY_WORK + STEP_WORK * len(survey.steps) for survey in surveys)
        effort = work * step
        yield work


def _coarsest(angle: float, step: float, problem: Problem) -> list[Survey]:
    """Surveys at this step, or at a multiple that does as well: finer steps hide the rules."""
    best, *_ = surveys = problem.surveyor.at(angle, step)
    for factor in (2, 3, 5) if best.coverage > LEAST_COVERAGE else ():
        coarse = replace(best.lattice, stride=factor * best.lattice.stride)
        _, _, coverage = reached(coarse, problem.patches, problem.patches.count)
        if coverage > best.coverage - 0.005:
            others = _coarsest(coarse.angle, coarse.step, problem)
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
