"""Move, turn and scale a figure onto the ink of a picture."""

import numpy as np

from lpipe.core.arrays import Points, Segments
from lpipe.core.canvas import distance_to, hairlines
from lpipe.core.geometry import lengths, pixel_of
from lpipe.core.ink import Ink
from lpipe.core.neighbours import Neighbours

SIDE = 1500  # pixels of the raster on which a line drawn twice comes to count once
SAMPLES = 1500  # points that stand for a figure
TURNS = 6  # the most promising of all whole degrees, which are refined


def aligned(segments: Segments, ink: Ink) -> Segments:
    """The segments in page units, after iterative closest points from several first turns."""
    if not lengths(segments).any():
        return segments
    points, wanted = _ink_of(segments), ink.spine
    middle = points.mean()
    points = points - middle
    poses = wanted.std() / points.std() * np.exp(1j * np.radians(np.arange(360)))
    placed = np.outer(poses, _few(points)) + wanted.mean()
    gaps = distance_to(ink.mask)[pixel_of(placed, ink.mask.shape)].mean(axis=1)
    dips = np.flatnonzero((gaps <= np.roll(gaps, 1)) & (gaps <= np.roll(gaps, -1)))
    fits = [_refined(poses[i], points, wanted) for i in dips[np.argsort(gaps[dips])][:TURNS]]
    _, pose, shift = min(fits, key=lambda fit: fit[0])
    return ink.to_page((segments - middle) * pose + shift)


def _ink_of(segments: Segments) -> Points:
    corner = complex(segments.real.min(), segments.imag.min())
    zoom = (SIDE - 1) / max(np.ptp(segments.real), np.ptp(segments.imag))
    rows, columns = np.nonzero(hairlines((segments - corner) * zoom, (SIDE, SIDE)))
    return np.asarray((columns + 1j * rows) / zoom + corner)


def _few(points: Points) -> Points:
    return points[:: len(points) // SAMPLES + 1]


def _refined(pose: complex, points: Points, wanted: Points) -> tuple[float, complex, complex]:
    """The mean gap that is left, and the map `pose * z + shift` that leaves it."""
    near_point, near_wanted = Neighbours(points), Neighbours(wanted)
    some, some_wanted, shift = _few(points), _few(wanted), wanted.mean()
    for _ in range(30):
        source = np.r_[some, points[near_point.nearest((some_wanted - shift) / pose)[1]]]
        target = np.r_[wanted[near_wanted.nearest(some * pose + shift)[1]], some_wanted]
        pose, shift = np.linalg.lstsq(np.column_stack([source, source**0]), target)[0]
    return float(np.abs(source * pose + shift - target).mean()), pose, shift
