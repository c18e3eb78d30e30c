"""Roots, awns and leaves seen edge-on: too thin to have a colour, but long and smooth."""

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask

SCALES = 1.2, 2.4  # pixels
CLEAR = 7  # times the wobble of the backdrop's curvature
FAINTEST = 0.6  # levels of curvature; JPEG's blocks stay below
SLOPE = 0.7  # of the slope is taken off the curvature, so that the shoulder of a step is no crest


def ridges(height: Floats, backdrop: Mask) -> Mask:
    """Crests, by the Hessian's larger eigenvalue, that the backdrop's texture cannot explain."""
    found = np.zeros(height.shape, bool)
    for scale in SCALES:
        smooth = cv2.GaussianBlur(height, (0, 0), scale)
        x, y = (cv2.Sobel(smooth, -1, *d, scale=scale / 8) for d in ((1, 0), (0, 1)))
        xx, yy = (cv2.Sobel(smooth, -1, *d, scale=scale**2 / 8) for d in ((2, 0), (0, 2)))
        xy = cv2.Sobel(smooth, -1, 1, 1, scale=scale**2 / 4)
        curvature = np.asarray(cv2.magnitude(xx - yy, xy) - (xx + yy), np.float32)
        floor = max(CLEAR * wobble(curvature, backdrop), FAINTEST)
        found |= curvature - SLOPE * cv2.magnitude(x, y) > floor
    return found


def wobble(values: Floats, where: Mask) -> float:
    """The median size of values that ought to be 0."""
    sample = values[::3, ::3][where[::3, ::3]]
    return float(np.median(abs(sample))) if sample.size else 0.0
