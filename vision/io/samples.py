"""A picture's stored values, of any depth and colour space, and their conversion to 8-bit sRGB."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Bytes

DEPTHS = 8, 10, 12, 14, 16  # bits that cameras fill; a file seldom says how many of its own
FAINT = 64  # levels of 255; a deep picture that spans fewer is spread over all of them
SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}  # by their channels
ROWS = 256  # that are converted at once, which bounds the memory


@dataclass(frozen=True)
class Samples:
    colour: NDArray[Any]  # (height, width, channel): grey with black as zero, RGB or CMYK
    alpha: NDArray[Any] | None = None
    profile: bytes | None = None  # ICC

    def upright(self, orientation: int) -> "Samples":
        """Turned and mirrored as this EXIF orientation asks."""

        def turned(values: NDArray[Any]) -> NDArray[Any]:
            values = values.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else values
            values = values[::-1] if orientation in (3, 4, 7, 8) else values
            return values[:, ::-1] if orientation in (2, 3, 6, 7) else values

        alpha = None if self.alpha is None else turned(self.alpha)
        return replace(self, colour=turned(self.colour), alpha=alpha)


def in_srgb(samples: Samples) -> Bytes:
    """The colours, through their profile if they have one. A damaged profile is passed over."""
    if samples.profile:
        with suppress(RuntimeError, ValueError):
            if not _is_like_srgb(samples.profile, samples.colour.shape[2]):
                return _managed(quantised(samples.colour, bits=16), samples.profile)
    return _unmanaged(quantised(samples.colour))


def quantised(values: NDArray[Any], *, bits: int = 8, is_alpha: bool = False) -> NDArray[Any]:
    """Deep values in 8 bits, or in 16, as an ordinary copy of the picture would have them."""
    if values.dtype == np.uint8:
        return np.ascontiguousarray(values)
    black, white = (0, white_of(values)) if is_alpha else _range_of(values)
    top, result = 2**bits - 1, np.empty(values.shape, f"u{bits // 8}")
    for row in range(0, len(values), ROWS):
        shares = (values[row : row + ROWS].astype(np.float64) - black) / (white - black)
        result[row : row + ROWS] = (np.nan_to_num(shares.clip(0, 1), nan=1) * top).round()
    return result


def white_of(values: NDArray[Any]) -> float:
    """The value that stands for white: 1 among fractions, or the top of the depth that they fill.

    Where a shallow picture was shifted into a deeper file, its lowest bits are never set.
    """
    high = float(values.max(where=np.isfinite(values), initial=0))
    if values.dtype.kind != "u" and high <= 1:
        return 1
    bits = next((bits for bits in DEPTHS if high < 2**bits), None)
    if bits is None:
        return high
    spare = 2 ** (bits - 8) - 1
    is_shifted = values.dtype.kind == "u" and not np.bitwise_or.reduce(values, None) & spare
    return float(2**bits - 1 - (spare if is_shifted else 0))


def _range_of(values: NDArray[Any]) -> tuple[float, float]:
    """The values that become black and white."""
    white, finite = white_of(values), values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 0)
    is_stretched = low < 0 or high - low < FAINT / 255 * white
    return (low, high) if is_stretched and low < high else (0, white)


def _unmanaged(colour: Bytes) -> Bytes:
    if colour.shape[2] == 4:
        return np.asarray(
            cv2.multiply(~colour[..., :3], ~colour[..., [3] * 3], scale=1 / 255), "u1"
        )
    return colour if colour.shape[2] == 3 else colour.repeat(3, axis=2)


def _managed(colour: NDArray[Any], profile: bytes) -> Bytes:
    from imagecodecs import cms_profile, cms_transform

    spaces: dict[str, Any] = {"colorspace": SPACES[colour.shape[2]], "outcolorspace": "rgb"}
    colour = colour[..., 0] if colour.shape[2] == 1 else colour
    return np.asarray(cms_transform(colour, profile, cms_profile("srgb"), outdtype="u1", **spaces))


def _is_like_srgb(profile: bytes, channels: int) -> bool:
    """Whether a profile changes nothing that shows. Most do not, and applying one is slow."""
    probe = np.array([[*product(range(0, 256, 51), repeat=channels)]], np.uint8)
    return bool(cv2.absdiff(_managed(probe, profile), _unmanaged(probe)).max() <= 2)
