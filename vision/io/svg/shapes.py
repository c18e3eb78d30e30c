"""Paths and the basic shapes, as outlines in their own units."""

from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core.outlines import Outline, line, polyline
from lpipe.core.path_data import read_path, read_points
from lpipe.vision.io.svg.context import Context

SHAPES = frozenset({"circle", "ellipse", "line", "path", "polygon", "polyline", "rect"})

_HANDLE = 4 / 3 * (2**0.5 - 1)  # of the radius, for a cubic that draws a quarter of a circle
_QUARTERS = np.outer([1, 1j, -1, -1j], [1, 1 + _HANDLE * 1j, _HANDLE + 1j, 1j])


def outlines_of(element: Element, context: Context) -> list[Outline]:
    def point(x: str, y: str) -> complex:
        return context.point(element.get(x), element.get(y))

    match element.tag:
        case "path":
            return read_path(element.get("d", ""))
        case "rect":
            return _rect(point("x", "y"), point("width", "height"), _radii(element, context))
        case "circle":
            return _ellipse(point("cx", "cy"), context.length(element.get("r")) * (1 + 1j))
        case "ellipse":
            return _ellipse(point("cx", "cy"), _radii(element, context))
        case "line":
            return [polyline([point("x1", "y1"), point("x2", "y2")], closed=False)]
    return read_points(element.get("points", ""), closed=element.tag == "polygon")


def rectangle(corner: complex, size: complex) -> Outline:
    corners = [corner + step for step in (0, size.real, size, 1j * size.imag)]
    return polyline(corners, closed=True)


def _radii(element: Element, context: Context) -> complex:
    """`rx` and `ry`. One that is missing or negative takes the other's value."""
    radii = context.point(element.get("rx"), element.get("ry"))
    x, y = (context.length(element.get(key), -1) >= 0 for key in ("rx", "ry"))
    return radii if x and y else (radii.real if x else radii.imag if y else 0) * (1 + 1j)


def _ellipse(centre: complex, radii: complex) -> list[Outline]:
    if min(radii.real, radii.imag) <= 0:
        return []
    return [Outline(centre + radii.real * _QUARTERS.real + 1j * radii.imag * _QUARTERS.imag, True)]


def _rect(corner: complex, size: complex, radii: complex) -> list[Outline]:
    if min(size.real, size.imag) <= 0:
        return []
    radii = complex(min(radii.real, size.real / 2), min(radii.imag, size.imag / 2))
    if not (oval := _ellipse(corner + size / 2, radii)):
        return [rectangle(corner, size)]
    half = size / 2 - radii
    centres = np.array([half.conjugate(), half, -half.conjugate(), -half])
    bends = (np.roll(oval[0].curves, 1, axis=0) + centres[:, None]).tolist()
    curves = []
    for before, bend in zip([bends[-1], *bends], bends, strict=False):
        curves += [bend] if before[3] == bend[0] else [line(before[3], bend[0]), bend]
    return [Outline(np.array(curves), True)]
