"""Points are complex numbers, segments are pairs of them, and so are upright boxes."""

from collections.abc import Iterator
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Mask, Points, Segments

_PAIRS = 50_000_000  # of boxes, which are compared in about a second
_Value = TypeVar("_Value", bound=np.generic)


def lengths(segments: Segments) -> Floats:
    return np.abs(segments[:, 1] - segments[:, 0])


def left_turn(before: complex, after: complex) -> float:
    """Degrees to the left from one direction to another, on a page whose y runs down."""
    return -float(np.angle(after * before.conjugate(), deg=True))


def as_xy(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def pixels_of(mask: Mask) -> tuple[Ints, Ints]:
    """The rows and columns of a mask's pixels, several times sooner than from `np.nonzero`."""
    return np.divmod(np.flatnonzero(mask), mask.shape[1])


def points_of(mask: Mask) -> Points:
    """The centres of a mask's pixels, row by row."""
    rows, columns = pixels_of(mask)
    return np.asarray(columns + 1j * rows)


def extent(points: Points) -> float:
    """The longer side of the points' bounding box."""
    return float(max(np.ptp(points.real), np.ptp(points.imag)))


def mean_circle(points: Points) -> tuple[complex, float]:
    """The convex hull's Steiner point and half its mean width, which no inner point can move."""
    corners = cv2.convexHull(as_xy(points.ravel()).astype(np.float32), returnPoints=False)
    compass = np.exp(2j * np.pi * np.arange(360) / 360)
    reaches = (points.ravel()[corners.astype(np.int64)] / compass).real.max(axis=0)
    return complex(2 * np.mean(reaches * compass)), float(reaches.mean())


def sample(segments: Segments, spacing: float) -> tuple[Points, Ints]:
    """Points along the segments, ends included, and the segment that each lies on."""
    counts = np.ceil(lengths(segments) / spacing).astype(np.int64).clip(1) + 1
    owner = np.repeat(np.arange(len(segments)), counts)
    along = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner]) / (counts[owner] - 1)
    return segments[owner, 0] * (1 - along) + segments[owner, 1] * along, owner


def clipped(segments: Segments, box: tuple[complex, complex]) -> Segments:
    """The parts of the segments that lie in a box, for those that have any."""
    start, run, corners = segments[:, 0], segments[:, 1] - segments[:, 0], np.array(box)[:, None]
    enter, leave = np.zeros(len(run)), np.ones(len(run))
    for part in np.real, np.imag:
        edges = part(corners - start) / np.where(part(run) == 0, 1e-12, part(run))
        enter, leave = np.maximum(enter, edges.min(axis=0)), np.minimum(leave, edges.max(axis=0))
    return np.column_stack([start + enter * run, start + leave * run])[enter < leave]


def share_within(segments: Segments, box: tuple[complex, complex]) -> float:
    """The share of the segments' length that lies in a box, or 0 if they have none."""
    total = lengths(segments).sum()
    return float(lengths(clipped(segments, box)).sum() / total) if total else 0.0


def pixel_of(points: Points, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The row and column under each point; one outside the raster gets the nearest edge."""
    rows = np.rint(points.imag).clip(0, shape[0] - 1).astype(np.int64)
    columns = np.rint(points.real).clip(0, shape[1] - 1).astype(np.int64)
    return rows, columns


def values_at(raster: NDArray[_Value], points: Points) -> NDArray[_Value]:
    """What a raster holds under each point, as `pixel_of` finds it."""
    return raster[pixel_of(points, raster.shape)]


def any_overlap(boxes: Points, ranks: Ints | None = None) -> bool:
    """Whether any two boxes, each a top left and a bottom right corner, overlap.

    With `ranks`, a pair counts only if its earlier box has the higher rank. Where it would take
    too long to tell, the answer is the cautious one: that they do.
    """
    sweeps = [_sweep(boxes.real, boxes.imag), _sweep(boxes.imag, boxes.real)]
    order, counts, across = min(sweeps, key=lambda sweep: sweep[1].sum())
    if counts.sum() > _PAIRS:
        return True
    for a, b in _pairs(order, counts):
        meet = (across[a, 0] < across[b, 1]) & (across[b, 0] < across[a, 1])
        if ranks is not None:
            meet &= (a - b) * (ranks[a] - ranks[b]) < 0
        if meet.any():
            return True
    return False


def _sweep(spans: Floats, across: Floats) -> tuple[Ints, Ints, Floats]:
    """The spans in order of their starts, and how many of those that follow start within each."""
    order = spans[:, 0].argsort()
    ends = np.searchsorted(spans[order, 0], spans[order, 1])
    return order, (ends - np.arange(len(order)) - 1).clip(0), across


def _pairs(order: Ints, counts: Ints) -> Iterator[tuple[Ints, Ints]]:
    places = np.arange(len(order))
    for gap in range(1, counts.max(initial=0) + 1):
        places = places[counts[places] >= gap]
        yield order[places], order[places + gap]
