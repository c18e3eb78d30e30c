"""The sets of rules that differ from a derivation's by exchanging some successors of one letter.

Where successors are runs of one symbol, only their lengths tell them apart. Lengths 4 and 10 then
give nearly all the words that 6 and 8 give, and no small step leads from one pair to the other.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.inference.words.stochastic.expectation_maximisation import REACH, Parse
from lpipe.inference.words.stochastic.rule_counts import (
    NO_COUNTS,
    RuleCounts,
    WordPairs,
    keys_at,
    rule_keys,
)


def exchanges(pairs: WordPairs, parse: Parse, fixed: Mask) -> Iterator[RuleCounts]:
    """Yield counts in which one, two or all rules of a letter make way for others."""
    counts, keys = parse.counts, rule_keys(pairs, parse.cuts)
    letters = np.unique(counts.letters[~fixed[counts.letters]])
    groups = [counts.keys[counts.letters == letter].tolist() for letter in letters]
    subsets = [own for own in groups if len(own) > 2]
    subsets += [some for size in (2, 1) for own in groups for some in combinations(own, size)]
    for old in subsets:
        kept = counts.where(~np.isin(counts.keys, old))
        for new in _replacements(pairs, parse.cuts, np.isin(keys, old), len(old)):
            yield kept.plus(new)


def _replacements(pairs: WordPairs, cuts: Ints, used: Mask, rules: int) -> Iterator[RuleCounts]:
    """Yield what may replace so many rules, at the places where they are `used`.

    One rule gives way to none, or to one of another length. More give way to any two that keep the
    mean length. Of each length, the successor is the commonest text at those places.
    """
    starts, ends = cuts[:-1][used], cuts[1:][used]
    letter, mean = int(pairs.letters[used][0]), (ends - starts).mean()
    lengths = range(1, max(REACH[0], int(mean) + REACH[0] // 2) + 1)

    def commonest(places: Ints, length: int, share: float) -> RuleCounts:
        places = places[(places >= 0) & (places + length <= len(pairs.text))]
        keys, copies = np.unique(keys_at(pairs.hashes, letter, places, length), return_counts=True)
        key = keys[np.argsort(-copies, kind="stable")[:1]]
        same = np.ones(len(key), np.int64)
        return RuleCounts(key, same * letter, same * length, same * share * len(starts))

    if rules == 1:
        yield NO_COUNTS
        for length in lengths:
            if length != mean:
                first, last = commonest(starts, length, 1.0), commonest(ends - length, length, 1.0)
                yield first
                if not np.array_equal(first.keys, last.keys):
                    yield last
        return
    for short, long in combinations(lengths, 2):
        if short < mean < long:
            share = (mean - short) / (long - short)
            yield commonest(starts, short, 1 - share).plus(commonest(starts, long, share))
