"""Ways to cut each word into the successors of the word before, when rules have thresholds.

A beam search reads the modules in order. It looks at the letters of a successor, and leaves
its arguments to be judged afterwards.
"""

from collections.abc import Iterator
from heapq import nsmallest
from itertools import combinations, pairwise
from operator import attrgetter, le
from typing import NamedTuple, TypeAlias

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import BRACKETS, Corpus, text_of
from lpipe.lsystem.word import Word

CASES = 3  # rules for one letter, at most
LONGEST = 200  # symbols in a successor, unless it is all that is left of a word
WORK = 1_000_000  # cases made or widened: a few seconds

# Penalties by which the beam ranks hypotheses, tuned on random systems.
SYMBOL = 0.1  # of a successor: little, or hypotheses that postpone long rules would lead
RULE = 2.0  # any rule but the identity
CONDITION = 3.0  # each case after a letter's first
ODD = 4.0  # a rule that rewrites a turtle's command, or leaves a bracket unmatched
MARGIN = 30.0  # a hypothesis this far behind the best is given up

Point: TypeAlias = tuple[float, ...]


class Case(NamedTuple):
    """The modules of a letter whose parameters lie in a box, and the letters that they become."""

    successor: str  # a character for each code, as strings compare quickly
    low: Point
    high: Point

    @property
    def codes(self) -> list[int]:
        return list(map(ord, self.successor))


Cases: TypeAlias = dict[int, tuple[Case, ...]]  # by letter


class _Hypothesis(NamedTuple):
    cost: float
    at: int  # in the later word
    cases: Cases


def segmentations(corpus: Corpus, width: int, watch: Watch) -> list[Cases]:
    """Return sets of cases that take the letters of each word to the next's, cheapest first."""
    segmenter, beam = _Segmenter(corpus), [_Hypothesis(0, 0, {})]
    for before, after in sorted(corpus.pairs, key=lambda pair: len(pair[0])):
        text, beam = text_of(after.codes), [hypothesis._replace(at=0) for hypothesis in beam]
        for left, (letter, point) in zip(range(len(before))[::-1], _modules(before), strict=True):
            last = left == 0
            beam = [new for old in beam for new in segmenter.read(old, letter, point, text, last)]
            if not beam or segmenter.work > WORK or watch.expired:
                return []
            beam = _best(beam, width if segmenter.work < WORK / 2 else 1)
    return [hypothesis.cases for hypothesis in sorted(beam, key=attrgetter("cost"))]


class _Segmenter:
    def __init__(self, corpus: Corpus) -> None:
        self.fixed = corpus.fixed.tolist()
        self.commands = corpus.commands.tolist()
        self.depths = [BRACKETS.get(letter.symbol, 0) for letter in corpus.alphabet]
        self.work = 0

    def read(
        self, hypothesis: _Hypothesis, letter: int, point: Point, text: str, last: bool
    ) -> Iterator[_Hypothesis]:
        """Yield every way to extend the hypothesis by one module."""
        cost, at, cases = hypothesis
        known = cases.get(letter, ())
        for successor, low, high in known:
            if all(map(le, low, point)) and all(map(le, point, high)):
                end = at + len(successor)
                if text.startswith(successor, at) and (end == len(text) or not last):
                    yield _Hypothesis(cost, end, cases)
                return
        for i, (successor, low, high) in enumerate(known):
            end = at + len(successor)
            if text.startswith(successor, at) and (end == len(text) or not last):
                self.work += 1
                wider = Case(successor, tuple(map(min, low, point)), tuple(map(max, high, point)))
                if _apart(changed := (*known[:i], wider, *known[i + 1 :])):
                    yield _Hypothesis(cost, end, cases | {letter: changed})
        if len(known) < CASES and _apart((*known, Case("", point, point))):
            for successor, price in self._successors(letter, text, at, last):
                if all(successor != case.successor for case in known) or len(known) > 1:
                    self.work += 1
                    more = cases | {letter: (*known, Case(successor, point, point))}
                    price += CONDITION * bool(known)
                    yield _Hypothesis(cost + price, at + len(successor), more)

    def _successors(
        self, letter: int, text: str, at: int, last: bool
    ) -> Iterator[tuple[str, float]]:
        """Yield each successor that the letter could have from this place on, with its penalty."""
        rest = text[at:] if last else text[at : at + LONGEST]
        depth = lowest = 0
        for size in range(len(rest) + 1):
            if size:
                depth += self.depths[ord(rest[size - 1])]
                lowest = min(lowest, depth)
            if last and size < len(rest):
                continue
            if size == 1 and rest[0] == chr(letter):
                yield rest[0], 0
            elif not self.fixed[letter]:
                oddities = self.commands[letter] + (depth != 0 or lowest < 0)
                yield rest[:size], RULE + SYMBOL * size + ODD * oddities


def _apart(cases: tuple[Case, ...]) -> bool:
    """Whether thresholds on one parameter can tell the cases apart."""
    return len(cases) == 1 or any(
        all(a.high[i] < b.low[i] or b.high[i] < a.low[i] for a, b in combinations(cases, 2))
        for i in range(len(cases[0].low))
    )


def _best(beam: list[_Hypothesis], width: int) -> list[_Hypothesis]:
    if len(beam) == 1:
        return beam
    beam = nsmallest(width, beam, key=attrgetter("cost"))
    return [hypothesis for hypothesis in beam if hypothesis.cost <= beam[0].cost + MARGIN]


def _modules(word: Word) -> Iterator[tuple[int, Point]]:
    arguments = word.arguments.tolist()
    points = (tuple(arguments[start:end]) for start, end in pairwise(word.offsets.tolist()))
    return zip(word.codes.tolist(), points, strict=True)
