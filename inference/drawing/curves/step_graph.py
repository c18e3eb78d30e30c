"""The unit steps of a drawing as a graph, for a turtle that never lifts its pen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points, Segments
from lpipe.core.geometry import pixel_of
from lpipe.core.ink import OFF
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.fitting import Lattice, half_turn
from lpipe.inference.drawing.lattice.survey import Survey
from lpipe.inference.drawing.patches import Field, probes_for

SAME_PLACE = 0.08  # steps; two nodes this close are one
OPEN_HEADINGS = 48  # headings kept, half each way, when no number of turns makes a full circle


@dataclass(frozen=True)
class Graph:
    lattice: Lattice
    nodes: Points  # in the turtle's own frame
    units: Points  # the step for each heading
    neighbour: Ints  # by node and heading: the node that an inked step leads to, or OFF
    edge: Ints  # likewise, that step's number, which is the same in both directions
    edges: int
    coverage: float  # the share of the ink that they draw

    @property
    def degree(self) -> Ints:
        return np.array([len(set(row) - {OFF}) for row in self.edge.tolist()])


def _nodes_of(steps: Segments) -> Points:
    """The distinct places where steps end."""
    ends = steps.ravel()
    gaps, twins = Neighbours(ends).several(ends, 16)
    eldest = twins.min(axis=1, where=gaps < SAME_PLACE, initial=len(ends))
    return np.asarray(ends[np.unique(eldest)])


def make_graph(survey: Survey, field: Field) -> Graph:
    """Of every inked step between two places that the survey reached."""
    along = np.linspace(0, 1, probes_for(survey.lattice.step) + 1)

    def is_inked(steps: Segments) -> Mask:
        probes = pixel_of(steps @ np.array([1 - along, along]), field.patches.shape)
        return np.asarray((field.patches[probes] != OFF).all(axis=1))

    return graph_on(survey.lattice, _nodes_of(survey.steps), is_inked, survey.coverage)


def graph_on(
    lattice: Lattice, nodes: Points, is_inked: Callable[[Segments], Mask], coverage: float
) -> Graph:
    """`is_inked` is asked about steps in pixels."""
    half = half_turn(lattice.angle) or OPEN_HEADINGS // 2
    units = np.exp(-1j * np.radians(lattice.angle) * np.r_[0:half, -half:0])
    gaps, neighbour = Neighbours(nodes).nearest(nodes[:, None] + units)
    node, heading = np.nonzero(gaps < SAME_PLACE)
    inked = is_inked(lattice.place(np.column_stack([nodes[node], nodes[node] + units[heading]])))
    node, heading = node[inked], heading[inked]
    pairs = np.sort([node, neighbour[node, heading]], axis=0)
    distinct, numbers = np.unique(pairs[0] * len(nodes) + pairs[1], return_inverse=True)
    edge = np.full(neighbour.shape, OFF)
    edge[node, heading] = numbers
    neighbour = np.where(edge == OFF, OFF, neighbour)
    return Graph(lattice, nodes, units, neighbour, edge, len(distinct), coverage)
