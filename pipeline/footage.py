"""What a report's scrubber shows: each photo of each sequence, and the organs found in it.

The photos share one budget of pixels and bytes, so more of them make no larger a page.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Points
from lpipe.core.geometry import as_xy
from lpipe.pipeline.previews import Preview, as_jpeg, reduced

PIXELS, BYTES = 80e6, 6e6  # of all of a report's pictures together
MOST_PIXELS, MOST_BYTES = 4e6, 1e6  # of one frame's
FEWEST_PIXELS = 4e4  # of a picture; with fewer, nothing could be checked
QUALITIES = 85, 70, 55  # of JPEG, which are tried in turn
ROOM = 0.12  # of the plants' size, which is shown round them
CLOSE_SHARE = 0.7  # of a frame's budget, that its close-up may take
CLOSE_AREA = 0.5  # of a photo; plants that fill more need no close-up


class Box(NamedTuple):
    """A part of a photo, in its pixels."""

    left: int
    top: int
    width: int
    height: int

    @property
    def area(self) -> int:
        return self.width * self.height

    @classmethod
    def around(cls, points: Points, width: int, height: int) -> "Box":
        """Round the points with some room, within a photo of that size. With none, all of it."""
        if not len(points):
            return cls(0, 0, width, height)
        places = as_xy(points)
        room = ROOM * np.ptp(places, axis=0).max() + 0.01 * max(width, height)
        low = (places.min(axis=0) - room).clip(0, (width - 1, height - 1)).astype(int)
        high = np.ceil(places.max(axis=0) + room).clip(low + 1, (width, height)).astype(int)
        return cls(*low.tolist(), *(high - low).tolist())


class Tile(NamedTuple):
    """A picture of a part of a photo."""

    box: Box
    picture: Preview


class Sighting(NamedTuple):
    """An organ in one frame. Its shapes are SVG paths in the photo's pixels."""

    label: int
    plant: int  # its number
    outline: str  # empty if it is hidden
    line: str  # its middle line
    tip: tuple[int, int]
    summary: str  # of its row in organs.csv


@dataclass(frozen=True)
class Shot:
    path: Path
    title: str
    whole: Box
    tiles: Sequence[Tile]  # none for a tracing
    organs: Sequence[Sighting]
    bases: Mapping[int, tuple[int, int]]  # by their plants' numbers
    doubts: Sequence[str]


@dataclass(frozen=True)
class Footage:
    """The frames of one sequence."""

    name: str
    shots: Sequence[Shot]  # in order of time, with the photos that were skipped for having no plant
    names: Mapping[int, str]  # of the organs, by their labels
    region: Box  # round the plants of every frame
    chart: str  # an SVG of the organs' lengths, whose curves have their labels; empty for one photo


def tiles_of(pixels: Bytes, plants: Points, among: int) -> list[Tile]:
    """A photo that is one `among` so many; and a close-up of its plants, if that shows more."""
    height, width = pixels.shape[:2]
    whole, close = Box(0, 0, width, height), Box.around(plants, width, height)
    area, size = min(PIXELS / among, MOST_PIXELS), min(BYTES / among, MOST_BYTES)
    if whole.area <= area or close.area > CLOSE_AREA * whole.area:
        return [Tile(whole, _jpeg(pixels, area, size))]
    part = pixels[close.top : close.top + close.height, close.left : close.left + close.width]
    near = _jpeg(part, detail := min(CLOSE_SHARE * area, close.area), CLOSE_SHARE * size)
    return [Tile(whole, _jpeg(pixels, area - detail, size - len(near.data))), Tile(close, near)]


def _jpeg(pixels: Bytes, area: float, size: float) -> Preview:
    """With at most `area` pixels, and fewer if that is what it takes to fit in `size` bytes."""
    height, width = pixels.shape[:2]
    zoom = min(1, math.sqrt(max(area, FEWEST_PIXELS) / (width * height)))
    sides = math.ceil(zoom * width), math.ceil(zoom * height)
    larger = reduced(pixels, 2 * max(sides))
    small = np.asarray(cv2.resize(larger, sides, interpolation=cv2.INTER_AREA), np.uint8)
    for quality in QUALITIES:
        if len((picture := as_jpeg(small, quality)).data) <= size:
            return picture
    if area > FEWEST_PIXELS:
        return _jpeg(small, 0.9 * math.prod(sides) * size / len(picture.data), size)
    return picture
