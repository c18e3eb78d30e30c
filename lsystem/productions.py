"""A grammar's rules laid out as tables, for the engine to apply to whole words at once."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Ints
from lpipe.lsystem.expression import Call, Expression, evaluate, is_random, terms
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.word import Letter, offsets_of


class Ragged:
    """Rows of unequal length, in one flat array."""

    def __init__(self, rows: Sequence[Sequence[float]], dtype: type[np.generic]) -> None:
        self.flat = np.array([value for row in rows for value in row], dtype)
        self.lengths = np.array([len(row) for row in rows], np.int64)
        self.starts = offsets_of(self.lengths)[:-1]

    def join(self, rows: Ints) -> tuple[NDArray[Any], Ints]:
        """These rows end to end, and where each begins."""
        lengths = self.lengths[rows]
        offsets = offsets_of(lengths)
        index = (self.starts[rows] - offsets[:-1]).repeat(lengths)
        index += np.arange(len(index))
        return self.flat[index], offsets


class Formula(NamedTuple):
    """An argument that has to be worked out anew for each module that is rewritten."""

    slot: int  # among all the arguments of its successor
    expression: Expression
    size: int  # in terms


class Productions:
    """Every successor that a module can have, numbered.

    Production i leaves letter i as it is. The grammar's rules come after those, and last is one
    that yields the axiom.
    """

    def __init__(self, grammar: Grammar) -> None:
        self.alphabet = grammar.alphabet
        self.rules = [*map(_identity, self.alphabet), *grammar.rules, Rule("", grammar.axiom)]
        self.values = grammar.values
        self.ignore, self.cuts = grammar.ignore, grammar.cuts
        self.has_contexts = any(rule.has_context for rule in grammar.rules)

        codes: dict[tuple[str, int], int] = {letter: i for i, letter in enumerate(self.alphabet)}
        words = [[codes[m.symbol, len(m.arguments)] for m in r.successor] for r in self.rules]
        self.successors = Ragged(words, np.int32)

        arguments = [self._arguments(rule) for rule in self.rules]
        self.constants = Ragged([constants for constants, _ in arguments], np.float64)
        self.formulas = [formulas for _, formulas in arguments]
        self.computes = np.array([bool(formulas) for formulas in self.formulas])

        contexts = {
            context: i for i, context in enumerate(dict.fromkeys(r.context for r in self.rules))
        }
        self.contexts = np.array([contexts[rule.context] for rule in self.rules])  # equal if alike
        self.candidates = self._candidates()
        self.certain = np.array([self._certain(code) for code in codes.values()], np.int32)

    @property
    def is_local(self) -> bool:
        """Whether what becomes of a module depends on no other."""
        return not (self.has_contexts or self.cuts)

    @property
    def is_deterministic(self) -> bool:
        conditions = (rule.condition for rule in self.rules if rule.condition is not None)
        formulas = (formula.expression for formulas in self.formulas for formula in formulas)
        is_weighted = any(rule.probability is not None for rule in self.rules)
        return not (is_weighted or any(map(is_random, [*conditions, *formulas])))

    def _arguments(self, rule: Rule) -> tuple[list[float], list[Formula]]:
        """The successor's arguments where they never change, and formulas for the others."""
        constants: list[float] = []
        formulas, names = [], rule.names
        for slot, argument in enumerate(a for module in rule.successor for a in module.arguments):
            if not isinstance(argument, str | Call):
                constants.append(argument)
            elif is_random(argument) or any(term in names for term in terms(argument)):
                constants.append(np.nan)
                formulas.append(Formula(slot, argument, len(terms(argument))))
            else:
                constants.append(float(evaluate(argument, self.values)))
        return constants, formulas

    def _candidates(self) -> list[list[int]]:
        """For each letter, the rules that may apply to it, in order: those with a context first."""
        numbers = defaultdict(list)
        for number in range(len(self.alphabet), len(self.rules) - 1):
            if (rule := self.rules[number]).probability != 0:
                numbers[rule.letter].append(number)
        return [
            sorted(numbers[letter], key=lambda number: not self.rules[number].has_context)
            for letter in self.alphabet
        ]

    def _certain(self, code: int) -> int:
        """The production that always applies to a letter; -1 if that differs between modules."""
        first = next(iter(self.candidates[code]), code)
        rule = self.rules[first]
        is_certain = rule.condition is None and rule.probability is None and not rule.has_context
        return first if is_certain else -1


def _identity(letter: Letter) -> Rule:
    parameters = tuple(map(str, range(letter.arity)))
    return Rule(letter.symbol, (Module(letter.symbol, parameters),), parameters)
