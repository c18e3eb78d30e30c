"""Lay many curves over the ink by their convex hulls, without deriving any of them.

A curve's successor is a chain of edges from 0 to 1, and its limit is a copy of itself on each edge.
So its hull, as how far it reaches in each direction, is the fixed point of a small recurrence.
"""

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, kernel, subroutine
from lpipe.inference.drawing.self_similar.maps import gap_at

SAME, REVERSED, MIRRORED, STRAIGHT = range(4)  # how a second letter's figure is to the first's
BEARINGS = 60  # directions in which a hull is measured; every polygon's sides divide it
FINER = 3  # times as many for the ink, to find how it is turned
COMPASS = np.exp(2j * np.pi * np.arange(BEARINGS) / BEARINGS)
WAVES = np.array([COMPASS**k for k in range(8)]) / BEARINGS
SETTLED = 0.02  # of a curve's size: smaller copies are taken for straight
UNLIKE = 0.035  # of a hull's radius: by how much the true one may differ, on average
REACH = 5.0  # cells; points further off the ink are all as bad
PROBES, CLOUD = 64, 3000  # points that test if a curve is on the ink, and if it covers the ink
HULL_WORK, CLOUD_WORK = 6000, 50_000
PATCH = 8  # cells a side


def normal_hull(hull: Points) -> tuple[Floats, complex, float]:
    """A hull's reach from its centre, in radii, at each fine turn (row); its centre; its radius."""
    turns = FINER * BEARINGS
    compass = COMPASS * np.exp(2j * np.pi * np.arange(turns) / turns)[:, None]
    reach = (hull[:, None, None] * compass.conj()).real.max(axis=0)
    centre, radius = complex(2 * np.mean(reach * compass)), float(reach.mean())
    return (reach - (centre * compass.conj()).real) / radius, centre, radius


@kernel
def lay_curves(
    chains: Points,
    seconds: Mask,
    relation: int,
    polygons: Ints,
    wanted: Floats,
    centre: complex,
    radius: float,
    gaps: Floats,
    marks: Points,
    rolls: Floats,
) -> tuple[Floats, Points, int]:
    """Each chain's misfit (0 to 1) on each polygon, its start and span there, and the work done.

    `seconds` says which edges are the second letter. The curve is drawn on each side of a polygon,
    turning left if their number is above 1 and right if it is below 0.
    """
    misfits = np.ones((len(chains), len(polygons)))
    poses, work = np.zeros((len(chains), len(polygons), 2), np.complex128), 0
    reach, errors, spectrum = np.empty(BEARINGS), np.empty(len(wanted)), np.empty(len(WAVES))
    for k in range(len(WAVES)):
        spectrum[k] = abs(_wave(wanted[0], k))
    for c in range(len(chains)):
        own = _hull(chains[c], seconds[c], relation)
        for p in range(len(polygons)):
            _around(own, polygons[p], reach)
            size, middle, unlike = _wave(reach, 0).real, 2 * _wave(reach, 1), 0.0
            for k in range(2, len(WAVES)):
                unlike += 2 * (abs(_wave(reach, k)) / size - spectrum[k]) ** 2
            work += HULL_WORK
            if unlike > UNLIKE**2:
                continue
            _compare(reach, middle, size, wanted, errors)
            for turn in range(len(wanted) // abs(polygons[p])):
                if errors[turn] <= min(UNLIKE, errors[turn - 1], errors[(turn + 1) % len(wanted)]):
                    span = radius / size * np.exp(2j * np.pi * turn / len(wanted))
                    pose = centre - span * middle, span, polygons[p]
                    misfit = _misfit(chains[c], seconds[c], relation, pose, gaps, marks, rolls)
                    work += HULL_WORK if misfit == 1 else CLOUD_WORK
                    misfit += 4 * errors[turn]
                    if misfit < misfits[c, p]:
                        misfits[c, p], poses[c, p, 0], poses[c, p, 1] = misfit, pose[0], span
    return misfits, poses, work


@subroutine
def _around(own: Floats, sides: int, reach: Floats) -> None:
    """Fill `reach` for a polygon with this hull on each side."""
    corner = 0j
    for side in range(abs(sides)):
        shift = side * BEARINGS // sides % BEARINGS
        for j in range(BEARINGS):
            far = own[j + shift - BEARINGS] + (corner * COMPASS[j].conjugate()).real
            reach[j] = max(reach[j], far) if side else far
        corner += COMPASS[-shift]


@subroutine
def _compare(reach: Floats, middle: complex, size: float, wanted: Floats, errors: Floats) -> None:
    """Fill `errors` with how far a hull, made central and of unit size, is from each wanted one."""
    for j in range(BEARINGS):
        reach[j] = (reach[j] - (middle * COMPASS[j].conjugate()).real) / size
    for turn in range(len(wanted)):
        error = 0.0
        for j in range(BEARINGS):
            error += (reach[j] - wanted[turn, j]) ** 2
        errors[turn] = np.sqrt(error / BEARINGS)


@subroutine
def _wave(reach: Floats, k: int) -> complex:
    total = 0j
    for j in range(BEARINGS):
        total += reach[j] * WAVES[k, j]
    return total


@kernel
def _hull(chain: Points, seconds: Mask, relation: int) -> Floats:
    """How far the limit reaches in each direction."""
    scale = abs(chain[0])
    own, copies = np.empty(BEARINGS), np.empty((2, 2 * BEARINGS + 1))
    shifts = np.empty(len(chain))
    for j in range(BEARINGS):
        own[j] = max(0.0, COMPASS[j].real)
    for i in range(len(chain)):
        shifts[i] = -np.arctan2(chain[i].imag, chain[i].real) / (2 * np.pi) % 1 * BEARINGS
    for _ in range(int(np.log(SETTLED) / np.log(scale)) + 1):
        for j in range(BEARINGS):
            second = max(0.0, COMPASS[j].real)
            if relation == REVERSED:
                second = COMPASS[j].real + own[j - BEARINGS // 2]
            elif relation == MIRRORED:
                second = own[-j]
            copies[0, j] = copies[0, j + BEARINGS] = scale * own[j]
            copies[1, j] = copies[1, j + BEARINGS] = scale * second
        for j in range(BEARINGS):
            own[j] = 0
        at = 0j
        for i in range(len(chain)):
            copy, share = copies[int(seconds[i]), int(shifts[i]) % BEARINGS :], shifts[i] % 1
            for j in range(BEARINGS):
                ahead = at.real * COMPASS[j].real + at.imag * COMPASS[j].imag
                own[j] = max(own[j], ahead + (1 - share) * copy[j] + share * copy[j + 1])
            at += chain[i]
    return own


@kernel
def _misfit(
    chain: Points,
    seconds: Mask,
    relation: int,
    pose: tuple[complex, complex, int],
    gaps: Floats,
    marks: Points,
    rolls: Floats,
) -> float:
    """How far points of the limit, from the chaos game, lie off the ink and fail to cover it."""
    corners = np.zeros(len(chain), np.complex128)
    for i in range(1, len(chain)):
        corners[i] = corners[i - 1] + chain[i - 1]
    seen = np.zeros((len(gaps) // PATCH + 1, len(gaps) // PATCH + 1), np.bool_)
    (start, span, sides), point, spill = pose, 0j, 0.0
    bend = COMPASS[-(BEARINGS // sides % BEARINGS)]
    for k in range(CLOUD):
        i = int(rolls[k] * len(chain))
        if seconds[i] and relation != STRAIGHT:
            point = 1 - point if relation == REVERSED else point.conjugate()
        point = corners[i] + chain[i] * (0j if seconds[i] and relation == STRAIGHT else point)
        placed = start + span * point
        if sides != 1:
            start, span = start + span, span * bend
        gap = min(1.0, gap_at(gaps, placed) / REACH)
        spill += gap
        if k == PROBES and spill > 0.35 * PROBES:
            return 1.0
        if gap < 1:
            seen[int(placed.imag) // PATCH, int(placed.real) // PATCH] = True
    missed = 0
    for mark in marks:
        missed += not seen[int(mark.imag) // PATCH, int(mark.real) // PATCH]
    return spill / CLOUD + 0.5 * missed / len(marks)
