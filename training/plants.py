"""Grow plants from the stochastic grammars in `grammars/`, each with traits of its own.

A grammar opens an organ with the colour `'(kind,0,0)`. The organ's number is put in the other two
channels before the word is traced, and so every line of the figure knows its organ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Points, Segments
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.word import Letter
from lpipe.render.turtle import trace
from lpipe.vision.plant.polylines import resampled

# For each grammar, the range of each named number. One given in whole numbers stays whole.
TRAITS: dict[str, dict[str, tuple[float, float]]] = {
    "rosette": {
        "leaves": (2, 28),
        "divergence": (125.0, 150.0),
        "whorled": (-9.0, 1.0),
        "strappy": (-14.0, 1.0),
        "youth": (0.1, 0.75),
        "heart": (0.7, 1.15),
        "cotyledon": (0.35, 1.1),
        "cotyledon_breadth": (0.6, 1.5),
        "petiole": (0.12, 0.62),
        "stalk": (0.02, 0.08),
        "breadth": (0.3, 1.05),
        "skew": (0.7, 1.5),
        "bluntness": (0.4, 0.75),
        "bend": (0.0, 3.0),
    },
    "bush": {
        "leaves": (8, 60),
        "size": (0.25, 0.6),
        "breadth": (0.5, 0.95),
        "skew": (0.6, 1.1),
        "bluntness": (0.5, 0.9),
    },
    "grass": {
        "leaves": (4, 16),
        "internode": (0.02, 0.22),
        "culm": (0.012, 0.05),
        "breadth": (0.03, 0.12),
        "insertion": (15.0, 60.0),
        "droop": (5.0, 42.0),
        "kink": (1.0, 10.0),
        "lean": (0.0, 6.0),
        "withered": (-2.0, 3.0),
        "twist": (0.2, 0.95),
        "sturdiness": (25.0, 120.0),
    },
    "herb": {
        "leaves": (2, 16),
        "internode": (0.005, 0.22),
        "stem": (0.008, 0.04),
        "branching": (-0.3, 0.3),
        "insertion": (30.0, 80.0),
        "flowers": (-22.0, 12.0),
        "size": (0.15, 0.8),
        "petiole": (0.05, 0.55),
        "breadth": (0.3, 1.0),
        "skew": (0.65, 1.3),
        "bluntness": (0.55, 1.1),
        "droop": (0.0, 7.0),
    },
    "panicle": {
        "nodes": (4, 8),
        "insertion": (35.0, 75.0),
        "flower": (0.008, 0.022),
        "blades": (0, 5),
    },
    "sticks": {
        "sticks": (1, 9),
        "tufted": (-1.0, 1.0),
        "girth": (0.003, 0.035),
        "insertion": (12.0, 80.0),
    },
    "tree": {
        "internodes": (7, 14),
        "trunk": (0.015, 0.06),
        "branching": (0.35, 0.8),
        "insertion": (30.0, 80.0),
        "vigour": (0.4, 0.7),
        "wander": (3.0, 16.0),
        "lift": (0.0, 12.0),
        "blossom": (-1.0, 1.0),
    },
    "taproot": {
        "girth": (0.003, 0.012),
        "wander": (2.0, 16.0),
        "gravity": (0.5, 10.0),
        "branching": (0.02, 0.7),
        "bare": (6, 30),
        "lateral": (0.1, 0.7),
        "insertion": (50.0, 90.0),
        "sag": (-2.0, 12.0),
    },
    "seminal": {
        "axes": (3, 9),
        "spread": (4.0, 70.0),
        "girth": (0.008, 0.035),
        "wander": (0.5, 8.0),
        "gravity": (0.0, 8.0),
        "branching": (-0.5, 0.1),
    },
}
NARROWEST = 0.5  # pixels; a narrower organ would be labelled, but could not be seen
_COLOUR = Letter("'", 3)


class OrganKind(IntEnum):
    LEAF, STEM, ROOT, FLOWER = 1, 2, 3, 4


@dataclass(frozen=True)
class GrownOrgan:
    kind: OrganKind
    curve: Points  # its middle line, from its base to its tip
    widths: Floats  # at each point of the curve


Organs: TypeAlias = Sequence[GrownOrgan]


def placed(organs: Organs, at: complex, pose: complex) -> Organs:
    """A plant turned and scaled by `pose`, with its base `at` a point."""
    return [
        GrownOrgan(o.kind, at + pose * o.curve, (abs(pose) * o.widths).clip(NARROWEST))
        for o in organs
    ]


def bundled(roots: Organs, rng: np.random.Generator) -> Organs:
    """Wet roots cling together: some of those that bear no other run on beside a neighbour."""
    starts, done = np.array([root.curve[0] for root in roots]), [roots[0]]
    for root in roots[1:]:
        middle = root.curve[len(root.curve) // 2 :]
        host = min(done, key=lambda other: abs(other.curve[-1] - middle).min())
        along = resampled(host.curve, 10 * len(host.curve))
        gaps = along[abs(root.curve[:, None] - along).argmin(axis=1)] - root.curve
        is_near = abs(gaps[-1]) < 0.35 * abs(root.curve[-1] - root.curve[0])
        others = starts[abs(starts - root.curve[0]) > root.widths.max()]
        is_bare = (abs(root.curve[:, None] - others) > root.widths.max()).all()
        if is_near and is_bare and rng.random() < 0.7:
            pull = np.linspace(0, rng.uniform(1, 2.5), len(gaps)).clip(0, 1) * np.pi / 2
            apart = rng.uniform(0.3, 1) * root.widths * np.exp(1j * np.angle(gaps.sum()))
            root = replace(root, curve=root.curve + np.sin(pull) ** 3 * (gaps - apart))
        done.append(root)
    return done


@cache
def grow(name: str, seed: int) -> Organs:
    """The organs of a plant, in the order of its word. It starts at 0, and reaches 1 from there."""
    grammar, rng = _grammar(name), np.random.default_rng(seed)
    numbers = (replace(n, value=_trait(*TRAITS[name][n.name], rng)) for n in grammar.numbers)
    grammar = replace(grammar, numbers=tuple(numbers))
    word = derive(grammar, rng)
    kinds = word.offsets[:-1][word.codes == word.alphabet.index(_COLOUR)]
    word.arguments[kinds + 1], word.arguments[kinds + 2] = divmod(np.arange(len(kinds)), 256)
    figure = trace(word, grammar)
    size = np.abs(figure.segments).max()
    lines = {colour: figure.colours == colour for colour in dict.fromkeys(figure.colours.tolist())}
    return tuple(
        _organ(OrganKind(colour >> 16), figure.segments[own] / size, figure.widths[own] / size)
        for colour, own in lines.items()
    )


@cache
def _grammar(name: str) -> Grammar:
    return Grammar.parse((Path(__file__).parent / "grammars" / f"{name}.lsys").read_text("utf-8"))


def _trait(low: float, high: float, rng: np.random.Generator) -> float:
    """A value in the range. Small counts are the likelier, as most photos are of young plants."""
    if isinstance(low, int):
        return float(int(low + (high + 1 - low) * rng.random() ** 2))
    return rng.uniform(low, high)


def _organ(kind: OrganKind, segments: Segments, widths: Floats) -> GrownOrgan:
    """Each line gives its width at its middle. A leaf or a flower ends in a point."""
    curve = np.r_[segments[0, 0], segments.mean(axis=1), segments[-1, 1]]
    last = 0 if kind in (OrganKind.LEAF, OrganKind.FLOWER) else widths[-1]
    return GrownOrgan(kind, curve, np.r_[widths[0], widths, last])
