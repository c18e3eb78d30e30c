"""A derived word, held in flat arrays so that it can have millions of symbols."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.lsystem.notation import numeral

PIECE = 1 << 19  # symbols handled at a time, which keeps temporary arrays to tens of megabytes


class Letter(NamedTuple):
    """A symbol and its number of arguments. No rule applies to both `A` and `A(1)`."""

    symbol: str
    arity: int


@dataclass(frozen=True, eq=False)
class Word:
    alphabet: tuple[Letter, ...]
    codes: Ints  # each module's place in the alphabet
    arguments: Floats  # every module's, end to end

    def __len__(self) -> int:
        return len(self.codes)

    def __str__(self) -> str:
        """The word unquoted, as in `F(1.5)+(30)`, with spaces round the names of shapes."""
        text = "".join(piece._text() for piece in self.pieces())
        named = any(len(letter.symbol) > 1 for letter in self.alphabet)
        return text.replace("  ", " ").strip(" ") if named else text

    @cached_property
    def arities(self) -> Ints:
        """The number of arguments of each letter in the alphabet."""
        return np.array([letter.arity for letter in self.alphabet], np.int32)

    @cached_property
    def offsets(self) -> Ints:
        """Module i has the arguments from offsets[i] up to offsets[i + 1]."""
        return offsets_of(self.arities[self.codes])

    def pieces(self) -> list["Word"]:
        """The word cut into consecutive parts of at most PIECE symbols."""
        if len(self) <= PIECE:
            return [self]
        parts = np.split(self.codes, range(PIECE, len(self), PIECE))
        cuts = np.cumsum([self.arities[part].sum() for part in parts[:-1]])
        arguments = np.split(self.arguments, cuts)
        return [Word(self.alphabet, *part) for part in zip(parts, arguments, strict=True)]

    def where(self, wanted: Mask) -> "Word":
        arguments = self.arguments[wanted.repeat(self.arities[self.codes])]
        return Word(self.alphabet, self.codes[wanted], arguments)

    def with_inserted(self, other: "Word", places: Ints) -> "Word":
        """This word with the other's modules inserted before `places`, which are ascending."""
        slots = self.offsets[places].repeat(self.arities[other.codes])
        arguments = inserted(self.arguments, slots, other.arguments)
        return Word(self.alphabet, inserted(self.codes, places, other.codes), arguments)

    def _text(self) -> str:
        tokens = np.array([_opening(letter) for letter in self.alphabet], object)[self.codes]
        if len(self.arguments):
            arities = self.arities[self.codes]
            owners = np.repeat(np.arange(len(self)), arities)
            last = np.diff(owners, append=len(self)) > 0
            values, which = np.unique(self.arguments, return_inverse=True)
            texts = [text + end for text in map(numeral, values.tolist()) for end in ",)"]
            tokens = np.insert(tokens, owners + 1, np.array(texts, object)[2 * which + last])
        return "".join(tokens.tolist())


def inserted(old: NDArray[Any], places: Ints, new: NDArray[Any]) -> NDArray[Any]:
    """The result of `np.insert` for ascending places, without the cost of sorting them."""
    is_new = np.zeros(len(old) + len(new), bool)
    is_new[places + np.arange(len(new))] = True
    merged = np.empty(len(is_new), old.dtype)
    merged[is_new], merged[~is_new] = new, old
    return merged


def offsets_of(lengths: Ints | Sequence[int]) -> Ints:
    """Where rows of these lengths begin when laid end to end, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(np.asarray(lengths, np.int64), out=offsets[1:])
    return offsets


def _opening(letter: Letter) -> str:
    space = " " if len(letter.symbol) > 1 else ""
    return space + letter.symbol + ("(" if letter.arity else space)
