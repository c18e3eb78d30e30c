"""Mend the network's mask by the photo's own colours.

The network knows shapes. It wavers on parts unlike any that it has seen, and blurs outlines. In
both cases colour is further evidence, which is added to its log-odds.
"""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints
from lpipe.vision.plant.pixels import grown

LEVELS = 16  # of each channel, in a histogram of colours
RARE = 1e-3  # a colour's share of the pixels; the ratio of rarer ones is not trusted
KINSHIP = 0.8  # the weight of the log-ratio of a colour's shares of plant and of ground
MOST_KINSHIP = 2.5  # log-odds; so colour alone never overrules the network
PATCH = 2  # pixels; the least radius of what is gained by its colour

EVIDENCE = 12.0  # log-odds between a pixel of the ground's colour and one of the plant's
SUREST = 0.01  # the least chance of error that the network is allowed
CONTRAST = 20.0  # levels of 255 between plant and ground, at which colour counts for half


def with_like_colours(plant: Floats, pixels: Bytes) -> Floats:
    """The chance of plant at each pixel, raised in broad patches that have the plant's colours."""
    red, green, blue = np.moveaxis(pixels // (256 // LEVELS), 2, 0).astype(np.int32)
    bins = (red * LEVELS + green) * LEVELS + blue
    fore, back = (_histogram(bins, share**2) for share in (plant, 1 - plant))
    chances = _raised(plant, (KINSHIP * np.log(fore / back)).clip(0, MOST_KINSHIP)[bins])
    gained = (chances > 0.5) & ~grown(plant > 0.5, 1)
    return np.where(grown(~grown(~gained, PATCH), 2 * PATCH + 3), chances, plant)


def sharpened(plant: Floats, pixels: Bytes, reach: float) -> Floats:
    """The chance of plant at each pixel, taken as a mix of the plant and the ground near it."""
    colours = pixels.astype(np.float32)
    fore, back = (_local_mean(colours, share**4, reach) for share in (plant, 1 - plant))
    contrast = _dot(fore - back, fore - back)
    mix = (_dot(colours - back, fore - back) / (contrast + 1)).clip(0, 1)
    evidence = EVIDENCE * (mix - 0.5) * contrast / (contrast + CONTRAST**2)
    return _raised(plant.clip(SUREST, 1 - SUREST), evidence) * (plant > 0)


def _raised(chances: Floats, log_odds: Floats) -> Floats:
    weighed = chances * np.exp(log_odds, dtype=np.float32)
    return np.asarray(weighed / (weighed + 1 - chances), np.float32)


def _histogram(bins: Ints, weights: Floats) -> Floats:
    counts = np.bincount(bins.ravel(), weights.ravel(), LEVELS**3)
    return np.asarray(counts / (counts.sum() + 1e-9) + RARE, np.float32)


def _local_mean(colours: Floats, weights: Floats, reach: float) -> Floats:
    box, weights = (2 * round(reach) + 1,) * 2, weights + 1e-4
    sums = cv2.merge([*(plane * weights for plane in cv2.split(colours)), weights])
    sums = cv2.blur(cv2.blur(sums, box), box)
    return np.asarray(sums[..., :3] / sums[..., 3:], np.float32)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ijk,ijk->ij", a, b))
