"""Lay a system's whole figure over the picture, and measure what it leaves unexplained.

A pixel's shade depends only on how far it lies from the nearest stroke. That profile is learnt from
the picture for each figure, so neither the pen's width nor the blur has to be known.
"""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments, kernel
from lpipe.core.geometry import as_xy
from lpipe.inference.drawing.fitting import Lattice, slopes_of
from lpipe.inference.drawing.self_similar.dense.guess import sketch
from lpipe.inference.drawing.self_similar.dense.views import Photo, Target, few
from lpipe.inference.drawing.system import System

NUDGE = 1e-5  # degrees, to differentiate a figure by its angle
COMPASS = np.exp(2j * np.pi * (np.arange(48) + 0.5) / 48)  # in which hulls are compared
REACH = 3.0  # the photo's pixels; further from a stroke there is only paper
BANDS = 12  # of distance within that reach, each with its own shade
PULLERS = 6000  # pixels that move the figure; more would not move it otherwise
STILL = 0.02  # pixels; a fit that moves the figure less than this has converged


@dataclass(frozen=True)
class Overlay:
    system: System
    misfit: float  # the squared error left, as a share of the picture's detail
    width: float  # of the pen, in the ink's pixels


def by_hull(system: System, target: Target) -> System:
    """Moved until it reaches as far as the ink in every direction."""
    wanted = (target.hull[:, None] / COMPASS).real.max(axis=0) - target.fringe
    for _ in range(2):
        points, swings = (ends.ravel() for ends in _swung(system, rigid=False))
        furthest = _furthest(points, COMPASS / system.lattice.stride)
        points, swings = points[furthest], swings[furthest]
        short = wanted - (system.lattice.place(points) / COMPASS).real
        system = _pulled(system, points, swings, COMPASS.conj(), short, np.ones(len(short)))[0]
    return system


def overlaid(system: System, target: Target, rounds: int = 0, *, rigid: bool = False) -> Overlay:
    """The best of it and of so many Gauss-Newton steps from it. The angle stays if `rigid`."""
    tried, moved = [], math.inf
    while True:
        figure, swing = _swung(system, rigid or not rounds)
        shading = _Shading(target.photo.from_pixels(system.lattice.place(figure)), target.photo)
        tried.append(Overlay(system, shading.misfit, shading.width))
        if len(tried) > rounds or moved < STILL or len(shading.near) < BANDS:
            return min(tried, key=lambda overlay: overlay.misfit)
        owner, along, across, pulls, weights = shading.pulls()
        points, swings = ((1 - along) * e[owner, 0] + along * e[owner, 1] for e in (figure, swing))
        system, moved = _pulled(system, points, swings, across, pulls, weights)


class _Shading:
    """The shades that some segments, placed on the photo, account for."""

    def __init__(self, segments: Segments, photo: Photo) -> None:
        gaps, owners = _nearest(segments, *photo.shade.shape)
        self.segments, self.photo, self.near = segments, photo, np.flatnonzero(owners >= 0)
        self.owners, shades = owners.take(self.near), photo.shade.take(self.near)
        self.bands = (np.sqrt(gaps.take(self.near)) * (BANDS / REACH)).astype(np.int64)
        self.band = photo.cell * REACH / BANDS  # in the ink's pixels
        self.profile = _profile(self.bands, shades)
        self.errors = shades - self.profile[self.bands]
        explained = float(np.sum(np.square(shades) - np.square(self.errors)))
        self.misfit = (photo.energy - explained) / photo.detail
        self.width = 2 * self.band * float(self.profile.sum() / max(self.profile[0], 0.1))

    def pulls(self) -> tuple[Ints, Floats, Points, Floats, Floats]:
        """For some pixels: a segment, a place along it, and which way, how far and how surely
        that should move to give the pixel its shade."""
        some = few(len(self.near), PULLERS)
        rows, columns = np.divmod(self.near[some], self.photo.shade.shape[1])
        start, end = self.segments[self.owners[some]].T
        offset, run = columns + 1j * rows - start, end - start
        along = (offset / run).real.clip(0, 1)
        across = np.exp(-1j * np.angle(offset - along * run))
        fall = 1e-6 - np.gradient(self.profile)[self.bands[some]] / self.band
        return self.owners[some], along, across, self.errors[some] / fall, fall**2


def _profile(bands: Ints, shades: Floats) -> Floats:
    """The mean shade at each distance, made to fall all the way: a pen is darkest in its middle."""
    counts = np.bincount(bands, minlength=BANDS)
    means = np.bincount(bands, shades, BANDS) / counts.clip(1)
    return np.maximum.accumulate(means[::-1])[::-1]


def _swung(system: System, rigid: bool) -> tuple[Segments, Segments]:
    """The figure, and how it moves for each degree of angle. A curve keeps to its tiling."""
    tiles = 360 % system.lattice.angle == 0 and "[" not in "".join(system.rules.values())
    figure, rigid = sketch(system), rigid or tiles
    return figure, np.zeros_like(figure) if rigid else (sketch(system, NUDGE) - figure) / NUDGE


def _pulled(
    system: System, points: Points, swings: Points, across: Points, pulls: Floats, weights: Floats
) -> tuple[System, float]:
    """With each point moved by its pull, as nearly as can be; and how far they went on average."""
    lattice = system.lattice
    slopes = slopes_of(lattice, points, swings, across)
    normal = (slopes * weights) @ slopes.T
    damping = np.diag(1e-5 * normal.diagonal() + 1e-6)
    change = np.linalg.solve(normal + damping, (slopes * weights) @ pulls)
    x, y, along, sideways, wider = change.tolist()
    origin, stride = lattice.origin + complex(x, y), lattice.stride + complex(along, sideways)
    moved = replace(
        system, lattice=Lattice(origin, stride, min(max(lattice.angle + wider, 1), 179))
    )
    return moved, float(np.abs(change @ slopes).mean())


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
