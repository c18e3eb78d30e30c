"""Maps of the ink that the dense search reads: its hull, its distance field and its shades."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask, Points, spread_indices, subroutine
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import as_xy, extent, mean_circle, pixel_of, points_of, values_at
from lpipe.inference.drawing.system import SYMBOL_PRICE
from lpipe.vision.drawing.read import Drawing
from lpipe.vision.morphology.components import components

MAP_SIDE = 300  # cells along the figure's longer side, in the map that first guesses are tried on
BORDER = 20  # cells of paper around it
BRIDGE = 7  # pixels; a pale stroke may break up, with gaps of less than this
SHADE_SIDE = 500  # cells along that side, below which the shades are not reduced
PEN = 2.0  # cells; nor are they until strokes are narrower than this
SOFTEN = 0.4  # cells of blur, since a hard-edged line is only within half a pixel of its place
SMUDGE = 2.0  # cells of blur that keep a figure's shape, but lose its strokes
HARD = 0.97  # the share of the inked pixels that are wholly so, where lines are not smoothed
JAGGED = 1.6  # times as much that a true rule leaves unexplained of such lines
SYMMETRIC = 1.5  # cells by which a symmetric figure, turned, may miss itself on average
INTRICATE = 1.5  # times as long as its hull that a patch's outline is, when it can tell a rule
FILLED = 0.4  # the share of its hull that a patch covers, and a figure of lines does not
COARSE_PRICE = 2.5 * SYMBOL_PRICE  # on a coarse grid, where almost any branch covers some ink
MARKS = 192  # points that stand for the whole figure


@dataclass(frozen=True)
class Grid:
    """A raster of the figure alone. Places and distances on it are in cells."""

    corner: complex  # the middle of its first cell, in the ink's pixels
    cell: float  # pixels

    def from_pixels(self, points: Points) -> Points:
        return (points - self.corner) / self.cell


@dataclass(frozen=True)
class DistanceMap(Grid):
    """A small map of how far the ink is."""

    gaps: Floats
    marks: Points  # on the ink, spread so that any first few of them span the figure
    rim: Points  # likewise, on the edge of the mass that the strokes make

    @cached_property
    def lenient_gaps(self) -> Floats:
        """The gaps in cells or in pixels, whichever is the coarser unit."""
        return self.gaps * np.float32(min(1, self.cell))


@dataclass(frozen=True)
class ShadeMap(Grid):
    """The shades of the ink, reduced as far as its strokes allow."""

    shade: Floats
    energy: float  # the sum of their squares
    detail: float  # the squared error of a smudged copy; more, if the lines are jagged


@dataclass(frozen=True)
class InkMaps:
    inked: Points  # the pixels of the largest piece of ink, which leaves out any caption
    core: Points  # those of them that a stroke's middle may pass through
    hull: Points
    fringe: float  # pixels by which that hull lies outside the strokes' middles
    size: float  # pixels along the longer side
    distances: DistanceMap
    shades: ShadeMap

    @property
    def is_plain(self) -> bool:
        """Whether it is a filled patch with a simple outline, which many rules would fill."""
        outline = float(np.hypot(*np.gradient(self.shades.shade)).sum()) * self.shades.cell
        girth = float(np.abs(self.hull - np.roll(self.hull, 1)).sum())
        area = cv2.contourArea(as_xy(self.hull).astype(np.float32))
        return outline < INTRICATE * girth and len(self.inked) > FILLED * area

    @cached_property
    def centre(self) -> complex:
        return mean_circle(self.hull)[0]

    @cached_property
    def symmetries(self) -> list[int]:
        """The numbers of times that the figure repeats round its centre."""
        distances = self.distances
        centre = (self.centre - distances.corner) / distances.cell

        def miss(times: int) -> float:
            turned = centre + (distances.marks - centre) * np.exp(2j * np.pi / times)
            return float(values_at(distances.lenient_gaps, turned).mean())

        return [times for times in (3, 4, 5, 6) if miss(times) < SYMMETRIC]


def map_ink(drawing: Drawing) -> InkMaps:
    mask, width = _largest_piece(drawing.ink.mask), drawing.ink.width
    gaps, inked = distance_to(mask), points_of(mask)
    hull = cv2.convexHull(as_xy(inked).astype(np.int32)).reshape(-1, 2) @ np.array([1, 1j])
    size = max(extent(hull), 1.0)
    core = distance_to(~mask) > width / 2 + 0.5
    core[pixel_of(drawing.ink.spine, mask.shape)] = True
    cell = min(width / PEN, size / SHADE_SIDE) if size > SHADE_SIDE and width > PEN else 1
    shades = _shade_map(np.where(gaps < 3, drawing.shade, 0).astype(np.float32), hull, cell)
    distances = _distance_map(gaps, inked, size / MAP_SIDE)
    fringe = max(0, min(width, size / 150) / 2 - 0.5)
    return InkMaps(inked, points_of(core & mask), hull, fringe, size, distances, shades)


def _shade_map(shade: Floats, hull: Points, cell: float) -> ShadeMap:
    left, top = np.maximum(as_xy(hull).min(axis=0) - BORDER, 0).astype(np.int64)
    right, bottom = as_xy(hull).max(axis=0).astype(np.int64) + BORDER
    shade = shade[top:bottom, left:right]
    lenience = JAGGED if np.mean(shade[shade > 0.1] > 0.9) > HARD else 1
    reduced = cv2.resize(shade, None, fx=1 / cell, fy=1 / cell, interpolation=cv2.INTER_AREA)
    shade = np.asarray(cv2.GaussianBlur(reduced, (0, 0), SOFTEN), np.float32)
    detail = float(np.square(shade - cv2.GaussianBlur(shade, (0, 0), SMUDGE)).sum())
    corner = complex(left, top) + (cell - 1) / 2 * (1 + 1j)
    return ShadeMap(corner, cell, shade, float(np.square(shade).sum()), detail * lenience)


def _largest_piece(mask: Mask) -> Mask:
    joined = cv2.dilate(mask.view(np.uint8), np.ones((BRIDGE, BRIDGE), np.uint8))
    pieces = components(joined > 0)
    return np.asarray(mask & (pieces.labels == pieces.areas.argmax()))


def _distance_map(gaps: Floats, inked: Points, cell: float) -> DistanceMap:
    corner = complex(inked.real.min(), inked.imag.min()) - BORDER * cell * (1 + 1j)
    to_pixels = np.array([[cell, 0, corner.real], [0, cell, corner.imag]])
    side = MAP_SIDE + 2 * BORDER
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    small = cv2.warpAffine(gaps, to_pixels, (side, side), flags=flags, borderValue=MAP_SIDE * cell)
    small = np.asarray(small / cell, np.float32)
    mass = cv2.morphologyEx((small < 1).view(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    rim = points_of(mass > cv2.erode(mass, np.ones((3, 3), np.uint8)))
    return DistanceMap(corner, cell, small, _spread((inked - corner) / cell), _spread(rim))


def _spread(points: Points) -> Points:
    """Farthest-point sampling: each point is the furthest from all those before it."""
    points = points[spread_indices(len(points), 20 * MARKS)]
    chosen, gaps = [], np.abs(points - points.mean())
    for _ in range(MARKS):
        chosen.append(points[gaps.argmax()])
        gaps = np.minimum(gaps if len(chosen) > 1 else np.inf, np.abs(points - chosen[-1]))
    return np.array(chosen)


@subroutine
def gap_at(gaps: Floats, point: complex) -> float:
    """A distance map's value under a point. Outside the map, the ink is far."""
    row, column = point.imag + 0.5, point.real + 0.5
    if 0 <= row < gaps.shape[0] and 0 <= column < gaps.shape[1]:
        return float(gaps[np.uint32(row), np.uint32(column)])
    return MAP_SIDE
