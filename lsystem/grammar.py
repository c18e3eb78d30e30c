"""One model for deterministic, stochastic and parametric L-systems, and how they are drawn."""

from dataclasses import dataclass, field, replace
from typing import Any

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.paint import Page, Pen, Shape
from lpipe.lsystem.expression import Call, Expression, evaluate


@dataclass(frozen=True, slots=True)
class Module:
    symbol: str  # one character, or a shape's name
    arguments: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Rule:
    predecessor: str
    successor: tuple[Module, ...]
    parameters: tuple[str, ...] = ()
    condition: Expression | None = None
    probability: float | None = None  # None where the rule is no matter of chance


@dataclass(frozen=True)
class Start:
    at: complex = 0j  # on the page, y pointing down
    heading: float = 90  # degrees; 0 is to the right and 90 up the page
    step: float = 1  # page units


@dataclass(frozen=True)
class Number:
    name: str
    value: float
    grows: bool = False


@dataclass(frozen=True)
class Grammar:
    axiom: tuple[Module, ...]
    rules: tuple[Rule, ...] = ()
    steps: Expression | None = None  # None rewrites until no rule applies
    angle: float = 90
    start: Start = field(default_factory=Start)
    page: Page | None = None
    pen: Pen = field(default_factory=Pen)
    draw: str = "F"
    move: str = "f"
    numbers: tuple[Number, ...] = ()
    shapes: tuple[Shape, ...] = ()
    notes: tuple[str, ...] = ()  # one line each
    steps_grow: bool = False
    defs: str = ""  # SVG elements that shapes refer to, one a line

    def __str__(self) -> str:
        """The text of its `.lsys` file."""
        from lpipe.lsystem.write import write

        return write(self)

    def _repr_html_(self) -> str:
        """For notebooks, which ask the object itself. Nothing else here knows of pictures."""
        from lpipe.pipeline.report.cells import grammar_html

        return grammar_html(self)

    @staticmethod
    def parse(text: str) -> "Grammar":
        """From the text of a `.lsys` file. A mistake in it raises `Refusal`."""
        from lpipe.lsystem.parse import parse

        return parse(text)

    @property
    def values(self) -> dict[str, float]:
        return {number.name: number.value for number in self.numbers}

    def iterations(self) -> int | None:
        """What `steps` comes to."""
        if self.steps is None:
            return None
        count = float(evaluate(self.steps, self.values))
        if count < 0 or not count.is_integer():
            raise Refusal(f"the steps come to {count:g}; expected a whole number, 0 or more")
        return int(count)

    def grown(self, k: float) -> "Grammar":
        """The grammar with `k` added to everything that is marked as growing."""
        numbers = tuple(replace(n, value=n.value + k) if n.grows else n for n in self.numbers)
        steps = self.steps
        if self.steps_grow and steps is not None and k:
            steps = Call("+", (steps, k)) if isinstance(steps, str | Call) else steps + k
        grammar = replace(self, numbers=numbers, steps=steps)
        limits.require_within(grammar.iterations() or 0, limits.STEPS, "steps", "grow it less")
        return grammar


def d0l(axiom: str, rules: dict[str, str], steps: int, **settings: Any) -> Grammar:
    """A deterministic system from plain strings, in which every character is a symbol."""
    return Grammar(
        tuple(map(Module, axiom)),
        tuple(Rule(symbol, tuple(map(Module, successor))) for symbol, successor in rules.items()),
        steps,
        steps_grow=True,
        **settings,
    )
