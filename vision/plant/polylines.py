"""Measures of a curve that is given by its points."""

from typing import TypeVar

import numpy as np

from lpipe.core.arrays import Floats, Points

_Values = TypeVar("_Values", Floats, Points)


def arc(curve: Points) -> Floats:
    """The distance along the curve to each of its points."""
    return np.concatenate([[0.0], np.abs(curve[1:] - curve[:-1]).cumsum()])


def length(curve: Points) -> float:
    return float(np.abs(curve[1:] - curve[:-1]).sum())


def unit(vector: complex) -> complex:
    return complex(vector / abs(vector)) if vector else 0j


def heading(curve: Points, start: float, end: float) -> complex:
    """The direction of the chord between two distances along the curve, or as near as it goes."""
    along = arc(curve)
    first, last = np.interp([min(start, along[-1] / 2), end], along, curve)
    return unit(last - first)


def turn(before: complex, after: complex) -> float:
    """The angle between two directions, in radians."""
    return abs(float(np.angle(after * before.conjugate())))


def smoothed(values: _Values, reach: int) -> _Values:
    """A weighted running mean that leaves both ends, and any straight run, where they are."""
    reach = min(reach, len(values) - 1)
    if reach < 1:
        return values
    head, tail = 2 * values[0] - values[reach:0:-1], 2 * values[-1] - values[::-1][1 : reach + 1]
    weights = np.hanning(2 * reach + 3)[1:-1]
    return np.convolve(np.concatenate([head, values, tail]), weights / weights.sum(), "valid")


def resampled(curve: Points, count: int) -> Points:
    """That many evenly spaced points of the curve."""
    return _spread(curve, arc(curve), count)


def evenly(curve: Points, values: Floats, count: int) -> tuple[Points, Floats]:
    """That many evenly spaced points of the curve, and the values there."""
    along = arc(curve)
    return _spread(curve, along, count), _spread(values, along, count)


def _spread(values: _Values, along: Floats, count: int) -> _Values:
    return np.interp(np.linspace(0, along[-1], count), along, values)
