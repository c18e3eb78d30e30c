"""The kinds of curve that are searched for, and the lengths of successor that suit a graph."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

import numpy as np

from lpipe.inference.drawing.curves.backtracking import (
    AXIOM_SLOTS,
    BEFORE,
    LETTER,
    MORE,
    SLOTS,
    TURN,
    UNCHOSEN,
    Space,
)
from lpipe.inference.drawing.curves.starts import LONG_RUN, MOST_ENDS, odd_nodes, straight_runs
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.system import half_turn

REDRAWING_SLOTS = 12  # a turtle that may turn back has too many ways to fill more
SHORT = 3  # slots; more than three letters can be told apart only in rules so short
MISREAD = 0.05  # the share of a graph's steps that may be false
SLOWEST = 2, 1.6  # growth at each step, with up to two letters and with more


@dataclass(frozen=True)
class CurveFamily:
    letters: int  # at the most
    nodes: bool = False  # node rewriting, as Hilbert's curve; else edge rewriting, as Koch's
    repeats: int = 0  # how often an edge may be redrawn, on average
    steps: int | None = None  # if they are known
    balanced: bool = False  # whether every successor leaves the turtle heading as it found it
    uniform: bool = False  # whether all successors are as long, but for those of one letter
    runs: int = 0  # further letters that draw a straight line; all but the first lengthen

    def may_draw(self, graph: StepGraph) -> bool:
        """Without repeats, by Euler, few nodes may have an odd degree."""
        if self.runs:
            return bool(graph.degree.max() <= 2 and straight_runs(graph).max() >= LONG_RUN)
        return bool(self.repeats) or len(odd_nodes(graph)) <= max(MOST_ENDS, MISREAD * graph.edges)

    def shapes(self, graph: StepGraph) -> list[tuple[int, int]]:
        """Numbers of steps, the most first, each with the bounds to try on a successor's slots."""
        most = int(math.log((self.repeats + 1) * graph.edges + 1, SLOWEST[self.letters > 2]))
        counts = [n for n in range(most, 0, -1) if (n == self.steps if self.steps else n > 1)]
        return [(steps, slots) for steps in counts for slots in self._lengths(graph, steps)]

    def _lengths(self, graph: StepGraph, steps: int) -> range | list[int]:
        growth = ((self.repeats + 1 + graph.is_cropped) * graph.edges) ** (1 / steps)
        if self.runs:  # over half the slots may be runs, and three steps show how those lengthen
            most = min(SLOTS, int(2.5 * growth)) if growth > 2 and steps > 2 else 0
            return range(int(growth), most + 1)
        if self.uniform and not graph.is_cropped:
            return _exact_lengths(graph.edges, steps, self.nodes)
        least = math.ceil((graph.edges / AXIOM_SLOTS) ** (1 / steps))
        if self.letters > 3:
            return range(least, min(math.ceil(growth), SHORT) + 1)
        most = int(growth) + min(3, 2 * self.letters - 1)
        most = min(most, REDRAWING_SLOTS if self.repeats else SLOTS)
        # Depth first, a loose bound hides short rules behind long ones, if there is any choice.
        has_choice = self.repeats or self.nodes or self.balanced or graph.is_cropped
        has_choice = has_choice or graph.edges > 1.05 * len(graph.nodes)
        return range(least if has_choice else max(least, most), most + 1)

    def space(self, graph: StepGraph, steps: int, longest: int) -> Space:
        """Where two choices could cancel, the first is held at 0."""
        sharpest = half_turn(graph.lattice.angle) or int(180 / graph.lattice.angle)
        turns = min(2 * sharpest + 1, len(graph.units))
        presets = np.full((self.letters + 1 + self.runs, SLOTS, 4), UNCHOSEN)
        rules, (axiom, *runs) = presets[: self.letters], presets[self.letters :]
        rules[:, longest - 1 :, MORE] = axiom[AXIOM_SLOTS - 1 :, MORE] = axiom[0, BEFORE] = 0
        if self.uniform:
            rules[:, 0 if runs else 1 : longest - 1, MORE] = 1
        if self.nodes:
            rules[:, 0, TURN] = 0
        else:
            presets[:, 1:, BEFORE] = rules[0, 0, BEFORE] = axiom[0, LETTER] = 0
        if runs:
            runs[0][:, LETTER] = 0
        kind = self.letters, self.runs, self.nodes, self.repeats, self.balanced
        return Space(graph.neighbour, graph.edge, presets.reshape(-1, 4), turns, steps, *kind)


@lru_cache
def _exact_lengths(edges: int, steps: int, nodes: bool) -> list[int]:
    """The numbers of slots with which successors, some of whose letters grow, draw just so much."""
    lengths = set[int]()
    for growing in takewhile(lambda n: n ** (steps - 1) <= edges, range(2, SLOTS + 1)):
        for slots in range(growing, min(3 * growing + 2, SLOTS) + 1):
            drawn, added = (0, slots - 1) if nodes else (1, slots - growing)
            for _ in range(steps):
                drawn = growing * drawn + added
            letters, rest = divmod(edges, drawn)
            if letters and (max(letters, rest + 1) if nodes else letters + rest) <= AXIOM_SLOTS:
                lengths.add(slots)
    return sorted(lengths)


CURVE_FAMILIES = (  # each with the share of the work that it deserves; more letters need more order
    (4, CurveFamily(1)),
    (4, CurveFamily(1, repeats=2)),
    (2, CurveFamily(1, nodes=True)),
    (0.4, CurveFamily(1, nodes=True, repeats=2)),
    (1, CurveFamily(2)),
    (0.4, CurveFamily(2, repeats=2)),
    (0.5, CurveFamily(2, nodes=True)),
    (0.15, CurveFamily(2, nodes=True, repeats=2)),
    (1, CurveFamily(2, uniform=True)),
    (1, CurveFamily(2, nodes=True, uniform=True)),
    (2, CurveFamily(2, balanced=True, uniform=True)),
    (2, CurveFamily(2, nodes=True, balanced=True, uniform=True)),
    (6, CurveFamily(2, balanced=True, uniform=True, runs=3)),
    (0.3, CurveFamily(3, balanced=True)),
    (1, CurveFamily(3, balanced=True, uniform=True)),
    (1, CurveFamily(4, balanced=True, uniform=True)),
    (0.5, CurveFamily(4, nodes=True, balanced=True, uniform=True)),
    (2, CurveFamily(6, balanced=True)),
    (0.3, CurveFamily(6, balanced=True, uniform=True)),
)
