"""Correct a rosette's tracked leaves by the other frames: drop false ones, and keep hidden ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.vision.plant.edits import absorbed
from lpipe.vision.plant.likeness import State
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import Region

PROVEN = 3  # frames; a leaf that so many show is real
SLIGHT = 0.45  # of the longest leaf; a leaf is shorter when it is first seen, unless it was missed
STALKLESS = 0.75  # of its length: the farthest from the base that a new leaf's blade is centred
WITHIN = 0.5  # of a piece's area, which lies where its leaf is expected
SWAY = 0.1  # of the longest leaf: how far a leaf moves sideways between frames
COVERED = 0.6  # of a hidden leaf's middle line, which lies under other leaves


def without_false_leaves(states: Sequence[State]) -> list[State]:
    """The states without the leaves that few frames show, unless they were born as leaves are.

    A leaf is born at the base, and then stays. What does not was a piece of a stalk, a leaf or the
    ground. A long one that appears within another is a part of that, split off along a vein.
    """
    frames = defaultdict(list)
    for frame, state in enumerate(states):
        for leaf in state.plant.organs:
            frames[leaf.number].append(frame)
    brief = {number: own for number, own in frames.items() if len(own) < PROVEN}
    # A frame whose leaves are mostly its own was lost track of, and says nothing against them.
    is_lost = [np.mean([len(frames[n]) == 1 for n in _leaves(s.plant)]) > 0.5 for s in states]
    result = list(states)
    for number, own in brief.items():
        if any(is_lost[frame] or not states[frame].plant.is_whorl for frame in own):
            continue
        first, last = (_leaves(result[frame].plant)[number] for frame in (own[0], own[-1]))
        is_long = length(last.curve) > SLIGHT * _longest(result[own[-1]].plant)
        heir = _whole(last, result[own[-1]], result[own[0] - 1]) if is_long and own[0] else None
        if own[0] == 0:
            is_real = is_long or len(own) > 1
        else:
            is_real = own[-1] == len(states) - 1 and not heir and (is_long or _is_central(first))
        for frame in own:
            if not is_real and (plant := result[frame].plant).organs[1:]:
                result[frame] = replace(result[frame], plant=absorbed(plant, number, heir))
    return result


def with_hidden(states: Sequence[State]) -> Iterator[State]:
    """The states with their covered leaves added, as they were last seen.

    A covered leaf is kept until it shows again, or to keep the count of leaves from falling, and
    always for one frame, in which it usually still peeps out.
    """
    last = {n: frame for frame, state in enumerate(states) for n in _leaves(state.plant)}
    yield (former := states[0])
    for frame, state in enumerate(states[1:], 1):
        plant, showing = state.plant, _leaves(state.plant)
        missing = [
            _hidden(_carried(leaf, former, state))
            for leaf in former.plant.organs
            if leaf.number not in showing and plant.is_whorl and former.plant.is_whorl
        ]
        covered = [o for o in missing if last[o.number] > frame or _is_covered(o, plant)]
        covered.sort(key=lambda leaf: -last[leaf.number])
        lately = sum(last[leaf.number] >= frame - 1 for leaf in covered)
        kept = covered[: max(lately, len(former.plant.organs) - len(showing))]
        yield (former := replace(state, plant=replace(plant, organs=(*plant.organs, *kept))))


def _hidden(leaf: Organ) -> Organ:
    return replace(leaf, region=Region(), is_hidden=True, is_inferred=False)


def _is_central(leaf: Organ) -> bool:
    """Whether its blade is at the base, as a new leaf's is, which has no stalk yet."""
    middle = np.average(np.linspace(0, 1, len(leaf.widths)), weights=leaf.widths**2)
    return bool(middle < STALKLESS)


def _whole(piece: Organ, state: State, former: State) -> int | None:
    """The number of the earlier leaf that, grown to its present length, holds most of a piece."""
    shares, origin = {}, state.origin
    for leaf in former.plant.organs:
        if now := _leaves(state.plant).get(leaf.number):
            then = _carried(leaf, former, state)
            growth = max(abs(now.curve[-1] - origin) / max(abs(then.curve[-1] - origin), 1), 1)
            curve = origin + growth * (then.curve - origin)
            gaps = _gaps(piece.curve, replace(then, curve=curve, widths=growth * then.widths))
            shares[leaf.number] = np.average(gaps < 0, weights=piece.widths**2)
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] > WITHIN else None


def _carried(leaf: Organ, source: State, target: State) -> Organ:
    """A leaf of one frame, where another would show it."""
    warp = target.warp / source.warp
    curve = target.origin + warp * (leaf.curve - source.origin)
    return replace(leaf, curve=curve, widths=abs(warp) * leaf.widths)


def _gaps(points: Points, leaf: Organ) -> Floats:
    """How far outside a leaf each point lies."""
    return np.asarray((abs(points[:, None] - leaf.curve) - leaf.widths / 2).min(axis=1))


def _is_covered(leaf: Organ, plant: Plant) -> bool:
    gaps = np.min([_gaps(leaf.curve, other) for other in plant.organs], axis=0)
    return bool((gaps < SWAY * _longest(plant)).mean() > COVERED)


def _leaves(plant: Plant) -> dict[int, Organ]:
    return {leaf.number: leaf for leaf in plant.organs}


def _longest(plant: Plant) -> float:
    return max(length(leaf.curve) for leaf in plant.organs)
