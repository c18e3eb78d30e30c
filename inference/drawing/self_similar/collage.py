"""Cover a plant with smaller copies of its own ink.

One rule, applied many times, makes a figure that is a few shrunken copies of itself (Barnsley's
collage). The copies stand on a small tree of equal limbs and equal turns, which is the successor.
Since the picture is its own template, nothing is derived, and each copy can be judged alone.
"""

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Points, kernel, subroutine
from lpipe.inference.drawing.self_similar.maps import COARSE_PRICE, gap_at

PARENT, TURN, APEX = range(3)  # the columns of an item; one that is no apex is a limb
ROOT, UNUSED = 0, -1  # as parents; item 0 is the root itself
FORKS = 50  # limbs, the best first, from whose ends more items are tried
PROBES = 48  # marks by which a copy is tested for lying on the ink
MOST_SPILL = 0.3  # the mean gap under an item, as a share of the reach
SPILL_COST = 1.5  # against the ink that the item covers
FRINGE = 0.04  # the share by which a limb's copy is smaller still, lacking the last step's twigs
ITEM_COST = 3 * COARSE_PRICE  # and as much again for each turn
WHOLE = 255  # how a mark that lies right under an item is covered
TEST_WORK, MARK_WORK = 60, 12
SHARPEST = 2.4  # radians that one item may turn


@kernel
def collage(
    gaps: Floats,
    marks: Points,
    root: complex,
    limb: complex,
    angle: float,
    ratio: int,
    apical: bool,
    reach: float,
    items: Ints,
) -> tuple[float, int]:
    """Fill `items` with the best tree, and return its merit (1 at most) and the work done.

    If `apical`, limbs are bare and copies stand at their ends. Otherwise each limb is a copy, and
    the first `ratio` of them make the trunk. Ink further than `reach` from an item is not covered.
    """
    ends, ways = np.full(len(items), root), np.ones(len(items), np.complex128)
    costs, ranks = np.zeros(len(items)), np.zeros(len(items))  # the lowest rank forks next
    covers = np.zeros((len(items), len(marks)), np.uint8)
    trunk, sharpest = 0 if apical else ratio, min(3, int(SHARPEST / angle))
    shrink = ratio * (1 + FRINGE * (not apical))
    count, work, left = 1, 0, np.exp(-1j * angle)
    for fork in range(trunk + FORKS):
        parent = fork if fork < trunk else np.argmin(ranks[:count])
        if ranks[parent] == np.inf:
            break
        at, widest = ends[parent], 0 if fork < trunk else sharpest
        way = ways[parent] * np.exp(1j * angle * (widest + 1))
        for turn in range(-widest, widest + 1):
            way *= left
            for apex in range(1 + apical):
                if count == len(items) or (turn == 0 and parent < trunk <= fork):
                    continue
                bare = apical and not apex
                run = limb * way if bare else way / shrink
                spill = _spill(gaps, marks, root, at, run, bare, reach)
                work += TEST_WORK
                if spill > MOST_SPILL:
                    continue
                covered = 0.0
                for j in range(len(marks)):
                    if bare:
                        gap = _from_limb(marks[j] - at, limb * way)
                    else:
                        original = root + (marks[j] - at) * way.conjugate() * shrink
                        gap = gap_at(gaps, original) / shrink
                    covered += max(0.0, 1 - gap / reach)
                    covers[count, j] = max(int(WHOLE * (1 - gap / reach)), covers[parent, j])
                items[count, PARENT], items[count, TURN], items[count, APEX] = parent, turn, apex
                ends[count], ways[count] = at + limb * way, way
                spilled = SPILL_COST * spill * covered / len(marks)
                costs[count] = ITEM_COST * (1 + abs(turn)) + spilled
                ranks[count] = np.inf if apex else ranks[parent] + 0.05 + spill + 0.02 * abs(turn)
                count, work = count + 1, work + MARK_WORK * len(marks)
        if fork >= trunk:
            ranks[parent] = np.inf
        elif count == fork + 1:
            return 0.0, work
    return _choose(items, covers, costs, count, trunk), work


@subroutine
def _spill(
    gaps: Floats, marks: Points, root: complex, at: complex, run: complex, bare: bool, reach: float
) -> float:
    """How far off the ink a limb or a copy lies, from 0 to 1; 1 as soon as it is plainly off."""
    total = 0.0
    for j in range(PROBES):
        along = 1 - j * 0.618 % 1 + 0j if bare else marks[j] - root
        total += min(1.0, (1 + bare) * gap_at(gaps, at + run * along) / reach)
        if total > 2 + MOST_SPILL * j:
            return 1.0
    return total / PROBES


@subroutine
def _from_limb(point: complex, limb: complex) -> float:
    along = (point * limb.conjugate()).real / (limb.real**2 + limb.imag**2)
    offset = point - min(1.0, max(0.0, along)) * limb
    return float(np.sqrt(offset.real**2 + offset.imag**2))


@kernel
def _choose(items: Ints, covers: Bytes, costs: Floats, count: int, trunk: int) -> float:
    """Greedily take the item that gains most, with those that lead to it. Mark the rest unused."""
    taken, owed = np.zeros(len(items), np.bool_), np.zeros(count)
    covered, whole = np.zeros(covers.shape[1], np.uint8), WHOLE * covers.shape[1]
    merit, best = 0.0, trunk
    while True:
        merit += _gain(covers[best], covered) / whole
        for j in range(len(covered)):
            covered[j] = max(covered[j], covers[best, j])
        while best != ROOT and not taken[best]:
            taken[best], merit = True, merit - costs[best]
            best = items[best, PARENT]
        best, most = ROOT, 0.0
        for i in range(1, count):
            owed[i] = 0 if taken[i] else costs[i] + owed[items[i, PARENT]]
            gain = _gain(covers[i], covered) / whole - owed[i]
            if gain > most:
                best, most = i, gain
        if best == ROOT:
            break
    for i in range(len(items)):
        if not taken[i]:
            items[i, PARENT] = UNUSED
    return float(merit)


@subroutine
def _gain(cover: Bytes, covered: Bytes) -> int:
    gain = np.uint32(0)
    for j in range(len(cover)):
        gain = np.uint32(gain + np.uint8(max(cover[j], covered[j]) - covered[j]))
    return int(gain)
