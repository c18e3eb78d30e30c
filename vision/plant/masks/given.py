"""Masks that users bring."""

from functools import reduce

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.errors import Refusal
from lpipe.vision.io.raster import Raster

PATCHY = 0.4  # the share of a label's pixels that equal their neighbours


def mask_from(raster: Raster) -> Mask:
    """Whatever is opaque, or else whatever has not the colour that lines the border."""
    mask = raster.alpha > raster.alpha.max() // 2 if raster.alpha is not None else None
    if mask is None or mask.all():
        mask = _unlike_border(raster.pixels)
    if not mask.any():
        raise Refusal("the mask is blank; paint the plant in one colour and the rest in another")
    return mask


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
