"""Where a turtle can stand: its start, heading, angle and step, fitted to the ink."""

import math
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Points, Segments
from lpipe.core.geometry import pixel_of
from lpipe.core.ink import OFF, Ink
from lpipe.vision.drawing.lines import project_onto
from lpipe.vision.drawing.read import Drawing

WIDE = 55  # degrees; wider angles belong to curves and tilings more than to plants
STILL = 0.02  # pixels; a fit that moves the figure less than this has converged
SCATTER = 0.7  # pixels; a spine point further than this from a step is given less weight
ROUGHNESS = 0.3  # pixels; a point of the outline that misfits by more is given less weight
MOST_POINTS = 8000  # of the outline; more would not move the fit
SIGMAS = 3  # standard errors that count as doubt
BIAS = 0.02  # pixels; an error that all edges may share, so that no number of them removes it
SHARED = 0.5  # of the noise, which they may share too, as when lines are snapped to pixels


def half_turn(angle: float) -> int | None:
    """How many turns make half a circle, if a whole number do."""
    turns = round(180 / angle)
    return turns if abs(turns * angle - 180) < 1e-6 else None


@dataclass(frozen=True)
class Lattice:
    origin: complex  # in the ink's pixels
    stride: complex  # the first step: its length and its direction
    angle: float  # degrees

    @property
    def step(self) -> float:
        return abs(self.stride)

    def place(self, points: Points) -> Points:
        """From the turtle's own frame, where it starts at 0 and first steps to 1, to pixels."""
        return self.origin + self.stride * points


def settle(lattice: Lattice, figure: Segments, swing: Segments, ink: Ink) -> tuple[Lattice, float]:
    """Slide the lattice until a figure lies on the spine, by robust Gauss-Newton steps.

    `figure` is in the turtle's own frame, and `swing` is how it moves for each degree of angle.
    Also returns how near the spine the figure then lies, from 0 to 1.
    """
    some = slice(None, None, len(figure) // 2000 + 1)
    shares = np.array([[0.75, 0.5, 0.25], [0.25, 0.5, 0.75]])
    points, swings = (figure[some] @ shares).ravel(), (swing[some] @ shares).ravel()
    runs = np.diff(figure[some]).repeat(3)
    for _ in range(3):
        placed, across = lattice.place(points), -1j * np.exp(-1j * np.angle(runs * lattice.stride))
        index = ink.nearest[pixel_of(placed, ink.nearest.shape)]
        aside = ((ink.spine[index] - placed) * across).real
        weight = (index != OFF) / (1 + (aside / SCATTER) ** 2)
        slopes = slopes_of(lattice, points, swings, across)
        # The damping holds still whatever the figure says nothing about, as a bare trunk's length.
        normal = (slopes * weight) @ slopes.T + np.diag([0.1, 0.1, 5, 0.5, 0.2])
        change = np.linalg.solve(normal, (slopes * weight) @ aside)
        points, lattice = points + change[-1] * swings, _moved(lattice, change)
    return lattice, float(weight.mean())


def fit_outline(
    lattice: Lattice, figure: Segments, swing: Segments, drawing: Drawing
) -> tuple[Lattice, float]:
    """Like `settle`, until the outline lies half a stroke from the figure: slower, but unbiased.

    Also returns the degrees by which the angle may be wrong.
    """
    outline = drawing.outline[:: len(drawing.outline) // MOST_POINTS + 1]
    for _ in range(6):
        step, along, offset = project_onto(outline, lattice.place(figure))
        shares = np.column_stack([1 - along, along])
        points, swings = ((ends[step] * shares).sum(axis=1) for ends in (figure, swing))
        slopes = slopes_of(lattice, points, swings, np.exp(-1j * np.angle(offset)))
        misfit = np.abs(offset) - (0 if drawing.is_vector else np.median(np.abs(offset)))
        scatter = max(ROUGHNESS, 2 * float(np.median(np.abs(misfit))))
        weight = 1 / (1 + (misfit / scatter) ** 2) ** 2
        spread = np.linalg.inv((slopes * weight) @ slopes.T + 0.1 * np.eye(5))
        change = spread @ (slopes * weight) @ misfit
        figure, lattice = figure + change[-1] * swing, _moved(lattice, change)
        if np.abs(change @ slopes).mean() < STILL:
            break
    # The points along one step err alike, so it is the steps that count as measurements.
    noise = math.sqrt(np.average(misfit**2, weights=weight))
    error = BIAS + noise * (SHARED + SIGMAS / math.sqrt(len(np.unique(step))))
    return lattice, error * math.sqrt(spread[-1, -1] * weight.sum())


def slopes_of(lattice: Lattice, points: Points, swings: Points, across: Points) -> Floats:
    """How far each number of `_moved` (row) takes each point (column), turned by `across`, in x."""
    ones = np.ones_like(points)
    moves = np.array([ones, 1j * ones, points, 1j * points, swings * lattice.stride])
    return np.asarray((moves * across).real)


def _moved(lattice: Lattice, change: Floats) -> Lattice:
    x, y, along, sideways, wider = change.tolist()
    origin, stride = lattice.origin + complex(x, y), lattice.stride + complex(along, sideways)
    return Lattice(origin, stride, lattice.angle + wider)
