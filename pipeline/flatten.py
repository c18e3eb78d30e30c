"""Restate a figure's markup as plain paths, since a plotter ignores clips."""

from dataclasses import replace

import numpy as np

from lpipe.core.outlines import decimals_for
from lpipe.core.paint import Page, Shape
from lpipe.core.path_data import write_path
from lpipe.lsystem.grammar import Grammar
from lpipe.render.turtle import UNSET, Figure, Placements
from lpipe.vision.art.descriptors import spans
from lpipe.vision.io.svg.read import cut_marks

PRECISION = 1e-6  # of the page's longer side


def flattened(figure: Figure, grammar: Grammar) -> Figure:
    """With each piece of markup that only clips plain paths replaced by what shows of those."""
    shapes, placed = [*figure.shapes], figure.placements
    firsts, counts = np.arange(len(shapes)), np.ones(len(shapes), np.int64)
    for number, shape in enumerate(figure.shapes):
        if shape.markup and (parts := _plain(shape, grammar)) is not None:
            firsts[number], counts[number] = len(shapes), len(parts)
            shapes += parts
    whole, part = spans(counts[placed.shapes])
    numbers = firsts[placed.shapes][whole] + part
    colours = np.where(numbers < len(figure.shapes), placed.colours[whole], UNSET)
    groups = np.append(0, counts[placed.shapes].cumsum())[placed.groups]
    groups = groups[groups[:, 1] - groups[:, 0] > 1]
    placements = Placements(numbers, placed.frames[whole], colours, placed.after[whole], groups)
    return replace(figure, placements=placements, shapes=tuple(shapes))


def _plain(shape: Shape, grammar: Grammar) -> list[Shape] | None:
    """None if it is more than clipped paths, or has sizes that are shares of an unknown page."""
    if not grammar.page and "%" in shape.markup:
        return None
    page = grammar.page or Page(1000, 1000)
    if (marks := cut_marks(shape, grammar.defs, page)) is None:
        return None
    decimals = decimals_for(PRECISION * max(page.width, page.height))
    return [replace(mark.look, path=write_path(mark.outlines, decimals)) for mark in marks]
