"""The unit steps of a drawing as a graph, for a turtle that never lifts its pen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points, Segments
from lpipe.core.ink import OFF
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.system import Lattice, half_turn

SAME_PLACE = 0.08  # steps; two nodes this close are one
OPEN_HEADINGS = 48  # headings kept, half each way, when no number of turns makes a full circle


@dataclass(frozen=True)
class StepGraph:
    lattice: Lattice
    nodes: Points  # in the turtle's own frame
    units: Points  # the step for each heading
    neighbour: Ints  # by node and heading: the node that an inked step leads to, or OFF
    edge: Ints  # likewise, that step's number, which is the same in both directions
    edges: int  # the steps that the page shows; all others have this number
    coverage: float  # the share of the ink that they draw

    @cached_property
    def is_cropped(self) -> bool:
        return bool((self.edge == self.edges).any())

    @property
    def is_ring(self) -> bool:
        """Whether it is a closed curve that never touches itself, or several."""
        return not self.is_cropped and {*self.degree.tolist()} - {0} == {2}

    @cached_property
    def degree(self) -> Ints:
        return np.array([len(set(row) - {OFF, self.edges}) for row in self.edge.tolist()])


def nodes_of(steps: Segments) -> Points:
    """The distinct places where steps end."""
    ends = steps.ravel()
    gaps, twins = Neighbours(ends).several(ends, 16)
    eldest = twins.min(axis=1, where=gaps < SAME_PLACE, initial=len(ends))
    return np.asarray(ends[np.unique(eldest)])


def graph_on(
    lattice: Lattice,
    nodes: Points,
    is_inked: Callable[[Segments], Mask],
    coverage: float,
    shows: Callable[[Points], Mask] | None = None,
) -> StepGraph:
    """The graph of the inked steps between these nodes. `is_inked` and `shows` take pixels."""
    half = half_turn(lattice.angle) or OPEN_HEADINGS // 2
    units = np.exp(-1j * np.radians(lattice.angle) * np.r_[0:half, -half:0])
    gaps, neighbour = Neighbours(nodes).nearest(nodes[:, None] + units)
    node, heading = np.nonzero(gaps < SAME_PLACE)
    inked = is_inked(lattice.place(np.column_stack([nodes[node], nodes[node] + units[heading]])))
    node, heading = node[inked], heading[inked]
    pairs = np.sort([node, neighbour[node, heading]], axis=0)
    seen = shows(lattice.place(nodes[pairs])).all(axis=0) if shows else np.ones(len(node), bool)
    distinct, numbers = np.unique((pairs[0] * len(nodes) + pairs[1])[seen], return_inverse=True)
    edge = np.full(neighbour.shape, OFF)
    edge[node, heading] = len(distinct)
    edge[node[seen], heading[seen]] = numbers
    neighbour = np.where(edge == OFF, OFF, neighbour)
    return StepGraph(lattice, nodes, units, neighbour, edge, len(distinct), coverage)
