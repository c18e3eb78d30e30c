"""What the page lets its reader change, and how far. The page stops a slider sooner if it must."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from lpipe.lsystem.grammar import Grammar, Number
from lpipe.lsystem.symbols import Action, commands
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


def sliders_for(grammar: Grammar, kind: str) -> Iterator[Slider]:
    """Only a bred figure can have depth: the others roll only to mirror a part."""
    yield _growth(grammar)
    if kind == "bred" and _turns(grammar, 0, 1) - {Action.YAW}:
        yield Slider("around", "Look round", 0, 5, -36, 36)
    if _turns(grammar, 0):
        low, high = math.ceil(-2 * grammar.angle), math.floor(2 * (180 - grammar.angle))
        yield Slider("angle", "angle", grammar.angle, 0.5, min(low, 0), max(high, 0))
    yield from map(_named, grammar.numbers)


def _growth(grammar: Grammar) -> Slider:
    """As `--grow`. What cannot grow is instead revealed from its root outward."""
    if grammar.steps_grow and (steps := grammar.iterations()) is not None:
        return Slider("grow", "Grow", 0, 1, -steps, _more_steps(grammar, steps))
    if not (growing := [_named(number) for number in grammar.numbers if number.grows]):
        return Slider("reveal", "Drawn, in %", 100, 2, -50, 0)
    notch = min(slider.notch for slider in growing)
    low = max(round(slider.low * slider.notch / notch) for slider in growing)
    high = max(round(slider.high * slider.notch / notch) for slider in growing)
    return Slider("grow", "Grow", 0, notch, low, high)


def _more_steps(grammar: Grammar, steps: int) -> int:
    """As many as the page could draw, if each multiplies the figure as the last one did."""
    before, now = (load_of(figure_of(grammar.grown(k))) for k in (-min(steps, 1), 0))
    if not 0 < before < now:
        return MORE_STEPS
    return min(max(1, math.floor(math.log(1 / now, now / before))), MORE_STEPS)


def _named(number: Number) -> Slider:
    name, value = number.name, number.value
    if number.grows and name != "time" and float(value).is_integer():  # a count
        return Slider("number", name, value, 1, min(0, 1 - int(value)), max(int(value), 5))
    notch = 10.0 ** math.floor(math.log10((abs(value) or 1) / NOTCHES))
    reach = math.floor((abs(value) or 1) / notch + 1e-9)
    return Slider("number", name, value, notch, -reach, reach)


def _turns(grammar: Grammar, *arities: int) -> set[Action]:
    """Those that it makes with so many arguments."""
    words = [grammar.axiom, *(rule.successor for rule in grammar.rules)]
    letters = {(module.symbol, len(module.arguments)) for word in words for module in word}
    table = commands(grammar, tuple(letter for letter in letters if letter[1] in arities))
    return {command.action for command in table} & {Action.YAW, Action.PITCH, Action.ROLL}
