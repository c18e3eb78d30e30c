"""The genotype, a typed expression tree that always spells a valid grammar; and conversions."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.core.limits import require_within
from lpipe.inference.words.corpus import modules_of
from lpipe.lsystem.edit import pruned
from lpipe.lsystem.expression import evaluate, is_random
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import Action, actions_of, has_shapes

ITEMS = "step", "turn", "scale", "letter", "branch", "capsule", "other"
MOST_STEPS = 12
MOST_MODULES = 2_000  # in a grammar to start from
OPPOSITES = {"+": "-", "&": "^", "/": "\\"}
_SIGNS = {**{a: (a, 1) for a in OPPOSITES}, **{b: (a, -1) for a, b in OPPOSITES.items()}}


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
    """A gene and where it stands in its tree."""

    path: tuple[int, ...]
    gene: Gene
    owner: str  # the kind of the gene that holds it
    fellows: int  # how many parts its owner has


@lru_cache(maxsize=1024)  # a parent has many children
def sites(system: Gene) -> list[Site]:
    """Return every gene of the tree, breadth first, without looking into capsules."""
    found = [Site((), system, "", 1)]
    for path, gene, _, _ in found:
        if gene.parts and gene.kind != "capsule":
            kind, count = gene.kind, len(gene.parts)
            found += [Site((*path, i), part, kind, count) for i, part in enumerate(gene.parts)]
    return found


def spliced(gene: Gene, path: tuple[int, ...], *new: Gene) -> Gene:
    """Return the tree with any number of genes in place of the one at `path`."""
    if not path:
        return new[0]
    place, parts = path[0], gene.parts
    middle = new if len(path) == 1 else (spliced(parts[place], path[1:], *new),)
    return Gene(gene.kind, gene.symbol, gene.number, (*parts[:place], *middle, *parts[place + 1 :]))


def modules_in(gene: Gene) -> list[tuple[str, float | None]]:
    """The word that a gene's items spell: each symbol, and its argument if it has one."""
    word = []
    for item in gene.parts:
        if not item.parts:
            word.append((item.symbol, item.number))
        elif item.kind == "capsule":
            word += modules_in(item)
        else:
            word += ("[", None), *modules_in(item), ("]", None)
    return word


def live_rules(system: Gene) -> dict[str, Gene]:
    """A letter's first rule is the one that applies. Others lie dormant."""
    return {rule.symbol: rule for rule in reversed(system.parts[1:])}


def to_grammar(system: Gene) -> Grammar:
    def word(gene: Gene) -> tuple[Module, ...]:
        return tuple(_module(symbol, number) for symbol, number in modules_in(gene))

    rules = tuple(Rule(letter, word(rule)) for letter, rule in sorted(live_rules(system).items()))
    steps, draw = int(system.number or 0), system.symbol
    return pruned(Grammar(word(system.parts[0]), rules, steps, draw=draw, steps_grow=True))


def _module(symbol: str, number: float | None) -> Module:
    if number is None:
        return Module(symbol)
    if number < 0 and symbol in OPPOSITES:
        return Module(OPPOSITES[symbol], (-number,))
    return Module(symbol, (number,))


def genotype_of(grammar: Grammar) -> Gene:
    """Convert a grammar. One with parameters or probabilities is first derived into an axiom."""
    if has_shapes(grammar):
        raise Refusal("only lines can be bred, and this grammar places shapes; give another")
    if grammar.tropism or grammar.symbols or Action.LEVEL in actions_of(grammar):
        raise Refusal("tropism, '$' and symbols of several letters cannot be bred; give another")
    if not _is_plain(grammar):
        word = derive(grammar, np.random.default_rng(0))
        require_within(len(word), MOST_MODULES, "symbols to breed from", "give a smaller grammar")
        grammar = replace(grammar, axiom=modules_of(word), rules=(), steps=1)
    axiom = grammar.axiom
    if grammar.start.heading != 90:
        axiom = (Module("+", (grammar.start.heading - 90,)), *axiom)
    parts = [Gene("axiom", parts=_items(axiom, grammar))]
    for rule in grammar.rules:
        parts.append(Gene("rule", rule.predecessor, None, _items(rule.successor, grammar)))
    draw = "".join(dict.fromkeys(["F", *grammar.draw]))
    return Gene("system", draw, grammar.iterations(), tuple(parts))


def _is_plain(grammar: Grammar) -> bool:
    words = [grammar.axiom, *(rule.successor for rule in grammar.rules)]
    arguments = [argument for word in words for module in word for argument in module.arguments]
    balanced = all(sum((m.symbol == "[") - (m.symbol == "]") for m in word) == 0 for word in words)
    return (
        grammar.steps is not None
        and balanced
        and not (grammar.cuts or any(rule.has_context for rule in grammar.rules))
        and not any(map(is_random, arguments))
        and not any(r.parameters or r.condition or r.probability for r in grammar.rules)
    )


def _items(word: Iterable[Module], grammar: Grammar) -> tuple[Gene, ...]:
    """Return a word's genes. A gene must have parts, so an empty word gives a turn of 0."""
    nothing, open_ = (Gene("turn", "+", 0.0),), list[list[Gene]]([[]])
    for module in word:
        if module.symbol == "[":
            open_.append([])
        elif module.symbol == "]" and len(open_) > 1:
            inside = tuple(open_.pop())
            open_[-1] += [Gene("branch", parts=inside)] if inside else []
        elif module.symbol not in "]'":
            open_[-1].append(_item(module, grammar))
    return tuple(item for items in open_ for item in items) or nothing


def _item(module: Module, grammar: Grammar) -> Gene:
    symbol = "f" if module.symbol in grammar.move else module.symbol
    number = float(evaluate(module.arguments[0], grammar.values)) if module.arguments else None
    if symbol in _SIGNS:
        axis, sign = _SIGNS[symbol]
        return Gene("turn", axis, sign * (grammar.angle if number is None else number))
    if number is None:
        return Gene("letter", symbol)
    kind = "step" if symbol in grammar.draw else "scale" if symbol == "*" else "other"
    return Gene(kind, symbol, number)
