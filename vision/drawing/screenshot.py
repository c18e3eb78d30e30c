"""Find the canvas in a screenshot, and paint over the window around it."""

from collections.abc import Iterator

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import Window, component_labels, components

GLANCE = 200  # pixels along the longer side, about, among which panels are looked for
SMALLEST = 0.04  # the share of the picture that shows a canvas's own colour, at the least
SAME = 6  # levels of 255 by which one flat colour may vary
UNBROKEN = 0.95  # the share of a canvas's rim that has its colour


def without_window(raster: Raster) -> Raster:
    """The raster with all but its canvas painted over; the same object if it has no canvas.

    A canvas is a rectangle of flat colour that holds a more intricate figure than the rest does.
    """
    if raster.alpha is not None and np.median(raster.alpha[::8, ::8]) < 128:
        return raster
    pixels, stride = raster.pixels, max(1, max(raster.pixels.shape) // GLANCE)
    glance = np.ascontiguousarray(pixels[::stride, ::stride])
    if not (panels := list(_panels(glance, stride))):
        return raster
    whole = np.s_[:, :], np.median(glance, axis=(0, 1)).astype(np.uint8)
    box, colour = best = max([*panels, whole], key=lambda p: most_corners(pixels[p[0]], p[1]))
    if best is whole:
        return raster
    painted = np.full_like(pixels, colour)
    painted[box] = pixels[box]
    return Raster(painted, None)


def _panels(glance: Bytes, stride: int) -> Iterator[tuple[Window, Bytes]]:
    """Each rectangle that is rimmed by a common colour, and that holds most of that colour."""
    codes = glance.reshape(-1, 3) @ np.array([1 << 16, 1 << 8, 1])
    _, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
    for colour in glance.reshape(-1, 3)[firsts[counts > SMALLEST * len(codes)]]:
        flat = _coloured(glance, colour)
        patches = components(flat, connectivity=4)
        left, top, width, height = patches.boxes[patches.areas.argmax()].tolist()
        inside = flat[top : top + height, left : left + width]
        rim = np.concatenate([inside[0], inside[-1], inside[:, 0], inside[:, -1]])
        elsewhere = np.count_nonzero(flat) - np.count_nonzero(inside)
        if rim.mean() > UNBROKEN and 2 * elsewhere < flat.size - inside.size:
            rows = slice(top * stride, (top + height - 1) * stride + 1)
            yield (rows, slice(left * stride, (left + width - 1) * stride + 1)), colour


def _coloured(pixels: Bytes, colour: Bytes) -> Mask:
    middle = colour.astype(np.float64)
    return cv2.inRange(pixels, middle - SAME, middle + SAME) > 0


def most_corners(pixels: Bytes, paper: Bytes) -> int:
    """The most pixel corners on any component of ink that is clear of the picture's edge."""
    ink = ~_coloured(pixels, paper)
    labels = component_labels(ink)
    odd = ink[1:, 1:] ^ ink[1:, :-1] ^ ink[:-1, 1:] ^ ink[:-1, :-1]
    owners = np.maximum(labels[1:, 1:][odd], labels[:-1, :-1][odd])
    counts = np.bincount(owners, minlength=labels.max() + 1)
    counts[np.concatenate([[0], labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = 0
    return int(counts.max())
