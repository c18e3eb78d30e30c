"""The plain D0L system that searches share: strings without parameters, and a turtle in the plane.

It derives and draws what its `Grammar` does, many times sooner, so a search can try thousands.
"""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Points, Segments, kernel

MOVE = "f"  # the letter that steps without drawing
PUSH, POP = range(2)  # the codes of the brackets


class Walk(NamedTuple):
    """What a turtle leaves behind that starts at 0 and takes its first step to 1."""

    lines: Segments
    end: complex
    heading: complex  # its next step


@dataclass(frozen=True)
class D0L:
    """Every character is a symbol. To be walked, each successor must close its own brackets."""

    axiom: str
    rules: Mapping[str, str]
    steps: int
    draw: str  # the letters that draw a line

    def word(self) -> str:
        word = self.axiom
        for _ in range(self.steps):
            word = rewritten(word, self.rules)
        return word

    def line_count(self) -> int:
        """How many lines the word draws, counted without deriving it."""
        return next(islice(self.line_counts(), self.steps, None))

    def line_counts(self) -> Iterator[int]:
        """Likewise for the axiom, and after each step from there on."""
        counts = dict.fromkeys(self.draw, 1)

        def total(word: str) -> int:
            return sum(word.count(letter) * count for letter, count in counts.items())

        while True:
            yield total(self.axiom)
            counts |= {letter: total(successor) for letter, successor in self.rules.items()}

    def walk(self, angle: float) -> Walk:
        """Put each letter's figure together from those of the step before, deriving no word."""
        others = set("".join([self.axiom, *self.rules.values()])) - set("[]")
        symbols = ["[", "]", *sorted(others)]
        left = cmath.rect(1, -math.radians(angle))
        turns = {"+": left, "-": left.conjugate(), "|": -1 + 0j}
        poses: Points = np.array([(s in self.draw + MOVE, turns.get(s, 1 + 0j)) for s in symbols])
        starts = np.array([0, *accumulate(s in self.draw for s in symbols)])
        lines: Segments = np.full((len(self.draw), 2), (0j, 1))
        successors = _encoded(["", "", *(self.rules.get(s, s) for s in symbols[2:])], symbols)
        for _ in range(self.steps):
            lines, starts, poses = _compose(*successors, lines, starts, poses)
        lines, _, poses = _compose(*_encoded([self.axiom], symbols), lines, starts, poses)
        return Walk(lines, *poses[0].tolist())


def rewritten(word: str, rules: Mapping[str, str]) -> str:
    """The word after one derivation step."""
    return word.translate({ord(letter): successor for letter, successor in rules.items()})


def _encoded(words: Sequence[str], symbols: Sequence[str]) -> tuple[Ints, Ints]:
    """The codes of the words' symbols, end to end, and the offsets that bound each word."""
    codes = {symbol: code for code, symbol in enumerate(symbols)}
    joined = np.array([codes[symbol] for word in words for symbol in word], np.int64)
    return joined, np.array([0, *accumulate(map(len, words))])


@kernel
def _compose(
    codes: Ints, bounds: Ints, lines: Segments, starts: Ints, poses: Points
) -> tuple[Segments, Ints, Points]:
    """The figures of some words from those of their symbols.

    Figure i is `lines[starts[i] : starts[i + 1]]`, and leaves the turtle at the place and heading
    `poses[i]`. The words' figures are returned in the same form.
    """
    total = 0
    for code in codes:
        total += starts[code + 1] - starts[code]
    joined, offsets = np.empty((total, 2), np.complex128), np.empty(len(bounds), np.int64)
    ends = np.empty((len(bounds) - 1, 2), np.complex128)
    stack = np.empty((len(codes), 2), np.complex128)
    offsets[0] = count = depth = 0
    for word in range(len(ends)):
        at, heading = 0j, 1 + 0j
        for place in range(bounds[word], bounds[word + 1]):
            code = codes[place]
            if code == PUSH:
                stack[depth, 0], stack[depth, 1], depth = at, heading, depth + 1
            elif code == POP:
                at, heading, depth = stack[depth - 1, 0], stack[depth - 1, 1], depth - 1
            for line in range(starts[code], starts[code + 1]):
                joined[count, 0] = at + heading * lines[line, 0]
                joined[count, 1] = at + heading * lines[line, 1]
                count += 1
            at, heading = at + heading * poses[code, 0], heading * poses[code, 1]
        offsets[word + 1], ends[word, 0], ends[word, 1] = count, at, heading
    return joined, offsets, ends
