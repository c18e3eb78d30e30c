"""The nodes of a graph at which a curve is likely to start."""

import math

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.ink import OFF
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.curves.step_graph import SAME_PLACE, StepGraph

MOST_ENDS = 8  # a curve with more loose ends than this is no single stroke
LONG_RUN = 7  # steps in a straight line; few successors have so many
SIDES = 3, 4, 5, 6, 8  # of the polygons that are looked for
MOST_SUMMED = 9  # steps, from the start of a polygon's successor to its end
MOST_CHORDS = 3000  # at a fine angle, longer ones come near to any length
SAME_SIDE = 0.002  # steps


def likely_starts(graph: StepGraph) -> tuple[Ints, bool]:
    """Where the curve may start, and whether that is all but sure.

    One that never redraws itself starts, by Euler, at a node of odd degree. Any other can start
    anywhere, but often does at a loose end, a corner of its convex hull or the eye of a spiral.
    """
    odd, inked = odd_nodes(graph), np.flatnonzero(graph.degree)
    if len(odd) == 2:  # it has rules from either end, but a long straight start has many spellings
        ends = from_lower_left(graph, odd)
        return ends[[(straight_runs(graph)[ends] >= LONG_RUN).argmin()]], True
    if 0 < len(odd) <= MOST_ENDS or not len(inked):
        return odd, True
    directions = np.exp(1j * (0.01 + np.linspace(0, 2 * np.pi, 60)))
    corners = inked[np.outer(directions, graph.nodes[inked]).real.argmax(axis=1)]
    others = _innermost(graph) if graph.is_ring else odd[graph.degree[odd] == 1]
    return np.union1d(corners, others if len(others) <= MOST_ENDS else corners), False


def from_lower_left(graph: StepGraph, nodes: Ints) -> Ints:
    """The nodes in the order in which a person would start from them."""
    places = graph.lattice.place(graph.nodes[nodes])
    return nodes[np.argsort(places.real - places.imag / 2)]


def odd_nodes(graph: StepGraph) -> Ints:
    """The nodes of odd degree, but for those of which the page may have cut off some steps."""
    return np.flatnonzero((graph.degree % 2 == 1) & (graph.edge != graph.edges).all(axis=1))


def straight_runs(graph: StepGraph) -> Ints:
    """For each node, the most steps that go straight on from it, up to `LONG_RUN`."""
    ahead, headings = graph.neighbour, np.arange(len(graph.units))
    runs = np.zeros_like(ahead)
    for _ in range(LONG_RUN):
        runs += ahead != OFF
        ahead = np.where(ahead == OFF, OFF, graph.neighbour[ahead, headings])
    return np.asarray(runs.max(axis=1))


def _innermost(graph: StepGraph) -> Ints:
    """The nodes at which a ring has wound furthest, one way or the other."""
    ring = [int(graph.degree.argmax())]
    for _ in range(graph.edges - 1):
        ring.append(next(n for n in graph.neighbour[ring[-1]] if n != OFF and n not in ring[-2:]))
    steps = graph.nodes[np.roll(ring, -1)] - graph.nodes[ring]
    turns = np.angle(steps * np.roll(steps, 1).conj())
    winding = np.cumsum(turns - turns.mean()) - turns / 2
    return np.array(ring)[np.argsort(-np.abs(winding - winding.mean()), kind="stable")[:MOST_ENDS]]


def polygon_starts(graph: StepGraph) -> dict[int, Ints]:
    """Where a curve may start if its axiom is a regular polygon, by the number of steps.

    Each step multiplies a side by the chord of the successor, which is a short sum of unit steps.
    """
    spokes = graph.nodes - graph.nodes.mean()
    near, bearings = Neighbours(spokes), np.angle(spokes) % math.tau

    def has_symmetry(order: int) -> bool:
        return bool(near.nearest(spokes * np.exp(1j * math.tau / order))[0].max() < SAME_PLACE)

    if not (orders := [n for n in SIDES if len(graph.units) % n == 0 and has_symmetry(n)]):
        return {}
    chords, found = _chord_lengths(graph), {}
    for steps in range(2, 8):
        starts, sides = np.zeros(len(spokes), np.bool_), np.append(chords**steps, np.inf)
        for order in orders:
            own = np.abs(2 * spokes * np.sin(np.pi / order))
            is_power = sides[np.searchsorted(sides, own - SAME_SIDE)] < own + SAME_SIDE
            starts |= is_power & (bearings <= math.tau / order)
        found[steps] = np.flatnonzero(starts)
    return found


def _chord_lengths(graph: StepGraph) -> Floats:
    """The lengths above 1 of short sums of unit steps, in order."""
    chords = np.zeros(1, complex)
    for _ in range(MOST_SUMMED):
        if len(chords) < MOST_CHORDS:
            chords = np.unique(np.add.outer(chords, [0, *graph.units]).round(6))
    lengths = np.unique(np.abs(chords).round(6))
    return np.asarray(lengths[lengths > 1.001])
