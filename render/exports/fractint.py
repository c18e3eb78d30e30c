"""A grammar as an entry of a Fractint `.l` file."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lpipe.lsystem.fractint import DIVISIONS
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import Action
from lpipe.render.exports.plain import (
    PlainSystem,
    Token,
    is_multiple,
    plain_system,
    printable,
    refuse,
    transcribed,
)

MOST_RULES = 25
LONGEST_NAME = 18  # characters
LINE = 100  # characters; old versions read only 160

_SILENT = "XYZABEHJKLNOPRSTUVWIQ_~$%#"  # no digit, which would join the number before it
_SIGNS = {Action.PUSH: "[", Action.POP: "]", Action.ROLL: "!"}


def to_fractint(grammar: Grammar, name: str) -> str:
    """The entry, in `F`, `+` and `-` if its turns divide the circle, else in `D`, `\\` and `/`."""
    system = plain_system(grammar)
    system = replace(system, axiom=(Token(Action.YAW, grammar.start.heading), *system.axiom))
    turns = system.amounts(Action.YAW)
    parts = next((n for n in DIVISIONS if all(is_multiple(turn, 360 / n) for turn in turns)), None)
    draw, move = "FG" if parts else "DM"
    alphabets = {Action.DRAW: draw, Action.MOVE: move, Action.NOTHING: _SILENT}
    spell = partial(_spell, parts=parts)
    axiom, rules = transcribed(system, alphabets, spell)
    if len("".join(axiom)) > LINE:
        system = _from_one_letter(system)
        axiom, rules = transcribed(system, alphabets, spell)
    if len(rules) > MOST_RULES:
        refuse(f"{len(rules)} rules, past its limit of {MOST_RULES}")
    notes = (printable(note).encode("ascii", "replace").decode() for note in grammar.notes)
    lines = [
        f"{_title(name)} {{ ; order {system.steps}",
        *(f"; {line}" for note in notes for line in textwrap.wrap(note, LINE)),
        f"Angle {parts or 4}",
        f"Axiom {''.join(axiom) or '[]'}",
        *(f"{letter}={line}" for letter, word in rules.items() for line in _wrapped(word)),
        "}",
    ]
    return "\n  ".join(lines) + "\n"


def _title(name: str) -> str:
    title = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:LONGEST_NAME]
    return "Figure" if title.lower() in ("", "comment") else title  # those would be passed over


def _from_one_letter(system: PlainSystem) -> PlainSystem:
    """The system with its axiom as a rule, since only a rule can go on over several lines."""
    first = Token(Action.NOTHING, letter="axiom")
    return PlainSystem((first,), {first: system.axiom, **system.rules}, system.steps + 1)


def _spell(token: Token, parts: int | None) -> str:
    if token.action in _SIGNS:
        return _SIGNS[token.action]
    if token.action == Action.SCALE:
        return "@" + min(_number(token.amount), "I" + _number(1 / token.amount), key=len)
    turn = 180 - (180 - token.amount) % 360
    if not parts:
        return "" if is_multiple(turn, 360) else "/\\"[turn > 0] + _number(abs(turn))
    count = round(abs(turn) * parts / 360)
    return "|" if 2 * count == parts else "-+"[turn > 0] * count


def _number(value: float) -> str:
    return np.format_float_positional(value, 12, fractional=False, trim="-")


def _wrapped(word: list[str]) -> Iterator[str]:
    """A successor cut into lines. Fractint joins the rules that one letter has."""
    line = ""
    for token in word:
        if len(line + token) > LINE:
            yield line
            line = ""
        line += token
    yield line
