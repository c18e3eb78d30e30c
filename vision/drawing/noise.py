"""Part strokes from strong noise, as a poor scan has."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.vision.drawing.foreground import paper_of

QUIET = 8  # grey levels of noise that need no blur; few cameras make more
MOST_ROWS = 400  # that it is measured on
NORMAL = 0.6745  # the median of a standard normal variable's size
STRAY = 4  # standard deviations, that noise seldom reaches


def denoised(pixels: Bytes) -> Bytes:
    """The pixels blurred just enough, if they are noisy, and with their paper made smooth."""
    if (noise := _noise_of(pixels)) <= QUIET:
        return pixels
    blurred = np.asarray(cv2.GaussianBlur(pixels, (0, 0), min(2, 0.5 + noise / 50)), np.uint8)
    contrast = cv2.absdiff(blurred, paper := paper_of(blurred)).max(axis=2)
    is_marked = contrast > STRAY / NORMAL * np.median(contrast[::3, ::3])
    is_near = cv2.dilate(is_marked.view(np.uint8), np.ones((3, 3), np.uint8)) > 0
    return np.where(is_near[..., None], blurred, paper)


def _noise_of(pixels: Bytes) -> float:
    """The standard deviation of what is new in each pixel. Smooth and straight marks cancel."""
    rows = np.arange(0, len(pixels) - 1, len(pixels) // MOST_ROWS + 1)
    twists = np.diff(pixels[rows + 1, :, 1].astype(np.int16) - pixels[rows, :, 1])
    return float(np.median(np.abs(twists))) / 2 / NORMAL if twists.size else 0
