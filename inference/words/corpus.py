"""The words that a grammar has to explain."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.lsystem.grammar import Module
from lpipe.lsystem.word import Letter, Word


@dataclass(frozen=True)
class Corpus:
    alphabet: tuple[Letter, ...]  # which every word shares
    sequences: tuple[tuple[Word, ...], ...]  # in each, a word is one step after the one before
    lines: tuple[tuple[int, ...], ...]  # where each word stands in its file
    constants: str = ""  # symbols that are known never to be rewritten

    @property
    def words(self) -> list[Word]:
        return [word for words in self.sequences for word in words]

    @property
    def pairs(self) -> list[tuple[Word, Word]]:
        """Each word that has a next one, and that one."""
        return [pair for words in self.sequences for pair in pairwise(words)]

    @property
    def has_arguments(self) -> bool:
        return any(letter.arity for letter in self.alphabet)

    @property
    def fixed(self) -> Mask:
        """For each letter, whether it is a constant."""
        return np.array([letter.symbol in self.constants for letter in self.alphabet], np.bool_)

    def modules(self, codes: Ints | Sequence[int]) -> tuple[Module, ...]:
        """These letters, without arguments."""
        return tuple(Module(self.alphabet[code].symbol) for code in codes)


def modules_of(word: Word) -> tuple[Module, ...]:
    arguments, offsets = word.arguments.tolist(), word.offsets.tolist()
    return tuple(
        Module(word.alphabet[code].symbol, tuple(arguments[start:end]))
        for code, (start, end) in zip(word.codes.tolist(), pairwise(offsets), strict=True)
    )
