"""Cluster the turns and distances between neighbouring lines, to propose an angle and a step.

A turtle's turns are whole multiples of its angle, and its lines whole multiples of its step. So
both are periods, and both are peaks of the same kind of periodogram.
"""

from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import lengths
from lpipe.core.least_squares import robust_weights
from lpipe.vision.drawing.lines import FREE, Lines

ANGLES, STEPS = 4, 6  # peaks that are proposed
TILINGS = 90, 60, 45, 36  # angles at which curves close up; tried where lines are too short to tell
FINEST_ANGLE = 9.0  # degrees; with finer turns than this a turtle can follow any curve
SHORTEST_STEP = 3.5  # pixels; shorter steps do not show as lines
OBTUSE = 0.8  # the weight of reading a meeting as a turn of a little over 90 degrees
MOST_DASHES = 30
MOST_MEASURES = 600  # more would not move the peaks


def likely_angles(drawings: Sequence[Lines]) -> list[float]:
    """Turning angles in degrees that the drawings share, the likeliest first."""
    ours, theirs = np.concatenate([_runs_that_meet(lines) for lines in drawings], axis=1)
    turns = np.abs(np.angle(ours / theirs, deg=True))
    shorter = np.minimum(np.abs(ours), np.abs(theirs))
    acute = np.minimum(turns, 180 - turns)  # a line has no direction
    angles = np.arange(FINEST_ANGLE, 92, 0.1)
    seen, weights = _tallied(acute, shorter.clip(max=40))
    obtuse = OBTUSE * _closeness(180 - seen, angles, 2.0) * (seen > 70)
    closeness = np.maximum(_closeness(seen, angles, 2.0), obtuse)
    peaks = _peaks(angles, _above_chance(closeness, weights, 2.0 / angles), ANGLES)
    found = [_sharpened(angle, acute, shorter) for angle in peaks] or [90.0]
    return found + [angle for angle in TILINGS if all(abs(angle - other) > 2 for other in found)]


def _sharpened(angle: float, turns: Floats, sizes: Floats) -> float:
    """The angle refitted to the turns near its multiples. Long lines give theirs more exactly."""
    multiples = np.rint(turns / angle)
    weights = sizes**3 * multiples * (np.abs(turns - multiples * angle) < 1.5)
    return float(weights @ turns / (weights @ multiples)) if weights.any() else angle


def likely_steps(lines: Lines, width: float) -> list[float]:
    """Step lengths in pixels, the likeliest first."""
    line, side, other = _meetings(lines)
    joints = lines.segments[line, side]
    partial = np.abs(joints[:, None] - lines.segments[other]).ravel()
    spans = np.concatenate([lengths(lines.segments), partial, _between_dashes(lines)])
    shortest = max(SHORTEST_STEP, 1.5 * width)
    spans = spans[spans > 0.8 * shortest]
    if not len(spans):
        return []
    steps = np.exp(np.arange(np.log(0.9 * shortest), np.log(1.2 * spans.max()), 0.001))
    error = 0.5 + 0.15 * width  # pixels, in the length of a line
    spans, counts = _tallied(spans, np.ones(len(spans)))
    return _peaks(
        steps, _above_chance(_closeness(spans, steps, error), counts, error / steps), STEPS
    )


def _between_dashes(lines: Lines) -> Floats:
    """The distances between the middles of lines that touch no other and lie in a row."""
    dashes = lines.segments[(lines.meets == FREE).all(axis=1)][:MOST_DASHES]
    middles, runs = dashes.mean(axis=1), np.diff(dashes)
    offsets = (middles - middles[:, None]) * np.abs(runs) / runs
    return np.asarray(np.abs(offsets.real[np.abs(offsets.imag) < 1]))


def _meetings(lines: Lines) -> tuple[Ints, Ints, Ints]:
    """For every end that stops on another line: its line, which end it is, and that other line."""
    line, side = np.nonzero(lines.meets != FREE)
    return line, side, lines.meets[line, side]


def _runs_that_meet(lines: Lines) -> Points:
    line, _, other = _meetings(lines)
    run = lines.segments[:, 1] - lines.segments[:, 0]
    return np.array([run[line], run[other]])


def _tallied(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct values of a sample, to a tenth, and the total weight of each."""
    some = np.s_[:: len(values) // MOST_MEASURES + 1]
    distinct, which = np.unique(values[some].astype(np.float32).round(1), return_inverse=True)
    return distinct, np.bincount(which, weights[some]).astype(np.float32)


def _closeness(values: Floats, periods: Floats, error: float) -> Floats:
    """How near each value (column) lies to a multiple of each period (row), from 0 to 1."""
    periods = periods[:, None].astype(np.float32)
    misfit = values - np.rint(values / periods).clip(1) * periods
    return robust_weights(misfit, 1.5 * error)


def _above_chance(closeness: Floats, weights: Floats, fineness: Floats) -> Floats:
    """Each period's mean closeness, less what any value would get by chance from so fine a one."""
    return np.asarray(closeness @ weights / max(weights.sum(), 1e-9) - 2.4 * fineness)


def _peaks(periods: Floats, scores: Floats, count: int) -> list[float]:
    inner = 1 + np.flatnonzero((scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:]))
    found: list[float] = []
    for period in periods[inner[np.argsort(-scores[inner], kind="stable")]]:
        if len(found) < count and all(abs(period / other - 1) > 0.015 for other in found):
            found.append(float(period))
    return found
