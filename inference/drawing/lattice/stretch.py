"""Pictures that were stretched along one side of the page, as to fill a frame."""

import math
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.budget import Budget
from lpipe.core.least_squares import gauss_newton_step, robust_weights
from lpipe.inference.drawing.candidate import Problem, Rounds
from lpipe.inference.drawing.fitting import DAMPING, direction, points_along
from lpipe.inference.drawing.lattice.solver import solve_lattice
from lpipe.inference.drawing.patches import cut_into_patches
from lpipe.inference.drawing.surveying.flood_fill import reached
from lpipe.inference.drawing.surveying.survey import Surveyor
from lpipe.lsystem.build import turn
from lpipe.lsystem.grammar import Grammar, Module, Number, Start
from lpipe.vision.drawing.lines import project_onto
from lpipe.vision.drawing.read import Drawing

STRETCHES = np.exp(np.linspace(-0.6, 0.6, 121))  # short of 2, which a figure may have by its rules
LEAST = 0.025  # a stretch, as a share, that the errors in lines' lengths may feign
CLEARER = 1.3  # how many times more pairs of lines must be equal, once the stretch is undone
COMMON = 0.2  # the least share of pairs that must be equal then
FEWEST_LINES, MOST_LINES = 12, 400  # fewer are equal by chance; more would not move the peak
ROUNDS = 4  # of refining
ERROR = 0.7  # pixels, in the length of a line
STRETCHED = "The picture is stretched {:.3g} times {}. The tilt draws it so; a tilt of 0 does not."


def solve_stretched(problem: Problem, budget: Budget) -> Rounds:
    """Undo the picture's stretch, if it has one, and run the lattice solver on the result."""
    if stretch := find_stretch(problem.drawing):
        plain = replace(problem, drawing=_unstretched(problem.drawing, stretch))
        for candidates in solve_lattice(plain, budget):
            yield [replace(each, grammar=_tilted(each.grammar, stretch)) for each in candidates]


def find_stretch(drawing: Drawing) -> float | None:
    """Height over width of what should be a square: undoing that makes most lines one length."""
    runs = np.diff(drawing.lines.segments).ravel()
    if len(runs) < FEWEST_LINES:
        return None
    some = runs[np.linspace(0, len(runs) - 1, min(len(runs), MOST_LINES)).astype(int)]
    spread = max(0.01, ERROR / float(np.median(np.abs(runs))))
    equal = np.array(
        [_peers(_log_lengths(some, each), spread).mean() / len(some) for each in STRETCHES]
    )
    if equal.max() < max(COMMON, CLEARER * equal[len(equal) // 2]):
        return None
    stretch = float(np.median(STRETCHES[equal > 0.97 * equal.max()]))
    for _ in range(ROUNDS):
        if abs(math.log(stretch)) < LEAST:
            return None
        stretch = _refined(drawing, stretch)
    return stretch


def _log_lengths(runs: Points, stretch: float) -> Floats:
    return np.asarray(np.log(np.hypot(runs.real * stretch, runs.imag)))


def _peers(values: Floats, spread: float) -> Ints:
    """For each value from the least up, how many are equal to it."""
    values = np.sort(values)
    return np.searchsorted(values, values + spread) - np.searchsorted(values, values - spread)


def _refined(drawing: Drawing, stretch: float) -> float:
    """One robust Gauss-Newton step, for the stretch and a survey's lattice together.

    Lengths alone are a percent or two out, as a line's ends err by the corner that they make.
    """
    plain = _unstretched(drawing, stretch)
    patches = cut_into_patches(plain.ink)
    if (best := Surveyor(plain, patches).best) is None:
        return stretch
    lattice = best.lattice
    figure, swing, _ = reached(lattice, patches)
    if not len(figure):
        return stretch
    step, along, offset = project_onto(plain.outline, lattice.place(figure))
    points, normals = points_along(figure, step, along), direction(offset)
    widening = lattice.place(points).real * normals.real
    jacobian = lattice.jacobian(points, points_along(swing, step, along), normals)
    misfit = np.abs(offset) - (0 if plain.is_vector else plain.ink.width / 2)
    weights = robust_weights(misfit, 2 * ERROR)
    change = gauss_newton_step(np.vstack([jacobian, widening]), misfit, weights, DAMPING)
    return stretch / math.exp(np.clip(change[-1], -LEAST, LEAST))


def _factors(stretch: float) -> tuple[float, float]:
    """The scales of x and y that undo a stretch. Neither is below 1, so no pixel is lost."""
    return max(1, stretch), max(1, 1 / stretch)


def _unstretched(drawing: Drawing, stretch: float) -> Drawing:
    ink, (wider, taller) = drawing.ink, _factors(stretch)

    def moved(points: Points) -> Points:
        return np.asarray(points.real * wider + 1j * points.imag * taller)

    rows, columns = (
        np.rint(np.arange((size - 1) * factor) / factor).astype(int)
        for size, factor in zip(ink.mask.shape, (taller, wider), strict=True)
    )
    ink = replace(
        ink,
        mask=ink.mask[np.ix_(rows, columns)],
        nearest=ink.nearest[np.ix_(rows, columns)],
        spine=moved(ink.spine),
        origin=complex(moved(np.array(ink.origin))),
        window=(*moved(np.array(ink.window)).tolist(),) if ink.is_cropped else ink.window,
    )
    lines = replace(drawing.lines, segments=moved(drawing.lines.segments))
    return replace(drawing, ink=ink, lines=lines, outline=moved(drawing.outline))


def _tilted(grammar: Grammar, stretch: float) -> Grammar:
    """The unstretched drawing's grammar, rolled out of the page until it draws the picture."""
    (wider, taller), start = _factors(stretch), grammar.start
    axis, way = (90, "vertically") if stretch > 1 else (0, "horizontally")
    turning = turn(round((start.heading - axis + 180) % 360 - 180, 6))
    digits = max(1, math.ceil(-math.log10(start.step / 100)))
    at = complex(round(start.at.real / wider, digits), round(start.at.imag / taller, digits))
    tilt = round(math.degrees(math.acos(1 / (wider * taller))), 2)
    return replace(
        grammar,
        axiom=(Module("/", ("tilt",)), *turning, *grammar.axiom),
        start=Start(at, axis, start.step),
        numbers=(*grammar.numbers, Number("tilt", tilt)),
        notes=(STRETCHED.format(wider * taller, way), *grammar.notes),
    )
