"""Read the ink as a tree of unit steps: the straightest, with no step that it can do without."""

import cmath
import heapq
import math
from collections.abc import Iterator

import numpy as np

from lpipe.core.arrays import Ints, kernel
from lpipe.core.ink import OFF, Ink, look_up
from lpipe.inference.drawing.patches import is_inked, probes_for
from lpipe.inference.drawing.successors import Item, Tree
from lpipe.inference.drawing.system import WIDE, Lattice

ROOT = -1  # the parent of a first step
FRINGE = 0.9  # pixels beyond a stroke's edge that a step still accounts for
OWN_INK = 0.12  # of a step's area: what a twig must draw that no other step does
BLIND_TURNS = 2  # turns in a row that may lead to no new ink, as under another branch
STRAY = 6.0  # the cost, in single turns, of a step that runs wholly beside the ink
BACKWARD = 1e9  # the cost of turning at the root: a closed curve is walked in one direction
GRAIN = 50  # places to a step that are told apart


def place_of(at: complex) -> tuple[int, int]:
    """A key that is the same for points of the turtle's frame that all but coincide."""
    return round(GRAIN * at.real + 0.1), round(GRAIN * at.imag + 0.1)  # no lattice point is a tie


def read_tree(lattice: Lattice, ink: Ink) -> Tree:
    """Take every step that the ink allows, then drop the least plausible of those not needed."""
    layers = np.where(ink.mask, 0, OFF).astype(np.int32)  # how many steps lie over each pixel
    found = list(_explore(lattice, ink, layers))
    needed = np.zeros(len(found) + 1, np.bool_)  # the last is the root's
    for i, (start, end, parent, _) in reversed(list(enumerate(found))):
        if not needed[i] and _draws_ink(lattice, start, end, ink, layers, -1):
            needed[i] = _draws_ink(lattice, start, end, ink, layers, 1)
        needed[parent] |= needed[i]
    nodes: dict[int, Tree] = {ROOT: {}}
    for i, (_, _, parent, turn) in enumerate(found):
        if needed[i]:
            nodes[i] = nodes[parent][Item(turn, "F")] = {}
    return nodes[ROOT]


def _explore(
    lattice: Lattice, ink: Ink, layers: Ints
) -> Iterator[tuple[complex, complex, int, int]]:
    """Each inked step's ends, parent and turn, by Dijkstra's search for the least turning."""
    sharpest = int((175 if lattice.angle > WIDE else 110) / lattice.angle)
    angle, probes = math.radians(lattice.angle), probes_for(lattice.step)
    queue: list[tuple[float, int, int, int, int, complex]] = []
    seen: set[tuple[int, ...]] = set()

    def offer(cost: float, parent: int, heading: int, blind: int, at: complex) -> None:
        here = lattice.origin + lattice.stride * at
        for turn in range(-sharpest, sharpest + 1) if blind < BLIND_TURNS else (0,):
            run = lattice.stride * cmath.rect(1, -angle * (heading + turn))
            if is_inked(ink.nearest, here, run, probes):
                more = abs(turn) * (BACKWARD if parent == ROOT else 1)
                more += STRAY * _astray(layers, here, run) ** 2
                heapq.heappush(queue, (cost + more, parent, turn, heading + turn, blind, at))

    offer(0, ROOT, 0, 0, 0j)
    while queue and len(seen) < len(ink.spine):
        cost, parent, turn, heading, blind, at = heapq.heappop(queue)
        end = at + cmath.rect(1, -angle * heading)
        if (key := (*place_of(at), *place_of(end))) not in seen:
            seen.add(key)
            fresh = _draws_ink(lattice, at, end, ink, layers, 1)
            offer(cost, len(seen) - 1, heading, 0 if fresh else blind + bool(turn), end)
            yield at, end, parent, turn


def _draws_ink(
    lattice: Lattice, start: complex, end: complex, ink: Ink, layers: Ints, change: int
) -> bool:
    """Lay a step on the ink (1) or lift it (-1), and say whether it has ink to itself."""
    at, run = lattice.origin + lattice.stride * start, lattice.stride * (end - start)
    own = _stamp(layers, at, run, ink.width / 2 + FRINGE, change)
    return own > OWN_INK * min(lattice.step, 10 * ink.width) * ink.width


@kernel
def _stamp(layers: Ints, start: complex, run: complex, radius: float, change: int) -> int:
    """Add `change` to the inked pixels near a step, and count those that no other step is near."""
    own, middle = 0, start + run / 2
    across, down = abs(run.real) / 2 + radius, abs(run.imag) / 2 + radius
    for row in range(int(middle.imag - down), int(middle.imag + down) + 1):
        for column in range(int(middle.real - across), int(middle.real + across) + 1):
            if look_up(layers, complex(column, row)) != OFF:
                offset = (complex(column, row) - start) / run
                if abs((offset - min(max(offset.real, 0.0), 1.0)) * run) <= radius:
                    own += layers[row, column] + min(change, 0) == 0
                    layers[row, column] += change
    return own


@kernel
def _astray(layers: Ints, start: complex, run: complex) -> float:
    """The share of a step that lies on paper."""
    count, off = int(abs(run)) + 1, 0
    for k in range(count):
        off += look_up(layers, start + run * ((k + 0.5) / count)) == OFF
    return off / count
