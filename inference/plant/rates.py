"""How fast each organ lengthens now: its own record, weighed against the whole plant's."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.vision.plant.organs import Organ, Plant
from lpipe.vision.plant.polylines import arc, length
from lpipe.vision.plant.traits import plant_traits

Zone: TypeAlias = tuple[float, float]  # where an organ stretches, in shares of its length

UNFOLDED = 0.3  # of a rosette's longest leaf: a young one of this length has reached full speed
VIGOUR = 1.6  # of the rosette's own rate of spreading: a young leaf's, as it must overtake
HEAD = 0.15  # of a bolting stem's growing part: its head, which is carried up as it is
RECENT = 3  # frames that a present rate is taken from
GROWING_ZONE = 0.4  # of its height: the top of a shoot that lengthens without spreading
ROOT_TIP = 0.2  # of a root's length: all that stretches
DECISIVE = 0.25  # of the expected zone's misfit; wrongly matched branches seldom get below it
VARIETY = 0.07  # of the plant's relative rate: how much its organs' own rates differ


@dataclass(frozen=True)
class History:
    """One plant, in the frames that show it."""

    times: Floats
    states: Sequence[Plant]

    @cached_property
    def lengths(self) -> dict[int, Floats]:
        """Of each organ of the last frame; NaN where it was not seen."""
        return _records([{o.number: length(o.curve) for o in s.organs} for s in self.states])

    @cached_property
    def nodes(self) -> dict[int, Floats]:
        """For each organ that bears others, a row for each: its place, and how fast that moves."""
        seen = [{o.number: o.place for o in state.organs} for state in self.states]
        records, rows = _records(seen), defaultdict(list)
        for organ in self.states[-1].organs:
            if len(_recent(self.times, records[organ.number])[0]) > 1:
                rows[organ.parent].append((organ.place, slope(self.times, records[organ.number])))
        return {parent: np.array(row) for parent, row in rows.items()}

    @cached_property
    def sizes(self) -> Floats:
        """Rows of height, width and area."""
        return np.array([(t.height, t.width, t.area) for t in map(plant_traits, self.states)]).T

    @cached_property
    def strains(self) -> tuple[float, float]:
        """The relative rates of its height and width; a rosette's are surer from its area."""
        up, across, area = (max(0, slope(self.times, row)) / row[-1] for row in self.sizes)
        return (area / 2, area / 2) if self.is_rosette else (up, across)

    @property
    def padded(self) -> "History":
        """A plant that only one frame shows is taken to stand still."""
        if len(self.times) > 1:
            return self
        return History(self.times + np.array([-1, 0]), [*self.states] * 2)

    @property
    def is_rosette(self) -> bool:
        return self.states[-1].habit == "rosette"


@dataclass(frozen=True)
class Pace:
    speed: float  # pixels to a unit of time
    zone: Zone


def slope(times: Floats, values: Floats) -> float:
    """Over the recent frames: the median of all pairs' slopes, which one bad frame cannot sway."""
    times, values = _recent(times, values)
    first, second = np.triu_indices(len(times), 1)
    slopes = (values[second] - values[first]) / (times[second] - times[first])
    return float(np.median(slopes)) if len(slopes) else 0.0


def paces(history: History) -> dict[int, Pace]:
    """The less steady the organs' records, the more each does as the whole plant does."""
    noise, result = _noise(history), {}
    leaves = _in_succession(history) if history.is_rosette else {}
    for organ in history.states[-1].organs:
        expected, lengths = (
            leaves[organ.number] if leaves else _stretched(organ, history),
            history.lengths[organ.number],
        )
        times, _ = _recent(history.times, lengths)
        variety = (VARIETY * max(history.strains) * lengths[-1]) ** 2
        evidence = variety * times.var() * len(times)
        trust = evidence / (evidence + noise**2) if evidence else 0
        speed = trust * slope(history.times, lengths) + (1 - trust) * expected.speed
        pace = Pace(max(0, speed), expected.zone)
        result[organ.number] = replace(pace, zone=_zone_by_nodes(organ, pace, history))
    return result


def _records(frames: Sequence[dict[int, float]]) -> dict[int, Floats]:
    return {n: np.array([frame.get(n, np.nan) for frame in frames]) for n in frames[-1]}


def _zone_by_nodes(organ: Organ, pace: Pace, history: History) -> Zone:
    """Branches show where their parent stretches. Theirs is taken if it fits them far better."""
    if organ.number not in history.nodes or history.states[-1].habit == "root":
        return pace.zone
    places, speeds = history.nodes[organ.number].T
    shares = places / max(length(organ.curve), 1)

    def misfit(zone: Zone) -> float:
        return float(np.abs(pace.speed * np.interp(shares, zone, (0, 1)) - speeds).mean())

    best = min(((start / 10, 1.0) for start in range(9)), key=misfit)
    return best if misfit(best) < DECISIVE * misfit(pace.zone) else pace.zone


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


def _stretched(organ: Organ, history: History) -> Pace:
    """The organ, stretched as the plant is. One that gains only height does so near its top."""
    plant, (up, across) = history.states[-1], history.strains
    steps, places = np.diff(organ.curve), arc(organ.curve)
    rest = 0.0 if up <= across else (1 - GROWING_ZONE) * (1 - across / up)
    is_growing = np.abs((organ.curve[1:] - plant.base).imag) >= rest * history.sizes[0, -1]
    stretch = across * steps.real**2 + is_growing * up / (1 - rest) * steps.imag**2
    speeds = (stretch / np.abs(steps).clip(1e-9)).cumsum()
    if plant.habit == "root":
        return Pace(float(speeds[-1]), (1 - ROOT_TIP, 1))
    if not (rest and speeds[-1] and is_growing.any()):
        return Pace(float(speeds[-1]), (0, 1))
    end = 1 + np.searchsorted(speeds, (1 - HEAD * rest / (1 - GROWING_ZONE)) * speeds[-1])
    start, end = places[[is_growing.argmax(), min(end, len(steps))]] / places[-1]
    return Pace(float(speeds[-1]), (start, end) if end - start > ROOT_TIP else (0, 1))


def _in_succession(history: History) -> dict[int, Pace]:
    """A rosette's leaves take turns: those younger than the longest speed up to overtake it."""
    sizes = {number: lengths[-1] for number, lengths in history.lengths.items()}
    came = {number: np.isnan(lengths).argmin() for number, lengths in history.lengths.items()}
    longest, strain = max(sizes, key=sizes.__getitem__), history.strains[0]
    result = {}
    for number, size in sizes.items():
        speed = slope(history.times, history.lengths[number])
        if came[number] > came[longest]:
            speed = max(speed, VIGOUR * strain * min(size / UNFOLDED, sizes[longest]))
        result[number] = Pace(speed, (0, 1))
    return result
