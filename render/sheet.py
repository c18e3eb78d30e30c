"""The page that a figure is drawn on: the grammar's own, or one fitted round the figure."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.paint import Page, Shape
from lpipe.lsystem.grammar import Grammar
from lpipe.render.turtle import Figure

MARGIN = 0.03  # of the figure's longer side: enough to see that nothing is cut off


@dataclass(frozen=True)
class Sheet:
    page: Page
    corner: complex = 0j  # the top left, in the figure's coordinates
    fitted: bool = False


def sheet_for(figure: Figure, grammar: Grammar, *, grown: bool) -> Sheet:
    if grammar.page and not grown:
        return Sheet(grammar.page)
    low, high = bounds(figure, grammar)
    size = high - low
    margin = (MARGIN * max(size.real, size.imag) or grammar.start.step) * (1 + 1j)
    size += 2 * margin
    page = replace(grammar.page or Page(0, 0), width=_tidy(size.real), height=_tidy(size.imag))
    return Sheet(page, low - margin, fitted=True)


def _tidy(length: float) -> float:
    """Without digits far finer than the margin."""
    return float(f"{length:.4g}")


def bounds(figure: Figure, grammar: Grammar) -> tuple[complex, complex]:
    """The top left and bottom right of the ink."""
    corners = [_shape_corners(figure, grammar)]
    if len(figure.segments):
        low, high = _box(figure.segments)
        reach = figure.widths.max() / 2 * (1 + 1j)
        corners.append(np.array([low - reach, high + reach]))
    points = np.concatenate(corners, axis=None)
    return _box(points) if len(points) else (grammar.start.at, grammar.start.at)


def _box(points: Points) -> tuple[complex, complex]:
    x, y = points.real, points.imag
    return complex(x.min(), y.min()), complex(x.max(), y.max())


def _shape_corners(figure: Figure, grammar: Grammar) -> Points:
    """The corners of every placed shape's own box, on the page."""
    boxes = np.array([_corners(shape) for shape in grammar.shapes], complex).reshape(-1, 4)
    corners = boxes[figure.placements.shapes]
    origin, x, y = np.hsplit(figure.placements.frames, 3)
    placed: Points = origin + x * corners.real + y * corners.imag
    return placed


def _corners(shape: Shape) -> list[complex]:
    import svgelements  # costs more to import than a line drawing does to draw

    left, top, right, bottom = svgelements.Path(shape.path).bbox() or (0, 0, 0, 0)
    reach = shape.width / 2 if shape.stroke else 0
    return [
        complex(x, y) for x in (left - reach, right + reach) for y in (top - reach, bottom + reach)
    ]
