"""Follow plants, and each of their organs, through a whole sequence."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.following import followed
from lpipe.vision.plant.leaders import led_into
from lpipe.vision.plant.likeness import RUN, Sightings
from lpipe.vision.plant.linking import Chain, linked
from lpipe.vision.plant.organs import Flag, Habit, Plant, habit_of
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.poses import posed
from lpipe.vision.plant.states import State
from lpipe.vision.plant.track_repair import with_hidden, without_false_leaves
from lpipe.vision.plant.unseen_leaves import with_unseen_leaves

KEPT = 0.7  # of a plant's length; if less of it is found again, tracking is lost
ZOOM = 1.05  # the ratio to the last frame's scale, beyond which measures are not comparable


def track(
    frames: Sequence[Sequence[Plant]],
    times: Sequence[float] | None = None,
    *,
    is_traced: bool = False,
) -> list[Track]:
    """Each plant's state in each frame, or None. Without `times`, frames are evenly spaced.

    An organ has the same number throughout, and organs are numbered as they appear. Plants
    that a user has traced keep their organs and forks as they are.
    """
    tracks, warps = followed(frames)
    result = []
    for own in tracks:
        moments = zip(own, range(len(own)) if times is None else times, warps, strict=True)
        states = [State(plant, time, plant.base, warp) for plant, time, warp in moments if plant]
        plants = iter(_tracked([_scale_checked(state, warps[-1]) for state in states], is_traced))
        result.append([plant and next(plants) for plant in own])
    return result


def _scale_checked(state: State, last: complex) -> State:
    if 1 / ZOOM < abs(state.warp / last) < ZOOM:
        return state
    return state.flagged(Flag.OTHER_SCALE)


def _tracked(states: list[State], is_traced: bool) -> list[Plant]:
    habit = habit_of([state.plant for state in states])
    are_whorls = habit == "rosette"
    states = posed(states, habit)
    states = _numbered(states if is_traced else _led(states), habit)
    if are_whorls and not is_traced:
        states = with_unseen_leaves(_by_age(_numbered(without_false_leaves(states), habit)))
    states = _by_age(states) if are_whorls else states
    states = [*states[:1], *map(_checked, states, states[1:])]
    return [state.plant for state in (with_hidden(states) if are_whorls else states)]


def _led(states: list[State]) -> list[State]:
    """With the branch that goes on at each fork chosen as in the frame after."""
    result = states[-1:]
    for state in states[-2::-1]:
        grown = [c * state.warp + state.origin - state.plant.base for c in result[-1].curves]
        result.append(replace(state, plant=led_into(grown, state.plant)))
    return result[::-1]


def _numbered(states: list[State], habit: Habit) -> list[State]:
    sightings = Sightings.of(states, habit)
    return _as_chained(states, linked(sightings.frames.tolist(), sightings.costs))


def _by_age(states: list[State]) -> list[State]:
    """A rosette's states, with its leaves numbered from the oldest."""
    leaves, chains = Sightings.of(states, "rosette"), defaultdict[int, Chain](tuple)
    for index, leaf in enumerate(leaf for state in states for leaf in state.plant.organs):
        chains[leaf.number] += (index,)
    return _as_chained(states, sorted(chains.values(), key=lambda chain: _youth(chain, leaves)))


def _as_chained(states: list[State], chains: list[Chain]) -> list[State]:
    """With each organ numbered as its chain is."""
    numbers = {index: number for number, chain in enumerate(chains, 1) for index in chain}
    in_order, result = (numbers[index] for index in sorted(numbers)), []
    for state in states:
        new = {organ.number: next(in_order) for organ in state.plant.organs}
        result.append(state.having(*(o.renumbered(new.__getitem__) for o in state.plant.organs)))
    return result


def _youth(chain: Chain, leaves: Sightings) -> tuple[int, float]:
    """When a leaf is first seen. Of those in the first frame, the older have less growth left."""
    frame, radii = int(leaves.frames[chain[0]]), leaves.radii[[*chain[: 2 * RUN]]]
    return frame, 0 if frame else float(radii.max() / radii[0])


def _checked(former: State, state: State) -> State:
    """The state, flagged if it has too little of the one before."""
    lengths = {organ.number: length(organ.curve) for organ in former.plant.organs}
    kept = sum(size for number, size in lengths.items() if number in state.numbers)
    if kept < KEPT * sum(lengths.values()) or state.plant.habit != former.plant.habit:
        return state.flagged(Flag.TRACKING_LOST)
    return state
