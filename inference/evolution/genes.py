"""An individual: a typed expression tree, which always spells a valid grammar."""

from functools import lru_cache
from typing import NamedTuple

ITEMS = "step", "turn", "scale", "letter", "branch", "capsule", "other"
MOST_STEPS = 12


class Gene(NamedTuple):
    """A `system` holds an `axiom` and then `rule`s. Those, a `branch` and a `capsule` hold items.

    A system's symbol is its letters that draw, and its number its steps. A rule's symbol is its
    predecessor. No operator looks into a capsule.
    """

    kind: str
    symbol: str = ""
    number: float | None = None
    parts: tuple["Gene", ...] = ()

    @property
    def type(self) -> str:
        """Genes of one type can stand in for each other."""
        return "item" if self.kind in ITEMS else self.kind


class Site(NamedTuple):
    path: tuple[int, ...]
    gene: Gene
    owner: str  # the kind of the gene that holds it
    fellows: int  # how many parts that has


@lru_cache(maxsize=1024)  # a parent has many children
def sites(system: Gene) -> list[Site]:
    found = [Site((), system, "", 1)]
    for path, gene, _, _ in found:
        if gene.parts and gene.kind != "capsule":
            kind, count = gene.kind, len(gene.parts)
            found += [Site((*path, i), part, kind, count) for i, part in enumerate(gene.parts)]
    return found


def spliced(gene: Gene, path: tuple[int, ...], *new: Gene) -> Gene:
    """With any number of genes in place of the one at `path`."""
    if not path:
        return new[0]
    place, parts = path[0], gene.parts
    middle = new if len(path) == 1 else (spliced(parts[place], path[1:], *new),)
    return Gene(gene.kind, gene.symbol, gene.number, (*parts[:place], *middle, *parts[place + 1 :]))


def modules(gene: Gene) -> list[tuple[str, float | None]]:
    """The word that a gene's items spell: each symbol, and its argument if it has one."""
    word = []
    for item in gene.parts:
        if not item.parts:
            word.append((item.symbol, item.number))
        elif item.kind == "capsule":
            word += modules(item)
        else:
            word += ("[", None), *modules(item), ("]", None)
    return word


def live_rules(system: Gene) -> dict[str, Gene]:
    """A letter's first rule is the one that applies. Others lie dormant."""
    return {rule.symbol: rule for rule in reversed(system.parts[1:])}
