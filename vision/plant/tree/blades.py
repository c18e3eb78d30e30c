"""Divide a rosette into blades: the clearest rims first, then those that show beside them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import as_xy, pixel_of
from lpipe.vision.morphology.components import component_labels
from lpipe.vision.plant.masks.pixels import grown
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.polylines import unit
from lpipe.vision.plant.tree.rims import rims_round

TINY = 0.014  # of the rosette's extent: the radius of the least blade, and more than a stalk's
BLURRED = 3.0  # pixels: a smaller radius cannot be told from a stalk's, however small the rosette
CLEAR = 0.35  # the merit of a rim that is a blade's
SHOWING = 0.55  # of a blade, at least, lies outside those that were found before it
TWIN = 1.2  # of a blade's radius: what ends nearer to its tip is a part of it
MISSED = 0.034  # of the rosette's extent: the radius of a patch that is a blade without a rim
HEART = 0.11  # of the rosette's extent: how far from its centre of area the youngest leaves lie
NOTCH = 0.1  # of their joint radius: the radius of a notch that shows two blades to be two
FRINGE = 4  # pixels of shade inside the outline, which a rim may have left out


@dataclass(frozen=True, eq=False)
class Blade:
    mask: Mask
    ink: Points
    radius: float  # of the largest disc within it

    @property
    def centre(self) -> complex:
        return complex(self.ink.mean())

    def tip(self, hub: complex) -> complex:
        """Level with its farthest point, on the line from the hub through its centre."""
        outward = unit(self.centre - hub) or 1
        return complex(hub + outward * ((self.ink - hub) / outward).real.max())


def blades_of(shape: Silhouette, pixels: Bytes | None) -> list[Blade]:
    """`pixels` is the photo. Without it, only the outline parts the blades."""
    from skimage.segmentation import expand_labels

    labels = _within_rims(shape, _brightness(shape, pixels))
    radius = max(MISSED * shape.extent, 2 * BLURRED)
    cores = distance_to(~shape.mask | (expand_labels(labels, FRINGE) > 0)) > radius
    patches = expand_labels(component_labels(cores), radius)
    labels = expand_labels(np.where(patches, labels.max() + patches, labels), FRINGE) * shape.mask
    return _rejoined([_blade(labels == label) for label in np.unique(labels)[1:]], shape)


def around(hub: complex, blades: Sequence[Blade], shape: Silhouette) -> list[Blade]:
    """One blade for each leaf: none lies across the hub, and no two end in the same place."""
    found: list[Blade] = []
    halves = (half for blade in blades for half in _parted(blade, hub, shape))
    for blade in sorted(halves, key=lambda half: -len(half.ink)):
        for index, larger in enumerate(found):
            if abs(blade.tip(hub) - larger.tip(hub)) < TWIN * larger.radius:
                found[index] = _blade(larger.mask | blade.mask)
                break
        else:
            found.append(blade)
    return found


def _within_rims(shape: Silhouette, brightness: Floats) -> Ints:
    """Each pixel's blade, or 0."""
    least = max(BLURRED, TINY * shape.extent)
    spacing, labels = round(0.7 * least), np.zeros(shape.mask.shape, np.int32)
    rows, columns = np.nonzero(shape.depth[::spacing, ::spacing] > least)
    if not len(centres := spacing * (columns + 1j * rows)):
        return labels
    rims, merits = rims_round(centres, 0.8 * least, shape, brightness)
    free = shape.mask.copy()
    for index in np.argsort(-merits)[: np.count_nonzero(merits > CLEAR)]:
        if free[pixel_of(centres[index], free.shape)]:
            within = _filled(as_xy(rims[index]), shape) & shape.mask
            if free[within].mean() > SHOWING and _radius(within & free) > 1.15 * least:
                labels[within & free] = labels.max() + 1
                free &= ~grown(within, 1)
    return labels


def _parted(blade: Blade, hub: complex, shape: Silhouette) -> list[Blade]:
    """A blade that lies across the hub is two young leaves, back to back."""
    if abs(blade.centre - hub) > blade.radius:
        return [blade]
    rows, columns = np.indices(blade.mask.shape)
    axis = np.sqrt(((blade.ink - hub) ** 2).sum())
    ahead = ((columns + 1j * rows - hub) * axis.conjugate()).real > 0
    sides = [blade.mask & side for side in (ahead, ~ahead)]
    if min(map(_radius, sides)) < max(BLURRED, TINY * shape.extent):
        return [blade]
    return [_blade(side) for side in sides]


def _blade(mask: Mask) -> Blade:
    rows, columns = np.nonzero(mask)
    return Blade(mask, columns + 1j * rows, _radius(mask))


def _radius(mask: Mask) -> float:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return float(distance_to(~np.pad(mask[top : top + height, left : left + width], 1)).max())


def _filled(corners: Floats, shape: Silhouette) -> Mask:
    page = np.zeros(shape.mask.shape, np.uint8)
    return cv2.fillPoly(page, [corners.round().astype(np.int32)], 1) > 0


def _brightness(shape: Silhouette, pixels: Bytes | None) -> Floats:
    """The photo's green, in the silhouette's own pixels."""
    if pixels is None:
        return np.zeros(shape.mask.shape, np.float32)
    onto = np.array([[shape.step, 0, shape.origin.real], [0, shape.step, shape.origin.imag]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    green = np.ascontiguousarray(pixels[..., 1])
    return cv2.warpAffine(green, onto, shape.mask.shape[::-1], flags=flags).astype(np.float32)


def _rejoined(blades: list[Blade], shape: Silhouette) -> list[Blade]:
    """Unite what a crease, a midrib or sheer length has parted. The heart is convex as a whole."""
    middle = shape.ink.mean()
    outer = [blade for blade in blades if abs(blade.centre - middle) > HEART * shape.extent]
    for a, b in combinations(outer, 2):
        hull = cv2.convexHull(as_xy(np.append(a.ink, b.ink)).astype(np.float32)).astype(np.float32)
        if len(a.ink) + len(b.ink) > cv2.contourArea(hull) / 2:
            whole = _filled(hull[:, 0], shape)
            bare = whole & ~a.mask & ~b.mask
            if _radius(bare) < max(NOTCH * _radius(whole), BLURRED / 2):
                others = (blade for blade in blades if blade not in (a, b))
                return _rejoined([_blade(whole & shape.mask), *others], shape)
    return blades
