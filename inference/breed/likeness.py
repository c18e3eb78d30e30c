"""The goal of looking like a drawing, a silhouette, or each of several stages of growth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Points, Segments, kernel
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import pixel_of
from lpipe.core.ink import Ink
from lpipe.core.paint import Page, Pen
from lpipe.inference.breed.body import Body
from lpipe.inference.breed.goals import WORST
from lpipe.lsystem.grammar import Grammar, Start

GRID = 144  # cells a side, on which figures are compared
SPREAD = GRID / 5.5  # cells that the ink lies from its middle, as a root mean square
NEAR = 1.3  # cells; a line this far from where it should be earns half
MOST_LINES = 3_000  # more only blacken the grid


@dataclass(frozen=True)
class Stage:
    """One picture on the grid, centred and scaled as every figure will be."""

    nearness: Floats  # for each cell, from 0 to 1, to the picture's ink
    spine: tuple[Ints, Ints]  # the cells of its middle lines
    middle: complex  # on the picture's page
    spread: float  # likewise


def stage_of(ink: Ink) -> Stage:
    middle, spread = complex(ink.spine.mean()), max(float(ink.spine.std()), 1)

    def cells(points: Points) -> Bytes:
        grid = np.zeros((GRID, GRID), np.uint8)
        grid[pixel_of((points - middle) * SPREAD / spread + GRID / 2 * (1 + 1j), grid.shape)] = 1
        return grid

    rows, columns = np.nonzero(ink.mask)
    inked = cells(columns + 1j * rows if ink.width * SPREAD / spread > 1.5 else ink.spine)
    nearness = _nearness(distance_to(inked.view(np.bool_)))
    rows, columns = np.nonzero(cells(ink.spine))
    return Stage(nearness, (rows, columns), middle / ink.scale + ink.origin, spread / ink.scale)


@dataclass
class Likeness:
    stages: Sequence[Stage]  # each a step after the one before
    page: Page
    pen: Pen
    flat: bool = True
    islands: int = 48
    enough: float = 0.97

    def fitness(self, body: Body) -> float:
        stages = enumerate(reversed(self.stages))
        scores = [_alike(body.flat(earlier), stage) for earlier, stage in stages]
        return sum(scores) / len(scores) if scores[0] else WORST

    def dressed(self, grammar: Grammar, body: Body) -> Grammar:
        middle, spread = _moments(body.flat())
        step = float(f"{self.stages[-1].spread / spread:.4g}")
        at = self.stages[-1].middle - middle * step
        start = Start(complex(float(f"{at.real:.5g}"), float(f"{at.imag:.5g}")), 90, step)
        return replace(grammar, start=start, page=self.page, pen=self.pen)


def _alike(segments: Segments, stage: Stage) -> float:
    """How near each one's ink lies to the other's, less for having more or less of it."""
    middle, spread = _moments(segments)
    if not spread or len(segments) > MOST_LINES:
        return 0
    paper = np.ones((GRID, GRID), np.uint8)
    length, near = _draw(segments, middle, SPREAD / spread, stage.nearness, paper)
    recall = _nearness(distance_to(paper == 0)[stage.spine]).mean()
    excess = abs(math.log(length / len(stage.spine[0])))
    return float(math.sqrt(near * recall) / (1 + 0.3 * max(0, excess - 0.2)))


def _nearness(distances: Floats) -> Floats:
    return np.asarray(1 / (1 + (distances / NEAR) ** 2))


@kernel
def _moments(segments: Segments) -> tuple[complex, float]:
    """The middle of the ink, and its root mean square distance from there."""
    total, first, second = 0.0, 0j, 0.0
    for i in range(len(segments)):
        centre, length = (segments[i, 0] + segments[i, 1]) / 2, abs(segments[i, 1] - segments[i, 0])
        total, first = total + length, first + length * centre
        second += length * (centre.real**2 + centre.imag**2 + length**2 / 12)
    if total < 1e-9:
        return 0j, 0.0
    return first / total, math.sqrt(max(second / total - abs(first / total) ** 2, 0.0))


@kernel
def _draw(
    segments: Segments, middle: complex, zoom: float, nearness: Floats, paper: Bytes
) -> tuple[float, float]:
    """Ink the paper. Return the lines' length in cells, and their mean nearness to the picture."""
    total = near = 0.0
    for i in range(len(segments)):
        start = (segments[i, 0] - middle) * zoom + complex(GRID + 1, GRID + 1) / 2
        run = (segments[i, 1] - segments[i, 0]) * zoom
        length = abs(run)
        count = int(min(length, 4 * GRID)) + 1
        for k in range(count):
            point = start + run * ((k + 0.5) / count)
            if 0 <= point.real < GRID and 0 <= point.imag < GRID:
                paper[int(point.imag), int(point.real)] = 0
                near += nearness[int(point.imag), int(point.real)] * length / count
        total += length
    return total, near / total
