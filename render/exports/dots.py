"""A grammar's polygons as L-Py has them: faces, with every vertex marked."""

from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.lsystem.grammar import Grammar, Module, Modules
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.symbols import Action, actions_of, commands
from lpipe.lsystem.word import Letter
from lpipe.render.exports.plain import are_faces, refuse
from lpipe.render.polygons import implied_cues
from lpipe.render.turtle import Figure, trace


def dotted(grammar: Grammar) -> Grammar:
    """The grammar with a `.` at each vertex of its polygons, since L-Py's steps make none."""
    figure = trace(word := derive(grammar, np.random.default_rng(0)), grammar)
    if not are_faces(word, figure):
        refuse("polygons with curves or holes")
    if _depths(_script(grammar, word.alphabet)[word.codes]).max(initial=0) > 1:
        refuse("polygons inside polygons")
    rules = tuple(replace(r, successor=_with_dots(r.successor, grammar)) for r in grammar.rules)
    ignore = grammar.ignore if Action.VERTEX in actions_of(grammar) else [*grammar.ignore, "."]
    result = replace(grammar, axiom=_with_dots(grammar.axiom, grammar), rules=rules, ignore=ignore)
    word = derive(result, np.random.default_rng(0))
    implied, _ = implied_cues(_script(result, word.alphabet)[word.codes])
    if len(implied) or _corners(trace(word, result)) != _corners(figure):
        refuse("a polygon with no dots that several rules write", "put a `.` at each vertex")
    return result


def _corners(figure: Figure) -> list[list[complex]]:
    return [outline.tolist() for outlines in figure.polygons for outline in outlines]


def _with_dots(modules: Modules, grammar: Grammar) -> Modules:
    """The word with dots in those of its polygons that have none, and that no rule will change."""
    script = _script(grammar, tuple(module.letter for module in modules))
    depths, rewritten = _depths(script), {rule.letter for rule in grammar.rules}
    inside = (module for module, depth in zip(modules, depths, strict=True) if depth)
    if depths.min(initial=0) < 0 or depths[-1:].any() or any(m.letter in rewritten for m in inside):
        return modules
    places, actions = implied_cues(script)
    dots = set(places[actions == Action.VERTEX].tolist())
    return tuple(m for k, one in enumerate(modules) for m in [Module(".")] * (k in dots) + [one])


def _script(grammar: Grammar, letters: tuple[Letter, ...]) -> Ints:
    return np.array([command.action for command in commands(grammar, letters)], np.int8)


def _depths(script: Ints) -> Ints:
    """How many polygons are open after each action."""
    return np.cumsum((script == Action.BEGIN).astype(int) - (script == Action.END))
