"""Correct a rosette's tracked leaves by the other frames: drop false ones, and keep hidden ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.vision.plant.edits import absorbed
from lpipe.vision.plant.likeness import State
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import Region

History: TypeAlias = dict[int, Organ]  # one leaf, by the frames that show it

PROVEN = 3  # frames; what so many show is no stray
SLIGHT = 0.45  # of the longest leaf; a leaf is shorter when it is first seen, unless it was missed
STALKLESS = 0.75  # of its length: the farthest from the base that a new leaf's blade is centred
WITHIN = 0.5  # of a part's area, which lies where its leaf is expected
OUTVOTED = 2  # times the frames that show a leaf whole; if more show it in two, it is two
OUTGROWN = 1.5  # times the widening of a leaf; what widens more is no part of it
SWAY = 0.1  # of the longest leaf: how far a leaf moves sideways between frames
COVERED = 0.6  # of a hidden leaf's middle line, which lies under other leaves


def without_false_leaves(states: Sequence[State]) -> list[State]:
    """The states without the parts of leaves, and the strays, that were read as leaves."""
    histories = defaultdict[int, dict[int, Organ]](dict)
    for frame, state in enumerate(states):
        for leaf in state.plant.organs:
            histories[leaf.number][frame] = leaf
    # A frame whose leaves are mostly its own was lost track of, and says nothing against them.
    is_lost = [np.mean([len(histories[n]) == 1 for n in _leaves(s.plant)]) > 0.5 for s in states]
    result = list(states)
    for number, own in [*histories.items()][::-1]:
        if not all(states[frame].plant.is_whorl for frame in own):
            continue
        heir = _whole(own, histories, result)
        if heir or (_is_stray(own, states) and not any(is_lost[frame] for frame in own)):
            del histories[number]
            for frame in own:
                if (plant := result[frame].plant).organs[1:]:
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


def _is_stray(own: History, states: Sequence[State]) -> bool:
    """Whether few frames show it, and it is not born as a leaf is: at the base, and to stay."""
    first, last = min(own), max(own)
    if len(own) >= PROVEN:
        return False
    if first == 0:
        return last == 0 and not _is_long(own[0], states[0])
    middle = np.average(np.linspace(0, 1, len(own[first].widths)), weights=own[first].widths ** 2)
    return last < len(states) - 1 or not (middle < STALKLESS or _is_long(own[last], states[last]))


def _whole(own: History, histories: dict[int, History], states: Sequence[State]) -> int | None:
    """The leaf of which this is a lobe, or a side of the midrib, if there is one.

    Such a part is long from the start, lies within the leaf as another frame shows that, and does
    not outgrow it, as a young leaf that lay on it would.
    """
    first, *later = own
    frame = later[0] if later and first else first
    other = first - 1 if first else next((i for i in range(len(states)) if i not in own), None)
    if other is None or not _is_long(own[frame], states[frame]):
        return None
    shares = {
        number: _within(own[frame], host[frame], host[other], states[frame], states[other])
        for number, host in histories.items()
        if frame in host and other in host and len(own) <= OUTVOTED * len(host.keys() - own.keys())
    }
    best = max(shares, key=shares.__getitem__, default=None)
    if not best or shares[best] < WITHIN:
        return None
    part, whole = (_widening(one, first, max(own)) for one in (own, histories[best]))
    return None if len(own) >= PROVEN and part > OUTGROWN * whole else best


def _within(part: Organ, leaf: Organ, whole: Organ, state: State, other: State) -> float:
    """The share of a part that lies in a leaf as it is in another frame, at its present size."""
    whole, origin = _carried(whole, other, state), state.origin
    growth = abs(leaf.curve[-1] - origin) / max(abs(whole.curve[-1] - origin), 1)
    if other.time < state.time:  # the part may be its tip
        growth = max(growth, _longest(state.plant) / _longest(other.plant), 1)
    curve, widths = origin + growth * (whole.curve - origin), growth * whole.widths
    gaps = _gaps(part.curve, replace(whole, curve=curve, widths=widths))
    return float(np.average(gaps < 0, weights=part.widths**2))


def _widening(history: History, first: int, last: int) -> float:
    """A leaf's greatest width until one frame, against that until an earlier one."""
    before, after = (
        max((leaf.widths.max() for frame, leaf in history.items() if frame <= end), default=1)
        for end in (first, last)
    )
    return float(after / before)


def _is_long(leaf: Organ, state: State) -> bool:
    return length(leaf.curve) > SLIGHT * _longest(state.plant)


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
