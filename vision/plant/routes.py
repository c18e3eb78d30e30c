"""The cheapest smooth routes from some bases, which go straight on where organs cross.

A path between pixels forgets its direction, and so turns off at any crossing that saves length.
A route is made of short chords, and pays for each turn between them as a bent rod does: it is an
elastica (Mumford, 1994).
"""

from collections.abc import Container
from typing import TYPE_CHECKING

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.geometry import as_xy, pixel_of, points_of, values_at
from lpipe.vision.morphology.components import component_labels
from lpipe.vision.plant.paths import Tolls, cheapest
from lpipe.vision.plant.polylines import arc, length, resampled

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

CELL = 4  # pixels; chords join the cheapest pixel of each square of this side
REACH = 9  # pixels; the longest chord
SAMPLES = 9  # along a chord
STIFFNESS = 50.0  # the cost of a squared radian of turn within one pixel
SHARPEST = 1.6  # radians between two chords


class Routes:
    """For each chord in an area, the cheapest route that ends with it.

    The first chords are the `bases` themselves, and have no length.
    Each of the `stops` is the end of some chords.
    """

    def __init__(self, area: Mask, tolls: Tolls, bases: Points, stops: Points) -> None:
        nodes = np.concatenate([bases, stops, _cheapest_in_cells(area, tolls.across)])
        self._sources = np.arange(len(bases))
        pairs = _in_reach(nodes, values_at(component_labels(area), nodes))
        pairs = np.concatenate([np.c_[self._sources, self._sources], pairs])
        starts, self.ends = nodes[pairs.T]
        self.spans = self.ends - starts
        along = starts[:, None] + self.spans[:, None] * (np.arange(SAMPLES) + 0.5) / SAMPLES
        self._samples = np.ravel_multi_index(pixel_of(along, area.shape), area.shape)
        self._bends = _bends(pairs, self.spans)
        self.search(tolls)

    def search(self, tolls: Tolls) -> None:
        """Find the routes anew, under these tolls."""
        currents = tolls.currents.ravel()[self._samples].mean(axis=1)
        own = self.integrals(tolls.across) - (currents.conj() * self.spans).real
        graph = self._bends.copy()
        graph.data += own[graph.indices]
        self.costs, self.forest = cheapest(graph, self._sources)

    def integrals(self, image: Floats) -> Floats:
        """Of an image, along each chord."""
        return np.asarray(image.ravel()[self._samples].mean(axis=1) * abs(self.spans))

    def summed(self, values: Floats) -> Floats:
        """The sum of the chords' values along each route; 0 for a chord that none reaches."""
        return self.forest.summed(values * np.isfinite(self.costs))

    def to(self, stop: complex) -> int:
        """The last chord of the cheapest route to a stop; or a base, if none reaches it."""
        return int(np.where(self.ends == stop, self.costs, np.inf).argmin())

    def chords_to(self, last: int, known: Container[int] = ()) -> list[int]:
        """A route's chords in order, from the last one that is `known`, or else from its base."""
        chords = [last]
        while chords[-1] not in known and self.forest.parents[chords[-1]] != chords[-1]:
            chords.append(int(self.forest.parents[chords[-1]]))
        return chords[::-1]

    def doubles_back(self, last: int) -> bool:
        """Whether a route ends beside an earlier part of itself, nearer than one turn brings it."""
        corners = self.ends[self.chords_to(last)[::-1]]
        nearest = np.minimum(REACH, np.cos(SHARPEST / 2) * arc(corners))
        return bool((abs(corners - corners[0]) < nearest).any())

    def curve(self, chords: list[int]) -> Points:
        """Points a pixel apart, from the end of the first of these chords to that of the last."""
        corners = self.ends[chords]
        return resampled(corners, 1 + round(length(corners)))


def _cheapest_in_cells(area: Mask, tolls: Floats) -> Points:
    points = points_of(area)[np.argsort(tolls[area], kind="stable")]
    cells = points.real // CELL + area.shape[1] * (points.imag // CELL)
    return points[np.unique(cells, return_index=True)[1]]


def _in_reach(nodes: Points, pieces: Ints) -> Ints:
    """In both orders, the indices of each two nodes of one piece that a chord can join."""
    from scipy.spatial import KDTree

    pairs = KDTree(as_xy(nodes)).query_pairs(REACH, output_type="ndarray")
    first, second = pairs.T
    pairs = pairs[(pieces[first] == pieces[second]) & (nodes[first] != nodes[second])]
    return np.concatenate([pairs, pairs[:, ::-1]])


def _bends(pairs: Ints, spans: Points) -> "csr_matrix":
    """For each chord and each that may follow it, the cost of the turn between them."""
    from scipy.sparse import csr_matrix

    chords, shape = np.arange(len(pairs)), (len(pairs), pairs.max() + 1)
    ones = np.ones(len(chords), bool)
    leaving, arriving = (csr_matrix((ones, (chords, node)), shape) for node in pairs.T)
    before, after = (arriving @ leaving.T).nonzero()
    # A base has no direction, so a route leaves it any way for nothing.
    turns = np.where(spans[before], np.angle(spans[after] * spans[before].conj()), 0)
    is_open = (abs(turns) < SHARPEST) & (spans[after] != 0)
    before, after, turns = before[is_open], after[is_open], turns[is_open]
    bends = STIFFNESS * turns**2 * 2 / (abs(spans[before]) + abs(spans[after]))
    return csr_matrix((bends, (before, after)), (len(chords), len(chords)))
