"""A figure as an SVG document."""

import heapq
import math
from collections.abc import Iterator
from html import escape
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lpipe.core.paint import Page, Pen, Shape
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral
from lpipe.render.sheet import Sheet, sheet_for
from lpipe.render.strokes import decimal, strokes
from lpipe.render.turtle import UNSET, Figure

PRECISION = 0.002  # of a short step: keeps its direction to about a tenth of a degree
MOST_DECIMALS = 15  # a double has no more


class _Element(NamedTuple):
    order: int  # the segments painted before it
    is_line: bool
    text: str


def to_svg(figure: Figure, grammar: Grammar, *, grown: bool = False) -> str:
    """On the grammar's own page; if it is `grown` or has none, on a page that fits the figure."""
    sheet = sheet_for(figure, grammar, grown=grown)
    unit = sheet.page.unit.removesuffix("px")
    width, height = numeral(sheet.page.width) + unit, numeral(sheet.page.height) + unit
    return document(figure, grammar, sheet, width=width, height=height)


def document(figure: Figure, grammar: Grammar, sheet: Sheet, **viewport: str) -> str:
    """The sheet, shown as the root element's `viewport` attributes say."""
    page, pen = sheet.page, grammar.pen
    root = _attributes(
        xmlns="http://www.w3.org/2000/svg",
        **({"xmlns:xlink": "http://www.w3.org/1999/xlink"} if grammar.shapes else {}),
        **viewport,
        viewBox=f"0 0 {numeral(page.width)} {numeral(page.height)}",
    )
    ink = _attributes(fill="none", stroke=pen.colour, stroke_width=pen.width)
    lines = [f"<svg{root}>"]
    if grammar.shapes:
        lines += ["<defs>", *map(_definition, grammar.shapes), "</defs>"]
    if page.paper:
        lines.append(f"<rect{_attributes(width=page.width, height=page.height, fill=page.paper)}/>")
    lines.append(f'<g{ink} stroke-linecap="round" stroke-linejoin="round">')
    return "\n".join([*lines, *_painting(figure, grammar, sheet), "</g>", "</svg>", ""])


def _definition(shape: Shape) -> str:
    """The fill is left to each copy, since the turtle may colour it."""
    attributes = _attributes(
        id=shape.name,
        stroke=shape.stroke or "none",
        stroke_width=shape.width if shape.stroke else None,
        opacity=None if shape.opacity == 1 else shape.opacity,
        d=shape.path,
    )
    return f"<path{attributes}/>"


def _painting(figure: Figure, grammar: Grammar, sheet: Sheet) -> Iterator[str]:
    decimals = _decimals(figure, sheet.page)
    elements = heapq.merge(
        _copies(figure, grammar.shapes, sheet.corner, decimals),
        _lines(figure, grammar.pen, sheet.corner, decimals),
    )
    for is_line, run in groupby(elements, lambda element: element.is_line):
        texts = [element.text for element in run]
        # On a group, so that translucent lines do not darken where one path meets the next.
        if is_line and grammar.pen.opacity < 1:
            texts = [f"<g{_attributes(opacity=grammar.pen.opacity)}>", *texts, "</g>"]
        yield from texts


def _decimals(figure: Figure, page: Page) -> int:
    """Enough for the shorter steps, and for a hundredth of the page if steps are long."""
    detail = max(page.width, page.height) / 100
    lengths = np.abs(np.diff(figure.segments))
    if len(visible := lengths[lengths > detail * 1e-9]):  # lines seen end-on have no length
        detail = min(detail, float(np.quantile(visible, 0.1)))
    return max(0, math.ceil(-math.log10(max(detail * PRECISION, 10**-MOST_DECIMALS))))


def _lines(figure: Figure, pen: Pen, corner: complex, decimals: int) -> Iterator[_Element]:
    for first, data in strokes(figure, corner, decimals):
        colour, width = f"#{figure.colours[first]:06x}", figure.widths[first]
        paint = _attributes(
            stroke=None if colour == pen.colour else colour,
            stroke_width=None if width == pen.width else f"{width:.4g}",
        )
        yield _Element(first, True, f'<path{paint} d="{data}"/>')


def _copies(
    figure: Figure, shapes: tuple[Shape, ...], corner: complex, decimals: int
) -> Iterator[_Element]:
    placed = figure.placements
    columns = placed.shapes, placed.frames, placed.colours, placed.after
    for number, frame, colour, after in zip(*columns, strict=True):
        shape, (origin, x, y) = shapes[number], frame.tolist()
        fill = shape.fill and (shape.fill if colour == UNSET else f"#{colour:06x}")
        matrix = _matrix(origin - corner, x, y, decimals)
        paint = _attributes(**{"xlink:href": f"#{shape.name}"}, fill=fill, transform=matrix)
        yield _Element(after, False, f"<use{paint}/>")


def _matrix(origin: complex, x: complex, y: complex, decimals: int) -> str:
    axes = (f"{round(value, 12):z.6g}" for value in (x.real, x.imag, y.real, y.imag))
    shift = (decimal(value, decimals) for value in (origin.real, origin.imag))
    return f"matrix({' '.join([*axes, *shift])})"


def _attributes(**values: str | float | None) -> str:
    """Those that are not None, each after a space."""
    return "".join(
        f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else numeral(value)}"'
        for name, value in values.items()
        if value is not None
    )
