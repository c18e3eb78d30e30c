"""Sort the pieces of a mask into plants, and mend each into one clean silhouette."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.components import components

STROKE = 9.0  # pixels of mean width; wider strokes are reduced, as more pixels tell no more
SIDE = 700  # pixels; a mask is never reduced below this, which is quick enough
INKED = 100  # of 255: the cover of a reduced pixel; under half, so that fine stalks survive
SPECK = 0.0004  # of all the ink; a smaller piece is noise
FRAGMENT = 0.3  # of the longest piece's extent; a shorter one may be part of its neighbour
SEEDLING = 0.05  # of the largest plant's area; less is debris
CRACK = 0.05  # of the larger piece's extent: a gap that a faint stretch of leaf can leave
HAIRLINE = 3.0  # pixels: a gap that does not part even two things of a size
REACH = 0.2  # of the larger piece's extent: the widest gap that is bridged
SLENDER = 0.1  # of its extent squared: the most that a piece of stem or root covers
BLADE = 0.3  # of its extent squared: the least that a blade covers, whose stalk may be too pale
PINHOLE = 0.6  # of the thickness of the ink around it; a narrower hole is a flaw
PRICK = 2.5  # pixels; a narrower hole is always a flaw
WINDOW = 0.02  # of the plant's length; a wider hole never is
MARGIN = 3  # pixels of background round a silhouette


@dataclass(frozen=True, eq=False)
class Silhouette:
    """One plant as one connected shape, cropped and perhaps reduced."""

    mask: Mask
    origin: complex  # where its first pixel lies in the photo
    step: float  # the photo's pixels to one of its own
    area: float  # in the photo's pixels, before mending
    at_edge: bool

    @cached_property
    def depth(self) -> Floats:
        return distance_to(~self.mask)

    @cached_property
    def ink(self) -> Points:
        rows, columns = np.nonzero(self.mask)
        return columns + 1j * rows

    @cached_property
    def extent(self) -> float:
        return float(np.hypot(*self.mask.shape)) - 2 * MARGIN

    def local(self, point: complex) -> complex:
        return (point - self.origin) / self.step


def silhouettes(mask: Mask) -> list[Silhouette]:
    """The plants in a mask, in no particular order."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    if not width:
        return []
    cover, step = _reduced(mask[top : top + height, left : left + width])
    corner = complex(left, top) + (step - 1) / 2 * (1 + 1j)
    pieces = components(cover > INKED)
    labels, areas = pieces.labels, pieces.areas
    solid = areas >= max(1, min(max(3, SPECK * areas.sum()), areas.max()))
    labels = np.where(solid[labels], labels, 0)
    bridges = _bridges(labels) if solid.sum() > 1 else np.empty((0, 6), np.int64)
    owner, used = _grouped(np.column_stack([pieces.boxes, areas]) * solid[:, None], bridges)
    totals = np.bincount(owner, areas * solid)
    found = []
    for plant in np.flatnonzero(totals > SEEDLING * totals.max()):
        own = (owner == plant)[labels].view(np.uint8)
        x, y, w, h = cv2.boundingRect(own)
        area = float(cover[own > 0].sum()) / 255 * step**2
        for _, _, x0, y0, x1, y1 in used[owner[used[:, 0]] == plant].tolist():
            cv2.line(own, (x0, y0), (x1, y1), 1)
        low = left + x * step, top + y * step
        spare = mask.shape[1] - low[0] - w * step, mask.shape[0] - low[1] - h * step
        shape = _without_pinholes(np.pad(own[y : y + h, x : x + w] > 0, MARGIN))
        origin = corner + step * complex(x - MARGIN, y - MARGIN)
        found.append(Silhouette(shape, origin, step, area, min(*low, *spare) < 1))
    return found


def _reduced(mask: Mask) -> tuple[Bytes, int]:
    """How much of each larger pixel is covered, out of 255, and that pixel's side."""
    ink = mask.astype(np.uint8) * np.uint8(255)
    rim = cv2.countNonZero(ink) - cv2.countNonZero(cv2.erode(ink, None))  # type: ignore[call-overload]
    width = 2 * cv2.countNonZero(ink) / max(rim, 1)
    step = max(1, round(min(width / STROKE, max(mask.shape) / SIDE)))
    if step == 1:
        return ink, 1
    ink = np.pad(ink, [(0, -side % step) for side in ink.shape])
    small = cv2.resize(ink, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    return np.asarray(small, np.uint8), step


def _bridges(labels: Ints) -> Ints:
    """The shortest line between each two neighbouring pieces, shortest first.

    A row holds both labels, then the x and y of either end.
    """
    _, nearest = cv2.distanceTransformWithLabels(
        (labels == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    y, x = np.nonzero(labels)
    piece, nearest = labels[y, x], nearest - 1
    zone = piece[nearest]
    across, down = zone[:, 1:] != zone[:, :-1], zone[1:] != zone[:-1]
    a = np.concatenate([nearest[:, 1:][across], nearest[1:][down]])
    b = np.concatenate([nearest[:, :-1][across], nearest[:-1][down]])
    rows = np.column_stack([piece[a], piece[b], x[a], y[a], x[b], y[b]])
    rows = rows[np.argsort(np.hypot(x[a] - x[b], y[a] - y[b]), kind="stable")]
    pair = rows[:, :2].min(axis=1) * (piece.max() + 1) + rows[:, :2].max(axis=1)
    return rows[np.sort(np.unique(pair, return_index=True)[1])]


@dataclass(frozen=True)
class _Piece:
    left: int
    top: int
    right: int
    bottom: int
    area: int

    @property
    def extent(self) -> float:
        return float(np.hypot(self.right - self.left, self.bottom - self.top))

    def __or__(self, other: "_Piece") -> "_Piece":
        low = min(self.left, other.left), min(self.top, other.top)
        high = max(self.right, other.right), max(self.bottom, other.bottom)
        return _Piece(*low, *high, self.area + other.area)


def _grouped(stats: Ints, bridges: Ints) -> tuple[Ints, Ints]:
    """The plant that each piece belongs to, and the bridges that join them (Kruskal's method)."""
    pieces = [_Piece(x, y, x + w, y + h, area) for x, y, w, h, area in stats.tolist()]
    longest = max(piece.extent for piece in pieces)
    owner, used = np.arange(len(pieces)), []
    for index, (first, second, x0, y0, x1, y1) in enumerate(bridges.tolist()):
        a, b = owner[first], owner[second]
        if a != b and _one_plant(pieces[a], pieces[b], np.hypot(x1 - x0, y1 - y0), longest):
            pieces[a] |= pieces[b]
            owner[owner == b] = a
            used.append(index)
    return owner, bridges[used]


def _one_plant(a: _Piece, b: _Piece, gap: float, longest: float) -> bool:
    small, large = sorted((a, b), key=lambda piece: piece.extent)
    if gap > REACH * max(large.extent, longest / 2):
        return False
    if small.extent < FRAGMENT * max(longest, large.extent):
        return True
    if small.area > BLADE * small.extent**2 and gap < small.extent / 2:
        return True
    shared = min(a.bottom, b.bottom) - max(a.top, b.top)
    apart = abs(a.left + a.right - b.left - b.right) > max(a.right - a.left, b.right - b.left)
    if apart and shared > 0.6 * ((a | b).bottom - (a | b).top):  # abreast, and equally tall
        return gap < HAIRLINE
    stacked = shared < 0.2 * (small.bottom - small.top) and small.area < SLENDER * small.extent**2
    return stacked or gap < CRACK * large.extent


def _without_pinholes(mask: Mask) -> Mask:
    gaps = components(~mask, connectivity=4)
    holes, sizes = gaps.labels, np.sqrt(gaps.areas)
    if len(sizes) <= 2:
        return mask
    plausible = sizes < max(PRICK, WINDOW * max(mask.shape))
    inside = (holes > 0) & plausible[holes]
    thickness = np.zeros(len(sizes))
    np.maximum.at(thickness, holes[inside], 2 * distance_to(~(mask | inside))[inside])
    return mask | (plausible & (sizes < np.maximum(PRICK, PINHOLE * thickness)))[holes]
