"""Mend the network's mask by the photo's own colours.

The network knows shapes. It wavers on parts unlike any that it has seen, and blurs outlines. In
both cases colour is further evidence, which is added to its log-odds.
"""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints
from lpipe.vision.plant.pixels import grown

LEVELS = 32  # along each axis of a histogram of hues
DARK = 40  # added to a pixel's summed channels, so that noise gives black no hue
RARE = 1e-3  # a hue's share of the pixels; the ratio of rarer ones is not trusted
KINSHIP = 1.2  # the weight of the log-ratio of a hue's shares of plant and of ground
BOUNDS = -4.0, 2.5  # of that, in log-odds; the network is oftener too sure of clutter
STRICT = 16  # the power of its chance that a pixel counts for, so that only sure plant teaches
ROUNDS = 3  # in each, the hues are learnt from the last one's chances
PATCH = 2  # pixels; the least radius of what changes by its hue, since a thin organ's is mixed

EVIDENCE = 12.0  # log-odds between a pixel of the ground's colour and one of the plant's
SUREST = 0.01  # the least chance of error that the network is allowed
CONTRAST = 20.0  # levels of 255 between plant and ground, at which colour counts for half


def with_like_hues(plant: Floats, pixels: Bytes) -> Floats:
    """The chance of plant, with broad patches gained or lost for being like the surest parts."""
    hues, chances = _hues(pixels), plant
    for _ in range(ROUNDS):
        fore, back = _histogram(hues, chances**STRICT), _histogram(hues, (1 - chances) ** 2)
        kinship = (KINSHIP * np.log(fore / back)).clip(*BOUNDS)
        chances = _raised(plant.clip(max=1 - SUREST), kinship[hues])
    is_changed = np.where(chances > 0.5, ~grown(plant > 0.5, 1), plant > 0.5)
    return np.where(grown(~grown(~is_changed, PATCH), 2 * PATCH + 3), chances, plant)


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


def _hues(pixels: Bytes) -> Ints:
    """Each pixel's bin, by its red and its blue against its green. Shade changes neither."""
    red, green, blue = cv2.split(cv2.blur(pixels, (3, 3)).astype(np.float32))
    shares = (0.5 + 1.5 * (own - green) / (red + green + blue + DARK) for own in (red, blue))
    row, column = ((LEVELS * share).clip(0, LEVELS - 1).astype(np.int32) for share in shares)
    return np.asarray(row * LEVELS + column)


def _histogram(bins: Ints, weights: Floats) -> Floats:
    counts = np.bincount(bins.ravel(), weights.ravel(), LEVELS**2).reshape(LEVELS, LEVELS)
    smooth = cv2.GaussianBlur(counts, (0, 0), 0.8).ravel()
    return np.asarray(smooth / (smooth.sum() + 1e-9) + RARE, np.float32)


def _local_mean(colours: Floats, weights: Floats, reach: float) -> Floats:
    box, weights = (2 * round(reach) + 1,) * 2, weights + 1e-4
    sums = cv2.merge([*(plane * weights for plane in cv2.split(colours)), weights])
    sums = cv2.blur(cv2.blur(sums, box), box)
    return np.asarray(sums[..., :3] / sums[..., 3:], np.float32)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ijk,ijk->ij", a, b))
