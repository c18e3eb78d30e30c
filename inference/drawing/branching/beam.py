"""Grow branching systems from their trunks, bud by bud, in a beam.

The bud nearest the root has to be drawn by some item, and only a few items can. So a plant has few
children, and one with a bud that no item draws without leaving the ink is all but surely wrong.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, kernel
from lpipe.core.ink import OFF
from lpipe.inference.drawing.branching.buds import (
    BLANK,
    OFF_INK,
    Ground,
    Shoot,
    draw,
    find_buds,
    follow_trunks,
)
from lpipe.inference.drawing.branching.items import (
    LETTER,
    MOST_ITEMS,
    ROOT,
    RULE,
    SIZE,
    add,
    copy,
    is_tracing,
    name_of,
)

LEAST_GAIN = 0.004  # the share of the ink that an item must add, to be worth its place
DEAD_BUD = 0.3  # what is left of a plant's promise for each bud that it cannot draw
WHOLE = 0.97  # the share of the ink at which a bare trunk is a figure already
TRIED = 4093  # places in the table of plants that were tried


class Bed(NamedTuple):
    """Room for a beam search."""

    plants: Ints  # two generations in turn
    promise: Floats  # of each plant in the new one
    gaps: Floats  # see `find_buds`
    levels: Ints
    tried: Ints  # by name: that name, plus 1 if the plant gained ink
    doubts: int  # buds that a plant may pass over, since in crowded ink some are illusions


def make_bed(ground: Ground, width: int) -> Bed:
    ways = 2 * ground.sharpest + 1
    kinds = MOST_ITEMS + len(ground.branches), 1 + ways * (ground.mover != OFF), ways
    plants = np.empty((2, width, MOST_ITEMS + 1, 4), np.int64)
    tables = np.empty(kinds), np.empty(kinds, np.int64), np.zeros(TRIED, np.int64)
    return Bed(plants, np.empty(width), *tables, doubts=2 + (width > 16))


@kernel
def grow_all(
    trunks: Ints, depths: Ints, reach: float, ground: Ground, shoot: Shoot, bed: Bed, best: Ints
) -> tuple[Floats, Ints, Ints]:
    """For each set of trunks, the best plant at any of the depths at which it is `reach` long.

    Returns the merit, the depth and the work of each. Their items are written to `best`.
    """
    merits = np.zeros(len(trunks))
    steps, work = np.zeros(len(trunks), np.int64), np.zeros(len(trunks), np.int64)
    for i in range(len(trunks)):
        for depth in depths:
            items = bed.plants[0, 0]
            if depth == depths[0] or work[i]:
                follow_trunks(trunks[i], ground, shoot, items)
            if abs(shoot.moves[depth, 0, 0]) < reach:
                continue
            score, _, spent = draw(items, depth, ground, shoot)
            work[i] += spent
            if score == OFF_INK:
                break
            merit, bare = merits[i], score / ground.total - LEAST_GAIN * items[SIZE, 0]
            if score > WHOLE * ground.total and bare > merit:
                merit = bare
                copy(items, best[i])
            merit, spent = _grow(depth, merit, ground, shoot, bed, best[i])
            work[i] += spent
            if merit > merits[i]:
                merits[i], steps[i] = merit, depth
    return merits, steps, work


@kernel
def _grow(
    steps: int, merit: float, ground: Ground, shoot: Shoot, bed: Bed, best: Ints
) -> tuple[float, int]:
    """A beam search from the bed's first plant. One that beats `merit` is written to `best`.

    An item may lie hidden under others and show no bud, so a wide beam's leader tries them all.
    """
    (_, hops, ways), width, rules = bed.gaps.shape, len(bed.promise), len(ground.branches)
    gaps, levels, tried, promise = bed.gaps.ravel(), bed.levels.ravel(), bed.tried, bed.promise
    plants, work, salt = 1, 0, shoot.marks[-1]
    for age in range(MOST_ITEMS):
        children, leading = 0, max(merit, 0.1) - 1e-9
        for plant in range(plants):
            items = bed.plants[age % 2, plant]
            size = items[SIZE, 0]
            if size + 2 > ground.most_items or 1 - LEAST_GAIN * (size + 1) <= merit:
                continue
            covered, called, spent = draw(items, steps, ground, shoot)
            kinds, live, dead = (size + rules) * hops * ways, 0, 0
            for kind in range(kinds):
                gaps[kind], levels[kind] = np.inf, steps - 1
            work += spent + find_buds(called, ground, shoot, bed.gaps, bed.levels)
            leads = width > 3 and covered / ground.total - LEAST_GAIN * size >= leading
            while True:
                nearest, takes = np.inf, False
                for kind in range(kinds):
                    nearest = min(nearest, gaps[kind])
                if nearest == np.inf or live >= bed.doubts or dead > bed.doubts:
                    if not leads:
                        break
                    leads, nearest, dead, live = False, np.inf, 1, bed.doubts
                for kind in range(kinds):
                    if gaps[kind] > nearest + 0.01:
                        continue
                    gaps[kind], socket, hop = np.inf, kind // (hops * ways), kind // ways % hops
                    rule = socket if socket < rules else items[socket - rules, RULE]
                    is_open = socket < rules or ground.bears[items[socket - rules, LETTER]]
                    for letter in range(rules - 1 if is_open and ground.branches[rule] else 0):
                        lead = shoot.leads[levels[kind], letter]
                        turn, parent = kind % ways - ways // 2 - lead, max(ROOT, socket - rules)
                        if lead == BLANK or abs(turn) > ground.sharpest:
                            continue
                        items[SIZE, 0] = size
                        if hop:
                            parent = add(items, rule, parent, hop - 1 - ways // 2, ground.mover)
                        grown = add(items, rule, parent, turn, letter) + 1
                        name = name_of(items) + salt
                        if tried[name % TRIED] // 2 == name:
                            takes |= tried[name % TRIED] % 2 == 1
                            continue
                        score, _, spent = draw(items, steps, ground, shoot)
                        gains = score > covered and not is_tracing(items, rules - 1)
                        work, tried[name % TRIED] = work + spent, 2 * name + gains
                        if not gains:
                            continue
                        takes, share = True, score / ground.total
                        if share - LEAST_GAIN * grown > merit:
                            merit = share - LEAST_GAIN * grown
                            copy(items, best)
                        hope = share / grown * DEAD_BUD**dead
                        place = children if children < width else promise.argmin()
                        if children < width or hope > promise[place]:
                            copy(items, bed.plants[1 - age % 2, place])
                            promise[place], children = hope, min(width, children + 1)
                live, dead, work = live + takes, dead + (not takes), work + 4 * kinds
        plants = children
    return merit, work
