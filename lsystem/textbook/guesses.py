"""What a book leaves to its reader: which letters draw, the angle and the steps.

Each guess adds a remark that says how to overrule it.
"""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derivation
from lpipe.lsystem.textbook.draft import Dialect, Draft, listed

TURNS = frozenset("+-&^/\\")
BRANCHING_ANGLE = 25  # degrees: about that of the book's plants
LPY_ANGLE = 60  # degrees: L-Py's own default
DETAILED = 10_000  # symbols in a word: enough to show a figure's form, and few enough to see each
MOST_STEPS = 30  # as the book gives its slowest plants
ENDLESS = 1000, 500_000  # the steps or the symbols after which a derivation is taken not to end

_STEP = re.compile(r"[FG](?:_\w+|[^\W_])?")


def with_letters_that_draw(grammar: Grammar, draft: Draft) -> Grammar:
    used = dict.fromkeys(letter.symbol for letter in grammar.alphabet)
    if draft.dialect is Dialect.CPFG:  # whose manual says so
        return replace(grammar, draw="F" + "G" * ("G" in used), move="f" + "g" * ("g" in used))
    if draft.dialect is Dialect.LPY or "draw" in draft.settings or grammar.shapes:
        return grammar
    spoken_for = {*grammar.move, *(rule.predecessor for rule in draft.interpretation)}
    letters = [s for s in used if s[0].isalnum() and s not in spoken_for]
    draw = [s for s in letters if _STEP.fullmatch(s) and not (s == "G" and "." in used)]
    if "G" in letters and "G" not in draw:  # in the book, it goes to a polygon's next vertex
        grammar = replace(grammar, move=(*grammar.move, "G"))
        draft.remarks.append("G is taken to move without drawing; a line `draw F G` says otherwise")
        letters.remove("G")
    elif not draw and not TURNS.isdisjoint(used):
        draw = _likeliest(grammar, letters)
    if draw and letters != ["F"]:
        others = [letter for letter in letters if letter not in draw]
        draft.remarks.append(
            f"taken to draw a line: {listed(draw)}{f' (and not {listed(others)})' * bool(others)}; "
            "to choose, add a line `draw` with the letters"
        )
    return replace(grammar, draw=draw) if draw else grammar


def _likeliest(grammar: Grammar, letters: list[str]) -> list[str]:
    """With no F: those that each step erases, as in a tiling; or a curve's constants; or all."""
    lengths = {rule.predecessor: len(rule.successor) for rule in grammar.rules}
    erased = [letter for letter in letters if lengths.get(letter) == 0]
    constants = [letter for letter in letters if letter not in lengths]
    return erased or ([] if _branches(grammar) else constants) or letters


def _branches(grammar: Grammar) -> bool:
    return ("[", 0) in grammar.alphabet


def with_an_angle(grammar: Grammar, draft: Draft) -> Grammar:
    is_needed = any(symbol in TURNS and not arity for symbol, arity in grammar.alphabet)
    if "angle" in draft.settings or not is_needed:
        return grammar
    if draft.dialect is Dialect.LPY:
        return replace(grammar, angle=LPY_ANGLE)
    angle = BRANCHING_ANGLE if _branches(grammar) else grammar.angle
    draft.remarks.append(f"no angle is given, so it is {angle}; a line `angle = 60` gives another")
    return replace(grammar, angle=angle)


def with_steps(grammar: Grammar, draft: Draft) -> Grammar:
    """The grammar with as many steps as keep its word short, unless its rules come to an end."""
    if "steps" in draft.settings:
        return grammar
    if draft.dialect is not Dialect.BOOK:
        draft.remarks.append("no derivation length is given, so it is 1")
        return replace(grammar, steps=1.0, steps_grow=True)
    lengths: list[int] = []
    with suppress(Refusal):  # it comes again when the figure is drawn, unless fewer steps avoid it
        for word in derivation(grammar, np.random.default_rng(0)):
            lengths.append(len(word))
            if len(lengths) > ENDLESS[0] or len(word) > ENDLESS[1]:
                break
        else:
            if draft.rules == draft.productions:
                return grammar
    too_long = (step for step, length in enumerate(lengths) if length > DETAILED)
    steps = min(max(next(too_long, len(lengths)) - 1, 1), MOST_STEPS)
    draft.remarks.append(f"no steps are given, so they are {steps}; a line `n = 4` gives others")
    return replace(grammar, steps=float(steps), steps_grow=True)
