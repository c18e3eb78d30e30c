"""Upright boxes, as rows of a top left and a bottom right corner."""

from collections.abc import Iterator

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points

_PAIRS = 50_000_000  # compared in about a second


def any_overlap(boxes: Points, ranks: Ints | None = None) -> bool:
    """Whether two boxes overlap; given ranks, two of which the earlier ranks higher.

    Where it would take too long to tell, the answer is the cautious one: that they do.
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
