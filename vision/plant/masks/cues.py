"""Maps in which a plant stands out from what is behind it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask
from lpipe.vision.plant.masks.pixels import grown, resized, shrunk

Cue: TypeAlias = Literal["green", "dark", "light"]

HUE_SCALE = 200  # brings ratios of colours to about the range of differences in lightness
BLACK = 30  # levels, summed over R, G and B, below which hue is noise in a dark photo
GLARE = 0.35  # of the backdrop's grey, which a bright photo adds to that
CAST = 20  # how much greener than its greyest quarter uneven light can make a backdrop
BLUISH = 4  # warmth made up for on a cool backdrop; more, and grey on blue would pass for tissue
BACKDROP_SIDE = 128  # pixels along the longer side at which the backdrop is estimated
BACKDROP_SPAN = 41  # of those pixels; a patch that fills half of such a square is backdrop


@dataclass(frozen=True, eq=False)
class View:
    """A photo or a part of one, and what it would show without the things in front."""

    pixels: Bytes
    backdrop: Bytes

    def cue(self, name: Cue) -> Floats:
        """About 0 on the backdrop, and some tens on a plant of that kind."""
        if name == "green":
            return self.green
        return self.light if name == "light" else -self.light

    @cached_property
    def grey(self) -> Floats:
        return _grey(self.pixels)

    @cached_property
    def light(self) -> Floats:
        return self.grey - _grey(self.backdrop)

    @cached_property
    def green(self) -> Floats:
        green, behind = (_greenness(image, self._black) for image in (self.pixels, self.backdrop))
        greenest = max(float(np.quantile(green[::8, ::8], 0.25)), 0) + CAST
        return np.asarray(green - np.clip(behind, 0, greenest))

    @cached_property
    def warm(self) -> Floats:
        warm, behind = (_warmth(image, self._black) for image in (self.pixels, self.backdrop))
        return cv2.GaussianBlur(warm - np.maximum(behind, -BLUISH), (0, 0), 1).astype("f4")

    @cached_property
    def brightness(self) -> float:
        return float(np.median(self.backdrop[::8, ::8]))

    @property
    def _black(self) -> float:
        return BLACK + GLARE * self.brightness


def _grey(pixels: Bytes) -> Floats:
    return cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY).astype(np.float32)


def _greenness(pixels: Bytes, black: float) -> Floats:
    """Excess green over brightness, which shade does not change. Cyan does not count."""
    red, green, blue = (channel.astype(np.float32) for channel in cv2.split(pixels))
    excess = green - blue + green - np.maximum(red, blue)
    return np.asarray(HUE_SCALE * excess / (red + green + blue + black))


def _warmth(pixels: Bytes, black: float) -> Floats:
    """Lack of blue, which green, yellow, brown and red tissue share."""
    red, green, blue = (channel.astype(np.float32) for channel in cv2.split(pixels))
    return np.asarray(HUE_SCALE * (np.maximum(red, green) - blue) / (red + green + blue + black))


def backdrop_of(pixels: Bytes, hidden: Mask | None = None) -> Bytes:
    """A wide median. Where a plant is known to hide the backdrop, its surroundings stand in."""
    small = shrunk(pixels, BACKDROP_SIDE)
    if hidden is not None:
        covered = resized(hidden.view(np.uint8) * np.uint8(255), small.shape) > 0
        if (around := grown(covered, 4) & ~covered).any():
            small = np.where(covered[..., None], np.median(small[around], 0).astype("u1"), small)
    rim = BACKDROP_SPAN // 2
    padded = cv2.copyMakeBorder(small, rim, rim, rim, rim, cv2.BORDER_REFLECT)
    median = cv2.medianBlur(padded, BACKDROP_SPAN).astype(np.uint8)
    return resized(median[rim:-rim, rim:-rim], pixels.shape)
