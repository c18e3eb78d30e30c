"""Reading words, their modules, and the expressions that are the modules' arguments."""

import re
from collections.abc import Collection

from lpipe.core.limits import NESTING
from lpipe.lsystem.cursor import DIGITS, Cursor
from lpipe.lsystem.expression import COMPARISON, FUNCTIONS, INFIX, PREFIX, Call, Expression, levels
from lpipe.lsystem.grammar import Module
from lpipe.lsystem.notation import ARROW, NAME, PUNCTUATION, reserved

_NUMBER = re.compile(DIGITS)
_OPERATOR = re.compile(r"(?:and|or)\b|[<>=!]=|-(?!>)|[+*/%^<>]")
_TOO_DEEP = f"the expression nests past the limit of {NESTING}; write it more simply"


def word(cursor: Cursor, shapes: Collection[str], names: Collection[str]) -> tuple[Module, ...]:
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
    """Precedence climbing: read on while operators bind at least as tightly as `binding`."""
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
