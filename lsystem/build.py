"""Builders of expressions, words and rules, for code that writes grammars.

For example, this is `A(s) if s > 1 -> F(s) +(30) A(s/2)`:

    size = Symbolic("s")
    rule(module("A", size), module("F", size), turn(30), module("A", size / 2), when=size > 1)
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias

from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.grammar import Module, Modules, Rule

Operand: TypeAlias = "Symbolic | Expression"

PUSH, POP, MIRROR = Module("["), Module("]"), Module("/", (180.0,))


def _operator(symbol: str) -> Callable[["Symbolic", Operand], "Symbolic"]:
    return lambda left, right: apply(symbol, left, right)


def _reflected(symbol: str) -> Callable[["Symbolic", Operand], "Symbolic"]:
    return lambda right, left: apply(symbol, left, right)


@dataclass(frozen=True)
class Symbolic:
    """An expression that Python's operators extend. `&` stands for `and`, and `**` for `^`."""

    expression: Expression

    __add__, __radd__ = _operator("+"), _reflected("+")
    __sub__, __rsub__ = _operator("-"), _reflected("-")
    __mul__, __rmul__ = _operator("*"), _reflected("*")
    __truediv__, __pow__ = _operator("/"), _operator("^")
    __lt__, __gt__, __and__ = _operator("<"), _operator(">"), _operator("and")

    def __neg__(self) -> "Symbolic":
        return apply("-", self)


def variables(names: str) -> list[Symbolic]:
    """The expression of each of the names, which spaces separate."""
    return [Symbolic(name) for name in names.split()]


def apply(operation: str, *operands: Operand) -> Symbolic:
    """A function or an operator of the grammar language, applied to the operands."""
    return Symbolic(Call(operation, tuple(map(expression_of, operands))))


def plus(term: Symbolic, constant: float) -> Symbolic:
    """The sum. A negative constant is written with `-`, and 0 is left out."""
    return term + constant if constant > 0 else term - -constant if constant else term


def module(symbol: str, *arguments: Operand) -> Modules:
    """The word of one module."""
    return (Module(symbol, tuple(map(expression_of, arguments))),)


def joined(*words: Modules) -> Modules:
    return tuple(chain(*words))


def branch(*words: Modules) -> Modules:
    """The words, in one pair of brackets."""
    return (PUSH, *chain(*words), POP)


def turn(degrees: Operand) -> Modules:
    """A turn to the left. A negative constant is written with `-`, and 0 is left out."""
    if not isinstance(degrees, Symbolic | str | Call) and degrees <= 0:
        return module("-", -degrees) if degrees else ()
    return module("+", degrees)


def move(length: Expression) -> Modules:
    """A move of so many steps, without drawing. 0 is left out."""
    return () if length == 0 else module("f", length)


def scale(factor: Expression) -> Modules:
    """A change of scale. 1 is left out."""
    return () if factor == 1 else module("*", factor)


def rule(head: Modules, *successor: Modules, when: Symbolic | None = None) -> Rule:
    """The rule that rewrites `head`, a module whose arguments are the names of its parameters."""
    (predecessor,) = head
    parameters = tuple(map(str, predecessor.arguments))
    condition = when.expression if when else None
    return Rule(predecessor.symbol, joined(*successor), parameters, condition)


def expression_of(operand: Operand) -> Expression:
    if isinstance(operand, Symbolic):
        return operand.expression
    return operand if isinstance(operand, str | Call) else float(operand)
