"""Modules that no rule will touch again, kept out of the way while the others are rewritten.

Without this, a run of n members would be copied whole n times.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.lsystem.word import Word, inserted

_SHARE = 0.9  # of a word, that must have settled before taking it out saves anything
_FEWEST = 500  # modules; fewer cost less to copy than a step costs anyway


class _Layer(NamedTuple):
    word: Word  # the modules that were taken out together
    gaps: Ints  # for each of those that were left, how many of them came before it
    ancestors: Ints  # for each of them; see Settled.ancestors
    heirs: Ints  # the same, for each of those that were left


class Settled:
    def __init__(self) -> None:
        self.symbols = self.numbers = 0
        self.layers: list[_Layer] = []
        # For each module in hand, which of those left by the last layer it comes from.
        self.ancestors: Ints = np.empty(0, np.int32)

    def is_worth_taking(self, settled: int, among: int) -> bool:
        """Putting a layer back copies all later ones, so layers thicken as they pile up."""
        return settled >= max(_SHARE * among, _FEWEST, 8 * self.symbols**0.5)

    def take(self, word: Word, is_settled: Mask) -> Word:
        """Keep the settled modules, and return the others."""
        taken, left = word.where(is_settled), word.where(~is_settled)
        ancestors = self.ancestors if self.layers else np.zeros(len(word), np.int32)
        gaps = np.flatnonzero(~is_settled) - np.arange(len(left))
        self.layers.append(_Layer(taken, gaps, ancestors[is_settled], ancestors[~is_settled]))
        self.symbols += len(taken)
        self.numbers += len(taken.arguments)
        self.ancestors = np.arange(len(left), dtype=np.int32)
        return left

    def follow(self, lengths: Ints) -> None:
        """Note that each module in hand has become this many."""
        self.ancestors = self.ancestors.repeat(lengths)

    def restored(self, word: Word) -> Word:
        """The modules in hand, with all that were taken out back in their places."""
        ancestors = self.ancestors
        for layer in reversed(self.layers):
            places = layer.gaps[ancestors]
            word = layer.word.with_inserted(word, places)
            ancestors = inserted(layer.ancestors, places, layer.heirs[ancestors])
        return word
