"""How one plant has been moved between frames: a pot may be turned, and a plate laid aslant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import as_xy
from lpipe.vision.plant.likeness import Sightings
from lpipe.vision.plant.linking import assigned
from lpipe.vision.plant.organs import Flag, Habit, Plant
from lpipe.vision.plant.states import State

RECALL = 2  # earlier frames that a rosette is compared with, since one may be bad
SNUG = 0.12  # the misfit of two leaves at which they count for a third
STILL = 0.7  # from 0 to 1; a rosette that agrees so well with those was not turned
TURNING = 0.75  # leaves, which a turn must pair beyond those that pair without it
LEADING = 4  # the longest leaves, which are laid on each other to propose turns
DISTINCT = 0.5  # radians; a wider turn may lay a leaf on its neighbour

ROUNDS = 20  # of laying roots on their later selves
MOST_POINTS = 400  # of those roots
TRIMMED = 0.8  # the share of these that count; the rest may be misread


def posed(states: Sequence[State], habit: Habit) -> list[State]:
    """The states, each with the origin and the turn that lay it best on those before it."""
    result = list(states[:1])
    for former, state in pairwise(states):
        state = replace(state, warp=state.warp * result[-1].warp / former.warp)
        if habit == "rosette":
            state = _aligned(state, result[-RECALL:])
        elif habit == "root":
            state = _laid_on(state, result[-1])
        result.append(state)
    return [*_steadied(result)] if habit == "rosette" else result


def points_along(plant: Plant) -> Points:
    return np.concatenate([organ.curve for organ in plant.organs])


def gaps_to(points: Points, others: Points) -> Floats:
    """The distance from each of the others to the nearest of the points."""
    return np.asarray(abs(_nearest(points, others) - others))


def _nearest(points: Points, others: Points) -> Points:
    from scipy.spatial import KDTree

    return np.asarray(points[KDTree(as_xy(points)).query(as_xy(others))[1]])


def _steadied(states: Sequence[State]) -> Iterator[State]:
    """A frame that shares its origin gets the median of three bases, as one may be misread."""
    for _, run in groupby(states, lambda state: state.origin):
        own = list(run)
        bases = as_xy(np.array([state.plant.base for state in own]))
        for index, state in enumerate(own):
            start = max(0, min(index - 1, len(own) - 3))
            yield replace(state, origin=complex(*np.median(bases[start : start + 3], axis=0)))


def _aligned(state: State, earlier: Sequence[State]) -> State:
    """A rosette where it last was, or at its own base; and turned, if that pairs more leaves.

    A wide turn is flagged: a spiral turned by one leaf looks much like itself a little later.
    """
    former = earlier[-1]
    places = {s: _agreement(s, earlier) for s in (replace(state, origin=former.origin), state)}
    unturned = max(places, key=places.__getitem__)
    if places[unturned] > STILL:
        return unturned
    turns = np.angle(_leading(state)[:, None] / _leading(former)).ravel()
    options = [replace(state, warp=state.warp * np.exp(1j * turn)) for turn in turns]
    gains = np.array([_agreement(option, earlier) for option in options]) - places[unturned]
    if gains[best := int(gains.argmax())] * len(former.plant.organs) < TURNING:
        return unturned
    is_wide = np.cos(turns[best]) < np.cos(DISTINCT)
    return options[best].flagged(Flag.TRACKING_LOST) if is_wide else options[best]


def _leading(state: State) -> Points:
    """The centres of its longest leaves."""
    leaves = Sightings.of([state], "rosette")
    return leaves.centres[np.argsort(-leaves.lengths)[:LEADING]] + 1e-9


def _agreement(state: State, earlier: Sequence[State]) -> float:
    """From 0 to 1, how well its leaves pair with those of earlier frames. The larger count more."""
    leaves, scores = Sightings.of([*earlier, state], "rosette"), []
    *olds, new = (np.flatnonzero(leaves.frames == frame) for frame in range(len(earlier) + 1))
    for old in olds:
        misfits = leaves.misfits(old, new)
        merits = np.exp(-misfits / SNUG) * np.add.outer(leaves.radii[old], leaves.radii[new])
        found = sum(merits[row, column] for column, row in assigned(-merits, 0).items())
        scores.append(found / leaves.radii[[*old, *new]].sum())
    return float(np.mean(scores))


def _laid_on(state: State, former: State) -> State:
    """Roots, moved until the earlier ones lie on them, by trimmed iterative closest points."""
    old, new = np.concatenate(former.curves), points_along(state.plant)
    old = old[:: len(old) // MOST_POINTS + 1]
    origin, warp = state.origin, state.warp
    for _ in range(ROUNDS):
        nearest = _nearest(new, moved := origin + warp * old)
        kept = abs(nearest - moved) <= np.quantile(abs(nearest - moved), TRIMMED)
        here, there = old[kept], nearest[kept]
        turn = np.vdot(here - here.mean(), there - there.mean()) or warp
        warp = abs(warp) * turn / abs(turn)
        origin = there.mean() - warp * here.mean()
    return replace(state, origin=complex(origin), warp=complex(warp))
