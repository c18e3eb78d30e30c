"""Cut a drawing into unit steps, by letting a turtle go wherever the ink allows.

The share of the ink that it reaches tells a right angle and step from a wrong one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.core.ink import Ink
from lpipe.inference.drawing.fitting import Lattice, fit_outline, settle
from lpipe.inference.drawing.lattice.anchors import anchors
from lpipe.inference.drawing.lattice.flood_fill import reached
from lpipe.inference.drawing.lattice.periodogram import likely_angles, likely_steps
from lpipe.inference.drawing.patches import Field, narrowed, probes_for
from lpipe.vision.drawing.lines import Lines
from lpipe.vision.drawing.read import Drawing

LEAST_COVERAGE = 0.5  # a lattice that reaches less of the ink is no help
DIVIDES = 0.015  # an angle within this share of dividing the half turn may be one that does
DRIFT = 0.12  # the share by which fitting may change a guess, before it is another guess
CROWDED = (
    0.7  # a survey that reaches more of the ink, with less quality, wanders in crowded strokes
)
QUICK = 2  # guesses of angle and step
TILINGS = 90, 60, 45, 36  # angles at which curves close up; tried where lines are too short to tell


@dataclass(frozen=True)
class Survey:
    guess: Lattice  # as the lines gave it
    lattice: Lattice  # as fitted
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
    lattices = [
        Lattice(origin, direction * step, angle) for origin, direction in anchors(lines, ink)
    ]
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


def _fitted(
    guess: Lattice, ink: Ink, field: Field, *, rigid: bool = False, budget: int = 16
) -> Survey:
    """Go a little further each round, and correct the lattice before its errors add up."""
    lattice, best = guess, Survey(guess, guess, np.empty((0, 2), np.complex128), 0, 0)
    while abs(lattice.angle / guess.angle - 1) < DRIFT > abs(lattice.step / guess.step - 1):
        steps, swing, covered = reached(lattice, field, min(budget, 8 * field.count), rigid=rigid)
        coverage = covered / field.count
        if coverage < best.coverage or not len(steps):
            break
        lattice, centred = settle(lattice, steps, 0 * swing if rigid else swing, ink)
        gain = coverage - best.coverage
        best = Survey(guess, lattice, steps, coverage, coverage * centred)
        if gain <= 0.005 * coverage:
            break
        budget *= 4
    return best
