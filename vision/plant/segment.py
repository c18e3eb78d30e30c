"""Segment a photo: detect its plants in a reduced copy, then trace their mask in detail."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import partial

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.errors import Refusal
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.masks.cues import Cue, View, backdrop_of
from lpipe.vision.plant.masks.given import mask_from
from lpipe.vision.plant.masks.pixels import resized, shrunk, stretched
from lpipe.vision.plant.masks.rig import ruled
from lpipe.vision.plant.masks.survey import LEVELS, Detection, survey
from lpipe.vision.plant.masks.trace import Tracing

__all__ = ["learn", "mask_from", "segment"]

Region = tuple[float, ...]  # left, top, width and height, in the photo's pixels

GLANCE = 900  # pixels along the longer side, at which plants are looked for
DETAIL = 2600  # pixels along that side, at which they are traced
LEAST_MERIT = 700  # of a detection that counts; about what a twig of 100 pixels has
ROOM = 0.1  # of the longer side, traced round a detection at first


def segment(raster: Raster, roi: Region | None = None) -> Mask:
    """The plants in a photo, or in a region of it, as a mask of the photo's size."""
    return _segment(raster, roi, LEVELS)


def learn(rasters: Iterable[Raster], roi: Region | None = None) -> Callable[[Raster], Mask]:
    """A segmenter for a whole sequence, with the cues and thresholds that win in these frames.

    There may be two cues, since a plant that starts green can end purple or brown.
    """
    votes: defaultdict[tuple[Cue, float], float] = defaultdict(float)
    cues: set[Cue] = set()
    for raster in rasters:
        small = shrunk(_opaque(raster, _window(raster, roi)), GLANCE)
        detections = list(_survey(small, ruled(small), LEVELS))
        best = max(detections, key=lambda detection: detection.merit)
        if best.merit >= LEAST_MERIT:
            cues.add(best.cue)
            for detection in detections:
                votes[detection.cue, detection.level] += (detection.merit / best.merit) ** 0.5
    levels = {cue: (level,) for cue, level in sorted(votes, key=votes.__getitem__) if cue in cues}
    return partial(_segment, roi=roi, levels=levels or LEVELS)


def _segment(raster: Raster, roi: Region | None, levels: Mapping[Cue, tuple[float, ...]]) -> Mask:
    window = _window(raster, roi)
    pixels = shrunk(_opaque(raster, window), DETAIL)
    small = shrunk(pixels, GLANCE)
    rig = ruled(small)
    best = max(_survey(small, rig, levels), key=lambda detection: detection.merit)
    mask = np.zeros(raster.pixels.shape[:2], bool)
    if best.merit >= LEAST_MERIT:
        traced = _traced(pixels, backdrop_of(small, best.mask), rig, best)
        mask[window] = stretched(traced, mask[window].shape)
    if not mask.any():
        raise Refusal("no plant was found in this photo; if there is one, mark it with --mask")
    return mask


def _survey(
    small: Bytes, rig: Mask, levels: Mapping[Cue, tuple[float, ...]]
) -> Iterable[Detection]:
    return survey(View(small, backdrop_of(small)), rig, levels)


def _traced(pixels: Bytes, backdrop: Bytes, rig: Mask, detection: Detection) -> Mask:
    """The mask, traced in a window round the detection that widens until it holds the plant."""
    shape, side = pixels.shape[:2], max(pixels.shape[:2])
    backdrop, rig = resized(backdrop, shape), stretched(rig, shape)
    seen = stretched(detection.mask, shape)
    mask, room = seen, ROOM * side
    while True:
        window = _around(mask, room)
        view = View(pixels[window], backdrop[window])
        mask = np.zeros(shape, bool)
        if (core := seen[window] & (view.cue(detection.cue) > detection.level)).any():
            tracing = Tracing(view, core, rig[window], side)
            trace = tracing.foliage if detection.cue == "green" else tracing.silhouette
            mask[window] = trace(detection.level)
        needed = _around(mask, ROOM * side / 5)
        if not mask.any() or all(map(_holds, window, needed)):
            return mask
        mask, room = mask | seen, 4 * room


def _holds(outer: slice, inner: slice) -> bool:
    return bool(outer.start <= inner.start and inner.stop <= outer.stop)


def _around(mask: Mask, room: float) -> Window:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return _clipped((left - room, top - room, width + 2 * room, height + 2 * room), mask.shape)


def _window(raster: Raster, roi: Region | None) -> Window:
    height, width = raster.pixels.shape[:2]
    window = _clipped(roi or (0, 0, width, height), (height, width))
    if roi and not raster.pixels[window].size:
        raise Refusal(
            f"the region holds none of the photo's {width} by {height} pixels; "
            "give --roi as left, top, width and height"
        )
    return window


def _clipped(region: Region, shape: tuple[int, ...]) -> Window:
    left, top, width, height = region
    rows = np.clip([top, top + height], 0, shape[0])
    columns = np.clip([left, left + width], 0, shape[1])
    return slice(*map(round, rows)), slice(*map(round, columns))


def _opaque(raster: Raster, window: Window) -> Bytes:
    """The window's pixels laid on white, since the colours of clear pixels mean nothing."""
    pixels = raster.pixels[window]
    if raster.alpha is None:
        return pixels
    alpha = cv2.merge([raster.alpha[window]] * 3)
    return ~np.asarray(cv2.multiply(~pixels, alpha, scale=1 / 255), np.uint8)
