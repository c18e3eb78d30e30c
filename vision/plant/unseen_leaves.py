"""Find the young leaves that a frame's reading missed, from their shapes in the frame after.

A new leaf is often taken for part of the heart, or of the old leaf that it lies on.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.geometry import pixel_of
from lpipe.vision.plant.likeness import State
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.regions import Region
from lpipe.vision.plant.rosettes import leaf_on

BRISK = 1.5  # times its area, which a young leaf has a frame later; less may be a misreading
STALKING = 1.3  # the power of its size that its distance from the base follows
ON_PLANT = 0.7  # of the pixels where it is expected, which must be those of older leaves
SPARED = 0.1  # of each of those leaves, at least


def with_unseen_leaves(states: Sequence[State]) -> list[State]:
    """The states, with each leaf also in the frame before it shows, if there is room for it there.

    It must be no smaller there than some leaf that was read. Numbers must be in order of age.
    """
    result, regions = [*states], [leaf.region for state in states for leaf in state.plant.organs]
    if not all(region.outlines for region in regions):  # as in a tracing
        return result
    least = min(region.area for region in regions)
    for frame in range(len(states) - 1):
        for leaf in sorted(states[frame + 1].plant.organs, key=lambda leaf: leaf.number):
            state, size = result[frame], _size(leaf, frame, states)
            if size and size**2 * leaf.region.area >= least:
                plant = _with_leaf(state, states[frame + 1], leaf, size)
                result[frame] = replace(state, plant=plant)
    return result


def _size(leaf: Organ, frame: int, states: Sequence[State]) -> float | None:
    """A missing leaf's size in a frame, against that in the next; None unless it grows briskly."""
    state, later = states[frame : frame + 2]
    beside = (*states[max(frame - 1, 0) : frame + 1][::-1], *states[frame + 2 : frame + 3])
    seen = [(one, own) for one in beside for own in one.plant.organs if own.number == leaf.number]
    if not seen or seen[0][0] is state or not (state.plant.is_whorl and later.plant.is_whorl):
        return None
    other, own = seen[0]
    gain = np.log(own.region.area / leaf.region.area * abs(later.warp / other.warp) ** 2)
    shrinking = np.exp(gain * (later.time - state.time) / (other.time - later.time))
    return float(shrinking**-0.5) if shrinking >= BRISK else None


def _with_leaf(state: State, later: State, leaf: Organ, size: float) -> Plant:
    """The plant with a later leaf at that size, on pixels that it takes from older ones."""
    plant, points, warp = state.plant, leaf.region.points(), state.warp / later.warp
    centre = state.origin + size**STALKING * warp * (points.mean() - later.origin)
    organs, blade = [], np.empty(0, complex)
    for organ in plant.organs:
        own = organ.region.points() if organ.number < leaf.number else blade[:0]
        is_taken = np.isin(np.round((own - centre) / (size * warp) + points.mean()), points)
        if is_taken.sum() > (1 - SPARED) * organ.region.area:
            return plant
        blade = np.append(blade, own[is_taken])
        organs.append(replace(organ, region=_region(own[~is_taken])) if is_taken.any() else organ)
    if len(blade) < ON_PLANT * abs(size * warp) ** 2 * len(points):
        return plant
    new = replace(leaf_on(blade, plant.base), number=leaf.number, region=_region(blade))
    return replace(plant, organs=(*organs, replace(new, is_inferred=True)))


def _region(points: Points) -> Region:
    left, top = int(points.real.min()), int(points.imag.min())
    mask = np.zeros((int(np.ptp(points.imag)) + 1, int(np.ptp(points.real)) + 1), bool)
    mask[pixel_of(points - complex(left, top), mask.shape)] = True
    return Region.of(mask, left, top)
