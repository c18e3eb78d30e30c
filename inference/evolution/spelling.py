"""Between genes and grammars."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.core.limits import require_within
from lpipe.inference.evolution.genes import Gene, live_rules, modules
from lpipe.inference.words.corpus import modules_of
from lpipe.lsystem.edit import pruned
from lpipe.lsystem.expression import evaluate, is_random
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.rewrite import derive

MOST_MODULES = 2_000  # in a grammar to start from
OPPOSITES = {"+": "-", "&": "^", "/": "\\"}
_SIGNS = {**{a: (a, 1) for a in OPPOSITES}, **{b: (a, -1) for a, b in OPPOSITES.items()}}


def grammar_of(system: Gene) -> Grammar:
    def word(gene: Gene) -> tuple[Module, ...]:
        return tuple(_module(symbol, number) for symbol, number in modules(gene))

    rules = tuple(Rule(letter, word(rule)) for letter, rule in sorted(live_rules(system).items()))
    steps, draw = int(system.number or 0), system.symbol
    return pruned(Grammar(word(system.parts[0]), rules, steps, draw=draw, steps_grow=True))


def _module(symbol: str, number: float | None) -> Module:
    if number is None:
        return Module(symbol)
    if number < 0 and symbol in OPPOSITES:
        return Module(OPPOSITES[symbol], (-number,))
    return Module(symbol, (number,))


def genes_of(grammar: Grammar) -> Gene:
    """Rules with parameters or chances are first derived, and their last word becomes the axiom."""
    if grammar.shapes:
        raise Refusal("only lines can be bred, and this grammar places shapes; give another")
    if not _is_plain(grammar):
        word = derive(grammar, np.random.default_rng(0))
        require_within(len(word), MOST_MODULES, "symbols to breed from", "give a smaller grammar")
        grammar = replace(grammar, axiom=modules_of(word), rules=(), steps=1)
    upright = Module("+", (grammar.start.heading - 90,))
    axiom = (upright,) * (grammar.start.heading != 90) + grammar.axiom
    parts = [Gene("axiom", parts=_items(axiom, grammar))]
    parts += [
        Gene("rule", r.predecessor, None, _items(r.successor, grammar)) for r in grammar.rules
    ]
    draw = "".join(dict.fromkeys("F" + grammar.draw))
    return Gene("system", draw, grammar.iterations(), tuple(parts))


def _is_plain(grammar: Grammar) -> bool:
    words = [grammar.axiom, *(rule.successor for rule in grammar.rules)]
    arguments = [argument for word in words for module in word for argument in module.arguments]
    balanced = all(sum((m.symbol == "[") - (m.symbol == "]") for m in word) == 0 for word in words)
    return (
        grammar.steps is not None
        and balanced
        and not any(map(is_random, arguments))
        and not any(r.parameters or r.condition or r.probability for r in grammar.rules)
    )


def _items(word: Iterable[Module], grammar: Grammar) -> tuple[Gene, ...]:
    """Never none: what would be empty holds a turn of 0."""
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
    return Gene(
        "step" if symbol in grammar.draw else "scale" if symbol == "*" else "other", symbol, number
    )
