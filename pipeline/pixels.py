"""An array as the bytes of a picture file, so that it takes the same way in as any other."""

from io import BytesIO
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from lpipe.core import limits
from lpipe.core.errors import Refusal

Pixels: TypeAlias = NDArray[Any]  # (height, width), perhaps by 1, 3 or 4 channels: grey, RGB, RGBA


def encoded(pixels: Pixels) -> bytes:
    if not (isinstance(pixels, np.ndarray) and pixels.dtype.kind in "buif"):
        raise Refusal("this is no array of numbers; give a path, an array, or a list of arrays")
    if pixels.ndim < 2 or pixels.shape[2:] not in [(), (1,), (3,), (4,)] or not pixels.size:
        raise Refusal(
            f"an array shaped {pixels.shape} is no picture; give (height, width), "
            "(height, width, 3) or (height, width, 4), and frames as a list of those"
        )
    limits.require_within(len(pixels) * pixels.shape[1], limits.PIXELS, "pixels", "scale it down")
    levels = _levels(pixels[..., 0] if pixels.shape[2:] == (1,) else pixels)
    Image.fromarray(levels).save(file := BytesIO(), "PNG", compress_level=1)
    return file.getvalue()


def _levels(pixels: Pixels) -> NDArray[np.uint8]:
    """White is 1 or 255, whichever the values stay within; or else the greatest of them."""
    if pixels.dtype == np.uint8 and pixels.max() > 1:
        return pixels
    if not np.isfinite(pixels).all():
        raise Refusal("the array holds NaN or infinity; replace those with the background's value")
    low, high = min(0.0, float(pixels.min())), float(pixels.max())
    white = 1 if high <= 1 else max(high, 255)
    return np.asarray(np.rint((pixels.astype(np.float32) - low) * (255 / (white - low))), np.uint8)
