"""The search for systems without brackets, which draw one unbroken curve."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.ink import OFF
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.curves.backtracking import (
    AXIOM_SLOTS,
    BEFORE,
    LETTER,
    MORE,
    SLOTS,
    START_MOVES,
    TURN,
    UNCHOSEN,
    Space,
    new_stacks,
    walk_from,
)
from lpipe.inference.drawing.curves.spelling import system_of
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.scheduler import Search, Subsearch
from lpipe.inference.drawing.system import Lattice, Proposal, half_turn

EFFORTS = 6e4, 6e5, 6e6, 6e7, 2e8  # round by round: moves from one start, times slots squared
MOVE_WORK, CALL_WORK = 6, 30_000  # of one move, and of one call from Python
REDRAWING_SLOTS = 12  # a turtle that may turn back has too many ways to fill more
MISREAD = 0.05  # the share of a graph's steps that may be false
LONG_RUN = 7  # steps
SHORT = 3  # slots
MOST_ENDS = 8  # a curve with more loose ends than this is no single stroke
SLOWEST = 2, 1.6  # growth at each step, with up to two letters and with more
MOST_CHORDS = 3000
LONGEST_CHORD = 9  # steps, from the start of a closed curve's successor to its end


@dataclass(frozen=True)
class CurveFamily:
    letters: int  # at the most
    nodes: bool  # node rewriting, as Hilbert's curve; else edge rewriting, as Koch's
    repeats: int = 0  # how often an edge may be redrawn, on average
    steps: int | None = None  # if they are known
    balanced: bool = False  # whether every successor leaves the turtle heading as it found it
    uniform: bool = False  # whether all successors are as long, but for those of one letter
    runs: int = 0  # further letters that draw a straight line; all but the first lengthen


CURVE_FAMILIES = (  # each with the share of the work that it deserves
    (4, CurveFamily(1, False)),
    (4, CurveFamily(1, False, 2)),
    (2, CurveFamily(1, True)),
    (0.4, CurveFamily(1, True, 2)),
    (1, CurveFamily(2, False)),
    (0.4, CurveFamily(2, False, 2)),
    (0.5, CurveFamily(2, True)),
    (0.15, CurveFamily(2, True, 2)),
    (2, CurveFamily(2, False, balanced=True, uniform=True)),
    (2, CurveFamily(2, True, balanced=True, uniform=True)),
    (1, CurveFamily(2, False, uniform=True)),
    (1, CurveFamily(2, True, uniform=True)),
    (1, CurveFamily(3, False, balanced=True, uniform=True)),
    (0.5, CurveFamily(4, True, balanced=True, uniform=True)),
    (1, CurveFamily(4, False, balanced=True, uniform=True)),
    (0.3, CurveFamily(6, False, balanced=True, uniform=True)),
    (6, CurveFamily(2, False, balanced=True, uniform=True, runs=3)),
    (0.3, CurveFamily(3, False, balanced=True)),
    (2, CurveFamily(6, False, balanced=True)),
)


def is_one_stroke(graph: StepGraph) -> bool:
    """Whether a curve could draw nearly all of it without going over any step again (Euler)."""
    return np.count_nonzero(_uncut_degree(graph) % 2) <= max(MOST_ENDS, MISREAD * graph.edges)


def has_long_runs(graph: StepGraph) -> bool:
    """Whether it goes straight on somewhere for far longer than a successor would."""
    return bool(_straight_runs(graph).max() >= LONG_RUN and graph.degree.max() <= 2)


def _straight_runs(graph: StepGraph) -> Ints:
    """For each node, the most steps that go straight on from it, up to `LONG_RUN`."""
    ahead, headings, runs = graph.neighbour, np.arange(len(graph.units)), 0
    for _ in range(LONG_RUN):
        runs += ahead != OFF
        ahead = np.where(ahead == OFF, OFF, graph.neighbour[ahead, headings])
    return np.max(runs, axis=1)


def _uncut_degree(graph: StepGraph) -> Ints:
    """Each node's degree, or 0 where the page may have cut off some of its steps."""
    return np.where((graph.edge == graph.edges).any(axis=1), 0, graph.degree)


def likely_starts(graph: StepGraph) -> tuple[Ints, bool]:
    """Where the curve may start, and whether that is all but sure.

    One that never redraws itself starts, by Euler, at a node of odd degree. Any other can start
    anywhere, but often does at a loose end, a corner of its convex hull or the eye of a spiral.
    """
    degree = _uncut_degree(graph)
    if 0 < len(odd := np.flatnonzero(degree % 2)) <= MOST_ENDS:
        # A curve has rules from either end, and a long straight start can be spelled in many ways.
        return (odd[[_straight_runs(graph)[odd].argmin()]] if len(odd) == 2 else odd), True
    tips = np.flatnonzero(degree == 1)
    directions = np.exp(1j * (0.01 + np.linspace(0, 2 * np.pi, 60)))
    inked = np.flatnonzero(degree)
    corners = (
        inked[np.outer(directions, graph.nodes[inked]).real.argmax(axis=1)] if len(inked) else tips
    )
    if graph.is_ring:
        corners = np.append(corners, _innermost(graph))
    return np.union1d(corners, tips if len(tips) <= MOST_ENDS else corners), False


def _innermost(graph: StepGraph) -> Ints:
    """The nodes at which a ring has wound furthest, one way or the other."""
    ring = [int(graph.degree.argmax())]
    for _ in range(graph.edges - 1):
        ring.append(next(n for n in graph.neighbour[ring[-1]] if n != OFF and n not in ring[-2:]))
    steps = graph.nodes[np.roll(ring, -1)] - graph.nodes[ring]
    turns = np.angle(steps / np.roll(steps, 1))
    winding = np.cumsum(turns - turns.mean()) - turns / 2
    return np.array(ring)[np.argsort(-np.abs(winding - winding.mean()), kind="stable")[:MOST_ENDS]]


def polygon_starts(graph: StepGraph) -> dict[int, Ints]:
    """Where a curve may start if its axiom is a regular polygon, by the number of steps.

    Each step multiplies a side by the chord of the successor, which is a short sum of unit steps.
    """
    spokes, found = graph.nodes - graph.nodes.mean(), {}
    near, chords = Neighbours(spokes), np.zeros(1, complex)
    orders = [n for n in (3, 4, 5, 6, 8) if len(graph.units) % n == 0]
    orders = [n for n in orders if near.nearest(spokes * np.exp(1j * math.tau / n))[0].max() < 0.1]
    for _ in range(LONGEST_CHORD if orders else 0):
        if len(chords) < MOST_CHORDS:
            chords = np.unique(np.add.outer(chords, [0, *graph.units]).round(6))
    ratios = np.unique(np.abs(chords).round(6))
    for steps in range(2, 8) if orders else ():
        starts, sides = np.zeros(len(spokes), np.bool_), ratios[ratios > 1] ** steps
        for order in orders:
            own = np.abs(2 * spokes * np.sin(np.pi / order))
            above = sides[np.searchsorted(sides, own - 0.002).clip(max=len(sides) - 1)]
            starts |= (np.abs(above - own) < 0.002) & (
                np.angle(spokes) % math.tau <= math.tau / order
            )
        found[steps] = np.flatnonzero(starts)
    return found


def search_curves(graph: StepGraph, family: CurveFamily, starts: Ints) -> Search:
    """Try every start and number of steps briefly, then for longer those that had not finished."""
    places = graph.lattice.place(graph.nodes[starts])
    starts = starts[np.argsort(places.real - places.imag / 2)]  # people draw from the lower left
    most_steps = int(math.log((family.repeats + 1) * graph.edges + 1, SLOWEST[family.letters > 2]))
    may_start = (graph.edge[starts] != OFF) | family.nodes
    if not family.nodes and graph.is_ring:  # either way round will do
        may_start &= may_start.cumsum(axis=1) == 1
    rows, headings = np.nonzero(may_start)
    counts = [n for n in range(most_steps, 0, -1) if (n == family.steps if family.steps else n > 1)]
    shapes = [(n, k) for n in counts for k in _lengths(graph, family, n)]
    unfinished = dict.fromkeys(shapes, np.column_stack([starts[rows], headings]))
    merits = dict.fromkeys(range(most_steps + 1), graph.edges / 4)
    chosen = np.zeros(((family.letters + 1 + family.runs) * SLOTS, 4), np.int64)
    for effort, (steps, longest) in product(EFFORTS, shapes):
        poses, done = unfinished[steps, longest], 0
        if not len(poses):
            continue
        space, budget = (
            _space(graph, family, steps, longest),
            int(effort / (4 if family.uniform else max(4, longest)) ** 2),
        )
        moves, stacks = np.zeros(len(poses), np.int64), new_stacks(space, graph.edges)
        while done < len(poses):
            merit, tried = walk_from(
                poses[done:], space, stacks, budget, chosen, merits[steps], moves[done:]
            )
            done += tried
            if merit > merits[steps]:
                merits[steps], (start, heading) = merit, poses[done - 1].tolist()
                origin = complex(graph.lattice.place(graph.nodes[start]))
                stride = graph.lattice.stride * graph.units[heading]
                lattice = Lattice(origin, stride, graph.lattice.angle)
                if system := system_of(chosen, space, lattice):
                    drawn = graph.coverage * (merit + system.size / 4) / graph.edges
                    yield Proposal(system, max(0, 1 - drawn))
                if merit > 0.9 * graph.edges and len(starts) > 1:  # now the start is known
                    yield Subsearch(4, search_curves(graph, family, np.array([start])))
            yield (
                MOVE_WORK * int(moves[done - tried : done].sum() + START_MOVES * tried) + CALL_WORK
            )
        unfinished[steps, longest] = poses[moves == budget]


def _lengths(graph: StepGraph, family: CurveFamily, steps: int) -> list[int]:
    """Bounds to try on a successor's slots, from what it takes to draw every edge in the steps."""
    if family.runs:  # most slots are then runs
        growth = graph.edges ** (1 / steps)
        return (
            [*range(int(growth), min(SLOTS, int(2.5 * growth)) + 1)] if growth > 2 < steps else []
        )
    if family.uniform and not graph.is_cropped:
        return [n for n in range(2, SLOTS + 1) if _adds_up(graph.edges, family, steps, n)]
    least = math.ceil((graph.edges / AXIOM_SLOTS) ** (1 / steps))
    growth = ((family.repeats + 1 + graph.is_cropped) * graph.edges) ** (1 / steps)
    most = min(
        int(growth) + min(3, 2 * family.letters - 1), REDRAWING_SLOTS if family.repeats else SLOTS
    )
    if family.letters > 3:  # so many are seen only if their rules are short
        most = min(math.ceil(growth), SHORT)
    # Depth first, a loose bound hides short rules behind long ones, if the turtle has any choice.
    choice = family.repeats or family.nodes or graph.edges > 1.05 * len(graph.nodes)
    choice = choice or family.balanced or graph.is_cropped
    return [*range(least if choice else max(least, most), most + 1)]


def _adds_up(edges: int, family: CurveFamily, steps: int, slots: int) -> bool:
    """Whether successors of so many slots can draw just so many edges, if some slots do not grow."""
    for growing in range(max(2, slots // 3), slots + 1):
        drawn, added = (0, slots - 1) if family.nodes else (1, slots - growing)
        for _ in range(steps):
            drawn = growing * drawn + added
        letters, rest = divmod(edges, drawn)
        if letters and letters + rest * (not family.nodes) <= AXIOM_SLOTS and rest < AXIOM_SLOTS:
            return True
    return False


def _space(graph: StepGraph, family: CurveFamily, steps: int, longest: int) -> Space:
    """Where two choices could cancel, the first is held at 0."""
    half = half_turn(graph.lattice.angle)
    turns = 2 * half if half else 2 * int(180 / graph.lattice.angle) + 1
    presets = np.full((family.letters + 1 + family.runs, SLOTS, 4), UNCHOSEN)
    rules, axiom = presets[: family.letters], presets[family.letters]
    rules[:, longest - 1 :, MORE] = axiom[AXIOM_SLOTS - 1 :, MORE] = axiom[0, BEFORE] = 0
    if family.uniform:
        rules[:, int(not family.runs) : longest - 1, MORE] = 1
    if family.nodes:
        rules[:, 0, TURN] = 0
    else:
        presets[:, 1:, BEFORE] = rules[0, 0, BEFORE] = axiom[0, LETTER] = 0
        presets[family.letters + 1 : family.letters + 2, :, LETTER] = 0
    kind = family.letters, family.runs, family.nodes, family.repeats, family.balanced
    return Space(graph.neighbour, graph.edge, presets.reshape(-1, 4), turns, steps, *kind)
