"""The edges of strokes. Where strokes merge the spine bends, but each edge keeps its line."""

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments
from lpipe.core.geometry import lengths, sample
from lpipe.core.neighbours import Neighbours

MOST_SAMPLES = 200_000  # along the segments, among which each point's nearest is looked up


def find_outline(density: Floats) -> Points:
    """Where the ink passes half strength, between each two neighbouring pixels."""
    inked, found = density > 0.5, []
    for down, right in (0, 1), (1, 0):
        rows, columns = np.nonzero(inked != np.roll(inked, (-down, -right), (0, 1)))
        here, there = density[rows, columns], density[rows + down, columns + right]
        found.append(columns + 1j * rows + complex(right, down) * (here - 0.5) / (here - there))
    return np.concatenate(found)


def feet(points: Points, segments: Segments) -> tuple[Ints, Floats, Points]:
    """Each point's nearest segment, the share of the way along that, and its offset from there."""
    samples, owner = sample(segments, max(1.0, float(lengths(segments).sum()) / MOST_SAMPLES))
    nearest = owner[Neighbours(samples).nearest(points)[1]]
    start, run = segments[nearest, 0], segments[nearest, 1] - segments[nearest, 0]
    along = ((points - start) / run).real.clip(0, 1)
    return nearest, along, points - start - along * run
