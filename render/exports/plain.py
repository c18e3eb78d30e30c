"""A grammar as programs without parameters see it: every argument worked out, one rule a letter."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, NoReturn

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.lsystem.expression import Expression, evaluate, is_random
from lpipe.lsystem.grammar import Grammar, Module, Modules, Rule
from lpipe.lsystem.rewrite import derivation
from lpipe.lsystem.symbols import Action, commands, has_shapes
from lpipe.lsystem.word import Letter, Word
from lpipe.render.turtle import Figure

EXACT = 1e-9  # degrees; turns that differ by less are the same but for rounding

_LETTERS = Action.DRAW, Action.MOVE, Action.NOTHING
_FEATURES = {
    Action.WIDTH: "changes of line width",
    Action.COLOUR: "changes of colour",
    Action.LEVEL: "the roll to vertical",
}


def refuse(feature: str, advice: str = "use --to python, which can") -> NoReturn:
    raise Refusal(f"this target cannot express {feature}; {advice}")


def printable(text: str) -> str:
    """The text with only printable characters, so that it cannot end a comment."""
    return "".join(character if character.isprintable() else " " for character in text).strip()


def step_count(grammar: Grammar) -> int:
    """The grammar's steps, or else as many as one derivation takes to come to an end."""
    if (steps := grammar.iterations()) is not None:
        return steps
    return sum(1 for _ in derivation(grammar, np.random.default_rng(0))) - 1


def constant(expression: Expression, grammar: Grammar) -> float:
    if is_random(expression):
        refuse("random numbers")
    if not np.isfinite(value := float(evaluate(expression, grammar.values))):
        raise Refusal("an argument is not a finite number; look for a division by zero")
    return value


def in_order(rules: Iterable[Rule]) -> Iterator[list[Rule]]:
    """Each letter's rules in the order in which they are tried, in runs that have one context."""
    by_letter: dict[Letter, list[Rule]] = {}
    for rule in rules:
        by_letter.setdefault(rule.letter, []).append(rule)
    for own in by_letter.values():
        own.sort(key=lambda rule: not rule.has_context)
        runs = [list(run) for _, run in groupby(own, lambda rule: rule.context)]
        drawn = [run[0].context for run in runs if any(rule.probability for rule in run)]
        if len(set(drawn)) < len(drawn):
            refuse("a rule among another context's chances", "put each context's rules together")
        yield from runs


def choices(grammar: Grammar) -> Iterator[list[Rule]]:
    """For each symbol and context, in order, its one rule, or its stochastic rules."""
    if grammar.shapes:
        refuse("shapes")
    if any(rule.names for rule in grammar.rules):
        refuse("rules with parameters")
    if grammar.cuts:
        refuse("the cut symbol", "use --to lpy or python")
    possible = (rule for rule in grammar.rules if rule.probability != 0)
    holding = (r for r in possible if r.condition is None or constant(r.condition, grammar))
    for first, *others in in_order(holding):
        yield [first, *(rule for rule in others if first.probability and rule.probability)]


def are_faces(word: Word, figure: Figure) -> bool:
    """Whether each of the word's polygons is one outline with straight sides."""
    has_handles = any(letter.symbol == "." and letter.arity for letter in word.alphabet)
    return not any(has_handles or len(outlines) > 1 for outlines in figure.polygons)


class Token(NamedTuple):
    """A command for a turtle in the plane, where ROLL stands for mirroring."""

    action: Action
    amount: float = 0  # degrees to the left, or a factor of scale
    letter: str = ""  # of a step, or of a symbol that does nothing


Tokens = tuple[Token, ...]


@dataclass(frozen=True)
class PlainSystem:
    """A deterministic system in the plane."""

    axiom: Tokens
    rules: Mapping[Token, Tokens]
    steps: int

    def tokens(self) -> list[Token]:
        """The distinct tokens, in order of appearance."""
        words = self.axiom, self.rules, *self.rules.values()
        return list(dict.fromkeys(token for word in words for token in word))

    def amounts(self, action: Action) -> list[float]:
        return [token.amount for token in self.tokens() if token.action == action]


def plain_system(grammar: Grammar) -> PlainSystem:
    if has_shapes(grammar):
        refuse("shapes" if grammar.shapes else "polygons")
    if grammar.tropism:
        refuse("tropism")
    rules = {}
    for rule, *others in choices(grammar):
        symbol = rule.predecessor
        if rule.has_context:
            refuse("context-sensitive rules", "use --to lindenmayer, lpy or python")
        if others:
            refuse("rules with probabilities", "use --to lindenmayer, lpy or python")
        if commands(grammar, ((symbol, 0),))[0].action not in _LETTERS:
            refuse(f"a rule that rewrites {symbol!r}")
        (letter,) = _tokens(Module(symbol), grammar)
        rules[letter] = _word(rule.successor, grammar)
    return PlainSystem(_word(grammar.axiom, grammar), rules, step_count(grammar))


def _word(modules: Modules, grammar: Grammar) -> Tokens:
    word = tuple(token for module in modules for token in _tokens(module, grammar))
    depths = np.cumsum([0, *((t.action == Action.PUSH) - (t.action == Action.POP) for t in word)])
    if depths.min() < 0 or depths[-1]:
        refuse("a bracket that is not closed in the rule that opens it")
    return word


def _tokens(module: Module, grammar: Grammar) -> Iterator[Token]:
    (command,) = commands(grammar, (module.letter,))
    action, given = command.action, [constant(a, grammar) for a in module.arguments]
    turn = command.sign * (given[0] if given else grammar.angle)
    if action in _FEATURES:
        refuse(_FEATURES[action])
    if action in _LETTERS and not given:
        yield Token(action, letter=module.symbol)
    elif action in (Action.DRAW, Action.MOVE, Action.SCALE):
        yield from _scaled(action, given[0])
    elif action in (Action.YAW, Action.REVERSE):
        yield Token(Action.YAW, turn if action == Action.YAW else 180)
    elif action in (Action.PITCH, Action.ROLL):
        yield from _out_of_plane(action, turn, module)
    elif action in (Action.PUSH, Action.POP):
        yield Token(action)


def _scaled(action: Action, factor: float) -> list[Token]:
    """A scale, or a step of a given length, which has no letter since no rule rewrites it."""
    if factor <= 0:
        refuse("a length or scale of 0 or less")
    there, back = ([Token(Action.SCALE, f)] if f != 1 else [] for f in (factor, 1 / factor))
    return there if action == Action.SCALE else [*there, Token(action), *back]


def _out_of_plane(action: Action, turn: float, module: Module) -> list[Token]:
    if is_multiple(turn, 360):
        return []
    if is_multiple(turn, 180):
        mirror = Token(Action.ROLL)
        return [mirror, Token(Action.YAW, 180)] if action == Action.PITCH else [mirror]
    advice = "use --to lpy or python"
    if module.arguments and isinstance(name := module.arguments[0], str):  # as in a stretch
        advice = f"undo this one with `lpipe edit --set {name}=0`, or {advice}"
    refuse("turns in three dimensions", advice)


def is_multiple(degrees: float, unit: float) -> bool:
    return abs(degrees - unit * round(degrees / unit)) < EXACT


def transcribed(
    system: PlainSystem, alphabets: Mapping[Action, str], spell: Callable[[Token], str]
) -> tuple[list[str], dict[str, list[str]]]:
    """The axiom and rules in a program's own letters, with `spell` writing all that is no letter.

    Where it has too few letters that draw, each becomes a pair: its first such letter, which every
    step erases, and a silent one that carries the rule. Likewise with those that move.
    """
    letters = [token for token in system.tokens() if token.action in _LETTERS]
    counts = Counter(token.action for token in letters)
    scarce = [a for a in (Action.DRAW, Action.MOVE) if counts[a] > len(alphabets[a])]
    pools = {t: alphabets[Action.NOTHING if t.action in scarce else t.action] for t in letters}
    names = _names(pools)
    marks = {action: alphabets[action][0] for action in scarce}

    def word(tokens: Tokens) -> list[str]:
        return [marks.get(t.action, "") + names[t] if t in names else spell(t) for t in tokens]

    rules = {**{t: (t,) for t in letters if t.action in scarce}, **system.rules}
    erasing: dict[str, list[str]] = {mark: [] for mark in marks.values()}
    return word(system.axiom), {names[t]: word(tokens) for t, tokens in rules.items()} | erasing


def _names(pools: Mapping[Token, str]) -> dict[Token, str]:
    """A letter for each token from its pool: the token's own, if the pool has that."""
    names = {t: t.letter for t, pool in pools.items() if t.letter in set(pool)}
    for token in [token for token in pools if token not in names]:
        free = (letter for letter in pools[token] if letter not in names.values())
        names[token] = next(free, "") or refuse(f"as many as {len(pools)} letters")
    return names
