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

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Ints, Mask
from lpipe.core.progress import Watch
from lpipe.inference.baselines.bounds import LENGTH, Bounds, first_bounds, projected, refine
from lpipe.inference.baselines.lengths import solutions
from lpipe.inference.baselines.steps import Steps, constants_of, steps_of, symbols_of
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding, certain_rules, grammar_from
from lpipe.lsystem.word import offsets_of

LETTERS = 2000  # its bounds take memory by the square of this


def infer_pmit_d0l(corpus: Corpus, rng: np.random.Generator, watch: Watch) -> Finding | None:
    symbols, steps = symbols_of(corpus), steps_of(corpus)
    limits.require_within(len(symbols), LETTERS, "letters", "leave out --method paper")
    for constants in dict.fromkeys(tuple(constants_of(corpus, more)) for more in ("Ff", "f", "")):
        fixed = np.bincount(steps.before, minlength=len(symbols)) == 0
        fixed[list(constants)] = True
        bounds, brackets = first_bounds(steps, fixed), _brackets(symbols)
        if refine(bounds, steps, brackets, watch):
            search = _Search(steps, bounds, brackets, rng, watch)
            for lengths in search.completions(_alphabets(len(symbols), constants, brackets), None):
                return _finding(corpus, steps, lengths, constants)
    return None


def _brackets(symbols: str) -> tuple[int, int]:
    both = "[" in symbols and "]" in symbols
    return (symbols.index("["), symbols.index("]")) if both else (-1, -1)


def _alphabets(size: int, constants: tuple[int, ...], brackets: tuple[int, int]) -> list[Mask]:
    """From no constant to all of them. The two brackets come back together."""
    masks = [~np.isin(np.arange(size), constants[count:]) for count in range(len(constants) + 1)]
    return [kept for kept in masks if kept[brackets[0]] == kept[brackets[1]]]


@dataclass(frozen=True)
class _Search:
    steps: Steps
    bounds: Bounds
    brackets: tuple[int, int]
    rng: np.random.Generator
    watch: Watch

    def completions(
        self, alphabets: list[Mask], partial: tuple[Mask, Ints] | None
    ) -> Iterator[Ints]:
        """Successor lengths over the last of the alphabets, from those over one before them."""
        kept, *larger = alphabets
        steps, bounds = self.steps.projected(kept), projected(self.bounds, self.steps, kept)
        if partial:
            _line_up(bounds, steps, *partial)
        if refine(bounds, steps, self.brackets, self.watch):
            low, high = bounds.fewest[:, LENGTH], bounds.most[:, LENGTH]
            for lengths in solutions(steps, low, high, self.rng, self.watch):
                yield from self.completions(larger, (kept, lengths)) if larger else [lengths]


def _line_up(bounds: Bounds, steps: Steps, solved: Mask, lengths: Ints) -> None:
    """A partial solution places each successor, but for new constants at its ends (3.1.3)."""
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
    grammar = grammar_from(corpus, certain_rules(corpus, successors))
    return Finding("d0l", grammar, undetermined="".join(corpus.alphabet[c].symbol for c in unseen))
