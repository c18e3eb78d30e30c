"""Vectorise flat art: find its palette, unmix its edge pixels, and trace each patch of colour.

An edge pixel is a blend of two flat colours. The half-way contour of their shares, found by
marching squares, is an outline with sub-pixel accuracy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Bytes, Floats, Mask, Points
from lpipe.core.geometry import as_xy
from lpipe.core.limits import require_within
from lpipe.core.outlines import Outline, polyline
from lpipe.core.paint import Page, Shape
from lpipe.core.progress import Watch
from lpipe.vision.io.painting import Mark, Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import component_labels, components

WORKING_PIXELS = 6e6  # larger rasters are reduced to this, which bounds time and memory

# Unmixing.
MOST_COLOURS = 32  # a set of colours is the bits of a 32-bit number
APART = 12  # levels of 255 between two flat colours, in a picture without noise
NOISE_MARGIN = 3  # times the range of a typical patch beside an edge, where JPEG rings
FEWEST_FLAT = 6  # flat pixels that make a colour
HALO = 3  # pixels round an element into which JPEG bleeds its colour
SAMPLES = 60_000  # pixels that colours are sought among
REACH = 7  # pixels a side, within which the colours that an edge mixes are found pure
_SQUARE = np.ones((3, 3), np.uint8)

# Tracing.
SPECK = 5  # pixels; a smaller patch is noise, or a corner where three colours meet
MOST_PATCHES = 20_000  # more is texture, not art
HURRIED = 30_000  # curves, that can be spelled, redrawn and reported in a second or two
OVERHEAD = 30  # curves, that take as long as an outline itself does
WOBBLE = 0.1  # pixels by which an outline may be straightened, which is less than its error
_MARGIN = 2  # pixels round a patch, which hold the rest of its edge


@dataclass(frozen=True)
class Mixture:
    """Each pixel as a blend of two flat colours."""

    colours: Bytes  # (n, 4): RGBA, multiplied by alpha
    main: Bytes  # (height, width): the colour that covers most of each pixel
    other: Bytes
    share: Floats  # of the main colour: from a half to 1
    noise: float  # levels


def rgba_of(raster: Raster) -> Bytes:
    """The raster as (height, width, 4), reduced to at most the working size."""
    pixels = np.asarray(cv2.cvtColor(raster.pixels, cv2.COLOR_RGB2RGBA), np.uint8)
    if raster.alpha is not None:
        pixels[..., 3] = raster.alpha
    height, width = pixels.shape[:2]
    if (scale := math.sqrt(WORKING_PIXELS / (height * width))) >= 1:
        return pixels
    size = math.ceil(scale * width), math.ceil(scale * height)
    small = cv2.resize(cv2.cvtColor(pixels, cv2.COLOR_RGBA2mRGBA), size, None, 0, 0, cv2.INTER_AREA)
    return np.asarray(cv2.cvtColor(small, cv2.COLOR_mRGBA2RGBA), np.uint8)


def page_of(raster: Raster) -> Page:
    """The raster's page, whose paper is the commonest colour along its edge."""
    height, width = raster.pixels.shape[:2]
    if raster.alpha is not None and np.median(_rim(raster.alpha)) < 128:
        return Page(width, height)
    rim = _rim(raster.pixels).astype(np.float32)
    paper = _commonest(rim, APART).round().astype(np.uint8)
    return Page(width, height, paper="#" + bytes(paper).hex())


def unmix(rgba: Bytes, watch: Watch) -> Mixture:
    pixels = np.asarray(cv2.cvtColor(rgba, cv2.COLOR_RGBA2mRGBA), np.uint8)
    ranges = np.maximum.reduce(cv2.split(cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, _SQUARE)))
    noise = _noise(ranges)
    apart = max(APART, NOISE_MARGIN * noise)
    flat = ranges <= apart / 2 + noise
    calm = cv2.erode(flat.view(np.uint8), _SQUARE, iterations=HALO if noise > 1 else 0)
    colours = _flat_colours(pixels, calm.view(np.bool_), apart)
    colours = _with_thin_colours(colours, _subsample(pixels[~flat]), apart + noise, watch)
    main, near = np.zeros(flat.shape, np.uint8), np.zeros(flat.shape, np.uint32)
    gap = np.full(flat.shape, 255, np.uint8)
    for number, colour in enumerate(colours):
        own = np.maximum.reduce(cv2.split(cv2.absdiff(pixels, np.asarray(colour, float))))
        np.putmask(main, own < gap, number)
        np.minimum(gap, own, out=gap)
    for number in watch.in_time(range(len(colours))):
        pure = ((main == number) & flat).view(np.uint8)
        near |= cv2.dilate(pure, np.ones((REACH, REACH), np.uint8)).astype(np.uint32) << number
    other, share = main.copy(), np.ones(flat.shape, np.float32)
    if blends := _blends(pixels[~flat], near[~flat], colours, apart, watch):
        main[~flat], other[~flat], share[~flat] = blends
    return Mixture(colours.round().astype(np.uint8), main, other, share, noise)


def _rim(image: Bytes) -> Bytes:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _subsample(pixels: Bytes) -> Floats:
    return pixels[:: len(pixels) // SAMPLES + 1].astype(np.float32)


def _noise(ranges: Bytes) -> float:
    """The typical range of levels in a patch a few pixels from an edge."""
    edges = (ranges > ranges.max() // 3).view(np.uint8)
    close, far = (cv2.dilate(edges, np.ones((side, side), np.uint8)) for side in (5, 9))
    beside = ranges[far > close]
    return float(np.percentile(beside, 60)) if len(beside) else 0


def _commonest(pixels: Floats, apart: float) -> Floats:
    """The modal colour: the median of the pixels near the fullest cell of a histogram."""
    cells = (pixels // apart).astype(np.int64) @ 256 ** np.arange(pixels.shape[1])
    values, counts = np.unique(cells, return_counts=True)
    colour = np.median(pixels[cells == values[counts.argmax()]], axis=0)
    return np.asarray(np.median(pixels[abs(pixels - colour).max(axis=1) <= apart / 2], axis=0))


def _flat_colours(pixels: Bytes, flat: Mask, apart: float) -> Floats:
    """The palette, sampled mostly near edges so that a small element counts on a wide ground."""
    beside = flat & cv2.dilate((~flat).view(np.uint8), _SQUARE, iterations=3).view(np.bool_)
    sparse = pixels[::5, ::5][flat[::5, ::5]]
    left = np.concatenate([_subsample(pixels[beside]), _subsample(sparse)])
    colours = [_commonest(left if len(left) else _subsample(pixels.reshape(-1, 4)), apart)]
    while len(colours) < MOST_COLOURS:
        left = left[abs(left - colours[-1]).max(axis=1) > apart]
        if len(left) < FEWEST_FLAT:
            break
        colours.append(_commonest(left, apart))
        if np.count_nonzero(abs(left - colours[-1]).max(axis=1) <= apart / 2) < FEWEST_FLAT:
            return np.array(colours[:-1])
    return np.array(colours)


def _with_thin_colours(colours: Floats, edges: Floats, apart: float, watch: Watch) -> Floats:
    """Add the colours of elements too thin to be flat anywhere, which no blend of others gives."""
    enough = max(4 * FEWEST_FLAT, len(edges) // 20)
    while len(colours) < MOST_COLOURS and not (colours[1:].size and watch.overdue):
        pairs = [(0, 0), *combinations(range(len(colours)), 2)]
        for a, b in pairs:
            edges = edges[_blend(edges, colours[a], colours[b])[1] > 2 * apart]
        if len(edges) < enough:
            break
        strength = abs(edges[:, None] - colours).max(axis=2).min(axis=1)
        strongest = edges[strength >= np.percentile(strength, 85)]
        colours = np.vstack([colours, _commonest(strongest, apart)])
    return colours


def _blend(pixels: Floats, first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The share of the first colour in each pixel, and how far the pixel is from that blend."""
    run, offset = (first - second).astype(np.float32), pixels - second.astype(np.float32)
    share = (offset @ run / max(float(run @ run), 1)).clip(0, 1)
    offset -= share[:, None] * run
    return share, np.sqrt(np.einsum("ij,ij->i", offset, offset))


def _blends(
    pixels: Bytes, near: NDArray[np.uint32], colours: Floats, apart: float, watch: Watch
) -> tuple[Bytes, Bytes, Floats] | None:
    """Each pixel's main colour, other colour and share; None if the time is up.

    A colour that is not found nearby is penalised.
    """
    first, second = np.zeros((2, len(pixels)), np.uint8)
    shares, best = np.ones(len(pixels), np.float32), np.full(len(pixels), np.inf, np.float32)
    has = [near >> number & 1 == 1 for number in range(len(colours))]
    few = np.bitwise_count(near) < 2
    for a, b in combinations(range(len(colours)), 2):
        if watch.overdue:
            return None
        own = np.flatnonzero((has[a] & has[b]) | (few & (has[a] | has[b] | (near == 0))))
        share, gap = _blend(pixels[own].astype(np.float32), colours[a], colours[b])
        gap += apart * (2 - has[a][own].astype(np.float32) - has[b][own])
        better = gap < best[own]
        own = own[better]
        first[own], second[own], shares[own], best[own] = a, b, share[better], gap[better]
    swap = shares < 0.5
    return np.where(swap, second, first), np.where(swap, first, second), abs(shares - 0.5) + 0.5


def trace_patches(mixture: Mixture, page: Page, watch: Watch) -> Painting:
    """A mark for each patch. Larger ones come first, and run on beneath those they enclose."""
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
    patches, curves, inks = [], 0, np.flatnonzero(~bare).tolist()
    for colour, area, rings in (patch for ink in inks for patch in _patches(padded, ink, bare)):
        outlines = tuple(_outline(ring, scale) for ring in rings)
        patches.append((area, Mark(outlines, _look(mixture.colours[colour]))))
        require_within(len(patches), MOST_PATCHES, "patches of colour", "give flat art, or an SVG")
        if (curves := curves + _size(outlines)) > HURRIED and watch.overdue:
            break
    patches.sort(key=lambda patch: -patch[0])
    return Painting(page, tuple(mark for _, mark in patches))


def abridged(painting: Painting) -> Painting:
    """With no more of its largest marks than can be finished in a hurry."""
    sizes = np.cumsum([_size(mark.outlines) for mark in painting.marks])
    return replace(painting, marks=painting.marks[: np.searchsorted(sizes, HURRIED) + 1])


def _size(outlines: tuple[Outline, ...]) -> int:
    return sum(len(outline.curves) + OVERHEAD for outline in outlines)


def _look(colour: Bytes) -> Shape:
    rgb = (colour[:3] / colour[3] * 255).round().clip(0, 255).astype(np.uint8)
    return Shape("", fill="#" + bytes(rgb).hex(), opacity=round(float(colour[3]) / 255, 2))


def _patches(mixture: Mixture, colour: int, bare: Mask) -> Iterator[tuple[int, int, list[Points]]]:
    """For each patch of one colour: that colour, the area of its box, and its contours."""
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
            yield colour, own.size, rings


def _covered(own: Mask, seen: Mask) -> Mask:
    """The patch's holes that later patches will cover, with the fringe round them."""
    gaps = component_labels(~own)
    if (count := gaps.max() + 1) <= 2:
        return np.zeros_like(own)
    is_open = np.bincount(gaps[seen], minlength=count) >= SPECK
    is_open[[0, gaps[0, 0]]] = True
    holes = ~is_open[gaps]
    return np.asarray(holes | (own & (cv2.dilate(holes.view(np.uint8), _SQUARE) > 0)))


def _outline(ring: Points, scale: complex) -> Outline:
    xy = as_xy(ring).astype(np.float32)
    x, y = cv2.approxPolyDP(xy, WOBBLE, closed=True)[:, 0].T.astype(float) + 0.5 - _MARGIN
    return polyline((x * scale.real + 1j * y * scale.imag).tolist(), closed=True)
