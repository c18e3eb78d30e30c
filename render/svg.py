"""A figure as an SVG document."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.markup import INITIAL
from lpipe.core.outlines import decimals_for
from lpipe.core.paint import Page, Pen
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral
from lpipe.render.copies import Stamp, attributes, linked, stamps
from lpipe.render.groups import nesting
from lpipe.render.sheet import Sheet, sheet_for
from lpipe.render.strokes import strokes
from lpipe.render.turtle import Figure

PRECISION = 0.002  # of a short step: keeps its direction to about a tenth of a degree
SHAPE_DETAIL = 0.0005  # of the page: what stands for a short step in placing shapes

_INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"


class _Element(NamedTuple):
    order: int  # the segments painted before it
    is_line: bool
    layer: str
    text: str


def to_svg(figure: Figure, grammar: Grammar, *, grown: bool = False, flatten: bool = False) -> str:
    """On the grammar's own page; if it is `grown` or has none, on a page that holds the figure.

    Each shape is defined once and placed by `use`, or with `flatten` written out as plain paths.
    """
    sheet = sheet_for(figure, grammar, grown=grown)
    unit = sheet.page.unit.removesuffix("px")
    width, height = numeral(sheet.page.width) + unit, numeral(sheet.page.height) + unit
    return document(figure, grammar, sheet, {"width": width, "height": height}, flatten=flatten)


def document(
    figure: Figure,
    grammar: Grammar,
    sheet: Sheet,
    viewport: Mapping[str, str],
    *,
    flatten: bool = False,
) -> str:
    """The sheet, shown as the root element's `viewport` attributes say."""
    page, decimals = sheet.page, _decimals(figure, sheet.page)
    ink = _ink(grammar.pen) if len(figure.segments) else {}
    shapes = [*stamps(grammar.shapes, figure.placements, {**INITIAL, **ink}, decimals)]
    root = {
        "xmlns": "http://www.w3.org/2000/svg",
        "xmlns:xlink": "http://www.w3.org/1999/xlink" if grammar.shapes or grammar.defs else None,
        "xmlns:inkscape": _INKSCAPE if any(shape.layer for shape in grammar.shapes) else None,
        **viewport,
        "viewBox": f"0 0 {numeral(page.width)} {numeral(page.height)}",
        # A plotter would draw round a rectangle of paper.
        "style": f"background-color:{page.paper}" if page.paper and flatten else None,
    }
    lines = [f"<svg{attributes(root)}>"]
    defs = [linked(grammar.defs)] if grammar.defs else []
    if defs := defs + [shape.definition() for shape in shapes if not flatten]:
        lines += ["<defs>", *defs, "</defs>"]
    if page.paper and not flatten:
        paper = attributes({"width": page.width, "height": page.height, "fill": page.paper})
        lines.append(f"<rect{paper}/>")
    elements = heapq.merge(
        _copies(figure, grammar, shapes, sheet.corner, flatten),
        _lines(figure, grammar.pen, sheet.corner, decimals),
        key=attrgetter("order", "is_line"),
    )
    return "\n".join([*lines, *_layers(elements, ink, grammar.pen.opacity), "</svg>", ""])


def _ink(pen: Pen) -> dict[str, str]:
    return {
        "fill": "none",
        "stroke": pen.colour,
        "stroke-width": numeral(pen.width),
        "stroke-linecap": "round",
        "stroke-linejoin": "round",
    }


def _decimals(figure: Figure, page: Page) -> int:
    """Enough for the shorter steps, and for a hundredth of the page if steps are long."""
    detail = max(page.width, page.height) * (SHAPE_DETAIL if len(figure.placements) else 0.01)
    lengths = np.abs(np.diff(figure.segments))
    if len(visible := lengths[lengths > detail * 1e-9]):  # lines seen end-on have no length
        detail = min(detail, float(np.quantile(visible, 0.1)))
    return decimals_for(detail * PRECISION)


def _layers(elements: Iterator[_Element], ink: Mapping[str, str], opacity: float) -> Iterator[str]:
    numbers = count(1)
    for name, members in groupby(elements, attrgetter("layer")):
        layer = {"inkscape:groupmode": "layer", "inkscape:label": name}
        own = {"id": f"layer.{next(numbers)}", **layer, **ink} if name else ink
        texts = []
        for is_line, run in groupby(members, attrgetter("is_line")):
            # On a group, so that translucent lines do not darken where one path meets the next.
            fade = {"opacity": opacity} if is_line and opacity < 1 else {}
            texts += _grouped(fade, [element.text for element in run])
        yield from _grouped(own, texts)


def _grouped(values: Mapping[str, str | float], texts: list[str]) -> list[str]:
    return [f"<g{attributes(values)}>", *texts, "</g>"] if values else texts


def _lines(figure: Figure, pen: Pen, corner: complex, decimals: int) -> Iterator[_Element]:
    for first, data in strokes(figure, corner, decimals):
        colour, width = f"#{figure.colours[first]:06x}", figure.widths[first]
        paint = {
            "stroke": None if colour == pen.colour else colour,
            "stroke-width": None if width == pen.width else f"{width:.4g}",
        }
        yield _Element(first, True, "", f'<path{attributes(paint)} d="{data}"/>')


def _copies(
    figure: Figure, grammar: Grammar, shapes: Sequence[Stamp], corner: complex, flatten: bool
) -> Iterator[_Element]:
    if not len(placed := figure.placements):
        return
    nest = nesting(figure, grammar)
    frames = placed.frames - [corner, 0, 0]
    columns = placed.shapes, frames, placed.colours, placed.after, nest.opens, nest.closes
    for place in nest.order:
        number, frame, colour, after, opens, closes = (column[place].tolist() for column in columns)
        stamp = shapes[number]
        text = (stamp.flat if flatten else stamp.use)(Affine(*frame), colour)
        yield _Element(after, False, stamp.shape.layer, "<g>\n" * opens + text + "\n</g>" * closes)
