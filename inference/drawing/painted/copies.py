"""Find the smaller copies of a silhouette within itself: the maps of Barnsley's collage.

A copy is scored by how its edges agree in direction with the figure's. An edge that other paint
hides scores nothing, and one that lies on paper counts against it. Every pose is tried on a coarse
grid, and the best climb on finer ones.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, kernel, spread_indices, subroutine
from lpipe.core.budget import Budget
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import points_of, values_at
from lpipe.inference.drawing.painted.similarity import Similarity
from lpipe.vision.silhouette import Silhouette

COARSEST = 40  # cells along a copy's longer side, on the first grid
RUNGS = 5  # grids to each doubling of resolution
SHRINKS = range(1, 12)  # rungs by which a copy may be smaller: ratios from 0.87 to 0.22
RATIOS = 0.18, 0.92  # the least and the most that those may climb to
TURNS, PLACES = 48, 4  # that are tried on the first grid, and kept for each turn and ratio
STAGES = (96, 1500), (256, 300), (512, 80)  # marks on a copy and poses that climb, as grids double
BORDER = 5  # cells of paper round a grid
FLAT = 0.01  # of a cell's cover; less is paper, and a gentler slope is no edge
SPILL = 0.5  # the cost of a mark on paper, where a like edge gains 1; a copy has a level too many
LEAST_GAIN = 0.02  # the share of the edges that a copy must explain, beyond the others
MIRRORED = 0.85  # of its score that a mirror image keeps, so that a symmetric figure has none
HALF = 0.56  # a ratio; the branches of a plant without parameters are half as large, or less
PATCHY = 0.07  # the patchiness that merged lines seldom reach
LIKE = 0.18  # a score that a false copy seldom reaches
MOST_COPIES = 6
SCAN_WORK, CLIMB_WORK = 0.5, 400  # for each mark: at one place, and in one climb

Edges: TypeAlias = tuple[Points, Points]  # points on them, and the unit normals there


class _Pose(NamedTuple):
    score: float
    copy: Similarity  # of the figure about its middle


@dataclass(frozen=True)
class _Grid:
    """The figure at one resolution."""

    field: Floats  # for each cell: the x and y of its edge's normal, and its cost as paper
    cells: Similarity  # from pixels

    @cached_property
    def edges(self) -> Edges:
        """In pixels. Any first few span the figure."""
        normals = self.field[..., 0] + 1j * self.field[..., 1]
        is_edge, most = np.abs(normals) >= 0.6 * np.abs(normals).max(), STAGES[-1][0]
        some = spread_indices(int(is_edge.sum()), 4 * most)
        points, normals = points_of(is_edge)[some], normals[is_edge][some]
        order = _farthest_first(points, min(len(points), most))
        return self.cells.inverse(points[order]), np.exp(
            1j * np.angle(normals[order]), dtype=complex
        )


class _Pyramid(dict[int, _Grid]):
    """The grids by rung, each made when it is first wanted."""

    def __init__(self, silhouette: Silhouette) -> None:
        self.cover, self.size = silhouette.cover, silhouette.size
        self.middle = complex(self[0].edges[0].mean())

    def __missing__(self, rung: int) -> _Grid:
        zoom = min(1, COARSEST * 2 ** (rung / RUNGS) / self.size)
        small = cv2.resize(self.cover, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        small = np.pad(small, BORDER)
        shade = np.sqrt(cv2.GaussianBlur(small, (0, 0), 0.9) + FLAT)  # so that thin lines count
        x, y = (cv2.Sobel(shade, -1, *axis, scale=1 / 8) for axis in [(1, 0), (0, 1)])
        steepest = cv2.dilate(cv2.magnitude(x, y), np.ones((5, 5), np.uint8)) + 2 * FLAT
        spill = SPILL * ((distance_to(small > FLAT) - 1) / 2).clip(0, 1)
        field = np.dstack([x / steepest, y / steepest, spill]).astype(np.float32)
        self[rung] = _Grid(field, Similarity((BORDER + (zoom - 1) / 2) * (1 + 1j), complex(zoom)))
        return self[rung]

    def marks(self, stage: int, is_mirrored: bool) -> Edges:
        """The edges that stand for the figure, about its middle."""
        points, normals = (part[: STAGES[stage][0]] for part in self[stage * RUNGS].edges)
        points = points - self.middle
        return (points.conj(), normals.conj()) if is_mirrored else (points, normals)


@dataclass(frozen=True)
class Collage:
    """The likely copies, and what each makes of a sample of the figure's edges."""

    copies: list[Similarity]
    scores: Floats
    agreement: Floats  # of each copy (row) with each edge (column), from -1 to 1
    covers: Mask  # likewise, whether the copy has paint there

    def cover(
        self, admits: Callable[[Similarity], bool] = lambda _: True, plainly: float = 0
    ) -> list[Similarity]:
        """Greedily take the copy that agrees best with the edges that none has explained yet.

        For its area, each must explain `plainly` times as much as the first.
        """
        chosen: list[Similarity] = []
        scores, left = self.scores * [*map(admits, self.copies)], np.ones(self.covers.shape[1])
        areas, least = np.abs([copy.step for copy in self.copies]) ** 2, 0.0
        while len(chosen) < MOST_COPIES:
            gains = self.agreement @ left / len(left)
            merits = scores * gains * (gains >= np.maximum(LEAST_GAIN, least * areas))
            if merits.max(initial=0) <= 0:
                break
            chosen.append(self.copies[best := merits.argmax()])
            least = least or plainly * gains[best] / areas[best]
            left[self.covers[best] | (self.agreement[best] > 0)] = 0
        return chosen


def find_copies(silhouette: Silhouette, budget: Budget) -> Collage:
    """A figure of lines is searched only if it has a large copy, which is soon seen."""
    pyramid = _Pyramid(silhouette)
    if silhouette.patchiness < PATCHY:
        large = _best_poses(pyramid, SHRINKS[:4], 0.15, budget)
        if not any(score > LIKE and abs(copy.step) > HALF for score, copy in large):
            return _collage([], pyramid)
    return _collage(_best_poses(pyramid, SHRINKS, 1, budget), pyramid)


def _best_poses(pyramid: _Pyramid, shrinks: range, effort: float, budget: Budget) -> list[_Pose]:
    poses = [pose for shrink in shrinks for pose in _scanned(pyramid, shrink, budget)]
    for stage, (marks, kept) in enumerate(STAGES):
        poses = _distinct(poses, COARSEST * 2**stage, pyramid.size)[: round(effort * kept)]
        budget.spend(CLIMB_WORK * marks * len(poses))
        poses = [_climbed(pose.copy, pyramid, stage) for pose in poses]
        poses = [pose for pose in poses if RATIOS[0] < abs(pose.copy.step) < RATIOS[1]]
    return _distinct(poses, COARSEST, pyramid.size)


def _scanned(pyramid: _Pyramid, shrink: int, budget: Budget) -> list[_Pose]:
    """The likeliest poses of one ratio."""
    grid, poses = pyramid[shrink], []
    turns = np.exp(2j * np.pi * np.arange(TURNS) / TURNS)
    steps = np.asarray(2 ** (-shrink / RUNGS) * turns, complex)
    for is_mirrored in False, True:
        marks = pyramid.marks(0, is_mirrored)
        scores, places = _scan(grid.field, *marks, grid.cells.turned(steps))
        places = grid.cells.inverse(places)
        poses += [
            _Pose(scores[i, j], Similarity(complex(places[i, j]), complex(steps[i]), is_mirrored))
            for i, j in np.argwhere(scores > 0).tolist()
        ]
        budget.spend(SCAN_WORK * TURNS * len(marks[0]) * grid.field[..., 0].size)
    return poses


def _climbed(copy: Similarity, pyramid: _Pyramid, stage: int) -> _Pose:
    grid = pyramid[stage * RUNGS + _shrink(copy)]
    at, step, is_mirrored = grid.cells @ copy
    score, at, step = _climb(grid.field, *pyramid.marks(stage, is_mirrored), at, step)
    return _Pose(score, grid.cells.inverse @ Similarity(at, step, is_mirrored))


def _shrink(copy: Similarity) -> int:
    return round(-RUNGS * math.log2(abs(copy.step)))


def _distinct(poses: list[_Pose], cells: int, size: int) -> list[_Pose]:
    """The best first, and none within a cell of a better. Small copies score well by chance."""
    bins: dict[tuple[int, ...], _Pose] = {}
    for pose in sorted(poses, key=lambda pose: -pose.score * abs(pose.copy.step) ** 0.5):
        at, rim = pose.copy.at * cells / size, pose.copy.step * cells / 2
        place = map(round, (at.real, at.imag, rim.real, rim.imag))
        bins.setdefault((*place, pose.copy.is_mirrored), pose)
    return [*bins.values()]


def _collage(poses: list[_Pose], pyramid: _Pyramid) -> Collage:
    rung = (len(STAGES) - 1) * RUNGS + 2
    points, normals = pyramid[rung].edges
    copies = [pose.copy @ Similarity(-pyramid.middle, 1 + 0j) for pose in poses]
    agreement, spills = np.zeros((2, len(poses), len(points)))
    for i, copy in enumerate(copies):
        grid, back = pyramid[rung - _shrink(copy)], copy.inverse
        x, y, spills[i] = values_at(grid.field, (grid.cells @ back)(points)).T
        turned = back.turned(normals) / abs(back.step)
        agreement[i] = x * turned.real + y * turned.imag
    scores = np.array([score * (MIRRORED if copy.is_mirrored else 1) for score, copy in poses])
    return Collage(copies, scores, agreement, spills == 0)


@kernel
def _farthest_first(points: Points, count: int) -> Ints:
    """The indices of so many points, each the furthest from all those before it."""
    order, gaps = np.zeros(count, np.int64), np.full(len(points), np.inf)
    for i in range(1, count):
        for j in range(len(points)):
            offset = points[j] - points[order[i - 1]]
            gaps[j] = min(gaps[j], offset.real**2 + offset.imag**2)
        order[i] = gaps.argmax()
    return order


@kernel
def _scan(field: Floats, marks: Points, normals: Points, steps: Points) -> tuple[Floats, Points]:
    """For each step, the best scores of a copy within the grid, and where its middle lies then."""
    scores, places = np.zeros((len(steps), PLACES)), np.zeros((len(steps), PLACES), np.complex128)
    xs, ys, spills = field[..., 0].copy(), field[..., 1].copy(), field[..., 2].copy()
    for i, step in enumerate(steps):
        offsets = marks * step
        left, top = int(1 - offsets.real.min()), int(1 - offsets.imag.min())
        width = field.shape[1] - left - int(offsets.real.max() + 1)
        height = field.shape[0] - top - int(offsets.imag.max() + 1)
        if min(width, height) < 1:
            continue
        totals = np.zeros((height, width), np.float32)
        for j in range(len(marks)):
            normal = normals[j] * step / abs(step)
            a, b = np.float32(normal.real), np.float32(normal.imag)
            x, y = int(left + offsets[j].real + 0.5), int(top + offsets[j].imag + 0.5)
            for row in range(height):
                total, u, v, w = totals[row], xs[y + row, x:], ys[y + row, x:], spills[y + row, x:]
                for column in range(width):
                    total[column] += a * u[column] + b * v[column] - w[column]
        for k in range(PLACES):
            row, column = divmod(int(totals.argmax()), width)
            scores[i, k] = totals[row, column] / len(marks)
            places[i, k] = complex(left + column, top + row)
            totals[max(0, row - 3) : row + 4, max(0, column - 3) : column + 4] = 0
    return scores, places


@kernel
def _climb(
    field: Floats, marks: Points, normals: Points, at: complex, step: complex
) -> tuple[float, complex, complex]:
    """The score and the pose at the top of the hill, by compass search."""
    best, reach, stride = _score(field, marks, normals, at, step), np.abs(marks).mean(), 1.0
    while stride > 0.2:
        before = best
        for way in (1 + 0j, -1 + 0j, 1j, -1j):
            for shift, swing in ((way * stride, 0j), (0j, way * stride / reach)):
                score = _score(field, marks, normals, at + shift, step + swing)
                if score > best:
                    best, at, step = score, at + shift, step + swing
        if best == before:
            stride /= 2
    return best, at, step


@subroutine
def _score(field: Floats, marks: Points, normals: Points, at: complex, step: complex) -> float:
    total, turn = 0.0, step / abs(step)
    for j in range(len(marks)):
        point, normal = at + step * marks[j] + (0.5 + 0.5j), normals[j] * turn
        if 0 <= point.imag < field.shape[0] and 0 <= point.real < field.shape[1]:
            row, column = np.uint32(point.imag), np.uint32(point.real)
            total += normal.real * field[row, column, 0] + normal.imag * field[row, column, 1]
            total -= field[row, column, 2]
        else:
            total -= SPILL
    return total / len(marks)
