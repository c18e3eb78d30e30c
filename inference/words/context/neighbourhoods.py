"""Sort the modules of some words by their neighbourhoods: a letter with what is next to it.

A deterministic context-sensitive system is a D0L system on neighbourhoods.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.inference.words.corpus import BRACKETS, Corpus, text_of
from lpipe.lsystem.branches import Neighbours
from lpipe.lsystem.word import Letter, Word

MOST = 2000  # different neighbourhoods; words with more show too little of each


class Window(NamedTuple):
    """What a rule may see: so many modules on either side, past the ignored symbols."""

    left: int
    right: int
    ignore: tuple[str, ...] = ()


class Neighbourhood(NamedTuple):
    """Codes of letters, the nearest first. A side is cut short where a word or a branch ends."""

    letter: int
    left: tuple[int, ...] = ()
    right: tuple[int, ...] = ()

    def parts(self) -> Iterator["Neighbourhood"]:
        """Yield the pattern of each rule that would apply to it."""
        for i in range(len(self.left) + 1):
            for j in range(len(self.right) + 1):
                yield Neighbourhood(self.letter, self.left[:i], self.right[:j])


@dataclass(frozen=True)
class Census:
    """Neighbourhoods in order of first appearance. Number 0 is the mark between words."""

    kinds: list[Neighbourhood]
    firsts: list[int]  # where each first appears
    given: Ints  # the number of each module's, in the words that have a next one
    coming: Ints  # likewise in the last words

    @property
    def seen(self) -> int:
        """How many of them were seen to be rewritten."""
        return int(self.given.max()) + 1


class Rows:
    """A corpus as one long step, short words first, with a mark before and after each word."""

    def __init__(self, corpus: Corpus) -> None:
        self.corpus, self.mark = corpus, len(corpus.alphabet)
        befores, afters = zip(*sorted(corpus.pairs, key=lambda pair: len(pair[0])), strict=True)
        self.before, self.after = self._joined(befores), text_of(self._joined(afters))
        last = self._joined([words[-1] for words in corpus.sequences])
        codes = np.concatenate([self.before, last])
        self._word = Word((*corpus.alphabet, Letter("", 0)), codes, np.empty(0))
        steps = np.array([BRACKETS.get(letter.symbol, 0) for letter in self._word.alphabet])
        depths = steps[codes].cumsum()
        self.is_balanced = bool(depths.min() == 0 and not depths[codes == self.mark].any())

    def census(self, window: Window) -> Census | None:
        """None if there are too many. Brackets, constants and ignored symbols see nothing."""
        codes = self._word.codes
        blind = self.corpus.among([*BRACKETS, *window.ignore]) | self.corpus.fixed
        sees = ~np.append(blind, True)[codes]
        neighbours = Neighbours(self._word, window.ignore)
        columns = [codes]
        for step, reach in (neighbours.left_of, window.left), (neighbours.right_of, window.right):
            places, is_open = np.arange(len(codes)), sees
            for _ in range(reach):
                places = step(places)
                found = codes.take(places, mode="clip")
                is_open = is_open & ~np.append(self.corpus.among("]"), True)[found]
                columns.append(np.where(is_open, found, self.mark))
        numbers = firsts = np.zeros(1, np.int64)
        for column in columns:
            numbers, firsts = _numbered(numbers * (self.mark + 1) + column)
            if len(firsts) > MOST:
                return None
        rows = np.column_stack([column[firsts] for column in columns]).tolist()
        kinds = [
            Neighbourhood(letter, self._side(rest[: window.left]), self._side(rest[window.left :]))
            for letter, *rest in rows
        ]
        return Census(
            kinds, firsts.tolist(), *np.split(numbers.astype(np.int16), [len(self.before)])
        )

    def _side(self, codes: list[int]) -> tuple[int, ...]:
        return tuple(code for code in codes if code != self.mark)

    def _joined(self, words: Sequence[Word]) -> Ints:
        mark = np.array([self.mark], np.int32)
        return np.concatenate([mark, *(part for word in words for part in (word.codes, mark))])


def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Number small keys in order of first appearance, in linear time. Also return those places."""
    table = np.full(keys.max() + 1, len(keys))
    np.minimum.at(table, keys, np.arange(len(keys)))
    firsts = np.sort(table[table < len(keys)])
    table[keys[firsts]] = np.arange(len(firsts))
    return table[keys], firsts
