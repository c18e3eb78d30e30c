"""Points are complex numbers, and segments are pairs of them."""

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments


def lengths(segments: Segments) -> Floats:
    return np.abs(segments[:, 1] - segments[:, 0])


def as_xy(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def sample(segments: Segments, spacing: float) -> tuple[Points, Ints]:
    """Points along the segments, ends included, and the segment that each lies on."""
    counts = np.ceil(lengths(segments) / spacing).astype(np.int64).clip(1) + 1
    owner = np.repeat(np.arange(len(segments)), counts)
    along = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner]) / (counts[owner] - 1)
    return segments[owner, 0] * (1 - along) + segments[owner, 1] * along, owner


def pixel_of(points: Points, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The row and column under each point; one outside the raster gets the nearest edge."""
    rows = np.rint(points.imag).clip(0, shape[0] - 1).astype(np.int64)
    columns = np.rint(points.real).clip(0, shape[1] - 1).astype(np.int64)
    return rows, columns
