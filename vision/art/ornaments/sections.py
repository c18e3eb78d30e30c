"""Cut one outline of a border into its ends, and the cells that repeat between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Mask, Points
from lpipe.core.outlines import Outline, along
from lpipe.vision.art.ornaments.contours import Contour, averaged
from lpipe.vision.art.registration import transformed

BENT = 0.5  # radians in a cell; with less, a stretch is a straight line
IN_STEP = 0.05  # of a cell's length, by which the way along the outline to an image may vary
STRAIGHT = 0.1  # of its length along an axis; a side that strays less across may be lengthened


class Axis(NamedTuple):
    way: complex  # 1 or 1j
    period: float
    cut: float  # where along it the frieze grows

    @property
    def step(self) -> complex:
        return self.way * self.period

    def of(self, point: complex) -> float:
        """How far along it a point is."""
        return (point / self.way).real


@dataclass(frozen=True)
class Section:
    """A piece of an outline that is drawn once; or a cell, which repeats along an axis."""

    piece: Outline
    axis: Axis | None = None
    cells: int = 0  # negative if they run against the axis
    repeats: float = 0  # with the parts of a cell at either end
    detail: float = 0


class _Stretch(NamedTuple):
    start: float  # places on the contour
    end: float
    cell: float  # the length of one; negative if it runs against the axis
    axis: Axis


def sections_of(contour: Contour, axes: Sequence[Axis]) -> tuple[Section, ...]:
    """The contour's sections in order. There are none if it cannot follow the frieze."""
    stretches = sorted(stretch for axis in axes for stretch in _stretches(contour, axis))
    if not stretches:
        follows = all(_can_lengthen(contour.curves, axis) for axis in axes)
        return (Section(contour.cut(0, contour.length)),) if follows else ()
    sections, at, end = list[Section](), 0.0, contour.length
    for stretch in stretches:
        start = _next_node(contour, max(stretch.start - contour.leeway.unseen, at))
        if contour.closed and not sections:
            at, end = start, start + contour.length
        if found := _cells(
            contour, stretch._replace(start=start), end, stretch.end - stretch.start
        ):
            sections += [Section(contour.cut(at, start)), found[0]]
            at = found[1]
    sections.append(Section(contour.cut(at, end)))
    return tuple(section for section in sections if len(section.piece.curves))


def _stretches(contour: Contour, axis: Axis) -> Iterator[_Stretch]:
    """Those that cross the cut, and that a period takes onto themselves but for their last cell."""
    play = contour.leeway.play(axis.period)
    gaps = contour.residuals(contour.middles + axis.step)
    offsets = contour.offsets(contour.places, contour.places[gaps.chord])
    for run in _runs(gaps.distance < play, contour.closed):
        cell = float(np.quantile(offsets[run], 0.5, method="lower"))
        run = run[abs(offsets[run] - cell) < IN_STEP * abs(cell) + play]
        span = (contour.places[run[-1]] - contour.places[run[0]]) % contour.length
        places = (contour.middles[run] / axis.way).real
        is_across = places.min() < axis.cut < places.max() + axis.period
        turning = abs(np.diff(contour.normals[run])).sum()
        if is_across and span > abs(cell) > axis.period / 2 and turning * abs(cell) > BENT * span:
            start = contour.places[run[0]] - contour.lengths[run[0]] / 2 + min(cell, 0)
            start = start % contour.length if contour.closed else max(start, 0)
            yield _Stretch(start, start + span + abs(cell) + contour.lengths[run[-1]], cell, axis)


def _runs(chosen: Mask, closed: bool) -> list[np.ndarray]:
    """The indices of each unbroken run. On a closed contour one may go on round its beginning."""
    order = np.roll(np.arange(len(chosen)), -chosen.argmin() if closed else 0)
    runs = np.split(order, 1 + np.flatnonzero(np.diff(chosen[order])))
    return [run for run in runs if chosen[run[0]] and len(run) > 1]


def _next_node(contour: Contour, place: float) -> float:
    nodes = np.append(contour.nodes, contour.nodes + contour.length)
    return float(nodes[np.searchsorted(nodes[:-1], place - 1e-9 * contour.length)])


def _cells(
    contour: Contour, stretch: _Stretch, limit: float, span: float
) -> tuple[Section, float] | None:
    """The section of a stretch's whole cells, and the place where they end."""
    start, end, cell, axis = stretch
    length, step = abs(cell), np.sign(cell) * axis.step
    first = contour.point_at(start)
    places = [start]
    while places[-1] + length < min(end, limit) + IN_STEP * length:
        image = first + len(places) * step
        place = min(contour.place_of(image, places[-1] + length, length / 4), limit)
        if abs(contour.point_at(place) - image) > 2 * contour.leeway.play(axis.period):
            break
        places.append(place)
    if (count := len(places) - 1) < 1:
        return None
    offsets = (contour.places - start) % contour.length
    cells = np.searchsorted(places, start + offsets) - 1
    points = (contour.middles - cells * step)[(cells >= 0) & (cells < count)]
    middle = transformed([contour.cut(*places[count // 2 :][:2])], -(count // 2) * step, 1)
    (piece,) = averaged(middle, points, contour.leeway)
    detail = abs(np.diff(contour.normals[offsets < span])).sum()
    repeats = span / ((places[-1] - start) / count)
    return Section(piece, axis, int(np.sign(cell)) * count, repeats, float(detail)), places[-1]


def _can_lengthen(curves: Points, axis: Axis) -> bool:
    """Whether each side that crosses the cut runs straight along the axis."""
    points = along(curves, np.linspace(0, 1, 5)) / axis.way
    crossing = points[(points[:, 0].real > axis.cut) != (points[:, -1].real > axis.cut)]
    strays = np.ptp(crossing.imag, axis=1) > STRAIGHT * np.ptp(crossing.real, axis=1)
    return len(crossing) > 0 and not strays.any()
