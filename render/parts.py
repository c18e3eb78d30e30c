"""Where the named parts of a grammar lie on its page, and a picture that labels them."""

from dataclasses import replace
from html import escape
from itertools import cycle

import numpy as np

from lpipe.core.markup import tag
from lpipe.core.outlines import box
from lpipe.core.paint import Shape
from lpipe.lsystem.build import branch
from lpipe.lsystem.edit import runs, substituted, unused_name
from lpipe.lsystem.grammar import Grammar, Module, Modules, Start
from lpipe.render.sheet import bounds, shape_boxes, sheet_for
from lpipe.render.turtle import figure_of

COLOURS = "#d55e00", "#0072b2", "#009e73", "#cc79a7"  # told apart by colour-blind eyes too
LETTERING = 1 / 40  # of the page's longer side


def extent(grammar: Grammar, word: Modules) -> tuple[complex, float]:
    """The middle of what a word draws, in the turtle's own frame, and its longer side."""
    alone = replace(grammar, axiom=word, start=Start(0, 0, grammar.start.step))
    low, high = bounds(figure_of(alone), alone)
    return (low + high) / 2, max((high - low).real, (high - low).imag)


def first_use(grammar: Grammar, symbol: str) -> tuple[complex, tuple[complex, complex]] | None:
    """The turtle's heading where a symbol is first used, and the corners of what it then places."""
    flag = Module(unused_name("flag", [shape.name for shape in grammar.shapes]))
    flagged = substituted(grammar, symbol, lambda module: (flag, module, flag))
    flagged = replace(flagged, shapes=(*grammar.shapes, Shape(flag.symbol, "M0 0L1 0")))
    figure = figure_of(flagged)
    flags = np.flatnonzero(figure.placements.shapes == len(grammar.shapes))
    if not len(flags):
        return None
    at, heading, _ = figure.placements.frames[flags[0]].tolist()
    boxes, placed = shape_boxes(figure), figure.placements.shapes
    corners = boxes[flags[0] + 1 : flags[1]]
    if not len(corners):  # it may add to a polygon, which is painted later
        corners = boxes[flags[1] :][placed[flags[1] :] > len(grammar.shapes)][:1]
    corners = corners[~np.isnan(corners)]
    return heading, box(corners) if len(corners) else (at, at)


def labelled(grammar: Grammar) -> Grammar:
    """The grammar, with a named frame drawn round the first instance of each run."""
    page = sheet_for(figure_of(grammar), grammar, grown=False).page
    size, frames, labels = LETTERING * max(page.width, page.height), [], list[complex]()
    for (name, letter), colour in zip(runs(grammar).items(), cycle(COLOURS), strict=False):
        if use := first_use(grammar, letter):
            low, high = use[1]
            at = complex(max(low.real, 0), max(low.imag - size / 3, size))
            while any(abs((at - o).imag) < size and abs(at - o) < 8 * size for o in labels):
                at += 1.2j * size
            labels.append(at)
            text = f"{name} = {grammar.values[name]:g}"
            frames.append(_frame(low, high, colour, size) + _label(text, at, colour, size))
    at = -grammar.start.at
    to_page = {"transform": f"rotate({grammar.start.heading}) translate({at.real} {at.imag})"}
    name = unused_name("labels", [shape.name for shape in grammar.shapes])
    key = Shape(name, markup=tag("g", to_page, "".join(frames)))
    axiom = *branch(grammar.axiom), Module(name)
    return replace(grammar, axiom=axiom, shapes=(*grammar.shapes, key))


def _frame(low: complex, high: complex, colour: str, size: float) -> str:
    path = f"M{low.real:g} {low.imag:g}H{high.real:g}V{high.imag:g}H{low.real:g}Z"
    return tag(
        "path", {"d": path, "fill": "none", "stroke": colour, "stroke-width": f"{size / 8:g}"}
    )


def _label(text: str, at: complex, colour: str, size: float) -> str:
    place = {"x": f"{at.real:g}", "y": f"{at.imag:g}", "font-size": f"{size:g}"}
    halo = {"stroke": "#fff", "stroke-width": f"{size / 4:g}", "paint-order": "stroke"}
    return tag("text", place | halo | {"fill": colour, "font-family": "sans-serif"}, escape(text))
