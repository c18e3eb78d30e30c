"""Cut a drawing into unit steps, by letting a turtle go wherever the ink allows.

The share of the ink that it reaches tells a right angle and step from a wrong one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lpipe.core.arrays import Ints, Points, Segments, kernel
from lpipe.core.geometry import lengths
from lpipe.core.ink import Ink
from lpipe.inference.drawing.field import Field, cover, is_inked, probes_for
from lpipe.inference.drawing.lattice import Lattice, fit_outline, settle
from lpipe.inference.drawing.modes import likely_angles, likely_steps
from lpipe.vision.drawing import Drawing
from lpipe.vision.lines import FREE, Lines

BLIND_STEPS = 2  # steps in a row that may cover nothing new, as under another branch
DIVIDES = 0.015  # an angle within this share of dividing the half turn may be one that does
DRIFT = 0.12  # the share by which fitting may change a guess, before it is another guess
TILINGS = 90, 60, 45, 36  # angles at which curves close up; tried where lines are too short to tell


@dataclass(frozen=True)
class Survey:
    lattice: Lattice
    steps: Segments  # in the turtle's own frame, in the order they were reached
    coverage: float  # the share of the ink that they draw
    quality: float  # the same, less for steps that stray from the middle of their strokes


def guess_surveys(
    lines: Lines, ink: Ink, field: Field, angle: float | None = None
) -> Iterator[list[Survey]]:
    """For each likely angle and step in turn, the surveys from each likely start."""
    angles = [angle] if angle else guess_angles([lines])
    for turn, step in likeliest_pairs(angles, likely_steps(lines, ink.width, 6)):
        yield surveys_at(turn, step, lines, ink, field)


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
    surveys = [_fitted(lattice, ink, field, rigid=False) for lattice in lattices]
    return sorted(surveys, key=lambda survey: -round(survey.coverage, 2))


def closed_up(survey: Survey, ink: Ink, field: Field) -> Survey:
    """The survey with an angle that divides the half turn exactly, if that serves as well."""
    angle = 180 / round(180 / survey.lattice.angle)
    if abs(angle / survey.lattice.angle - 1) > DIVIDES:
        return survey
    exact = _fitted(replace(survey.lattice, angle=angle), ink, field, rigid=True)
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


def _fitted(guess: Lattice, ink: Ink, field: Field, *, rigid: bool) -> Survey:
    """Go a little further each round, and correct the lattice before its errors add up."""
    lattice, budget = guess, 16
    best = Survey(guess, np.empty((0, 2), np.complex128), 0, 0)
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
    pose = lattice.origin, lattice.stride, np.radians(lattice.angle)
    return _flood(field.patches, field.count, *pose, sharpest, most)


@kernel
def _flood(
    patches: Ints,
    count: int,
    origin: complex,
    stride: complex,
    angle: float,
    sharpest: int,
    budget: int,
) -> tuple[Points, Points, int]:
    """Breadth first: the steps that covered new ink or led to some, their swing, and the ink."""
    at, swing = np.zeros(budget + 1, np.complex128), np.zeros(budget + 1, np.complex128)
    heading, parent = np.zeros(budget + 1, np.int64), np.zeros(budget + 1, np.int64)
    blind, marks = np.zeros(budget + 1, np.int64), np.zeros(count, np.int32)
    probes, covered, found, node = probes_for(abs(stride)), 0, 1, 0
    while node < found:
        here = origin + stride * at[node]
        for choice in range(2 * sharpest + 1):
            turned = heading[node] + (choice + 1) // 2 * (1 if choice % 2 else -1)
            unit = np.exp(-1j * angle * turned)
            if found > budget or not is_inked(patches, here, stride * unit, probes):
                continue
            if abs(at[node] + unit - at[parent[node]]) < 0.1:
                continue
            fresh = cover(patches, here, stride * unit, probes, marks, 1)
            blind[found] = 0 if fresh else blind[node] + 1
            if blind[found] <= BLIND_STEPS:
                at[found], swing[found] = at[node] + unit, swing[node] - 1j * turned * unit
                heading[found], parent[found] = turned, node
                covered, found = covered + fresh, found + 1
        node += 1
    for node in range(found - 1, 0, -1):
        if blind[node] == 0:
            blind[parent[node]] = 0
    kept = np.flatnonzero(blind[:found] == 0)[1:]
    steps, swings = np.empty((len(kept), 2), np.complex128), np.empty((len(kept), 2), np.complex128)
    for i, node in enumerate(kept):
        steps[i, 0], steps[i, 1] = at[parent[node]], at[node]
        swings[i, 0], swings[i, 1] = swing[parent[node]], swing[node]
    return steps, swings * (np.pi / 180), covered
