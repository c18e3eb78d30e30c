"""The pixels that broad strokes and polygons cover, found far sooner than a PNG is drawn."""

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, kernel, subroutine
from lpipe.core.outlines import curves_of
from lpipe.core.path_data import read_path
from lpipe.render.turtle import Figure

BARE = -1


def region_of(figure: Figure, origin: complex, scale: float, shape: tuple[int, ...]) -> Mask:
    """What a figure paints on a raster, whose first pixel's centre is at `origin` on the page.

    A shape counts as the polygon of its path's nodes, with an outline that does not scale.
    """
    region = owners((figure.segments - origin) * scale, figure.widths * scale / 2, shape) != BARE
    for i, own in enumerate(figure.shapes):
        at, x, y = np.hsplit(figure.placements.frames[figure.placements.shapes == i], 3)
        corners = curves_of(read_path(own.path))[:, 0]
        polygons = (at + x * corners.real + y * corners.imag - origin) * scale
        radii = np.full(len(polygons), own.width * scale / 2 if own.stroke else 0)
        region |= owners(polygons, radii, shape) != BARE
    return np.asarray(region)


def owners(polygons: Points, radii: Floats, shape: tuple[int, ...]) -> Ints:
    """For each pixel, the first polygon that covers it when grown by its radius; or else BARE.

    A polygon is a row of corners, and one of two is a line. A negative radius shrinks it.
    """
    canvas = np.full(shape, BARE, np.int32)
    _paint(np.ascontiguousarray(polygons), np.ascontiguousarray(radii, float), canvas)
    return canvas


@kernel
def _paint(polygons: Points, radii: Floats, canvas: Ints) -> None:
    for i in range(len(polygons)):
        corners, radius = polygons[i], radii[i]
        left, right, top, bottom = np.inf, -np.inf, np.inf, -np.inf
        for corner in corners:
            left, right = min(left, corner.real - radius), max(right, corner.real + radius)
            top, bottom = min(top, corner.imag - radius), max(bottom, corner.imag + radius)
        for row in range(max(0, int(top) + 1), min(canvas.shape[0], int(bottom) + 1)):
            for column in range(max(0, int(left) + 1), min(canvas.shape[1], int(right) + 1)):
                if canvas[row, column] == BARE and _covers(corners, radius, complex(column, row)):
                    canvas[row, column] = i


@subroutine
def _covers(corners: Points, radius: float, point: complex) -> bool:
    is_inside, start = False, corners[-1]
    for j in range(len(corners)):
        run, offset = corners[j] - start, point - start
        product = offset * run.conjugate()
        along = min(1.0, max(0.0, product.real / (run.real**2 + run.imag**2 + 1e-12)))
        gap = offset - along * run
        if gap.real**2 + gap.imag**2 < radius**2:
            return radius > 0
        if (start.imag > point.imag) != (corners[j].imag > point.imag):
            is_inside ^= product.imag * run.imag > 0
        start = corners[j]
    return is_inside
