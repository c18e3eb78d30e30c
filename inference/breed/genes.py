"""An individual: a typed expression tree, which always spells a valid grammar."""

from collections.abc import Iterator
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


def modules(gene: Gene) -> Iterator[tuple[str, float | None]]:
    """The word that a gene's items spell: each symbol, and its argument if it has one."""
    for item in gene.parts:
        if not item.parts:
            yield item.symbol, item.number
        elif item.kind == "capsule":
            yield from modules(item)
        else:
            yield from (("[", None), *modules(item), ("]", None))


def live_rules(system: Gene) -> dict[str, Gene]:
    """A letter's first rule is the one that applies. Others lie dormant."""
    return {rule.symbol: rule for rule in reversed(system.parts[1:])}


def is_well_typed(system: Gene) -> bool:
    def holds_items(gene: Gene) -> bool:
        return bool(gene.parts) and all(map(is_item, gene.parts))

    def is_item(gene: Gene) -> bool:
        if gene.kind in ("branch", "capsule"):
            return holds_items(gene)
        numbered = gene.kind == "other" or (gene.number is None) == (gene.kind == "letter")
        return gene.kind in ITEMS and len(gene.symbol) == 1 and numbered and not gene.parts

    kinds = [gene.kind for gene in (system, *system.parts)]
    in_order = kinds == ["system", "axiom"] + ["rule"] * (len(kinds) - 2)
    return in_order and all(map(holds_items, system.parts))
