"""Masks that users bring: binary, or with a label for each leaf or for each plant."""

from dataclasses import replace
from functools import reduce

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Ints, Mask
from lpipe.vision.io.raster import Raster
from lpipe.vision.io.samples import Samples
from lpipe.vision.morphology.components import components
from lpipe.vision.plant.organs import NoPlant

PATCHY = 0.4  # the share of a label's pixels that equal their neighbours
MOSTLY = 0.7  # of the labels
SPECK = 0.0004  # of a mask; a smaller piece is noise
MOST_LABELS = 2000  # colours; more are a photo's or a JPEG's


def labels_from(raster: Raster) -> Ints:
    """0 off the plants, and on them 1, or a number from 1 for each label that the mask has.

    The plants are whatever is opaque, or else whatever has not the colour that lines the border.
    """
    mask = raster.alpha > raster.alpha.max() // 2 if raster.alpha is not None else None
    if mask is None or mask.all():
        mask = _unlike_border(raster.pixels)
    if not mask.any():
        raise NoPlant("the mask is blank; paint the plant in one colour and the rest in another")
    labels, colours = mask.astype(np.int16), raster.pixels[mask].astype(np.int32) @ [65536, 256, 1]
    values, numbers = np.unique(colours, return_inverse=True)
    if 1 < len(values) <= MOST_LABELS:
        labels[mask] = numbers + 1
    return labels if labels.max() == 1 or _are_objects(labels) else mask.astype(np.int16)


def as_painted(samples: Samples) -> Raster:
    """A mask's pixels, with no two labels run together by a profile or by a cut to 8 bits."""
    values, samples = samples.colour, replace(samples, profile=None)
    is_deep_grey = values.shape[2] == 1 and values.dtype != np.uint8
    if is_deep_grey and len(levels := np.unique(values)) <= MOST_LABELS:
        ranks = np.arange(len(levels))
        palette = np.column_stack([ranks // 256, ranks % 256, 255 * (ranks > 0)]).astype(np.uint8)
        samples = replace(samples, colour=palette[np.searchsorted(levels, values[..., 0])])
    return Raster.of(samples)


def without_specks(mask: Mask) -> Mask:
    pieces = components(mask)
    least = min(max(3, SPECK * pieces.areas.sum()), pieces.areas.max())
    return (
        mask
        if pieces.areas[1:].min(initial=least) >= least
        else (pieces.areas >= least)[pieces.labels]
    )


def _are_objects(labels: Ints) -> bool:
    """Whether most labels are mostly one piece. Those of classes, or of shades, are scattered."""
    is_inner = labels > 0
    is_inner[:-1] &= labels[:-1] == labels[1:]
    is_inner[:, :-1] &= labels[:, :-1] == labels[:, 1:]
    pieces, largest = components(is_inner, connectivity=4), np.zeros(labels.max() + 1, np.int64)
    np.maximum.at(largest, labels[is_inner], pieces.areas[pieces.labels[is_inner]])
    return bool(np.mean(largest[1:] > np.bincount(labels[labels > 0])[1:] / 2) > MOSTLY)


def _unlike_border(pixels: Bytes) -> Mask:
    border = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    colours, counts = np.unique(border, axis=0, return_counts=True)
    planes = zip(np.moveaxis(pixels, 2, 0), colours[counts.argmax()], strict=True)
    apart: Bytes = reduce(np.maximum, (np.maximum(p, c) - np.minimum(p, c) for p, c in planes))
    return apart > (0 if _is_labelled(apart) else cv2.threshold(apart, 0, 1, cv2.THRESH_OTSU)[0])


def _is_labelled(apart: Bytes) -> bool:
    """Labels fill patches, however near the ground's their values are. Blur and noise do not."""
    faint = (apart > 0) & (apart <= apart.max() // 2)
    flat = cv2.morphologyEx(apart, cv2.MORPH_GRADIENT, np.ones((2, 2))) == 0
    return bool(np.count_nonzero(faint & flat) >= PATCHY * np.count_nonzero(faint))
