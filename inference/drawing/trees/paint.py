"""How a tree's width and colour change from level to level, as parameters of its apex."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from lpipe.core.arrays import Floats, Segments
from lpipe.core.geometry import lengths, pixel_of
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.fitting import roundest
from lpipe.inference.drawing.trees.tree_rule import TreeRule
from lpipe.lsystem.build import Operand, Symbolic, apply, joined, module
from lpipe.lsystem.grammar import Modules, Number
from lpipe.lsystem.notation import significant
from lpipe.vision.drawing.read import Drawing

MOST_MEASURED = 200  # apices of a level
TAPERS = 1.5  # pixels by which a trunk must be wider than its twigs, to be called so
CLEAR = 4  # widths; a shorter line's width is lost among its neighbours
WIDTH_ERROR = 0.8  # pixels of width
TINTED = 40  # levels of 255 by which twigs must differ in hue from the trunk, to be called so


@dataclass(frozen=True)
class Law:
    """One parameter that each apex hands on to those that it makes."""

    name: str
    first: Operand
    passed: Operand
    command: Callable[[Operand], Modules]  # which sets the pen by it
    numbers: tuple[Number, ...]


@dataclass(frozen=True)
class Paint:
    laws: tuple[Law, ...]

    @property
    def parameters(self) -> list[str]:
        return [law.name for law in self.laws]

    @property
    def first(self) -> list[Operand]:
        return [law.first for law in self.laws]

    @property
    def passed(self) -> list[Operand]:
        return [law.passed for law in self.laws]

    @property
    def numbers(self) -> list[Number]:
        return [number for law in self.laws for number in law.numbers]

    def commands(self, *values: Operand) -> Modules:
        return joined(*(law.command(value) for law, value in zip(self.laws, values, strict=True)))


def paint_of(tree: TreeRule, drawing: Drawing) -> Paint:
    if drawing.colours is None:
        return Paint(())
    levels = tree.lines(MOST_MEASURED)[: tree.levels]
    middles = (pixel_of(level.mean(axis=1), drawing.ink.mask.shape) for level in levels)
    colours = np.array([np.median(drawing.colours[pixels], axis=0) for pixels in middles])
    laws = _taper(levels, drawing), _tint(colours)
    return Paint(tuple(law for law in laws if law))


def _taper(levels: Sequence[Segments], drawing: Drawing) -> Law | None:
    """A width that shrinks by one ratio, unless all lines are as wide."""
    outline, ink = Neighbours(drawing.outline), drawing.ink
    gaps = (outline.nearest(level @ np.array([[0.6, 0.5], [0.4, 0.5]]))[0] for level in levels)
    widths = np.array([2 * np.median(level) for level in gaps])
    sizes = np.array([np.median(lengths(level)) for level in levels])
    widths = widths[: max(2, np.count_nonzero(sizes > CLEAR * widths))]
    if widths[0] < widths[-1] + TAPERS:
        return None
    slope, trunk = np.polyfit(np.arange(len(widths)), np.log(widths), 1, w=widths)
    width = Number("width", roundest(math.exp(trunk) / ink.scale, WIDTH_ERROR / ink.scale))
    taper = Number("taper", roundest(math.exp(slope), 0.02))
    return Law("w", "width", Symbolic("w") * "taper", lambda w: module("!", w), (width, taper))


def _tint(colours: Floats) -> Law | None:
    """A blend from the trunk's colour to the twigs', which rises evenly or ever faster up to 1."""
    base, change = colours[0], colours[-1] - colours[0]
    if np.ptp(change) < TINTED:  # thin twigs are only paler
        return None
    shares, levels = (colours - base) @ change / (change @ change), np.arange(len(colours))
    blend = Symbolic("c")
    ramps = [(0.0, 1 / end, blend + "tint", levels / end) for end in levels[1:]]
    for rate, end in product((1.5, 2.0, 3.0, 10.0), levels[1:]):
        first = significant(rate**-end, 2)
        ramps.append((first, rate, blend * "tint", first * rate**levels))
    first, rate, passed, _ = min(ramps, key=lambda r: np.square(r[3].clip(max=1) - shares).sum())

    def command(share: Operand) -> Modules:
        return module("'", *(_blended(a, b, share) for a, b in zip(base, change, strict=True)))

    numbers = (Number("tint", significant(rate, 2)),)
    return Law("c", first, apply("min", 1, passed), command, numbers)


def _blended(base: float, change: float, share: Operand) -> Operand:
    if not isinstance(share, str):
        return round(base)
    return apply("+" if change > 0 else "-", round(base), round(abs(change)) * Symbolic(share))
