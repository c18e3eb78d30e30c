"""Correct a rosette's tracked leaves by the other frames: drop false ones, and keep hidden ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.vision.plant.edits import absorbed
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import Region
from lpipe.vision.plant.states import History, State, histories_of

PROVEN = 3  # frames; what so many show is no stray
SLIGHT = 0.45  # of the longest leaf; a leaf is shorter when it is first seen, unless it was missed
STALKLESS = 0.75  # of its length: the farthest from the base that a new leaf's blade is centred
WITHIN = 0.5  # of a part's area, which lies where its leaf is expected
OUTVOTED = 2  # times the frames that show a leaf whole; if more show it in two, it is two
OUTGROWN = 1.25  # times the widening of a leaf; what widens more is no part of it
SWAY = 0.1  # of the longest leaf: how far a leaf moves sideways between frames
COVERED = 0.6  # of a hidden leaf's middle line, which lies under other leaves


def without_false_leaves(states: Sequence[State]) -> list[State]:
    """The states without the parts of leaves, and the strays, that were read as leaves."""
    histories = histories_of(states)
    # A frame whose leaves are mostly its own was lost track of, and says nothing against them.
    is_lost = [np.mean([len(histories[n]) == 1 for n in s.numbers]) > 0.5 for s in states]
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
    last = {number: max(history) for number, history in histories_of(states).items()}
    yield (former := states[0])
    for frame, state in enumerate(states[1:], 1):
        plant, showing = state.plant, state.numbers
        missing = [
            _hidden(leaf, former, state)
            for leaf in former.plant.organs
            if leaf.number not in showing and plant.is_whorl and former.plant.is_whorl
        ]
        covered = [o for o in missing if last[o.number] > frame or _is_covered(o, plant)]
        covered.sort(key=lambda leaf: -last[leaf.number])
        lately = sum(last[leaf.number] >= frame - 1 for leaf in covered)
        kept = covered[: max(lately, len(former.plant.organs) - len(showing))]
        yield (former := state.having(*plant.organs, *kept))


def _hidden(leaf: Organ, source: State, target: State) -> Organ:
    """A leaf of one frame, where it lies covered in another."""
    curve = target.in_photo(source.unmoved(leaf.curve))
    widths = abs(target.warp / source.warp) * leaf.widths
    shape = replace(leaf, curve=curve, widths=widths)
    return replace(shape, region=Region(), is_hidden=True, is_inferred=False)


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

    Such a part is long from the start, lies within the leaf as a frame without the part shows
    that, and does not outgrow it, as a young leaf that lay on it would.
    """
    first, *later = own
    if first:  # by its second frame, a young leaf has moved off the old one
        frame, other = later[0] if later else first, first - 1
    else:
        other = min({*range(len(states) + 1)} - own.keys())
        frame = other - 1
    if not (own[frame].region.area and _is_long(own[frame], states[frame])):
        return None
    shares = {
        number: _within(own[frame], host[frame], host[other], states[frame], states[other])
        for number, host in histories.items()
        if {first, frame, other} <= host.keys()
        and len(own) <= OUTVOTED * len(host.keys() - own.keys())
    }
    best = max(shares, key=shares.__getitem__, default=None)
    if not best or shares[best] < WITHIN:
        return None
    part, whole = (_widening(one, first, max(own)) for one in (own, histories[best]))
    return None if len(own) >= PROVEN and part > OUTGROWN * whole else best


def _within(part: Organ, rest: Organ, whole: Organ, state: State, other: State) -> float:
    """The share of a part that lies in a whole leaf of another frame, scaled to it and the rest."""
    own = state.unmoved(part.region.points())
    reach = abs(np.append(own, state.unmoved(rest.region.points()))).mean()
    scale = abs(other.unmoved(whole.region.points())).mean() / reach
    return float(whole.region.holds(other.in_photo(scale * own)).mean())


def _widening(history: History, first: int, last: int) -> float:
    """A leaf's greatest width until one frame, against that until an earlier one."""
    before, after = (
        max((leaf.widths.max() for frame, leaf in history.items() if frame <= end), default=1)
        for end in (first, last)
    )
    return float(after / before)


def _is_long(leaf: Organ, state: State) -> bool:
    return length(leaf.curve) > SLIGHT * _longest(state.plant)


def _gaps(points: Points, leaf: Organ) -> Floats:
    """How far outside a leaf each point lies."""
    return np.asarray((abs(points[:, None] - leaf.curve) - leaf.widths / 2).min(axis=1))


def _is_covered(leaf: Organ, plant: Plant) -> bool:
    gaps = np.min([_gaps(leaf.curve, other) for other in plant.organs], axis=0)
    return bool((gaps < SWAY * _longest(plant)).mean() > COVERED)


def _longest(plant: Plant) -> float:
    return max(length(leaf.curve) for leaf in plant.organs)
