"""The long, straight, upright or level edges of cabinets, plates, rulers and sheets."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask

LONG = 0.3  # of the picture's side; stems and roots bend before they are so long
TILT = np.radians(8)  # that a careless camera gives
EDGE = 30, 60  # Canny's thresholds, for steps of about 10 and 20 levels
SQUARELY = 3  # times as steep across a line as along it


def ruled(pixels: Bytes) -> Mask:
    """Pixels beside an edge that is part of a long straight line."""
    smooth = cv2.GaussianBlur(pixels, (0, 0), 0.8)
    edges = cv2.Canny(smooth, *EDGE) > 0
    across, down = (
        np.maximum.reduce(cv2.split(cv2.convertScaleAbs(cv2.Sobel(smooth, 3, *d), alpha=0.25)))
        for d in ((1, 0), (0, 1))
    )
    upright = _upright_lines(edges & (across // SQUARELY >= down))
    level = _upright_lines(np.ascontiguousarray((edges & (down // SQUARELY >= across)).T))
    return upright | level.T


def _upright_lines(edges: Mask) -> Mask:
    height = len(edges)
    wide = cv2.dilate(edges.view(np.uint8), np.ones((1, 2)))  # lenses bend lines a little
    votes = max(1, round(LONG * height))
    lines = cv2.HoughLines(wide, 1, np.radians(0.25), votes, min_theta=-TILT, max_theta=TILT)
    drawn = np.zeros_like(wide)
    for rho, theta in [] if lines is None else lines.reshape(-1, 2):
        top, bottom = (round((rho - y * np.sin(theta)) / np.cos(theta)) for y in (0, height))
        cv2.line(drawn, (top, 0), (bottom, height), 1, 3)
    runs = cv2.morphologyEx(drawn & wide, cv2.MORPH_OPEN, np.ones((5, 1)))
    return cv2.dilate(runs, np.ones((9, 5))) > 0
