"""The search for systems without brackets, which draw one unbroken curve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.ink import OFF
from lpipe.inference.drawing.curves.backtracking import (
    AXIOM,
    AXIOM_SLOTS,
    BEFORE,
    LETTER,
    MORE,
    SLOTS,
    START_MOVES,
    TURN,
    new_stacks,
    turn_of,
    walk_from,
)
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.scheduler import Search, Subsearch
from lpipe.inference.drawing.successors import turn_symbols
from lpipe.inference.drawing.system import Lattice, PlacedSystem, Proposal, half_turn

EFFORTS = 6e4, 6e5, 6e6, 6e7, 2e8  # round by round: moves from one start, times slots squared
MOVE_WORK, CALL_WORK = 6, 30_000  # of one move, and of one call from Python
REDRAWING_SLOTS = 12  # a turtle that may turn back has too many ways to fill more
MOST_ENDS = 8  # a curve with more loose ends than this is no single stroke

Tokens: TypeAlias = list[int | str]  # turns to the left, and letters


@dataclass(frozen=True)
class CurveFamily:
    letters: int
    nodes: bool  # node rewriting, as Hilbert's curve; else edge rewriting, as Koch's
    repeats: int  # how often an edge may be redrawn, on average
    steps: int | None = None  # if they are known


def likely_starts(graph: StepGraph) -> tuple[Ints, bool]:
    """Where the curve may start, and whether that is all but sure.

    One that never redraws itself starts, by Euler, at a node of odd degree. Any other can start
    anywhere, but often does at a loose end or at a corner of its convex hull.
    """
    degree = graph.degree
    if 0 < len(odd := np.flatnonzero(degree % 2)) <= MOST_ENDS:
        return odd, True
    tips = np.flatnonzero(degree == 1)
    directions = np.exp(1j * (0.01 + np.linspace(0, 2 * np.pi, 60)))
    corners = np.outer(directions, graph.nodes).real.argmax(axis=1)
    return np.union1d(corners, tips if len(tips) <= MOST_ENDS else corners), False


def polygon_starts(graph: StepGraph, steps: int) -> Ints:
    """Where a curve may start if its axiom is a triangle, a square or a hexagon.

    On those lattices each step multiplies the square of a side by the same whole number.
    """
    spokes, starts = graph.nodes - graph.nodes.mean(), np.zeros(len(graph.nodes), np.bool_)
    for sides in (sides for sides in (3, 4, 6) if len(graph.units) % sides == 0):
        squares = np.abs(2 * spokes * np.sin(np.pi / sides)) ** 2
        powers = np.rint(squares ** (1 / steps)).clip(2) ** steps
        in_first_sector = np.angle(spokes) % math.tau <= math.tau / sides
        starts |= (np.abs(squares - powers) < 0.01) & in_first_sector
    return np.flatnonzero(starts)


def search_curves(graph: StepGraph, family: CurveFamily, starts: Ints) -> Search:
    """Try every start and number of steps briefly, then for longer those that had not finished."""
    places = graph.lattice.place(graph.nodes[starts])
    starts = starts[np.argsort(places.real - places.imag / 2)]  # people draw from the lower left
    most_steps = int(math.log2((family.repeats + 1) * graph.edges + 1))
    may_start = (graph.edge[starts] != OFF) | family.nodes | (family.letters > 1)
    rows, headings = np.nonzero(may_start)
    counts = [n for n in range(most_steps, 0, -1) if (n == family.steps if family.steps else n > 1)]
    shapes = [(n, k) for n in counts for k in _lengths(graph, family, n)]
    unfinished = dict.fromkeys(shapes, np.column_stack([starts[rows], headings]))
    merits = dict.fromkeys(range(most_steps + 1), graph.edges / 4)
    chosen = np.zeros((3 * SLOTS, 4), np.int64)
    kind = family.letters, family.nodes, family.repeats
    for effort, (steps, longest) in product(EFFORTS, shapes):
        options, budget = _options(graph, family, longest), int(effort / max(4, longest) ** 2)
        poses, done = unfinished[steps, longest], 0
        moves = np.zeros(len(poses), np.int64)
        stacks = new_stacks(options, graph.edges, steps, family.repeats)
        while done < len(poses):
            merit, tried = walk_from(
                *(poses[done:], graph.neighbour, graph.edge, stacks, steps, options, kind),
                *(budget, chosen, merits[steps], moves[done:]),
            )
            done += tried
            if merit > merits[steps]:
                merits[steps], (start, heading) = merit, poses[done - 1].tolist()
                system = _system(graph, family, chosen, steps, start, heading)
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
    least = math.ceil((graph.edges / AXIOM_SLOTS) ** (1 / steps))
    most = int(((family.repeats + 1) * graph.edges) ** (1 / steps)) + 2 * family.letters - 1
    most = min(most, REDRAWING_SLOTS if family.repeats else SLOTS)
    # Depth first, a loose bound hides short rules behind long ones, if the turtle has any choice.
    choice = family.repeats or family.nodes or graph.edges > 1.05 * len(graph.nodes)
    return list(range(least if choice else max(least, most), most + 1))


def _options(graph: StepGraph, family: CurveFamily, longest: int) -> Ints:
    """How many values each choice has. Where two choices could cancel, the first is held at 0."""
    half = half_turn(graph.lattice.angle)
    turns = 2 * half if half else 2 * int(180 / graph.lattice.angle) + 1
    options = np.ones((3, SLOTS, 4), np.int64)
    options[:, :, TURN] = turns
    options[:, :, LETTER] = family.letters + family.nodes
    options[:AXIOM, : longest - 1, MORE] = 2
    options[AXIOM, : AXIOM_SLOTS - 1, MORE] = 2
    if family.nodes:
        options[:, :, BEFORE] = turns
        options[:AXIOM, 0, TURN] = options[AXIOM, 0, BEFORE] = 1
    else:
        options[1, 0, BEFORE] = turns
        options[AXIOM, 0, LETTER] = 1
    return options.reshape(-1, 4)


def _system(
    graph: StepGraph, family: CurveFamily, chosen: Ints, steps: int, start: int, heading: int
) -> PlacedSystem:
    letters = ("XY" if family.nodes else "FG")[: family.letters]
    rows = [_tokens(row, letters, family.nodes) for row in chosen.reshape(3, SLOTS, 4)]
    origin = complex(graph.lattice.place(graph.nodes[start]))
    lattice = Lattice(origin, graph.lattice.stride * graph.units[heading], graph.lattice.angle)
    rules = dict(zip(letters, rows, strict=False))
    forms = _equivalents(rows[AXIOM], rules, steps, lattice, family.nodes)
    return min(forms, key=lambda system: system.size)


def _tokens(slots: Ints, letters: str, nodes: bool) -> Tokens:
    tokens: Tokens = []
    for choices in slots.tolist():
        before, turn = turn_of(choices[BEFORE]), turn_of(choices[TURN])
        letter = letters[choices[LETTER] : choices[LETTER] + 1]
        tokens += [before, *letter, turn - before if nodes else turn]
        if not choices[MORE]:
            break
        tokens += ["F"] if nodes else []
    return tokens


def _equivalents(
    axiom: Tokens, rules: dict[str, Tokens], steps: int, lattice: Lattice, nodes: bool
) -> Iterator[PlacedSystem]:
    """The same curve, with turns moved from the start of successors to their ends."""
    shifts = [turn_of(choice) for choice in range(2 * round(180 / lattice.angle))]
    for amounts in product(shifts, repeat=len(rules) if nodes else 1):
        shift = dict(zip(rules, amounts * 2, strict=False))

        def wrapped(tokens: Tokens, shift: dict[str, int] = shift) -> Tokens:
            wraps: dict[str, Tokens] = {a: [-by, a, by] for a, by in shift.items() if nodes}
            return [part for token in tokens for part in wraps.get(str(token), [token])]

        moved = {a: [shift[a], *wrapped(tokens), -shift[a]] for a, tokens in rules.items()}
        yield _written(wrapped(axiom), moved, steps, lattice, 0 if nodes else -steps * amounts[0])


def _written(
    axiom: Tokens, rules: dict[str, Tokens], steps: int, lattice: Lattice, veer: int
) -> PlacedSystem:
    """The system with its turns summed, and the axiom's first turn moved into the lattice."""
    half = half_turn(lattice.angle)
    first, *middle, _ = _summed(axiom, half)
    used = [token for token in middle if token in rules]
    used += [token for letter in used for token in rules[str(letter)] if token in rules]
    rows = {a: _summed(tokens, half) for a, tokens in rules.items() if a in used}
    about = half if half and half > 2 else None

    def text(row: Tokens) -> str:
        return "".join(
            t if isinstance(t, str) else "|" if t == about else turn_symbols(t) for t in row
        )

    stride = lattice.stride * np.exp(-1j * np.radians(lattice.angle) * (int(first) + veer))
    successors = {letter: text(row) for letter, row in rows.items()}
    draw = "FG" if "G" in rows else "F"
    return PlacedSystem(
        text(middle), successors, steps, draw, replace(lattice, stride=complex(stride))
    )


def _summed(tokens: Tokens, half: int | None) -> Tokens:
    """Letters, with one turn before, between and after them, each the short way round."""
    summed: Tokens = []
    turn = 0
    for token in [*tokens, ""]:
        if isinstance(token, int):
            turn += token
        else:
            summed += [half - (half - turn) % (2 * half) if half else turn, token]
            turn = 0
    return summed[:-1]
