"""Tell an SVG's figure from the axes, grid, legend and lettering that a plot puts round it."""

from collections import defaultdict
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import box, curves_of, is_line
from lpipe.vision.io.painting import Mark

Box: TypeAlias = tuple[complex, complex]

MOST_PENS = 50  # more are a figure coloured step by step, and too many to try
ACROSS = 0.8  # of the extent of all strokes, which an axis or a line of a grid passes
SKEW = 1e-4  # of its length, by which a ruled line is off the level or the upright
LETTER = 0.06  # of the page's longer side; no letter of a label is larger
FEWEST_GLYPHS = 4  # different ones; fewer are an ornament's elements
CARD = 8  # curves of a legend's box, which may be rounded


def figure_of(marks: list[Mark], side: float) -> list[Mark]:
    """The marks that are left, on a page whose longer side is this."""
    figure = _without_axes(marks)
    if not any(mark.look.stroke for mark in figure):
        return marks
    return _without_lettering(figure, side)


def _without_axes(marks: list[Mark]) -> list[Mark]:
    """Axes and grids have pens of their own, which rule lines right across both ways."""
    by_pen: dict[tuple[str, float], list[Mark]] = defaultdict(list)
    for mark in marks:
        if mark.look.stroke:
            by_pen[mark.look.stroke, mark.look.width].append(mark)
    if not 1 < len(by_pen) <= MOST_PENS:
        return marks
    drawn = {pen: _curves(own) for pen, own in by_pen.items()}
    whole = box(np.concatenate([*drawn.values()]))
    ruled = {pen: curves for pen, curves in drawn.items() if _is_ruled(curves)}
    if not (axes := [pen for pen, curves in ruled.items() if _spans(curves, whole)]):
        return marks
    plot = box(np.concatenate([ruled[pen] for pen in axes]))
    dropped = axes + [pen for pen, curves in ruled.items() if _are_ticks(curves, plot)]
    rest = (mark for mark in marks if (mark.look.stroke, mark.look.width) not in dropped)
    return _without_legend([m for m in rest if _lies_in(m, plot) and not _is_panel(m, plot)])


def _is_ruled(curves: Points) -> bool:
    """Whether all are level or upright lines."""
    x, y = np.abs(as_xy(curves[:, 3] - curves[:, 0])).T
    return bool(is_line(curves).all() and (np.minimum(x, y) <= SKEW * (x + y)).all())


def _spans(curves: Points, bounds: Box) -> bool:
    longest = np.abs(as_xy(curves[:, 3] - curves[:, 0])).max(axis=0, initial=0)
    return bool((longest > ACROSS * np.ptp(as_xy(np.array(bounds)), axis=0)).all())


def _are_ticks(curves: Points, plot: Box) -> bool:
    """Whether each has an end on a side of the plot."""
    gaps = np.abs(as_xy(curves[:, ::3, None] - np.array(plot))).min(axis=(1, 2, 3))
    return bool((gaps <= SKEW * abs(plot[1] - plot[0])).all())


def _is_panel(mark: Mark, bounds: Box) -> bool:
    return _is_card(mark) and _size(mark) > ACROSS * abs(bounds[1] - bounds[0])


def _without_legend(marks: list[Mark]) -> list[Mark]:
    """A legend is a card that is painted last but for what is on it."""
    cards = [at for at, mark in enumerate(marks) if _is_card(mark) and mark.look.stroke]
    if not cards or not (later := marks[cards[-1] + 1 :]):
        return marks
    bounds = box(_curves([marks[cards[-1]]]))
    return marks[: cards[-1]] if all(_lies_in(mark, bounds) for mark in later) else marks


def _without_lettering(marks: list[Mark], side: float) -> list[Mark]:
    """Small fills of several shapes, outside the strokes."""
    fills = [mark for mark in marks if not mark.look.stroke]
    if len(fills) < FEWEST_GLYPHS:
        return marks
    bounds = box(_curves([mark for mark in marks if mark.look.stroke]))
    if any(_size(mark) > LETTER * side or _lies_in(mark, bounds) for mark in fills):
        return marks
    is_text = len({len(_curves([mark])) for mark in fills}) >= FEWEST_GLYPHS
    return [mark for mark in marks if mark.look.stroke] if is_text else marks


def _is_card(mark: Mark) -> bool:
    return bool(mark.look.fill) and sum(len(outline.curves) for outline in mark.outlines) <= CARD


def _lies_in(mark: Mark, bounds: Box) -> bool:
    """Whether its middle does."""
    (low, high), middle = bounds, sum(box(_curves([mark]))) / 2
    return low.real <= middle.real <= high.real and low.imag <= middle.imag <= high.imag


def _size(mark: Mark) -> float:
    low, high = box(_curves([mark]))
    return abs(high - low)


def _curves(marks: list[Mark]) -> Points:
    return curves_of(outline for mark in marks for outline in mark.outlines)
