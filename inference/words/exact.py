"""The D0L system that gives every word exactly from the one before it."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.equation import UNKNOWN, Equation, codes_of, equation, text_of
from lpipe.inference.words.finding import Finding, certain_rules, grammar_from
from lpipe.inference.words.shifts import seams, shifted
from lpipe.inference.words.solver import CURIOSITY, Known, Solution, Solver, best_of
from lpipe.lsystem.word import Word

EDGE = ""  # the neighbour of a word's first and last letters
LEAST_WORK = 80_000  # that an attempt may do, in the solver's units
WORK = 0.2  # more, for each symbol, times three plus the root of the number of letters
ERASING = 1e6  # symbols that an empty successor counts as: it is kept only where it is needed
UNBALANCED = 1e9  # likewise, and worse, for a successor whose brackets do not match


def infer_exact(corpus: Corpus, watch: Watch) -> Finding | None:
    """The shortest such system that a bounded search meets. Arguments are ignored."""
    problem = _Problem(corpus, corpus.pairs, watch)
    if not corpus.pairs or (solution := problem.solve()) is None:
        return None
    solution = problem.tidied(solution)
    values = [solution.known.get(unknown) for unknown in problem.symbols]
    rules = certain_rules(corpus, [None if value is None else codes_of(value) for value in values])
    loose = solution.open | (problem.symbols.keys() - solution.known.keys())
    listed = sorted(loose - problem.kept(solution) - problem.constants)
    undetermined = "".join(problem.symbols[unknown] for unknown in listed)
    return Finding("d0l", grammar_from(corpus, rules), undetermined=undetermined)


def first_fault(corpus: Corpus, watch: Watch) -> int:
    """The line of the first word that no system explains along with those before it, or else 0."""
    pairs, lines = corpus.pairs, [line for lines in corpus.lines for line in lines[1:]]

    def faulty(last: int) -> bool:
        return _Problem(corpus, pairs[: last + 1], watch).solve() is None

    return [*lines, 0][bisect_left(range(len(pairs)), True, key=faulty)]


class _Problem:
    def __init__(self, corpus: Corpus, pairs: list[tuple[Word, Word]], watch: Watch) -> None:
        self.watch = watch
        self.symbols = {chr(UNKNOWN + i): letter.symbol for i, letter in enumerate(corpus.alphabet)}
        self.constants = {x for x, symbol in self.symbols.items() if symbol in corpus.constants}
        self.marks = {x for x, symbol in self.symbols.items() if not symbol.isalnum()}
        self.turtle = self.marks | {x for x, symbol in self.symbols.items() if symbol in "Ff"}
        self.depth = {
            _itself(x): "] [".index(s) - 1 for x, s in self.symbols.items() if s in ("[", "]")
        }
        texts = {(text_of(a.codes + UNKNOWN), text_of(b.codes)) for a, b in pairs}
        self.equations = sorted(equation(*pair) for pair in texts)
        self.neighbours = _neighbours(self.equations)
        self.rewritten = {a for a, _ in self.neighbours} - {EDGE}

    def solve(self) -> Solution | None:
        if len({each.pattern for each in self.equations}) < len(self.equations):
            return None  # one word has two next words
        size = sum(each.size for each in self.equations)
        budget = LEAST_WORK + WORK * size * (3 + math.sqrt(len(self.rewritten)))
        return next(filter(None, (self._attempt(*way, budget) for way in self._ways())), None)

    def tidied(self, solution: Solution) -> Solution:
        """The cheapest solution near this one, and which letters the others differ in."""
        if rival := self._attempt(self.constants | self.kept(solution), 0, CURIOSITY):
            solution = best_of([solution, rival], self.cost)
        movable = [
            seam
            for seam in seams(self.neighbours)
            if (seam.left | seam.right).isdisjoint({EDGE, *self.constants})
        ]
        best = Solution(shifted(solution, movable, self.cost).known, solution.open)
        kept = self.kept(best)
        return shifted(best, [s for s in movable if kept.isdisjoint(s.left | s.right)], self.cost)

    def kept(self, solution: Solution) -> set[str]:
        """The turtle's symbols that stay as they are."""
        return {x for x in self.turtle if solution.known.get(x, _itself(x)) == _itself(x)}

    def cost(self, known: Known) -> float:
        return sum(
            2 + len(value) + ERASING * (not value) + UNBALANCED * self._unbalanced(value)
            for unknown, value in known.items()
            if value != _itself(unknown)
        )

    def _unbalanced(self, value: str) -> bool:
        depths = [0, *accumulate(map(self.depth.__getitem__, filter(self.depth.get, value)))]
        return min(depths) < 0 or depths[-1] > 0

    def _ways(self) -> Iterator[tuple[set[str], int]]:
        """Letters to keep, and the fewest symbols in a successor: the likeliest guess first."""
        if self.marks & self.rewritten - self.constants:
            yield from ((self.marks | self.constants, least) for least in (1, 0))
        yield from ((self.constants, least) for least in (1, 0))

    def _attempt(self, kept: set[str], least: int, budget: float) -> Solution | None:
        variety = Counter(end for a, b in self.neighbours for end in ((a, 0), (b, -1)))
        given = {unknown: _itself(unknown) for unknown in kept & self.rewritten}
        return Solver(least, self.cost, variety, budget, self.watch).solve(self.equations, given)


def _itself(unknown: str) -> str:
    return chr(ord(unknown) - UNKNOWN)


def _neighbours(equations: list[Equation]) -> set[tuple[str, str]]:
    """Each two unknowns that stand side by side somewhere."""
    codes = codes_of("\0".join(["", *(each.pattern for each in equations), ""]))
    lefts, rights = np.divmod(np.unique(codes[:-1] << 16 | codes[1:]), 1 << 16)
    sides = zip(lefts.tolist(), rights.tolist(), strict=True)
    return {(chr(a) if a else EDGE, chr(b) if b else EDGE) for a, b in sides}
