"""The laws that cohorts of organs follow, fitted to their records.

Priors are weak, and scaled by the record itself: by its longest organ, and its time scale. They
matter only for what the photos leave open, such as the final length of a leaf that still grows.
"""

import math
from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.cohorts import (
    HASTE,
    Cohort,
    Curves,
    Law,
    Prior,
    Record,
    Values,
    cohort_of,
)

ALONE = 1e-4, 1e-4, 1e-4  # the spreads of one organ, which has nothing to depart from
SLOWEST = 20  # times the frames' span: the most that organs are taken to need for their lengths


def unrelated(record: Record) -> Cohort:
    """Organs that are born at any time, and grow along like sigmoids."""
    births, span = _births(record), _time_scale(record)
    priors = {
        "onset": Prior(float(np.median(births)), 2 * span, is_date=True),
        "duration": Prior(2 * span, 0.7),
        "length": Prior(1.5 * record.usual, 0.7),
    }
    law = Law(lambda v: Curves(v["onset"], v["duration"], v["length"]), priors, (span, 0.2, 0.5))
    return cohort_of(law, record, births)


def stems(record: Record) -> Cohort:
    """Stems that stand at one height, and then bolt along a sigmoid."""
    first, span = float(np.median(record.firsts[1])), _time_scale(record)
    start = float(np.nanmax(record.times)) - span
    priors = {
        "stem_onset": Prior(start + span / 4, span, is_date=True),
        "stem_duration": Prior(2 * span, 0.7),
        "stem_gain": Prior(record.longest, 0.7),
        "stem_start": Prior(0.7 * first, 1),
    }

    def curves(v: Values) -> Curves:
        return Curves(v["stem_onset"], v["stem_duration"], v["stem_gain"], v["stem_start"])

    law = Law(curves, priors, (span / 10, 0.1, 0.2) if record.times[1:].size else ALONE)
    guesses = (np.full(len(record.times), start + share * span) for share in (-0.3, 0.2, 0.5, 0.7))
    return min((cohort_of(law, record, births) for births in guesses), key=lambda c: c.fit.cost)


def leaf_curves(v: Values, ranks: Floats) -> Curves:
    """A leaf is born every phyllochron, and its final length follows a sigmoid of its rank."""
    first, rise = v["first_length"], v["leaf_length"] - v["first_length"]
    final = first + rise * (1 - np.exp(-3 * (ranks / v["leaf_ranks"]) ** 2))
    return Curves(v["onset"] + ranks * v["phyllochron"], v["duration"], final)


def leaves(free: Cohort, ranks: Floats, youngest: Sequence[int] = ()) -> Cohort:
    """The organs of an `unrelated` cohort, as made in the order of their ranks.

    The leaf after each of the `youngest` gets a row too, since it tells that none has seen it.
    """
    record, curves = free.record, free.curves
    births, gains = np.asarray(curves.born), np.asarray(curves.gain)
    gap = max(births.std() / (ranks.std() or 1), free.values["duration"] / 20)
    priors = {
        "onset": Prior(births.mean() - gap * ranks.mean(), 2 * _time_scale(record), is_date=True),
        "phyllochron": Prior(gap, 1),
        "duration": Prior(free.values["duration"], 0.7),
        "first_length": Prior(gains[ranks == 0].mean(), 1),
        "leaf_length": Prior(1.5 * record.longest, 0.5),
        "leaf_ranks": Prior(max(ranks.max(), 2), 0.7),
    }
    every, due = np.append(ranks, ranks[[*youngest]] + 1), births[[*youngest]] + gap
    law = Law(lambda v: leaf_curves(v, every), priors, (gap / 3, 0.1, 0.1))
    return cohort_of(law, record.with_unseen([*youngest]), np.append(births, due))


def root_curves(born: Floats | float, elongation: float, duration: float) -> Curves:
    """A root starts at its rate of elongation, and slows as it nears its final length."""
    return Curves(born, duration, elongation * duration / HASTE, power=1)


def roots(record: Record) -> Cohort:
    """Roots that are born at any time, and lengthen alike."""
    births, span = _births(record), _time_scale(record)
    priors = {
        "onset": Prior(float(np.median(births)), 2 * span, is_date=True),
        "elongation": Prior(_speed(record), 1),
        "duration": Prior(12 * span, 1.2),
    }
    spreads = (span / 4, 0.1, 0.2) if len(births) > 1 else ALONE
    law = Law(lambda v: root_curves(v["onset"], v["elongation"], v["duration"]), priors, spreads)
    return cohort_of(law, record, births)


def lateral_roots(record: Record, bearers: Curves, places: Floats) -> Cohort:
    """Each emerges when its bearer has grown an unbranched tip beyond its place."""
    births, span = _births(record), _time_scale(record)
    tips = bearers.at(births[:, None])[:, 0] - places
    priors = {
        "unbranched_tip": Prior(max(float(np.median(tips)), record.longest / 10), 1),
        "lateral_elongation": Prior(_speed(record), 1),
        "lateral_duration": Prior(6 * span, 1.2),
    }

    def curves(v: Values) -> Curves:
        born = bearers.reaching(places + v["unbranched_tip"])
        return root_curves(born, v["lateral_elongation"], v["lateral_duration"])

    return cohort_of(Law(curves, priors, (span / 10, 0.1, 0.3)), record, births)


def _speed(record: Record) -> float:
    """The organs' usual gain of length in a unit of time; never none."""
    (start, first), (end, last) = record.firsts, record.lasts
    gain = (last - first).sum() / ((end - start).sum() or math.inf)
    return float(max(gain, record.usual / (SLOWEST * record.span)))


def _time_scale(record: Record) -> float:
    """The time that the frames span, or that in which organs gain half their length, if longer."""
    return max(record.span, record.usual / 2 / _speed(record))


def _births(record: Record) -> Floats:
    """A guess: back from each organ's first sighting at the usual speed."""
    start, first = record.firsts
    oldest = 2 * _time_scale(record) * first / first.max()
    return np.asarray(start - (first / _speed(record)).clip(0, oldest))
