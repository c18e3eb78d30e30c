"""Find the largest set of maps whose every composition keeps a line on the ink.

A map takes a line to one line of its generator. Maps are first tried alone, then in pairs, and only
cliques of those that agree are derived in full.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points, kernel, subroutine
from lpipe.core.ink import OFF
from lpipe.inference.drawing.generators.grid import Grid, entry, offset_of

MOST_MAPS = 14  # in a generator
PRICE = 1 / 250  # the share of the ink that a map must explain


class Maps(NamedTuple):
    """Similarities of the line from 0 to 1, and where some of their compositions take it."""

    starts: Points
    runs: Points
    mirrored: Mask
    pairs: Ints  # by two maps, offsets in the grid of lines that those two alone lead to


class Memory(NamedTuple):
    usable: Ints  # the maps that lie on the ink alone
    agree: Mask  # by two of those
    degrees: Ints
    clique: Ints  # places among the usable ones
    chosen: Ints  # the same maps, by their own numbers
    marks: Ints  # by orbit, the number of the last figure that covered it; then of the last figure
    frames: Points  # a stack of lines that wait to be derived: start, run, and 1 or -1 for the side
    levels: Ints


def new_memory(grid: Grid, maps: Maps, steps: int) -> Memory:
    count, deepest = len(maps.starts), steps * MOST_MAPS + 1
    return Memory(
        np.empty(count, np.int64),
        np.empty((count, count), np.bool_),
        np.empty(count, np.int64),
        np.empty(MOST_MAPS + 1, np.int64),
        np.empty(MOST_MAPS + 1, np.int64),
        np.zeros(grid.orbits + 1, np.int64),
        np.empty((deepest, 3), np.complex128),
        np.empty(deepest, np.int64),
    )


@kernel
def best_generator(
    origins: Points,
    base: complex,
    steps: int,
    bounds: tuple[int, int, int],
    grid: Grid,
    maps: Maps,
    memory: Memory,
    best: Ints,
) -> tuple[float, int, int, int]:
    """The generator that draws the most, from the line `base` at any of the origins.

    `bounds` are the fewest and the most maps, and the most cliques to try from one origin. The maps
    of the best are written to `best`. Returns its merit, its origin, its size, and the work done.
    """
    usable, agree, degrees, clique, chosen, _, _, _ = memory
    (fewest, most, most_tries), merit, found, size, work = bounds, 0.0, 0, 0, 0
    for origin in range(len(origins)):
        count = _agreeing(
            offset_of(origins[origin] - grid.corner, grid.width, grid.other),
            fewest,
            grid,
            maps,
            memory,
        )
        work += 4 * len(usable) + 3 * count * count
        depth, clique[0], tries = 0, -1, 0
        while depth >= 0 and tries < most_tries:
            clique[depth] += 1
            new = clique[depth]
            if count - new < max(1, fewest - depth):
                depth -= 1
                continue
            fits, open_to = degrees[new] >= 0, 0
            for i in range(depth):
                fits = fits and agree[new, clique[i]]
            for later in range(new + 1, count if fits and depth + 1 < fewest else 0):
                is_open = degrees[later] >= 0
                for i in range(depth + 1):
                    is_open = is_open and agree[later, clique[i]]
                open_to += is_open
            work += 5 + count * fits
            if not fits or depth + 1 + open_to < fewest:
                continue
            chosen[depth], tries = usable[new], tries + 1
            covered, lines = _derived(origins[origin], base, steps, depth + 1, grid, maps, memory)
            work += 20 * lines
            own = covered / grid.orbits - PRICE * (depth + 1)
            if own > merit:
                merit, found, size = own, origin, depth + 1
                for i in range(size):
                    best[i] = chosen[i]
            if covered >= 0 and depth + 1 < most:
                depth += 1
                clique[depth] = new
    return merit, found, size, work


@subroutine
def _agreeing(place: int, fewest: int, grid: Grid, maps: Maps, memory: Memory) -> int:
    """List the usable maps and their pairs. One in no clique of `fewest` gets a negative degree."""
    usable, agree, degrees = memory.usable, memory.agree, memory.degrees
    table, pairs, count = grid.table, maps.pairs, 0
    for one in range(len(pairs)):
        usable[count], degrees[count] = one, 0
        count += entry(table, place + pairs[one, one, 0]) != OFF
    for i in range(count if count >= fewest else 0):
        for j in range(i):
            one, other, fits = usable[i], usable[j], True
            for k in range(pairs.shape[2]):
                fits = fits and entry(table, place + pairs[one, other, k]) != OFF
                fits = fits and entry(table, place + pairs[other, one, k]) != OFF
            agree[i, j] = agree[j, i] = fits
            degrees[i], degrees[j] = degrees[i] + fits, degrees[j] + fits
    left, before = count if count >= fewest else 0, -1
    while left != before and left >= fewest:
        before = left
        for i in range(count):
            if 0 <= degrees[i] < fewest - 1:
                degrees[i], left = -1, left - 1
                for j in range(count):
                    degrees[j] -= degrees[j] > 0 and agree[i, j]
    return count if left >= fewest else 0


@subroutine
def _derived(
    origin: complex, base: complex, steps: int, size: int, grid: Grid, maps: Maps, memory: Memory
) -> tuple[int, int]:
    """The orbits that the chosen maps cover, or -1 if they leave the ink; and the lines derived."""
    chosen, marks, frames, levels = memory.chosen, memory.marks, memory.frames, memory.levels
    mark = marks[-1] = marks[-1] + 1
    frames[0, 0], frames[0, 1], frames[0, 2], levels[0] = origin - grid.corner, base, 1, steps
    top, covered, lines = 1, 0, 0
    while top:
        top -= 1
        at, run, side, level = frames[top, 0], frames[top, 1], frames[top, 2].real, levels[top]
        for i in range(size):
            start, own = maps.starts[chosen[i]], maps.runs[chosen[i]]
            start = at + run * complex(start.real, side * start.imag)
            own, lines = run * complex(own.real, side * own.imag), lines + 1
            if level > 1:
                frames[top, 0], frames[top, 1], levels[top] = start, own, level - 1
                frames[top, 2] = -side if maps.mirrored[chosen[i]] else side
                top += 1
                continue
            orbit = entry(grid.table, offset_of(start + own * 0.5, grid.width, grid.other))
            if orbit == OFF:
                return -1, lines
            covered, marks[orbit] = covered + (marks[orbit] != mark), mark
    return covered, lines
