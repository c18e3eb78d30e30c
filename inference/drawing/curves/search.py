"""The search for systems without brackets, which draw one unbroken curve."""

from collections import defaultdict
from itertools import product

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.ink import OFF
from lpipe.inference.drawing.curves.backtracking import START_MOVES, new_stacks, walk_from
from lpipe.inference.drawing.curves.families import CurveFamily
from lpipe.inference.drawing.curves.spelling import curve_system
from lpipe.inference.drawing.curves.starts import from_lower_left
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.scheduler import Search, Subsearch
from lpipe.inference.drawing.system import Lattice, Proposal

EFFORTS = 6e4, 6e5, 6e6, 6e7, 2e8  # round by round: moves from one start, times slots squared
FREE_SLOTS = 4  # that count so at the least, and in a family whose lengths are fixed
SPELLING_WORK = 1_000_000
MOVE_WORK, CALL_WORK = 7, 30_000  # of one move, and of one call from Python


def search_curves(graph: StepGraph, family: CurveFamily, starts: Ints) -> Search:
    """Try every start and number of steps briefly, then for longer those that had not finished."""
    unfinished = dict.fromkeys(family.shapes(graph), _poses(graph, family, starts))
    merits = defaultdict[int, float](lambda: graph.edges / 4)
    for effort, (steps, longest) in product(EFFORTS, unfinished):
        poses, done = unfinished[steps, longest], 0
        if not len(poses):
            continue
        space, moves = family.space(graph, steps, longest), np.zeros(len(poses), np.int64)
        stacks, chosen = new_stacks(space, graph.edges), np.zeros_like(space.presets)
        budget = int(effort / (FREE_SLOTS if family.uniform else max(FREE_SLOTS, longest)) ** 2)
        while done < len(poses):
            merit, tried = walk_from(
                poses[done:], space, stacks, budget, chosen, merits[steps], moves[done:]
            )
            done += tried
            if merit > merits[steps]:
                merits[steps], (start, heading) = merit, poses[done - 1].tolist()
                origin = complex(graph.lattice.place(graph.nodes[start]))
                stride = graph.lattice.stride * graph.units[heading]
                if system := curve_system(
                    chosen, space, Lattice(origin, stride, graph.lattice.angle)
                ):
                    drawn = graph.coverage * (merit + system.size / 4) / graph.edges
                    yield Proposal(system, max(0, 1 - drawn))
                yield SPELLING_WORK
                if merit > 0.9 * graph.edges and len(starts) > 1:  # now the start is known
                    yield Subsearch(4, search_curves(graph, family, np.array([start])))
            spent = int(moves[done - tried : done].sum()) + START_MOVES * tried
            yield MOVE_WORK * spent + CALL_WORK
        unfinished[steps, longest] = poses[moves >= budget]


def _poses(graph: StepGraph, family: CurveFamily, starts: Ints) -> Ints:
    """Rows of a start and a heading."""
    starts = from_lower_left(graph, starts)
    may_start = (graph.edge[starts] != OFF) | family.nodes
    if graph.is_ring and not family.nodes:  # it has rules either way round
        may_start &= may_start.cumsum(axis=1) == 1
    rows, headings = np.nonzero(may_start)
    return np.column_stack([starts[rows], headings])
