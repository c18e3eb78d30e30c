"""Parsing rules, words and expressions, and checking that every rule can apply."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable

from lpipe.core.limits import NESTING
from lpipe.lsystem.expression import (
    COMPARISON,
    FUNCTIONS,
    INFIX,
    PREFIX,
    Call,
    Expression,
    is_random,
    levels,
)
from lpipe.lsystem.model import Module, Modules, Rule
from lpipe.lsystem.notation import ARROW, NAME, PUNCTUATION, reserved
from lpipe.lsystem.parser.cursor import DIGITS, Cursor

ROUNDING = 0.025  # how far probabilities may sum from 1: six times 0.17 has to pass

_NUMBER = re.compile(DIGITS)
_OPERATOR = re.compile(r"(?:and|or)\b|[<>=!]=|-(?!>)|[+*/%^<>]")
_CONTEXT = re.compile(r"(?:(?!->|→|\bif\b)[^<>])*[<>].*?(?:->|→)")
_TOO_DEEP = f"the expression nests past the limit of {NESTING}; write it more simply"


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
    """A key that is equal for rules that apply to the same modules."""
    return rule.letter if rule.condition is None else (rule.letter, rule.parameters, rule.condition)


def _require_reachable(found: list[tuple[Cursor, Rule]]) -> None:
    first: dict[Hashable, tuple[int, Rule]] = {}
    for cursor, rule in found:
        for head in first.keys() & {rule.letter, _head(rule)}:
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


def word(cursor: Cursor, shapes: Collection[str], names: Collection[str]) -> Modules:
    """Modules up to the end of the line, or up to `with`."""
    modules: list[Module] = []
    while cursor.next:
        set_off = not modules or cursor.text[cursor.position - 1].isspace()
        if set_off and reserved(cursor.text, cursor.position, shapes) == "with":
            break
        name = symbol(cursor, shapes) if set_off else _character(cursor)
        modules.append(Module(name, _arguments(cursor, names, 0) if cursor.next == "(" else ()))
    return tuple(modules)


def symbol(cursor: Cursor, shapes: Collection[str] = ()) -> str:
    """A symbol that comes after a space, and so may be a shape's name."""
    name = reserved(cursor.text, cursor.position, shapes)
    if name == "#":
        cursor.refuse('expected a comment to have a line of its own; as a symbol, write "#"')
    return cursor.take(NAME) if name in shapes else _character(cursor)


def _character(cursor: Cursor) -> str:
    character = cursor.next
    if character == '"':
        return cursor.string("one character between the quotes", lambda text: len(text) == 1)
    if character in PUNCTUATION or cursor.peek(ARROW):
        cursor.expected("a symbol (parentheses and arrows are symbols only in double quotes)")
    cursor.advance(1)
    return character


def expression(
    cursor: Cursor, names: Collection[str], binding: int = 0, depth: int = 0
) -> Expression:
    """An expression whose operators bind at least as tightly as `binding` (precedence climbing)."""
    if depth > NESTING:
        cursor.refuse(_TOO_DEEP)
    left, previous = _operand(cursor, names, depth + 1), 0
    while (operator := cursor.peek(_OPERATOR)) and INFIX[operator] >= binding:
        if INFIX[operator] == previous == COMPARISON:
            cursor.expected("'and' between two comparisons")
        cursor.advance(len(operator))
        previous = INFIX[operator]
        tighter = PREFIX["-"] if operator == "^" else previous + 1
        left = Call(operator, (left, expression(cursor, names, tighter, depth + 1)))
    # A long sum makes a deep tree without any parentheses.
    if depth == 0 and isinstance(left, Call) and sum(1 for _ in levels(left)) > NESTING:
        cursor.refuse(_TOO_DEEP)
    return left


def _operand(cursor: Cursor, names: Collection[str], depth: int) -> Expression:
    if cursor.peek(_NUMBER):
        return cursor.number("a finite number")
    if cursor.accept("("):
        inner = expression(cursor, names, 0, depth)
        cursor.require(")")
        return inner
    if cursor.accept("not"):
        return Call("not", (expression(cursor, names, PREFIX["not"], depth),))
    if not cursor.peek(ARROW) and cursor.accept("-"):
        inner = expression(cursor, names, PREFIX["-"], depth)
        return -inner if isinstance(inner, float) else Call("-", (inner,))
    position, name = cursor.position, cursor.take(NAME)
    if not name:
        cursor.expected("a number, a name or '('")
    if cursor.next == "(":
        return _call(cursor, position, name, _arguments(cursor, names, depth))
    if name not in names:
        cursor.refuse(f"unknown name '{name}'; expected a parameter or a name from 'let'", position)
    return name


def _call(cursor: Cursor, position: int, name: str, operands: tuple[Expression, ...]) -> Call:
    if name not in FUNCTIONS:
        cursor.refuse(f"unknown function '{name}'; expected {', '.join(FUNCTIONS)}", position)
    if len(operands) != FUNCTIONS[name]:
        count = "one argument" if FUNCTIONS[name] == 1 else "two arguments"
        cursor.refuse(f"expected {count} for '{name}'", position)
    return Call(name, operands)


def _arguments(cursor: Cursor, names: Collection[str], depth: int) -> tuple[Expression, ...]:
    cursor.require("(")
    arguments = [expression(cursor, names, 0, depth)]
    while cursor.accept(","):
        arguments.append(expression(cursor, names, 0, depth))
    cursor.require(")")
    return tuple(arguments)
