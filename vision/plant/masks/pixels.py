"""Resizing, morphology and connected pieces, as OpenCV does them, with types."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.vision.morphology.components import component_labels, components


def shrunk(pixels: Bytes, side: int) -> Bytes:
    """With at most `side` pixels along the longer side."""
    scale = min(1, side / max(pixels.shape[:2]))
    return resized(pixels, tuple(max(1, round(scale * n)) for n in pixels.shape[:2]))


def resized(image: Bytes, shape: tuple[int, ...]) -> Bytes:
    while image.shape[0] >= 2 * shape[0] and image.shape[1] >= 2 * shape[1]:  # halving is quick
        half = image.shape[1] // 2, image.shape[0] // 2
        image = np.asarray(cv2.resize(image, half), np.uint8)
    return np.asarray(cv2.resize(image, (shape[1], shape[0])), np.uint8)


def stretched(mask: Mask, shape: tuple[int, ...]) -> Mask:
    return resized(mask.view(np.uint8) * np.uint8(255), shape) > 127


def grown(mask: Mask, radius: float) -> Mask:
    side = 2 * round(radius) + 1
    shape = cv2.MORPH_ELLIPSE if 3 < side < 12 else cv2.MORPH_RECT  # a wide disc is slow
    return cv2.dilate(mask.view(np.uint8), cv2.getStructuringElement(shape, (side, side))) > 0


def opened(mask: Mask, radius: float) -> Mask:
    return grown(~grown(~mask, radius), radius)


def long_pieces(mask: Mask, length: float) -> Mask:
    """The pieces that are wider or taller than that."""
    pieces = components(mask)
    return np.asarray((pieces.sizes > length)[pieces.labels])


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The pieces of a mask that hold a seed."""
    labels = component_labels(mask)
    return np.asarray((np.bincount(labels[seeds & mask], minlength=labels.max() + 1) > 0)[labels])
