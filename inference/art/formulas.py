"""Small expressions and turtle commands, leaving out whatever would do nothing."""

import math
from functools import reduce

from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.grammar import Module

Word = tuple[Module, ...]
PUSH, POP, MIRROR = Module("["), Module("]"), Module("/", (180.0,))


def call(operation: str, *operands: Expression) -> Expression:
    return Call(operation, operands)


def total(*terms: Expression) -> Expression:
    def add(sum_: Expression, term: Expression) -> Expression:
        if isinstance(term, Call) and term.operation == "*" and _negative(term.operands[0]):
            return call("-", sum_, product(opposite(term.operands[0]), term.operands[1]))
        return call("-", sum_, opposite(term)) if _negative(term) else call("+", sum_, term)

    kept = [term for term in terms if term != 0]
    return reduce(add, kept) if kept else 0.0


def product(*factors: Expression) -> Expression:
    kept = [factor for factor in factors if factor != 1]
    return 0.0 if 0 in kept else reduce(lambda a, b: call("*", a, b), kept) if kept else 1.0


def opposite(term: Expression) -> Expression:
    return call("-", term) if isinstance(term, str | Call) else -term


def turn(degrees: Expression) -> Word:
    if _negative(degrees):
        return (Module("-", (opposite(degrees),)),)
    return () if degrees == 0 else (Module("+", (degrees,)),)


def turn_back(degrees: Expression) -> Word:
    return (Module("-", (degrees,)),) if isinstance(degrees, str | Call) else turn(-degrees)


def move(length: Expression) -> Word:
    return () if length == 0 else (Module("f", (length,)),)


def scale(factor: Expression) -> Word:
    return () if factor == 1 else (Module("*", (factor,)),)


def enclosed(word: Word) -> Word:
    """In brackets, unless it is a lone shape, which leaves the turtle as it was."""
    is_shape = len(word) == 1 and len(word[0].symbol) > 1
    return word if is_shape or not word else (PUSH, *word, POP)


def rounded(value: float, within: float) -> float:
    """The shortest decimal that is so near."""
    digits = max(0, math.ceil(-math.log10(2 * within)))
    shorter = round(value, max(digits - 1, 0))
    return shorter if abs(shorter - value) <= within else round(value, digits)


def _negative(term: Expression) -> bool:
    return not isinstance(term, str | Call) and term < 0
