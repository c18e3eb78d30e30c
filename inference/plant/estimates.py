"""Numbers that are measured, each with its 95 % interval."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lpipe.core.arrays import Floats

CONFIDENCE = 0.95
GOLDEN_ANGLE = 137.5  # degrees between a rosette's leaves, where the photos show no other
OTHER_ANGLES = 30.0  # degrees: the standard deviation of species' divergence angles about that
LOOSE = 0.8  # of its value: the width of an interval that leaves a size or a rate open
LOOSE_ANGLE = 45.0  # degrees, likewise


class Unit(Enum):
    """Each value is its name, given the units of length and time."""

    NONE = ""
    DEGREES = "degrees"
    LENGTH = "{length}"
    SPEED = "{length}/{time}"
    DURATION = "{times}"
    DATE = "{time}"


@dataclass(frozen=True)
class Estimate:
    """A bound that nothing measured gives is NaN."""

    value: float
    unit: Unit
    low: float = math.nan
    high: float = math.nan
    tolerance: float | None = None  # the widest interval that fixes it, if not the usual

    @property
    def is_fixed(self) -> bool:
        usual = LOOSE_ANGLE if self.unit is Unit.DEGREES else LOOSE * abs(self.value)
        return self.high - self.low <= (self.tolerance or usual)

    def unbounded(self) -> Self:
        return replace(self, low=math.nan, high=math.nan)

    def scaled(self, factor: float) -> Self:
        """In another unit of length, of which a pixel has `factor`."""
        if self.unit not in (Unit.LENGTH, Unit.SPEED):
            return self
        return replace(
            self, value=self.value * factor, low=self.low * factor, high=self.high * factor
        )


def quantile(freedom: float) -> float:
    """The half width of an interval, in standard errors with so many degrees of freedom."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


def mean_of(sample: ArrayLike, unit: Unit, weights: ArrayLike | None = None) -> Estimate:
    """The mean with Student's interval. Weights lessen the sample's size, as Kish has it."""
    values = np.asarray(sample, float)
    shares = np.ones(len(values)) if weights is None else np.asarray(weights, float)
    shares = shares / shares.sum()
    mean, freedom = float(shares @ values), 1 / (shares @ shares) - 1
    if freedom < 0.5:
        return Estimate(mean, unit)
    reach = quantile(freedom) * math.sqrt(shares @ (values - mean) ** 2 / freedom)
    least = 0 if unit is Unit.LENGTH else -math.inf
    return Estimate(mean, unit, max(mean - reach, least), mean + reach)


def divergence_of(turns: Floats) -> Estimate:
    """From the degrees between successive leaves, all taken the way that they wind.

    The turns scatter as a wrapped Cauchy distribution of unknown width, so that a leaf that was
    missed, or a pair of cotyledons, does no harm.
    """
    if not len(turns):
        return Estimate(GOLDEN_ANGLE, Unit.DEGREES)
    angles = np.arange(0, 180.25, 0.25)
    belief = _likelihood(turns, angles) * _plausibility(angles)
    shares = belief.cumsum() / belief.sum()
    low, middle, high = angles[
        np.searchsorted(shares, [(1 - CONFIDENCE) / 2, 0.5, (1 + CONFIDENCE) / 2])
    ]
    return Estimate(float(middle), Unit.DEGREES, float(low), float(high))


def winding_of(turns: Floats) -> int:
    """1 if the leaves follow each other to the left, and -1 if to the right."""
    angles = np.arange(0, 180.25, 0.25)
    evidence = _likelihood(turns, np.append(angles, -angles)).reshape(2, -1) @ _plausibility(angles)
    return 1 if evidence[0] >= evidence[1] else -1


def _plausibility(angles: Floats) -> Floats:
    return np.asarray(np.exp(-(((angles - GOLDEN_ANGLE) / OTHER_ANGLES) ** 2) / 2))


def _likelihood(turns: Floats, angles: Floats) -> Floats:
    """Of each angle, but for a common factor."""
    widths = np.radians(np.geomspace(1, 90, 12))[:, None, None]
    misses = np.radians(turns - angles[:, None])
    logs = np.log(np.sinh(widths) / (np.cosh(widths) - np.cos(misses))).sum(axis=2)
    return np.asarray(np.exp(logs - logs.max()).sum(axis=0))
