"""Segments on a raster, and the distance transform."""

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask, Segments
from lpipe.core.geometry import as_xy

_FRACTION_BITS = 4  # of OpenCV's fixed-point coordinates
_FAR = 2.0**20  # pixels; keeps those coordinates inside 32 bits


def hairlines(segments: Segments, shape: tuple[int, ...]) -> Mask:
    """The segments drawn one pixel wide."""
    canvas = np.zeros(shape, np.uint8)
    ends = np.rint(as_xy(segments).clip(-_FAR, _FAR) * 2**_FRACTION_BITS).astype(np.int32)
    cv2.polylines(canvas, list(ends), False, 1, shift=_FRACTION_BITS)
    return canvas.view(np.bool_)


def distance_to(mask: Mask) -> Floats:
    """The distance in pixels from every pixel to the mask."""
    return np.asarray(cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5), np.float32)
