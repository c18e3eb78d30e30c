"""Cut a drawing into unit steps, by letting a turtle go wherever the ink allows.

The share of the ink that it reaches tells a right angle and step from a wrong one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice, product

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.core.geometry import lengths, values_at
from lpipe.core.ink import Ink
from lpipe.inference.drawing.fitting import fit_outline, fit_spine
from lpipe.inference.drawing.patches import Patches, probes_for
from lpipe.inference.drawing.surveying.flood_fill import reached
from lpipe.inference.drawing.surveying.periodogram import likely_angles, likely_steps
from lpipe.inference.drawing.system import Lattice
from lpipe.vision.drawing.lines import FREE, Lines
from lpipe.vision.drawing.read import Drawing

UPRIGHT = np.radians(1)  # by which a trunk may lean
HIDDEN = 40  # pixels by which a line may have been cut back to a shallow fork
LEAST_COVERAGE = 0.5  # a lattice that reaches less of the ink is no help
DRIFT = 0.12  # the share by which fitting may change a guess, before it is another guess
CROWDED = 0.7  # a survey with more coverage than this, but less quality, wanders in crowded ink
CLEAR = 0.75  # the quality of a survey that followed the strokes, and did not only cross them
FEW_TIPS = 0.2  # the share of a curve's line ends that may seem to meet no other
CLOSING = 45.0, 36.0, 30.0  # degrees; fine angles at which a curve can close
QUICK = 2  # guesses of angle and step that a quick look tries


@dataclass(frozen=True)
class Survey:
    guess: Lattice  # as the lines gave it
    lattice: Lattice  # as fitted
    steps: Segments  # in the turtle's own frame, in the order they were reached
    coverage: float  # the share of the ink that they draw
    quality: float  # the same, less for steps that stray from the middle of their strokes

    @property
    def is_clear(self) -> bool:
        return self.quality > CLEAR


class Surveyor:
    """The likely lattices of one drawing. Each is surveyed once, however many solvers ask."""

    def __init__(self, drawing: Drawing, patches: Patches, angle: float | None = None) -> None:
        angles = [angle] if angle else likely_angles([drawing.lines])
        self.guesses = likeliest_pairs(angles, likely_steps(drawing.lines, drawing.ink.width))
        self.at = cache(partial(surveys_at, drawing=drawing, patches=patches))

    def likeliest(self) -> Iterator[Survey]:
        """The fullest survey of each of the first few guesses, if it reaches any ink."""
        surveys = (self.at(*guess)[0] for guess in self.guesses[:QUICK])
        return (survey for survey in surveys if len(survey.steps))

    @property
    def best(self) -> Survey | None:
        return max(self.likeliest(), key=lambda survey: survey.quality, default=None)


def likeliest_pairs(angles: Sequence[float], steps: Sequence[float]) -> list[tuple[float, float]]:
    pairs = sorted(
        product(enumerate(angles, 1), enumerate(steps, 1)), key=lambda p: p[0][0] * p[1][0]
    )
    return [(angle, step) for (_, angle), (_, step) in pairs]


def surveys_at(angle: float, step: float, drawing: Drawing, patches: Patches) -> list[Survey]:
    """A survey from each likely start, the fullest first."""
    ink, surveys = drawing.ink, []
    for origin, direction in _likely_roots(drawing.lines, ink):
        survey = surveyed(Lattice(origin, direction * step, angle), ink, patches)
        if survey.coverage > CROWDED > survey.quality:  # its first few steps may have misled it
            bold = surveyed(survey.guess, ink, patches, most=patches.count // probes_for(step))
            survey = max(survey, bold, key=lambda each: each.quality)
        surveys.append(survey)
    is_curve = np.mean(drawing.lines.meets == FREE) < FEW_TIPS
    if is_curve and all(survey.quality < CROWDED for survey in surveys):
        # A curve may turn back at a fine angle, and if it closes, it does so at an exact one.
        exact = [each for each in CLOSING if abs(angle / each - 1) < DRIFT]
        guesses = [replace(survey.guess, angle=each) for each in exact for survey in surveys]
        tried = (surveyed(guess, ink, patches, rigid=True) for guess in guesses)
        surveys = [*islice((survey for survey in tried if survey.quality > CROWDED), 1)] or surveys
    return sorted(surveys, key=lambda survey: -round(survey.coverage, 2))


def refitted_to_outline(survey: Survey, drawing: Drawing, patches: Patches) -> Survey:
    """The survey fitted to the outline: the spine bends at forks, and so widens a plant's angle."""
    steps, swing, _ = reached(survey.lattice, patches)
    if not len(steps):
        return survey
    lattice, _ = fit_outline(survey.lattice, steps, swing, drawing)
    steps, _, coverage = reached(lattice, patches)
    serves = coverage > survey.coverage - 0.01
    return replace(survey, lattice=lattice, steps=steps) if serves else survey


def surveyed(
    guess: Lattice, ink: Ink, patches: Patches, *, rigid: bool = False, most: int = 16
) -> Survey:
    """Go a little further each round, and correct the lattice before its errors add up."""
    lattice, best = guess, Survey(guess, guess, np.empty((0, 2), np.complex128), 0, 0)
    while abs(lattice.angle / guess.angle - 1) < DRIFT > abs(lattice.step / guess.step - 1):
        steps, swing, coverage = reached(lattice, patches, most, rigid=rigid)
        if coverage < best.coverage or not len(steps):
            break
        lattice, centred = fit_spine(lattice, steps, 0 * swing if rigid else swing, ink)
        gain = coverage - best.coverage
        best = Survey(guess, lattice, steps, coverage, coverage * centred)
        if gain <= 0.005 * coverage:
            break
        most *= 4
    return best


def _likely_roots(lines: Lines, ink: Ink) -> list[tuple[complex, complex]]:
    """Line ends, each with the way along its line: tips, an upright trunk's foot, and corners."""
    ends, far = lines.segments.ravel(), lines.segments[:, ::-1].ravel()
    size, free = lengths(lines.segments).repeat(2), lines.meets.ravel() == FREE
    ways, longest = (far - ends) / size, np.lexsort((-ends.imag, -size))
    tips, corners = longest[free[longest]], longest[~free[longest]]
    outermost = [tips[(ends[tips] * side).real.argmax()] for side in (-1j, -1, 1j, 1) if len(tips)]
    feet = longest[np.abs(np.angle(1j * ways[longest])) < UPRIGHT][:1]
    found = [(ends[i], ways[i]) for i in [*tips[:3], *outermost, *feet, *corners[:2]]]
    found += [(_uncut(ends[i], ways[i], ink), ways[i]) for i in [*feet, *corners[:2]]]
    return [(complex(end), complex(way)) for end, way in dict.fromkeys(found)]


def _uncut(end: complex, way: complex, ink: Ink) -> complex:
    """The tip of the stroke, if it runs on well past the line's end."""
    behind = np.arange(0, HIDDEN, 0.25)
    reach = behind[values_at(ink.mask, end - way * behind).argmin()] - ink.width / 2
    return complex(end - way * reach) if reach > 2 + ink.width else end
