"""What a report needs to redraw a grammar in the browser: the grammar as data, and sliders."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from html import escape
from textwrap import shorten
from typing import Any, Literal

import numpy as np

from lpipe.core.markup import paint_of, stroke_reach
from lpipe.core.paint import PIXELS_PER_UNIT, Shape
from lpipe.lsystem.grammar import HORIZON, SCALE, Grammar, Modules, Number
from lpipe.lsystem.productions import Productions
from lpipe.lsystem.symbols import Action, commands
from lpipe.pipeline.kinds.outcome import Outcome
from lpipe.pipeline.report.meanings import is_switch, meaning_of
from lpipe.render import png, sheet
from lpipe.render.svg_shapes import linked
from lpipe.render.turtle import Figure, figure_of

MARKS = 100_000  # lines that a browser draws in a moment
COPY_MARKS = 8  # lines that take it as long as one copy of a shape
MORE_STEPS = 8  # few figures are still small enough to draw after so many more
NOTCHES = 40  # at the least, between a measure and nothing
SEEDS = 100  # whose samples a page can draw


def load_of(figure: Figure) -> float:
    """The figure's size, as a share of the most that a page can redraw."""
    return (len(figure.segments) + COPY_MARKS * len(figure.placements)) / MARKS


def model_of(grammar: Grammar) -> dict[str, Any]:
    """The grammar as the plain data that the page's rewriting engine and turtle work from.

    A module is its letter's number and its arguments. A call is its operation and operands.
    """
    table, start = Productions(grammar), grammar.start
    codes = {letter: code for code, letter in enumerate(table.alphabet)}

    def context(modules: Modules) -> list[dict[str, int]]:
        return [{"code": codes.get(m.letter, -1), "nesting": _nesting(m.symbol)} for m in modules]

    return {
        "letters": _letters(grammar, table),
        "rules": [  # and last, one that yields the axiom
            {
                "parameters": rule.names,
                "left": context(rule.left),
                "right": context(rule.right),
                "context": int(kind),
                "condition": rule.condition,
                "probability": rule.probability,
                "successor": [(codes[m.letter], *m.arguments) for m in rule.successor],
            }
            for rule, kind in [*zip(table.rules, table.contexts, strict=True)][len(codes) :]
        ],
        "numbers": [asdict(number) for number in grammar.numbers],
        "byChance": not table.is_deterministic,
        "generators": [] if table.is_deterministic else [*map(_generator, range(SEEDS))],
        "isLocal": table.is_local,
        "pull": grammar.tropism.pull if grammar.tropism else (0, 0, 0),
        "steps": grammar.steps,
        "stepsGrow": grammar.steps_grow,
        "angle": grammar.angle,
        "start": [start.at.real, start.at.imag, start.heading, start.step],
        "page": grammar.page and asdict(grammar.page),
        "pageSize": grammar.page_size,
        "pen": asdict(grammar.pen),
        "shapes": [*map(_shape, grammar.shapes)],
        "defs": linked(grammar.defs),
        "limits": {"marks": MARKS, "copy": COPY_MARKS},
        "sheet": {"margin": sheet.MARGIN, "digits": sheet.DIGITS, "graze": sheet.GRAZE},
        "png": {
            "zoom": PIXELS_PER_UNIT[grammar.page.unit if grammar.page else "px"],
            "longest": png.LONGEST_SIDE,
            "vast": png.VAST,
            "hairline": png.HAIRLINE,
        },
    }


def _generator(seed: int) -> list[str]:
    """The state and the increment of NumPy's PCG64, which are too long for JSON's numbers."""
    state = np.random.default_rng(seed).bit_generator.state["state"]
    return [hex(state["state"]), hex(state["inc"])]


def _letters(grammar: Grammar, table: Productions) -> list[dict[str, Any]]:
    """What each letter tells the turtle, and the rules that may rewrite it."""
    shapes = {shape.name: number for number, shape in enumerate(grammar.shapes)}
    ignored = set(grammar.ignore)
    rows = zip(table.alphabet, commands(grammar, table.alphabet), table.candidates, strict=True)
    return [
        {
            "code": code,
            "nesting": _nesting(letter.symbol),
            "ignored": letter.symbol in ignored,
            "cuts": table.cuts and letter.symbol == "%",
            "action": command.action.name.lower(),
            "sign": command.sign,
            "shape": shapes.get(letter.symbol),
            "rules": [production - len(table.alphabet) for production in candidates],
        }
        for code, (letter, command, candidates) in enumerate(rows)
    ]


def _nesting(symbol: str) -> int:
    return (symbol == "[") - (symbol == "]")


def _shape(shape: Shape) -> dict[str, Any]:
    box = sheet.path_box(shape)
    return {
        "markup": linked(shape.markup) or f'<path d="{escape(shape.path)}"/>',
        "paint": {} if shape.markup else paint_of(shape),
        "takesColour": bool(shape.fill and not shape.markup),
        "rigid": shape.rigid_stroke and bool(shape.stroke) and shape.width,
        "box": box and np.array(box, complex).view(float).tolist(),
        "reach": stroke_reach(shape),
    }


@dataclass(frozen=True)
class Slider:
    """A control that moves by whole notches, and at notch 0 has the value that was found."""

    role: Literal["grow", "reveal", "angle", "around", "number"]
    name: str
    value: float
    notch: float
    low: int  # in notches
    high: int
    unit: str = ""
    meaning: str = ""


def sliders_for(outcome: Outcome) -> Iterator[Slider]:
    grammar = outcome.grammar
    named = {
        number: _explained(_slider(number, outcome), outcome)
        for number in grammar.numbers
        if number.formula is None and number.name not in (HORIZON, SCALE)  # which draw nothing
    }
    yield _growth(grammar, [slider for number, slider in named.items() if number.grows])
    if outcome.has_depth and _turns(grammar, 0, 1) - {Action.YAW}:
        yield Slider("around", "Look round", 0, 5, -36, 36, "degrees")
    if _turns(grammar, 0) and "angle" not in grammar.values:  # `--set angle` would mean that one
        low, high = math.ceil(-2 * grammar.angle), math.floor(2 * (180 - grammar.angle))
        meaning = "Of each turn that has no number of its own"
        yield Slider(
            "angle", "angle", grammar.angle, 0.5, min(low, 0), max(high, 0), "degrees", meaning
        )
    yield from named.values()


def _explained(slider: Slider, outcome: Outcome) -> Slider:
    unit, meaning = meaning_of(slider.name, outcome)
    return replace(slider, unit=unit, meaning=meaning)


def _growth(grammar: Grammar, growing: list[Slider]) -> Slider:
    """The slider for `--grow`. What cannot grow is instead revealed from its root outward."""
    if grammar.steps_grow and (steps := grammar.iterations()) is not None:
        meaning = "How many times the rules are applied"
        return Slider("grow", "Grow", 0, 1, -steps, _more_steps(grammar, steps), "steps", meaning)
    if not growing:
        return Slider("reveal", "Drawn", 100, 2, -50, 0, "%", "From the root outward")
    notch = min(slider.notch for slider in growing)
    low = max(round(slider.low * slider.notch / notch) for slider in growing)
    high = max(round(slider.high * slider.notch / notch) for slider in growing)
    unit, *others = {slider.unit for slider in growing}
    meaning = "Adds to " + shorten(
        ", ".join(slider.name for slider in growing), 60, placeholder=" …"
    )
    return Slider("grow", "Grow", 0, notch, low, high, "" if others else unit, meaning)


def _more_steps(grammar: Grammar, steps: int) -> int:
    """How many more steps the page could draw, if each multiplies the figure as the last did."""
    before, now = (load_of(figure_of(grammar.grown(k))) for k in (-min(steps, 1), 0))
    if not 0 < before < now:
        return MORE_STEPS
    return min(max(1, math.floor(math.log(1 / now, now / before))), MORE_STEPS)


def _slider(number: Number, outcome: Outcome) -> Slider:
    """A switch, a count or a measure."""
    name, value, whole = number.name, number.value, int(number.value)
    if is_switch(name, outcome):
        return Slider("number", name, value, 1, -whole, 1 - whole)
    if number.grows and not outcome.grows_in_time and value == whole:
        return Slider("number", name, value, 1, min(0, 1 - whole), max(whole, 5))
    return _measure(number)


def _measure(number: Number) -> Slider:
    name, value = number.name, number.value
    notch = 10.0 ** math.floor(math.log10((abs(value) or 1) / NOTCHES))
    reach = math.floor((abs(value) or 1) / notch + 1e-9)
    return Slider("number", name, value, notch, -reach, reach)


def _turns(grammar: Grammar, *arities: int) -> set[Action]:
    """The turns that the grammar makes with so many arguments."""
    table = commands(grammar, tuple(one for one in grammar.alphabet if one.arity in arities))
    return {command.action for command in table} & {Action.YAW, Action.PITCH, Action.ROLL}
