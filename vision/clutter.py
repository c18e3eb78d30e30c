"""Drop ink that is no part of the figure: specks, and a frame with whatever lies outside it."""

import cv2
import numpy as np

from lpipe.core.arrays import Mask

SPECK = 5  # pixels; no stroke is this small
FRAME_AREA = 0.5  # the least share of the picture that a frame encloses
FRAME_BAND = 0.03  # of the picture's size: how far ticks reach from a frame's line


def without_clutter(mask: Mask) -> Mask:
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    keep = boxes[:, cv2.CC_STAT_AREA] >= SPECK
    keep[0] = False
    low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:4]
    for label in np.flatnonzero(keep & (boxes[:, 2] * boxes[:, 3] > FRAME_AREA * mask.size)):
        (left, top), (right, bottom) = low[label], high[label]
        band = round(FRAME_BAND * max(mask.shape))
        inside = (low > low[label]).all(axis=1) & (high < high[label]).all(axis=1)
        if (keep & inside).any() and _is_frame(labels[top:bottom, left:right] == label, band):
            keep &= inside
    return np.asarray(keep[labels.astype(np.int32, copy=False)])


def _is_frame(piece: Mask, band: int) -> bool:
    """Whether a piece of ink is hollow, with an all but unbroken straight line along each side."""
    sides = piece[:band], piece[-band:], piece.T[:band], piece.T[-band:]
    hollow = not piece[band:-band, band:-band].any()
    return hollow and all(side.mean(axis=1).max(initial=0) > 0.9 for side in sides)
