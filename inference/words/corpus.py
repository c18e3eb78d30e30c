"""The words that a grammar has to explain, and the reading of a file of them."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Module
from lpipe.lsystem.word import Letter, Word, offsets_of

BRACKETS = {"[": 1, "]": -1}  # the change in depth
TURTLE = "[]+-&^\\/|"  # in the order in which Bernard and McQuillan put constants back

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ARGUMENTS = re.compile(rf"(?<=[^()])\(({_NUMBER}(?:,{_NUMBER})*)\)")
_LINE_END = re.compile(r"\r\n?|\n")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x1b\ud800-\udfff]")
_CHARACTERS = 0x110000  # in Unicode; a letter's key is its character, plus this for each argument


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
        """Each word that has a next one, paired with that next word."""
        return [pair for words in self.sequences for pair in pairwise(words)]

    @property
    def code_pairs(self) -> list[tuple[Ints, Ints]]:
        return [(before.codes, after.codes) for before, after in self.pairs]

    @property
    def has_arguments(self) -> bool:
        return any(letter.arity for letter in self.alphabet)

    @property
    def fixed(self) -> Mask:
        """For each letter, whether it is a constant."""
        return self.among(self.constants)

    @property
    def commands(self) -> Mask:
        """For each letter, whether it is punctuation, as turns and brackets are."""
        return np.array([not letter.symbol.isalnum() for letter in self.alphabet], np.bool_)

    def among(self, symbols: Collection[str]) -> Mask:
        """For each letter, whether it is one of these symbols."""
        return np.array([letter.symbol in symbols for letter in self.alphabet], np.bool_)

    def modules(self, codes: Ints | Sequence[int]) -> tuple[Module, ...]:
        """Return the modules with these codes, without arguments."""
        return tuple(Module(self.alphabet[code].symbol) for code in codes)


def modules_of(word: Word) -> tuple[Module, ...]:
    arguments, offsets = word.arguments.tolist(), word.offsets.tolist()
    return tuple(
        Module(word.alphabet[code].symbol, tuple(arguments[start:end]))
        for code, (start, end) in zip(word.codes.tolist(), pairwise(offsets), strict=True)
    )


def joined(words: Sequence[Word]) -> Word:
    codes = np.concatenate([word.codes for word in words])
    return Word(words[0].alphabet, codes, np.concatenate([word.arguments for word in words]))


def arguments_at(word: Word, places: Ints, count: int) -> Floats:
    """Return `count` consecutive arguments from each of these places, a row for each."""
    return np.asarray(word.arguments[word.offsets[places, None] + np.arange(count)])


def read_words(
    text: str, constants: str = "", *, axiom: str | None = None, arguments: bool = True
) -> Corpus:
    """Parse words, one a line, with a blank line between sequences. White space is ignored.

    Parentheses hold arguments only if all of them hold numbers. Unless there is only one word, an
    `axiom` is put before each sequence that lacks it.
    """
    if found := _BINARY.search(text):
        line = len(_LINE_END.findall(text, 0, found.start())) + 1
        raise Refusal(f"line {line} is not text; give one word a line, saved as UTF-8")
    lines = ["".join(line.split()) for line in _LINE_END.split(text.replace("\ufeff", ""))]
    runs = groupby(range(1, len(lines) + 1), key=lambda number: bool(lines[number - 1]))
    numbers = tuple(tuple(run) for filled, run in runs if filled)
    if not numbers:
        raise Refusal("there are no words in it; give one word a line")
    limits.require_within(sum(map(len, numbers)), limits.WORDS, "words", "give fewer")
    lines.insert(0, "".join((axiom or "").split()))  # so it is line 0
    if axiom and sum(map(len, numbers)) > 1:
        numbers = tuple(run if lines[run[0]] == lines[0] else (0, *run) for run in numbers)
    words = _coded([lines[number] for run in numbers for number in run], arguments)
    row = iter(words)
    sequences = tuple(tuple(next(row) for _ in run) for run in numbers)
    return Corpus(words[0].alphabet, sequences, numbers, constants)


def corpus_of(sequences: Iterable[Iterable[str]], constants: str = "") -> Corpus:
    return read_words("\n\n".join("\n".join(words) for words in sequences), constants)


def _coded(lines: list[str], with_arguments: bool) -> list[Word]:
    parts = [_ARGUMENTS.split(line) for line in lines]
    if any("(" in bare or ")" in bare for part in parts for bare in part[::2]):
        parts = [[line] for line in lines]
    elif not with_arguments:
        parts = [["".join(part[::2])] for part in parts]
    symbols = sum(len(bare) for part in parts for bare in part[::2])
    limits.require_within(symbols, limits.SYMBOLS, "symbols", "leave the longest words out")
    keys, arguments = zip(*map(_keyed, parts), strict=True)
    distinct, codes = np.unique(np.concatenate(keys), return_inverse=True)
    limits.require_within(len(distinct), limits.LETTERS, "letters", "give a smaller alphabet")
    alphabet = tuple(
        Letter(chr(key % _CHARACTERS), key // _CHARACTERS) for key in distinct.tolist()
    )
    cuts = np.cumsum([len(row) for row in keys[:-1]], dtype=np.int64)
    rows = np.split(codes.astype(np.int32), cuts)
    return [Word(alphabet, *word) for word in zip(rows, arguments, strict=True)]


def _keyed(parts: list[str]) -> tuple[Ints, Floats]:
    """Return a line's letter keys and arguments. In `parts`, symbols and arguments alternate."""
    bare, lists = parts[::2], parts[1::2]
    keys = codes_of("".join(bare)).astype(np.int64)
    if not lists:
        return keys, np.empty(0)
    owners = np.cumsum([len(run) for run in bare[:-1]]) - 1
    keys[owners] += _CHARACTERS * np.array([text.count(",") + 1 for text in lists])
    arguments = np.array(",".join(lists).split(","), np.float64)
    if not np.isfinite(arguments).all():
        raise Refusal("an argument is too large for a number; keep each below 1e308")
    return keys, arguments


def text_of(codes: Ints) -> str:
    """A string with the character of each code, for Python's own searching and replacing."""
    return codes.astype("<u4").tobytes().decode("utf-32-le")


def codes_of(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), "<i4").copy()


class Steps(NamedTuple):
    """Step i turns before[starts[i]:starts[i + 1]] into after[ends[i]:ends[i + 1]]."""

    before: Ints
    after: Ints
    starts: Ints
    ends: Ints


def end_to_end(pairs: Sequence[tuple[Ints, Ints]]) -> Steps:
    sides = list(zip(*pairs, strict=True))
    before, after = (np.concatenate(side, dtype=np.int64) for side in sides)
    starts, ends = (offsets_of([len(word) for word in side]) for side in sides)
    return Steps(before, after, starts, ends)
