"""One plant through time, and the record of its organs' lengths."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.vision.plant.organs import Habit, Organ, Plant, habit_of
from lpipe.vision.plant.polylines import length

Track: TypeAlias = Sequence[Plant | None]  # one plant, in each frame

RECENT = 3  # frames that a present rate is taken from
MOST_FRAMES = 24  # that a model is fitted to; closer ones repeat each other's errors


@dataclass(frozen=True, eq=False)
class History:
    """One plant, in the frames that show it."""

    times: Floats
    states: Sequence[Plant]
    heights: Floats  # of its top above its base
    areas: Floats

    @classmethod
    def of(cls, track: Track, times: Sequence[float], pieces: Sequence[Track] = ()) -> "History":
        """Of the frames at these times, or an even choice of them. One must show the plant.

        `pieces` of it that were read as plants of their own count in its height and its area.
        """
        frames = zip(times, track, *pieces, strict=False)
        seen = [(time, [*filter(None, parts)]) for time, *parts in frames if any(parts)]
        kept = np.unique(np.linspace(0, len(seen) - 1, MOST_FRAMES).round().astype(int))
        moments, wholes = zip(*(seen[index] for index in kept), strict=True)
        heights = np.array([*map(_height, wholes)])
        areas = np.array([sum(part.area for part in whole) for whole in wholes], float).clip(1)
        return cls(np.array(moments, float), [whole[0] for whole in wholes], heights, areas)

    @property
    def plant(self) -> Plant:
        """As it was last seen."""
        return self.states[-1]

    @cached_property
    def habit(self) -> Habit:
        """The last frame's. A rosette may bolt, but a shoot that turns into one is misread."""
        last = self.plant.habit
        return habit_of(self.states[-RECENT:]) if last == "rosette" else last

    @cached_property
    def organs(self) -> dict[int, Organ]:
        """Every organ as it was last seen, by its number."""
        return {organ.number: organ for state in self.states for organ in state.organs}

    def last_frame(self, number: int) -> int:
        """The last that has this organ."""
        states = enumerate(self.states)
        return max(frame for frame, state in states if number in {o.number for o in state.organs})

    @cached_property
    def lengths(self) -> dict[int, Floats]:
        """Of each organ in each frame: 0 before it first shows, and NaN where it is missed."""
        records = {number: np.full(len(self.times), np.nan) for number in self.organs}
        for frame, state in enumerate(self.states):
            for organ in state.organs:
                if not organ.is_hidden:
                    records[organ.number][frame] = max(length(organ.curve), 1)
        for record in records.values():
            record[: np.isnan(record).argmin()] = 0
        return records


def pieces_of(track: Track, tracks: Sequence[Track]) -> list[Track]:
    """The other tracks that end before this one, on ground that its plant then covers."""
    end = max(frame for frame, plant in enumerate(track) if plant)
    points = np.concatenate([o.curve for plant in filter(None, [track[end]]) for o in plant.organs])

    def is_covered(other: Track) -> bool:
        base = [*filter(None, other)][-1].base
        across, down = points.real - base.real, points.imag - base.imag
        return bool(across.min() < 0 < across.max() and down.min() < 0)

    return [other for other in tracks if not any(other[end:]) and is_covered(other)]


def _height(parts: Sequence[Plant]) -> float:
    top = min(organ.curve.imag.min() for part in parts for organ in part.organs)
    return float(max(max(part.base.imag for part in parts) - top, 1))


def slope(times: Floats, values: Floats) -> float:
    """Over the recent frames: the median of all pairs' slopes, which one bad frame cannot sway."""
    times, values = times[-RECENT:], values[-RECENT:]
    first, second = np.triu_indices(len(times), 1)
    slopes = (values[second] - values[first]) / (times[second] - times[first])
    return float(np.median(slopes)) if len(slopes) else 0.0
