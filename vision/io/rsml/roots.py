"""One root of an RSML file: its middle line, and the diameters and times along that."""

from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.core.errors import Refusal, naming
from lpipe.core.scenes import Properties, Root, distances
from lpipe.vision.io.rsml.parse import number, number_in, value_of

PIECES = 8  # straight ones between two knots of a spline, which is then right to 0.1 % in length
CATMULL_ROM = 0.5  # the tension of a spline that states none
BIRTHS = "emergence_time", "node_creation_time", "creation_time"  # functions, as in CPlantBox
HOURS = "coord_th"  # the same as a point's attribute, in RootSystemTracker


def roots_of(owner: Element) -> tuple[Root, ...]:
    """The roots in a plant or a root. One that has no length gives way to its branches."""
    roots: list[Root] = []
    for element in owner.findall("root"):
        branches, name = roots_of(element), element.get("id", "").strip()
        with naming(f"root {name[:20]!r}" if name else "a root"):
            root = _root(element, name, branches)
        roots += [root] if root else branches
    return tuple(roots)


def properties_of(owner: Element) -> Properties:
    return {element.tag: value_of(element) for element in owner.findall("properties/*")}


def _root(element: Element, name: str, branches: tuple[Root, ...]) -> Root | None:
    """By its polyline, which the format demands, or else by any other line that it has."""
    lines = [line for line in element.findall("geometry/*") if len(line.findall("point")) > 1]
    if (line := min(lines, key=lambda one: one.tag != "polyline", default=None)) is None:
        return None
    nodes = line.findall("point")
    points = np.array([[_coordinate(node, axis) for axis in "xyz"] for node in nodes])
    if not (along := distances(points))[-1]:
        return None
    functions = {f.get("name", "").lower(): f for f in element.findall("functions/function")}

    def sampled(attribute: str, *names: str) -> Floats | None:
        if attribute in nodes[0].attrib:
            return np.array([number(node.get(attribute), attribute) for node in nodes])
        found = (functions[name] for name in names if name in functions)
        return next((_function(function, along) for function in found if len(function)), None)

    diameters, births = sampled("diameter", "diameter"), sampled(HOURS, *BIRTHS)
    if diameters is None and (radii := sampled("radius", "radius")) is not None:
        diameters = 2 * radii
    if diameters is not None and diameters.min() < 0:
        raise Refusal(f"a diameter is {diameters.min():g}; expected 0 or more")
    if diameters is not None and not diameters.any():  # as programs that measure none write it
        diameters = None
    if "spline" in line.tag:
        tension = number_in(line.get("tension"))
        points = _cardinal(points, CATMULL_ROM if tension is None else tension)
        diameters, births = _between_knots(diameters), _between_knots(births)
    return Root(name, points, diameters, branches, properties_of(element), births)


def _coordinate(node: Element, axis: str) -> float:
    text = node.get(axis, node.get(f"coord_{axis}", "0" if axis == "z" else None))
    return number(text, f"a point's {axis}")


def _function(function: Element, along: Floats) -> Floats:
    """Its value at each point of the line, in whichever of the three domains it is sampled."""
    what = f"a sample of {function.get('name')}"
    values = np.array([number(value_of(sample), what) for sample in function])
    match function.get("domain", "polyline").lower():
        case "uniform":
            places = np.linspace(0, along[-1], len(values))
        case "length":
            places = np.array([number(s.get("position"), f"the place of {what}") for s in function])
        case _:
            places = along[: len(values)]
            values = values[: len(along)]
    if function.get("origin") == "tip" and function.get("domain") != "polyline":
        places = along[-1] - places
    order = np.argsort(places, kind="stable")
    return np.asarray(np.interp(along, places[order], values[order]))


def _cardinal(knots: Floats, tension: float) -> Floats:
    """Points of the cardinal spline through the knots, as RootNav draws it."""
    padded = np.pad(knots, ((1, 1), (0, 0)), "edge")
    slopes = tension * (padded[2:] - padded[:-2])
    t = np.arange(PIECES)[:, None, None] / PIECES
    ease = t * t * (3 - 2 * t)
    bow = t * (1 - t) * ((1 - t) * slopes[:-1] - t * slopes[1:])
    pieces = (1 - ease) * knots[:-1] + ease * knots[1:] + bow
    return np.vstack([pieces.swapaxes(0, 1).reshape(-1, 3), knots[-1]])


def _between_knots(values: Floats | None) -> Floats | None:
    if values is None:
        return None
    places = np.arange((len(values) - 1) * PIECES + 1) / PIECES
    return np.interp(places, np.arange(len(values)), values)
