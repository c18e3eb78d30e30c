"""Cut a drawing into unit steps, by letting a turtle go wherever the ink allows.

The share of the ink that it reaches tells a right angle and step from a wrong one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lpipe.core.arrays import Ints, Points, Segments, kernel
from lpipe.core.geometry import lengths
from lpipe.core.ink import OFF, Ink, look_up
from lpipe.inference.drawing.field import Field, cover, is_inked, narrowed, probes_for
from lpipe.inference.drawing.lattice import Lattice, fit_outline, settle
from lpipe.inference.drawing.modes import likely_angles, likely_steps
from lpipe.vision.drawing import Drawing
from lpipe.vision.lines import FREE, Lines

BLIND_STEPS = 2  # steps in a row that may cover nothing new, as under another branch
LEAPT = -1  # in place of that count, for a place that the turtle leapt to
DIVIDES = 0.015  # an angle within this share of dividing the half turn may be one that does
DRIFT = 0.12  # the share by which fitting may change a guess, before it is another guess
CROWDED = (
    0.7  # a survey that reaches more of the ink, with less quality, wanders in crowded strokes
)
QUICK = 2  # guesses of angle and step
TILINGS = 90, 60, 45, 36  # angles at which curves close up; tried where lines are too short to tell


@dataclass(frozen=True)
class Survey:
    lattice: Lattice
    steps: Segments  # in the turtle's own frame, in the order they were reached
    coverage: float  # the share of the ink that they draw
    quality: float  # the same, less for steps that stray from the middle of their strokes


def likely_lattices(
    lines: Lines, ink: Ink, angle: float | None = None
) -> list[tuple[float, float]]:
    """Angles and steps, the likeliest first."""
    angles = [angle] if angle else guess_angles([lines])
    return likeliest_pairs(angles, likely_steps(lines, ink.width, 6))


def guess_angles(drawings: Sequence[Lines]) -> list[float]:
    angles = likely_angles(drawings, 4)
    return angles + [angle for angle in TILINGS if all(abs(angle - other) > 2 for other in angles)]


def likeliest_pairs(angles: Sequence[float], steps: Sequence[float]) -> list[tuple[float, float]]:
    pairs = sorted(
        product(enumerate(angles, 1), enumerate(steps, 1)), key=lambda p: p[0][0] * p[1][0]
    )
    return [(angle, step) for (_, angle), (_, step) in pairs]


def surveys_at(angle: float, step: float, lines: Lines, ink: Ink, field: Field) -> list[Survey]:
    """A survey from each likely start, the fullest first."""
    lattices = [Lattice(origin, direction * step, angle) for origin, direction in _anchors(lines)]
    surveys = [_fitted(lattice, ink, field) for lattice in lattices]
    for i, survey in enumerate(surveys):
        if survey.coverage > CROWDED > survey.quality:  # its first few steps may have misled it
            bold = _fitted(lattices[i], ink, field, budget=field.count // probes_for(step))
            surveys[i] = max(survey, bold, key=lambda each: each.quality)
    return sorted(surveys, key=lambda survey: -round(survey.coverage, 2))


def best_survey(drawing: Drawing, field: Field, angle: float | None = None) -> Survey | None:
    """The best of a quick look, if that reaches any ink."""
    lines, ink = drawing.lines, drawing.ink
    guesses = likely_lattices(lines, ink, angle)[:QUICK]
    surveys = [surveys_at(*guess, lines, ink, field)[0] for guess in guesses]
    return max((s for s in surveys if len(s.steps)), key=lambda s: s.quality, default=None)


def closed_up(survey: Survey, ink: Ink, field: Field) -> Survey:
    """The survey with an angle that divides the half turn exactly, if that serves as well."""
    turns = round(360 / survey.lattice.angle)
    if abs(360 / turns / survey.lattice.angle - 1) > DIVIDES:
        return survey
    angle = 360 / math.lcm(turns, 2)
    exact = _fitted(replace(survey.lattice, angle=angle), ink, field, rigid=True)
    # Short steps can cut corners on the fringe of the strokes, and miss the true ones.
    steps, _, covered = reached(exact.lattice, narrowed(field, ink), 8 * field.count, rigid=True)
    if covered / field.count > exact.coverage - 0.002:
        exact = replace(exact, steps=steps)
    return exact if exact.coverage > survey.coverage - 0.01 else survey


def trued(survey: Survey, drawing: Drawing, field: Field) -> Survey:
    """The survey fitted to the outline: the spine bends at forks, and so widens a plant's angle."""
    steps, swing, _ = reached(survey.lattice, field, 8 * field.count, rigid=False)
    if not len(steps):
        return survey
    lattice, _ = fit_outline(survey.lattice, steps, swing, drawing)
    steps, _, covered = reached(lattice, field, 8 * field.count, rigid=False)
    serves = covered / field.count > survey.coverage - 0.01
    return replace(survey, lattice=lattice, steps=steps) if serves else survey


def _anchors(lines: Lines) -> list[tuple[complex, complex]]:
    """Line ends to start from, with the way along the line: tips first, then a corner."""
    ends, far = lines.segments.ravel(), lines.segments[:, ::-1].ravel()
    size, free = lengths(lines.segments).repeat(2), lines.meets.ravel() == FREE
    longest = np.lexsort((-ends.imag, -size))
    tips, corners = longest[free[longest]], longest[~free[longest]]
    outermost = [tips[(ends[tips] * side).real.argmax()] for side in (-1j, -1, 1j, 1) if len(tips)]
    chosen = dict.fromkeys([*tips[:3], *outermost, *corners[:2]])
    return [(complex(ends[i]), complex((far[i] - ends[i]) / size[i])) for i in chosen]


def _fitted(
    guess: Lattice, ink: Ink, field: Field, *, rigid: bool = False, budget: int = 16
) -> Survey:
    """Go a little further each round, and correct the lattice before its errors add up."""
    lattice, best = guess, Survey(guess, np.empty((0, 2), np.complex128), 0, 0)
    while abs(lattice.angle / guess.angle - 1) < DRIFT > abs(lattice.step / guess.step - 1):
        steps, swing, covered = reached(lattice, field, min(budget, 8 * field.count), rigid=rigid)
        coverage = covered / field.count
        if coverage < best.coverage or not len(steps):
            break
        lattice, centred = settle(lattice, steps, 0 * swing if rigid else swing, ink)
        gain, best = coverage - best.coverage, Survey(lattice, steps, coverage, coverage * centred)
        if gain <= 0.005 * coverage:
            break
        budget *= 4
    return best


def reached(
    lattice: Lattice, field: Field, most: int, *, rigid: bool
) -> tuple[Segments, Segments, int]:
    # Branches never double back, which is what tells a plant's root from its other tips.
    sharpest = int((185 if rigid or lattice.angle > 55 else 110) / lattice.angle)
    leap = int(max(field.patches.shape) / lattice.step / 2) if field.is_broken else 0
    turns = np.array(sorted(range(-sharpest, sharpest + 1), key=lambda turn: (abs(turn), -turn)))
    pose = complex(lattice.origin), complex(lattice.stride), np.radians(lattice.angle)
    return _flood(field.patches, field.count, *pose, turns, leap, most)


@kernel
def _flood(
    patches: Ints,
    count: int,
    origin: complex,
    stride: complex,
    angle: float,
    turns: Ints,
    leap: int,
    budget: int,
) -> tuple[Points, Points, int]:
    """Breadth first: the steps that covered new ink or led to some, their swing, and the ink.

    When the turtle can walk no further, it leaps straight to fresh ink up to `leap` steps away.
    """
    at, swing = np.zeros(budget + 1, np.complex128), np.zeros(budget + 1, np.complex128)
    heading, parent = np.zeros(budget + 1, np.int64), np.zeros(budget + 1, np.int64)
    ahead, ways = np.ones(budget + 1, np.complex128), np.ones(len(turns), np.complex128)
    for k, turn in enumerate(turns):
        ways[k] = np.exp(-1j * angle * turn)
    blind, marks = np.zeros(budget + 1, np.int64), np.zeros(count, np.int32)
    probes, covered, found, walked, leapt, reach = probes_for(abs(stride)), 0, 1, 0, 0, 1
    before = 0
    while found <= budget and (walked < found or reach <= leap):
        walks = walked < found
        node, length = (walked, 1) if walks else (leapt, reach)
        here = origin + stride * at[node]
        for k, turn in enumerate(turns):
            unit, fresh = ahead[node] * ways[k], 0
            if walks:
                if found > budget or not is_inked(patches, here, stride * unit, probes):
                    continue
                if abs(at[node] + unit - at[parent[node]]) < 0.1 and blind[node] != LEAPT:
                    continue
                fresh = cover(patches, here, stride * unit, probes, marks, 1)
                blind[found] = 0 if fresh else max(0, blind[node]) + 1
            else:
                patch = look_up(patches, here + stride * unit * length)
                if found > budget or patch == OFF or marks[patch]:
                    continue
                blind[found] = LEAPT
            if blind[found] <= BLIND_STEPS:
                heading[found], parent[found], ahead[found] = heading[node] + turn, node, unit
                at[found] = at[node] + unit * length
                swing[found] = swing[node] - 1j * heading[found] * unit * length
                covered, found = covered + fresh, found + 1
        if walks:
            walked += 1
        else:
            leapt = (leapt + 1) % found
            reach = reach + (leapt == 0) if covered == before else 1
            before = before if leapt else covered
    for node in range(found - 1, 0, -1):
        if blind[node] == 0 < blind[parent[node]]:
            blind[parent[node]] = 0
    kept = np.flatnonzero(blind[:found] == 0)[1:]
    steps, swings = np.empty((len(kept), 2), np.complex128), np.empty((len(kept), 2), np.complex128)
    for i, node in enumerate(kept):
        steps[i, 0], steps[i, 1] = at[parent[node]], at[node]
        swings[i, 0], swings[i, 1] = swing[parent[node]], swing[node]
    return steps, swings * (np.pi / 180), covered
