"""A flood fill by a turtle, which takes every step of its lattice that the ink allows."""

import numpy as np

from lpipe.core.arrays import Ints, Points, Segments, kernel
from lpipe.core.ink import OFF, look_up
from lpipe.inference.drawing.patches import Patches, cover, is_inked, probes_for
from lpipe.inference.drawing.system import WIDE, Lattice

BLIND_STEPS = 2  # steps in a row that may cover nothing new, as under another branch
LEAPT = -1  # in place of that count, for a place that the turtle leapt to
MOST_TRIES = 400_000  # of a step; in solid ink there is no end to them
LONGEST_LEAP = 30  # steps


def reached(
    lattice: Lattice, patches: Patches, most: int, *, rigid: bool
) -> tuple[Segments, Segments, int]:
    """The steps (at most `most`), how each moves for a degree of angle, and the patches covered.

    A `rigid` lattice is a tiling's, on which the turtle may also turn back.
    """
    # Branches never double back, which is what tells a plant's root from its other tips.
    sharpest = int((185 if rigid or lattice.angle > WIDE else 110) / lattice.angle)
    leap = LONGEST_LEAP if patches.is_broken else 0
    turns = np.array(sorted(range(-sharpest, sharpest + 1), key=lambda turn: (abs(turn), -turn)))
    pose = complex(lattice.origin), complex(lattice.stride), np.radians(lattice.angle)
    return _flood(
        patches.labels, patches.count, *pose, turns, leap, min(most, MOST_TRIES // len(turns))
    )


@kernel
def _flood(
    labels: Ints,
    count: int,
    origin: complex,
    stride: complex,
    angle: float,
    turns: Ints,
    leap: int,
    budget: int,
) -> tuple[Points, Points, int]:
    """Breadth first: the steps that covered new ink or led to some, their swing, and the ink.

    When the turtle can walk no further, it leaps straight to fresh ink up to `leap` steps away.
    """
    at, swing = np.zeros(budget + 1, np.complex128), np.zeros(budget + 1, np.complex128)
    heading, parent = np.zeros(budget + 1, np.int64), np.zeros(budget + 1, np.int64)
    ahead, ways = np.ones(budget + 1, np.complex128), np.ones(len(turns), np.complex128)
    for k, turn in enumerate(turns):
        ways[k] = np.exp(-1j * angle * turn)
    blind, marks = np.zeros(budget + 1, np.int64), np.zeros(count, np.int32)
    probes, covered, found, walked, leapt = probes_for(abs(stride)), 0, 1, 0, 0
    while found <= budget and (walked < found or (leap and leapt < found)):
        walks = walked < found
        node, walked, leapt = walked if walks else leapt, walked + walks, leapt + (not walks)
        here = origin + stride * at[node]
        for k in range(len(turns)):
            unit, length, fresh = ahead[node] * ways[k], 1, 0
            if found > budget:
                break
            if walks:
                if not is_inked(labels, here, stride * unit, probes):
                    continue
                if blind[node] != LEAPT and abs(at[node] + unit - at[parent[node]]) < 0.1:
                    continue
                fresh = cover(labels, here, stride * unit, probes, marks, 1)
                blind[found] = 0 if fresh else max(0, blind[node]) + 1
            else:
                length, blind[found] = _landing(labels, marks, here, stride * unit, leap), LEAPT
            if length and blind[found] <= BLIND_STEPS:
                heading[found], parent[found], ahead[found] = heading[node] + turns[k], node, unit
                at[found] = at[node] + unit * length
                swing[found] = swing[node] - 1j * heading[found] * unit * length
                covered, found = covered + fresh, found + 1
    for node in range(found - 1, 0, -1):
        if blind[node] == 0 < blind[parent[node]]:
            blind[parent[node]] = 0
    kept = np.flatnonzero(blind[:found] == 0)[1:]
    steps, swings = np.empty((len(kept), 2), np.complex128), np.empty((len(kept), 2), np.complex128)
    for i, node in enumerate(kept):
        steps[i, 0], steps[i, 1] = at[parent[node]], at[node]
        swings[i, 0], swings[i, 1] = swing[parent[node]], swing[node]
    return steps, swings * (np.pi / 180), covered


@kernel
def _landing(labels: Ints, marks: Ints, start: complex, step: complex, leap: int) -> int:
    """How many steps away the ink is met again, if it is fresh there; else 0."""
    for length in range(1, leap + 1):
        patch = look_up(labels, start + step * length)
        if patch != OFF:
            return 0 if marks[patch] else length
    return 0
