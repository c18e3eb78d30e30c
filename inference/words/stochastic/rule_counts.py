"""Pairs of words laid end to end, and the counting of the rules that a derivation of them uses.

A derivation is an array of cuts: letter i becomes the text from cuts[i] up to cuts[i + 1].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, kernel, subroutine
from lpipe.inference.words.corpus import end_to_end

_BASE = 0x5851F42D4C957F2D  # any large odd numbers will do
_SPREAD = 0x2545F4914F6CDD1D


class WordPairs(NamedTuple):
    letters: Ints  # the earlier words
    text: Ints  # the later words
    rows: Ints  # where each pair begins in the letters, and where the last ends
    columns: Ints  # and likewise in the text
    hashes: Ints  # for each prefix of the text, a row of its hash and of _BASE to its length


class RuleCounts(NamedTuple):
    """Rules, each known by a hash, and how often they are used."""

    keys: Ints
    letters: Ints
    lengths: Ints
    uses: Floats

    @property
    def shares(self) -> Floats:
        """Each rule's share of its letter's uses."""
        return self.uses / np.bincount(self.letters, self.uses)[self.letters]

    @property
    def log_chance(self) -> float:
        """The log probability of a derivation with these counts, at their own shares."""
        return float(self.uses @ np.log(self.shares))

    def where(self, chosen: Mask) -> "RuleCounts":
        return RuleCounts._make(column[chosen] for column in self)

    def plus(self, other: "RuleCounts") -> "RuleCounts":
        return RuleCounts._make(map(np.concatenate, zip(self, other, strict=True))).summed()

    def summed(self) -> "RuleCounts":
        """Return the counts with repeated rules added together."""
        first = first_places(self.keys)
        uses = np.bincount(first, self.uses, len(first)).astype(np.float64)
        return self._replace(uses=uses).where(first == np.arange(len(first)))


NO_COUNTS = RuleCounts._make([*np.empty((3, 0), np.int64), np.empty(0)])


class RulePrices(NamedTuple):
    """Nats to write rules down."""

    rule: float
    symbol: float
    erasing: float  # on top, so that a letter is erased only where the words call for it

    def of(self, lengths: Ints) -> Floats:
        return np.where(lengths == 0, self.rule + self.erasing, self.rule + self.symbol * lengths)


def pairs_of(pairs: Sequence[tuple[Ints, Ints]]) -> WordPairs:
    steps = end_to_end(pairs)
    return WordPairs(*steps, _hashes(steps.after))


def counted(pairs: WordPairs, cuts: Ints) -> RuleCounts:
    uses = np.ones(len(pairs.letters))
    return RuleCounts(rule_keys(pairs, cuts), pairs.letters, np.diff(cuts), uses).summed()


def first_places(keys: Ints) -> Ints:
    """For each key, where it first occurs."""
    return hash_table(keys)[1]


def hash_table(keys: Ints) -> tuple[Ints, Ints]:
    """Return a table from key to first index, for `slot_of`; and each key's first index."""
    table, first = empty_table(len(keys)), np.empty(len(keys), np.int64)
    _place(table, keys, first)
    return table, first


def empty_table(entries: int) -> Ints:
    return np.zeros((2 << entries.bit_length(), 2), np.int64)


@subroutine
def key_of(hashes: Ints, letter: int, start: int, end: int) -> int:
    """The hash of the rule from a letter to this stretch of the text. It is never 0."""
    successor = hashes[end, 0] - hashes[start, 0] * hashes[end - start, 1]
    return int((successor * _SPREAD + letter) * 2 + 1)


@subroutine
def slot_of(table: Ints, key: int) -> int:
    """The row of a hash table that begins with the key, or else the empty one where it belongs."""
    mask = len(table) - 1
    slot = (key * _SPREAD >> 32) & mask
    while table[slot, 0] != key and table[slot, 0] != 0:
        slot = (slot + 1) & mask
    return slot


@subroutine
def vacate(table: Ints, slot: int) -> None:
    """Delete a row of a hash table, and move up the rows that had probed past it."""
    mask = len(table) - 1
    behind = (slot + 1) & mask
    while table[behind, 0] != 0:
        home = table[behind, 0] * _SPREAD >> 32
        if (behind - home) & mask >= (behind - slot) & mask:
            table[slot, 0], table[slot, 1], slot = table[behind, 0], table[behind, 1], behind
        behind = (behind + 1) & mask
    table[slot, 0], table[slot, 1] = 0, 0


@kernel
def _place(table: Ints, keys: Ints, first: Ints) -> None:
    for i in range(len(keys)):
        slot = slot_of(table, keys[i])
        if table[slot, 0] == 0:
            table[slot, 0], table[slot, 1] = keys[i], i
        first[i] = table[slot, 1]


@kernel
def _hashes(text: Ints) -> Ints:
    hashes = np.empty((len(text) + 1, 2), np.int64)
    hashes[0, 0], hashes[0, 1] = 0, 1
    for j in range(len(text)):
        hashes[j + 1, 0] = hashes[j, 0] * _BASE + text[j] + 1
        hashes[j + 1, 1] = hashes[j, 1] * _BASE
    return hashes


@kernel
def rule_keys(pairs: WordPairs, cuts: Ints) -> Ints:
    """Return the hash of the rule that rewrites each letter."""
    hashes, letters = pairs.hashes, pairs.letters
    keys = np.empty(len(letters), np.int64)
    for i in range(len(letters)):
        keys[i] = key_of(hashes, letters[i], cuts[i], cuts[i + 1])
    return keys


@kernel
def keys_at(hashes: Ints, letter: int, starts: Ints, length: int) -> Ints:
    """Return the hash of the rule from the letter to the text of this length at each start."""
    keys = np.empty(len(starts), np.int64)
    for i in range(len(starts)):
        keys[i] = key_of(hashes, letter, starts[i], starts[i] + length)
    return keys
