"""A figure of painted areas, as the region that it covers and the colours there."""

from dataclasses import dataclass
from functools import cached_property, reduce

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import as_xy, points_of
from lpipe.core.paint import Page
from lpipe.vision.drawing.foreground import paper_of
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import components

WORKING_SIDE = 2000  # pixels; a larger picture is reduced to this
FAINTEST = 40  # levels of 255 off the paper; JPEG's ringing stays below
BRIDGE = 9  # pixels; a pale twig may break up, with gaps of less than this
MARGIN = 12  # pixels of paper kept all round the figure

# What a painted tree is like.
GLANCE = 600  # pixels along the longer side, that a picture is judged by
MOSTLY = 0.8  # of the picture's paint is in one piece
INTRICATE, FEATHERY = 5, 15  # times its size that its outline is long: at least, and in a fern
BARE = 0.25  # the outline near its foot, as a share of that near a point of its crown
BARE_IF_LOPSIDED = 0.6  # since a tree of few levels has more there, but so has an ornament
LOPSIDED = 0.05  # of its radius, by which the centroid of its outline is off centre
PATCHES = 0.015  # the patchiness that lines of one pen stay below
PLAIN = 4  # levels of 255 by which its paper varies; a photo's ground varies more
GRAIN = 7  # levels between neighbours, in the smoother of its paint; a photo's have more
MOTLEY = 60  # levels by which the colours within its strokes differ, if it has leaves

_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Silhouette:
    """The largest piece of paint, on a raster of its own. Pixel centres have whole coordinates."""

    cover: Floats  # how much of each pixel is painted, from 0 to 1
    colours: Bytes
    scale: float  # pixels to a page unit
    origin: complex  # where the centre of the first pixel lies on the page
    page: Page
    share: float  # of all the picture's paint, that this piece has

    @cached_property
    def mask(self) -> Mask:
        return self.cover > 0.5

    @property
    def size(self) -> int:
        """Pixels along the figure's longer side."""
        return int(max(self.cover.shape)) - 2 * MARGIN

    @cached_property
    def gaps(self) -> Floats:
        """The signed distance in pixels to the outline, which is negative within the paint."""
        gaps = np.where(self.mask, 0.5 - distance_to(~self.mask), distance_to(self.mask) - 0.5)
        return np.where(np.abs(gaps) < 0.6, 0.5 - self.cover, gaps)

    @cached_property
    def girth(self) -> float:
        """The length of the outline, in pixels."""
        return np.pi / 4 * sum(float(np.abs(np.diff(self.cover, axis=i)).sum()) for i in (0, 1))

    @property
    def patchiness(self) -> float:
        """The share of the paint that lies deeper than it would in strokes of one width."""
        depth = self.cover.sum() / self.girth + 0.7
        return float(np.count_nonzero(self.gaps < -depth) / self.cover.sum())

    def to_page(self, points: Points) -> Points:
        return points / self.scale + self.origin


def silhouette_of(raster: Raster, side: int = WORKING_SIDE) -> Silhouette | None:
    """The figure in a picture that is reduced to at most `side` pixels, or None if it is blank."""
    height, width = raster.pixels.shape[:2]
    scale = min(1.0, side / max(height, width))
    size = max(1, round(width * scale)), max(1, round(height * scale))
    colours = np.asarray(cv2.resize(raster.pixels, size, interpolation=cv2.INTER_AREA), np.uint8)
    if raster.alpha is not None and np.median(raster.alpha[::8, ::8]) < 128:
        contrast, paper = cv2.resize(raster.alpha, size, interpolation=cv2.INTER_AREA), None
    else:
        ground = paper_of(colours)
        contrast = reduce(np.maximum, cv2.split(cv2.absdiff(colours, ground)))
        paper = "#" + bytes(np.median(ground[::8, ::8], axis=(0, 1)).astype(np.uint8)).hex()
    is_painted = contrast > FAINTEST
    if not is_painted.any():
        return None
    bridged = cv2.dilate(is_painted.view(np.uint8), np.ones((BRIDGE, BRIDGE), np.uint8))
    pieces = components(bridged > 0)
    window = pieces.window(largest := int(pieces.areas.argmax()))
    own = pieces.labels[window] == largest
    cover = np.pad(_cover(np.asarray(contrast[window] * own, np.uint8)), MARGIN)
    colours = np.pad(colours[window], [(MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0)], "edge")
    origin = (complex(*pieces.low[largest]) + (0.5 - MARGIN) * (1 + 1j)) / scale
    share = np.count_nonzero(is_painted[window] & own) / np.count_nonzero(is_painted)
    page = Page(width, height, paper=paper)
    return Silhouette(cover, colours, scale, origin, page, float(share))


def looks_painted(raster: Raster, *, flatly: bool = False) -> bool:
    """Whether it may be a painted tree: on plain paper, a bare foot below an intricate crown.

    It must have patches or colours, or be as feathery as a fern. With `flatly` it must also be
    free of a photo's grain.
    """
    glance = silhouette_of(raster, GLANCE)
    if not glance or glance.share < MOSTLY or glance.girth < INTRICATE * glance.size:
        return False
    is_edge, near = np.abs(glance.gaps) <= 0.5, (glance.size // 5 + 1,) * 2
    crowds = cv2.blur(is_edge.astype(np.float32), near, borderType=cv2.BORDER_CONSTANT)[is_edge]
    bareness, edge = crowds.min() / np.median(crowds), points_of(is_edge)
    centre, radius = cv2.minEnclosingCircle(as_xy(edge).astype(np.float32))
    is_lopsided = abs(edge.mean() - complex(*centre)) > LOPSIDED * radius
    inner = glance.colours[glance.gaps < -1]
    is_motley = len(inner) > glance.size and _spread(inner) > MOTLEY
    has_foot = bareness < (BARE_IF_LOPSIDED if is_lopsided else BARE)
    is_tree = has_foot and (glance.patchiness > PATCHES or is_motley)
    is_fern = bareness < BARE and glance.girth > FEATHERY * glance.size
    if not (is_tree or is_fern):
        return False
    grain = cv2.morphologyEx(glance.colours, cv2.MORPH_GRADIENT, _SQUARE)[glance.gaps < -2]
    is_flat = len(grain) and np.quantile(grain.max(axis=1), 0.25) < GRAIN
    return bool(_spread(glance.colours[glance.gaps > BRIDGE]) < PLAIN and (is_flat or not flatly))


def _spread(colours: Bytes) -> float:
    """The widest range of a channel, but for the extremes."""
    return float(np.ptp(np.quantile(colours[::8], [0.1, 0.9], axis=0), axis=0).max())


def _cover(contrast: Bytes) -> Floats:
    """Contrast as a share of the strongest beside it. Away from paper, any colour covers wholly."""
    peak = cv2.dilate(contrast, _SQUARE, iterations=2)
    cover = contrast / np.maximum(peak, 2 * FAINTEST).astype(np.float32)
    cover[cv2.erode(contrast, _SQUARE) > np.maximum(FAINTEST, peak // 4)] = 1
    return cover
