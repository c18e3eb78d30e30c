"""The regions that marks cover, as Shapely geometries, and the overlaps that fix their order."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, curves_of, is_line
from lpipe.core.progress import Watch
from lpipe.vision.art.descriptors import spans
from lpipe.vision.io.painting import Mark

Regions: TypeAlias = NDArray[Any]

CHORDS = 8  # to a curve: they stray from a quarter circle by 0.5 % of its radius
MOST_PAIRS = 2_000_000  # of boxes that meet; testing more takes longer than all the rest
_QUERIED = 256  # boxes at a time, so that too many pairs are noticed before they fill the memory


def lines_of(outlines: Sequence[Outline]) -> Regions:
    corners, owner = _flattened(outlines)
    return np.asarray(shapely.linestrings(as_xy(corners), indices=owner))


def insides_of(outlines: Sequence[Outline]) -> tuple[Regions, Floats]:
    """What each outline encloses, and its area: positive if it runs clockwise on the page."""
    corners, owner = _flattened(outlines)
    polygons = shapely.polygons(shapely.linearrings(as_xy(corners), indices=owner))
    areas = shapely.area(polygons) * np.where(shapely.is_ccw(shapely.boundary(polygons)), 1, -1)
    tangled = ~shapely.is_valid(polygons)
    polygons[tangled] = shapely.make_valid(polygons[tangled], method="structure")
    return polygons, areas


def covered_by(marks: Sequence[Mark]) -> Regions:
    """The region that each mark may paint. A filled mark's includes its holes."""
    outlines = [outline for mark in marks for outline in mark.outlines]
    owner, _ = spans(np.array([len(mark.outlines) for mark in marks]))
    filled = np.array([mark.look.fill is not None for mark in marks])[owner]
    reach = np.array([mark.look.width / 2 if mark.look.stroke else 0 for mark in marks])[owner]
    parts = np.where(filled, insides_of(outlines)[0], lines_of(outlines))
    parts[reach > 0] = shapely.buffer(parts[reach > 0], reach[reach > 0], quad_segs=2)
    bounds = np.searchsorted(owner, np.arange(len(marks) + 1))
    whole = [parts[a] if b == a + 1 else shapely.union_all(parts[a:b]) for a, b in pairwise(bounds)]
    return np.array(whole, object)


def near_pairs(regions: Regions) -> Ints | None:
    """(m, 2): each region and every later one whose box meets its own. None if too many do."""
    tree, found, count = shapely.STRtree(regions), [], 0
    for first in range(0, len(regions), _QUERIED):
        pairs = tree.query(regions[first : first + _QUERIED]).T + np.array([first, 0])
        found.append(pairs[pairs[:, 0] < pairs[:, 1]])
        if (count := count + len(found[-1])) > MOST_PAIRS:
            return None
    return np.concatenate(found)


def _flattened(outlines: Sequence[Outline]) -> tuple[Points, Ints]:
    """The outlines flattened to three or more vertices each, and each vertex's outline."""
    curves = curves_of(outlines)
    sizes = np.array([len(outline.curves) for outline in outlines])
    owner, place = spans(sizes)
    chords = np.where(is_line(curves) & (sizes[owner] > 2), 1, CHORDS)
    curve, step = spans(chords + (place == sizes[owner] - 1))
    return along(curves[curve], (step / chords[curve])[:, None])[:, 0], owner[curve]


def overlaps_of(pieces: list[Mark], slack: float, watch: Watch) -> Ints:
    """(m, 2): pairs that must stay in paint order. Overlaps under `slack` page units are free."""
    if watch.overdue:
        return _in_order(pieces)
    drawn = np.flatnonzero([bool(piece.outlines) for piece in pieces])
    pairs = drawn[_crossing([pieces[place] for place in drawn], slack)]
    return np.concatenate([pairs, _markup_order(pieces)])


def _crossing(pieces: list[Mark], slack: float) -> Ints:
    """Pairs of pieces that overlap and differ in colour."""
    inks = _inks(pieces)
    if not inks.any():
        return np.empty((0, 2), np.int64)
    regions = covered_by(pieces)
    if (pairs := near_pairs(regions)) is None:
        return _in_order(pieces)
    pairs = pairs[np.not_equal(*inks[pairs.T])]
    later = np.unique(pairs[:, 1])
    shrunk = regions.copy()
    shrunk[later] = shapely.buffer(regions[later], -slack, join_style="mitre")
    shrunk = np.where(shapely.is_empty(shrunk), regions, shrunk)
    shapely.prepare(regions)
    return np.asarray(pairs[shapely.intersects(regions[pairs[:, 0]], shrunk[pairs[:, 1]])])


def _in_order(pieces: list[Mark]) -> Ints:
    """Pairs that keep every piece in its place."""
    return np.array([*pairwise(range(len(pieces)))], np.int64).reshape(-1, 2)


def _inks(pieces: list[Mark]) -> Ints:
    """A number for each piece, shared by those that paint in one and the same colour."""
    numbers: dict[object, int] = {}
    inks = []
    for place, piece in enumerate(pieces):
        paints = frozenset({piece.look.fill, piece.look.stroke} - {None})
        is_plain = len(paints) == 1 and not piece.look.has_gradient
        inks.append(numbers.setdefault(paints if is_plain else place, len(numbers)))
    return np.array(inks, np.int64)


def _markup_order(pieces: list[Mark]) -> Ints:
    """Pairs that keep every piece on its own side of each markup, which may paint anywhere."""
    markup = [place for place, piece in enumerate(pieces) if not piece.outlines]
    stops = [-1, *markup, len(pieces)] if markup else []
    pairs = {(a, i) for a, b in pairwise(stops) for i in range(a + 1, b + 1)}
    pairs |= {(i, b) for a, b in pairwise(stops) for i in range(a, b)}
    inside = sorted((a, b) for a, b in pairs if a >= 0 and b < len(pieces))
    return np.array(inside, np.int64).reshape(-1, 2)
