"""Apply clip paths. A mark wholly inside a clip stays plain, and one that is cut becomes markup."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from lpipe.core.arrays import Mask, Points
from lpipe.core.markup import paint_of, stroke_reach, tag
from lpipe.core.outlines import along, decimals_for, extremes, is_line
from lpipe.core.paint import Page
from lpipe.core.path_data import write_path
from lpipe.vision.io.painting import UNSEEN, Mark, curves_in
from lpipe.vision.io.svg.document import Document
from lpipe.vision.io.svg.shapes import rectangle

_SAMPLES = np.linspace(0, 1, 9)
_SIDES = 256  # of a clip's polygon; with more it is taken to cut, rather than tested


def clipped(document: Document, marks: list[Mark], clip: Sequence[Mark], page: Page) -> list[Mark]:
    """The marks as they show through the union of the clip's outlines."""
    if document.cuts and all(mark.outlines for mark in marks):
        return _cut_through(clip, marks)
    slack = UNSEEN * max(page.width, page.height)
    windows = [corners for mark in clip if (corners := _convex(mark)) is not None]
    sheet = Mark((rectangle(0j, complex(page.width, page.height)),), clip[0].look)
    if any(_within([sheet], window, slack)[0] for window in windows):
        return marks
    paths = [mark for mark in marks if mark.outlines]
    tests = [_within(paths, window, slack) for window in windows if paths]
    is_whole = iter(np.any(tests, axis=0).tolist() if tests else ())
    shown: list[Mark] = []

    def state(mark: Mark) -> tuple[bool, bool, str]:
        return bool(mark.outlines) and next(is_whole, False), mark.look.hairline, mark.look.layer

    for (whole, is_hairline, layer), run in groupby(marks, state):
        if whole:
            shown += run
        elif is_hairline:  # which markup cannot hold
            shown += _cut_through(clip, [*run])
        else:
            shown.append(_cut(document, [*run], clip, layer, decimals_for(slack / 100)))
    return shown


def _cut_through(clip: Sequence[Mark], marks: list[Mark]) -> list[Mark]:
    from lpipe.vision.io.svg.cutting import cut_at

    return [*cut_at(clip, marks)]


def boxes(marks: Sequence[Mark]) -> Points:
    """(n, 2): the top left and bottom right of each mark's ink. No mark may be markup."""
    points, firsts = _curves(marks)
    points = extremes(points)
    margins = np.array([stroke_reach(mark.look) for mark in marks]) * (1 + 1j)
    low, high = (
        end.reduceat(end.reduce(points.real, 1), firsts)
        + 1j * end.reduceat(end.reduce(points.imag, 1), firsts)
        for end in (np.minimum, np.maximum)
    )
    return np.column_stack([low - margins, high + margins])


def _curves(marks: Sequence[Mark]) -> tuple[Points, list[int]]:
    """All their curves, and where each mark's begin."""
    counts = [sum(len(outline.curves) for outline in mark.outlines) for mark in marks]
    return curves_in(marks), np.cumsum([0, *counts[:-1]]).tolist()


def _convex(mark: Mark) -> Points | None:
    """The mark's corners, clockwise on the page, if it is one convex outline."""
    curves = mark.outlines[0].curves
    corners = along(curves, _SAMPLES[:-1])[~is_line(curves)[:, None] | (_SAMPLES[:-1] == 0)]
    corners = corners[corners != np.roll(corners, 1)]
    if len(mark.outlines) > 1 or not 3 <= len(corners) <= _SIDES:
        return None
    sides = np.roll(corners, -1) - corners
    turns = np.angle(np.roll(sides, -1) / sides)
    if abs(np.abs(turns).sum() - 2 * np.pi) > 1e-3:  # a dent or a loop adds to the turning
        return None
    return np.asarray(corners if turns.sum() > 0 else corners[::-1])


def _within(marks: Sequence[Mark], corners: Points, slack: float) -> Mask:
    """Which marks lie inside a convex polygon, give or take `slack` page units."""
    curves, firsts = _curves(marks)
    points = along(curves, _SAMPLES)
    margins = np.array([stroke_reach(mark.look) for mark in marks]) - slack
    inside = np.ones(len(marks), bool)
    for corner, side in zip(corners, np.roll(corners, -1) - corners, strict=True):
        depths = ((points - corner) * (abs(side) / side)).imag.min(axis=1)
        inside &= np.minimum.reduceat(depths, firsts) >= margins
    return inside


def _cut(
    document: Document, marks: list[Mark], clip: Sequence[Mark], layer: str, decimals: int
) -> Mark:
    def path(mark: Mark, paint: dict[str, str]) -> str:
        return tag("path", {**paint, "d": write_path(mark.outlines, decimals)})

    rules = {True: {"clip-rule": "evenodd"}, False: {}}
    link = document.define("clipPath", {}, "".join(path(m, rules[m.look.evenodd]) for m in clip))
    content = "".join(mark.look.markup or path(mark, paint_of(mark.look)) for mark in marks)
    return document.markup(tag("g", {"clip-path": link}, content), layer, marks)
