"""Outlines as weighted points, which forget where an outline starts and which way it runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.outlines import Outline, along, curves_of
from lpipe.vision.art.regions import spans

SPANS = 16  # that a figure is cut into at the least, with two probes on each
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)  # a line's centre and spread come out exact
_NUDGE = 1e-4  # of a curve's parameter, to measure its speed


@dataclass(frozen=True)
class Probes:
    """Of several figures, each moved to the origin and scaled to a size of 1."""

    points: Points  # figure by figure
    weights: Floats  # the share of its figure's length that each stands for
    counts: Ints
    centres: Points  # of each figure's outlines, on the page
    sizes: Floats  # the root mean square of their distance from there
    lengths: Floats  # on the page
    areas: Floats

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, figures: Ints) -> "Probes":
        figure, place = spans(self.counts[figures])
        own = self.starts[figures][figure] + place
        each = self.counts, self.centres, self.sizes, self.lengths, self.areas
        chosen: list[NDArray[Any]] = [array[figures] for array in each]
        return Probes(self.points[own], self.weights[own], *chosen)

    @property
    def starts(self) -> Ints:
        return np.asarray(self.counts.cumsum() - self.counts)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each figure's value, at each of its probes."""
        return np.repeat(values, self.counts)

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(self.weights * values, self.starts)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts)

    def traits(self) -> Floats:
        """(n, 4): numbers that no similarity changes, and a small dent changes by its depth."""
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


def probe(figures: Sequence[Sequence[Outline]], least: int = SPANS) -> Probes:
    """Every figure must have some length."""
    curves = curves_of(outline for figure in figures for outline in figure)
    owner, _ = spans(np.array([sum(len(o.curves) for o in figure) for figure in figures]))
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
    return Probes(points, weights, counts, centres, sizes, lengths, areas)


def rough_lengths(curves: Points) -> Floats:
    """Between the chord's and the control polygon's."""
    return np.asarray((abs(np.diff(curves)).sum(axis=1) + abs(curves[:, 3] - curves[:, 0])) / 2)
