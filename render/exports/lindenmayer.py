"""A grammar as the options of `new LSystem(...)`, in the npm package `lindenmayer`."""

import json
from typing import Any

from lpipe.lsystem.grammar import Grammar, Module, Modules, Rule
from lpipe.render.exports.plain import choices, constant, refuse, step_count


def to_lindenmayer(grammar: Grammar) -> str:
    """The options as JSON. The package ignores `iterations` and `turtle`: they are the user's."""
    rules = choices(grammar)
    words = [grammar.axiom, *(rule.successor for rivals in rules.values() for rule in rivals)]
    with_arguments = {module.symbol for word in words for module in word if module.arguments}
    for symbol in sorted(with_arguments & rules.keys()):
        refuse(f"a rule for {symbol!r} that does not apply when it has arguments")
    if grammar.steps is None and any(len(rivals) > 1 for rivals in rules.values()):
        refuse("rewriting by chance until no rule applies", "give the grammar its `steps`")

    def word(modules: Modules) -> str | list[dict[str, Any]]:
        if with_arguments:
            return [_module(module, grammar) for module in modules]
        return "".join(module.symbol for module in modules)

    def production(rivals: list[Rule]) -> Any:
        successors = [word(rule.successor) or [] for rule in rivals]  # "" would not erase
        if len(rivals) == 1:
            return successors[0]
        weighted = zip(rivals, successors, strict=True)
        return {"successors": [{"weight": r.probability, "successor": s} for r, s in weighted]}

    options = {
        "axiom": word(grammar.axiom),
        "productions": {symbol: production(rivals) for symbol, rivals in rules.items()},
        "iterations": step_count(grammar),
        "turtle": {
            "angle": grammar.angle,
            "heading": grammar.start.heading,
            "step": grammar.start.step,
            "draw": grammar.draw,
            "move": grammar.move,
        },
    }
    return json.dumps(options, indent=2) + "\n"


def _module(module: Module, grammar: Grammar) -> dict[str, Any]:
    values = [constant(argument, grammar) for argument in module.arguments]
    return {"symbol": module.symbol, **({"params": values} if values else {})}
