"""Outlines as weighted sample points, and the shape descriptors that are computed from them.

None depends on where an outline starts or which way it runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.outlines import Outline, along, curves_of

SPANS = 16  # the fewest that an element is cut into, with two samples on each
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # Gauss-Legendre: exact for a line's spread
_NUDGE = 1e-4  # of a curve's parameter, to measure its speed


@dataclass(frozen=True)
class Samples:
    """Points on the outlines of several elements, each centred and scaled to a size of 1."""

    points: Points  # element by element
    weights: Floats  # the share of its element's length that each stands for
    counts: Ints  # of each element's points
    centres: Points  # of each element's outlines, on the page
    sizes: Floats  # the root mean square of their distance from there
    lengths: Floats  # on the page
    areas: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, elements: Ints) -> "Samples":
        element, place = spans(self.counts[elements])
        own = self.starts[elements][element] + place
        each = self.counts, self.centres, self.sizes, self.lengths, self.areas
        chosen: list[NDArray[Any]] = [array[elements] for array in each]
        return Samples(self.points[own], self.weights[own], *chosen)

    @property
    def starts(self) -> Ints:
        return np.asarray(self.counts.cumsum() - self.counts)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each element's value, at each of its samples."""
        return np.repeat(values, self.counts)

    def placed(self, shift: Points, turn: Points, mirrored: Mask) -> Points:
        """Each element's points z at `shift + turn * z`, with z conjugated if it is mirrored."""
        points = np.where(self.spread(mirrored), self.points.conj(), self.points)
        return np.asarray(self.spread(shift) + self.spread(turn) * points)

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(self.weights * values, self.starts)

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts)

    def invariants(self) -> Floats:
        """(n, 4): moments that no similarity changes. A small dent changes them by its depth."""
        z = self.points
        moments = abs(self.mean(z * z)), abs(self.mean(z * z * z)) / 2, self.mean(abs(z))
        return np.column_stack([*moments, np.log(self.lengths / self.sizes) / 1.5])

    def harmonics(self, count: int) -> Points:
        """(n, 2, count): the means of r e^ikθ and r³ e^ikθ. A turn only shifts their phases."""
        radius = abs(self.points)
        direction = self.points / np.maximum(radius, 1e-12)
        term, square = radius.astype(complex), radius**2 / 2
        table = np.empty((len(self), 2, count), complex)
        for k in range(count):
            term *= direction
            table[:, 0, k], table[:, 1, k] = self.mean(term), self.mean(term * square)
        return table


def sample_outlines(elements: Sequence[Sequence[Outline]], least: int = SPANS) -> Samples:
    """Sample each element in `least` spans or more. Every element must have some length."""
    curves = curves_of(outline for element in elements for outline in element)
    owner, _ = spans(np.array([sum(len(o.curves) for o in element) for element in elements]))
    rough = rough_lengths(curves)
    cuts = np.ceil(least * rough / np.bincount(owner, rough)[owner] - 0.01).astype(np.int64).clip(1)
    curve, place = spans(cuts)
    t, curves = (place[:, None] + _GAUSS) / cuts[curve, None], curves[curve]
    points = along(curves, t)
    runs = ((along(curves, t + _NUDGE) - points) / (2 * _NUDGE * cuts[curve, None])).ravel()
    counts = 2 * np.bincount(owner[curve])
    starts, points = counts.cumsum() - counts, points.ravel()
    lengths = np.add.reduceat(abs(runs), starts)
    weights = abs(runs) / np.repeat(lengths, counts)
    centres = np.add.reduceat(weights * points, starts)
    points -= np.repeat(centres, counts)
    sizes = np.sqrt(np.add.reduceat(weights * abs(points) ** 2, starts))
    areas = abs(np.add.reduceat((points.conj() * runs).imag, starts)) / 2
    points /= np.repeat(sizes, counts)
    return Samples(points, weights, counts, centres, sizes, lengths, areas)


def spans(counts: Ints) -> tuple[Ints, Ints]:
    """With item i cut into `counts[i]` spans: each span's item, and its place within that."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (counts.cumsum() - counts)[item]


def rough_lengths(curves: Points) -> Floats:
    """Each curve's length, estimated as the mean of its chord's and its control polygon's."""
    return np.asarray((abs(np.diff(curves)).sum(axis=1) + abs(curves[:, 3] - curves[:, 0])) / 2)
