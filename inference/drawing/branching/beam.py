"""Beam search for the branches of a system whose trunks are fixed, adding one item at a time.

The bud nearest the root has to be drawn by some item, and only a few items can. So a plant has few
children, and one with a bud that no item draws without leaving the ink is all but surely wrong.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, kernel, subroutine
from lpipe.inference.drawing.branching.buds import (
    BLANK,
    OFF_INK,
    Derivation,
    SearchSpace,
    bud_counts,
    draw_on_ink,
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
    hash_of,
    is_tracing,
)
from lpipe.inference.drawing.system import ITEM_PRICE

DEAD_BUD = 0.3  # score multiplier for each bud that no item can draw
WHOLE = 0.97  # the share of the ink at which a bare trunk is a figure already
TRIED = 4093  # places in the table of plants that were tried


class Beam(NamedTuple):
    """Working memory for a beam search."""

    plants: Ints  # tables of items, for this generation and the next
    scores: Floats  # of the next generation: the share of the ink drawn, for each item
    gaps: Floats  # see `find_buds`
    levels: Ints
    tried: Ints  # a hash table: twice a plant's key, plus 1 if it gained ink
    skips: int  # buds that a plant may pass over, since in crowded ink some are illusions


def new_beam(space: SearchSpace, width: int) -> Beam:
    hops, ways = bud_counts(space)
    kinds = (MOST_ITEMS + len(space.branches)) * hops * ways
    plants = np.empty((2, width, MOST_ITEMS + 1, 4), np.int64)
    tables = np.empty(kinds), np.empty(kinds, np.int64), np.zeros(TRIED, np.int64)
    return Beam(plants, np.empty(width), *tables, skips=2 + (width > 16))


@kernel
def search_trunks(
    trunks: Ints,
    depths: Ints,
    reach: float,
    space: SearchSpace,
    derivation: Derivation,
    beam: Beam,
    out: tuple[Ints, Floats, Ints, Ints],
) -> None:
    """For each set of trunks, the best plant at any of the depths at which it is `reach` long.

    Writes to `out`, which starts as zeros, the items, the merit, the depth and the work of each.
    """
    best, merits, steps, work = out
    for i in range(len(trunks)):
        for depth in depths:
            items = beam.plants[0, 0]
            if depth == depths[0] or work[i]:
                follow_trunks(trunks[i], space, derivation, items)
            if abs(derivation.moves[depth, 0, 0]) < reach:
                continue
            score, _, spent = draw_on_ink(items, depth, space, derivation)
            work[i] += spent
            if score == OFF_INK:
                break
            merit, bare = merits[i], score / space.total - ITEM_PRICE * items[SIZE, 0]
            if score > WHOLE * space.total and bare > merit:
                merit = bare
                copy(items, best[i])
            merit, spent = _beam_search(depth, merit, space, derivation, beam, best[i])
            work[i] += spent
            if merit > merits[i]:
                merits[i], steps[i] = merit, depth


@subroutine
def _beam_search(
    steps: int, merit: float, space: SearchSpace, derivation: Derivation, beam: Beam, best: Ints
) -> tuple[float, int]:
    """A beam search from the beam's first plant. One that beats `merit` is written to `best`.

    An item may lie hidden under others and show no bud, so in a wide beam the best plant is also
    tried with every possible item.
    """
    (hops, ways), width, rules = bud_counts(space), len(beam.scores), len(space.branches)
    gaps, levels, tried, scores = beam.gaps, beam.levels, beam.tried, beam.scores
    plants, work, salt = 1, 0, derivation.marks[-1]
    for age in range(MOST_ITEMS):
        children, leading = 0, max(merit, 0.1) - 1e-9
        for plant in range(plants):
            items = beam.plants[age % 2, plant]
            size = items[SIZE, 0]
            if size + 2 > space.most_items or 1 - ITEM_PRICE * (size + 1) <= merit:
                continue
            covered, called, spent = draw_on_ink(items, steps, space, derivation)
            kinds, live, dead = (size + rules) * hops * ways, 0, 0
            for kind in range(kinds):
                gaps[kind], levels[kind] = np.inf, steps - 1
            work += spent + find_buds(called, space, derivation, gaps, levels)
            leads = width > 3 and covered / space.total - ITEM_PRICE * size >= leading
            while True:
                nearest, takes = np.inf, False
                for kind in range(kinds):
                    nearest = min(nearest, gaps[kind])
                if nearest == np.inf or live >= beam.skips or dead > beam.skips:
                    if not leads:
                        break
                    leads, nearest, dead, live = False, np.inf, 1, beam.skips
                for kind in range(kinds):
                    if gaps[kind] > nearest + 0.01:
                        continue
                    gaps[kind], socket, hop = np.inf, kind // (hops * ways), kind // ways % hops
                    rule = socket if socket < rules else items[socket - rules, RULE]
                    is_open = socket < rules or space.bears[items[socket - rules, LETTER]]
                    for letter in range(rules - 1 if is_open and space.branches[rule] else 0):
                        lead = derivation.leads[levels[kind], letter]
                        turn, parent = kind % ways - ways // 2 - lead, max(ROOT, socket - rules)
                        if lead == BLANK or abs(turn) > space.sharpest:
                            continue
                        items[SIZE, 0] = size
                        if hop:
                            parent = add(items, rule, parent, hop - 1 - ways // 2, space.mover)
                        grown = add(items, rule, parent, turn, letter) + 1
                        key = hash_of(items) + salt
                        if tried[key % TRIED] // 2 == key:
                            takes |= tried[key % TRIED] % 2 == 1
                            continue
                        score, _, spent = draw_on_ink(items, steps, space, derivation)
                        gains = score > covered and not is_tracing(items, rules - 1)
                        work, tried[key % TRIED] = work + spent, 2 * key + gains
                        if not gains:
                            continue
                        takes, share = True, score / space.total
                        if share - ITEM_PRICE * grown > merit:
                            merit = share - ITEM_PRICE * grown
                            copy(items, best)
                        rating = share / grown * DEAD_BUD**dead
                        place = children if children < width else scores.argmin()
                        if children < width or rating > scores[place]:
                            copy(items, beam.plants[1 - age % 2, place])
                            scores[place], children = rating, min(width, children + 1)
                live, dead, work = live + takes, dead + (not takes), work + 4 * kinds
        plants = children
    return merit, work
