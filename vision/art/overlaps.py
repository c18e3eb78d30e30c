"""Where the order of painting shows."""

from itertools import pairwise

import numpy as np
import shapely

from lpipe.core.arrays import Ints
from lpipe.vision.art.regions import covered_by, near_pairs
from lpipe.vision.io.painting import Mark


def overlaps_of(pieces: list[Mark], hair: float) -> Ints:
    """(m, 2): pieces that must stay in order. Those that overlap by under `hair` only abut."""
    drawn = np.flatnonzero([bool(piece.outlines) for piece in pieces])
    pairs = drawn[_crossing([pieces[place] for place in drawn], hair)]
    return np.concatenate([pairs, _fences(pieces)])


def _crossing(pieces: list[Mark], hair: float) -> Ints:
    inks = _inks(pieces)
    if not inks.any():
        return np.empty((0, 2), np.int64)
    regions = covered_by(pieces)
    if (pairs := near_pairs(regions)) is None:
        return np.array([*pairwise(range(len(pieces)))])
    pairs = pairs[np.not_equal(*inks[pairs.T])]
    later = np.unique(pairs[:, 1])
    shrunk = regions.copy()
    shrunk[later] = shapely.buffer(regions[later], -hair, join_style="mitre")
    shrunk = np.where(shapely.is_empty(shrunk), regions, shrunk)
    shapely.prepare(regions)
    return np.asarray(pairs[shapely.intersects(regions[pairs[:, 0]], shrunk[pairs[:, 1]])])


def _inks(pieces: list[Mark]) -> Ints:
    """A number for each piece, shared by those that paint in one and the same colour."""
    numbers: dict[object, int] = {}
    inks = []
    for place, piece in enumerate(pieces):
        paints = frozenset({piece.look.fill, piece.look.stroke} - {None})
        is_plain = len(paints) == 1 and not piece.look.has_gradient
        inks.append(numbers.setdefault(paints if is_plain else place, len(numbers)))
    return np.array(inks, np.int64)


def _fences(pieces: list[Mark]) -> Ints:
    """Markup may paint anywhere, so nothing passes it."""
    markup = [place for place, piece in enumerate(pieces) if not piece.outlines]
    stops = [-1, *markup, len(pieces)] if markup else []
    pairs = {(a, i) for a, b in pairwise(stops) for i in range(a + 1, b + 1)}
    pairs |= {(i, b) for a, b in pairwise(stops) for i in range(a, b)}
    inside = sorted((a, b) for a, b in pairs if a >= 0 and b < len(pieces))
    return np.array(inside, np.int64).reshape(-1, 2)
