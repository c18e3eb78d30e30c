"""The simple genetic algorithm that both of Bernard and McQuillan's tools search with.

Roulette wheel, uniform crossover, uniform mutation and elite survival, over bounded integers.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.progress import Watch

FEWEST_GENERATIONS = 1000  # before a population may count as converged


@dataclass(frozen=True)
class GeneticSettings:
    population: int
    crossover: float  # the chance that a gene is swapped
    mutation: float  # the chance that a gene is drawn anew
    varied: bool = False  # no pair mates twice, no child is a parent's copy, no genome has a twin


def genetic_search(
    low: Ints,
    high: Ints,
    cost: Callable[[Ints], Floats],
    settings: GeneticSettings,
    rng: np.random.Generator,
    watch: Watch,
) -> Iterator[tuple[Ints, Floats]]:
    """Yield each population with its costs, best first. A cost is minus the log of a fitness.

    It ends once it has gone as long without a new best as it took to find the last one.
    """
    space = math.prod((high - low + 1).tolist())
    genomes = rng.integers(low, high + 1, (settings.population, len(low)))
    genomes, costs = _survivors(genomes, cost(genomes), settings)
    generation = improved = 0
    while True:
        yield genomes, costs
        seen_all = settings.varied and len(genomes) == space
        if seen_all or generation >= max(FEWEST_GENERATIONS, 2 * improved) or watch.expired:
            return
        children = _children(genomes[_pairs(costs, settings, rng)], low, high, settings, rng)
        record, generation = costs[0], generation + 1
        merged = np.concatenate([children, genomes]), np.concatenate([cost(children), costs])
        genomes, costs = _survivors(*merged, settings)
        improved = generation if costs[0] < record else improved


def _pairs(costs: Floats, settings: GeneticSettings, rng: np.random.Generator) -> Ints:
    wheel = np.cumsum(np.exp(costs[0] - costs))
    pairs: Ints = wheel.searchsorted(wheel[-1] * rng.random((settings.population, 2)))
    if settings.varied:
        names = pairs.min(axis=1) * len(costs) + pairs.max(axis=1)
        pairs = pairs[np.sort(np.unique(names, return_index=True)[1])]
    return pairs[: settings.population // 2]


def _children(
    parents: Ints, low: Ints, high: Ints, settings: GeneticSettings, rng: np.random.Generator
) -> Ints:
    """Return two children of each pair; `parents` is shaped (pairs, 2, genes)."""
    swapped = rng.random((len(parents), 1, len(low))) < settings.crossover
    children = np.where(swapped, parents[:, ::-1], parents)
    mutated = rng.random(children.shape) < settings.mutation
    if settings.varied:
        copies = (children == parents).all(axis=2) | (children == parents[:, ::-1]).all(axis=2)
        pair, child = (copies & ~mutated.any(axis=2)).nonzero()
        mutated[pair, child, rng.integers(len(low), size=len(pair))] = True
    genes = mutated.nonzero()[2]
    children[mutated] = low[genes] + rng.random(len(genes)) * (high - low + 1)[genes]
    return children.reshape(-1, len(low))


def _survivors(genomes: Ints, costs: Floats, settings: GeneticSettings) -> tuple[Ints, Floats]:
    order = costs.argsort(kind="stable")
    if settings.varied:
        names = genomes[order] @ np.cumprod(np.full(genomes.shape[1], 1_000_003))  # a hash
        order = order[np.sort(np.unique(names, return_index=True)[1])]
    order = order[: settings.population]
    return genomes[order], costs[order]
