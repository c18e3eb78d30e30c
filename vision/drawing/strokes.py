"""The lines that a painting draws, as straight segments on its page."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Points, Segments
from lpipe.core.errors import Refusal
from lpipe.core.geometry import lengths
from lpipe.core.outlines import Outline, along, curves_of, is_line
from lpipe.core.paint import Page, Pen
from lpipe.vision.drawing.plots import figure_of
from lpipe.vision.io.painting import Mark, Painting, plain

_CURVE_SAMPLES = np.linspace(0, 1, 65)
_CURVES_AT_ONCE = 10_000  # bounds the memory that their samples take
_BEND = math.radians(2)  # along one chord, which then strays under 0.5 % of its length
_PAPER_SLACK = 0.01  # of the page: exporters round a background's size, or inset it half a pixel
_HAIRLINE = 0.001  # of the page's longer side: the pen for outlines that nobody stroked
_NEGLIGIBLE = 1e-9  # of the page's longer side: what rounding leaves of a closed path's last gap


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
        raise Refusal("the SVG is blank: it draws no lines or shapes; export it again, or as a PNG")
    pen = max(drawn, key=lambda pen: lengths(drawn[pen]).sum())
    return Strokes(np.concatenate([*drawn.values()]), page, pen)


def paper_and_figure(painting: Painting) -> tuple[Page, list[Mark]]:
    """The page with its background as paper, and the marks without a plot's axes and labels."""
    page, marks = painting.page, plain(painting.marks)
    while marks and _is_background(marks[0], page):
        page = replace(page, paper=_colour(marks.pop(0).look.fill))
    return page, figure_of(marks, max(page.width, page.height))


def _is_background(mark: Mark, page: Page) -> bool:
    """Whether it fills a rectangle that covers the page, whichever element it was written as."""
    curves = curves_of(mark.outlines)
    if not mark.look.fill or len(curves) > 8:  # as many as a rounded rectangle has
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
    """Each curve cut wherever it has turned a little further: nowhere, if it is straight."""
    if is_line(curves).all():
        return curves[:, ::3]
    points = along(curves, _CURVE_SAMPLES)
    steps = np.diff(points)
    turned = np.abs(np.angle(steps[:, 1:] * steps[:, :-1].conj())).cumsum(axis=1)
    cuts = np.pad(np.diff(turned // _BEND, prepend=0) > 0, [(0, 0), (1, 1)], constant_values=True)
    return np.column_stack([points[:, :-1][cuts[:, :-1]], points[:, 1:][cuts[:, 1:]]])
