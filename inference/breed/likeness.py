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
FAR = 12  # cells; a line this far earns a hundredth, and is not looked for
MOST_LINES = 3_000  # more only blacken the grid


@dataclass(frozen=True)
class Stage:
    """One picture on the grid, centred and scaled as every figure will be."""

    nearness: Floats  # for each cell, from 0 to 1, to the picture's ink
    spine: Ints  # (n, 2): the cells of its middle lines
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
    nearness = NEAR**2 / (NEAR**2 + distance_to(inked.view(np.bool_)) ** 2)
    spine = np.argwhere(cells(ink.spine)).copy()
    return Stage(nearness, spine, middle / ink.scale + ink.origin, spread / ink.scale)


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
        scores = [_alike(body.flat(earlier), s.nearness, s.spine) for earlier, s in stages]
        return sum(scores) / len(scores) if scores[0] else WORST

    def dressed(self, grammar: Grammar, body: Body) -> Grammar:
        middle, spread = _moments(body.flat())
        step = float(f"{self.stages[-1].spread / spread:.4g}")
        at = self.stages[-1].middle - middle * step
        start = Start(complex(float(f"{at.real:.5g}"), float(f"{at.imag:.5g}")), 90, step)
        return replace(grammar, start=start, page=self.page, pen=self.pen)


@kernel
def _alike(segments: Segments, nearness: Floats, spine: Ints) -> float:
    """How near each one's ink lies to the other's, less for having more or less of it."""
    middle, spread = _moments(segments)
    if not spread or len(segments) > MOST_LINES:
        return 0.0
    paper = np.full((GRID, GRID), GRID, np.uint8)
    length, near = _draw(segments, middle, SPREAD / spread, nearness, paper)
    excess = abs(math.log(length / len(spine)))
    return math.sqrt(near * _recall(paper, spine)) / (1 + 0.3 * max(0.0, excess - 0.2))


@kernel
def _recall(paper: Bytes, spine: Ints) -> float:
    """The spine's mean nearness to the ink, which is 0 on the paper.

    Each cell learns how far the ink is up or down its column. Only the spine's then look sideways.
    """
    for sweep in range(2 * GRID - 2):
        row, by = (sweep + 1, -1) if sweep < GRID - 1 else (2 * GRID - 3 - sweep, 1)
        here, before = paper[row], paper[row + by]
        for column in range(GRID):
            here[column] = min(here[column], np.uint8(before[column] + 1))
    total = 0.0
    for cell in range(len(spine)):
        here, column = paper[spine[cell, 0]], spine[cell, 1]
        least, aside = np.int64(here[column]) ** 2, 1
        while aside * aside < min(least, FAR * FAR):
            gap = np.int64(min(here[max(column - aside, 0)], here[min(column + aside, GRID - 1)]))
            least = min(least, gap * gap + aside * aside)
            aside += 1
        total += NEAR**2 / (NEAR**2 + least)
    return total / len(spine)


@kernel
def _moments(segments: Segments) -> tuple[complex, float]:
    """The middle of the ink, and its root mean square distance from there."""
    total, first, second = 0.0, 0j, 0.0
    for i in range(len(segments)):
        run = segments[i, 1] - segments[i, 0]
        centre, length = segments[i, 0] + run * 0.5, math.sqrt(run.real**2 + run.imag**2)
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
        start = (segments[i, 0] - middle) * zoom + complex(GRID + 1, GRID + 1) * 0.5
        run = (segments[i, 1] - segments[i, 0]) * zoom
        length = math.sqrt(run.real**2 + run.imag**2)
        count = int(min(length, 4 * GRID)) + 1
        share, summed = 1 / count, 0.0
        for k in range(count):
            along = (k + 0.5) * share
            x, y = start.real + run.real * along, start.imag + run.imag * along
            if 0 <= x < GRID and 0 <= y < GRID:
                paper[np.uint32(y), np.uint32(x)] = 0
                summed += nearness[np.uint32(y), np.uint32(x)]
        total, near = total + length, near + summed * length * share
    return total, near / total
