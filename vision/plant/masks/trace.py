"""From a rough sighting to a full mask: tissue of other colours, and faint threads."""

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.vision.plant.masks.cues import Cue, View, grey, grown, warmth

SHADED = 0.3  # of the plant's usual contrast, which its palest parts still have
HALFWAY = 0.4  # of the greatest contrast nearby: where a blurred edge really lies
CLEAR = 5  # times the backdrop's median wobble
WARM = 6  # more than the backdrop, in the units of `warmth`
RIDGE_SCALES = 1.2, 2.4  # pixels
RIDGE_CLEAR = 7  # times the backdrop's median curvature
FAINTEST = 0.6  # levels of curvature; JPEG's blocks stay below
GAP = 0.004  # of the photo's longer side, across which pieces still belong together


def trace(view: View, seen: Mask, rig: Mask, cue: Cue, level: float, side: float) -> Mask:
    """`side` is the whole photo's longer side, in the view's pixels."""
    gap = max(2.0, GAP * side)
    coloured = view.cue(cue) > level
    core = coloured & seen
    if not core.any():
        return core
    sign = 1 if np.median(view.light[core]) > 0 else -1
    contrast = sign * view.light
    around = ~grown(core, gap)
    wobble = _typical(contrast, around)
    crisp = contrast > HALFWAY * cv2.dilate(contrast, np.ones((5, 5)))
    salient = crisp & (contrast > max(SHADED * np.median(contrast[core]), CLEAR * wobble))
    warmer = cv2.GaussianBlur(warmth(view.pixels) - warmth(view.backdrop), (0, 0), 1)
    warm = warmer > WARM if np.median(warmer[core]) > 2 * WARM else np.ones_like(core)
    rig = rig & ~grown(core, 2)
    body = coloured if cue == "green" else coloured & crisp & warm & ~rig
    body |= salient & warm & ~rig
    foreign = _opened(salient & ~grown(body, 1), gap / 2)
    threads = _ridges(sign * grey(view.pixels), around) & ~grown(foreign, gap) & ~rig
    pieces = _without_specks(body | threads, core, gap)
    return _touching(grown(pieces, gap / 2), core) & pieces


def _typical(values: Floats, where: Mask) -> float:
    sample = values[::3, ::3][where[::3, ::3]]
    return float(np.median(abs(sample))) if sample.size else 0.0


def _ridges(height: Floats, around: Mask) -> Mask:
    """Crests by the Hessian's curvature, less the slope, so that a step is no crest."""
    found = np.zeros(height.shape, bool)
    for scale in RIDGE_SCALES:
        smooth = cv2.GaussianBlur(height, (0, 0), scale)
        xx, yy, xy, x, y = (
            cv2.Sobel(smooth, -1, i, j, scale=scale ** (i + j) / (8 if i + j == 1 else 4))
            for i, j in ((2, 0), (0, 2), (1, 1), (1, 0), (0, 1))
        )
        curvature = cv2.magnitude((xx - yy) / 2, xy) - (xx + yy) / 2
        floor = max(RIDGE_CLEAR * _typical(curvature, around), FAINTEST)
        found |= curvature - 0.7 * cv2.magnitude(x, y) > floor
    return found


def _opened(mask: Mask, radius: float) -> Mask:
    return grown(~grown(~mask, radius), radius)


def _without_specks(mask: Mask, core: Mask, gap: float) -> Mask:
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    return np.asarray((boxes[:, 2:4].max(axis=1) > 2 * gap)[labels] & mask)


def _touching(mask: Mask, seeds: Mask) -> Mask:
    """The pieces of a mask that hold a seed."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    return np.asarray((np.bincount(labels[seeds & mask], minlength=count) > 0)[labels])
