"""Which organ of one frame is which of the next."""

from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.vision.plant.polylines import arc, length

UNLIKE = 0.7  # the mismatch beyond which it is another organ
SMALL = 0.12  # of the plant's size; a smaller organ is carried about as far as one of this size
SHRINKING = 1.8  # times the square of the share of its length that an organ has lost
GROWING = 0.5  # times the share by which its length differs from what was expected
SAMPLES = np.linspace(0, 1, 8)


def assigned(costs: Floats, limit: float) -> dict[int, int]:
    """The row of each column that has one, by the Hungarian method; no pair costs over `limit`."""
    from scipy.optimize import linear_sum_assignment

    pairs = zip(*linear_sum_assignment(np.minimum(costs, limit)), strict=True)
    return {int(column): int(row) for row, column in pairs if costs[row, column] < limit}


def matched(
    old: Sequence[Points], new: Sequence[Points], gains: Floats, doubts: Floats
) -> dict[int, int]:
    """The old curve that each new one has grown from, if any. Both are measured from the base.

    Each old curve has an expected gain in length, or NaN, and a doubt that adds to its mismatch.
    """
    return assigned(mismatches(old, new, gains) + doubts[:, None], UNLIKE) if old and new else {}


def mismatches(old: Sequence[Points], new: Sequence[Points], gains: Floats) -> Floats:
    """The gap between two curves over the length that both have, as a share of that length."""
    was, now = (np.array([length(curve) for curve in curves]) + 1e-9 for curves in (old, new))
    shared = np.minimum(was[:, None], now)
    places = shared[..., None] * SAMPLES
    a = np.stack([np.interp(places[i], arc(c), c) for i, c in enumerate(old)])
    b = np.stack([np.interp(places[:, j], arc(c), c) for j, c in enumerate(new)], axis=1)
    size = np.maximum(shared, 2 * SMALL * max(np.abs(curve).max() for curve in new))
    due, surety = (was + np.nan_to_num(gains))[:, None], np.where(np.isnan(gains), 0.5, 1)[:, None]
    change = SHRINKING * (1 - shared / was[:, None]) ** 2
    change += GROWING * surety * abs(now - due) / np.maximum(now, due)
    return np.asarray(1.5 * np.abs(a - b).mean(axis=2) / size + change)
