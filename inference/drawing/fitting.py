"""Fit a lattice to the ink, and write a fitted system as a grammar with round numbers."""

import math
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments
from lpipe.core.geometry import values_at
from lpipe.core.ink import OFF, Ink
from lpipe.core.least_squares import gauss_newton_step, normal_matrix, robust_weights
from lpipe.inference.drawing.system import Lattice, PlacedSystem, half_turn
from lpipe.lsystem.grammar import Grammar, Start, d0l
from lpipe.vision.drawing.lines import project_onto
from lpipe.vision.drawing.read import Drawing

STILL = 0.02  # pixels; a fit that moves the figure less than this has converged
DAMPING = 0.1  # holds still whatever a figure says nothing about
SPINE_DAMPING = np.array([0.1, 0.1, 5, 0.5, 0.2])  # more for the step: a bare trunk does not fix it
SCATTER = 0.7  # pixels; a spine point further than this from a step is given less weight
ROUGHNESS = 0.3  # pixels; a point of the outline that misfits by more is given less weight
MOST_STEPS, MOST_POINTS = 2000, 8000  # of a figure and of an outline; more would not move the fit
SIGMAS = 3  # standard errors by which a fitted number may be wrong
BIAS = 0.02  # pixels; an error that all edges may share, so that no number of them removes it
SHARED = 0.5  # of the noise, which they may share too, as when lines are snapped to pixels
UNSEEN = 0.35  # pixels by which rounding a number may move the figure, on average
RETRACED = 0.05  # degrees of error in a closed figure, whose doubled lines part to fit a stroke
NEAR_HINT = 0.12  # the share by which a system's angle may differ from the user's, and be it


def fit_spine(
    lattice: Lattice, figure: Segments, swing: Segments, ink: Ink
) -> tuple[Lattice, float]:
    """Slide the lattice until a figure lies on the spine, by robust Gauss-Newton steps.

    `figure` is in the turtle's own frame, and `swing` is how it moves for each degree of angle.
    Also returns how near the spine the figure then lies, from 0 to 1.
    """
    some = slice(None, None, len(figure) // MOST_STEPS + 1)
    shares = np.array([[0.75, 0.5, 0.25], [0.25, 0.5, 0.75]])
    points, swings = (figure[some] @ shares).ravel(), (swing[some] @ shares).ravel()
    runs = np.diff(figure[some]).repeat(3)
    for _ in range(3):
        placed, normals = lattice.place(points), 1j * direction(runs * lattice.stride)
        index = values_at(ink.nearest, placed)
        aside = ((ink.spine[index] - placed) * normals.conj()).real
        weights = (index != OFF) / (1 + (aside / SCATTER) ** 2)
        jacobian = lattice.jacobian(points, swings, normals)
        change = gauss_newton_step(jacobian, aside, weights, SPINE_DAMPING)
        points, lattice = points + change[-1] * swings, lattice.moved(change)
    return lattice, float(weights.mean())


def fit_outline(
    lattice: Lattice, figure: Segments, swing: Segments, drawing: Drawing
) -> tuple[Lattice, float]:
    """Like `fit_spine`, until the outline lies half a stroke away: slower, but unbiased.

    Also returns the degrees by which the angle may be wrong.
    """
    outline = drawing.outline[:: len(drawing.outline) // MOST_POINTS + 1]
    for _ in range(6):
        step, along, offset = project_onto(outline, lattice.place(figure))
        points, swings = points_along(figure, step, along), points_along(swing, step, along)
        jacobian = lattice.jacobian(points, swings, direction(offset))
        misfit = np.abs(offset) - (0 if drawing.is_vector else np.median(np.abs(offset)))
        scatter = max(ROUGHNESS, 2 * float(np.median(np.abs(misfit))))
        weights = robust_weights(misfit, scatter)
        change = gauss_newton_step(jacobian, misfit, weights, DAMPING)
        figure, lattice = figure + change[-1] * swing, lattice.moved(change)
        if np.abs(change @ jacobian).mean() < STILL:
            break
    # The points along one step err alike, so it is the steps that count as measurements.
    noise = math.sqrt(np.average(misfit**2, weights=weights))
    error = BIAS + noise * (SHARED + SIGMAS / math.sqrt(len(np.unique(step))))
    variance = np.linalg.inv(normal_matrix(jacobian, weights, DAMPING))[-1, -1]
    return lattice, error * math.sqrt(variance * weights.sum())


def fit_system(
    system: PlacedSystem, drawing: Drawing, *, rigid: bool = False
) -> tuple[Lattice, float]:
    """`fit_outline` for a system's whole figure. The angle stays if it is `rigid`."""
    return fit_outline(system.lattice, *system.figure_and_swing(rigid=rigid), drawing)


def direction(runs: Points) -> Points:
    """The runs scaled to a length of 1. One that has no length points along x."""
    return np.asarray(np.exp(1j * np.angle(runs)))


def points_along(segments: Segments, which: Ints, shares: Floats) -> Points:
    """The point at each share of the way along each of these segments."""
    return np.asarray((1 - shares) * segments[which, 0] + shares * segments[which, 1])


def fitted_grammar(system: PlacedSystem, drawing: Drawing, angle: float | None = None) -> Grammar:
    """The system fitted, as a grammar. The angle is rounded first, and the rest is fitted again.

    `angle` is the user's, which is taken if it is near the fitted one.
    """
    lattice, error = fit_system(system, drawing)
    if half_turn(system.lattice.angle):
        error = max(error, RETRACED)
    if angle is None or abs(lattice.angle / angle - 1) > NEAR_HINT:
        angle = roundest(lattice.angle, error)
    system = replace(system, lattice=lattice).at_angle(angle)
    lattice, _ = fit_system(system, drawing, rigid=True)
    return grammar_on_page(replace(system, lattice=lattice), drawing)


def grammar_on_page(system: PlacedSystem, drawing: Drawing) -> Grammar:
    """The grammar of a fitted system. Its start gets no more digits than the ink can tell."""
    ink, lattice, figure = drawing.ink, system.lattice, system.figure()
    middle, radius = figure.mean(), max(float(figure.std()), 0.5)
    heading = -float(np.angle(lattice.stride, deg=True))
    heading = roundest(heading, math.degrees(UNSEEN / radius / lattice.step))
    step = roundest(lattice.step / ink.scale, UNSEEN / radius / ink.scale)
    at = ink.to_page(lattice.place(middle)) - middle * step * np.exp(-1j * np.radians(heading))
    x, y = (roundest(part, UNSEEN / 2 / ink.scale) for part in (at.real, at.imag))
    return d0l(
        system.axiom,
        dict(system.rules),
        system.steps,
        angle=lattice.angle,
        start=Start(complex(x, y), heading % 360, step),
        draw=system.draw,
        page=drawing.page,
        pen=drawing.pen,
    )


def roundest(value: float, slack: float) -> float:
    """The roundest number within `slack`: 25 before 25.5, and that before 25.7."""
    for digits in range(12):
        for halves in 1, 2:
            rounded = round(round(value * halves, digits) / halves, digits + 1)
            if abs(rounded - value) <= slack:
                return float(rounded)
    return float(value)
