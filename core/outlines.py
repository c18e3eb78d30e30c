"""Paths as runs of cubic Béziers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Mask, Points

_ROUNDING = 1e-7  # of a chord's length: what transforms do to handles that were at thirds


@dataclass(frozen=True, slots=True)
class Outline:
    curves: Points  # (n, 4): cubic Béziers, end to end; a line's handles are at thirds
    closed: bool  # if so, the last curve ends where the first begins


def line(start: complex, end: complex) -> tuple[complex, complex, complex, complex]:
    third = (end - start) / 3
    return start, start + third, end - third, end


def polyline(corners: Sequence[complex], *, closed: bool) -> Outline:
    ends = [*corners[1:], corners[0]] if closed else corners[1:]
    return Outline(np.array([*map(line, corners, ends)], complex), closed)


def curves_of(outlines: Iterable[Outline]) -> Points:
    return np.concatenate([np.empty((0, 4), complex), *(outline.curves for outline in outlines)])


def is_line(curves: Points) -> Mask:
    bend = np.abs(np.diff(curves, 2)).max(axis=1, initial=0)
    return np.asarray(bend <= _ROUNDING * np.abs(curves[:, 3] - curves[:, 0]))


def along(curves: Points, t: Floats) -> Points:
    """Each curve's points at these parameters: one row of them for all, or a row for each."""
    a, b, c, d = curves.T[:, :, None]
    s = 1 - t
    return np.asarray(s**3 * a + 3 * s * t * (s * b + t * c) + t**3 * d)


def extremes(curves: Points) -> Points:
    """Six points on each curve, among them its farthest left, right, up and down."""
    turns = [np.zeros(len(curves)), np.ones(len(curves))]
    for axis in (curves.real, curves.imag):
        a, b, c = np.diff(axis, 3)[:, 0], np.diff(axis, 2)[:, 0], np.diff(axis)[:, 0]
        with np.errstate(all="ignore"):  # the roots of a t² + 2 b t + c, sound even if a is 0
            q = -b - np.copysign(np.sqrt(b * b - a * c), b)
            turns += [q / a, c / q]
    return along(curves, np.nan_to_num(np.column_stack(turns)).clip(0, 1))


def box(points: Points) -> tuple[complex, complex]:
    """The top left and the bottom right corner of the points' bounding box."""
    x, y = points.real, points.imag
    return complex(x.min(), y.min()), complex(x.max(), y.max())


def decimals_for(error: float) -> int:
    """The decimals, at most 15, that tell apart numbers which differ by this much."""
    return max(0, math.ceil(-math.log10(max(error, 1e-15))))


def decimal(value: float, decimals: int) -> str:
    """The text of a rounded number, with no exponent and no trailing zeros."""
    text = f"{value:z.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
