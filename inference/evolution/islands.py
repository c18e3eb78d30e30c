"""The island model: small populations breed apart, and the worse half is dropped at intervals."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from lpipe.inference.evolution.fitness import WORST, Goal
from lpipe.inference.evolution.genotype import Gene
from lpipe.inference.evolution.operators import Breeder
from lpipe.inference.evolution.patterns import PatternPool
from lpipe.inference.evolution.phenotype import phenotype_of

POPULATION = 10  # on each island
FOUNDERS = 40  # random individuals, of which an island's first population is the best
ROUND = 100  # generations, after which new islands are founded
CULLS = 8, 16, 28, 44, 64  # generations into a round, at which the worse half of the islands go
POLISH = 100  # generations that one island breeds on alone, once it has met the goal
MODULE = 0.0012  # the parsimony penalty: fitness that each module costs


class Individual(NamedTuple):
    merit: float  # its fitness, less the cost of its size
    fitness: float
    genes: Gene


class Generation(NamedTuple):
    champions: list[Individual]  # the best of each island, living or not, the best first
    evaluations: int  # so far


def individual_of(genes: Gene, goal: Goal) -> Individual:
    phenotype = phenotype_of(genes)
    fitness = goal.fitness(phenotype)
    return Individual(fitness - MODULE * len(phenotype.table), fitness, genes)


class _Island:
    """A population with its own pattern pool and ranks, so that it evolves independently."""

    def __init__(self, goal: Goal, start: Gene | None, rng: Random) -> None:
        pool = PatternPool(rng, flat=goal.flat)
        founders = [start] if start else [pool.grow("system") for _ in range(FOUNDERS)]
        pool.used.clear()
        self.members = _fittest([individual_of(genes, goal) for genes in founders])
        self.evaluations = len(founders)
        self._breeder, self._goal, self._rng = Breeder(pool, rng), goal, rng

    def breed(self) -> None:
        children = []
        for _ in range(POPULATION):
            own, mate = self._parent(), self._parent()
            genes, credit = self._breeder.child(own.genes, mate.genes)
            child = own if genes == own.genes else individual_of(genes, self._goal)
            credit(child.merit > own.merit)
            children.append(child)
            self.evaluations += child is not own
        self.members = _fittest(children + self.members)

    def _parent(self) -> Individual:
        """Select by rank. The members are sorted, best first."""
        return self.members[int(self._rng.random() ** 2 * len(self.members))]


def _fittest(individuals: list[Individual]) -> list[Individual]:
    """Return the best, keeping only the first of equal merit so that clones do not take over."""
    distinct = {one.merit: one for one in reversed(individuals)}
    return [distinct[merit] for merit in sorted(distinct, reverse=True)[:POPULATION]]


def generations(goal: Goal, count: int, start: Gene | None, rng: Random) -> Iterator[Generation]:
    """Yield the random population and each after it, until `count` or until the goal is met.

    Most islands soon stop at a local optimum, so each round brings new ones to rival the best.
    """
    islands = [_Island(goal, start, rng) for _ in range(goal.islands)]
    living, polished = [*islands], 0
    for generation in range(1, count + 2):
        champions = _fittest([island.members[0] for island in islands])
        champions = [one for one in champions if one.fitness > WORST]
        yield Generation(champions, sum(island.evaluations for island in islands))
        if generation > count or polished == POLISH:
            return
        living.sort(key=lambda island: -island.members[0].merit)
        if polished or living[0].members[0].fitness >= goal.enough:
            living, polished = living[:1], polished + 1
        elif generation % ROUND in CULLS:
            living = living[: max(2, len(living) // 2)]
        elif generation % ROUND == 0 and generation < count:
            islands += (new := [_Island(goal, start, rng) for _ in range(goal.islands)])
            living = [living[0], *new]
        for island in living:
            island.breed()
