"""Tell a photograph from a drawing or from flat art."""

from functools import reduce

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.vision.io.raster import Raster
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.pixels import resized
from lpipe.vision.plant.viewer import Viewer

GLANCE = 600  # pixels along the longer side, about; they are picked, so that grain survives
PAPER_SPAN = 31  # pixels, at an eighth of that size, of the median that gives the paper
FAINT = 12  # levels of 255 from the paper; noise and uneven light stay below
BOLD = 60  # levels from the paper, which ink and paint exceed
UNEVEN = 3  # levels between the paper's darker and lighter parts
GRAINY = 0.2  # the share of patches' pixels that differ from their neighbours; paint has none
GRAINLESS = 0.95  # the share of all pixels that do not, on a gradient that a program painted
SHADED = 0.015  # the share of all marks that are faint, grainy patches
SOLID = 0.05  # the share of all marks that are patches; lines that run together make fewer
LEAFY = 0.28  # the share of what the network takes for plant that lies in leaves' cores
FEW_BOLD = 0.01, 0.3  # bold marks for each mark, on a plate of faint roots; a pen makes more


def is_photo(raster: Raster) -> bool:
    """Grainy half-tones, or grainy leaves; or, in uneven light, textured patches or faint marks."""
    stride = max(1, round(max(raster.pixels.shape) / GLANCE))
    pixels = np.ascontiguousarray(raster.pixels[::stride, ::stride])
    light = median_of(np.ascontiguousarray(pixels[::8, ::8]), PAPER_SPAN)
    paper, smooth = resized(light, pixels.shape), median_of(pixels, 3)
    contrast = apart(smooth, paper)
    marks = contrast > FAINT
    patches = _patches(pixels, contrast) & marks
    grain = patches & (apart(pixels, smooth) > 0)
    grainy = _ratio(grain, patches)
    if grainy > GRAINY and _ratio(grain & (contrast < BOLD), marks) > SHADED:
        return True
    textured = grainy > 2 * GRAINY and _ratio(patches, marks) > SOLID
    if textured and grainy > 3 * GRAINY and _shows_leaves(raster.pixels):  # on a clipped ground
        return True
    if np.ptp(np.quantile(light, [0.05, 0.95], axis=(0, 1)), axis=0).max() < UNEVEN:
        return False
    faint = FEW_BOLD[0] < _ratio(apart(pixels, paper) > BOLD, marks) < FEW_BOLD[1]
    # A mass of strokes darkens the median too, but leaves most of its paper one exact colour.
    flat = np.mean((pixels == np.median(pixels[::8, ::8], axis=(0, 1))).all(axis=2)) > 0.5
    computed = np.mean(apart(pixels, smooth) == 0) > GRAINLESS
    return bool(not (flat or computed) and (textured or faint))


def _shows_leaves(pixels: Bytes) -> bool:
    """Whether the network sees broad leaves. JPEG makes a thick pen's lines as grainy as those."""
    overview = Viewer(pixels, np.s_[0 : pixels.shape[0], 0 : pixels.shape[1]]).overview()
    return bool(overview[Map.CORE][overview.mask].sum() > LEAFY * overview.mask.sum())


def _patches(pixels: Bytes, contrast: Bytes) -> Mask:
    """Where colour changes by far less than it differs from the paper: never in a line."""
    square = np.ones((3, 3))
    spread = apart(*(np.asarray(f(pixels, square), np.uint8) for f in (cv2.dilate, cv2.erode)))
    return cv2.erode((spread < contrast // 2).view(np.uint8), np.ones((2, 2))) > 0


def median_of(pixels: Bytes, span: int) -> Bytes:
    """Each channel's median in the square round each pixel. The span must be odd."""
    return np.asarray(cv2.medianBlur(pixels, span), np.uint8)


def apart(a: Bytes, b: Bytes) -> Bytes:
    """The greatest difference of two pictures in any channel."""
    return np.asarray(reduce(np.maximum, cv2.split(cv2.absdiff(a, b))), np.uint8)


def _ratio(a: Mask, b: Mask) -> float:
    return int(np.count_nonzero(a)) / max(int(np.count_nonzero(b)), 1)
