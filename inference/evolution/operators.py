"""Jacob's seven genetic operators. Each picks its operand by ranked templates of its own."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from random import Random
from typing import NamedTuple, TypeAlias

from lpipe.inference.evolution.genotype import MOST_STEPS, Gene, Site, sites, spliced
from lpipe.inference.evolution.patterns import PatternPool, Ranking
from lpipe.lsystem.notation import significant

Template: TypeAlias = Callable[[Site], bool]


class Parents(NamedTuple):
    own: Gene
    mate: Gene
    pool: PatternPool
    rng: Random


def mutate(site: Site, parents: Parents) -> Gene:
    """Replace the gene by a new one of its type. An item may instead gain a new neighbour."""
    gene, rng = site.gene, parents.rng
    if gene.type != "item":
        new = parents.pool.grow(gene.kind)._replace(symbol=gene.symbol)
        return spliced(parents.own, site.path, new)
    new = parents.pool.grow("item")
    return spliced(parents.own, site.path, *rng.choice([(new,), (new, gene), (gene, new)]))


def tune(site: Site, parents: Parents) -> Gene:
    """Mutate only the numbers under the gene, by a step of random scale."""
    rng = parents.rng
    if not site.path and site.gene.number is not None and rng.random() < 0.2:
        steps = min(max(site.gene.number + rng.choice([-1, 1]), 1), MOST_STEPS)
        return site.gene._replace(number=steps)
    return spliced(parents.own, site.path, _nudged(site.gene, 10 ** rng.uniform(-2, -0.5), rng))


def tune_together(site: Site, parents: Parents) -> Gene:
    """Multiply every number of the gene's kind by one factor, as like parts tend to err alike."""
    factor = math.exp(parents.rng.gauss(0, 10 ** parents.rng.uniform(-2, -0.5)))

    def times(gene: Gene) -> Gene:
        if gene.kind == site.gene.kind:
            return _rounded(gene, (gene.number or 0) * factor)
        return gene._replace(parts=tuple(map(times, gene.parts))) if gene.parts else gene

    return times(parents.own)


def _rounded(gene: Gene, number: float) -> Gene:
    rounded = round(number, 1) if gene.kind == "turn" else significant(number, 3)
    return Gene(gene.kind, gene.symbol, rounded)


def _nudged(gene: Gene, spread: float, rng: Random) -> Gene:
    kind, symbol, number, parts = gene
    if parts:
        return Gene(kind, symbol, number, tuple([_nudged(part, spread, rng) for part in parts]))
    if number is None:
        return gene
    if kind == "turn":
        return _rounded(gene, number + math.degrees(rng.gauss(0, spread)))
    return _rounded(gene, number * math.exp(rng.gauss(0, spread)))


def cross(site: Site, parents: Parents) -> Gene:
    donors = _operands(_is(site.gene.kind), parents.mate)
    return spliced(parents.own, site.path, parents.rng.choice(donors or [site]).gene)


def shrink(site: Site, parents: Parents) -> Gene:
    return spliced(parents.own, site.path)


def fuse(site: Site, parents: Parents) -> Gene:
    """Merge a step, turn or scale into the last one like it, combining their numbers."""
    gene, (*owner, place) = site.gene, site.path
    for path, other, _, _ in reversed(sites(parents.own)):
        if [*path[:-1]] == owner and path[-1] < place and other[:2] == gene[:2]:
            first, second = other.number or 0, gene.number or 0
            whole = _rounded(gene, first * second if gene.kind == "scale" else first + second)
            return spliced(spliced(parents.own, site.path), path, whole)
    return parents.own


def duplicate(site: Site, parents: Parents) -> Gene:
    return spliced(parents.own, site.path, site.gene, site.gene)


def permute(site: Site, parents: Parents) -> Gene:
    parts, rng = site.gene.parts, parents.rng
    shuffled = tuple(rng.sample(parts, len(parts)))
    order = rng.choice([shuffled, parts[::-1], parts[1:] + parts[:1], parts[-1:] + parts[:-1]])
    return spliced(parents.own, site.path, site.gene._replace(parts=order))


def extract(site: Site, parents: Parents) -> Gene:
    """Add the gene's pattern, without its numbers, to the pool, and grow the gene anew."""

    def form(gene: Gene) -> Gene:
        number = gene.number if gene.kind == "other" else None
        return Gene(gene.kind, gene.symbol, number, tuple(map(form, gene.parts)))

    parents.pool.learn(form(site.gene))
    new = parents.pool.grow(site.gene.kind)._replace(symbol=site.gene.symbol)
    return spliced(parents.own, site.path, new)


def encapsulate(site: Site, parents: Parents) -> Gene:
    """Wrap the gene in a capsule, which is then copied, moved or lost only as a whole."""
    return spliced(parents.own, site.path, Gene("capsule", parts=(site.gene,)))


@lru_cache(maxsize=4096)  # a parent has many children
def _operands(template: Template, system: Gene) -> list[Site]:
    return [*filter(template, sites(system))]


@cache
def _is(*kinds: str) -> Template:
    return lambda site: site.gene.kind in kinds


def _item_of(*owners: str) -> Template:
    return lambda site: site.owner in owners


def _spare_item(site: Site) -> bool:
    return site.gene.type == "item" and site.fellows > 1


def _with_order(site: Site) -> bool:
    return len(site.gene.parts) > 1 and site.gene.kind not in ("system", "capsule")


class Operator(NamedTuple):
    name: str
    rank: float
    templates: dict[tuple[Template, Callable[[Site, Parents], Gene]], float]  # and their ranks


OPERATORS = (
    Operator(
        "mutation",
        12,
        {
            (_is("step", "turn", "scale"), tune): 4,
            (_is("branch", "capsule"), tune): 2,
            (_is("system"), tune): 4,
            (_is("turn", "scale"), tune_together): 3,
            (_item_of("rule", "branch"), mutate): 3,
            (_item_of("axiom"), mutate): 0.5,
            (_is("axiom", "rule"), mutate): 0.5,
        },
    ),
    Operator("crossover", 2, {(_is("branch", "rule"), cross): 2, (_is("turn", "scale"), cross): 1}),
    Operator(
        "shrinking",
        2,
        {
            (_spare_item, shrink): 4,
            (_is("step", "turn", "scale"), fuse): 3,
            (_is("rule"), shrink): 1,
        },
    ),
    Operator("duplication", 0.5, {(_is("branch", "capsule", "step"), duplicate): 1}),
    Operator("permutation", 0.7, {(_with_order, permute): 1}),
    Operator("template extraction", 0.3, {(_is("branch", "rule"), extract): 1}),
    Operator("encapsulation", 0.05, {(_is("branch"), encapsulate): 1}),
)


class Breeder:
    """Makes offspring, and ranks operators, templates and patterns by which of them have helped."""

    def __init__(self, pool: PatternPool, rng: Random) -> None:
        self._operators = Ranking({operator.name: operator.rank for operator in OPERATORS})
        self._templates = {operator.name: Ranking(operator.templates) for operator in OPERATORS}
        self._pool, self._rng = pool, rng

    def child(self, own: Gene, mate: Gene) -> tuple[Gene, Callable[[bool], None]]:
        """An offspring, and a function to be told whether it is better than its own parent."""
        name = self._operators.draw(self._rng)
        template, change = choice = self._templates[name].draw(self._rng)

        def credit(helped: bool) -> None:
            self._operators.credit(name, helped)
            self._templates[name].credit(choice, helped)
            self._pool.credit(helped)

        if operands := _operands(template, own):
            own = change(self._rng.choice(operands), Parents(own, mate, self._pool, self._rng))
        return own, credit
