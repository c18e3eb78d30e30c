"""What lies behind the strokes in a photo, as of a bare tree: clouds, the ground or a glow."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.components import component_labels, components
from lpipe.vision.photo import apart, median_of

SPAN, WIDEST_SPAN = 3.5, 255  # of the median: in strokes' widths, and OpenCV's most pixels
SOFT = 0.25  # of the longer side: the most outline without an edge that strokes alone have
_NEARBY = np.ones((7, 7), np.uint8)  # the pixels within which an edge is found


def scenery_of(pixels: Bytes, paper: Bytes) -> Bytes | None:
    """The photo without its figure. None if all that stands out from the `paper` has sharp edges.

    The scenery is a median over a few of the strokes' widths, which keeps a horizon. The figure is
    the longest mark that stands out from this. It is all darker or all lighter, and other
    marks count as scenery.
    """
    smooth = median_of(pixels, 3)
    bold = _otsu(contrast := apart(smooth, paper))
    if not _has_soft_marks(contrast, bold / 2):
        return None

    def behind(span: float) -> Bytes:
        """The median over that span, but paper in a mass of strokes, which is clear of the rim."""
        median = median_of(pixels, min(WIDEST_SPAN, int(span) | 1))
        labels = component_labels(np.pad(apart(median, paper) > bold, 1, constant_values=True))
        return np.where(labels[1:-1, 1:-1, None] > labels[0, 0], paper, median)

    rough = behind(widest := max(pixels.shape) / 3)
    faint = _otsu(contrast := apart(smooth, rough)) / 2
    if not (figure := _longest(contrast > 2 * faint)).any():
        return None
    median = behind(min(widest, SPAN * 2 * distance_to(~figure).max()))
    if smooth[figure].mean() < rough[figure].mean():
        ground = np.maximum(smooth, cv2.erode(median, _NEARBY))
    else:
        ground = np.minimum(smooth, cv2.dilate(median, _NEARBY))
    is_near = cv2.dilate(_longest(apart(smooth, ground) > faint).view(np.uint8), _NEARBY) > 0
    return np.where(is_near[..., None], ground, pixels)


def _otsu(contrast: Bytes) -> float:
    """The level that best parts bold marks from the rest."""
    return cv2.threshold(contrast, 0, 255, cv2.THRESH_OTSU)[0]


def _longest(marks: Mask) -> Mask:
    pieces = components(marks)
    return np.asarray(marks & (pieces.labels == pieces.sizes.argmax()))


def _has_soft_marks(contrast: Bytes, least: float) -> bool:
    """Whether marks fade out as clouds and glows do, or run off the page as the ground does."""
    marks = (contrast > least).view(np.uint8)
    inner = cv2.erode(np.pad(marks, 1), np.ones((3, 3), np.uint8))[1:-1, 1:-1]
    is_soft = cv2.morphologyEx(contrast, cv2.MORPH_GRADIENT, _NEARBY) < least
    return bool(np.count_nonzero((marks > inner) & is_soft) > SOFT * max(contrast.shape))
