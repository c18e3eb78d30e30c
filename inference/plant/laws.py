"""When each organ appeared, and how it has lengthened and widened since."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.internodes import reach
from lpipe.inference.plant.rates import History, Pace, Zone, paces
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.polylines import length

MOST_ALLOMETRY = 1.2  # an organ's width grows as its length to at most this power


@dataclass(frozen=True)
class Law:
    """An organ lengthens at one steady speed from its birth, and at another after a change."""

    born: float
    change: float
    rate: float  # since the change, as a share of its length in the last frame
    zone: Zone

    @property
    def mature(self) -> float:
        """The share of its length that does not stretch."""
        return 1 - (self.zone[1] - self.zone[0])

    def size(self, times: Floats, last: float) -> Floats:
        """Its length, as a share of that at the time `last`."""
        rising = ((times - self.born) / (self.change - self.born)).clip(0, 1)
        return np.asarray((1 + self.rate * (times.clip(self.change) - last)).clip(0) * rising)


@dataclass(frozen=True)
class Loss:
    """A leaf that lengthens steadily until it is last seen, and is then covered or shed."""

    plant: Plant  # as it was then, with that leaf alone
    born: float
    seen: float
    gone: float


def laws_of(history: History) -> dict[int, Law]:
    """For each organ of the last frame."""
    found = paces(history)
    return {
        number: _law(born, found[number], history, history.lengths[number])
        for number, born in _births(history).items()
    }


def losses_of(history: History) -> list[Loss]:
    """A rosette's leaves that the last frame no longer shows."""
    times, states, losses = history.times, history.states, []
    for frame, (state, after) in enumerate(pairwise(states)):
        kept = {leaf.number for later in states[frame + 1 :] for leaf in later.organs}
        lost = [leaf for leaf in state.organs if leaf.number not in kept]
        if lost and state.habit == after.habit == "rosette":
            births = _births(History(times[: frame + 1], states[: frame + 1]).padded)
            until = times[frame], (times[frame] + times[frame + 1]) / 2
            losses += [Loss(replace(state, organs=(o,)), births[o.number], *until) for o in lost]
    return losses


def allometry_of(history: History) -> float:
    """The power of its length that an organ's width follows, from first sightings to the last."""
    first = {organ.number: organ for state in history.states[::-1] for organ in state.organs}
    pairs = [(first[organ.number], organ) for organ in history.states[-1].organs]
    sizes = np.array([[(length(o.curve), o.widths.mean()) for o in two] for two in pairs]) + 1e-3
    longer, wider = np.log(sizes[:, 1] / sizes[:, 0]).T
    weights = sizes[:, 1].prod(axis=1) * longer
    power = weights @ wider / (weights @ longer) if longer.any() else 0
    return float(np.clip(power, 0, MOST_ALLOMETRY))


def _births(history: History) -> dict[int, float]:
    """None is older than its parent. Where their records disagree, the longer organ's holds."""
    organs = history.states[-1].organs
    reaches = np.maximum.accumulate([reach(state) for state in history.states])
    births = {organ.number: _birth(organ, history, reaches) for organ in organs}
    sizes = {organ.number: length(organ.curve) for organ in organs}
    branches = [(organ.number, organ.parent) for organ in organs if organ.parent != BASE]
    for child, parent in reversed(branches):
        if sizes[child] > sizes[parent] and births[child] < births[parent]:
            births[parent], sizes[parent] = births[child], sizes[child]
    for child, parent in branches:
        births[child] = max(births[child], births[parent])
    return births


def _birth(organ: Organ, history: History, reaches: Floats) -> float:
    """Back from its first sighting at its early speed, but not before the plant got there."""
    times, lengths = history.times, history.lengths[organ.number]
    seen = np.flatnonzero(~np.isnan(lengths))[:3]
    first, last = seen[0], seen[-1]
    plant = max(reaches[-1] - reaches[0], 1) / (times[-1] - times[0])
    own = (lengths[last] - lengths[first]) / (times[last] - times[first]) if last > first else 0
    born = times[first] - max(lengths[first], 1) / (own if own > plant / 4 else plant)
    foot = abs(organ.curve[0] - history.states[-1].base)
    reached = np.interp(foot, reaches, times, left=-np.inf)
    interval = np.diff(times).min()
    digits = 1 - math.floor(math.log10(interval))
    return round(float(min(max(born, reached), times[first] - interval / 5)), digits)


def _law(born: float, pace: Pace, history: History, lengths: Floats) -> Law:
    """The change is put at whichever frame best explains the lengths seen."""
    times, final = history.times, max(lengths[-1], 1)
    laws = [
        Law(born, change, pace.speed / final, pace.zone)
        for change in times[::-1].tolist()
        if change > born or change == times[-1]
    ]
    return min(
        laws, key=lambda law: np.nansum(np.abs(law.size(times, times[-1]) - lengths / final))
    )
