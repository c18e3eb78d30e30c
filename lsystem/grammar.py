"""A grammar, which is read from and written as the text of a `.lsys` file.

Its fields are in `model.py`, so that the parser and the writer need not import this module.
"""

from dataclasses import dataclass
from typing import Any

from lpipe import lsystem
from lpipe.lsystem.model import GrammarData, Module, Modules, Number, Rule, Start, Tropism
from lpipe.lsystem.parser.statements import parse
from lpipe.lsystem.write import grammar_text

__all__ = [
    "HORIZON",
    "SCALE",
    "Grammar",
    "Module",
    "Modules",
    "Number",
    "Rule",
    "Start",
    "Tropism",
    "d0l",
]

SCALE = "mm_per_pixel"  # the number in which a photo's grammar keeps its scale
HORIZON = "horizon"  # the named number that says how far ahead a plant's forecast was tested


@dataclass(frozen=True)
class Grammar(GrammarData):
    """An L-system, perhaps stochastic, parametric or context-sensitive, and how it is drawn."""

    @staticmethod
    def parse(text: str) -> "Grammar":
        """The grammar in the text of a `.lsys` file. A mistake in it raises `Refusal`."""
        return Grammar(**vars(parse(text)))

    def __str__(self) -> str:
        """The text of its `.lsys` file."""
        return grammar_text(self)

    def _repr_html_(self) -> str:
        """Its figure and rules, for notebooks."""
        return lsystem.notebook_html(self)


def d0l(axiom: str, rules: dict[str, str], steps: int, **settings: Any) -> Grammar:
    """A deterministic system from plain strings, in which every character is a symbol."""
    return Grammar(
        tuple(map(Module, axiom)),
        tuple(Rule(symbol, tuple(map(Module, successor))) for symbol, successor in rules.items()),
        steps,
        steps_grow=True,
        **settings,
    )
