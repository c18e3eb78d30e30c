"""Correct a rosette's tracked leaves by the other frames: drop false ones, and keep hidden ones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.vision.plant.edits import absorbed
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import Region

SLIGHT = 0.5  # of the longest leaf; a longer one that one frame alone shows was really there
SWAY = 0.1  # of the longest leaf: how far a leaf moves sideways between frames
COVERED = 0.6  # of a hidden leaf's middle line, which lies under other leaves


def without_glimpses(states: Sequence[Plant]) -> list[Plant]:
    """The states without small leaves that one frame alone shows, unless that is the last.

    Such a leaf was a piece of a stalk, or of another leaf, and the nearest leaf gets its pixels.
    """
    sightings = Counter(leaf.number for state in states for leaf in state.organs)

    def confirmed(state: Plant) -> Plant:
        least = SLIGHT * _longest(state)
        for leaf in state.organs:
            if sightings[leaf.number] == 1 and length(leaf.curve) < least:
                state = absorbed(state, leaf.number)
        return state

    return [*map(confirmed, states[:-1]), states[-1]]


def with_hidden(states: Sequence[Plant]) -> Iterator[Plant]:
    """The states with their covered leaves added, as they were last seen.

    A covered leaf is kept until it shows again, or to keep the count of leaves from falling, and
    always for one frame, in which it usually still peeps out.
    """
    last = {leaf.number: frame for frame, state in enumerate(states) for leaf in state.organs}
    yield (former := states[0])
    for frame, state in enumerate(states[1:], 1):
        showing = {leaf.number for leaf in state.organs}
        missing = [
            replace(
                leaf, curve=leaf.curve + state.base - former.base, region=Region(), is_hidden=True
            )
            for leaf in former.organs
            if leaf.number not in showing
        ]
        covered = [o for o in missing if last[o.number] > frame or _is_covered(o, state)]
        covered.sort(key=lambda leaf: -last[leaf.number])
        lately = sum(last[leaf.number] >= frame - 1 for leaf in covered)
        kept = covered[: max(lately, len(former.organs) - len(showing))]
        yield (former := replace(state, organs=(*state.organs, *kept)))


def _is_covered(leaf: Organ, plant: Plant) -> bool:
    gaps = [
        (np.abs(leaf.curve[:, None] - o.curve) - o.widths / 2).min(axis=1) for o in plant.organs
    ]
    return bool((np.min(gaps, axis=0) < SWAY * _longest(plant)).mean() > COVERED)


def _longest(plant: Plant) -> float:
    return max(length(leaf.curve) for leaf in plant.organs)
