"""What a grammar consists of: modules, rules, named numbers, and the turtle's settings."""

from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.paint import Layer, Page, Pen, Shape
from lpipe.lsystem.expression import Call, Expression, evaluate
from lpipe.lsystem.notation import FARTHEST
from lpipe.lsystem.word import Letter


@dataclass(frozen=True, slots=True)
class Module:
    symbol: str  # one character, or a shape's name
    arguments: tuple[Expression, ...] = ()

    @property
    def letter(self) -> Letter:
        return Letter(self.symbol, len(self.arguments))


Modules: TypeAlias = tuple[Module, ...]


@dataclass(frozen=True)
class Rule:
    predecessor: str
    successor: Modules
    parameters: tuple[str, ...] = ()
    condition: Expression | None = None
    probability: float | None = None  # None unless the rule is stochastic

    @property
    def letter(self) -> Letter:
        """The letter that it rewrites."""
        return Letter(self.predecessor, len(self.parameters))


@dataclass(frozen=True)
class Start:
    at: complex = 0j  # on the page, y pointing down
    heading: float = 90  # degrees; 0 is to the right and 90 up the page
    step: float = 1  # page units


@dataclass(frozen=True)
class Number:
    name: str
    value: float
    grows: bool = False  # whether `grown` adds to it


@dataclass(frozen=True)
class GrammarData:
    """The fields of a `Grammar`, and what follows from them alone."""

    axiom: Modules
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
    layers: tuple[Layer, ...] = ()  # in order; a shape may also name one that is not listed
    version: int = 1  # of the notation; from 2 on, the turtle draws polygons
    page_size: tuple[Expression, Expression] | None = None  # if the page follows the numbers

    def __post_init__(self) -> None:
        if self.page and self.page_size:
            width, height = (round(float(evaluate(e, self.values)), 9) for e in self.page_size)
            if not all(0 < side <= FARTHEST for side in (width, height)):
                raise Refusal(
                    f"the page comes to {width:g} by {height:g}; "
                    f"expected lengths above 0, up to {FARTHEST:g}"
                )
            object.__setattr__(self, "page", replace(self.page, width=width, height=height))

    @property
    def values(self) -> dict[str, float]:
        """The named numbers."""
        return {number.name: number.value for number in self.numbers}

    @property
    def alphabet(self) -> tuple[Letter, ...]:
        """The letters of the successors and then of the axiom, each once."""
        words = *(rule.successor for rule in self.rules), self.axiom
        return tuple(dict.fromkeys(module.letter for word in words for module in word))

    def iterations(self) -> int | None:
        """The value of `steps`, or None if rewriting goes on until no rule applies."""
        if self.steps is None:
            return None
        count = float(evaluate(self.steps, self.values))
        if count < 0 or not count.is_integer():
            raise Refusal(f"the steps come to {count:g}; expected a whole number, 0 or more")
        return int(count)

    def grown(self, k: float) -> Self:
        """The grammar with `k` added to everything that is marked as growing."""
        numbers = tuple(replace(n, value=n.value + k) if n.grows else n for n in self.numbers)
        steps = self.steps
        if self.steps_grow and steps is not None and k:
            steps = Call("+", (steps, k)) if isinstance(steps, str | Call) else steps + k
        grammar = replace(self, numbers=numbers, steps=steps)
        limits.require_within(grammar.iterations() or 0, limits.STEPS, "steps", "grow it less")
        return grammar
