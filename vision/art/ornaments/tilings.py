"""Truchet tilings: a grid of one square tile, of which each copy is turned at random."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.outlines import box
from lpipe.core.paint import Page
from lpipe.vision.art.ornaments.contours import Contour

FEWEST = 16  # tiles; with fewer, chance cannot be told from a pattern
RICHEST = 8  # marks in a tile
LARGE = 0.5  # of the page; a mark that reaches so far is a ground or a frame
PERIODS = 4  # tiles; a pattern that repeats within so many is no chance
ORDERLY = 0.95  # of the tiles, which then agree


@dataclass(frozen=True)
class Tiling:
    marks: tuple[Contour, ...]  # of all its tiles
    tile: tuple[Contour, ...]  # of the first
    middle: complex  # of that
    side: float
    turns: Ints  # (rows, columns): quarter turns clockwise from the first
    poses: int  # 4, or 2 if a half turn leaves the tile the same
    frames: tuple[Contour, ...] = ()  # and grounds


def find_tiling(marks: Sequence[Contour], page: Page) -> Tiling | None:
    """The tiling that fills the page, or else the box round its own marks."""
    size = complex(page.width, page.height)
    small = [mark for mark in marks if abs(mark.box[1] - mark.box[0]) < LARGE * abs(size)]
    if len(small) < FEWEST:
        return None
    extents = (0j, size), box(np.array([mark.box for mark in small]))
    counts = (len(small) // k for k in range(1, RICHEST + 1) if len(small) % k == 0)
    tries = (_tiling(small, *extent, n) for n in counts if n >= FEWEST for extent in extents)
    tiling = next(filter(None, tries), None)
    return tiling and replace(tiling, frames=tuple(mark for mark in marks if mark not in small))


def _tiling(marks: list[Contour], low: complex, high: complex, count: int) -> Tiling | None:
    width, height = (high - low).real, (high - low).imag
    side = math.sqrt(width * height / count)
    if not side or (rows := round(height / side)) * (columns := round(width / side)) != count:
        return None
    places = (np.array([mark.centre for mark in marks]) - low) / side
    cells = places.imag.astype(int) * columns + places.real.astype(int)
    if cells.min() < 0 or np.bincount(cells).tolist() != [len(marks) // count] * count:
        return None
    tiles = [[marks[k] for k in own] for own in cells.argsort(kind="stable").reshape(count, -1)]
    steps = (np.arange(columns) + 1j * np.arange(rows)[:, None]).ravel()
    middles, play = low + side * (steps + 0.5 + 0.5j), marks[0].leeway.play(side)
    own = np.array([sum(box(np.array([mark.box for mark in tile]))) / 2 for tile in tiles])
    pitch = abs(own[-1] - own[0]) / abs(steps[-1])
    if abs(own[0] + pitch * steps - own).max() < play / 4:  # the tiles may have gaps between them
        middles, side = own[0] + pitch * steps, float(pitch)

    def fits(cell: int, quarters: int) -> bool:
        turn = 1j**quarters
        return all(
            any(
                _is_image(own, middles[cell] + turn * (one.centre - middles[0]), one, turn, play)
                for own in tiles[cell]
            )
            for one in tiles[0]
        )

    turns = []
    for cell in range(count):
        if (quarters := next((q for q in range(4) if fits(cell, q)), None)) is None:
            return None
        turns.append(quarters)
    if _is_orderly(grid := np.reshape(turns, (rows, columns))):
        return None
    return Tiling(tuple(marks), tuple(tiles[0]), middles[0], side, grid, 2 if fits(0, 2) else 4)


def _is_image(mark: Contour, place: complex, of: Contour, turn: complex, play: float) -> bool:
    is_there = mark.look == of.look and abs(mark.centre - place) < play
    return is_there and mark.leeway.allows([0, mark.misfit(of, turn)], mark.size)


def _is_orderly(turns: Ints) -> bool:
    """Whether the turns repeat along the rows or along the columns."""
    shifts = ((grid, k) for grid in (turns, turns.T) for k in range(1, PERIODS + 1))
    return any((g[k:] == g[:-k]).mean() >= ORDERLY for g, k in shifts if 2 * k <= len(g))
