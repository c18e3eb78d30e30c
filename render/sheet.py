"""The page that a figure is drawn on: the grammar's own, or one fitted round the figure."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.markup import stroke_reach
from lpipe.core.outlines import box, curves_of, extremes
from lpipe.core.paint import Page, Shape
from lpipe.core.path_data import read_path
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import significant
from lpipe.render.turtle import Figure

MARGIN = 0.03  # of the figure's longer side: enough to see that nothing is cut off
DIGITS = 4  # in a fitted page's size; more would be far finer than the margin
GRAZE = 0.03  # of the margin: ink that crosses the page's edge by less was meant to end there


@dataclass(frozen=True)
class Sheet:
    page: Page
    corner: complex = 0j  # the top left, in the figure's coordinates
    fitted: bool = False


def sheet_for(figure: Figure, grammar: Grammar, *, grown: bool) -> Sheet:
    if grammar.page and (grammar.page_size or not grown):
        return Sheet(grammar.page)
    low, high = bounds(figure, grammar)
    size = high - low
    margin = (MARGIN * max(size.real, size.imag) or grammar.start.step) * (1 + 1j)
    if grammar.page and figure.shapes:
        return _widened(grammar.page, low, high, margin.real)
    size += 2 * margin
    width, height = significant(size.real, DIGITS), significant(size.imag, DIGITS)
    page = replace(grammar.page or Page(0, 0), width=width, height=height)
    return Sheet(page, low - margin, fitted=True)


def _widened(page: Page, low: complex, high: complex, margin: float) -> Sheet:
    """The page, with each edge that the ink has crossed moved out beyond it."""
    crossings = overhangs(page, low, high).tolist()
    left, top, right, bottom = (
        significant(past + margin, DIGITS) if past > GRAZE * margin else 0 for past in crossings
    )
    width, height = round(left + page.width + right, 12), round(top + page.height + bottom, 12)
    return Sheet(replace(page, width=width, height=height), -complex(left, top), fitted=True)


def overhangs(page: Page, low: complex, high: complex) -> Floats:
    """How far a box reaches past the page's left, top, right and bottom edges."""
    return np.array([-low.real, -low.imag, high.real - page.width, high.imag - page.height])


def bounds(figure: Figure, grammar: Grammar) -> tuple[complex, complex]:
    """The top left and bottom right of the ink."""
    boxes = shape_boxes(figure)
    corners = [boxes[~np.isnan(boxes)]]
    if len(figure.segments):
        low, high = box(figure.segments)
        margin = figure.widths.max() / 2 * (1 + 1j)
        corners.append(np.array([low - margin, high + margin]))
    points = np.concatenate(corners, axis=None)
    return box(points) if len(points) else (grammar.start.at, grammar.start.at)


def shape_boxes(figure: Figure) -> Points:
    """The top left and bottom right of each placed shape. Markup is not measured: it has NaN."""
    placed = figure.placements
    corners = np.array([*map(_corners, figure.shapes)], complex).reshape(-1, 4)[placed.shapes]
    origin, x, y = np.hsplit(placed.frames, 3)
    corners = origin + x * corners.real + y * corners.imag
    is_rigid = np.array([shape.rigid_stroke for shape in figure.shapes], bool)[placed.shapes]
    margins = np.array([*map(stroke_reach, figure.shapes)])[placed.shapes] * (1 + 1j)
    margins *= np.where(is_rigid, 1, np.abs(placed.frames[:, 1:]).max(axis=1))
    low, high = (end(corners.real, 1) + 1j * end(corners.imag, 1) for end in (np.min, np.max))
    return np.column_stack([low - margins, high + margins])


def path_box(shape: Shape) -> tuple[complex, complex] | None:
    """The top left and bottom right of a shape's path, if it has one."""
    curves = curves_of(read_path(shape.path))
    return box(extremes(curves)) if len(curves) else None


def _corners(shape: Shape) -> list[complex]:
    low, high = path_box(shape) or (complex("nan+nanj"),) * 2
    return [low, complex(low.real, high.imag), high, complex(high.real, low.imag)]
