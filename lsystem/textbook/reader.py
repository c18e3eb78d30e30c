"""Reading a file that has no `lsys` line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.lsystem.edit import widened
from lpipe.lsystem.grammar import Grammar, Modules
from lpipe.lsystem.notation import is_balanced
from lpipe.lsystem.symbols import Action, commands
from lpipe.lsystem.textbook import guesses
from lpipe.lsystem.textbook.book import read_book
from lpipe.lsystem.textbook.draft import Dialect, Draft, listed
from lpipe.lsystem.textbook.ink import with_ink
from lpipe.lsystem.textbook.lpy import read_lpy
from lpipe.lsystem.textbook.stages import folded
from lpipe.lsystem.textbook.translation import Translation
from lpipe.lsystem.textbook.typography import lines_of
from lpipe.lsystem.word import Letter

LONGEST = 1_000_000  # characters; what is longer was not typed, and takes many seconds
MOST_LINES = 10_000  # likewise
_LPY = re.compile(r"^production *:\s*?$", re.MULTILINE), re.compile(r"^Axiom *:", re.MULTILINE)


class Reading(NamedTuple):
    grammar: Grammar
    remarks: list[str]  # whatever was guessed or left out
    widths_in_steps: bool  # so that lines widen with the figure; otherwise they are in pixels


def read(text: str, *, is_lpy: bool = False, inked: bool = False) -> Reading:
    """The system in a text. A refusal gives the line of whatever is not understood.

    If `inked`, a bare `!` and `'` get widths and colours, so the words are no longer the author's.
    """
    limits.require_within(len(text), LONGEST, "characters", "begin the file with `lsys 2`")
    text = "\n".join(lines := lines_of(text))
    limits.require_within(len(lines), MOST_LINES, "lines", "begin the file with `lsys 2`")
    is_lpy = is_lpy or (all(mark.search(text) for mark in _LPY) and "endlsystem" in text)
    try:
        return _reading(read_lpy(text) if is_lpy else read_book(text), inked)
    except RecursionError:  # Python's own parser gives no earlier sign
        raise Refusal("its Python nests too deeply, or calls itself; simplify it") from None


def _reading(draft: Draft, inked: bool) -> Reading:
    if "axiom" not in draft.settings:
        raise Refusal("it has no axiom; add a line such as `axiom: F`")
    translation = Translation(draft)
    grammar = replace(translation.grammar, version=2, notes=tuple(filter(None, draft.notes)))
    if considered := draft.settings.get("consider"):
        grammar = _considering(grammar, translation.lexicon.word(considered))
    draft.remarks += _slips(draft, grammar)
    grammar = guesses.with_steps(grammar, draft)
    grammar = guesses.with_letters_that_draw(grammar, draft)
    grammar = folded(grammar, translation.decomposition, translation.interpretation)
    grammar = guesses.with_an_angle(grammar, draft)
    grammar = with_ink(grammar, draft) if inked else grammar
    if idle := listed(_idle_commands(grammar)):
        draft.remarks.append(f"these do nothing in lpipe: {idle}")
    if draft.dialect is Dialect.LPY:
        stages = translation.grammar, translation.decomposition, translation.interpretation
        words = translation.grammar.axiom, *(r.successor for stage in stages for r in stage.rules)
        if any(module.letter == ("F", 2) for word in words for module in word):
            draft.remarks.append("lines do not taper, so the second argument of F is left out")
        grammar = widened(grammar, 2)  # it gives radii
    grammar = replace(grammar, version=grammar.oldest_version)
    return Reading(grammar, [*dict.fromkeys(draft.remarks)], draft.dialect is not Dialect.BOOK)


def _considering(grammar: Grammar, considered: Modules) -> Grammar:
    """The grammar with contexts that pass over every other symbol."""
    kept = {"[", "]", *(module.symbol for module in considered)}
    for rule in grammar.rules:
        if unseen := [m.symbol for m in (*rule.left, *rule.right) if m.symbol not in kept]:
            raise Refusal(f"{unseen[0]!r} is in a context but not after `consider`; add it there")
    others = dict.fromkeys(symbol for symbol, _ in grammar.alphabet if symbol not in kept)
    return replace(grammar, ignore=tuple(others))


def _slips(draft: Draft, grammar: Grammar) -> Iterator[str]:
    """Remarks on rules that are well formed, but hardly what was meant."""
    alphabet = {module.letter for module in grammar.axiom}
    alphabet |= {m.letter for r in grammar.rules for m in r.successor if m.letter != r.letter}
    unused = [rule.predecessor for rule in grammar.rules if rule.letter not in alphabet]
    if unused and not draft.decomposition:
        yield f"no word has these with as many arguments, so their rules are idle: {listed(unused)}"
    free: set[Letter] = set()
    for each in grammar.rules:
        if not each.has_context:
            free.add(each.letter)
        elif each.letter in free and draft.dialect is not Dialect.BOOK:  # which go by the order
            yield f"the rules for {each.predecessor} that have a context are tried first"
    for rule in draft.productions:
        if not is_balanced(rule.successor) and rule.predecessor not in "[]":
            yield f"line {rule.line}: the brackets of this rule do not pair"
        if " | " in rule.successor and "{" not in rule.successor:
            yield f"line {rule.line}: | turns round; for a choice, write two rules with `: 0.5`"
        if re.search(r"(?<!\S)//(?!/)", rule.successor) and not _is_spatial(grammar):
            yield f"line {rule.line}: // is read as two rolls; begin a comment with #"


def _is_spatial(grammar: Grammar) -> bool:
    return any(symbol in ("&", "^", "\\", "$") for symbol, _ in grammar.alphabet)


def _idle_commands(grammar: Grammar) -> Iterator[str]:
    """The signs that mean something to other turtles, and nothing to ours."""
    heeded = {module.symbol for rule in grammar.rules for module in rule.pattern}
    heeded |= {"%"} if grammar.cuts else set()
    for (symbol, _), command in zip(
        grammar.alphabet, commands(grammar, grammar.alphabet), strict=True
    ):
        if command.action == Action.NOTHING and not symbol[0].isalnum() and symbol not in heeded:
            yield symbol if symbol.isprintable() else ascii(symbol)
