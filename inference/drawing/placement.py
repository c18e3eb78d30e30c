"""Turn a system on the ink into a grammar on the page, with numbers no finer than the ink bears."""

import math
from dataclasses import replace

import numpy as np

from lpipe.inference.drawing.fitting import Lattice, fit_outline, half_turn
from lpipe.inference.drawing.system import System, figure_of
from lpipe.lsystem.grammar import Grammar, Start, d0l
from lpipe.vision.drawing.read import Drawing

NUDGE = 1e-5  # degrees, to differentiate a figure by its angle
UNSEEN = 0.35  # pixels by which rounding a number may move the figure, on average
RETRACED = 0.05  # degrees of doubt in a closed figure, whose doubled lines part to fit a stroke
NEAR_HINT = 0.12  # the share by which a system's angle may differ from the user's, and be it


def grammar_of(system: System, drawing: Drawing, angle: float | None = None) -> Grammar:
    """Round the angle first: the other numbers then make up for it where they can."""
    lattice, doubt = polished(system, drawing)
    if half_turn(system.lattice.angle):
        doubt = max(doubt, RETRACED)
    if angle is None or abs(lattice.angle / angle - 1) > NEAR_HINT:
        angle = roundest(lattice.angle, doubt)
    system = replace(system, lattice=replace(lattice, angle=angle))
    lattice, _ = polished(system, drawing, rigid=True)
    return grammar_in_place(replace(system, lattice=lattice), drawing)


def grammar_in_place(system: System, drawing: Drawing) -> Grammar:
    """Of a system that is fitted already, and whose angle is round."""
    ink, lattice, figure = drawing.ink, system.lattice, figure_of(system)
    middle, radius = figure.mean(), max(float(figure.std()), 0.5)
    heading = roundest(
        -np.angle(lattice.stride, deg=True), math.degrees(UNSEEN / radius / lattice.step)
    )
    step = roundest(lattice.step / ink.scale, UNSEEN / radius / ink.scale)
    at = ink.to_page(lattice.place(middle)) - middle * step * np.exp(-1j * np.radians(heading))
    at = complex(
        roundest(at.real, UNSEEN / 2 / ink.scale), roundest(at.imag, UNSEEN / 2 / ink.scale)
    )
    return d0l(
        *(system.axiom, system.rules, system.steps),
        angle=lattice.angle,
        start=Start(at, heading % 360, step),
        draw=system.draw,
        page=drawing.page,
        pen=drawing.pen,
    )


def polished(system: System, drawing: Drawing, *, rigid: bool = False) -> tuple[Lattice, float]:
    """The lattice fitted to the system's whole figure, and the degrees of doubt in its angle."""
    figure, lattice = figure_of(system), system.lattice
    swing = (figure_of(system, wider=0 if rigid else NUDGE) - figure) / NUDGE
    return fit_outline(lattice, figure, swing, drawing)


def roundest(value: float, slack: float) -> float:
    """The roundest number within `slack`: 25 before 25.5, and that before 25.7."""
    for digits in range(12):
        for halves in 1, 2:
            rounded = round(round(value * halves, digits) / halves, digits + 1)
            if abs(rounded - value) <= slack:
                return float(rounded)
    return float(value)
