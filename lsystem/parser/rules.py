"""Parsing rules, words and expressions, and checking that every rule can apply."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import replace
from typing import NamedTuple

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
from lpipe.lsystem.notation import ARROW, NAME, PUNCTUATION, any_of, is_balanced, reserved
from lpipe.lsystem.parser.cursor import DIGITS, Cursor

ROUNDING = 0.025  # how far probabilities may sum from 1: six times 0.17 has to pass
PATTERN = 50  # modules on a rule's left side; matching holds the places of each

_NUMBER = re.compile(DIGITS)
_OPERATOR = re.compile(r"(?:and|or)\b|[<>=!]=|-(?!>)|[+*/%^<>]")
_CONTEXT = re.compile(r"(?:(?!->|→|\bif\b)[^<>:])*[<>].*?(?:->|→)")
_REST_OF_NAME = re.compile(r"(?!if\b)\w")
_AFTER_CONTEXT = re.compile(r"[<>:]|->|→|if\b")
# A first symbol, whatever it is, then a `<` outside quotes, before any condition or arrow.
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_LEFT_CONTEXT = re.compile(rf'(?>{_QUOTED}|.)(?:{_QUOTED}|\([^)]*+\)|(?!->|\bif\b)[^"(<>:→])*+<')
_TOO_DEEP = f"the expression nests past the limit of {NESTING}; write it more simply"


class Vocabulary(NamedTuple):
    """What a file's statements declare, on which the reading of its words depends."""

    shapes: Collection[str] = ()
    numbers: Collection[str] = ()
    symbols: re.Pattern[str] = any_of(())  # those of several letters
    ignored: Collection[str] = ()
    version: int = 1


def rules(lines: list[Cursor], vocabulary: Vocabulary) -> tuple[Rule, ...]:
    found = [(cursor, _rule(cursor, vocabulary)) for cursor in lines]
    _require_reachable(found)
    _require_whole_probabilities(found)
    return tuple(rule for _, rule in found)


def new_name(cursor: Cursor, taken: Collection[str]) -> str:
    """A name for a number or a parameter."""
    return cursor.name(
        "a name that is not yet in use",
        lambda name: not (name in taken or name in INFIX or name in PREFIX),
    )


def _rule(cursor: Cursor, vocabulary: Vocabulary) -> Rule:
    head = _head(cursor, vocabulary)
    names = {*vocabulary.numbers, *head.names}
    condition = expression(cursor, names) if cursor.accept("if") else None
    if not cursor.take(ARROW):
        cursor.expected("'->' after one symbol" if condition is None else "an operator or '->'")
    successor = word(cursor, vocabulary._replace(numbers=names))
    probability = None
    if cursor.accept("with"):
        probability = cursor.number("a probability from 0 to 1", lambda p: 0 <= p <= 1)
    cursor.finish()
    return replace(head, successor=successor, condition=condition, probability=probability)


def _head(cursor: Cursor, vocabulary: Vocabulary) -> Rule:
    """`LEFT < PREDECESSOR > RIGHT`, as a rule with no successor yet."""
    names: list[str] = []

    def module() -> Module:
        return Module(symbol(cursor, vocabulary), _parameters(cursor, names))

    def context() -> Modules:
        modules = [module()]
        while cursor.next and not cursor.peek(_AFTER_CONTEXT):
            modules.append(module())
        return tuple(modules)

    left: Modules = ()
    if cursor.peek(_LEFT_CONTEXT) and vocabulary.version > 1:
        left = context()
        cursor.require("<")
    name, predecessor = cursor.peek(NAME), module()
    if cursor.peek(_CONTEXT) and vocabulary.version == 1:
        cursor.refuse("context-sensitive rules need 'lsys 2'; write that as the first line")
    if len(name) > 1 and name != predecessor.symbol and cursor.peek(_REST_OF_NAME):
        cursor.refuse(
            f"expected '->' after one symbol; to make {name!r} one, "
            f"write 'symbols {name}' in a file that begins 'lsys 2'"
        )
    right = context() if cursor.accept(">") else ()
    parameters = tuple(map(str, predecessor.arguments))
    rule = Rule(predecessor.symbol, (), parameters, left=left, right=right)
    _require_matchable(cursor, rule, vocabulary.ignored)
    return rule


def _parameters(cursor: Cursor, taken: list[str]) -> tuple[str, ...]:
    """The names in parentheses, if any. They are added to `taken`."""
    first = len(taken)
    if cursor.accept("("):
        taken.append(new_name(cursor, taken))
        while cursor.accept(","):
            taken.append(new_name(cursor, taken))
        cursor.require(")")
    return tuple(taken[first:])


def _require_matchable(cursor: Cursor, rule: Rule, ignored: Collection[str]) -> None:
    left, right = ([module.symbol for module in side] for side in (rule.left, rule.right))
    if len(rule.pattern) > PATTERN:
        cursor.refuse(f"the contexts are past the limit of {PATTERN} modules; shorten them", 0)
    for name in (name for name in left + right if name in ignored):
        cursor.refuse(f"{name!r} is ignored, so no context has it; take it out of one of them", 0)
    if "[" in left or "]" in left:
        cursor.refuse("a left context is a path toward the root; write it without brackets", 0)
    if not is_balanced(right):
        cursor.refuse("expected a ']' for each '[' of the right context, and no other", 0)


def _key(rule: Rule) -> Hashable:
    """A key that is equal for rules that apply to the same modules."""
    return (
        _letters(rule) if rule.condition is None else (_letters(rule), rule.names, rule.condition)
    )


def _letters(rule: Rule) -> Hashable:
    """The key of the rule without its condition."""
    return rule.letter, rule.context


def _require_reachable(found: list[tuple[Cursor, Rule]]) -> None:
    first: dict[Hashable, tuple[int, Rule]] = {}
    for cursor, rule in found:
        for head in first.keys() & {_letters(rule), _key(rule)}:
            line, earlier = first[head]
            if earlier.probability is None or rule.probability is None:
                cursor.refuse(
                    f"this rule can never apply, as the one on line {line} comes first; "
                    "expected a condition on that one, or 'with' on both",
                    0,
                )
        if rule.condition is None or not is_random(rule.condition):
            first.setdefault(_key(rule), (cursor.line, rule))


def _require_whole_probabilities(found: list[tuple[Cursor, Rule]]) -> None:
    totals: dict[Hashable, float] = defaultdict(float)
    for _, rule in found:
        totals[_key(rule)] += rule.probability or 0
    for cursor, rule in found:
        if rule.probability is not None and abs((total := totals[_key(rule)]) - 1) > ROUNDING:
            cursor.refuse(
                f"the probabilities for {rule.predecessor!r} sum to {total:g}; expected 1", 0
            )


def word(cursor: Cursor, vocabulary: Vocabulary) -> Modules:
    """Modules up to the end of the line, or up to `with`."""
    modules: list[Module] = []
    shapes, names = vocabulary.shapes, vocabulary.numbers
    while cursor.next:
        set_off = not modules or cursor.text[cursor.position - 1].isspace()
        if set_off and reserved(cursor.text, cursor.position, shapes) == "with":
            break
        name = symbol(cursor, vocabulary) if set_off else _joined_symbol(cursor, vocabulary)
        modules.append(Module(name, _arguments(cursor, names, 0) if cursor.next == "(" else ()))
    return tuple(modules)


def symbol(cursor: Cursor, vocabulary: Vocabulary) -> str:
    """A symbol that comes after a space, and so may be a shape's name."""
    name = reserved(cursor.text, cursor.position, vocabulary.shapes)
    if name == "#":
        cursor.refuse('expected a comment to have a line of its own; as a symbol, write "#"')
    return cursor.take(NAME) if name in vocabulary.shapes else _joined_symbol(cursor, vocabulary)


def _joined_symbol(cursor: Cursor, vocabulary: Vocabulary) -> str:
    """A declared symbol of several letters, or else one character."""
    if declared := cursor.take(vocabulary.symbols):
        return declared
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
