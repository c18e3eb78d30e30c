"""PMIT-D0L's encoding M+L: row reduction, and a genetic search over the lengths it leaves free."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lpipe.core.arrays import Floats, Ints, kernel
from lpipe.core.progress import Watch
from lpipe.inference.baselines.genetic import Breeding, generations
from lpipe.inference.baselines.steps import Steps

BREEDING = Breeding(population=100, crossover=0.85, mutation=0.10, varied=True)  # its table 1


@dataclass(frozen=True)
class _Encoding:
    low: Ints  # each letter's shortest successor
    high: Ints
    free: Ints  # the letters that have a gene
    bound: Ints  # those that an equation gives
    equations: Floats  # a row for each of those: the genes' weights, then the total

    def lengths(self, genomes: Ints) -> Ints:
        """A fraction, or a length out of bounds, becomes the nearest allowed: our choice."""
        lengths = np.tile(self.low, (len(genomes), 1))
        lengths[:, self.free] = genomes
        solved = self.equations[:, -1] - genomes @ self.equations[:, :-1].T
        nearest = np.floor(solved + 0.5 + 1e-6)  # a half rounds up however the sum was ordered
        lengths[:, self.bound] = nearest.clip(self.low[self.bound], self.high[self.bound])
        return lengths


def solutions(
    steps: Steps, low: Ints, high: Ints, rng: np.random.Generator, watch: Watch
) -> Iterator[Ints]:
    """Successor lengths within these bounds that give every step, as the search comes on them."""
    encoding = _row_reduced(steps, low, high, watch)
    if encoding is None:
        return

    def cost(genomes: Ints) -> Floats:
        return _costs(encoding.lengths(genomes), *steps)

    seen = set()
    genes = low[encoding.free], high[encoding.free]
    for genomes, costs in generations(*genes, cost, BREEDING, rng, watch):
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
def _costs(population: Ints, before: Ints, after: Ints, starts: Ints, ends: Ints) -> Floats:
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
