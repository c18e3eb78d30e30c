"""Part strokes from strong noise that is independent from pixel to pixel."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Bytes
from lpipe.vision.drawing.foreground import paper_of

QUIET = 7  # grey levels of noise that need no blur; few cameras make more
MOST_ROWS = 400  # that it is measured on
WHITE = 0.4, 0.7  # of its roughness that noise keeps at half the size; more, if it is clipped
FEWEST_MARKED = 0.0003  # the share of a picture that a figure covers; noise marks a fifth of it
MEDIAN, CALMER = 0.6745, 0.325  # of a standard normal variable's size, and its mean below that
STRAY = 4  # standard deviations, that noise seldom reaches


def denoised(pixels: Bytes) -> Bytes:
    """The pixels blurred just enough, if they are noisy, and with their paper made smooth."""
    green = pixels[..., 1]
    if (noise := _roughness(green)) <= QUIET:
        return pixels
    # The mean of four pixels has half their noise. That of a fine pattern has more, or less.
    if not WHITE[0] < _roughness(cv2.blur(green, (2, 2))[::2, ::2]) / noise < WHITE[1]:
        return pixels
    blurred = np.asarray(cv2.GaussianBlur(pixels, (0, 0), min(2, 0.6 + noise / 45)), np.uint8)
    contrast = cv2.absdiff(blurred, paper := paper_of(blurred)).max(axis=2)
    is_marked = contrast > STRAY / MEDIAN * np.median(contrast[::3, ::3])
    if is_marked.mean() < FEWEST_MARKED:  # what seemed noise was the figure
        return pixels
    is_near = cv2.dilate(is_marked.view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    return np.where(is_near[..., None], blurred, paper)


def _roughness(grey: NDArray[Any]) -> float:
    """The standard deviation of what is new in each pixel, where the picture is calmest."""
    rows = np.arange(0, len(grey) - 1, len(grey) // MOST_ROWS + 1)
    twists = np.diff(grey[rows + 1].astype(np.int16) - grey[rows])
    calmer = np.sort(np.abs(twists), axis=None)[: twists.size // 2]
    return float(calmer.mean()) / 2 / CALMER if calmer.size else 0
