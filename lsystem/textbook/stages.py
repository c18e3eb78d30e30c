"""Folding the later stages of cpfg and L-Py into a grammar, which has only productions.

Decomposition rules apply after each step. Interpretation rules, the homomorphism, apply to a copy
of the word just before it is drawn. The same figure is had in the plainest of three ways: a letter
is declared to draw, or is replaced where it stands, or carries a clock that tells the stage.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, repeat
from typing import NamedTuple

from lpipe.core.errors import Refusal
from lpipe.lsystem.edit import substituted, unused_name, word_with_terms
from lpipe.lsystem.expression import Call, Expression, is_random, terms
from lpipe.lsystem.grammar import Grammar, Module, Modules, Number, Rule
from lpipe.lsystem.word import Letter


class Stage(NamedTuple):
    rules: Sequence[Rule]
    depth: int  # how many times over they apply


def folded(grammar: Grammar, decomposition: Stage, interpretation: Stage) -> Grammar:
    """A grammar of productions alone, which draws what this one does with these stages."""
    rules, depth = interpretation
    if any(rule.has_context for rule in (*decomposition.rules, *rules)):
        raise Refusal("a rule of a later stage has a context; make it a production instead")
    rules = [rule for rule in rules if not (_is_certain(rule) and rule.successor == rule.pattern)]
    produced = {module.symbol for rule in rules for module in rule.successor}
    depth_matters = any(rule.predecessor in produced - {"[", "]"} for rule in rules)
    if decomposition.rules or depth_matters:
        return _with_clock(grammar, decomposition, Stage(rules, depth))
    remaining = []
    for rule in rules:
        if sum(other.letter == rule.letter for other in rules) > 1:
            remaining.append(rule)
        elif _is_another_name(grammar, rule, "F"):
            grammar = replace(grammar, draw=(*grammar.draw, rule.predecessor))
        elif _is_another_name(grammar, rule, "f"):
            grammar = replace(grammar, move=(*grammar.move, rule.predecessor))
        elif _can_stand_in(grammar, rule, rules):
            grammar = substituted(grammar, rule.predecessor, partial(_applied, rule))
        else:
            remaining.append(rule)
    return _with_clock(grammar, decomposition, Stage(remaining, depth)) if remaining else grammar


def _is_certain(rule: Rule) -> bool:
    return rule.condition is None and rule.probability is None


def _is_another_name(grammar: Grammar, rule: Rule, step: str) -> bool:
    """Whether the rule says only that its symbol takes this step, wherever it occurs."""
    letters = {letter for letter in grammar.alphabet if letter.symbol == rule.predecessor}
    successor = [Module(module.symbol, module.arguments[:1]) for module in rule.successor]
    is_that_step = successor == [Module(step, rule.parameters[:1])]
    return is_that_step and _is_certain(rule) and letters <= {rule.letter}


def _can_stand_in(grammar: Grammar, rule: Rule, rules: Sequence[Rule]) -> bool:
    """Whether no rule could tell if the successor stood in the word all along."""
    rewritten = {other.letter for other in (*grammar.rules, *rules) if other is not rule}
    words = grammar.axiom, *(other.successor for other in grammar.rules)
    given = (a for word in words for m in word if m.letter == rule.letter for a in m.arguments)
    named = {t for m in rule.successor for a in m.arguments for t in terms(a)} - {*rule.parameters}
    return (
        _is_certain(rule)
        and rewritten.isdisjoint(module.letter for module in (*rule.pattern, *rule.successor))
        and not any(map(is_random, given))
        and not any(
            other.has_context or other.predecessor == rule.predecessor or named & {*other.names}
            for other in grammar.rules
        )
    )


def _applied(rule: Rule, module: Module) -> Modules:
    if module.letter != rule.letter:
        return (module,)
    given = dict(zip(rule.parameters, module.arguments, strict=True))
    return word_with_terms(rule.successor, given)


def _with_clock(grammar: Grammar, decomposition: Stage, interpretation: Stage) -> Grammar:
    """The grammar with one more parameter on each letter that has a rule: the ticks still to go.

    Above 0, productions apply at one tick of each step and the decomposition at the others. Then
    comes the interpretation, and last the letter loses its clock.
    """
    every = *grammar.rules, *decomposition.rules, *interpretation.rules
    taken = {*grammar.values, *grammar.symbols, *(name for rule in every for name in rule.names)}
    names: dict[Letter, str] = {}
    for letter in dict.fromkeys(rule.letter for rule in every):
        stem = letter.symbol if letter.symbol.isidentifier() else "S"
        names[letter] = unused_name(f"{stem}_", {*taken, *names.values()})
    steps, clock = (
        name if name not in taken else unused_name(name, taken) for name in ("steps", "t")
    )
    earlier = Call("-", (clock, 1.0))

    def timed(word: Modules, times: Iterator[Expression]) -> Modules:
        return tuple(
            Module(names[m.letter], (*m.arguments, next(times))) if m.letter in names else m
            for m in word
        )

    def timed_rule(rule: Rule, when: Expression) -> Rule:
        spare = (f"{clock}_{n}" for n in count(1))
        return replace(
            rule,
            predecessor=names[rule.letter],
            parameters=(*rule.parameters, clock),
            condition=when if rule.condition is None else Call("and", (when, rule.condition)),
            successor=timed(rule.successor, repeat(earlier)),
            left=timed(rule.left, spare),
            right=timed(rule.right, spare),
        )

    running = growing = Call(">", (clock, 0.0))
    first: Expression = steps
    new = []
    if decomposition.rules:
        ticks = decomposition.depth + 1.0
        first = Call("+", (Call("*", (steps, ticks)), ticks - 1))
        growing, decomposing = (
            Call("and", (running, Call(sign, (Call("%", (clock, ticks)), 0.0))))
            for sign in ("==", ">")
        )
        new += [timed_rule(rule, decomposing) for rule in decomposition.rules]
    last = float(-interpretation.depth)
    showing = Call("and", (Call("<=", (clock, 0.0)), Call(">", (clock, last))))
    new += [timed_rule(rule, growing) for rule in grammar.rules]
    new += [timed_rule(rule, showing) for rule in interpretation.rules]
    covered = {r.letter for r in grammar.rules if r.condition is None and not r.has_context}
    for letter, name in names.items():
        parameters = tuple(f"{clock}_{n + 1}" for n in range(letter.arity))
        same = Rule(letter.symbol, (Module(letter.symbol, parameters),), parameters)
        if decomposition.rules or letter not in covered:
            new.append(timed_rule(same, running))
        new.append(Rule(name, same.successor, (*parameters, clock)))
    return replace(
        grammar,
        axiom=timed(grammar.axiom, repeat(first)),
        rules=tuple(new),
        steps=None,
        steps_grow=False,
        numbers=(*grammar.numbers, Number(steps, grammar.iterations() or 0, grows=True)),
        symbols=(*grammar.symbols, *names.values()),
        ignore=(*grammar.ignore, *(n for at, n in names.items() if at.symbol in grammar.ignore)),
    )
