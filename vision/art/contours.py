"""The patches of flat colour in a raster, as marks with sub-pixel outlines."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask, Points
from lpipe.core.errors import Refusal
from lpipe.core.limits import require_within
from lpipe.core.outlines import Outline, polyline
from lpipe.core.paint import Page, Shape
from lpipe.vision.art.palette import Mixture
from lpipe.vision.io.painting import Mark, Painting
from lpipe.vision.morphology.components import component_labels, components

SPECK = 5  # pixels; a smaller patch is noise, or a corner where three colours meet
MOST_PATCHES = 20_000  # more is texture, not art
WOBBLE = 0.1  # pixels by which an outline may be straightened, which is less than it is off
_MARGIN = 2  # pixels round a patch, which hold the rest of its edge


def trace_patches(mixture: Mixture, page: Page) -> Painting:
    """Larger patches are painted first, and run on beneath those that they enclose."""
    rgba = [*bytes.fromhex(page.paper[1:]), 255] if page.paper else [0, 0, 0, 0]
    paper = int(abs(mixture.colours - np.array(rgba)).max(axis=1).argmin())
    bare = (mixture.colours[:, 3] == 0) | (np.arange(len(mixture.colours)) == paper)
    padded = replace(
        mixture,
        main=np.pad(mixture.main, _MARGIN, constant_values=paper),
        other=np.pad(mixture.other, _MARGIN, constant_values=paper),
        share=np.pad(mixture.share, _MARGIN, constant_values=1),
    )
    height, width = mixture.main.shape
    scale = complex(page.width / width, page.height / height)
    patches = []
    for colour in np.flatnonzero(~bare).tolist():
        look = _look(mixture.colours[colour])
        for area, rings in _patches(padded, colour, bare):
            patches.append((area, Mark(tuple(_outline(ring, scale) for ring in rings), look)))
        require_within(len(patches), MOST_PATCHES, "patches of colour", "give flat art, or an SVG")
    if not patches:
        raise Refusal("the picture is blank; give one that shows some shapes")
    patches.sort(key=lambda patch: -patch[0])
    return Painting(page, tuple(mark for _, mark in patches))


def _look(colour: Bytes) -> Shape:
    rgb = (colour[:3] / colour[3] * 255).round().clip(0, 255).astype(np.uint8)
    return Shape("", fill="#" + bytes(rgb).hex(), opacity=round(float(colour[3]) / 255, 2))


def _patches(mixture: Mixture, colour: int, bare: Mask) -> Iterator[tuple[int, list[Points]]]:
    """The area of the box round each patch of one colour, and its rim and its holes."""
    from skimage.measure import find_contours

    patches = components(mixture.main == colour, connectivity=4)
    kept = np.flatnonzero(patches.areas >= SPECK)
    require_within(len(kept), MOST_PATCHES, "patches of colour", "give flat art, or an SVG")
    for label in kept.tolist():
        window, corner = patches.window(label, _MARGIN), complex(*patches.low[label] - _MARGIN)
        own, share = patches.labels[window] == label, mixture.share[window]
        if share[own].max() < 0.9:  # the fringe between two other colours
            continue
        seen = bare[mixture.main[window]] | (mixture.colours[colour, 3] < 255)
        covered = _covered(own, seen)
        cover = np.where(own, share, (1 - share) * (mixture.other[window] == colour))
        cover = np.where(covered, 1, np.where(own, cover.clip(0.501), cover.clip(0, 0.499)))
        rings = [ring[:-1] @ [1j, 1] for ring in find_contours(cover, 0.5)]  # type: ignore[no-untyped-call, unused-ignore]
        if rings := [ring + corner for ring in rings if len(ring) > SPECK]:
            yield own.size, rings


def _covered(own: Mask, seen: Mask) -> Mask:
    """The patch's holes that later patches will cover, with the fringe round them."""
    gaps = component_labels(~own)
    if (count := gaps.max() + 1) <= 2:
        return np.zeros_like(own)
    is_open = np.bincount(gaps[seen], minlength=count) >= SPECK
    is_open[[0, gaps[0, 0]]] = True
    holes = ~is_open[gaps]
    return np.asarray(holes | (own & (cv2.dilate(holes.view(np.uint8), np.ones((3, 3))) > 0)))


def _outline(ring: Points, scale: complex) -> Outline:
    xy = np.column_stack([ring.real, ring.imag]).astype(np.float32)
    x, y = cv2.approxPolyDP(xy, WOBBLE, closed=True)[:, 0].T.astype(float) + 0.5 - _MARGIN
    return polyline((x * scale.real + 1j * y * scale.imag).tolist(), closed=True)
