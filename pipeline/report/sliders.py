"""What the page lets its reader change, and how far. The page stops a slider sooner if it must."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from lpipe.lsystem.grammar import Grammar, Number
from lpipe.lsystem.symbols import Action, commands
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.report.model import load_of
from lpipe.render.turtle import figure_of

MORE_STEPS = 8  # few figures are still small enough to draw after so many more
NOTCHES = 40  # at the least, between a measure and nothing


@dataclass(frozen=True)
class Slider:
    """It moves by whole notches, and at notch 0 has the value that was found."""

    role: Literal["grow", "reveal", "angle", "around", "number"]
    name: str
    value: float
    notch: float
    low: int  # in notches
    high: int


def sliders_for(outcome: Outcome) -> Iterator[Slider]:
    grammar = outcome.grammar
    named = {
        number: _count(number) if _is_count(number, outcome) else _measure(number)
        for number in grammar.numbers
    }
    yield _growth(grammar, [slider for number, slider in named.items() if number.grows])
    if outcome.has_depth and _turns(grammar, 0, 1) - {Action.YAW}:
        yield Slider("around", "Look round", 0, 5, -36, 36)
    if _turns(grammar, 0):
        low, high = math.ceil(-2 * grammar.angle), math.floor(2 * (180 - grammar.angle))
        yield Slider("angle", "angle", grammar.angle, 0.5, min(low, 0), max(high, 0))
    yield from named.values()


def _growth(grammar: Grammar, growing: list[Slider]) -> Slider:
    """The slider for `--grow`. What cannot grow is instead revealed from its root outward."""
    if grammar.steps_grow and (steps := grammar.iterations()) is not None:
        return Slider("grow", "Grow", 0, 1, -steps, _more_steps(grammar, steps))
    if not growing:
        return Slider("reveal", "Drawn, in %", 100, 2, -50, 0)
    notch = min(slider.notch for slider in growing)
    low = max(round(slider.low * slider.notch / notch) for slider in growing)
    high = max(round(slider.high * slider.notch / notch) for slider in growing)
    return Slider("grow", "Grow", 0, notch, low, high)


def _more_steps(grammar: Grammar, steps: int) -> int:
    """How many more steps the page could draw, if each multiplies the figure as the last did."""
    before, now = (load_of(figure_of(grammar.grown(k))) for k in (-min(steps, 1), 0))
    if not 0 < before < now:
        return MORE_STEPS
    return min(max(1, math.floor(math.log(1 / now, now / before))), MORE_STEPS)


def _is_count(number: Number, outcome: Outcome) -> bool:
    return number.grows and not outcome.grows_in_time and float(number.value).is_integer()


def _count(number: Number) -> Slider:
    count = int(number.value)
    return Slider("number", number.name, number.value, 1, min(0, 1 - count), max(count, 5))


def _measure(number: Number) -> Slider:
    name, value = number.name, number.value
    notch = 10.0 ** math.floor(math.log10((abs(value) or 1) / NOTCHES))
    reach = math.floor((abs(value) or 1) / notch + 1e-9)
    return Slider("number", name, value, notch, -reach, reach)


def _turns(grammar: Grammar, *arities: int) -> set[Action]:
    """The turns that the grammar makes with so many arguments."""
    words = [grammar.axiom, *(rule.successor for rule in grammar.rules)]
    letters = {(module.symbol, len(module.arguments)) for word in words for module in word}
    table = commands(grammar, tuple(letter for letter in letters if letter[1] in arities))
    return {command.action for command in table} & {Action.YAW, Action.PITCH, Action.ROLL}
