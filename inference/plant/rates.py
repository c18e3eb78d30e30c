"""How fast each organ lengthens now: its own record, weighed against the whole plant's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.traits import plant_traits
from lpipe.vision.plant.tree.polylines import arc, length

RECENT = 4  # frames that a present rate is taken from
GROWING_ZONE = 0.5  # of its height: the top of a shoot that lengthens without spreading
ROOT_TIP = 0.2  # of a root's length: all that stretches
VARIETY = 0.5  # of the plant's relative rate: how much its organs' own rates differ


@dataclass(frozen=True)
class History:
    """One plant, in the frames that show it."""

    times: Floats
    states: Sequence[Plant]

    @cached_property
    def lengths(self) -> dict[int, Floats]:
        """Of each organ of the last frame; NaN where it was not seen."""
        seen = [{o.number: length(o.curve) for o in state.organs} for state in self.states]
        return {n: np.array([frame.get(n, np.nan) for frame in seen]) for n in seen[-1]}

    @cached_property
    def sizes(self) -> Floats:
        """Rows of height, width and area."""
        return np.array([(t.height, t.width, t.area) for t in map(plant_traits, self.states)]).T

    @cached_property
    def strains(self) -> tuple[float, float, float]:
        """The relative rates of its height, width and area."""
        up, across, area = (max(0, slope(self.times, row)) / row[-1] for row in self.sizes)
        return (area / 2, area / 2, area) if self.is_rosette else (up, across, area)

    @property
    def is_rosette(self) -> bool:
        return self.states[-1].habit == "rosette"


@dataclass(frozen=True)
class Pace:
    speed: float  # pixels to a unit of time
    mature: float  # the share of the organ's length, from its foot, that does not stretch


def slope(times: Floats, values: Floats) -> float:
    """Over the recent frames: the median of all pairs' slopes, which one bad frame cannot sway."""
    times, values = _recent(times, values)
    first, second = np.triu_indices(len(times), 1)
    slopes = (values[second] - values[first]) / (times[second] - times[first])
    return float(np.median(slopes)) if len(slopes) else 0.0


def paces(history: History) -> dict[int, Pace]:
    """The less steady the organs' records, the nearer each is drawn to what the plant does."""
    noise, result = _noise(history), {}
    for organ in history.states[-1].organs:
        expected, lengths = _expected(organ, history), history.lengths[organ.number]
        times, _ = _recent(history.times, lengths)
        variety = (VARIETY * max(history.strains[:2]) * lengths[-1]) ** 2
        evidence = variety * times.var() * len(times)
        trust = evidence / (evidence + noise**2) if evidence else 0
        speed = trust * slope(history.times, lengths) + (1 - trust) * expected.speed
        result[organ.number] = Pace(max(0, speed), expected.mature)
    return result


def _recent(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    seen = ~np.isnan(values[-RECENT:])
    return times[-RECENT:][seen], values[-RECENT:][seen]


def _noise(history: History) -> float:
    """How far, in pixels, a recent length lies from the line between its neighbours in time."""
    times = history.times[-RECENT - 1 :]
    lengths = np.array(list(history.lengths.values()))[:, -RECENT - 1 :]
    share = np.diff(times)[:-1] / (times[2:] - times[:-2])
    misses = np.abs(lengths[:, 1:-1] - (1 - share) * lengths[:, :-2] - share * lengths[:, 2:])
    seen = ~np.isnan(misses)
    if not seen.any():
        return 1.0
    return float(np.sqrt(np.average(misses[seen] ** 2, weights=lengths[:, 1:-1][seen] + 1)))


def _expected(organ: Organ, history: History) -> Pace:
    """The organ, stretched as the plant is. One that gains only height does so at its top."""
    plant, (up, across, _) = history.states[-1], history.strains
    steps, places = np.diff(organ.curve), arc(organ.curve)
    rest = 0.0 if up <= across else (1 - GROWING_ZONE) * (1 - across / up)
    is_growing = np.abs((organ.curve[1:] - plant.base).imag) >= rest * history.sizes[0, -1]
    stretch = across * steps.real**2 + is_growing * up / (1 - rest) * steps.imag**2
    speed = float((stretch / np.abs(steps).clip(1e-9)).sum())
    if plant.habit == "root":
        return Pace(speed, 1 - ROOT_TIP)
    return Pace(speed, min(float(places[is_growing.argmax()] / (places[-1] or 1)), 1 - ROOT_TIP))
