"""Follow plants, and each of their organs, from frame to frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from lpipe.core.arrays import Points
from lpipe.vision.plant.leaders import led_as_later
from lpipe.vision.plant.likeness import assigned, matched
from lpipe.vision.plant.organs import Flag, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.track_repair import with_hidden, without_glimpses

MEMORY = 3  # frames for which an organ that is out of sight is looked for
ABSENCE = 0.05  # the mismatch that each such frame adds
KEPT = 0.7  # of a plant's length; if less of it is found again, tracking is lost


@dataclass(frozen=True, eq=False)
class _Sighting:
    curve: Points  # from the plant's base
    frame: int
    speed: float  # pixels a frame; NaN at first


def track(
    frames: Sequence[Sequence[Plant]], *, is_traced: bool = False
) -> list[list[Plant | None]]:
    """Each plant's state in each frame, or None; an organ has the same number throughout.

    Plants that a user has traced keep their forks as they are.
    """
    return [_tracked(states, is_traced) for states in _followed(frames)]


def _tracked(states: Sequence[Plant | None], is_traced: bool) -> list[Plant | None]:
    seen = [*filter(None, states)]
    seen = _renumbered(seen if is_traced else [*accumulate(seen[::-1], led_as_later)][::-1])
    if all(state.is_whorl for state in seen):
        seen = list(with_hidden(_renumbered(without_glimpses(seen))))
    return [state and seen.pop(0) for state in states]


def _followed(frames: Sequence[Sequence[Plant]]) -> list[list[Plant | None]]:
    histories: list[list[Plant | None]] = []
    bases = np.empty(0, complex)  # of the histories, where the latest frame would show them
    for index, plants in enumerate(frames):
        seen = np.array([plant.base for plant in plants], complex)
        bases, rows = _aligned(bases, seen) if len(bases) and plants else (bases, {})
        for column, plant in enumerate(plants):
            if column not in rows:
                rows[column] = len(histories)
                histories.append([None] * len(frames))
                bases = np.append(bases, 0)
            histories[rows[column]][index], bases[rows[column]] = plant, plant.base
    return [histories[row] for row in np.argsort(bases.real, kind="stable")]


def _aligned(known: Points, seen: Points) -> tuple[Points, dict[int, int]]:
    """The known bases, moved as the picture has been; and which of them each seen one is."""
    if len(known) == len(seen) > 1 and known.std():  # the camera may have come closer
        known = known.mean() + (known - known.mean()) * seen.std() / known.std()
    offsets = seen - known[:, None]
    spacing = np.abs(known - known[:, None])
    limit = float(spacing[spacing > 0].min(initial=1e9)) * 0.6
    shifts = np.append(0, offsets[:8].ravel())
    # A row of plants also fits itself one place along, so the least shift is preferred.
    misfits = [np.minimum(np.abs(offsets - shift).min(axis=0), limit).sum() for shift in shifts]
    shift = shifts[np.argmin(misfits + 0.2 * np.abs(shifts))]
    return known + shift, assigned(np.abs(offsets - shift), limit)


def _renumbered(states: Sequence[Plant]) -> list[Plant]:
    sightings: dict[int, _Sighting] = {}
    result = []
    for frame, plant in enumerate(states):
        recent = {n: seen for n, seen in sightings.items() if frame - seen.frame <= MEMORY}
        found = _matched(recent, plant, frame)
        fresh = iter(range(len(sightings) + 1, len(sightings) + 1 + len(plant.organs)))
        numbers = {
            organ.number: found.get(i) or next(fresh) for i, organ in enumerate(plant.organs)
        }
        organs = tuple(organ.renumbered(numbers.__getitem__) for organ in plant.organs)
        last = {n: length(seen.curve) for n, seen in recent.items() if seen.frame == frame - 1}
        kept = sum(last.get(number, 0) for number in found.values())
        state = replace(plant, organs=organs)
        is_lost = kept < KEPT * sum(last.values()) or plant.habit != states[max(frame - 1, 0)].habit
        result.append(state.flagged(Flag.TRACKING_LOST) if is_lost else state)
        for organ in organs:
            former = sightings.get(organ.number)
            sightings[organ.number] = _sighting(organ.curve - plant.base, frame, former)
    return result


def _matched(known: dict[int, _Sighting], plant: Plant, frame: int) -> dict[int, int]:
    """The known number of each of the plant's organs that has one, by its index."""
    ages = np.array([frame - seen.frame for seen in known.values()])
    gains = ages * [seen.speed for seen in known.values()]
    old, new = [seen.curve for seen in known.values()], [o.curve - plant.base for o in plant.organs]
    rows, numbers = matched(old, new, gains, ABSENCE * (ages - 1)), list(known)
    return {index: numbers[row] for index, row in rows.items()}


def _sighting(curve: Points, frame: int, former: _Sighting | None) -> _Sighting:
    gain = (length(curve) - length(former.curve)) / (frame - former.frame) if former else np.nan
    return _Sighting(curve, frame, float(np.maximum(gain, 0)))
