"""The search for a generator: each short chord of the lattice, at each depth, from each origin.

A generator's chord is where it leaves the turtle. After n steps the first line has become the n-th
power of that, so few chords and depths suit a figure's size.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from lpipe.core.arrays import Mask, Points
from lpipe.core.geometry import extent
from lpipe.core.ink import OFF
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.generators.cliques import (
    MOST_MAPS,
    PRICE,
    Maps,
    best_generator,
    new_memory,
)
from lpipe.inference.drawing.generators.grid import Rotation, coordinates, grids_of, offsets
from lpipe.inference.drawing.generators.spelling import Generator, Line, generator_system
from lpipe.inference.drawing.scheduler import Search
from lpipe.inference.drawing.system import Proposal

LONGEST_CHORD = 4.01  # steps
REACH = 1.3  # steps by which a generator's lines may lie outside the circle on its chord
SPANS = 0.28, 1.3  # of the figure's size, that its first line may have grown to
OUTSIDE = 0.17, 0.7  # of that line, that its ends may lie beyond the ink; its last, after moves
MOST_OVERLAP = 12  # times that the figure's lines may be drawn, on average
FEWEST_STEPS = 3  # with fewer, a generator is a tracing
MOST_SIZE = 130  # steps across; a larger figure has too many origins
TRIES = 30, 500  # of cliques from each origin, round by round
BATCH = 400  # origins in one call
WORTH = 0.7  # the share of the ink that a generator must draw, to be written out
SIDES = np.exp(1j * math.tau * np.arange(12) / 12)[:, None]
CALL_WORK, PAIR_WORK = 300_000, 30


def search_generators(graph: StepGraph, steps: int | None, *, mirrors: bool) -> Search:
    """With `mirrors`, a line may also become the generator's mirror image."""
    if not graph.edges or (size := extent(graph.nodes[graph.degree > 0])) > MOST_SIZE:
        return
    grids, other = [*grids_of(graph, margin=size)], complex(graph.units[-1])
    units = graph.units[: len(graph.units) // grids[0][1].order]
    best, leading, places = np.zeros(MOST_MAPS, np.int64), WORTH, _Origins(graph, size)
    for tries, (chord, depth) in product(TRIES, _chords(other, size, steps, mirrors=mirrors)):
        lines = _maps(chord, graph.units, other, mirrors=mirrors)
        pairs = _pairs(*lines, depth)
        for base, (grid, rotation) in product((units * chord**depth).tolist(), grids):
            fewest = max(2, math.ceil((WORTH * grid.orbits) ** (1 / depth)))
            most = min(MOST_MAPS, int((MOST_OVERLAP * grid.orbits) ** (1 / depth)))
            if fewest > most or not len(origins := places.of(base, rotation)):
                continue
            maps = Maps(*lines, offsets(base * pairs, grid))
            memory = new_memory(grid, maps, depth)
            yield PAIR_WORK * pairs.size + CALL_WORK
            for some in np.array_split(origins, len(origins) // BATCH + 1):
                merit, origin, count, work = best_generator(
                    some, base, depth, (fewest, most, tries), grid, maps, memory, best
                )
                if merit > max(WORTH, leading - PRICE):
                    leading = max(leading, merit)
                    own = map(Line, *(field[best[:count]].tolist() for field in lines))
                    first = Line(complex(some[origin]), base)
                    system = generator_system(
                        Generator(chord, [*own]), depth, first, rotation, graph
                    )
                    yield Proposal(system, max(0, 1 - merit - PRICE * count))
                yield work + CALL_WORK


def _lattice_points(other: complex, radius: float) -> Points:
    counts = np.arange(-(most := math.ceil(radius / other.imag)), most + 1)
    points = np.add.outer(counts, other * counts).ravel()
    return np.asarray(points[np.abs(points) <= radius])


def _chords(
    other: complex, size: float, steps: int | None, *, mirrors: bool
) -> Iterator[tuple[complex, int]]:
    """Chords and depths that suit the size, the shortest first. Only some have a mirror image."""
    chords = _lattice_points(other, LONGEST_CHORD)
    bearings = np.angle(chords) / np.angle(other)
    wanted = (np.abs(chords) > 1.1) & (bearings > -0.49) & (bearings < 0.51)
    if mirrors:
        wanted &= np.isclose(bearings, 0) | np.isclose(bearings, 0.5)
    for chord, depth in product(sorted(chords[wanted], key=abs), range(FEWEST_STEPS, 14)):
        if SPANS[0] < abs(chord) ** depth / size < SPANS[1] and steps in (None, depth):
            yield complex(chord), depth


def _maps(
    chord: complex, units: Points, other: complex, *, mirrors: bool
) -> tuple[Points, Points, Mask]:
    """The steps near a chord, in the frame where that runs from 0 to 1."""
    nodes = _lattice_points(other, abs(chord) + 2 * REACH)
    starts, runs = nodes.repeat(len(units)), np.tile(units, len(nodes))
    gaps = np.abs(starts + runs / 2 - chord / 2)
    near = np.argsort(gaps, kind="stable")[: np.count_nonzero(gaps < abs(chord) / 2 + REACH)]
    near = near[::-1].repeat(1 + mirrors)  # in solid ink the outermost are the most telling
    return starts[near] / chord, runs[near] / chord, np.arange(len(near)) % (1 + mirrors) == 1


def _pairs(starts: Points, runs: Points, mirrored: Mask, depth: int) -> Points:
    """By two maps, the middles of three lines that those lead to when taken in different turns."""
    count, found = len(starts), []
    ours, theirs = np.arange(count)[:, None], np.arange(count)
    for is_ours in np.arange(depth) < 1, np.arange(depth) % 2 == 0, np.arange(depth) < depth - 1:
        points = np.full((count, count), 0.5 + 0j)
        for which in (ours if own else theirs for own in is_ours[::-1]):
            points = starts[which] + runs[which] * np.where(mirrored[which], points.conj(), points)
        found.append(points)
    return np.stack(found, axis=-1)


class _Origins:
    """The places of a grid near a figure, and how far each lies beyond it on every side."""

    def __init__(self, graph: StepGraph, size: float) -> None:
        nodes, self._other = graph.nodes[(graph.edge != OFF).any(axis=1)], complex(graph.units[-1])
        middle = nodes[np.abs(nodes - nodes.mean()).argmin()]
        self._places = middle + _lattice_points(self._other, size)
        bounds = (SIDES * nodes).real.max(axis=1, keepdims=True)
        self._beyond = (SIDES * self._places).real - bounds
        self._last = OUTSIDE[graph.edges < len(nodes) - 1]

    def of(self, base: complex, rotation: Rotation) -> Points:
        """Where the line may start: near the figure, and whole such lines from its images."""
        most = np.minimum(OUTSIDE[0], self._last - (SIDES * base / abs(base)).real) * abs(base)
        origins = self._places[(self._beyond < most).all(axis=0)]
        moves = coordinates((rotation.copies(origins) - origins) / base, self._other)
        return np.asarray(origins[(np.abs(moves - moves.round()) < 1e-4).all(axis=(0, 1))])
