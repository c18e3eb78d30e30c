"""What a grammar consists of: modules, rules, named numbers, and the turtle's settings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.paint import Layer, Page, Pen, Shape
from lpipe.lsystem.expression import Call, Expression, evaluate
from lpipe.lsystem.notation import FARTHEST, NEWER_SYMBOLS
from lpipe.lsystem.word import Letter


@dataclass(frozen=True, slots=True)
class Module:
    symbol: str  # one character, a shape's name, or one of the grammar's `symbols`
    arguments: tuple[Expression, ...] = ()

    @property
    def letter(self) -> Letter:
        return Letter(self.symbol, len(self.arguments))


Modules: TypeAlias = tuple[Module, ...]


@dataclass(frozen=True)
class Rule:
    """`left < predecessor(parameters) > right if condition -> successor with probability`."""

    predecessor: str
    successor: Modules
    parameters: tuple[str, ...] = ()
    condition: Expression | None = None
    probability: float | None = None  # None unless the rule is stochastic
    left: Modules = ()  # the contexts, as they are written; their arguments are parameters' names
    right: Modules = ()

    @property
    def has_context(self) -> bool:
        return bool(self.left or self.right)

    @property
    def context(self) -> tuple[tuple[Letter, ...], ...]:
        """The letters on its left and on its right. Only rules with the same ones share chances."""
        return tuple(tuple(module.letter for module in side) for side in (self.left, self.right))

    @property
    def pattern(self) -> Modules:
        """The modules that it matches: the left context, the predecessor and the right context."""
        return (*self.left, Module(self.predecessor, self.parameters), *self.right)

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters of its whole pattern, in order."""
        return tuple(str(name) for module in self.pattern for name in module.arguments)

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
    formula: Expression | None = None  # of earlier numbers; the grammar works out the value


@dataclass(frozen=True)
class Tropism:
    """After each line the heading H turns toward `vector` by `susceptibility` |H x vector|."""

    vector: tuple[float, float, float]  # x is to the right, y up, and z toward the eye
    susceptibility: float  # radians

    @property
    def pull(self) -> tuple[float, ...]:
        """The vector times the susceptibility, which is all that the turtle needs."""
        return tuple(self.susceptibility * part for part in self.vector)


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
    draw: Sequence[str] = "F"  # a string, unless one of the symbols has several letters
    move: Sequence[str] = "f"
    numbers: tuple[Number, ...] = ()
    shapes: tuple[Shape, ...] = ()
    notes: tuple[str, ...] = ()  # one line each
    steps_grow: bool = False
    defs: str = ""  # SVG elements that shapes refer to, one a line
    layers: tuple[Layer, ...] = ()  # in order; a shape may also name one that is not listed
    version: int = 1  # of the notation; from 2 on, NEWER_SYMBOLS have a meaning
    page_size: tuple[Expression, Expression] | None = None  # if the page follows the numbers
    symbols: tuple[str, ...] = ()  # those of several letters, other than shapes' names
    ignore: Sequence[str] = ""  # the symbols that contexts pass over
    tropism: Tropism | None = None

    def __post_init__(self) -> None:
        for name in ("draw", "move", "ignore"):
            symbols = tuple(getattr(self, name))
            text = "".join(symbols)
            object.__setattr__(self, name, text if len(text) == len(symbols) else symbols)
        if self._has_newer_notation:
            object.__setattr__(self, "version", 2)
            object.__setattr__(self, "numbers", tuple(_worked_out(self.numbers)))
        if self.page and self.page_size:
            width, height = (round(float(evaluate(e, self.values)), 9) for e in self.page_size)
            if not all(0 < side <= FARTHEST for side in (width, height)):
                raise Refusal(
                    f"the page comes to {width:g} by {height:g}; "
                    f"expected lengths above 0, up to {FARTHEST:g}"
                )
            object.__setattr__(self, "page", replace(self.page, width=width, height=height))

    @property
    def _has_newer_notation(self) -> bool:
        return (
            bool(self.symbols or self.ignore or self.tropism)
            or any(rule.has_context for rule in self.rules)
            or any(number.formula is not None for number in self.numbers)
        )

    @property
    def oldest_version(self) -> int:
        """The first version of the notation in which it can be written with the same meaning."""
        is_newer = self.version > 1 and (
            self._has_newer_notation
            or bool(self.layers or self.page_size)
            or any(shape.hairline or shape.is_paint for shape in self.shapes)
            or any(letter.symbol in NEWER_SYMBOLS for letter in self.alphabet)
        )
        return 2 if is_newer else 1

    @property
    def cuts(self) -> bool:
        """Whether `%` occurs as the cut symbol. One that has a rule or takes a step is a letter."""
        own = {*self.draw, *self.move, *(rule.predecessor for rule in self.rules)}
        used = (letter.symbol for letter in self.alphabet)
        return self.version > 1 and "%" not in own and "%" in used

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


def _worked_out(numbers: Sequence[Number]) -> Iterator[Number]:
    """The numbers, with the value of each formula."""
    values: dict[str, float] = {}
    for number in numbers:
        value = number.value if number.formula is None else float(evaluate(number.formula, values))
        if not math.isfinite(value):
            raise Refusal(f"{number.name!r} comes to {value}; expected a finite number")
        values[number.name] = value
        yield replace(number, value=value)
