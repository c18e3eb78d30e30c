"""The strokes of an SVG's figure, as straight segments on its page.

The background, and the axes, grid, legend and lettering that a plot adds, are left out.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Points, Segments
from lpipe.core.errors import Refusal
from lpipe.core.geometry import as_xy, lengths
from lpipe.core.outlines import Outline, along, box, curves_of, is_line
from lpipe.core.paint import Page, Pen, Shape
from lpipe.vision.io.painting import Mark, Painting, curves_in, plain_marks
from lpipe.vision.io.svg.read import BLANK

_Bounds: TypeAlias = tuple[complex, complex]  # the top left and the bottom right

_CURVE_SAMPLES = np.linspace(0, 1, 65)
_CURVES_AT_ONCE = 10_000  # bounds the memory that their samples take
_BEND = math.radians(2)  # along one chord, which then strays under 0.5 % of its length
_PAPER_SLACK = 0.01  # of the page: exporters round a background's size, or inset it half a pixel
_HAIRLINE = 0.001  # of the page's longer side: the pen for outlines that nobody stroked
_NEGLIGIBLE = 1e-9  # of the page's longer side: what rounding leaves of a closed path's last gap

# Plots.
MOST_PENS = 50  # more are a figure coloured step by step, and too many to try
ACROSS = 0.8  # of the extent of all strokes, which an axis or a line of a grid passes
SKEW = 1e-4  # of its length, by which a ruled line is off the level or the upright
LETTER = 0.06  # of the page's longer side; no letter of a label is larger
FEWEST_GLYPHS = 4  # different ones; fewer are an ornament's elements
CARD = 8  # curves of a rectangle, which may be rounded


@dataclass(frozen=True)
class Strokes:
    segments: Segments  # in the page's unit
    page: Page
    pen: Pen  # the one that draws most of the length


def strokes_of(painting: Painting) -> Strokes:
    """Every stroke or, where nothing is stroked, the outlines of the filled shapes."""
    page, marks = paper_and_figure(painting)
    by_pen: dict[Pen, list[Outline]] = defaultdict(list)
    for mark in [mark for mark in marks if mark.look.stroke] or marks:
        by_pen[_pen(mark, page)] += mark.outlines
    drawn = {pen: _segments(curves_of(outlines), page) for pen, outlines in by_pen.items()}
    if not any(map(len, drawn.values())):
        raise Refusal(BLANK)
    pen = max(drawn, key=lambda pen: lengths(drawn[pen]).sum())
    return Strokes(np.concatenate([*drawn.values()]), page, pen)


def accounted_for(painting: Painting) -> list[Mark]:
    """The marks that its strokes stand for, and those that are left out on purpose, as axes are."""
    _, figure = paper_and_figure(painting)
    has_strokes = any(mark.look.stroke for mark in figure)
    unfilled = {id(mark) for mark in figure if has_strokes and mark.look.fill}

    def look_of(mark: Mark) -> Shape:
        return replace(mark.look, fill=None) if id(mark) in unfilled else mark.look

    marks: list[Mark] = []
    for whole in painting.marks:
        for look, parts in groupby(plain_marks([whole]), look_of):
            if look.opacity < 1 and not look.fill:  # a faded group's lines do not add up
                marks.append(Mark(tuple(one for part in parts for one in part.outlines), look))
            else:
                marks += (Mark(part.outlines, look) for part in parts)
    return marks


def paper_and_figure(painting: Painting) -> tuple[Page, list[Mark]]:
    """The page with its background as paper, and the marks without a plot's axes and labels."""
    page, marks = painting.page, plain_marks(painting.marks)
    while marks and _is_background(marks[0], page):
        page = replace(page, paper=_colour(marks.pop(0).look.fill))
    figure = _without_axes(marks)
    if not any(mark.look.stroke for mark in figure):
        return page, marks
    return page, _without_lettering(figure, max(page.width, page.height))


def _is_background(mark: Mark, page: Page) -> bool:
    """Whether it fills a rectangle that covers the page, whichever element it was written as."""
    curves = curves_of(mark.outlines)
    if not mark.look.fill or len(curves) > CARD:
        return False
    corners = along(curves, _CURVE_SAMPLES).ravel()
    x, y = corners.real / page.width, corners.imag / page.height
    area = abs(np.sum(x * np.roll(y, 1) - y * np.roll(x, 1))) / 2
    is_rectangle = area >= (1 - _PAPER_SLACK) * np.ptp(x) * np.ptp(y)
    return bool(is_rectangle and max(x.min(), y.min(), 1 - x.max(), 1 - y.max()) <= _PAPER_SLACK)


def _colour(paint: str | None) -> str | None:
    return paint if paint and paint.startswith("#") else None


def _pen(mark: Mark, page: Page) -> Pen:
    look = mark.look
    width = look.width if look.stroke else _HAIRLINE * max(page.width, page.height)
    opacity = max(0.01, round(look.opacity * look.stroke_opacity, 2))
    return Pen(_colour(look.stroke or look.fill) or Pen.colour, width, opacity)


def _segments(curves: Points, page: Page) -> Segments:
    batches = range(0, len(curves), _CURVES_AT_ONCE)
    segments = np.concatenate([_chords(curves[at : at + _CURVES_AT_ONCE]) for at in batches])
    return segments[lengths(segments) > _NEGLIGIBLE * max(page.width, page.height)]


def _chords(curves: Points) -> Segments:
    """The curves flattened to chords, with a cut each time that one has turned by `_BEND`."""
    if is_line(curves).all():
        return curves[:, ::3]
    points = along(curves, _CURVE_SAMPLES)
    steps = np.diff(points)
    turned = np.abs(np.angle(steps[:, 1:] * steps[:, :-1].conj())).cumsum(axis=1)
    cuts = np.pad(np.diff(turned // _BEND, prepend=0) > 0, [(0, 0), (1, 1)], constant_values=True)
    return np.column_stack([points[:, :-1][cuts[:, :-1]], points[:, 1:][cuts[:, 1:]]])


def _without_axes(marks: list[Mark]) -> list[Mark]:
    """The marks inside the axes. Axes and grids are level and upright lines in their own pens."""
    by_pen: dict[tuple[str, float], list[Mark]] = defaultdict(list)
    for mark in marks:
        if mark.look.stroke:
            by_pen[mark.look.stroke, mark.look.width].append(mark)
    if not 1 < len(by_pen) <= MOST_PENS:
        return marks
    drawn = {pen: curves_in(own) for pen, own in by_pen.items()}
    whole = box(np.concatenate([*drawn.values()]))
    ruled = {pen: curves for pen, curves in drawn.items() if _is_ruled(curves)}
    if not (axes := [pen for pen, curves in ruled.items() if _spans(curves, whole)]):
        return marks
    plot = box(np.concatenate([ruled[pen] for pen in axes]))
    dropped = axes + [pen for pen, curves in ruled.items() if _are_ticks(curves, plot)]
    rest = (mark for mark in marks if (mark.look.stroke, mark.look.width) not in dropped)
    panel = ACROSS * abs(plot[1] - plot[0])  # a card larger than this is the plot's background
    inside = (mark for mark in rest if _lies_in(mark, plot))
    return _without_legend([m for m in inside if not (_is_card(m) and _size(m) > panel)])


def _is_ruled(curves: Points) -> bool:
    """Whether all are level or upright lines."""
    x, y = np.abs(as_xy(curves[:, 3] - curves[:, 0])).T
    return bool(is_line(curves).all() and (np.minimum(x, y) <= SKEW * (x + y)).all())


def _spans(curves: Points, bounds: _Bounds) -> bool:
    longest = np.abs(as_xy(curves[:, 3] - curves[:, 0])).max(axis=0, initial=0)
    return bool((longest > ACROSS * np.ptp(as_xy(np.array(bounds)), axis=0)).all())


def _are_ticks(curves: Points, plot: _Bounds) -> bool:
    """Whether each has an end on a side of the plot."""
    gaps = np.abs(as_xy(curves[:, ::3, None] - np.array(plot))).min(axis=(1, 2, 3))
    return bool((gaps <= SKEW * abs(plot[1] - plot[0])).all())


def _without_legend(marks: list[Mark]) -> list[Mark]:
    """The marks without a legend: a box that is painted last, but for what is on it."""
    cards = [at for at, mark in enumerate(marks) if _is_card(mark) and mark.look.stroke]
    if not cards or not (later := marks[cards[-1] + 1 :]):
        return marks
    bounds = box(curves_of(marks[cards[-1]].outlines))
    return marks[: cards[-1]] if all(_lies_in(mark, bounds) for mark in later) else marks


def _without_lettering(marks: list[Mark], side: float) -> list[Mark]:
    """The marks without glyphs: small fills of several shapes, outside the strokes' box."""
    fills = [mark for mark in marks if not mark.look.stroke]
    if len(fills) < FEWEST_GLYPHS:
        return marks
    stroked = [mark for mark in marks if mark.look.stroke]
    bounds = box(curves_in(stroked))
    if any(_size(mark) > LETTER * side or _lies_in(mark, bounds) for mark in fills):
        return marks
    is_text = len({len(curves_of(mark.outlines)) for mark in fills}) >= FEWEST_GLYPHS
    return stroked if is_text else marks


def _is_card(mark: Mark) -> bool:
    return bool(mark.look.fill) and sum(len(outline.curves) for outline in mark.outlines) <= CARD


def _lies_in(mark: Mark, bounds: _Bounds) -> bool:
    """Whether the middle of the mark's box lies within the bounds."""
    (low, high), middle = bounds, sum(box(curves_of(mark.outlines))) / 2
    return low.real <= middle.real <= high.real and low.imag <= middle.imag <= high.imag


def _size(mark: Mark) -> float:
    low, high = box(curves_of(mark.outlines))
    return abs(high - low)
