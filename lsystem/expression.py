"""Arithmetic in a grammar: a small tree, evaluated for many modules at once."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lpipe.core.arrays import Floats


class Call(NamedTuple):
    """An operator or a function, with what it is applied to."""

    operation: str
    operands: tuple["Expression", ...]


Expression: TypeAlias = float | str | Call  # a constant, a name, or a call
Scope: TypeAlias = Mapping[str, float | Floats]

# How tightly each operator binds.
COMPARISON = 4
PREFIX = {"not": 3, "-": 7}
INFIX = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(["<=", ">=", "==", "!=", "<", ">"], COMPARISON),
    **dict.fromkeys("+-", 5),
    **dict.fromkeys("*/%", 6),
    "^": 8,
}

# How many operands each function takes.
FUNCTIONS = {
    **dict.fromkeys(["abs", "sqrt", "exp", "log", "sin", "cos", "floor"], 1),
    **dict.fromkeys(["min", "max", "random"], 2),
}

_UNARY: dict[str, Callable[[Any], Any]] = {
    "-": np.negative,
    "not": np.logical_not,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": lambda degrees: np.sin(np.radians(degrees)),
    "cos": lambda degrees: np.cos(np.radians(degrees)),
    "floor": np.floor,
}
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "or": np.logical_or,
    "and": np.logical_and,
    "<=": np.less_equal,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
}


def evaluate(
    expression: Expression, scope: Scope, chance: Callable[[], Floats] | None = None
) -> Floats:
    """The value for each module in scope. An undefined one, such as 1/0, is inf or nan.

    `chance` serves `random`: each call draws a number from 0 to 1 for every module.
    """

    def value(term: Expression) -> Floats:
        if not isinstance(term, Call):
            return np.asarray(scope[term] if isinstance(term, str) else term, float)
        operands = map(value, term.operands)
        if term.operation == "random":
            assert chance is not None
            low, high = operands
            return low + (high - low) * chance()
        operations = _UNARY if len(term.operands) == 1 else _BINARY
        return np.asarray(operations[term.operation](*operands), float)

    with np.errstate(all="ignore"):
        return value(expression)


def levels(expression: Expression) -> Iterator[list[Expression]]:
    """The terms at each depth of the tree, from its root down."""
    level = [expression]
    while level:
        yield level
        level = [operand for term in level if isinstance(term, Call) for operand in term.operands]


def terms(expression: Expression) -> list[Expression]:
    return [term for level in levels(expression) for term in level]


def is_random(expression: Expression) -> bool:
    return any(isinstance(term, Call) and term.operation == "random" for term in terms(expression))


def with_terms(expression: Expression, new: Mapping[str, Expression]) -> Expression:
    """The expression, with the `new` term in place of each name that has one."""
    if isinstance(expression, Call):
        return Call(expression.operation, tuple(with_terms(o, new) for o in expression.operands))
    return new.get(expression, expression) if isinstance(expression, str) else expression
