"""Borders and wallpaper: what repeats along one axis or two, and what must follow its count.

A frieze grows at a cut through its middle. What lies beyond the cut moves on, and what crosses it
gains a copy, gains a cell of its outline, or is lengthened.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline
from lpipe.core.paint import Page
from lpipe.core.progress import Watch
from lpipe.vision.art.ornaments.contours import Contour, averaged
from lpipe.vision.art.ornaments.orbits import FEWEST, are_alike
from lpipe.vision.art.ornaments.periods import find_periods
from lpipe.vision.art.ornaments.sections import Axis, Section, sections_of
from lpipe.vision.art.registration import transformed

MOST = 0.6  # of a picture's detail, which a frieze explains
MAIN = 1 / 3  # of the detail of the richest run; a poorer one does not give the count
LEVEL = 0.002  # radians; a frieze that slopes less is upright


@dataclass(frozen=True)
class Run:
    axis: Axis
    count: int
    marks: tuple[float, float]  # the places of its first and last copies in the paint order
    is_cropped: bool  # whether it fills the page

    @property
    def is_backward(self) -> bool:
        """Whether its last copy is painted first."""
        return self.marks[1] < self.marks[0]


class _Window(NamedTuple):
    """The page, through which a wallpaper is seen."""

    size: complex
    clips: bool = False  # whether the copies that its edges cut are missing from the marks


@dataclass(frozen=True, eq=False)
class Item:
    """A mark, or an outline of one, with its copies. It is rigid, or has parts, or sections."""

    contours: tuple[Contour, ...]  # all its copies
    outlines: tuple[Outline, ...]  # of the first
    centre: complex
    runs: tuple[Run, ...] = ()  # the innermost first
    shift: complex = 0j  # the shares of the added length along x and y by which it moves
    parts: tuple["Item", ...] = ()
    sections: tuple[Section, ...] = ()

    def repeats(self) -> Iterator[tuple[Axis, float, float]]:
        """The axis, the count and the detail of each thing in it that repeats."""
        detail = sum(contour.detail for contour in self.contours)
        yield from ((run.axis, run.count, detail) for run in self.runs)
        for part in self.parts:
            yield from part.repeats()
        yield from ((s.axis, s.repeats, s.detail) for s in self.sections if s.axis)

    @property
    def explained(self) -> float:
        if self.runs:
            return sum(contour.detail for contour in self.contours)
        return sum(part.explained for part in self.parts) + sum(s.detail for s in self.sections)


@dataclass(frozen=True)
class Frieze:
    """Its items are in a frame that is turned by `slope` from the page's."""

    slope: float  # radians, clockwise
    counts: dict[Axis, int]
    items: tuple[Item, ...]
    is_cropped: bool


def find_frieze(marks: Sequence[Contour], page: Page, watch: Watch) -> Frieze | None:
    """The frieze of a picture's marks, if it is most of the picture."""
    if not (periods := find_periods(marks)):
        return None
    slope, size = float(np.angle(periods[0] ** 4) / 4), complex(page.width, page.height)
    slope = slope if abs(slope) > LEVEL else 0
    frame = np.exp(-1j * slope)
    if slope:
        marks = [
            Contour(transformed(m.outlines, 0, frame), m.look, m.mark, m.leeway) for m in marks
        ]
    axes = sorted((_axis(p * frame, marks) for p in periods), key=lambda axis: axis.way.imag)
    views = [(marks, None if slope else _Window(size))]
    if not slope and 0 < len(whole := [m for m in marks if not _is_clipped(m, size)]) < len(marks):
        views.insert(0, (whole, _Window(size, clips=True)))
    choices = [axes, *([axis] for axis in axes if axes[1:])]
    tries = (_frieze(*view, own, slope) for own in choices for view in views if not watch.expired)
    return next(filter(None, tries), None)


def _is_clipped(mark: Contour, page: complex) -> bool:
    """Whether it is a small patch of pixels that the page's edge has cut."""
    (low, high), noise = mark.box, mark.leeway.noise
    margin = min(low.real, low.imag, (page - high).real, (page - high).imag)
    return bool(noise) and margin < 2 * noise and abs(high - low) < abs(page) / 2


def _frieze(
    marks: Sequence[Contour], page: _Window | None, axes: Sequence[Axis], slope: float
) -> Frieze | None:
    items = _items(marks, axes, page)
    cropped = {run.axis for item in items for run in item.runs if run.is_cropped}
    counts = {axis: _count(axis, items, page if axis in cropped else None) for axis in axes}
    is_counted = min(counts.values()) >= (1 if cropped else 2) and max(counts.values()) >= FEWEST
    total = sum(contour.detail for item in items for contour in item.contours)
    if not is_counted or sum(item.explained for item in items) < MOST * total:
        return None
    if page and page.clips and not cropped:
        return None
    return Frieze(slope, counts, tuple(items), bool(cropped))


def _axis(period: complex, marks: Sequence[Contour]) -> Axis:
    """Its cut is amid the bends that the period takes onto others."""
    way = 1 + 0j if abs(period.real) > abs(period.imag) else 1j
    length = abs((period / way).real)
    points, bends = map(np.concatenate, zip(*(mark.bends for mark in marks), strict=True))
    points, bends = points[abs(bends) > 1e-3], abs(bends[abs(bends) > 1e-3])
    gaps = KDTree(as_xy(points)).query(as_xy(points + way * length))[0]
    weights = bends * ((gaps < marks[0].leeway.play(length)) + 1e-6)
    middle = np.quantile((points / way).real, 0.5, weights=weights, method="inverted_cdf")
    return Axis(way, length, float(middle) + length / 2)


def _count(axis: Axis, items: Sequence[Item], page: _Window | None) -> int:
    """What a person would count: the most repeats of a main part, or those across the page."""
    if page:
        return round(axis.of(page.size) / axis.period)
    own = [(n, detail) for item in items for along, n, detail in item.repeats() if along == axis]
    richest = max((detail for _, detail in own), default=0)
    runs = (item for item in items if any(run.axis == axis for run in item.runs))
    lines = (_in_line(item, axis, items) for item in runs if item.explained >= MAIN * richest)
    return round(max([*lines, *(n for n, detail in own if detail >= MAIN * richest)], default=0))


def _in_line(item: Item, axis: Axis, items: Sequence[Item]) -> int:
    """The copies in line with an item's first, such as the corners of a frame in other runs."""
    first = item.contours[0]
    play = first.leeway.play(axis.period)
    alike = (c for other in items for c in other.contours if are_alike(first, c))
    steps = np.array([(contour.centre - first.centre) / axis.step for contour in alike])
    return len(np.unique(steps.real[abs(steps - steps.real.round()) * axis.period < play].round()))


def _items(contours: Sequence[Contour], axes: Sequence[Axis], page: _Window | None) -> list[Item]:
    items = [Item((contour,), contour.outlines, contour.centre) for contour in contours]
    for axis in axes:
        items = [item for chain in _chains(items, axis) for item in _run(chain, axis, page)]
    return [_following(_evened(item), axes) for item in items]


def _chains(items: list[Item], axis: Axis) -> Iterator[list[Item]]:
    """Items that are each a period on from the last, and alike."""
    centres = np.array([item.centre for item in items])
    leeway = items[0].contours[0].leeway
    reach = leeway.play(axis.period)
    ahead = KDTree(as_xy(centres)).query_ball_point(as_xy(centres + axis.step), reach)
    left = dict.fromkeys(np.argsort((centres / axis.way).real).tolist())
    while left:
        chain, misfits = [next(iter(left))], list[float]()
        del left[chain[0]]
        while True:
            last = items[chain[-1]]
            near = {i: _misfit(last, items[i]) for i in ahead[chain[-1]] if i in left}
            best = min(near, key=near.__getitem__, default=None)
            if best is None or not leeway.allows([*misfits, near[best]], last.contours[0].size):
                break
            chain.append(best)
            misfits.append(near[best])
            del left[best]
        yield [items[i] for i in chain]


def _misfit(item: Item, other: Item) -> float:
    a, b = item.contours[0], other.contours[0]
    ours, theirs = ([run.count for run in one.runs] for one in (item, other))
    return a.misfit(b) if are_alike(a, b) and ours == theirs else np.inf


def _run(chain: list[Item], axis: Axis, page: _Window | None) -> list[Item]:
    """One item for a chain that crosses the cut. If it fills the page, all copies that show."""
    places = np.array([axis.of(item.centre) for item in chain])
    is_across = places[0] - axis.period / 2 <= axis.cut <= places[-1] + axis.period
    shown = page and _shown(chain, axis, page)
    if shown is None and not (is_across and chain[1:]):
        return chain
    steps = range(len(chain)) if shown is None else shown
    if not steps:
        return []
    contours = tuple(contour for item in chain for contour in item.contours)
    centre = np.mean([item.centre + (steps.start - k) * axis.step for k, item in enumerate(chain)])
    first, last = (item.contours[0].mark for item in (chain[0], chain[-1]))
    pace = (last - first) / max(len(chain) - 1, 1)
    marks = first + pace * steps[0], first + pace * steps[-1]
    runs = (*chain[0].runs, Run(axis, len(steps), marks, is_cropped=shown is not None))
    return [replace(chain[0], contours=contours, centre=complex(centre), runs=runs)]


def _shown(chain: list[Item], axis: Axis, page: _Window) -> range | None:
    """The steps from the first of a chain at which a copy shows, if the chain fills the page."""
    first, side = chain[0].contours[0], axis.of(page.size)
    low, high = (axis.of(corner - first.centre + chain[0].centre) for corner in first.box)
    play = first.leeway.play(axis.period)

    def steps(shown: float) -> range:
        """Those at which so much of a copy's length is on the page."""
        start, end = shown - high, side - shown - low
        return range(math.ceil(start / axis.period), math.floor(end / axis.period) + 1)

    visible, whole = steps(play), steps(high - low - play)
    needed = steps(high - low + play) if page.clips else visible
    fills = needed.start >= 0 and needed.stop <= len(chain) and high - low < side
    is_cropped = page.clips or len(whole) < max(len(visible), len(chain))
    return steps(-play) if fills and is_cropped else None


def _evened(item: Item) -> Item:
    """With the mean outlines of its copies, at their mean place."""
    first = item.contours[0]
    if not item.runs:
        return item
    some = item.contours[:: len(item.contours) // 12 + 1]
    points: Points = np.concatenate([one.middles - one.centre for one in some]) + item.centre
    moved = transformed(first.outlines, item.centre - first.centre, 1)
    return replace(item, outlines=averaged(moved, points, first.leeway))


def _following(item: Item, axes: Sequence[Axis]) -> Item:
    """The item, with what it does along each axis on which it is not repeated whole."""
    first = item.contours[0]
    free = [axis for axis in axes if all(run.axis != axis for run in item.runs)]
    low, high = first.box
    crossed = [axis for axis in free if axis.of(low) < axis.cut < axis.of(high)]
    if spanned := [axis for axis in crossed if axis.of(high - low) > 1.5 * axis.period]:
        own = Contour(item.outlines, first.look, first.mark, first.leeway)
        if own.outlines[1:]:
            item = replace(item, parts=tuple(_items(own.parts(), spanned, None)))
        else:
            item = replace(item, sections=sections_of(own, spanned))
    if any(part.runs or part.sections for part in item.parts) or item.sections:
        free = [axis for axis in free if axis not in spanned]
    else:
        item = replace(item, parts=())
    shares = (axis.way * (0.5 if axis in crossed else axis.of(low) >= axis.cut) for axis in free)
    return replace(item, shift=sum(shares, 0j))
