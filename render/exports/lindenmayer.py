"""A grammar as the options of `new LSystem(...)`, in the npm package `lindenmayer`."""

import json
from dataclasses import asdict
from itertools import count, groupby
from typing import Any

from lpipe.lsystem.grammar import Grammar, Module, Modules, Rule
from lpipe.render.exports.plain import choices, constant, refuse, step_count

BRACKETS = {"[", "]"}


def to_lindenmayer(grammar: Grammar) -> str:
    """The options as JSON. The package ignores `iterations` and `turtle`: they are the user's."""
    groups = list(choices(grammar))
    rules = [rule for rivals in groups for rule in rivals]
    _require_expressible(grammar, rules)
    has_contexts = any(rule.has_context for rule in rules)
    has_branches = not BRACKETS & {*grammar.ignore}
    stop = [_stop(grammar)] if has_branches and any(rule.right for rule in rules) else []
    # The package counts its place in a string by characters, and reads it by UTF-16 units.
    as_objects = any(
        arity or len(symbol) > 1 or (has_contexts and symbol > "\uffff")
        for symbol, arity in grammar.alphabet
    )

    def word(modules: Modules) -> str | list[dict[str, Any]]:
        stopped = [m for one in modules for m in ((*stop, one) if one.symbol == "]" else (one,))]
        if as_objects:
            return [_module(module, grammar) for module in stopped]
        return "".join(module.symbol for module in stopped)

    def production(rivals: list[Rule]) -> Any:
        successors = [word(rule.successor) or [] for rule in rivals]  # "" would not erase
        if len(rivals) == 1:
            return successors[0]
        weighted = zip(rivals, successors, strict=True)
        return {"successors": [{"weight": r.probability, "successor": s} for r, s in weighted]}

    def productions(own: list[list[Rule]]) -> Any:
        if not own[0][0].has_context:
            return production(own[0])
        return {"successors": [_in_context(rivals, production(rivals)) for rivals in own]}

    by_symbol = groupby(groups, lambda rivals: rivals[0].predecessor)
    matching = {"ignoredSymbols": [*grammar.ignore], "branchSymbols": "[]" if has_branches else ""}
    options = {
        "axiom": word(grammar.axiom),
        "productions": {symbol: productions(list(own)) for symbol, own in by_symbol},
        **(matching if has_contexts else {}),
        "iterations": step_count(grammar),
        "turtle": _turtle(grammar),
    }
    return json.dumps(options, indent=2) + "\n"


def _require_expressible(grammar: Grammar, rules: list[Rule]) -> None:
    words = [grammar.axiom, *(rule.successor for rule in rules)]
    with_arguments = {module.symbol for word in words for module in word if module.arguments}
    matched = {module.symbol for rule in rules for module in rule.pattern}
    for symbol in sorted(with_arguments & matched):
        refuse(f"a rule for {symbol!r} that does not apply when it has arguments")
    if grammar.steps is None and any((rule.probability or 1) < 1 for rule in rules):
        refuse("rewriting by chance until no rule applies", "give the grammar its `steps`")
    has_contexts = any(rule.has_context for rule in rules)
    if has_contexts and (BRACKETS & matched or len(BRACKETS & {*grammar.ignore}) == 1):
        refuse("brackets in a context-sensitive pattern, which it matches otherwise")


def _stop(grammar: Grammar) -> Module:
    """A silent module to end each branch, past which the package would let a right context run."""
    taken = {letter.symbol for letter in grammar.alphabet}
    taken |= {module.symbol for rule in grammar.rules for module in rule.pattern}
    taken |= {*grammar.ignore, *grammar.draw, *grammar.move}
    return Module(next(s for s in map(chr, count(ord("~"))) if s.isprintable() and s not in taken))


def _in_context(rivals: list[Rule], production: Any) -> dict[str, Any]:
    """One entry of a symbol's list, of which the package takes the first that applies."""
    sides = {"leftCtx": rivals[0].left, "rightCtx": rivals[0].right}
    contexts = {key: [module.symbol for module in side] for key, side in sides.items() if side}
    if len(rivals) == 1:
        return {**contexts, "successor": production}
    total = sum(rule.probability or 0 for rule in rivals)  # it adds up only a symbol's own list
    return {**contexts, **production, "isStochastic": True, "weightSum": total}


def _turtle(grammar: Grammar) -> dict[str, Any]:
    return {
        "angle": grammar.angle,
        "heading": grammar.start.heading,
        "step": grammar.start.step,
        "draw": grammar.draw,
        "move": grammar.move,
        **({"version": 2} if grammar.oldest_version > 1 else {}),
        **({"tropism": asdict(grammar.tropism)} if grammar.tropism else {}),
    }


def _module(module: Module, grammar: Grammar) -> dict[str, Any]:
    values = [constant(argument, grammar) for argument in module.arguments]
    return {"symbol": module.symbol, **({"params": values} if values else {})}
