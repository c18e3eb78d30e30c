"""Infer the D0L system that gives every word exactly from the one before it.

The word equations are solved under a few assumptions in turn. Symbols are then shifted between
neighbouring successors, to find the shortest of the systems that give the same words.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lpipe.core.budget import Budget
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import BRACKETS, Corpus, codes_of, text_of
from lpipe.inference.words.exact.equations import (
    RIVAL_WORK,
    UNKNOWN,
    Equation,
    EquationSolver,
    Known,
    Solution,
    best_of,
    equation,
)
from lpipe.inference.words.finding import RULE_SYMBOLS, Finding, d0l_grammar
from lpipe.lsystem.word import Word

FURTHEST = 200  # symbols shifted across a seam, at most; few successors are longer
EDGE = ""  # the neighbour of a word's first and last letters
LEAST_WORK = 80_000  # that an attempt may do, in the solver's units
WORK = 0.2  # more for each symbol, times (3 + the square root of the number of letters)
ERASING = 1e6  # symbols that an empty successor counts as: it is kept only where it is needed
UNBALANCED = 1e9  # likewise, and worse, for a successor whose brackets do not match


def infer_exact(corpus: Corpus, watch: Watch) -> Finding | None:
    """Return the shortest system that a bounded search finds, or None. Arguments are ignored."""
    problem = _WordEquations(corpus, corpus.pairs, watch)
    if (solution := problem.solve()) is None:
        return None
    solution = problem.tidied(solution)
    values = [solution.known.get(unknown) for unknown in problem.symbols]
    grammar = d0l_grammar(corpus, [None if value is None else codes_of(value) for value in values])
    loose = solution.open | (problem.symbols.keys() - solution.known.keys())
    listed = sorted(loose - problem.kept(solution) - problem.constants)
    undetermined = "".join(problem.symbols[unknown] for unknown in listed)
    return Finding("d0l", grammar, undetermined=undetermined)


def first_fault(corpus: Corpus, watch: Watch) -> int:
    """Return the line of the first word that no system explains with those before it, or 0."""
    pairs, lines = corpus.pairs, [line for lines in corpus.lines for line in lines[1:]]

    def faulty(last: int) -> bool:
        return _WordEquations(corpus, pairs[: last + 1], watch).solve() is None

    return [*lines, 0][bisect_left(range(len(pairs)), True, key=faulty)]


class _WordEquations:
    def __init__(self, corpus: Corpus, pairs: list[tuple[Word, Word]], watch: Watch) -> None:
        self.watch = watch
        self.symbols = {chr(UNKNOWN + i): letter.symbol for i, letter in enumerate(corpus.alphabet)}
        self.constants = {x for x, symbol in self.symbols.items() if symbol in corpus.constants}
        self.commands = {x for x, symbol in self.symbols.items() if not symbol.isalnum()}
        self.turtle = self.commands | {x for x, symbol in self.symbols.items() if symbol in "Ff"}
        self.depth = {_itself(x): BRACKETS[s] for x, s in self.symbols.items() if s in BRACKETS}
        texts = {(text_of(a.codes + UNKNOWN), text_of(b.codes)) for a, b in pairs}
        self.equations = sorted(equation(*pair) for pair in texts)
        self.neighbours = _neighbours(self.equations)
        self.rewritten = {a for a, _ in self.neighbours} - {EDGE}

    def solve(self) -> Solution | None:
        if len({each.pattern for each in self.equations}) < len(self.equations):
            return None  # one word has two next words
        size = sum(each.size for each in self.equations)
        work = LEAST_WORK + WORK * size * (3 + math.sqrt(len(self.rewritten)))
        attempts = (self._attempt(kept, least, work) for kept, least in self._assumptions())
        return next(filter(None, attempts), None)

    def tidied(self, solution: Solution) -> Solution:
        """Return the cheapest solution near this one, with the letters that rivals differ in."""
        if rival := self._attempt(self.constants | self.kept(solution), 0, RIVAL_WORK):
            solution = best_of([solution, rival], self.cost)
        movable = [
            seam
            for seam in seams(self.neighbours)
            if (seam.left | seam.right).isdisjoint({EDGE, *self.constants})
        ]
        best = Solution(cheapest_shifts(solution, movable, self.cost).known, solution.open)
        kept = self.kept(best)
        movable = [seam for seam in movable if kept.isdisjoint(seam.left | seam.right)]
        return cheapest_shifts(best, movable, self.cost)

    def kept(self, solution: Solution) -> set[str]:
        """Return the turtle's symbols that the solution leaves as they are."""
        return {x for x in self.turtle if solution.known.get(x, _itself(x)) == _itself(x)}

    def cost(self, known: Known) -> float:
        return sum(
            RULE_SYMBOLS + len(value) + ERASING * (not value) + UNBALANCED * self._unbalanced(value)
            for unknown, value in known.items()
            if value != _itself(unknown)
        )

    def _unbalanced(self, value: str) -> bool:
        depths = [0, *accumulate(map(self.depth.__getitem__, filter(self.depth.get, value)))]
        return min(depths) < 0 or depths[-1] > 0

    def _assumptions(self) -> Iterator[tuple[set[str], int]]:
        """Yield letters to hold constant and a least successor length, the likeliest first."""
        if self.commands & self.rewritten - self.constants:
            yield from ((self.commands | self.constants, least) for least in (1, 0))
        yield from ((self.constants, least) for least in (1, 0))

    def _attempt(self, kept: set[str], least: int, work: float) -> Solution | None:
        variety = Counter(end for a, b in self.neighbours for end in ((a, 0), (b, -1)))
        given = {unknown: _itself(unknown) for unknown in kept & self.rewritten}
        solver = EquationSolver(least, self.cost, variety, Budget(self.watch, work))
        return solver.solve(self.equations, given)


def _itself(unknown: str) -> str:
    return chr(ord(unknown) - UNKNOWN)


def _neighbours(equations: list[Equation]) -> set[tuple[str, str]]:
    """Return every two unknowns that stand side by side in some pattern."""
    codes = codes_of("\0".join(["", *(each.pattern for each in equations), ""]))
    lefts, rights = np.divmod(np.unique(codes[:-1] << 16 | codes[1:]), 1 << 16)
    sides = zip(lefts.tolist(), rights.tolist(), strict=True)
    return {(chr(a) if a else EDGE, chr(b) if b else EDGE) for a, b in sides}


class Seam(NamedTuple):
    """Letters on the left that are followed only by those on the right, and the other way round.

    If B always follows A, and only A precedes B, then the end of A's successor may as well be the
    start of B's. A seam is the general case.
    """

    left: frozenset[str]
    right: frozenset[str]


def seams(neighbours: set[tuple[str, str]]) -> list[Seam]:
    after: dict[str, Seam] = {}
    before: dict[str, Seam] = {}
    for a, b in sorted(neighbours):
        if a not in after or b not in after[a].right:
            alone = Seam(frozenset([a]), frozenset([b]))
            one, other = after.get(a, alone), before.get(b, alone)
            seam = Seam(one.left | other.left, one.right | other.right)
            after.update(dict.fromkeys(seam.left, seam))
            before.update(dict.fromkeys(seam.right, seam))
    return list(dict.fromkeys(after.values()))


def cheapest_shifts(
    solution: Solution, movable: list[Seam], cost: Callable[[Known], float]
) -> Solution:
    """Shift symbols across each seam to where they cost least, and mark its letters as open."""
    known, loose, improved = dict(solution.known), set(solution.open), True
    while improved:
        improved = False
        for seam in movable:
            now = {letter: known[letter] for letter in seam.left | seam.right}
            for other in _shifts(seam, now):
                loose.update(letter for letter in now if other[letter] != now[letter])
                if cost(other) < cost({letter: known[letter] for letter in now}):
                    known, improved = known | other, True
    return Solution(known, frozenset(loose))


def _shifts(seam: Seam, known: Known) -> Iterator[Known]:
    yield from _rightwards(seam.left, seam.right, known)
    yield from map(_mirrored, _rightwards(seam.right, seam.left, _mirrored(known)))


def _rightwards(givers: frozenset[str], takers: frozenset[str], known: Known) -> Iterator[Known]:
    """Yield the values after each move of the givers' common last symbol to the takers' start."""
    for _ in range(min(FURTHEST, *(len(known[letter]) for letter in givers))):
        symbol, *others = {known[letter][-1] for letter in givers}
        if others:
            return
        known = known | {letter: known[letter][:-1] for letter in givers}
        known |= {letter: symbol + known[letter] for letter in takers}
        yield known


def _mirrored(known: Known) -> Known:
    return {letter: value[::-1] for letter, value in known.items()}
