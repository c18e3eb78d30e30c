"""Turn a system on the ink into a grammar on the page, with numbers no finer than the ink bears."""

import math
from dataclasses import replace

import numpy as np

from lpipe.core.ink import Ink
from lpipe.inference.drawing.lattice import Lattice, settle
from lpipe.inference.drawing.system import System, figure_of
from lpipe.lsystem.grammar import Grammar, Start, d0l
from lpipe.vision.drawing import Drawing

NUDGE = 1e-5  # degrees, to differentiate a figure by its angle
UNSEEN = 0.35  # pixels by which rounding a number may move the figure, on average


def grammar_of(system: System, drawing: Drawing) -> Grammar:
    """Round the angle first: the other numbers then make up for it where they can."""
    ink = drawing.ink
    lattice, sway = _settled(system, ink, rigid=False)
    system = replace(system, lattice=replace(lattice, angle=_round(lattice.angle, UNSEEN / sway)))
    lattice, _ = _settled(system, ink, rigid=True)
    figure = figure_of(system)
    middle, radius = figure.mean(), max(float(figure.std()), 0.5)
    heading = _round(
        -np.angle(lattice.stride, deg=True), math.degrees(UNSEEN / radius / lattice.step)
    )
    step = _round(lattice.step / ink.scale, UNSEEN / radius / ink.scale)
    at = ink.to_page(lattice.place(middle)) - middle * step * np.exp(-1j * np.radians(heading))
    at = complex(_round(at.real, UNSEEN / 2 / ink.scale), _round(at.imag, UNSEEN / 2 / ink.scale))
    return d0l(
        *(system.axiom, system.rules, system.steps),
        angle=lattice.angle,
        start=Start(at, heading % 360, step),
        draw=system.draw,
        page=drawing.page,
        pen=drawing.pen,
    )


def _settled(system: System, ink: Ink, *, rigid: bool) -> tuple[Lattice, float]:
    """The lattice fitted to the whole figure, and the pixels by which a degree would deform it."""
    figure = figure_of(system)
    swing = (figure_of(system, wider=NUDGE) - figure) / NUDGE
    lattice, _ = settle(system.lattice, figure, 0 * swing if rigid else swing, ink)
    centred = (figure - figure.mean()).ravel()
    bend = (swing - swing.mean()).ravel()
    bend -= centred * np.vdot(centred, bend) / np.vdot(centred, centred)  # less turning and scaling
    return lattice, max(float(bend.std()) * lattice.step, UNSEEN)


def _round(value: float, slack: float) -> float:
    """The roundest number within `slack`: 25 before 25.5, and that before 25.7."""
    for digits in range(12):
        for halves in 1, 2:
            rounded = round(round(value * halves, digits) / halves, digits + 1)
            if abs(rounded - value) <= slack:
                return float(rounded)
    return float(value)
