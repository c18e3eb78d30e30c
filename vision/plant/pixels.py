"""Resizing, morphology and connected pieces, as OpenCV does them, with types."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.core.geometry import points_of, values_at
from lpipe.vision.morphology.components import component_labels


def resized(image: Bytes, shape: tuple[int, ...]) -> Bytes:
    while image.shape[0] >= 4 * shape[0] and image.shape[1] >= 4 * shape[1]:  # halving is quick
        image = np.asarray(cv2.resize(image, (image.shape[1] // 2, image.shape[0] // 2)), np.uint8)
    method = cv2.INTER_AREA if shape[0] < len(image) else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(image, (shape[1], shape[0]), interpolation=method), np.uint8)


def as_bytes(shares: Floats | Mask) -> Bytes:
    """From 0 to 255, for shares from 0 to 1."""
    return np.asarray(shares * np.uint8(255), np.uint8)


def relabelled(labels: Ints, shape: tuple[int, ...]) -> Ints:
    """A label image at another size."""
    return np.asarray(
        cv2.resize(labels, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT), labels.dtype
    )


def grown(mask: Mask, radius: int) -> Mask:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))
    return cv2.dilate(mask.view(np.uint8), disc) > 0


def paint_discs(image: Ints | Bytes, centres: Points, radii: Floats, value: int) -> None:
    for centre, radius in zip(centres.tolist(), radii.tolist(), strict=True):
        cv2.circle(image, (round(centre.real), round(centre.imag)), round(radius), value, -1)


def touching(mask: Mask, seeds: Mask) -> Mask:
    """The pieces of a mask that hold a seed."""
    labels = component_labels(mask)
    return np.asarray((np.bincount(labels[seeds & mask], minlength=labels.max() + 1) > 0)[labels])


def peaks(heights: Floats, least: float, apart: int) -> Points:
    """The local maxima of at least that height, highest first, that lie so many pixels apart."""
    heights = np.asarray(cv2.GaussianBlur(heights, (3, 3), 0), np.float32)
    highest = cv2.dilate(heights, np.ones((2 * apart + 1, 2 * apart + 1), np.uint8))
    found = points_of((heights >= highest) & (heights >= least))
    return found[np.argsort(-values_at(heights, found), kind="stable")]


def nearest_labels(labels: Ints) -> Ints:
    """With each 0 replaced by the nearest label."""
    _, nearest = cv2.distanceTransformWithLabels(
        (labels == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.asarray(np.append(0, labels[labels > 0]).astype(labels.dtype)[nearest])
