"""A flood fill by a turtle, which takes every step of its lattice that the ink allows."""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Points, Segments, kernel, subroutine
from lpipe.core.ink import OFF, look_up
from lpipe.inference.drawing.patches import Patches, cover, is_inked, probes_for
from lpipe.inference.drawing.system import WIDE, Lattice

BLIND_STEPS = 2  # steps in a row that may cover nothing new, as under another branch
LEAPT = -1  # in place of that count, for a place that the turtle leapt to
MOST_TRIES = 400_000  # of a step; in solid ink there is no end to them
STEPS_A_PATCH = 8  # at the most; more only wander in crowded ink
LONGEST_LEAP = 30  # steps


class _Places(NamedTuple):
    """The places that the turtle reaches, in its own frame. The first is its start."""

    at: Points
    ahead: Points
    swing: Points  # how far each moves for a radian of angle
    heading: Ints  # in turns
    parent: Ints  # the place before
    blind: Ints  # steps since the last that covered new ink; 0 if it leads to some


def reached(
    lattice: Lattice, patches: Patches, most: int = MOST_TRIES, *, rigid: bool = False
) -> tuple[Segments, Segments, float]:
    """The steps (at most `most`), how each moves for a degree of angle, and the patches covered.

    A `rigid` lattice is a tiling's, on which the turtle may also turn back.
    """
    if lattice.angle <= 0:  # a fit has run away
        return np.empty((0, 2), complex), np.empty((0, 2), complex), 0
    # Branches never double back, which is what tells a plant's root from its other tips.
    sharpest = int((185 if rigid or lattice.angle > WIDE else 110) / lattice.angle)
    leap = LONGEST_LEAP if patches.is_broken else 0
    turns = np.array(sorted(range(-sharpest, sharpest + 1), key=lambda turn: (abs(turn), -turn)))
    size = min(most, STEPS_A_PATCH * patches.count, MOST_TRIES // len(turns)) + 1
    places = _Places(*np.zeros((3, size), complex), *np.zeros((3, size), np.int64))
    pose = complex(lattice.origin), complex(lattice.stride)
    ways = np.exp(-1j * np.radians(lattice.angle) * turns)
    marks = np.append(np.zeros(patches.count, np.int32), np.int32(1))  # nothing beyond is fresh
    found, covered = _flood(patches.labels, marks, *pose, turns, ways, leap, places)
    kept = np.flatnonzero(places.blind[:found] == 0)[1:]
    ends = np.column_stack([places.parent[kept], kept])
    return places.at[ends], places.swing[ends] * (np.pi / 180), covered / patches.count


@kernel
def _flood(
    labels: Ints,
    marks: Ints,
    origin: complex,
    stride: complex,
    turns: Ints,
    ways: Points,
    leap: int,
    places: _Places,
) -> tuple[int, int]:
    """Fill `places` breadth first. Returns how many were found, and the patches covered.

    When the turtle can walk no further, it leaps straight to fresh ink up to `leap` steps away.
    """
    at, ahead, swing, heading, parent, blind = places
    ahead[0], probes, covered, found, walked, leapt = 1, probes_for(abs(stride)), 0, 1, 0, 0
    while found < len(at) and (walked < found or (leap and leapt < found)):
        walks = walked < found
        node, walked, leapt = walked if walks else leapt, walked + walks, leapt + (not walks)
        here = origin + stride * at[node]
        for k in range(len(turns)):
            unit, length, fresh = ahead[node] * ways[k], 1, 0
            if found == len(at):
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
    return found, covered


@subroutine
def _landing(labels: Ints, marks: Ints, start: complex, step: complex, leap: int) -> int:
    """How many steps away the ink is met again, if it is fresh there; else 0."""
    for length in range(1, leap + 1):
        patch = look_up(labels, start + step * length)
        if patch != OFF:
            return 0 if marks[patch] else length
    return 0
