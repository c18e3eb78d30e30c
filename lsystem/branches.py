"""A bracketed word read as a tree: the contexts of its modules, and the cutting of its branches.

Contexts are those of section 1.8 of The Algorithmic Beauty of Plants. Each module's neighbours are
found once for the whole word, so a match costs the length of the rule, whatever it passes over.
"""

from collections import deque
from collections.abc import Collection

import numpy as np

from lpipe.core.arrays import Ints, kernel
from lpipe.lsystem.model import Rule
from lpipe.lsystem.word import Word

_MODULE, _IGNORED, _PUSH, _POP = range(4)
_BRACKETS = {"[": _PUSH, "]": _POP}


class Neighbours:
    """Where the contexts of a word's modules lie. A place outside the word stands for none."""

    def __init__(self, word: Word, ignore: Collection[str]) -> None:
        self.word = word
        self._codes = np.append(word.codes, np.int32(-1))  # for the places before and after it
        self._code_of = {letter: code for code, letter in enumerate(word.alphabet)}
        kinds = _kinds(word, set(ignore))
        ends = _ends(kinds)
        self._before, self._along, visible = _links(kinds, ends)
        self._brackets = {"[": visible, "]": ends}

    def left_of(self, places: Ints) -> Ints:
        """The place of the module before each of these, on the path to the root."""
        return self._before[places]

    def right_of(self, places: Ints) -> Ints:
        """The place of the module after each of these in its branch, or of the branch's `]`."""
        return self._along.take(places + 1, mode="clip")

    def matches(self, rule: Rule, places: Ints) -> tuple[Ints, Ints]:
        """Which of these predecessors have the rule's contexts, and where its pattern lies.

        The second result has a row for each module of the pattern, and a column for each match.
        """
        rows, holds = deque([places]), np.ones(len(places), bool)
        for _ in rule.left:
            rows.appendleft(self.left_of(rows[0]))
        for module in rule.right:
            following = self._brackets.get(module.symbol, self._along)
            rows.append(following.take(rows[-1] + 1, mode="clip"))
        for module, row in zip(rule.pattern, rows, strict=True):
            holds &= self._codes[row] == self._code_of.get(module.letter, -2)
        return np.flatnonzero(holds), np.array([row[holds] for row in rows])


def cut(word: Word) -> Word:
    """The word without each `%` and the rest of its branch."""
    is_cut = np.array([letter.symbol == "%" for letter in word.alphabet])[word.codes]
    if not is_cut.any():
        return word
    reach = np.maximum.accumulate(_ends(_kinds(word, ()))[:-1] * is_cut)
    return word.where(reach <= np.arange(len(word), dtype=np.int32))


def _kinds(word: Word, ignore: Collection[str]) -> Ints:
    symbols = (letter.symbol for letter in word.alphabet)
    kinds = [_IGNORED if s in ignore else _BRACKETS.get(s, _MODULE) for s in symbols]
    return np.array(kinds, np.int8)[word.codes]


@kernel
def _ends(kinds: Ints) -> Ints:
    """For each place, the `]` that ends its branch. A `[` belongs to the branch that bears it."""
    count = len(kinds)
    ends = np.full(count + 1, count, np.int32)
    for place in range(count - 1, -1, -1):
        if kinds[place] == _POP:
            ends[place] = place
        elif kinds[place] == _PUSH:
            ends[place] = ends[min(ends[place + 1] + 1, count)]
        else:
            ends[place] = ends[place + 1]
    return ends


@kernel
def _links(kinds: Ints, ends: Ints) -> tuple[Ints, Ints, Ints]:
    """For each place: the module before it on the path to the root; the first from there on that
    is neither ignored nor in a side branch; and the first from there on that is not ignored."""
    count = len(kinds)
    before = np.full(count + 2, -1, np.int32)
    for place in range(count):
        if kinds[place] != _POP:
            before[place + 1] = place if kinds[place] == _MODULE else before[place]
        if kinds[place] == _PUSH:
            before[ends[place + 1] + 1] = before[place]
    along, visible = np.full(count + 1, count, np.int32), np.full(count + 1, count, np.int32)
    for place in range(count - 1, -1, -1):
        if kinds[place] == _IGNORED:
            along[place], visible[place] = along[place + 1], visible[place + 1]
        elif kinds[place] == _PUSH:
            along[place], visible[place] = along[min(ends[place + 1] + 1, count)], place
        else:
            along[place] = visible[place] = place
    return before, along, visible
