"""A grammar's numbers and rules in Python's terms, for the targets that are written in it."""

import ast
import builtins
import keyword
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import reduce

from lpipe.lsystem.edit import rule_with_terms, word_with_terms
from lpipe.lsystem.expression import Call, Expression, is_random, with_terms
from lpipe.lsystem.grammar import Grammar, Number, Rule
from lpipe.lsystem.notation import numeral
from lpipe.render.exports.plain import in_order, refuse

IMPORTS = (
    "from math import cos, exp, floor, log, radians, sin, sqrt",
    "from random import uniform",
)

_TAKEN = {*dir(builtins), *keyword.kwlist, *re.findall(r"\w+", " ".join(IMPORTS))}
_LOGICAL = "and", "or"


def in_python(grammar: Grammar, is_reserved: Callable[[str], bool]) -> Grammar:
    """The same grammar, with names that Python can use, in which the first rule that fits wins."""
    taken = set(_TAKEN)
    numbers = _identifiers(grammar.values, taken, is_reserved)
    taken |= set(numbers.values())
    rules = [rule for rule in grammar.rules if rule.probability != 0]
    own = [_identifiers(rule.names, taken, is_reserved) for rule in rules]
    rules = [_renamed_rule(r, numbers | names) for r, names in zip(rules, own, strict=True)]
    size = grammar.page_size
    return replace(
        grammar,
        numbers=tuple(_renamed_number(number, numbers) for number in grammar.numbers),
        steps=None if grammar.steps is None else with_terms(grammar.steps, numbers),
        page_size=size and (with_terms(size[0], numbers), with_terms(size[1], numbers)),
        axiom=word_with_terms(grammar.axiom, numbers),
        rules=tuple(rule for rivals in in_order(rules) for rule in _in_turn(rivals)),
    )


def assignment(number: Number) -> str:
    value = numeral(number.value) if number.formula is None else formula(number.formula)
    return f"{number.name} = {value}"


def formula(expression: Expression, *, as_number: bool = True) -> str:
    """The expression in Python, with no more parentheses than it needs."""
    return ast.unparse(ast.parse(_bracketed(expression, as_number=as_number)))


def _bracketed(term: Expression, *, as_number: bool) -> str:
    if not isinstance(term, Call):
        return term if isinstance(term, str) else f"({numeral(term)})"
    operation, is_logical = term.operation, term.operation in (*_LOGICAL, "not")
    operands = [_bracketed(operand, as_number=not is_logical) for operand in term.operands]
    if operation in ("sin", "cos"):
        return f"{operation}(radians({operands[0]}))"
    if operation.isalpha() and not is_logical:
        return f"{operation.replace('random', 'uniform')}({','.join(operands)})"
    first, last = ["", *operands][-2:]
    cast = "bool" if as_number and operation in _LOGICAL else ""  # Python's give an operand
    return f"{cast}({first} {operation.replace('^', '**')} {last})"


def _identifiers(
    names: Iterable[str], taken: set[str], is_reserved: Callable[[str], bool]
) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name in names:
        new = re.sub(r"\W", "_", name, flags=re.ASCII)
        if is_reserved(new):
            new += "_"
        new = new if new[0].isalpha() and not is_reserved(new) else "value"
        while new in taken or new in chosen.values():
            new += "_"
        chosen[name] = new
    return chosen


def _renamed_number(number: Number, names: Mapping[str, str]) -> Number:
    renamed = None if number.formula is None else with_terms(number.formula, names)
    return replace(number, name=names[number.name], formula=renamed)


def _renamed_rule(rule: Rule, names: Mapping[str, str]) -> Rule:
    parameters = tuple(names[name] for name in rule.parameters)
    left, right = word_with_terms(rule.left, names), word_with_terms(rule.right, names)
    return replace(rule_with_terms(rule, names), parameters=parameters, left=left, right=right)


def _in_turn(rivals: list[Rule]) -> Iterator[Rule]:
    """One pattern's rules with the same parameters, and with chance as part of their conditions."""
    names = (dict(zip(r.names, rivals[0].names, strict=True)) for r in rivals)
    rivals = [*map(_renamed_rule, rivals, names)]
    if any(r.probability and r.condition is not None and is_random(r.condition) for r in rivals):
        refuse("a rule with both `random` in its condition and `with`", "keep one of the two")
    for place, rule in enumerate(rivals):
        before = [other for other in rivals[:place] if other.probability]
        after = [other for other in rivals[place + 1 :] if other.probability]
        tests = [] if rule.condition is None else [rule.condition]
        if not rule.probability:  # it gives way to any earlier rule that is still in the draw
            tests += [Call("not", (_applies(other),)) for other in before if after]
        elif after:
            total = _total([rule, *after], given=rule.condition)
            tests.append(Call("<", (Call("random", (0, total)), rule.probability)))
        yield replace(rule, condition=_joined("and", tests) if tests else None, probability=None)


def _applies(rule: Rule) -> Expression:
    return 1 if rule.condition is None else rule.condition


def _total(rules: list[Rule], given: Expression | None) -> Expression:
    """The summed probability of those that apply, where the `given` condition holds."""
    sure = sum(rule.probability or 0 for rule in rules if rule.condition in (None, given))
    unsure = (rule for rule in rules if rule.condition not in (None, given))
    shares = (Call("*", (r.probability or 0, Call("!=", (_applies(r), 0)))) for r in unsure)
    return _joined("+", [round(sure, 12), *shares])


def _joined(operator: str, operands: list[Expression]) -> Expression:
    return reduce(lambda left, right: Call(operator, (left, right)), operands)
