"""A file's statements, sorted but still in their author's spelling, each with its line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from textwrap import shorten
from typing import NamedTuple, NoReturn

from lpipe.core.errors import Refusal


class Dialect(Enum):
    BOOK = auto()  # and web pages
    CPFG = auto()
    LPY = auto()


class Clause(NamedTuple):
    """Some of the text of a line."""

    line: int
    text: str

    def having(self, text: str) -> "Clause":
        return Clause(self.line, text.strip())

    def refuse(self, cause: str) -> NoReturn:
        raise Refusal(f"line {self.line}: {cause}")

    @property
    def excerpt(self) -> str:
        return repr(self.text if len(self.text) <= 40 else f"{self.text[:39]}…")


@dataclass
class Production:
    """`left < predecessor > right : condition -> successor : probability`; a missing part is ""."""

    line: int
    predecessor: str
    successor: str
    left: str = ""
    right: str = ""
    condition: str = ""
    probability: str = ""


@dataclass
class Draft:
    dialect: Dialect
    formula: Callable[[Clause], str]  # respells an expression as ours
    settings: dict[str, Clause] = field(default_factory=dict)  # the axiom, the angle and so on
    numbers: dict[str, Clause] = field(default_factory=dict)
    productions: list[Production] = field(default_factory=list)
    decomposition: list[Production] = field(default_factory=list)  # applied after each step
    interpretation: list[Production] = field(default_factory=list)  # applied only to draw a word
    symbols: list[str] = field(default_factory=list)  # declared ones
    ours: list[Clause] = field(default_factory=list)  # statements in lpipe's own notation
    notes: list[str] = field(default_factory=list)  # the title and the opening comments
    remarks: list[str] = field(default_factory=list)  # on what was guessed or left out

    @property
    def sections(self) -> dict[str, list[Production]]:
        """The rules, by the heading that they stand under."""
        return {
            "production": self.productions,
            "decomposition": self.decomposition,
            "interpretation": self.interpretation,
        }

    @property
    def rules(self) -> list[Production]:
        return [*self.productions, *self.decomposition, *self.interpretation]

    def settle(self, key: str, value: Clause) -> None:
        if earlier := self.settings.get(key):
            value.refuse(f"line {earlier.line} gives the {key} already; keep one of the two")
        self.settings[key] = value

    def extend(self, key: str, symbols: Clause) -> None:
        """Add to a setting that is a list of symbols."""
        earlier = self.settings.get(key, symbols.having(""))
        self.settings[key] = earlier.having(f"{earlier.text} {symbols.text}")

    def define(self, name: str, value: Clause) -> None:
        if earlier := self.numbers.get(name):
            value.refuse(f"line {earlier.line} defines {name!r} already; keep one of the two")
        self.numbers[name] = value


def listed(items: Iterable[object]) -> str:
    """The items for a message, each once, cut short if they are many."""
    return shorten(" ".join(dict.fromkeys(map(str, items))), 80, placeholder=" …")
