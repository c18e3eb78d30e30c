"""When each organ appeared, and how it has lengthened and widened since."""

import math
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.internodes import reach
from lpipe.inference.plant.rates import History, Pace, Zone, paces
from lpipe.vision.plant.organs import BASE, Organ
from lpipe.vision.plant.tree.polylines import length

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


def laws_of(history: History) -> dict[int, Law]:
    """For each organ of the last frame. None is older than its parent."""
    laws: dict[int, Law] = {}
    reaches = np.maximum.accumulate([reach(state) for state in history.states])
    found = paces(history)
    for organ in history.states[-1].organs:
        eldest = -np.inf if organ.parent == BASE else laws[organ.parent].born
        born = max(_birth(organ, history, reaches), eldest)
        laws[organ.number] = _law(born, found[organ.number], history, history.lengths[organ.number])
    return laws


def allometry_of(history: History) -> float:
    """The power of its length that an organ's width follows, from first sightings to the last."""
    first = {organ.number: organ for state in history.states[::-1] for organ in state.organs}
    pairs = [(first[organ.number], organ) for organ in history.states[-1].organs]
    sizes = np.array([[(length(o.curve), o.widths.mean()) for o in two] for two in pairs]) + 1e-3
    longer, wider = np.log(sizes[:, 1] / sizes[:, 0]).T
    weights = sizes[:, 1].prod(axis=1) * longer
    power = weights @ wider / (weights @ longer) if longer.any() else 0
    return float(np.clip(power, 0, MOST_ALLOMETRY))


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
