"""Whether the painted picture is a rosette, though the outlines that paint it may not be."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes
from lpipe.core.geometry import as_xy
from lpipe.vision.art.ornaments.orbits import FEWEST

SIDE = 200  # pixels along the longer side, at which the picture is looked at
ANGLES, RADII = 360, 40
MOST_FOLDS = 40
PURE = 0.85  # of the swing round the centre, which is at multiples of the order


def is_rosette(pixels: Bytes) -> bool:
    """Told by the angular spectrum of RGBA pixels, about the centroid of their edges."""
    zoom = SIDE / max(pixels.shape)
    size = [max(1, round(zoom * side)) for side in pixels.shape[1::-1]]
    small = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    small[..., :3] *= small[..., 3:] / 255
    edges = cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3))).max(axis=2)
    rows, columns = np.nonzero(edges > edges.max() / 4)
    if not len(rows):
        return False
    x, y = float(columns.mean()), float(rows.mean())
    reach = float(np.hypot(columns - x, rows - y).max()) + 1
    spokes = np.outer(np.exp(2j * np.pi * np.arange(ANGLES) / ANGLES), np.linspace(0, reach, RADII))
    places = as_xy(complex(x, y) + spokes).astype(np.float32)
    blurred = cv2.GaussianBlur(small, (0, 0), 1)
    polar = cv2.remap(
        blurred, places[..., 0], places[..., 1], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
    )
    swing = (abs(np.fft.rfft(polar, axis=0)) ** 2).sum(axis=2) @ np.arange(RADII)
    shares = (swing[order::order].sum() for order in range(FEWEST, MOST_FOLDS))
    return bool(max(shares) > PURE * swing[1:].sum() > 0)
