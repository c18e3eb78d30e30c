"""Which pixels of a photo are plant."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.errors import Refusal
from lpipe.vision.plant.masks.cues import View, backdrop_of, resized, shrunk
from lpipe.vision.plant.masks.given import mask_from
from lpipe.vision.plant.masks.rig import ruled
from lpipe.vision.plant.masks.survey import Sighting, survey
from lpipe.vision.plant.masks.trace import trace
from lpipe.vision.raster import Raster

__all__ = ["learn", "mask_from", "segment"]

GLANCE = 900
DETAIL = 2600


def segment(raster: Raster, roi: tuple[float, ...] | None = None) -> Mask:
    pixels = shrunk(raster.pixels, DETAIL)
    small = shrunk(pixels, GLANCE)
    rig = ruled(small)
    best = max(survey(View(small, backdrop_of(small)), rig), key=lambda s: s.merit)
    if best.merit <= 0:
        raise Refusal("no plant was found in this photo; give a mask of it with --mask")
    view = View(pixels, resized(backdrop_of(small, best.mask), pixels.shape))
    up = lambda m, shape: resized(m.view(np.uint8) * np.uint8(255), shape) > 127
    segment.last = best
    mask = trace(view, up(best.mask, pixels.shape), up(rig, pixels.shape), best.cue, best.level, max(pixels.shape))
    return up(mask, raster.pixels.shape)


def learn(rasters: Iterable[Raster], roi: tuple[float, ...] | None = None) -> Callable[[Raster], Mask]:
    return partial(segment, roi=roi)
