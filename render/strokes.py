"""A figure's segments as compact SVG path data."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Mask, Segments
from lpipe.core.outlines import decimal
from lpipe.render.turtle import Figure

PATH_SEGMENTS = 2_000  # rasterisers slow down on longer paths, and XML parsers refuse huge ones
STRAIGHT = 1e-7  # radians; a smaller bend is rounding error


class Stroke(NamedTuple):
    first: int  # its first segment, whose width and colour the others share
    data: str


def strokes(figure: Figure, corner: complex, decimals: int) -> Iterator[Stroke]:
    """Paths in paint order, with `corner` as their origin. None spans the placing of a shape."""
    opens = np.zeros(len(figure.segments) + 1, bool)
    opens[1:-1] = (np.diff(figure.widths) != 0) | (np.diff(figure.colours) != 0)
    opens[::PATH_SEGMENTS] = opens[figure.placements.after] = True
    for start in range(0, len(figure.segments), 100 * PATH_SEGMENTS):
        batch = slice(start, start + 100 * PATH_SEGMENTS)
        paths = _paths(figure.segments[batch] - corner, opens[:-1][batch], decimals)
        yield from map(Stroke, (start + np.flatnonzero(opens[:-1][batch])).tolist(), paths)


def _paths(segments: Segments, opens: Mask, decimals: int) -> Iterator[str]:
    """The data of each path, given which segments open one.

    Every point is relative to the one before, which is short and, taken between rounded points,
    does not drift. After a move, further points are lines without saying so.
    """
    jumps = opens | (segments[:, 0] != np.roll(segments[:, 1], 1))
    runs = segments[:, 1] - segments[:, 0]
    bends = runs * np.roll(runs, 1).conj()
    continues = ~jumps & (np.abs(bends.imag) < STRAIGHT * bends.real)
    needed = np.column_stack([jumps, ~np.roll(continues, -1)])
    points = segments[needed].round(decimals)
    is_move = np.nonzero(needed)[1] == 0
    firsts = np.flatnonzero(is_move)[opens[jumps]]

    steps = np.diff(points, prepend=0).round(decimals)
    steps[firsts] = points[firsts]
    values, which = np.unique(steps.view(float), return_inverse=True)
    texts = np.array([decimal(value, decimals) for value in values.tolist()], object)
    tokens = np.full((len(points), 4), " ", object)
    tokens[:, 1::2] = texts[which].reshape(-1, 2)
    tokens[is_move, 0] = "m"
    flat = tokens.ravel().tolist()
    for start, end in pairwise([*firsts.tolist(), len(points)]):
        yield "".join(flat[4 * start : 4 * end]).replace(" -", "-")
