"""A figure as an SVG document, with its lines as compact path data."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Mask, Segments
from lpipe.core.markup import INITIAL
from lpipe.core.outlines import decimal, decimals_for
from lpipe.core.paint import Page, Pen
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.notation import numeral
from lpipe.render.layers import in_layers
from lpipe.render.sheet import Sheet, sheet_for
from lpipe.render.svg_shapes import ShapeWriter, attributes, linked, nesting
from lpipe.render.turtle import UNSET, Figure

PATH_SEGMENTS = 2_000  # rasterisers slow down on longer paths, and XML parsers refuse huge ones
STRAIGHT = 1e-7  # radians; a smaller bend is rounding error
BATCH = 10_000  # copies that are held as Python's numbers at once
PRECISION = 0.002  # of a short step: keeps its direction to about a tenth of a degree
SHAPE_DETAIL = 0.0005  # of the page: the length that counts as a short step where there are shapes

_INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"


class _Element(NamedTuple):
    order: int  # the segments painted before it
    is_line: bool
    layer: str
    text: str


def to_svg(figure: Figure, grammar: Grammar, *, grown: bool = False, flatten: bool = False) -> str:
    """The SVG on the grammar's page, or on one that fits the figure if `grown` or without one.

    Each shape is defined once and placed by `use`, or with `flatten` written out as plain paths.
    """
    sheet = sheet_for(figure, grammar, grown=grown)
    unit = sheet.page.unit.removesuffix("px")
    width, height = numeral(sheet.page.width) + unit, numeral(sheet.page.height) + unit
    return _document(figure, grammar, sheet, {"width": width, "height": height}, flatten)


def stretched_svg(figure: Figure, grammar: Grammar, sheet: Sheet, width: int, height: int) -> str:
    """The SVG of a sheet that is stretched over so many pixels. A hairline has its width."""
    viewport = {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
    shapes = tuple(replace(one, hairline=False) if one.hairline else one for one in figure.shapes)
    return _document(replace(figure, shapes=shapes), grammar, sheet, viewport, flatten=False)


def _document(
    figure: Figure, grammar: Grammar, sheet: Sheet, viewport: Mapping[str, str], flatten: bool
) -> str:
    page, decimals = sheet.page, _decimals(figure, sheet.page)
    ink = _ink(grammar.pen) if len(figure.segments) else {}
    placed, inherited = figure.placements, {**INITIAL, **ink}
    recoloured = set(np.unique(placed.shapes[placed.colours != UNSET]).tolist())
    shapes = [
        ShapeWriter(shape, inherited, decimals, number in recoloured)
        for number, shape in enumerate(figure.shapes)
    ]
    root = {
        "xmlns": "http://www.w3.org/2000/svg",
        "xmlns:xlink": "http://www.w3.org/1999/xlink" if grammar.shapes or grammar.defs else None,
        "xmlns:inkscape": _INKSCAPE
        if grammar.layers or any(s.layer for s in grammar.shapes)
        else None,
        **viewport,
        "viewBox": f"0 0 {numeral(page.width)} {numeral(page.height)}",
        # A plotter would draw round a rectangle of paper.
        "style": f"background-color:{page.paper}" if page.paper and flatten else None,
    }
    lines = [f"<svg{attributes(root)}>"]
    defs = [linked(grammar.defs)] if grammar.defs else []
    used = [] if flatten else shapes[: len(grammar.shapes)]
    if defs := defs + [writer.definition() for writer in used if not writer.shape.is_paint]:
        lines += ["<defs>", *defs, "</defs>"]
    if page.paper and not flatten:
        paper = attributes({"width": page.width, "height": page.height, "fill": page.paper})
        lines.append(f"<rect{paper}/>")
    elements = heapq.merge(
        _copies(figure, grammar, shapes, sheet.corner, flatten),
        _lines(figure, grammar.pen, sheet.corner, decimals),
        key=attrgetter("order", "is_line"),
    )
    ids = (writer.shape.name for writer in used)
    body = in_layers(_stretches(elements, ink, grammar.pen.opacity), grammar.layers, ink, ids)
    return "\n".join([*lines, *body, "</svg>", ""])


def _ink(pen: Pen) -> dict[str, str]:
    return {
        "fill": "none",
        "stroke": pen.colour,
        "stroke-width": numeral(pen.width),
        "stroke-linecap": "round",
        "stroke-linejoin": "round",
    }


def _decimals(figure: Figure, page: Page) -> int:
    """The decimals that the shorter steps need, or a hundredth of the page if steps are long."""
    detail = max(page.width, page.height) * (SHAPE_DETAIL if len(figure.placements) else 0.01)
    lengths = np.abs(np.diff(figure.segments))
    if len(visible := lengths[lengths > detail * 1e-9]):  # lines seen end-on have no length
        detail = min(detail, float(np.quantile(visible, 0.1)))
    return decimals_for(detail * PRECISION)


def _stretches(
    elements: Iterator[_Element], ink: Mapping[str, str], opacity: float
) -> Iterator[tuple[str, list[str]]]:
    """Each unbroken stretch of one layer: its name, and its elements."""
    for name, members in groupby(elements, attrgetter("layer")):
        texts = []
        for is_line, run in groupby(members, attrgetter("is_line")):
            # On a group, so that translucent lines do not darken where one path meets the next.
            fade = {"opacity": opacity} if is_line and opacity < 1 else {}
            texts += _grouped(fade, [element.text for element in run])
        yield name, texts if name else _grouped(ink, texts)


def _grouped(values: Mapping[str, str | float], texts: list[str]) -> list[str]:
    return [f"<g{attributes(values)}>", *texts, "</g>"] if values else texts


def _lines(figure: Figure, pen: Pen, corner: complex, decimals: int) -> Iterator[_Element]:
    for first, data in _strokes(figure, corner, decimals):
        colour, width = f"#{figure.colours[first]:06x}", figure.widths[first]
        paint = {
            "stroke": None if colour == pen.colour else colour,
            "stroke-width": None if width == pen.width else f"{width:.4g}",
        }
        yield _Element(first, True, "", f'<path{attributes(paint)} d="{data}"/>')


def _copies(
    figure: Figure, grammar: Grammar, shapes: Sequence[ShapeWriter], corner: complex, flatten: bool
) -> Iterator[_Element]:
    if not len(placed := figure.placements):
        return
    nest = nesting(figure)
    frames = placed.frames - [corner, 0, 0]
    columns = placed.shapes, frames, placed.colours, placed.after, nest.opens, nest.closes
    batches = np.array_split(nest.order, len(placed) // BATCH + 1)
    rows = (zip(*(column[own].tolist() for column in columns), strict=True) for own in batches)
    for number, frame, colour, after, opens, closes in chain.from_iterable(rows):
        writer = shapes[number]
        is_flat = flatten or number >= len(grammar.shapes)  # a polygon has no copies
        text = (writer.flat if is_flat else writer.use)(Affine(*frame), colour)
        yield _Element(after, False, writer.shape.layer, "<g>\n" * opens + text + "\n</g>" * closes)


def _strokes(figure: Figure, corner: complex, decimals: int) -> Iterator[tuple[int, str]]:
    """Each path's first segment and its data, in paint order and with `corner` as the origin.

    A path has one width and one colour, and does not span the placing of a shape.
    """
    opens = np.zeros(len(figure.segments) + 1, bool)
    opens[1:-1] = (np.diff(figure.widths) != 0) | (np.diff(figure.colours) != 0)
    opens[::PATH_SEGMENTS] = opens[figure.placements.after] = True
    for start in range(0, len(figure.segments), 100 * PATH_SEGMENTS):
        batch = slice(start, start + 100 * PATH_SEGMENTS)
        paths = _paths(figure.segments[batch] - corner, opens[:-1][batch], decimals)
        yield from zip((start + np.flatnonzero(opens[:-1][batch])).tolist(), paths, strict=True)


def _paths(segments: Segments, opens: Mask, decimals: int) -> Iterator[str]:
    """The data of each path, given which segments open one.

    Every point is relative to the one before, which is short and, taken between rounded points,
    does not drift. After a move, further points are lines without saying so.
    """
    jumps = opens | (segments[:, 0] != np.roll(segments[:, 1], 1))
    runs = segments[:, 1] - segments[:, 0]
    bends = runs * np.roll(runs, 1).conj()
    continues = ~jumps & (np.abs(bends.imag) < STRAIGHT * bends.real)
    needed = np.column_stack([jumps, ~np.roll(continues, -1)])
    points = segments[needed].round(decimals)
    is_move = np.nonzero(needed)[1] == 0
    firsts = np.flatnonzero(is_move)[opens[jumps]]

    steps = np.diff(points, prepend=0).round(decimals)
    steps[firsts] = points[firsts]
    values, which = np.unique(steps.view(float), return_inverse=True)
    texts = np.array([decimal(value, decimals) for value in values.tolist()], object)
    tokens = np.full((len(points), 4), " ", object)
    tokens[:, 1::2] = texts[which].reshape(-1, 2)
    tokens[is_move, 0] = "m"
    flat = tokens.ravel().tolist()
    for start, end in pairwise([*firsts.tolist(), len(points)]):
        yield "".join(flat[4 * start : 4 * end]).replace(" -", "-")
