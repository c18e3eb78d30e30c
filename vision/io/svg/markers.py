"""Where a path's markers go."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.outlines import Outline
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context

PLACES = {"marker-start": slice(1), "marker-mid": slice(1, -1), "marker-end": slice(-1, None)}


class Vertex(NamedTuple):
    at: complex
    heading: float  # radians, halfway between the way in and the way out


def vertices(outlines: Sequence[Outline]) -> Iterator[Vertex]:
    for outline in outlines:
        curves = outline.curves.tolist()
        leaving = [_heading(*curve) for curve in curves]
        arriving = [_heading(*curve[::-1]) + math.pi for curve in curves]
        arriving.insert(0, arriving[-1] if outline.closed else leaving[0])
        leaving.append(leaving[0] if outline.closed else arriving[-1])
        points = [curves[0][0], *(curve[3] for curve in curves)]
        for at, before, after in zip(points, arriving, leaving, strict=True):
            yield Vertex(at, before + math.remainder(after - before, math.tau) / 2)


def viewport(marker: Element, context: Context) -> complex:
    return context.point(marker.get("markerWidth", "3"), marker.get("markerHeight", "3"))


def placement(marker: Element, vertex: Vertex, is_start: bool, context: Context) -> Affine:
    """From the marker's viewport to the units of the path that it marks."""
    orient = marker.get("orient", "0")
    angle = vertex.heading if orient.startswith("auto") else math.radians(values.degrees(orient))
    turn = cmath.rect(-1 if is_start and orient == "auto-start-reverse" else 1, angle)
    if marker.get("markerUnits") != "userSpaceOnUse":
        turn *= context.length(context.style.get("stroke-width"), 1)
    view, _ = values.view(marker, viewport(marker, context))
    reference = view(context.point(marker.get("refX"), marker.get("refY")))
    return Affine(vertex.at - turn * reference, turn, 1j * turn)


def _heading(start: complex, *others: complex) -> float:
    return cmath.phase(next((z - start for z in others if z != start), 1))
