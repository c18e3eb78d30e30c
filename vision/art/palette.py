"""The flat colours of a raster, and how much of each pixel each of them covers."""

from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Bytes, Floats, Mask
from lpipe.core.paint import Page
from lpipe.vision.io.raster import Raster

MOST_COLOURS = 32  # one for each bit of a word
APART = 12  # levels of 255 between two flat colours, in a picture without noise
NOISE_MARGIN = 3  # times the range of a typical patch beside an edge, where JPEG rings
FEWEST_FLAT = 6  # flat pixels that make a colour
HALO = 3  # pixels round an element into which JPEG bleeds its colour
SAMPLES = 60_000  # pixels that colours are sought among
REACH = 7  # pixels a side, within which the colours that an edge mixes are found pure
_PATCH = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Mixture:
    """Each pixel as a blend of two flat colours."""

    colours: Bytes  # (n, 4): RGBA, multiplied by alpha
    main: Bytes  # (height, width): the colour that covers most of each pixel
    other: Bytes
    share: Floats  # of the main colour: from a half to 1
    noise: float  # levels


def page_of(raster: Raster) -> Page:
    """The paper is the commonest colour along the picture's edge."""
    height, width = raster.pixels.shape[:2]
    if raster.alpha is not None and np.median(_rim(raster.alpha)) < 128:
        return Page(width, height)
    rim = _rim(raster.pixels).astype(np.float32)
    paper = _commonest(rim, APART).round().astype(np.uint8)
    return Page(width, height, paper="#" + bytes(paper).hex())


def unmix(rgba: Bytes) -> Mixture:
    pixels = np.asarray(cv2.cvtColor(rgba, cv2.COLOR_RGBA2mRGBA), np.uint8)
    ranges = np.maximum.reduce(cv2.split(cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, _PATCH)))
    noise = _noise(ranges)
    apart = max(APART, NOISE_MARGIN * noise)
    flat = ranges <= apart / 2 + noise
    calm = cv2.erode(flat.view(np.uint8), _PATCH, iterations=HALO if noise > 1 else 0)
    colours = _flat_colours(pixels, calm.view(np.bool_), apart)
    colours = _with_thin_colours(colours, _some(pixels[~flat]), apart + noise)
    main, near = np.zeros(flat.shape, np.uint8), np.zeros(flat.shape, np.uint32)
    gap = np.full(flat.shape, 255, np.uint8)
    for number, colour in enumerate(colours):
        own = np.maximum.reduce(cv2.split(cv2.absdiff(pixels, np.asarray(colour, float))))
        np.putmask(main, own < gap, number)
        np.minimum(gap, own, out=gap)
    for number in range(len(colours)):
        pure = ((main == number) & flat).view(np.uint8)
        near |= cv2.dilate(pure, np.ones((REACH, REACH), np.uint8)).astype(np.uint32) << number
    other, share = main.copy(), np.ones(flat.shape, np.float32)
    main[~flat], other[~flat], share[~flat] = _blends(pixels[~flat], near[~flat], colours, apart)
    return Mixture(colours.round().astype(np.uint8), main, other, share, noise)


def _rim(image: Bytes) -> Bytes:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def _some(pixels: Bytes) -> Floats:
    return pixels[:: len(pixels) // SAMPLES + 1].astype(np.float32)


def _noise(ranges: Bytes) -> float:
    """The typical range of levels in a patch a few pixels from an edge."""
    edges = (ranges > ranges.max() // 3).view(np.uint8)
    close, far = (cv2.dilate(edges, np.ones((side, side), np.uint8)) for side in (5, 9))
    beside = ranges[far > close]
    return float(np.percentile(beside, 60)) if len(beside) else 0


def _commonest(pixels: Floats, apart: float) -> Floats:
    """The middle of the fullest cell of a histogram, moved to the median of what is near it."""
    cells = (pixels // apart).astype(np.int64) @ 256 ** np.arange(pixels.shape[1])
    values, counts = np.unique(cells, return_counts=True)
    colour = np.median(pixels[cells == values[counts.argmax()]], axis=0)
    return np.asarray(np.median(pixels[abs(pixels - colour).max(axis=1) <= apart / 2], axis=0))


def _flat_colours(pixels: Bytes, flat: Mask, apart: float) -> Floats:
    """Sought mostly near edges, so that a small element counts beside a wide ground."""
    beside = flat & cv2.dilate((~flat).view(np.uint8), _PATCH, iterations=3).view(np.bool_)
    left = np.concatenate([_some(pixels[beside]), _some(pixels[::5, ::5][flat[::5, ::5]])])
    colours = [_commonest(left if len(left) else _some(pixels.reshape(-1, 4)), apart)]
    while len(colours) < MOST_COLOURS:
        left = left[abs(left - colours[-1]).max(axis=1) > apart]
        if len(left) < FEWEST_FLAT:
            break
        colours.append(_commonest(left, apart))
        if np.count_nonzero(abs(left - colours[-1]).max(axis=1) <= apart / 2) < FEWEST_FLAT:
            return np.array(colours[:-1])
    return np.array(colours)


def _with_thin_colours(colours: Floats, edges: Floats, apart: float) -> Floats:
    """Add the colours of elements too thin to be flat anywhere: no blend of the others is them."""
    enough = max(4 * FEWEST_FLAT, len(edges) // 20)
    while len(colours) < MOST_COLOURS:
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
    pixels: Bytes, near: NDArray[np.uint32], colours: Floats, apart: float
) -> tuple[Bytes, Bytes, Floats]:
    """The best pair of colours for each pixel. One that is not nearby has to earn its place."""
    first, second = np.zeros((2, len(pixels)), np.uint8)
    shares, best = np.ones(len(pixels), np.float32), np.full(len(pixels), np.inf, np.float32)
    has = [near >> number & 1 == 1 for number in range(len(colours))]
    few = np.bitwise_count(near) < 2
    for a, b in combinations(range(len(colours)), 2):
        own = np.flatnonzero((has[a] & has[b]) | (few & (has[a] | has[b] | (near == 0))))
        share, gap = _blend(pixels[own].astype(np.float32), colours[a], colours[b])
        gap += apart * (2 - has[a][own].astype(np.float32) - has[b][own])
        better = gap < best[own]
        own = own[better]
        first[own], second[own], shares[own], best[own] = a, b, share[better], gap[better]
    swap = shares < 0.5
    return np.where(swap, second, first), np.where(swap, first, second), abs(shares - 0.5) + 0.5
