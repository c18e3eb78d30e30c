"""The inked steps of a square or triangular lattice, in a table in which any step is looked up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, subroutine
from lpipe.core.ink import OFF
from lpipe.inference.drawing.curves.step_graph import StepGraph


class Grid(NamedTuple):
    """A step is found by its middle, whose two coordinates on the lattice are whole halves."""

    table: Ints  # by those coordinates, row by row: the step's orbit, or OFF
    width: int
    corner: complex  # of the table, in the turtle's frame
    other: complex  # the lattice's second step; its first is 1
    orbits: int  # of the steps under a rotation; also the entry for all beyond the page


@subroutine
def offset_of(run: complex, width: int, other: complex) -> int:
    """How far a move on the lattice takes a place in the table."""
    across = run.imag / other.imag
    return int(np.rint(2 * across)) * width + int(np.rint(2 * (run.real - across * other.real)))


@subroutine
def entry(table: Ints, place: int) -> int:
    return int(table[np.uint64(place)]) if 0 <= place < len(table) else OFF


def offsets(runs: Points, grid: Grid) -> Ints:
    """`offset_of` for an array."""
    along, across = np.rint(2 * coordinates(runs, grid.other)).astype(np.int64)
    return np.asarray(across * grid.width + along)


def coordinates(points: Points, other: complex) -> Floats:
    across = points.imag / other.imag
    return np.array([points.real - across * other.real, across])


@dataclass(frozen=True)
class Rotation:
    centre: complex
    order: int

    def copies(self, points: Points) -> Points:
        """The points and their images, along a new first axis."""
        turns = np.exp(1j * math.tau * np.arange(self.order) / self.order)
        return np.asarray(self.centre + np.multiply.outer(turns, points - self.centre))


def grids_of(graph: StepGraph, margin: float) -> Iterator[tuple[Grid, Rotation]]:
    """A grid for each rotation that the figure has, the highest order first and 1 last.

    It reaches `margin` steps beyond the figure.
    """
    nodes, headings = np.nonzero(graph.edge != OFF)
    middles, edges = graph.nodes[nodes] + graph.units[headings] / 2, graph.edge[nodes, headings]
    seen, other = middles[edges < graph.edges], complex(graph.units[-1])
    half = math.ceil((np.abs(seen - seen[0]).max() + margin) / other.imag) + 2
    corner = complex(graph.nodes[nodes[edges < graph.edges][0]]) - half * (1 + other)
    grid = Grid(np.full((4 * half) ** 2, OFF, np.int32), 4 * half, corner, other, graph.edges)

    def places(points: Points) -> Ints:
        return offsets(points - corner, grid).clip(0, len(grid.table) - 1)

    fits = (np.abs(coordinates(middles - corner, other) - half) < half).all(axis=0)
    grid.table[places(middles[fits])] = edges[fits]
    for order in () if graph.is_cropped else range(len(graph.units), 1, -1):
        if len(graph.units) % order:
            continue
        rotation = Rotation(complex(seen.mean()), order)
        copies = grid.table[places(rotation.copies(seen))]
        if (copies != OFF).all():
            distinct, orbits = np.unique(copies.min(axis=0), return_inverse=True)
            table = grid.table.copy()
            table[places(seen)] = orbits
            yield grid._replace(table=table, orbits=len(distinct)), rotation
    yield grid, Rotation(0, 1)
