"""What the page lets its reader change, and how far. The page stops a slider sooner if it must."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from lpipe.lsystem.grammar import Grammar, Number
from lpipe.lsystem.symbols import Action, commands

MORE_STEPS = 8  # few figures are still small enough to draw after so many more
NOTCHES = 40  # at the least, between a measure and nothing


@dataclass(frozen=True)
class Slider:
    """It moves by whole notches, and at notch 0 has the value that was found."""

    role: Literal["grow", "reveal", "angle", "number"]
    name: str
    value: float
    notch: float
    low: int  # in notches
    high: int


def sliders_for(grammar: Grammar) -> Iterator[Slider]:
    yield _growth(grammar)
    if _uses_angle(grammar):
        low, high = math.ceil(-2 * grammar.angle), math.floor(2 * (180 - grammar.angle))
        yield Slider("angle", "angle", grammar.angle, 0.5, min(low, 0), max(high, 0))
    yield from map(_named, grammar.numbers)


def _growth(grammar: Grammar) -> Slider:
    """As `--grow`. What cannot grow is instead revealed from its root outward."""
    if grammar.steps_grow and (steps := grammar.iterations()) is not None:
        return Slider("grow", "Grow", 0, 1, -steps, MORE_STEPS)
    if not (growing := [_named(number) for number in grammar.numbers if number.grows]):
        return Slider("reveal", "Drawn, in %", 100, 2, -50, 0)
    notch = min(slider.notch for slider in growing)
    low = max(round(slider.low * slider.notch / notch) for slider in growing)
    high = max(round(slider.high * slider.notch / notch) for slider in growing)
    return Slider("grow", "Grow", 0, notch, low, high)


def _named(number: Number) -> Slider:
    name, value = number.name, number.value
    if number.grows and name != "time" and float(value).is_integer():  # a count
        return Slider("number", name, value, 1, min(0, 1 - int(value)), max(int(value), 5))
    notch = 10.0 ** math.floor(math.log10((abs(value) or 1) / NOTCHES))
    reach = math.floor((abs(value) or 1) / notch + 1e-9)
    return Slider("number", name, value, notch, -reach, reach)


def _uses_angle(grammar: Grammar) -> bool:
    words = [grammar.axiom, *(rule.successor for rule in grammar.rules)]
    bare = {(module.symbol, 0) for word in words for module in word if not module.arguments}
    turns = Action.YAW, Action.PITCH, Action.ROLL
    return any(command.action in turns for command in commands(grammar, tuple(bare)))
