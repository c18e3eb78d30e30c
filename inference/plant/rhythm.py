"""How often a plant makes a new organ, at what angle, and what the young ones are like."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.laws import Law
from lpipe.inference.plant.rates import History
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.traits import organ_traits

GOLDEN_ANGLE = 137.5  # degrees between a rosette's leaves, where the photos show no other
REGULAR = 0.95  # the mean resultant length of angles that are alike to about 18 degrees
YOUNG = 3  # the latest organs, which the next are taken to be like


@dataclass(frozen=True)
class Rhythm:
    """Its fields are named numbers of the grammar."""

    plastochron: float  # the time between two new organs
    divergence: float  # degrees: round the base from the organ before; on a stem, from the stem
    elongation: float  # a new organ's pixels to a unit of time
    full_length: float  # in pixels, at which it stops
    girth: float  # its width, as a share of its length


@dataclass(frozen=True)
class Apex:
    """Where one plant makes its organs."""

    bearer: int  # the organ at whose tip it sits, or BASE
    due: float  # when it makes the next
    heading: float  # at the base: degrees to the left of up, at which it made the last
    is_clockwise: bool
    rhythm: Rhythm


def apex_of(history: History, laws: dict[int, Law]) -> Apex | None:
    """None if the plant has gained no organs there."""
    plant, times = history.states[-1], history.times
    counts = [len(_brood(state, _bearer(state))) for state in history.states]
    bearer = _bearer(plant)
    brood = sorted(_brood(plant, bearer), key=lambda organ: laws[organ.number].born)
    if not brood or counts[-1] <= counts[0] or (frequency := np.polyfit(times, counts, 1)[0]) <= 0:
        return None
    births = np.array([laws[organ.number].born for organ in brood])
    lengths = np.array([length(organ.curve) for organ in brood]).clip(1)
    headings = np.array([1j * (organ.curve[-1] - organ.curve[0]) for organ in brood]).conj()
    divergence = _divergence(np.angle(headings)) if bearer == BASE else _insertion(plant, brood)
    rhythm = Rhythm(
        plastochron=_plastochron(births, 1 / frequency),
        divergence=abs(divergence),
        elongation=float(np.median((lengths / (times[-1] - births))[-YOUNG:])),
        full_length=float(lengths.max() if bearer == BASE else np.median(lengths)),
        girth=float(np.median(([organ.widths.max() for organ in brood] / lengths)[-YOUNG:])),
    )
    due = max(births[-1] + rhythm.plastochron, times[-1])
    return Apex(bearer, due, np.angle(headings[-1], deg=True), divergence < 0, rhythm)


def pooled(rhythms: Sequence[Rhythm]) -> Rhythm:
    return Rhythm(*np.median([astuple(rhythm) for rhythm in rhythms], axis=0).tolist())


def _bearer(plant: Plant) -> int:
    if plant.habit == "rosette":
        return BASE
    return max(_brood(plant, BASE), key=lambda organ: length(organ.curve)).number


def _brood(plant: Plant, parent: int) -> list[Organ]:
    return [organ for organ in plant.organs if organ.parent == parent]


def _plastochron(births: Floats, by_count: float) -> float:
    """Births give it more finely than counts do, if they keep time."""
    gaps = np.diff(births)
    return float(gaps.mean() if len(gaps) > 1 and gaps.std() < gaps.mean() / 4 else by_count)


def _divergence(headings: Floats) -> float:
    """To the left, between successive leaves; else the golden angle, the way that they wind."""
    turns = np.exp(1j * np.diff(headings))
    if len(turns) > 1 and abs(turns.mean()) > REGULAR:
        return float(np.angle(turns.mean(), deg=True))
    return GOLDEN_ANGLE if turns[-YOUNG:].sum().imag >= 0 else -GOLDEN_ANGLE


def _insertion(plant: Plant, brood: Sequence[Organ]) -> float:
    angles = {row.number: row.insertion_angle for row in organ_traits(plant)}
    return float(np.median([angles[organ.number] for organ in brood]))
