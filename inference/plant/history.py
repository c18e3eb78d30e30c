"""One plant through time, and the record of its organs' lengths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.vision.plant.organs import Habit, Organ, Plant
from lpipe.vision.plant.polylines import length

Track: TypeAlias = Sequence[Plant | None]  # one plant, in each frame

RECENT = 3  # frames that a present rate is taken from
MOST_FRAMES = 24  # that a model is fitted to; closer ones repeat each other's errors
SWAPPED = 2  # times as long as a lost organ, beyond which a newcomer is another


@dataclass(frozen=True, eq=False)
class History:
    """One plant, in the frames that show it."""

    times: Floats
    states: Sequence[Plant]

    @classmethod
    def of(cls, track: Track, times: Sequence[float]) -> "History":
        """Of the frames at these times, or an even choice of them. One must show the plant."""
        seen = [(time, plant) for time, plant in zip(times, track, strict=False) if plant]
        kept = np.unique(np.linspace(0, len(seen) - 1, MOST_FRAMES).round().astype(int))
        return cls(np.array([seen[i][0] for i in kept], float), [seen[i][1] for i in kept])

    @property
    def plant(self) -> Plant:
        """As it was last seen."""
        return self.states[-1]

    @property
    def habit(self) -> Habit:
        return self.plant.habit

    @cached_property
    def organs(self) -> dict[int, Organ]:
        """Every organ as it was last seen, by its number."""
        return {organ.number: organ for state in self.states for organ in state.organs}

    @cached_property
    def heights(self) -> Floats:
        """Of its top above its base, in each frame."""
        return np.array([height_of(state) for state in self.states])

    @cached_property
    def lengths(self) -> dict[int, Floats]:
        """Of each organ in each frame: 0 before it first shows, and NaN where it is missed.

        One that shows just as another is lost may be that one, so its past is unknown.
        """
        records = {number: np.full(len(self.times), np.nan) for number in self.organs}
        for frame, state in enumerate(self.states):
            for organ in state.organs:
                if not organ.is_hidden:
                    records[organ.number][frame] = max(length(organ.curve), 1)
        lost = np.zeros(len(self.times) + 1)  # the longest that each frame is the first to lack
        for record in records.values():
            if len(seen := np.flatnonzero(record > 0)):
                lost[seen[-1] + 1] = max(lost[seen[-1] + 1], record[seen[-1]])
        for record in records.values():
            if record[first := np.isnan(record).argmin()] > SWAPPED * lost[first]:
                record[:first] = 0
        return records


def height_of(plant: Plant) -> float:
    return max(plant.base.imag - min(organ.curve.imag.min() for organ in plant.organs), 1)


def slope(times: Floats, values: Floats) -> float:
    """Over the recent frames: the median of all pairs' slopes, which one bad frame cannot sway."""
    times, values = times[-RECENT:], values[-RECENT:]
    first, second = np.triu_indices(len(times), 1)
    slopes = (values[second] - values[first]) / (times[second] - times[first])
    return float(np.median(slopes)) if len(slopes) else 0.0
