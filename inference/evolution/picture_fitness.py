"""Fitness as likeness to a drawing, a silhouette or stages of growth, by chamfer matching."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Points, Segments, kernel, subroutine
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import as_xy
from lpipe.core.ink import Ink
from lpipe.core.least_squares import gauss_newton_step
from lpipe.core.paint import Page, Pen
from lpipe.inference.evolution.fitness import WORST
from lpipe.inference.evolution.phenotype import Phenotype
from lpipe.lsystem.grammar import Grammar, Start
from lpipe.lsystem.notation import significant

GRID = 144  # cells a side, on which figures are compared
SPREAD = GRID / 5.5  # cells that the ink lies from its middle, as a root mean square
NEAR = 1.3  # cells; a line this far from where it should be earns half
FAR = 12  # cells; a line this far earns a hundredth, and is not looked for
FINE = 3  # parts to a cell's side, in the table of nearness
CENTRE = complex(GRID, GRID) / 2
CLOSE = 0.8  # the score from which the registration is refined
MOST_LINES = 3_000  # more only blacken the grid


@dataclass(frozen=True)
class TargetPicture:
    """One picture on the grid, centred and scaled as every figure will be."""

    nearness: Floats  # for each part of a cell, from 0 to 1, to the picture's ink
    spine: Points  # of its middle lines, one in each cell that they cross
    middle: complex  # on the picture's page
    cell: float  # in page units


def target_picture(ink: Ink) -> TargetPicture:
    middle, spread = complex(ink.spine.mean()), max(float(ink.spine.std()), 1)

    def on_grid(points: Points) -> Points:
        points = (points - middle) * SPREAD / spread + CENTRE
        return np.asarray(points[abs(as_xy(points - CENTRE)).max(axis=1) < GRID / 2])

    rows, columns = np.nonzero(ink.mask)
    is_broad = ink.width * SPREAD / spread > 1.5
    x, y = as_xy(FINE * on_grid(columns + 1j * rows if is_broad else ink.spine)).astype(int).T
    inked = np.zeros((FINE * GRID, FINE * GRID), bool)
    inked[y, x] = True
    nearness = NEAR**2 / (NEAR**2 + (distance_to(inked) / FINE) ** 2)
    spine = on_grid(ink.spine)
    spine = spine[np.unique(as_xy(spine).astype(int), axis=0, return_index=True)[1]]
    cell = spread / ink.scale / SPREAD
    return TargetPicture(nearness, spine, middle / ink.scale + ink.origin, cell)


@dataclass
class PictureGoal:
    stages: Sequence[TargetPicture]  # each a step after the one before
    page: Page
    pen: Pen
    flat: bool = True
    islands: int = 48
    enough: float = 0.9

    def fitness(self, phenotype: Phenotype) -> float:
        stages = enumerate(reversed(self.stages))
        scores = [_register(phenotype.flat(earlier), stage).score for earlier, stage in stages]
        return sum(scores) / len(scores) if scores[0] else WORST

    def on_page(self, grammar: Grammar, phenotype: Phenotype) -> Grammar:
        stage = self.stages[-1]
        _, zoom, root = _register(phenotype.flat(), stage)
        at, step = stage.middle + (root - CENTRE) * stage.cell, significant(zoom * stage.cell, 4)
        start = Start(complex(significant(at.real, 5), significant(at.imag, 5)), 90, step)
        return replace(grammar, start=start, page=self.page, pen=self.pen)


class _Registration(NamedTuple):
    score: float
    zoom: float  # cells to a step
    root: complex  # on the grid


def _register(segments: Segments, stage: TargetPicture) -> _Registration:
    """Register the lines on the picture by their moments, and refine that if it is close.

    A picture's moments are a little off, since strokes that overlap in it count once.
    """
    middle, spread = _moments(segments)
    if not spread or len(segments) > MOST_LINES:
        return _Registration(0, 0, 0)
    zoom, misses = SPREAD / spread, np.empty_like(stage.spine)
    root, picture = CENTRE - middle * zoom, (stage.nearness, stage.spine, misses)
    first = _Registration(_chamfer_score(segments * zoom + root, *picture), zoom, root)
    if first.score < CLOSE:
        return first
    growth, shift = _correction(stage.spine - root, misses)
    zoom, root = zoom * (1 + growth), root + shift
    second = _Registration(_chamfer_score(segments * zoom + root, *picture), zoom, root)
    return second if second.score > first.score else first


def _correction(points: Points, misses: Points) -> tuple[float, complex]:
    """Return the relative scale change and the shift of one robust point-to-line ICP step."""
    gaps = abs(misses) + 1e-9
    normals = misses / gaps
    effects = np.array([(points * normals.conj()).real, normals.real, normals.imag])
    growth, x, y = gauss_newton_step(effects, gaps, 1 / (NEAR**2 + gaps**2), damping=1e-6)
    return float(growth), complex(x, y)


@kernel
def _chamfer_score(lines: Segments, nearness: Floats, spine: Points, misses: Points) -> float:
    """Return the geometric mean of precision and recall, lowered if the ink's lengths differ.

    `misses` is filled with the offset from the lines to each point of the spine.
    """
    gaps, owners = np.full((GRID, GRID), GRID, np.uint8), np.empty((GRID, GRID), np.int16)
    length, precision = _draw(lines, nearness, gaps, owners)
    _spread_down_columns(gaps)
    recall = 0.0
    for i, point in enumerate(spine):
        row, column = _nearest_cell(gaps, int(point.imag), int(point.real))
        misses[i] = 0
        if row >= 0:
            line = owners[row, column]
            misses[i] = miss = _offset_from_segment(point, lines[line, 0], lines[line, 1])
            recall += NEAR**2 / (NEAR**2 + miss.real**2 + miss.imag**2) / len(spine)
    excess = abs(math.log(length / len(spine)))
    return math.sqrt(precision * recall) / (1 + 0.3 * max(0.0, excess - 0.2))


@subroutine
def _spread_down_columns(gaps: Bytes) -> None:
    """Run the vertical pass of a distance transform; `_nearest_cell` is the horizontal one."""
    for sweep in range(2 * GRID - 2):
        row, by = (sweep + 1, -1) if sweep < GRID - 1 else (2 * GRID - 3 - sweep, 1)
        here, before = gaps[row], gaps[row + by]
        for column in range(GRID):
            here[column] = min(here[column], np.uint8(before[column] + 1))


@subroutine
def _nearest_cell(gaps: Bytes, row: int, column: int) -> tuple[int, int]:
    """Return the nearest cell that a line crosses, or (-1, -1) if none is within FAR."""
    best, least, aside = -1, FAR * FAR, 0
    while aside * aside < least:
        other = min(max(column + aside, 0), GRID - 1)
        square = int(np.int64(gaps[row, other])) ** 2 + aside * aside
        if square < least:
            best, least = other, square
        aside = -aside + (aside <= 0)  # 0, 1, -1, 2, ...
    if best < 0:
        return -1, -1
    gap = int(np.int64(gaps[row, best]))
    return row - gap if row >= gap and not gaps[row - gap, best] else row + gap, best


@subroutine
def _offset_from_segment(point: complex, start: complex, end: complex) -> complex:
    off, run = point - start, end - start
    along = (off * run.conjugate()).real / (run.real**2 + run.imag**2 + 1e-12)
    return off - run * min(max(along, 0.0), 1.0)


@kernel
def _moments(segments: Segments) -> tuple[complex, float]:
    """Return the centroid of the lines, and their root mean square distance from it."""
    total, first, second = 0.0, 0j, 0.0
    for i in range(len(segments)):
        run = segments[i, 1] - segments[i, 0]
        centre, length = segments[i, 0] + run * 0.5, math.sqrt(run.real**2 + run.imag**2)
        total, first = total + length, first + length * centre
        second += length * (centre.real**2 + centre.imag**2 + length**2 / 12)
    if total < 1e-9:
        return 0j, 0.0
    return first / total, math.sqrt(max(second / total - abs(first / total) ** 2, 0.0))


@subroutine
def _draw(lines: Segments, nearness: Floats, gaps: Bytes, owners: Ints) -> tuple[float, float]:
    """Mark each line's cells. Return their length, and their mean nearness to the picture."""
    total = near = 0.0
    for i in range(len(lines)):
        start, run = lines[i, 0], lines[i, 1] - lines[i, 0]
        length = math.sqrt(run.real**2 + run.imag**2)
        count = int(min(length, 4 * GRID)) + 1
        share, summed = 1 / count, 0.0
        for k in range(count):
            along = (k + 0.5) * share
            x, y = start.real + run.real * along, start.imag + run.imag * along
            if 0 <= x < GRID and 0 <= y < GRID:
                gaps[np.uint32(y), np.uint32(x)], owners[np.uint32(y), np.uint32(x)] = 0, i
                summed += nearness[np.uint32(FINE * y), np.uint32(FINE * x)]
        total, near = total + length, near + summed * length * share
    return total, near / total
