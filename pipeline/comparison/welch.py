"""Welch's test and interval, Fieller's interval for a ratio, and Holm's adjustment."""

import math
from collections.abc import Sequence
from statistics import mean, variance
from typing import NamedTuple

from scipy.special import stdtr

from lpipe.inference.plant.estimates import quantile

LEVEL = 0.05  # of a test; an interval misses the truth this often


class Interval(NamedTuple):
    """A number and its interval. What the values cannot tell is None."""

    value: float | None = None
    low: float | None = None
    high: float | None = None


class Contrast(NamedTuple):
    """One mean less another, also in per cent of that other, and the test of their equality."""

    difference: Interval = Interval()
    percent: Interval = Interval()
    t: float | None = None
    df: float | None = None
    p: float | None = None  # two-sided


def student_interval(values: Sequence[float]) -> Interval:
    """The mean, with Student's interval."""
    if len(values) < 2:
        return Interval(*values)
    reach = quantile(len(values) - 1) * math.sqrt(variance(values) / len(values))
    return _around(mean(values), reach)


def welch(values: Sequence[float], reference: Sequence[float]) -> Contrast:
    """The contrast of two samples' means. A test needs two values in each, and some variance."""
    if not values or not reference:
        return Contrast()
    own, base = mean(values), mean(reference)
    percent = Interval(100 * (own / base - 1) if base > 0 else None)
    samples = values, reference
    if min(map(len, samples)) < 2 or all(min(one) == max(one) for one in samples):
        return Contrast(Interval(own - base), percent)
    noise, base_noise = (variance(one) / len(one) for one in samples)  # the means' variances
    share = noise / (noise + base_noise)
    df = 1 / (share**2 / (len(values) - 1) + (1 - share) ** 2 / (len(reference) - 1))
    error, reach = math.sqrt(noise + base_noise), quantile(df)
    if base > reach * math.sqrt(base_noise):  # else the ratio has no bounds
        ratios = _fieller(own, base, reach**2 * noise, reach**2 * base_noise)
        percent = Interval(percent.value, *(100 * (ratio - 1) for ratio in ratios))
    t = (own - base) / error
    p = 2 * float(stdtr(df, -abs(t)))
    return Contrast(_around(own - base, reach * error), percent, t, df, p)


def holm(ps: Sequence[float | None]) -> list[float | None]:
    """The p-values, raised so that a level bounds the chance of any false finding among them."""
    tests = sorted((p, place) for place, p in enumerate(ps) if p is not None)
    adjusted: list[float | None] = [None] * len(ps)
    highest = 0.0
    for rank, (p, place) in enumerate(tests):
        adjusted[place] = highest = min(1.0, max(highest, p * (len(tests) - rank)))
    return adjusted


def _fieller(own: float, base: float, reach: float, base_reach: float) -> tuple[float, float]:
    """The ratios r for which (own - r base)² = reach + r² base_reach."""
    lead = base**2 - base_reach
    root = math.sqrt(own**2 * base_reach + lead * reach)
    return (own * base - root) / lead, (own * base + root) / lead


def _around(value: float, reach: float) -> Interval:
    return Interval(value, value - reach, value + reach)
