"""Separate ink from paper, in either polarity and any colour, under uneven light."""

from dataclasses import dataclass

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask
from lpipe.core.errors import Refusal
from lpipe.vision.drawing.clutter import find_annotations, without_grid
from lpipe.vision.drawing.scenery import scenery_of
from lpipe.vision.io.raster import Raster
from lpipe.vision.photo import apart, is_photo

FAINTEST = 12  # grey levels of contrast; anything weaker is texture of the paper
DIMMEST_SHARE = 0.2  # of the strongest ink's contrast; JPEG ringing stays below it
NOISE_MARGIN = 5  # times the paper's typical deviation, which its noise does not reach
INKED = 0.45  # the density from which a pixel counts as ink
LEAST_PAPER = 0.2  # the share of a picture that shows between the thickest strokes
OPPOSED = 100  # grey levels; uneven light makes less difference to one paper
PAPER_SAMPLES = 96  # a side, to fit the lighting
NEIGHBOURHOOD = 11  # pixels a side, within which the strongest ink counts as full strength


@dataclass(frozen=True)
class Separation:
    density: Floats  # 0 on paper, 1 in the middle of a stroke of any colour
    cover: Bytes  # how much of each pixel a pen of this colour would have covered, of 255
    colour: str
    opacity: float
    paper: str | None
    has_scenery: bool  # whether only the longest mark was kept


def separate(raster: Raster) -> Separation:
    pixels, alpha, scenery = raster.pixels, raster.alpha, None
    if alpha is not None and np.median(alpha[::3, ::3]) < 128:
        contrast, paper = alpha, None
    else:
        pixels, alpha = _flatten(pixels, alpha), None
        background = paper_of(pixels)
        if is_photo(Raster(pixels, None)):
            scenery = scenery_of(pixels, background)
        contrast = apart(pixels, background if scenery is None else scenery)
        paper = _hex(background[::8, ::8].reshape(-1, 3))
    contrast, density = _figure(contrast)
    core = _strongest(contrast, density)
    opacity = 1.0 if alpha is None else round(float(np.median(alpha[core])) / 255, 2)
    cover = cv2.convertScaleAbs(contrast, alpha=255 / float(np.median(contrast[core])))
    colour, has_scenery = _hex(pixels[core]), scenery is not None
    return Separation(density, np.asarray(cover, np.uint8), colour, opacity, paper, has_scenery)


def _flatten(pixels: Bytes, alpha: Bytes | None) -> Bytes:
    """The pixels with any clear margin filled with the opaque paper's colour."""
    if alpha is None:
        return pixels
    paper = np.median(pixels[::3, ::3][alpha[::3, ::3] >= 128], axis=0).astype(np.uint8)
    return np.where(alpha[..., None] >= 128, pixels, paper)


def paper_of(pixels: Bytes) -> Bytes:
    """The picture without its ink: a quadratic surface, fitted by trimmed least squares."""
    side = PAPER_SAMPLES
    few = cv2.resize(pixels, (side, side), interpolation=cv2.INTER_NEAREST)
    colours = few.reshape(-1, 3).T.astype(np.float64, order="C")
    y, x = np.mgrid[-1 : 1 : side * 1j, -1 : 1 : side * 1j].reshape(2, -1)
    terms = np.array([np.ones_like(x), x, y, x * x, x * y, y * y])
    usual, share = _paper_colour(few.astype(np.float64))
    surface = usual[:, None]
    for _ in range(5):
        error = np.abs(colours - surface).max(axis=0)
        on_paper = terms * (error <= 1.5 * np.quantile(error, share) + 1)
        surface = np.linalg.lstsq(on_paper @ terms.T, on_paper @ colours.T)[0].T @ terms
    small = surface.T.round().clip(0, 255).astype(np.uint8).reshape(side, side, 3)
    return np.asarray(cv2.resize(small, pixels.shape[1::-1]), np.uint8)


def _paper_colour(few: Floats) -> tuple[Floats, float]:
    """The paper's colour, and a share of the pixels that surely have it.

    It is the median colour, unless the strokes fill the page and the margin shows between them.
    """
    usual, rim = np.median(few, axis=(0, 1)), np.vstack([few[0], few[-1], few[:, 0], few[:, -1]])
    margin, quarter = np.median(rim, axis=0), len(few) // 4
    gap = np.abs(usual - margin).max()
    middle = np.abs(few[quarter:-quarter, quarter:-quarter] - margin).max(axis=2)
    if gap > OPPOSED and np.mean(middle < gap / 4) > LEAST_PAPER:
        return margin, LEAST_PAPER
    return usual, 0.5


def _figure(contrast: Bytes) -> tuple[Bytes, Floats]:
    """The contrast and the density of the figure, without what a plot puts round it."""
    low, median = np.quantile(contrast[::3, ::3], [LEAST_PAPER, 0.5])
    floor = max(FAINTEST, NOISE_MARGIN * float(min(median, 2 * low + 2)))
    if contrast.max() < floor:
        raise Refusal("the picture is blank; give one that shows a drawing")
    dimmest = max(floor, DIMMEST_SHARE * float(contrast.max()))
    contrast = without_grid(contrast, max(floor, dimmest / 2))
    density = _normalised(contrast, dimmest)
    if (annotations := find_annotations(density > INKED, contrast >= dimmest)) is None:
        return contrast, density
    fringed = cv2.dilate(annotations.view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    contrast = np.where(fringed & (annotations | (density <= INKED)), np.uint8(0), contrast)
    density[contrast == 0] = 0
    return contrast, density


def _normalised(contrast: Bytes, dimmest: float) -> Floats:
    """Contrast as a share of the strongest nearby, so dim and bright strokes come out alike."""
    peak = cv2.dilate(contrast, np.ones((NEIGHBOURHOOD, NEIGHBOURHOOD), np.uint8))
    density = contrast / np.maximum(peak, 1).astype(np.float32)
    density[peak < dimmest] = 0
    return density


def _strongest(contrast: Bytes, density: Floats) -> Mask:
    """The pixels least mixed with paper."""
    inked = density > 0.5
    return np.asarray(inked & (contrast >= np.percentile(contrast[inked], 85)))


def _hex(colours: Bytes) -> str:
    """The colour of median lightness: the mean of a rainbow would be none of its colours."""
    middle = np.argpartition(colours.sum(axis=1), len(colours) // 2)[len(colours) // 2]
    return "#" + bytes(colours[middle]).hex()
