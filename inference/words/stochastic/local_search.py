"""Shorten a derivation's description by moving whole groups of its cuts at once.

Expectation-maximisation cannot do this: where one rule has taken a symbol from its neighbour at
every place, no single place gains by giving it back.
"""

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, kernel
from lpipe.inference.words.stochastic.rule_counts import (
    RulePrices,
    WordPairs,
    empty_table,
    first_places,
    key_of,
    rule_keys,
    slot_of,
    vacate,
)

_FARTHEST = 10  # symbols that a cut is moved at once
_GAIN = 1e-6  # nats; less is rounding


def shift_cuts(pairs: WordPairs, cuts: Ints, prices: RulePrices, fixed: Mask) -> Ints:
    """Return the cuts after moving each group of them, where that shortens the description."""
    cuts, totals = cuts.copy(), np.bincount(pairs.letters)
    table, uses = empty_table(len(cuts)), np.arange(len(cuts), dtype=np.float64)
    entropy = -uses * np.log(np.maximum(uses, 1))
    _shift(pairs, totals, prices, entropy, table, cuts, *_groups(pairs, cuts, fixed))
    return cuts


def _groups(pairs: WordPairs, cuts: Ints, fixed: Mask) -> tuple[Ints, Ints]:
    """Group the cuts by the rule or letter beside them. Return the members, and group offsets."""
    free = np.append(False, ~fixed[pairs.letters[:-1]] & ~fixed[pairs.letters[1:]])
    free[pairs.rows[:-1]] = False
    sites = np.flatnonzero(free)
    size, members, bounds = len(cuts), list[Ints](), [np.zeros(1, np.int64)]
    for names in first_places(rule_keys(pairs, cuts)), pairs.letters:
        before, after = names[sites - 1], names[sites]
        both = first_places(before * (names.max() + 1) + after + 1)
        sides = before * size + sites, after * size + sites
        either = np.concatenate([sides[0], sides[1][before != after]])
        for entries in *sides, either, both * size + sites:
            groups, member = np.divmod(np.sort(entries), size)
            ends = np.flatnonzero(np.diff(groups, append=-1)) + 1
            bounds.append(ends + sum(len(earlier) for earlier in members))
            members.append(member)
    return np.concatenate(members), np.concatenate(bounds)


@kernel
def _shift(
    pairs: WordPairs,
    totals: Ints,
    prices: RulePrices,
    entropy: Floats,
    table: Ints,
    cuts: Ints,
    sites: Ints,
    bounds: Ints,
) -> None:
    """`table` holds the uses of each rule, and `entropy[n]` is -n log n."""
    hashes, letters, text = pairs.hashes, pairs.letters, pairs.text

    def count(i: int, change: int) -> float:
        """Add or remove a use of letter i's rule, and tell what that does to the length."""
        letter, start, length = letters[i], cuts[i], cuts[i + 1] - cuts[i]
        key = key_of(hashes, letter, start, start + length)
        slot = slot_of(table, key)
        old = table[slot, 1]
        new = old + change
        table[slot, 0], table[slot, 1] = key, new
        if new == 0:
            vacate(table, slot)
        free = totals[letter] if length == 1 and text[start] == letter else 0
        written = int(new != 0 and new != free) - int(old != 0 and old != free)
        price = prices.rule + prices.symbol * length + prices.erasing * (length == 0)
        return float(entropy[new] - entropy[old] + written * price)

    def move(site: int, step: int) -> float:
        change = 0.0
        for turn in range(4):
            cuts[site] += step * (turn == 2)
            change += count(site - turn % 2, -1 if turn < 2 else 1)
        return change

    for i in range(len(letters)):
        count(i, 1)
    for group in range(len(bounds) - 1):
        size = bounds[group + 1] - bounds[group]
        for step in range(-_FARTHEST, _FARTHEST + 1):
            # A cut may not pass its neighbour, so the one in front goes first.
            lead, way = (bounds[group], 1) if step < 0 else (bounds[group + 1] - 1, -1)
            site = sites[lead]
            to = cuts[site] + step
            if step == 0 or to < cuts[site - 1] or to > cuts[site + 1]:
                continue
            left = slot_of(table, key_of(hashes, letters[site - 1], cuts[site - 1], to))
            right = slot_of(table, key_of(hashes, letters[site], to, cuts[site + 1]))
            if abs(step) > 1 and table[left, 1] == 0 and table[right, 1] == 0:
                continue
            change, moved = 0.0, 0
            while moved < size:
                site = sites[lead + way * moved]
                if not cuts[site - 1] <= cuts[site] + step <= cuts[site + 1]:
                    break
                change += move(site, step)
                moved += 1
            if change > -_GAIN:
                for back in range(moved - 1, -1, -1):
                    move(sites[lead + way * back], -step)
