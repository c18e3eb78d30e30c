"""Run the searches on every likely lattice side by side, until no shorter rules are likely."""

import math
from dataclasses import replace

import numpy as np

from lpipe.core.budget import SECOND, Budget
from lpipe.core.geometry import pixel_of, sample
from lpipe.core.ink import OFF
from lpipe.inference.drawing.candidate import Problem, Rounds
from lpipe.inference.drawing.forms import presentable
from lpipe.inference.drawing.lattice.searches import search_lattices
from lpipe.inference.drawing.patches import PROBE, Patches
from lpipe.inference.drawing.rivals import AS_WELL, LONGER, rivals_of
from lpipe.inference.drawing.scheduler import interleave
from lpipe.inference.drawing.system import PlacedSystem, Proposal

MOST_WORK = 9 * SECOND
BASE_WORK, LINE_WORK = 3 * SECOND, 0.1 * SECOND  # up to that; few lines cannot hide long rules
SYMBOLS_A_LINE = 2  # what a turn and a step take; rules any longer are a tracing in disguise


def solve_lattice(problem: Problem, budget: Budget) -> Rounds:
    """The best system of equal steps and equal turns, with its rivals."""
    proposals = _leading_proposals(problem, budget)
    budget.watch.tell("redrawing")
    if proposals:
        yield [problem.candidate(system) for system in (proposals[0].system, *rivals_of(proposals))]


def _leading_proposals(problem: Problem, budget: Budget) -> list[Proposal]:
    """Those that agree with the hints, and led or nearly did; the shortest description first."""
    lines = len(problem.drawing.lines.segments)
    most = min(MOST_WORK, BASE_WORK + LINE_WORK * lines)
    budget, shortest, kept = budget.portion(most), math.inf, list[Proposal]()
    for proposals in interleave(search_lattices(problem), budget):
        for proposal in sorted(proposals, key=lambda each: each.length):
            if proposal.length > shortest + LONGER or any(_repeats(proposal, k) for k in kept):
                continue
            system = presentable(proposal.system, problem.hints)
            if not system or system.size >= SYMBOLS_A_LINE * lines:
                continue
            kept.append(new := Proposal(system, 1 - _coverage(system, problem.patches)))
            if new.length < shortest:
                shortest, budget.limit = new.length, min(most, _enough_work(new, budget.spent))
                budget.watch.tell(f"searching for rules; the best so far draw {1 - new.missed:.0%}")
    return sorted(kept, key=lambda each: each.length)


def _repeats(new: Proposal, old: Proposal) -> bool:
    """Whether it has the same rules and fits no better. Many searches come to the same rules."""
    is_same = replace(new.system, lattice=old.system.lattice) == old.system
    return is_same and new.missed >= old.missed - AS_WELL


def _enough_work(best: Proposal, spent: float) -> float:
    """When to stop looking for better than `best`, which took so much work to find.

    The wait doubles with every 10 symbols that it has, and every 0.6 % of the ink that it misses.
    """
    doublings = min(20, (best.system.size - 20) / 10 + best.missed / 0.006)
    return float(1.3 * spent + 0.06 * SECOND * 2**doublings)


def _coverage(system: PlacedSystem, patches: Patches) -> float:
    points, _ = sample(system.lattice.place(system.figure()), PROBE)
    labels = patches.labels[pixel_of(points, patches.labels.shape)]
    return np.count_nonzero(np.bincount(labels[labels != OFF])) / patches.count
