"""A grammar as the plain data that the page's own rewriting engine and turtle work from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, replace
from html import escape
from typing import Any

import numpy as np

from lpipe.core.markup import paint_of
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.productions import Productions
from lpipe.lsystem.symbols import commands
from lpipe.render.sheet import shape_boxes
from lpipe.render.svg_shapes import linked
from lpipe.render.turtle import UNSET, Figure, Placements

MARKS = 100_000  # lines that a browser draws in a moment
COPY_MARKS = 8  # lines that take it as long as one copy of a shape


def load_of(figure: Figure) -> float:
    """The figure's size, as a share of the most that a page can redraw."""
    return (len(figure.segments) + COPY_MARKS * len(figure.placements)) / MARKS


def model_of(grammar: Grammar, figure: Figure) -> dict[str, Any]:
    """A module is its letter's number and its arguments. A call is its operation and operands."""
    rules = [*grammar.rules, Rule("", grammar.axiom)]
    letters = tuple(dict.fromkeys(_letter(module) for rule in rules for module in rule.successor))
    codes = {letter: code for code, letter in enumerate(letters)}
    start = grammar.start
    return {
        "letters": _letters(grammar, letters),
        "rules": [  # and last, one that yields the axiom
            {
                "parameters": rule.parameters,
                "condition": rule.condition,
                "probability": rule.probability,
                "successor": [(codes[_letter(m)], *m.arguments) for m in rule.successor],
            }
            for rule in rules
        ],
        "numbers": [asdict(number) for number in grammar.numbers],
        "byChance": not Productions(grammar).is_deterministic,
        "steps": grammar.steps,
        "stepsGrow": grammar.steps_grow,
        "angle": grammar.angle,
        "start": [start.at.real, start.at.imag, start.heading, start.step],
        "page": grammar.page and asdict(grammar.page),
        "pen": asdict(grammar.pen),
        "shapes": _shapes(grammar, figure),
        "defs": linked(grammar.defs),
        "limits": {"marks": MARKS, "copy": COPY_MARKS},
    }


def _letter(module: Module) -> tuple[str, int]:
    return module.symbol, len(module.arguments)


def _letters(grammar: Grammar, letters: Sequence[tuple[str, int]]) -> list[dict[str, Any]]:
    """What each letter tells the turtle, and the rules that may rewrite it."""
    shapes = {shape.name: number for number, shape in enumerate(grammar.shapes)}
    rules = defaultdict(list)
    for number, rule in enumerate(grammar.rules):
        if rule.probability != 0:
            rules[rule.predecessor, len(rule.parameters)].append(number)
    return [
        {
            "action": command.action.name.lower(),
            "sign": command.sign,
            "shape": shapes.get(letter[0]),
            "rules": rules[letter],
        }
        for letter, command in zip(letters, commands(grammar, tuple(letters)), strict=True)
    ]


def _shapes(grammar: Grammar, figure: Figure) -> list[dict[str, Any]]:
    numbers = np.arange(len(grammar.shapes))
    upright = np.tile([0, 1, 1j], (len(numbers), 1))
    once_each = Placements(numbers, upright, numbers * 0 + UNSET, numbers * 0, numbers[:0])
    boxes = shape_boxes(replace(figure, placements=once_each), grammar)
    return [
        {
            "markup": linked(shape.markup) or f'<path d="{escape(shape.path)}"/>',
            "paint": {} if shape.markup else paint_of(shape),
            "takesColour": bool(shape.fill and shape.path),
            "rigid": shape.rigid_stroke and bool(shape.stroke) and shape.width,
            "box": np.nan_to_num(box).view(float).tolist(),
        }
        for shape, box in zip(grammar.shapes, boxes, strict=True)
    ]
