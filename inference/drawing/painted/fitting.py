"""Fit a painted tree's numbers to a silhouette by Gauss-Newton, with its outline as the data."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, spread_indices
from lpipe.core.geometry import points_of, values_at
from lpipe.core.least_squares import gauss_newton_step, normal_matrix, robust_weights
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.fitting import roundest
from lpipe.inference.drawing.painted.canvas import Canvas
from lpipe.inference.drawing.painted.tree import THINNEST, Limbs, PaintedTree, Place

PROBES = 2000  # points of a tree's outline that pull on it
HIDDEN = 5  # times as many are tried, since a crown hides most
NUDGE = 1e-4  # of each number, for its derivatives
STIFFNESS = 0.002  # how firmly a number keeps its value, against the pull of all points
UNSEEN = 0.4  # of the outline's mean error, by which rounding one number may move it
AT_END = 0.99  # of a stroke's length; a branch so far along stands at its end
PROBE_WORK, LIMB_WORK = 150, 15  # for each number


class _Probes(NamedTuple):
    """Points that keep their places on a tree's outline when its numbers change."""

    limbs: Ints
    sides: Ints  # each runs from that corner to the next
    along: Floats  # from 0 to 1; a stroke's round end follows, up to 1.25

    def on(self, limbs: Limbs) -> tuple[Points, Points]:
        """The points and their outward normals."""
        own, rows = limbs[self.limbs], np.arange(len(self.limbs))
        stems = own.stems
        start, end = stems[rows, self.sides], stems[rows, (self.sides + 1) % stems.shape[1]]
        outward = np.where(own.is_mirrored & (not limbs.tree.is_stroked), 1j, -1j)
        normals = outward * (end - start) / (np.abs(end - start) + 1e-12)
        normals *= np.exp(4j * np.pi * (self.along - 1).clip(0))
        return start + (end - start) * self.along.clip(0, 1) + own.radii * normals, normals


class _Pulls(NamedTuple):
    jacobian: Floats  # how each free number moves each point off its edge
    gaps: Floats  # how far off it is, in pixels
    weights: Floats


@dataclass(frozen=True)
class TreeFit:
    canvas: Canvas

    def refined(
        self, tree: PaintedTree, scatter: float, rounds: int = 4, *, is_whole: bool = False
    ) -> PaintedTree:
        """The tree with its outline pulled onto any that is within about `scatter` pixels.

        If it `is_whole`, and should cover the silhouette, the silhouette's outline pulls too.
        """
        limbs = tree.limbs
        probes = self._probes(limbs)
        for _ in range(rounds if len(probes.limbs) else 0):
            jacobian, gaps, weights = self._pulls(tree, limbs, probes, scatter, is_whole)
            numbers, damping = tree.numbers, _damping(tree, weights)
            numbers[_free(tree)] += gauss_newton_step(jacobian, -gaps, weights, damping)
            tree = _bounded(tree, numbers)
        return tree

    def rounded(self, tree: PaintedTree) -> PaintedTree:
        """Each number in turn is made as round as the picture allows, and the others make up."""
        limbs, free, numbers = tree.limbs, _free(tree), tree.numbers
        if not len((probes := self._probes(limbs)).limbs):
            return tree
        jacobian, gaps, weights = self._pulls(tree, limbs, probes, 1, is_whole=False)
        spread = np.linalg.inv(normal_matrix(jacobian, weights, _damping(tree, weights)))
        spread *= UNSEEN**2 * (weights @ gaps**2)
        for i in np.argsort(tree.places[free], kind="stable"):
            value = numbers[free[i]]
            is_last = tree.is_stroked and tree.places[free[i]] == Place.ALONG and value > AT_END
            change = (1 if is_last else roundest(value, math.sqrt(max(spread[i, i], 0)))) - value
            numbers[free] += spread[i] / spread[i, i] * change
            spread = spread - np.outer(spread[i], spread[i]) / spread[i, i]
        return tree.with_numbers(_bounded(tree, numbers).numbers.round(6))

    def _probes(self, limbs: Limbs) -> _Probes:
        """Spread by the limbs' sizes but over all levels, where their own paint hides nothing."""
        tree, drawn, count = limbs.tree, self.canvas.painted(limbs), HIDDEN * PROBES
        weights = limbs.sizes / np.sqrt(np.bincount(limbs.levels, limbs.sizes))[limbs.levels]
        owners = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count * weights.sum())
        sides, along = np.divmod(np.arange(count) * math.sqrt(2) % 1 * (len(tree.corners) or 2), 1)
        probes = _Probes(owners, sides.astype(np.int64), along * (1.25 if tree.is_stroked else 1))
        points, normals = probes.on(limbs)
        seen = np.flatnonzero(~values_at(drawn, points + normals))
        some = seen[spread_indices(len(seen), PROBES)]
        return _Probes(probes.limbs[some], probes.sides[some], probes.along[some])

    def _pulls(
        self, tree: PaintedTree, limbs: Limbs, probes: _Probes, scatter: float, is_whole: bool
    ) -> _Pulls:
        def outline(numbers: Floats) -> tuple[Points, Points]:
            return probes.on(tree.with_numbers(numbers).limbs_of(limbs.lineage))

        points, normals = outline(numbers := tree.numbers)
        nudges = NUDGE * np.eye(len(numbers))[_free(tree)]
        moves = (np.array([outline(numbers + nudge)[0] for nudge in nudges]) - points) / NUDGE
        self.canvas.budget.spend(len(nudges) * (PROBE_WORK * PROBES + LIMB_WORK * len(limbs)))
        (gaps, slopes), pulled = self._edges_near(points), np.arange(len(points))
        if is_whole:
            _, nearest = Neighbours(points).nearest(self._outline)
            outward = self._edges_near(self._outline)[1]
            short = ((points[nearest] - self._outline) * outward.conj()).real
            gaps, slopes, pulled = (
                np.r_[gaps, short],
                np.r_[slopes, outward],
                np.r_[pulled, nearest],
            )
        facing = (slopes * normals[pulled].conj()).real.clip(0)  # an edge pulls only a like one
        jacobian = (moves[:, pulled] * slopes.conj()).real / np.abs(slopes).clip(0.1)
        return _Pulls(jacobian, gaps, robust_weights(gaps, scatter) * facing**2 + 1e-9)

    def _edges_near(self, points: Points) -> tuple[Floats, Points]:
        """The signed distance of each point from the silhouette's outline, and its gradient."""
        at, border = points.astype(np.complex64)[None], cv2.BORDER_REPLICATE
        gaps, x, y = cv2.remap(self._field, at.real, at.imag, cv2.INTER_LINEAR, None, border)[0].T
        return gaps, x + 1j * y

    @cached_property
    def _field(self) -> Floats:
        gaps = self.canvas.silhouette.gaps
        slopes = (cv2.Sobel(gaps, -1, *axis, scale=1 / 8) for axis in [(1, 0), (0, 1)])
        return np.dstack([gaps, *slopes])

    @cached_property
    def _outline(self) -> Points:
        points = points_of(np.abs(self.canvas.silhouette.gaps) <= 0.5)
        return points[spread_indices(len(points), PROBES)]


def _free(tree: PaintedTree) -> Ints:
    """The numbers that a fit may change. A stroke's branches stand on it, the last at its end."""
    places = tree.places
    if tree.is_stroked:
        is_fixed = np.isin(places, [Place.ASIDE, Place.SWELL])
        is_fixed[np.argmax(np.where(places == Place.ALONG, tree.numbers, -np.inf))] = True
    else:
        is_fixed = np.isin(places, [Place.TAPER, Place.SWELL, Place.TRUNK, Place.BASE])
    return np.flatnonzero(~is_fixed)


def _damping(tree: PaintedTree, weights: Floats) -> Floats:
    """For each free number; it goes by the pixels that one unit of it moves a middling limb."""
    places, limb = tree.places[_free(tree)], abs(tree.root.step) / 4
    units = np.full(len(places), limb)
    units[np.isin(places, [Place.AT, Place.STEP, Place.WIDTH])] = 1
    units[np.isin(places, [Place.HEADING, Place.TURN])] = math.radians(limb)
    units[places == Place.TAPER] = 1 + tree.width
    return np.asarray(STIFFNESS * (1 + weights.sum()) * units**2)


def _bounded(tree: PaintedTree, numbers: Floats) -> PaintedTree:
    """The tree with these numbers, kept to where they make a finite one."""
    places, thinnest = tree.places, THINNEST if tree.is_stroked else 0
    bounds = {Place.RATIO: (0.1, 0.95), Place.TAPER: (0.2, 1), Place.WIDTH: (thinnest, np.inf)}
    if tree.is_stroked:
        end = numbers[places == Place.ALONG].max()
        numbers[places == Place.STEP] *= end
        numbers[places == Place.ALONG] /= end
        bounds |= {Place.ALONG: (0, 1), Place.TRUNK: (0, np.inf)}
    for place, (low, high) in (bounds | {Place.STEP: (1, np.inf)}).items():
        numbers[places == place] = numbers[places == place].clip(low, high)
    return tree.with_numbers(numbers)
