"""PMIT-D0L(M+L), from Bernard and McQuillan, "Techniques for Inferring Context-Free Lindenmayer
Systems With Genetic Algorithm".

Its algorithm 1: solve the words without their constants, then put the constants back one by one,
each time refining the bounds and searching the successors' lengths. As there, no successor is
empty and each is well nested. Where the paper is silent:

- It is told whether F and f are constants. Here they are taken to be, and freed if that fails.
- A successor may be empty while constants are left out.
- If a partial solution leads nowhere, the search that gave it goes on until it converges.
- The roulette wheel weighs a genome by 1 / (1 + its fitness value).
- Several sequences are read as one list of steps.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Floats, Ints, Mask, kernel
from lpipe.core.progress import Watch
from lpipe.inference.baselines.genetic import GeneticSettings, genetic_search
from lpipe.inference.baselines.pmit_d0l_bounds import (
    LENGTH,
    Bounds,
    first_bounds,
    projected,
    refine,
)
from lpipe.inference.words.corpus import TURTLE, Corpus, Steps, end_to_end
from lpipe.inference.words.finding import Finding, d0l_grammar
from lpipe.lsystem.word import offsets_of

SETTINGS = GeneticSettings(population=100, crossover=0.85, mutation=0.10, varied=True)  # table 1

LETTERS = 2000  # at most; the bounds take memory by the square of this


def infer_pmit_d0l(corpus: Corpus, rng: np.random.Generator, watch: Watch) -> Finding | None:
    symbols = "".join(letter.symbol for letter in corpus.alphabet)
    steps, named = end_to_end(corpus.code_pairs), TURTLE + corpus.constants
    limits.require_within(len(symbols), LETTERS, "letters", "leave out --method paper")
    for constants in dict.fromkeys(_codes(named + more, symbols) for more in ("Ff", "f", "")):
        fixed = np.bincount(steps.before, minlength=len(symbols)) == 0
        fixed[list(constants)] = True
        bounds, brackets = first_bounds(steps, fixed), _brackets(symbols)
        if refine(bounds, steps, brackets, watch):
            search = _ProjectionSearch(steps, bounds, brackets, rng, watch)
            for lengths in search.completions(_alphabets(len(symbols), constants, brackets), None):
                return _finding(corpus, steps, lengths, constants)
    return None


def _codes(wanted: str, symbols: str) -> tuple[int, ...]:
    """The codes of those wanted symbols that are in the alphabet, in the order given."""
    return tuple(symbols.index(symbol) for symbol in dict.fromkeys(wanted) if symbol in symbols)


def _brackets(symbols: str) -> tuple[int, int]:
    both = "[" in symbols and "]" in symbols
    return (symbols.index("["), symbols.index("]")) if both else (-1, -1)


def _alphabets(size: int, constants: tuple[int, ...], brackets: tuple[int, int]) -> list[Mask]:
    """Return masks of the letters kept, from no constant to all. Brackets return together."""
    masks = [~np.isin(np.arange(size), constants[count:]) for count in range(len(constants) + 1)]
    return [kept for kept in masks if kept[brackets[0]] == kept[brackets[1]]]


@dataclass(frozen=True)
class _ProjectionSearch:
    steps: Steps
    bounds: Bounds
    brackets: tuple[int, int]
    rng: np.random.Generator
    watch: Watch

    def completions(
        self, alphabets: list[Mask], partial: tuple[Mask, Ints] | None
    ) -> Iterator[Ints]:
        """Yield successor lengths over the last alphabet, solving each smaller one on the way."""
        kept, *larger = alphabets
        steps, bounds = projected(self.steps, self.bounds, kept)
        if partial:
            _line_up(bounds, steps, *partial)
        if refine(bounds, steps, self.brackets, self.watch):
            low, high = bounds.fewest[:, LENGTH], bounds.most[:, LENGTH]
            for lengths in solutions(steps, low, high, self.rng, self.watch):
                yield from self.completions(larger, (kept, lengths)) if larger else [lengths]


def _line_up(bounds: Bounds, steps: Steps, solved: Mask, lengths: Ints) -> None:
    """Tighten the bounds by a solution over fewer letters (the paper's section 3.1.3)."""
    old = np.concatenate([[-1], np.flatnonzero(solved[steps.after]), [len(steps.after)]])
    passed = offsets_of(lengths[steps.before])
    earliest, latest = old[passed] + 1, old[passed + 1]
    certain = (earliest == latest) & (bounds.cuts < 0)
    bounds.cuts[certain] = earliest[certain]
    np.maximum.at(bounds.fewest[:, LENGTH], steps.before, earliest[1:] - latest[:-1])
    np.minimum.at(bounds.most[:, LENGTH], steps.before, latest[1:] - earliest[:-1])


def _finding(corpus: Corpus, steps: Steps, lengths: Ints, constants: tuple[int, ...]) -> Finding:
    sources = np.full(len(lengths), -1)
    sources[steps.before] = offsets_of(lengths[steps.before])[:-1]
    successors = [
        None if at < 0 else steps.after[at : at + size]
        for at, size in zip(sources, lengths, strict=True)
    ]
    unseen = [code for code in np.flatnonzero(sources < 0) if code not in constants]
    grammar = d0l_grammar(corpus, successors)
    return Finding("d0l", grammar, undetermined="".join(corpus.alphabet[c].symbol for c in unseen))


@dataclass(frozen=True)
class _Encoding:
    low: Ints  # each letter's shortest successor
    high: Ints
    free: Ints  # the letters that have a gene
    bound: Ints  # those that an equation gives
    equations: Floats  # a row for each of those: the genes' weights, then the total

    def lengths(self, genomes: Ints) -> Ints:
        """Decode genomes. A fraction or a length out of bounds becomes the nearest allowed."""
        lengths = np.tile(self.low, (len(genomes), 1))
        lengths[:, self.free] = genomes
        solved = self.equations[:, -1] - genomes @ self.equations[:, :-1].T
        nearest = np.floor(solved + 0.5 + 1e-6)  # a half rounds up however the sum was ordered
        lengths[:, self.bound] = nearest.clip(self.low[self.bound], self.high[self.bound])
        return lengths


def solutions(
    steps: Steps, low: Ints, high: Ints, rng: np.random.Generator, watch: Watch
) -> Iterator[Ints]:
    """Yield successor lengths within these bounds that give every step: the encoding M+L.

    Row reduction fixes some of the lengths, and a genetic search finds those that it leaves free.
    """
    encoding = _row_reduced(steps, low, high, watch)
    if encoding is None:
        return

    def cost(genomes: Ints) -> Floats:
        return _scan_errors(encoding.lengths(genomes), *steps)

    seen = set()
    genes = low[encoding.free], high[encoding.free]
    for genomes, costs in genetic_search(*genes, cost, SETTINGS, rng, watch):
        for genome in genomes[costs == 0]:
            if genome.tobytes() not in seen:
                seen.add(genome.tobytes())
                yield encoding.lengths(genome[None])[0]


def _row_reduced(steps: Steps, low: Ints, high: Ints, watch: Watch) -> _Encoding | None:
    """Solve `letter counts @ lengths = next word's length`, the widest ranges first.

    Bareiss's elimination keeps to whole numbers: counts that grow geometrically ruin floats.
    """
    unknown = np.argsort(low - high, kind="stable")[: np.count_nonzero(low < high)]
    known = np.where(low == high, low, 0)
    words = [steps.before[start:stop] for start, stop in pairwise(steps.starts)]
    counts = [np.bincount(word, minlength=len(low))[unknown] for word in words]
    totals = np.diff(steps.ends) - [known[word].sum() for word in words]
    rows = np.column_stack([np.array(counts), totals]).astype(object)
    pivots: list[int] = []
    scale = 1
    for column in range(len(unknown)):
        rank = len(pivots)
        if (candidates := rank + np.flatnonzero(rows[rank:, column])).size and not watch.expired:
            rows[[rank, candidates[0]]] = rows[[candidates[0], rank]]
            pivot = rows[rank].copy()
            rows = (rows * pivot[column] - np.outer(rows[:, column], pivot)) // scale
            rows[rank], scale = pivot, pivot[column]
            pivots.append(column)
    if np.count_nonzero(rows[len(pivots) :, -1]):
        return None
    equations = (np.delete(rows[: len(pivots)], pivots, axis=1) / scale).astype(float)
    return _Encoding(low, high, np.delete(unknown, pivots), unknown[pivots], equations)


@kernel
def _scan_errors(population: Ints, before: Ints, after: Ints, starts: Ints, ends: Ints) -> Floats:
    """Scan for the successors, and count errors in the first step that has any (section 3.4)."""
    costs, count = np.zeros(len(population)), len(starts) - 1
    for member, lengths in enumerate(population):
        sources = np.full(len(lengths), -1)
        for step in range(count):
            word, at, end = before[starts[step] : starts[step + 1]], ends[step], ends[step + 1]
            expected, errors = end - at, 0
            for letter in word:
                if sources[letter] < 0:
                    sources[letter] = at
                for k in range(min(lengths[letter], end - at)):
                    errors += after[at + k] != after[sources[letter] + k]
                at += lengths[letter]
            errors += abs(end - at)
            if errors:
                wrong = errors / max(expected, 1) + count - 1 - step
                costs[member] = math.log1p(count + 1 if at - end > expected else wrong)
                break
    return costs
