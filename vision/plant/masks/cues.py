"""Maps in which a plant stands out from what is behind it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask

Cue: TypeAlias = Literal["green", "dark", "light"]

BLACK = 40  # levels, summed over R, G and B, added before dividing: near black, hue is noise
HUE_SCALE = 200  # brings ratios of colours to about the range of differences in lightness
BACKDROP_SIDE = 128  # pixels along the longer side at which the backdrop is estimated
BACKDROP_SPAN = 41  # of those pixels; a patch that fills half of such a square is backdrop


@dataclass(frozen=True, eq=False)
class View:
    """Part of a photo, and what it would show without the things in front."""

    pixels: Bytes
    backdrop: Bytes

    def cue(self, name: Cue) -> Floats:
        """About 0 on the backdrop, and some tens on a plant of that kind."""
        if name == "green":
            return self.green
        return self.light if name == "light" else -self.light

    @cached_property
    def light(self) -> Floats:
        return grey(self.pixels) - grey(self.backdrop)

    @cached_property
    def green(self) -> Floats:
        usual = np.median(greenness(self.pixels[::8, ::8]), overwrite_input=True)
        behind = np.clip(greenness(self.backdrop), 0, max(usual, 0))
        return np.asarray(greenness(self.pixels) - behind)


def grey(pixels: Bytes) -> Floats:
    return cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY).astype(np.float32)


def greenness(pixels: Bytes) -> Floats:
    """Excess green (Woebbecke 1995), which shade does not change. Cyan does not count."""
    red, green, blue = (channel.astype(np.float32) for channel in cv2.split(pixels))
    excess = np.minimum(2 * green - red - blue, 2 * (green - blue))
    return np.asarray(HUE_SCALE * excess / (red + green + blue + BLACK))


def warmth(pixels: Bytes) -> Floats:
    """Lack of blue, which green, yellow, brown and red tissue share."""
    red, green, blue = (channel.astype(np.float32) for channel in cv2.split(pixels))
    return np.asarray(HUE_SCALE * (np.maximum(red, green) - blue) / (red + green + blue + BLACK))


def backdrop_of(pixels: Bytes, hidden: Mask | None = None) -> Bytes:
    """A wide median. Where a plant is known to hide the backdrop, its surroundings stand in."""
    small = shrunk(pixels, BACKDROP_SIDE)
    if hidden is not None:
        covered = resized(hidden.view(np.uint8) * np.uint8(255), small.shape) > 0
        if not covered.all():
            around = grown(covered, 4) & ~covered
            small = np.where(covered[..., None], np.median(small[around], 0).astype("u1"), small)
    rim = BACKDROP_SPAN // 2
    padded = cv2.copyMakeBorder(small, rim, rim, rim, rim, cv2.BORDER_REFLECT)
    return resized(cv2.medianBlur(padded, BACKDROP_SPAN)[rim:-rim, rim:-rim], pixels.shape)


def shrunk(pixels: Bytes, side: int) -> Bytes:
    """With at most `side` pixels along the longer side."""
    scale = min(1, side / max(pixels.shape[:2]))
    return resized(pixels, tuple(max(1, round(scale * n)) for n in pixels.shape[:2]))


def resized(image: Bytes, shape: tuple[int, ...]) -> Bytes:
    how = cv2.INTER_AREA if shape[0] < image.shape[0] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(image, (shape[1], shape[0]), interpolation=how), np.uint8)


def grown(mask: Mask, radius: float) -> Mask:
    side = 2 * round(radius) + 1
    shape = cv2.MORPH_ELLIPSE if 3 < side < 16 else cv2.MORPH_RECT  # a wide disc is slow
    return cv2.dilate(mask.view(np.uint8), cv2.getStructuringElement(shape, (side, side))) > 0
