"""The parts of the page that marks cover, as Shapely geometries."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, curves_of, is_line
from lpipe.vision.io.painting import Mark

Regions: TypeAlias = NDArray[Any]

CHORDS = 8  # to a curve: they stray from a quarter circle by 0.5 % of its radius
MOST_PAIRS = 2_000_000  # of boxes that meet; testing more takes longer than all the rest
_QUERIED = 256  # boxes at a time, so that a heap of marks is noticed before it fills the memory


def spans(counts: Ints) -> tuple[Ints, Ints]:
    """With item i cut into `counts[i]` spans: each span's item, and its place within that."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (counts.cumsum() - counts)[item]


def lines_of(outlines: Sequence[Outline]) -> Regions:
    corners, owner = _corners(outlines)
    return np.asarray(shapely.linestrings(as_xy(corners), indices=owner))


def insides_of(outlines: Sequence[Outline]) -> tuple[Regions, Floats]:
    """What each outline encloses, and its area: positive if it runs clockwise on the page."""
    corners, owner = _corners(outlines)
    polygons = shapely.polygons(shapely.linearrings(as_xy(corners), indices=owner))
    areas = shapely.area(polygons) * np.where(shapely.is_ccw(shapely.boundary(polygons)), 1, -1)
    tangled = ~shapely.is_valid(polygons)
    polygons[tangled] = shapely.make_valid(polygons[tangled], method="structure")
    return polygons, areas


def covered_by(marks: Sequence[Mark]) -> Regions:
    """All that each mark may paint: its holes are counted in, unless it is only stroked."""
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


def _corners(outlines: Sequence[Outline]) -> tuple[Points, Ints]:
    """Of the outlines as polylines, three or more each, and the outline that each belongs to."""
    curves = curves_of(outlines)
    sizes = np.array([len(outline.curves) for outline in outlines])
    owner, place = spans(sizes)
    chords = np.where(is_line(curves) & (sizes[owner] > 2), 1, CHORDS)
    curve, step = spans(chords + (place == sizes[owner] - 1))
    return along(curves[curve], (step / chords[curve])[:, None])[:, 0], owner[curve]
