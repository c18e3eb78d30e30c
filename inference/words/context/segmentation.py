"""Give each neighbourhood a successor, so that every word becomes the next.

A beam search takes the neighbourhoods as they first appear. Between two new ones a hypothesis has
no choice, so wrong ones soon fail. Many tables give the same words, since the cut between two
successors can shift with the neighbours. The beam keeps those in which alike neighbourhoods share a
successor, as in a Chinese restaurant process. A guide, such as a stochastic system of the same
words, makes its own successors likely from the start.
"""

import math
from collections.abc import Iterator, Mapping
from heapq import nsmallest
from itertools import takewhile
from operator import eq, itemgetter, mul
from typing import NamedTuple, TypeAlias

import numpy as np

from lpipe.core.budget import Budget
from lpipe.inference.words.context.neighbourhoods import Census, Neighbourhood, Rows
from lpipe.inference.words.corpus import BRACKETS, text_of

Table: TypeAlias = tuple[str, ...]  # each neighbourhood's successor, a character for each code
Guide: TypeAlias = Mapping[str, Mapping[str, float]]  # by letter, weights of likely successors

LONGEST = 100  # symbols in a successor that is spelled anew
CHECKED = 100  # modules after a new neighbourhood that are compared; the rest are only measured
PEERS = 12  # earlier neighbourhoods of a letter, the most alike, whose successors it may share
ALIKE = 3.0  # times the weight of a peer, for each neighbour in common
NOVEL = 0.5  # the weight of a successor that no peer has
STAYS = 0.3  # the chance that such a successor is the letter itself
ERASES = 0.01  # and that it is empty: little, as an empty one fits anywhere
LONG = 2  # times the mean length and the root of the width: the longest that is spelled anew
CALL = 4  # work for extending a hypothesis; each that results is one more


class _Hypothesis(NamedTuple):
    cost: float  # nats for its successors, less those that they save on the text so far
    at: int  # in the text
    table: Table


class _Step(NamedTuple):
    """A new neighbourhood, and the known ones from there to the next that is new."""

    letter: str
    is_constant: bool
    peers: list[tuple[int, float]]  # their numbers and weights
    head: str  # the first of those modules, as a character for each number
    rest: list[int]  # how often each number occurs after the head
    uses: int  # of the new neighbourhood, in all the words


class Segmenter:
    def __init__(self, rows: Rows, census: Census) -> None:
        self.census, self.text, self.mark = census, rows.after, chr(rows.mark)
        self.symbol = math.log(rows.mark)
        self.growth = (
            len(self.text) / len(census.given) + 1
        )  # a mean length, erring on the long side
        nesting = BRACKETS if rows.is_balanced else {}
        symbols = (letter.symbol for letter in rows.corpus.alphabet)
        self.depths = {chr(code): nesting[s] for code, s in enumerate(symbols) if s in nesting}
        self.constants = np.append(rows.corpus.fixed | rows.corpus.among(nesting), True)
        self.ends = [*census.firsts[1:], len(census.given)]
        self.uses = np.bincount(census.given).tolist()

    def tables(self, width: int, guide: Guide, budget: Budget) -> list[Table]:
        """Return the tables that a beam of this width ends with, the likeliest first.

        Long stretches of known neighbourhoods were only measured: see `derives`.
        """
        beam = [_Hypothesis(0, 0, ())]
        longest = min(round(LONG * (self.growth + math.sqrt(width))), LONGEST)
        for number in range(self.census.seen):
            step = self._step(number)
            likely = guide.get(step.letter, {})
            longer = [new for old in beam for new in self._extended(old, step, likely, longest)]
            budget.spend(CALL * len(beam) + len(longer))
            beam = nsmallest(width, longer, key=itemgetter(0))
            if not beam or budget.is_spent:
                return []
        return [table for _, at, table in sorted(beam) if at == len(self.text)]

    def derives(self, table: Table) -> bool:
        return text_of(self.census.given).translate(table) == self.text

    def _extended(
        self, old: _Hypothesis, step: _Step, likely: Mapping[str, float], longest: int
    ) -> Iterator[_Hypothesis]:
        cost, at, table = old
        weights = dict(likely)
        for peer, weight in step.peers:
            weights[table[peer]] = weights.get(table[peer], 0) + weight
        total = NOVEL + sum(weights.values())
        known = (successor for successor in weights if self.text.startswith(successor, at))
        novel = self._successors(at, min(longest, (len(self.text) - at) // step.uses))
        following = step.head[1:2].translate(table) if step.head[1:2] < step.head[0] else ""
        for successor in [step.letter] if step.is_constant else dict.fromkeys([*known, *novel]):
            if not self.text.startswith(following, at + len(successor)):
                continue
            longer = (*table, successor)
            if self.text.startswith(head := step.head.translate(longer), at):
                end = at + len(head) + sum(map(mul, step.rest, map(len, longer)))
                weight = weights.get(successor, 0) + NOVEL * self._chance(successor, step.letter)
                price = 0 if step.is_constant else math.log(total / weight)
                yield _Hypothesis(cost + price - len(head) * self.symbol, end, longer)

    def _successors(self, at: int, longest: int) -> Iterator[str]:
        """Yield the beginnings of the text from here on that stay within a word and a branch."""
        rest, depth = self.text[at : at + longest].partition(self.mark)[0], 0
        yield ""
        for size, symbol in enumerate(rest, 1):
            depth += self.depths.get(symbol, 0)
            if depth < 0:
                return
            if depth == 0:
                yield rest[:size]

    def _chance(self, successor: str, letter: str) -> float:
        """That of a successor spelled anew: of its length, which is geometric, and its letters."""
        size = len(successor)
        length = (1 - 1 / self.growth) ** (size - 1) / self.growth if size else ERASES
        return STAYS * (successor == letter) + (1 - STAYS) * length * math.exp(-size * self.symbol)

    def _step(self, number: int) -> _Step:
        kinds, kind = self.census.kinds, self.census.kinds[number]
        run = self.census.given[self.census.firsts[number] : self.ends[number]]
        others = (i for i in range(number) if kinds[i].letter == kind.letter)
        peers = ((i, ALIKE ** _in_common(kinds[i], kind)) for i in others)
        return _Step(
            chr(kind.letter),
            bool(self.constants[kind.letter]),
            nsmallest(PEERS, peers, key=lambda peer: -peer[1]),
            text_of(run[:CHECKED]),
            np.bincount(run[CHECKED:]).tolist(),
            self.uses[number],
        )


def _in_common(one: Neighbourhood, other: Neighbourhood) -> int:
    sides = map(eq, one.left, other.left), map(eq, one.right, other.right)
    return sum(sum(takewhile(bool, side)) for side in sides)
