"""What gives a rig away: the straight edges of cabinets, plates and rulers, and a pot's rim."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask
from lpipe.vision.morphology.components import components
from lpipe.vision.plant.masks.pixels import grown

LONG = 0.3  # of the picture's side; stems and roots bend before they are so long
TILT = np.radians(8)  # that a careless camera gives
EDGE = 30, 60  # Canny's thresholds, for steps of about 10 and 20 levels
SQUARELY = 3  # times as steep across a line as along it
RIM = 0.035  # of the photo's longer side: the shortest level edge that is taken for a pot's
RIM_SLOPE = 1.5  # levels a pixel, across a white pot's edge against a white wall
OPENING = 0.06  # of a rim's width: how far above its front its back shows
DROOP = 0.35  # of a plant's height: how far below the rim its leaves may hang


def ruled(pixels: Bytes) -> Mask:
    """Pixels beside an edge that is part of a long straight line."""
    smooth = cv2.GaussianBlur(pixels, (0, 0), 0.8)
    edges = cv2.Canny(smooth, *EDGE) > 0
    across, down = (
        np.maximum.reduce(
            cv2.split(cv2.convertScaleAbs(cv2.Sobel(smooth, cv2.CV_16S, *d), alpha=0.25))
        )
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
    runs = cv2.morphologyEx(cv2.bitwise_and(drawn, wide), cv2.MORPH_OPEN, np.ones((5, 1)))
    return cv2.dilate(runs, np.ones((9, 5))) > 0


def level_runs(mask: Mask, length: float) -> Mask:
    run = np.ones((1, 2 * round(length / 2) + 1))
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, run) > 0


def pot(grey: Floats, green: Mask, plant: Mask, side: float) -> Mask:
    """Level edges at the plant's foot, and all below one that passes under the stem: a rim.

    Leaves may hide one end of a rim, so that of a plainly solid pot may lie farther aside.
    """
    rows, columns = np.nonzero(plant)
    foot, stem = rows.max(), np.median(columns[rows >= np.median(rows)])
    height = foot - rows.min()
    edges = _level_edges(grey, green, side)
    found = grown(edges, 2) & (abs(np.arange(len(grey)) - foot) < RIM * side / 2)[:, None]
    for left, top, width, _ in components(edges).boxes[1:]:
        if width > RIM * side and -DROOP * height < top - foot < height:
            aside = abs(left + width / 2 - stem) / width
            if aside > (1 if _is_solid(grey[:, left : left + width], top) else 1 / 3):
                continue
            back = max(round(top - OPENING * width), 0)
            found[back:, max(left - width // 3, 0) : left + width + width // 3] = True
    return np.asarray(found)


def _is_solid(grey: Floats, top: int) -> bool:
    """Whether something dark hangs from a level edge, which a level stalk has not."""
    depth = grey.shape[1] // 3 + 1
    above, below = grey[max(top - depth, 0) : top + 1], grey[top : top + depth]
    return bool(np.median(below) < np.median(above) / 2)


def _level_edges(grey: Floats, foliage: Mask, side: float) -> Mask:
    smooth = cv2.GaussianBlur(grey, (0, 0), max(1, side / 1200))
    across, down = (abs(cv2.Sobel(smooth, -1, *d, scale=1 / 8)) for d in ((1, 0), (0, 1)))
    level = (down > np.maximum(SQUARELY * across, RIM_SLOPE)) & ~grown(foliage, 1)
    runs = level_runs(level, RIM * side / 4)
    return ~level_runs(~runs, RIM * side)  # joined across the stem
