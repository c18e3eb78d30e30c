"""Shortest paths between the pixels of a mask."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.geometry import points_of

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

STEPS = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])  # to a pixel's neighbours
NOWHERE = -1  # in place of a node


class Tolls(NamedTuple):
    """The cost of a pixel's length, at each pixel of an image."""

    across: Floats  # of a step at right angles to the current
    currents: Points  # a step along one costs its length less, and a step against it as much more

    def of_steps(self, mask: Mask) -> Floats:
        """From each pixel of a mask, along each of `STEPS`."""
        gains = (self.currents[mask, None].conj() * STEPS / abs(STEPS)).real
        return np.asarray(self.across[mask, None] - gains)


@dataclass(frozen=True, eq=False)
class Forest:
    """The cheapest path to each node from any source."""

    parents: Ints  # the node before each; a source, or a node out of reach, is its own
    sources: Ints  # the first node of its path, likewise

    def summed(self, values: Floats) -> Floats:
        """For each node, the sum of the values on its path. A source's must be 0."""
        sums, above = values.copy(), self.parents
        while (above != above[above]).any():
            sums, above = sums + sums[above], above[above]
        return sums


class PixelGraph:
    """A node for each pixel of a mask, row by row, joined to its eight neighbours.

    `tolls` is the cost of a pixel's length from each node, along each of `STEPS` or along any.
    """

    def __init__(self, mask: Mask, tolls: Floats) -> None:
        from scipy.sparse import csr_matrix

        self.mask = mask
        self.points: Points = points_of(mask)
        self.nodes: Ints = np.full(mask.shape, NOWHERE, np.int32)  # of each pixel
        self.nodes[mask] = np.arange(len(self.points))
        padded = np.pad(self.nodes, 1, constant_values=NOWHERE)
        offsets = (STEPS.imag * padded.shape[1] + STEPS.real).astype(int)
        self.neighbours: Ints = padded.ravel()[np.flatnonzero(padded >= 0)[:, None] + offsets]
        is_edge, count = self.neighbours >= 0, len(self.points)
        costs = (tolls.reshape(count, -1) * abs(STEPS))[is_edge]
        starts = np.append(0, is_edge.sum(axis=1).cumsum())
        self._costs = csr_matrix((costs, self.neighbours[is_edge], starts), (count, count))

    def nearest(self, point: complex) -> int:
        return int(np.abs(self.points - point).argmin())

    def forest(self, sources: Iterable[int]) -> Forest:
        return cheapest(self._costs, sources)[1]

    def last_steps(self, forest: Forest) -> Points:
        """The step by which its path comes to each node."""
        return self.points - self.points[forest.parents]


def cheapest(graph: "csr_matrix", sources: Iterable[int]) -> tuple[Floats, Forest]:
    """The cost of each node's cheapest path from any source, and those paths."""
    from scipy.sparse.csgraph import dijkstra

    costs, parents, origins = dijkstra(
        graph, indices=list(sources), min_only=True, return_predecessors=True
    )
    nodes = np.arange(len(costs))
    return costs, Forest(
        np.where(parents < 0, nodes, parents), np.where(origins < 0, nodes, origins)
    )
