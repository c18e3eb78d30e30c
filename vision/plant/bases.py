"""Which pieces of a view's mask make one shoot or root, and where each plant grows from."""

from itertools import compress

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import as_xy, extent, points_of, values_at
from lpipe.vision.morphology.components import component_labels, components
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.paths import Forest, PixelGraph
from lpipe.vision.plant.pixels import grown, peaks
from lpipe.vision.plant.views import GAP, View

VERGE = 3  # pixels round the mask, through which a path may go
BRIDGE = 0.08  # of the view's longer side: the widest gap that a faint stretch of organ leaves
PLAIN = 0.15  # the least height of a base's mark
PEER = 0.45  # of the height of the plainest base's mark, which any other has
MINOR = 0.15  # of the largest plant; a smaller one that touches it is a part of it
SECOND = 0.4  # the least height of the mark of a further plant in one piece
CLIMB = 0.3  # of a piece's height, by which the way to an unmarked base runs upstream
STICK = 20  # times its radius: the least length of a stick; a pair of cotyledons is stouter
ABREAST = 0.3  # the steepest slope between the bases of a row of plants
APART = 20.0  # pixels between those bases, at least
# A base's merit is the height of its mark, and these times a share from 0 to 1:
DOWNSTREAM = 1.5  # of the plant, whose paths from it go the way that the organs grow
FOOTING = 0.9  # how near it lies to a shoot's foot, or to a root's top
DETOUR = 10.0  # against it: of the plant's extent, by which its paths exceed the straight way


def passable(view: View) -> Mask:
    """The plants and a margin, with a bridge from each piece that has no base to its neighbour."""
    area = grown(view.mask, VERGE).view(np.uint8)
    pieces = components(area > 0)
    based = values_at(pieces.labels, _marked(view))
    rooted = {pieces.areas.argmax(), *based[pieces.areas[based] > MINOR * pieces.areas.max()]} - {0}
    joined = np.isin(pieces.labels, [*rooted])
    loose = (area > 0) & ~joined
    while loose.any():
        shore, gaps = points_of(loose), distance_to(joined)[loose]
        near, land = shore[gaps.argmin()], points_of(joined)
        if gaps.min() < BRIDGE * max(area.shape):
            ends = as_xy(np.array([near, land[abs(land - near).argmin()]])).astype(np.int32)
            cv2.polylines(area, [ends], False, 1, VERGE)
        joined |= pieces.labels == values_at(pieces.labels, near)
        loose &= ~joined
    return area > 0


def bases_in(view: View, graph: PixelGraph, given: Points) -> list[int]:
    """The best base in each piece of the graph, and those of any plants in a row with that.

    One that the user has `given` replaces the nearest in its piece.
    """
    pieces, bases = component_labels(graph.mask)[graph.mask], list[int]()
    marked = [graph.nearest(point) for point in _marked(view)]
    for label in np.unique(pieces):
        piece = (pieces == label) & view.mask[graph.mask]
        own = [node for node in marked if pieces[node] == label]
        row = _row(view, graph, piece, _best(view, graph, piece, own), own)
        known = [node for node in map(graph.nearest, given) if pieces[node] == label]
        bases += map(graph.nearest, replacing(graph.points[row], graph.points[known]))
    return bases


def replacing(found: Points, given: Points) -> Points:
    """The given points, and those that were found but for the nearest to each of them."""
    for point in given[: len(found)]:
        found = np.delete(found, abs(found - point).argmin())
    return np.unique(np.append(given, found))


def _marked(view: View) -> Points:
    marks = view[Map.BASE] * grown(view.mask, VERGE)
    return peaks(marks, max(PLAIN, PEER * marks.max()), GAP)


def is_stick(points: Points, depth: float) -> bool:
    """Whether the pixels make a straight stick, whose two ends look alike."""
    offsets = points - points.mean()
    along = offsets / np.exp(0.5j * np.angle((offsets**2).sum()))
    return bool(np.ptp(along.imag) < 3 * depth and np.ptp(along.real) > STICK * depth)


def _row(view: View, graph: PixelGraph, piece: Mask, first: int, marked: list[int]) -> list[int]:
    """A base, and those abreast of it that are plainly marked, or that lie far upstream."""
    points, row = graph.points, [first]
    plain = np.isin(np.arange(len(points)), marked) & (view[Map.BASE][graph.mask] > SECOND)
    while True:
        forest, offsets = graph.forest(row), points[:, None] - points[row]
        is_abreast = (abs(offsets.imag) < ABREAST * abs(offsets.real)) & (abs(offsets) > APART)
        climbs = forest.summed(-_flows(view, graph, forest).clip(max=0)) / (
            np.ptp(points[piece].imag) + 1
        )
        claims = (climbs * piece + plain) * is_abreast.all(axis=1)
        if claims.max() < CLIMB:
            shares = np.bincount(forest.sources)[row]
            return list(compress(row, shares > MINOR * shares.max()))
        row.append(int(claims.argmax()))


def _flows(view: View, graph: PixelGraph, forest: Forest) -> Floats:
    """How far the last step of each node's path goes the way that the organ grows."""
    return np.asarray((view.headings[graph.mask].conj() * graph.last_steps(forest)).real)


def _best(view: View, graph: PixelGraph, piece: Mask, marked: list[int]) -> int:
    """Of the marked nodes, the piece's foot and its top, the one of most merit."""
    points, maps, nodes = graph.points, view.maps[graph.mask], list(marked)
    shares = (maps[:, Map.LINE] + 0.01)[piece] @ maps[piece, Map.ROSETTE : Map.CORE]
    _, leaf, stem, root = shares / shares.sum()
    ends = []  # the foot of what is shoot, and the top of what is root
    for way, is_root in (1, False), (-1, True):
        body = piece & ((maps[:, Map.ROOT] > 0.5) == is_root)
        depths = np.where(
            body if body.sum() > piece.sum() / 3 else piece, way * points.imag, -np.inf
        )
        ends.append(int((depths + maps[:, Map.LINE]).argmax()))
        if all(abs(points[nodes] - points[ends[-1]]) > APART):
            nodes.append(ends[-1])

    if root < 0.5 and is_stick(points[piece], view.depth.max()):
        return ends[0]

    def merit(node: int) -> float:
        forest = graph.forest([node])
        flows = _flows(view, graph, forest)[piece]
        detours = (forest.summed(abs(graph.last_steps(forest))) - abs(points - points[node]))[piece]
        gaps = abs(points[ends].imag - points[node].imag)
        footing = (1 - 2 * gaps / (np.ptp(points[piece].imag) + 1)).clip(0) @ [leaf + stem, root]
        downstream = flows.clip(0).sum() / (abs(flows).sum() + 1)
        detour = detours.mean() / (extent(points[piece]) + 1)
        return float(
            maps[node, Map.BASE] + DOWNSTREAM * downstream + FOOTING * footing - DETOUR * detour
        )

    return max(nodes, key=merit) if nodes[1:] else nodes[0]
