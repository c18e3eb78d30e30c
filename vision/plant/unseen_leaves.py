"""Find the young leaves that a frame's reading got wrong, from their shapes in the frame after.

A new leaf is often taken for part of the heart, or of the old leaf that it lies on.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.geometry import pixel_of
from lpipe.vision.plant.edits import absorbed
from lpipe.vision.plant.organs import Organ
from lpipe.vision.plant.regions import Region
from lpipe.vision.plant.rosettes import leaf_on
from lpipe.vision.plant.states import History, State, histories_of

BRISK = 1.5  # times its area, which a young leaf has a frame later; less may be a misreading
SLOWING = 1.3  # times a young leaf's relative growth rate, which it had a frame before
SWOLLEN = 1.7  # times its expected area; a first sighting that has more holds something else too
STALKING = 1.3  # the power of its size that its distance from the base follows
SHIFTS = 3  # steps of mean shift, from where it is expected toward the plant's pixels
ON_PLANT = 0.7  # of the pixels where it is expected, which must be those of older leaves
SPARED = 0.1  # of each of those leaves, at least
COVERED = 0.4  # of what a swollen leaf gives up, which a missing leaf must have had to get it back


def with_unseen_leaves(states: Sequence[State]) -> list[State]:
    """The states, with young leaves placed where they were missed, or were read far too large.

    None is made smaller than the least leaf that was read. Numbers must be in order of age.
    """
    result = [*states]
    least = min(leaf.region.area for state in states for leaf in state.plant.organs)
    if not least:  # a leaf without pixels has no growth rate
        return result
    for _, history in sorted(histories_of(states).items()):
        for frame, leaf in history.items():
            share = _share_before(frame, history, states) if frame else None
            if share and share * leaf.region.area >= least:
                result[frame - 1] = _with_leaf(leaf, share**0.5, frame - 1, result)
    return result


def _share_before(frame: int, history: History, states: Sequence[State]) -> float | None:
    """The share of its area that a leaf should have had a frame before, if it was misread there."""

    def rate(first: int, last: int) -> float:
        was, now = (history[i].region.area / abs(states[i].warp) ** 2 for i in (first, last))
        return float(np.log(now / was) / (states[last].time - states[first].time))

    former, state = states[frame - 1 : frame + 1]
    if not (former.plant.is_whorl and state.plant.is_whorl):
        return None
    if frame - 2 in history and frame - 1 not in history:
        expected = rate(frame - 2, frame)
    elif frame - 2 not in history and frame + 1 in history:
        expected = SLOWING * rate(frame, frame + 1)
    else:
        return None
    seen = rate(frame - 1, frame) if frame - 1 in history else -np.inf
    growth, excess = np.exp(np.array([expected, expected - seen]) * (state.time - former.time))
    return float(1 / growth) if growth >= BRISK and excess > SWOLLEN else None


def _with_leaf(leaf: Organ, size: float, frame: int, states: Sequence[State]) -> State:
    """A frame with a leaf of the next at that size, on pixels that no younger leaf has."""
    state, later = states[frame : frame + 2]
    pixels = {o: o.region.points() for o in state.plant.organs if o.number <= leaf.number}
    if not pixels or state.numbers == {leaf.number}:
        return state
    points, middle = np.concatenate([*pixels.values()]), leaf.region.points().mean()
    warp = size * state.warp / later.warp
    area = abs(warp) ** 2 * leaf.region.area
    centre = _shifted(state.in_photo(size**STALKING * later.unmoved(middle)), area, points)
    taken = {o: leaf.region.holds(middle + (own - centre) / warp) for o, own in pixels.items()}
    blade = points[np.concatenate([*taken.values()])]
    if len(blade) < ON_PLANT * area or any(own.mean() > 1 - SPARED for own in taken.values()):
        return state
    left = {o: _region(pixels[o][~own]) for o, own in taken.items() if own.any()}
    state = state.having(*(replace(o, region=left.get(o, o.region)) for o in state.plant.organs))
    if leaf.number in state.numbers:
        state = _given_up(leaf.number, state, states[max(frame - 1, 0)])
    new = replace(_leaf(blade, leaf.number, state), is_inferred=True)
    return state.having(*state.plant.organs, new)


def _shifted(centre: Points, area: float, points: Points) -> Points:
    """The centre of a disc of that area, moved onto the points by mean shift."""
    for _ in range(SHIFTS):
        near = points[np.pi * abs(points - centre) ** 2 < area]
        centre = near.mean() if len(near) else centre
    return centre


def _given_up(number: int, state: State, former: State) -> State:
    """Without a leaf. Its pixels go to a missing leaf that had them before, or to a neighbour."""
    (gone,) = (leaf for leaf in state.plant.organs if leaf.number == number)
    points = gone.region.points()
    before = former.in_photo(state.unmoved(points))
    for old in former.plant.organs:
        if old.number not in state.numbers and old.region.holds(before).mean() > COVERED:
            heir = replace(_leaf(points, old.number, state), is_inferred=True)
            return state.having(*(heir if leaf is gone else leaf for leaf in state.plant.organs))
    return replace(state, plant=absorbed(state.plant, number))


def _leaf(points: Points, number: int, state: State) -> Organ:
    return replace(leaf_on(points, state.plant.base), number=number, region=_region(points))


def _region(points: Points) -> Region:
    left, top = int(points.real.min()), int(points.imag.min())
    mask = np.zeros((int(np.ptp(points.imag)) + 1, int(np.ptp(points.real)) + 1), bool)
    mask[pixel_of(points - complex(left, top), mask.shape)] = True
    return Region.of(mask, left, top)
