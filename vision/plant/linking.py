"""Link the sightings of a whole sequence into chains, one for each organ.

This is multi-frame assignment by iterated conditional modes (Collins, 2012): all chains are cut
between two frames, and their ends are joined again in the best way, frame after frame until
nothing changes. So each link is judged by what came before it and by what came after.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats

Chain: TypeAlias = tuple[int, ...]  # sightings, by their indices, in order of time
Costs: TypeAlias = Callable[[Sequence[Chain], Sequence[Chain]], Floats]

MEMORY = 8  # frames for which an organ that is out of sight is looked for
SWEEPS = 4  # through the sequence, at most; the third seldom changes anything


def assigned(costs: Floats, limit: float) -> dict[int, int]:
    """The row of each column that has one, by the Hungarian method; no pair costs over `limit`."""
    from scipy.optimize import linear_sum_assignment

    pairs = zip(*linear_sum_assignment(np.minimum(costs, limit)), strict=True)
    return {int(column): int(row) for row, column in pairs if costs[row, column] < limit}


def linked(frames: Sequence[int], costs: Costs) -> list[Chain]:
    """Chains through sightings in these frames, which ascend. They come in order of their starts.

    `costs` gives that of each earlier chain going on as each later one: under 1 if it may.
    """
    chains: list[Chain] = [(index,) for index in range(len(frames))]
    for _ in range(SWEEPS):
        before = chains
        for frame in sorted({*frames})[1:]:
            chains = _rejoined(chains, frames, frame, costs)
        if chains == before:
            break
    return chains


def _rejoined(chains: list[Chain], frames: Sequence[int], cut: int, costs: Costs) -> list[Chain]:
    """The chains, cut just before a frame and joined again."""
    start, first, end = np.searchsorted(frames, [cut - MEMORY, cut, cut + MEMORY]).tolist()
    heads, tails, others = list[Chain](), list[Chain](), list[Chain]()
    for chain in chains:
        place = bisect_left(chain, first)
        if head := chain[:place]:
            (heads if head[-1] >= start else others).append(head)
        if tail := chain[place:]:
            (tails if tail[0] < end else others).append(tail)
    gaps = np.add.outer([-frames[head[-1]] for head in heads], [frames[tail[0]] for tail in tails])
    rows = assigned(np.where(gaps > MEMORY, 1, costs(heads, tails)), 1) if heads else {}
    for column, row in rows.items():
        heads[row] += tails[column]
    return sorted([*others, *heads, *(t for column, t in enumerate(tails) if column not in rows)])
