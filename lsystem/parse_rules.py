"""Reading rules, and checking that together they leave no doubt which one applies."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable

from lpipe.lsystem.cursor import Cursor
from lpipe.lsystem.expression import INFIX, PREFIX, is_random
from lpipe.lsystem.grammar import Rule
from lpipe.lsystem.notation import ARROW
from lpipe.lsystem.parse_modules import expression, symbol, word

ROUNDING = 0.025  # how far probabilities may sum from 1: six times 0.17 has to pass

_CONTEXT = re.compile(r"(?:(?!->|→|\bif\b)[^<>])*[<>].*?(?:->|→)")


def rules(lines: list[Cursor], shapes: Collection[str], names: Collection[str]) -> tuple[Rule, ...]:
    found = [(cursor, _rule(cursor, shapes, names)) for cursor in lines]
    _require_reachable(found)
    _require_whole_probabilities(found)
    return tuple(rule for _, rule in found)


def new_name(cursor: Cursor, taken: Collection[str]) -> str:
    """A name for a number or a parameter."""
    return cursor.name(
        "a name that is not yet in use",
        lambda name: not (name in taken or name in INFIX or name in PREFIX),
    )


def _rule(cursor: Cursor, shapes: Collection[str], numbers: Collection[str]) -> Rule:
    predecessor = symbol(cursor, shapes)
    if cursor.peek(_CONTEXT):
        cursor.refuse("context-sensitive rules are not supported; expected one symbol before '->'")
    parameters = _parameters(cursor)
    names = {*numbers, *parameters}
    condition = expression(cursor, names) if cursor.accept("if") else None
    if not cursor.take(ARROW):
        cursor.expected("'->' after one symbol" if condition is None else "an operator or '->'")
    successor = word(cursor, shapes, names)
    probability = None
    if cursor.accept("with"):
        probability = cursor.number("a probability from 0 to 1", lambda p: 0 <= p <= 1)
    cursor.finish()
    return Rule(predecessor, successor, parameters, condition, probability)


def _parameters(cursor: Cursor) -> tuple[str, ...]:
    if not cursor.accept("("):
        return ()
    parameters = [new_name(cursor, ())]
    while cursor.accept(","):
        parameters.append(new_name(cursor, parameters))
    cursor.require(")")
    return tuple(parameters)


def _head(rule: Rule) -> Hashable:
    """Equal for rules that apply to the very same modules."""
    if rule.condition is None:
        return rule.predecessor, len(rule.parameters)
    return rule.predecessor, rule.parameters, rule.condition


def _require_reachable(found: list[tuple[Cursor, Rule]]) -> None:
    first: dict[Hashable, tuple[int, Rule]] = {}
    for cursor, rule in found:
        for head in first.keys() & {(rule.predecessor, len(rule.parameters)), _head(rule)}:
            line, earlier = first[head]
            if earlier.probability is None or rule.probability is None:
                cursor.refuse(
                    f"this rule can never apply, as the one on line {line} comes first; "
                    "expected a condition on that one, or 'with' on both",
                    0,
                )
        if rule.condition is None or not is_random(rule.condition):
            first.setdefault(_head(rule), (cursor.line, rule))


def _require_whole_probabilities(found: list[tuple[Cursor, Rule]]) -> None:
    totals: dict[Hashable, float] = defaultdict(float)
    for _, rule in found:
        totals[_head(rule)] += rule.probability or 0
    for cursor, rule in found:
        if rule.probability is not None and abs((total := totals[_head(rule)]) - 1) > ROUNDING:
            cursor.refuse(
                f"the probabilities for {rule.predecessor!r} sum to {total:g}; expected 1", 0
            )
