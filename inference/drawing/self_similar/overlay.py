"""Lay a system's whole figure over the picture, and measure what it leaves unexplained.

A pixel's shade depends only on how far it lies from the nearest stroke. That profile is learnt from
the picture for each figure, so neither the pen's width nor the blur has to be known.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments, kernel, spread_indices
from lpipe.core.geometry import as_xy
from lpipe.core.least_squares import gauss_newton_step
from lpipe.inference.drawing.fitting import STILL, direction, points_along
from lpipe.inference.drawing.self_similar.maps import InkMaps, ShadeMap
from lpipe.inference.drawing.system import PlacedSystem

COMPASS = np.exp(2j * np.pi * (np.arange(48) + 0.5) / 48)  # in which hulls are compared
REACH = 3.0  # cells of the shade map; further from a stroke there is only paper
BANDS = 12  # of distance within that reach, each with its own shade
PULLERS = 6000  # pixels that move the figure; more would not move it otherwise


@dataclass(frozen=True)
class Overlay:
    system: PlacedSystem
    misfit: float  # the squared error left, as a share of the picture's detail
    width: float  # of the pen, in the ink's pixels


def by_hull(system: PlacedSystem, maps: InkMaps) -> PlacedSystem:
    """The system, moved until it reaches as far as the ink in every direction."""
    wanted = (maps.hull[:, None] / COMPASS).real.max(axis=0) - maps.fringe
    for _ in range(2):
        points, swings = (ends.ravel() for ends in _swung(system, rigid=False))
        furthest = _furthest(points, COMPASS / system.lattice.stride)
        points, swings = points[furthest], swings[furthest]
        short = wanted - (system.lattice.place(points) / COMPASS).real
        system = _pulled(system, points, swings, COMPASS, short, np.ones(len(short)))[0]
    return system


def overlaid(
    system: PlacedSystem, maps: InkMaps, rounds: int = 0, *, rigid: bool = False
) -> Overlay:
    """The best overlay within so many Gauss-Newton steps. The angle stays if it is `rigid`."""
    tried, moved = [], math.inf
    while True:
        figure, swing = _swung(system, rigid or not rounds)
        shading = _Shading(maps.shades.from_pixels(system.lattice.place(figure)), maps.shades)
        tried.append(Overlay(system, shading.misfit, shading.width))
        if len(tried) > rounds or moved < STILL or len(shading.near) < BANDS:
            return min(tried, key=lambda overlay: overlay.misfit)
        owner, along, normals, pulls, weights = shading.pulls()
        points, swings = points_along(figure, owner, along), points_along(swing, owner, along)
        system, moved = _pulled(system, points, swings, normals, pulls, weights)


class _Shading:
    """The shades that some segments, placed on the shade map, account for."""

    def __init__(self, segments: Segments, shades: ShadeMap) -> None:
        gaps, owners = _nearest(segments, *shades.shade.shape)
        self.segments, self.shades, self.near = segments, shades, np.flatnonzero(owners >= 0)
        self.owners, seen = owners.take(self.near), shades.shade.take(self.near)
        self.bands = (np.sqrt(gaps.take(self.near)) * (BANDS / REACH)).astype(np.int64)
        self.band = shades.cell * REACH / BANDS  # in the ink's pixels
        self.profile = _profile(self.bands, seen)
        self.errors = seen - self.profile[self.bands]
        explained = float(np.sum(np.square(seen) - np.square(self.errors)))
        self.misfit = (shades.energy - explained) / shades.detail
        self.width = 2 * self.band * float(self.profile.sum() / max(self.profile[0], 0.1))

    def pulls(self) -> tuple[Ints, Floats, Points, Floats, Floats]:
        """How the figure should move to give a sample of the pixels their shades.

        For each pixel: its segment, the place along that, a direction, a distance and a weight.
        """
        some = spread_indices(len(self.near), PULLERS)
        rows, columns = np.divmod(self.near[some], self.shades.shade.shape[1])
        start, end = self.segments[self.owners[some]].T
        offset, run = columns + 1j * rows - start, end - start
        along = (offset / run).real.clip(0, 1)
        normals = direction(offset - along * run)
        fall = 1e-6 - np.gradient(self.profile)[self.bands[some]] / self.band
        return self.owners[some], along, normals, self.errors[some] / fall, fall**2


def _profile(bands: Ints, shades: Floats) -> Floats:
    """The mean shade at each distance, made to fall all the way: a pen is darkest in its middle."""
    counts = np.bincount(bands, minlength=BANDS)
    means = np.bincount(bands, shades, BANDS) / counts.clip(1)
    return np.maximum.accumulate(means[::-1])[::-1]


def _swung(system: PlacedSystem, rigid: bool) -> tuple[Segments, Segments]:
    """Its figure and swing. A curve whose angle divides the circle keeps that angle."""
    tiles = 360 % system.lattice.angle == 0 and "[" not in "".join(system.rules.values())
    return system.figure_and_swing(rigid=rigid or tiles)


def _pulled(
    system: PlacedSystem,
    points: Points,
    swings: Points,
    normals: Points,
    pulls: Floats,
    weights: Floats,
) -> tuple[PlacedSystem, float]:
    """The system after one Gauss-Newton step toward the pulls, and how many pixels it moved."""
    jacobian = system.lattice.jacobian(points, swings, normals)
    change = gauss_newton_step(jacobian, pulls, weights, 1e-5 * (jacobian**2 @ weights) + 1e-6)
    lattice = system.lattice.moved(change)
    lattice = replace(lattice, angle=min(max(lattice.angle, 1), 179))
    return replace(system, lattice=lattice), float(np.abs(change @ jacobian).mean())


def _furthest(points: Points, directions: Points) -> Ints:
    hull = cv2.convexHull(as_xy(points).astype(np.float32), returnPoints=False)
    corners = hull.ravel().astype(np.int64)
    return np.asarray(corners[(points[corners, None] / directions).real.argmax(axis=0)])


@kernel
def _nearest(segments: Segments, rows: int, columns: int) -> tuple[Floats, Ints]:
    """For each pixel, the squared distance to a segment within reach, and which; else -1."""
    gaps = np.full((rows, columns), (REACH - 1e-3) ** 2, np.float32)
    owners = np.full((rows, columns), -1, np.int32)
    for i in range(len(segments)):
        a, b = segments[i, 0], segments[i, 1]
        run = b - a
        toward = run.conjugate() / (run.real**2 + run.imag**2)
        top, bottom = min(a.imag, b.imag) - REACH, max(a.imag, b.imag) + REACH
        left, right = min(a.real, b.real) - REACH, max(a.real, b.real) + REACH
        for row in range(max(0, int(top) + 1), min(rows, int(bottom) + 1)):
            for column in range(max(0, int(left) + 1), min(columns, int(right) + 1)):
                offset = complex(column, row) - a
                offset -= min(1.0, max(0.0, (offset * toward).real)) * run
                gap = offset.real**2 + offset.imag**2
                if gap < gaps[row, column]:
                    gaps[row, column], owners[row, column] = gap, i
    return gaps, owners
