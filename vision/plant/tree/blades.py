"""Divide a rosette into blades, at the necks of its outline and at the shadows between leaves."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.vision.plant.tree.pieces import Silhouette, components, depth_of

SEAM = 0.004  # of the rosette's extent: the scale of the shadow that one leaf casts on another
SHADE = 0.018  # the curvature of log brightness across a seam, at that scale
RIM = 0.055  # likewise, and more than a midrib's: the edge of one leaf on another
ALONG = 0.65  # of the border of two regions, on a rim, which shows them to be two leaves
FLECK = 0.035  # of the rosette's extent; a shorter shadow is the leaf's own texture
NECK = 0.07  # the share by which a blade is thicker than its neck
TINY = 0.014  # of the rosette's extent: the radius of the least blade, and more than a stalk's
MISSED = 0.034  # of the rosette's extent: the radius of a patch that has to be a leaf
HEART = 0.11  # of the rosette's extent: how far from its centre of area the youngest leaves lie
DENTED = 0.9  # of its hull; a blade may fill this little, if its parts fill less of theirs
CONVEX = 0.945  # of its hull, which the two halves of one blade fill


@dataclass(frozen=True, eq=False)
class Blade:
    mask: Mask
    ink: Points
    radius: float  # of the largest disc within it

    @property
    def centre(self) -> complex:
        return complex(self.ink.mean())


def blades_of(shape: Silhouette, pixels: Bytes | None) -> list[Blade]:
    """A blade round each peak of the distance from the outline and from the seams."""
    depth, peaks = _peaks(shape.mask, shape)
    labels = _basins(depth, peaks, shape)
    rims = np.zeros_like(shape.mask)
    if pixels is not None:
        shade = _shade(shape, pixels)
        rims, seams = _lines(shade > RIM, shape), _lines(shade > SHADE, shape)
        whole = [n for n in np.unique(labels)[1:] if _wholeness(labels == n, shape) > CONVEX]
        depth, finer = _peaks(shape.mask & ~rims & (np.isin(labels, whole) | ~seams), shape)
        lost = peaks & ~np.isin(labels, labels[finer])  # small blades that seams have eaten away
        labels = _basins(depth, finer | lost, shape)
    labels = _rejoined(labels, _neighbours(labels, rims), shape)
    return [_blade(labels == label) for label in np.unique(labels)[1:]]


def parted(blade: Blade, hub: complex, shape: Silhouette) -> list[Blade]:
    """A blade cannot lie across the hub: one that does is two young leaves, back to back."""
    if abs(blade.centre - hub) > blade.radius:
        return [blade]
    rows, columns = np.indices(blade.mask.shape)
    axis = np.sqrt(((blade.ink - hub) ** 2).sum())
    ahead = ((columns + 1j * rows - hub) * axis.conjugate()).real > 0
    sides = [blade.mask & side for side in (ahead, ~ahead)]
    if min(depth_of(side).max() for side in sides) < max(2.0, TINY * shape.extent):
        return [blade]
    return [_blade(side) for side in sides]


def leftover(undrawn: Mask, shape: Silhouette) -> list[Blade]:
    """The patches that no leaf accounts for, and that are too broad to be the corner of one."""
    depth = depth_of(undrawn)
    _, patches = cv2.connectedComponents((depth > MISSED * shape.extent).view(np.uint8))
    side = 2 * int(MISSED * shape.extent) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
    cores = [(patches == label).view(np.uint8) for label in np.unique(patches)[1:]]
    return [_blade(cv2.dilate(core, disc) > 0) for core in cores]


def _peaks(lit: Mask, shape: Silhouette) -> tuple[Floats, Mask]:
    """The depth within a region, and where it peaks."""
    from skimage.morphology import h_maxima

    depth = np.asarray(cv2.GaussianBlur(depth_of(lit), (0, 0), 0.8), np.float32)
    peaks = h_maxima(np.log(depth + 2), NECK) > 0
    return depth, peaks & (depth > max(1.5, TINY * shape.extent))


def _basins(depth: Floats, peaks: Mask, shape: Silhouette) -> Ints:
    from skimage.segmentation import watershed

    _, markers = cv2.connectedComponents(peaks.view(np.uint8))
    return np.asarray(watershed(-depth, markers, mask=shape.mask, connectivity=2))


def _blade(mask: Mask) -> Blade:
    rows, columns = np.nonzero(mask)
    return Blade(mask, columns + 1j * rows, float(depth_of(mask).max()))


def _shade(shape: Silhouette, pixels: Bytes) -> Floats:
    """How much each pixel lies on a narrow dark line: the greater eigenvalue of the Hessian."""
    sigma = max(0.8, SEAM * shape.extent)
    light = np.log(cv2.GaussianBlur(_cropped(shape, pixels), (0, 0), sigma) + 5)
    xx, yy, xy = (cv2.Sobel(light, -1, dx, dy) / 4 for dx, dy in ((2, 0), (0, 2), (1, 1)))
    return np.asarray(shape.mask * ((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)) * sigma**2)


def _lines(dark: Mask, shape: Silhouette) -> Mask:
    lines, stats = components(dark)
    return np.asarray(dark & (np.hypot(stats[:, 2], stats[:, 3]) > FLECK * shape.extent)[lines])


def _cropped(shape: Silhouette, pixels: Bytes) -> Floats:
    """The photo's green, in the silhouette's own pixels."""
    onto = np.array([[shape.step, 0, shape.origin.real], [0, shape.step, shape.origin.imag]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    green = np.ascontiguousarray(pixels[..., 1])
    return cv2.warpAffine(green, onto, shape.mask.shape[::-1], flags=flags).astype(np.float32)


def _rejoined(labels: Ints, pairs: Ints, shape: Silhouette) -> Ints:
    """Unite what a midrib or a crease has parted, the most convincing pair first."""

    @cache
    def wholeness(parts: frozenset[int]) -> float:
        return _wholeness(np.isin(labels, list(parts)), shape)

    def gain(parts: list[frozenset[int]]) -> float:
        enough = np.clip(max(map(wholeness, parts)), DENTED, CONVEX)
        return float(wholeness(parts[0] | parts[1]) - enough)

    owner = np.arange(labels.max() + 1)
    while True:
        apart = [pair for pair in owner[pairs] if pair[0] != pair[1]]
        groups = [
            [frozenset(np.flatnonzero(owner == one).tolist()) for one in two] for two in apart
        ]
        best = max(groups, key=gain, default=None)
        if best is None or gain(best) <= 0:
            return owner[labels]
        owner[list(best[1])] = owner[min(best[0])]


def _neighbours(labels: Ints, rims: Mask) -> Ints:
    """The pairs of regions that touch, other than along the rim of a leaf."""
    here = np.tile(labels[:-1, :-1].ravel(), 2)
    beside = np.append(labels[1:, :-1], labels[:-1, 1:])
    touching = (here != beside) & (here > 0) & (beside > 0)
    on_rim = np.tile((depth_of(~rims) < 1.5)[:-1, :-1].ravel(), 2)[touching]
    pairs, which = np.unique(np.sort(np.c_[here, beside][touching]), axis=0, return_inverse=True)
    return np.asarray(pairs[np.bincount(which.ravel(), on_rim - ALONG) < 0])


def _wholeness(mask: Mask, shape: Silhouette) -> float:
    """The share of its hull that a region fills, less its stalk; 0 amid the youngest leaves."""
    x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
    blade = _blade(np.pad(mask[y : y + height, x : x + width], 1))
    if abs(blade.centre + complex(x - 1, y - 1) - shape.ink.mean()) < HEART * shape.extent:
        return 0.0
    side = 2 * round(blade.radius / 3) + 1
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
    body = cv2.morphologyEx(blade.mask.view(np.uint8), cv2.MORPH_OPEN, disc)
    hull = cv2.fillConvexPoly(np.zeros_like(body), cv2.convexHull(cv2.findNonZero(body)), 1)
    return cv2.countNonZero(body) / cv2.countNonZero(hull)
