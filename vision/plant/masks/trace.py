"""From a rough sighting to a full mask: tissue of other colours, and faint threads."""

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.vision.plant.masks.cues import Cue, View
from lpipe.vision.plant.masks.pixels import grown, opened, pieces, touching
from lpipe.vision.plant.masks.rig import pot

SHADED = 0.3  # of the plant's usual contrast, which its palest parts still have
HALFWAY = 0.4  # of the greatest contrast nearby: where a blurred edge really lies
CLEAR = 5  # times the backdrop's median wobble
WARM = 5  # the least warmth of coloured tissue
GLARING = 4  # times the plant's usual contrast: anything so bright and colourless is a label
VIVID = 30  # warmth that sets tissue off from a backdrop of its own lightness
RIDGE_SCALES = 1.2, 2.4  # pixels
RIDGE_CLEAR = 7  # times the backdrop's median curvature
FAINTEST = 0.6  # levels of curvature; JPEG's blocks stay below
PADDING = 2  # levels; anything blacker was added round a crop, and tells nothing of the backdrop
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
    around = grown(core, 5 * gap) & ~grown(core, gap) & (view.grey > PADDING)
    crisp = _crisp(contrast)
    floor = max(SHADED * np.median(contrast[core]), CLEAR * _typical(contrast, around))
    salient = crisp & (contrast > floor)
    vivid = _crisp(view.warm) & (view.warm > max(VIVID, 2 * CLEAR * _typical(view.warm, around)))
    tinted = cue == "green" or np.median(view.warm[core]) > 2 * WARM
    tissue = (view.warm > WARM) | (not tinted)
    glare = (view.light > GLARING * abs(np.median(view.light[core]))) & (view.warm < VIVID / 2)
    label = grown(opened(glare, 1), 3)
    rig = rig & ~grown(core, 2)
    if cue == "green":
        rig |= pot(view.grey, core, side)
        firm = max(level, HALFWAY * np.median(view.green[core]))
        body = _crisp(view.green) & (view.green > firm) & (seen | ~rig)
        body |= salient & (tissue | coloured) & ~rig
    else:
        body = ((coloured & crisp | salient) & (tissue | core & (sign < 0)) | vivid) & ~rig
    foreign = opened(salient & ~grown(body, 1), gap / 2)
    threads = _ridges(sign * view.grey, around) & ~grown(foreign, gap) & ~rig
    found = _without_specks((body | threads) & ~label, gap)
    return touching(grown(found, gap / 2), core & found & ~rig) & found


def _crisp(strength: Floats) -> Mask:
    return np.asarray(strength > HALFWAY * cv2.dilate(strength, np.ones((5, 5))))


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


def _without_specks(mask: Mask, gap: float) -> Mask:
    labels, boxes = pieces(mask)
    return np.asarray((boxes[:, 2:4].max(axis=1) > 2 * gap)[labels] & mask)
