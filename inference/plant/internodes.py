"""Each organ as a few straight, tapering internodes, with its branches at the nodes."""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.polylines import arc

Zone: TypeAlias = tuple[float, float]  # where an organ stretches, in shares of its length

UP = 90  # degrees: the turtle's heading at a plant's base
FINEST = 0.5  # pixels; a mask's own outline is no surer
STRAY = 0.003  # of the plant's reach: how far an internode may lie from what it stands for
MOST_BENDS = 7  # in an organ, besides its nodes; more would be a tracing


@dataclass(frozen=True)
class Internode:
    turn: int  # degrees to the left, from the internode before or else from the parent
    length: float
    widths: tuple[float, float]  # at its foot and its head
    is_mature: bool
    branches: tuple[int, ...]  # the organs that leave its head


@dataclass(frozen=True)
class _Turtle:
    at: complex
    heading: int


def internodes_of(
    plant: Plant, zones: Mapping[int, Zone] | None = None
) -> dict[int, list[Internode]]:
    """By organ. No internode lies partly in an organ's zone of growth."""
    tolerance = max(FINEST, STRAY * reach(plant))
    children = defaultdict(list)
    for organ in plant.organs:
        children[organ.parent].append(organ)
    starts = {organ.number: _Turtle(plant.base, UP) for organ in children[BASE]}
    result: dict[int, list[Internode]] = {}
    for organ in plant.organs:
        places, turtle = arc(organ.curve), starts[organ.number]
        nodes = _nodes(organ, children[organ.number], tolerance)
        zone = zones[organ.number] if zones else (0, 1)
        start, end = (int(np.abs(places - share * places[-1]).argmin()) for share in zone)
        knots = _knots(organ, {*nodes, start, end}, tolerance)
        widths = _widths(organ, knots)
        result[organ.number] = []
        for i, knot in enumerate(knots[1:]):
            turn, length, turtle = _stride(turtle, organ.curve[knot])
            branches = tuple(nodes.get(knot, ()))
            starts |= dict.fromkeys(branches, turtle)
            ends = widths[i], widths[i + 1]
            is_mature = not start < knot <= end
            result[organ.number].append(Internode(turn, length, ends, is_mature, branches))
    return result


def reach(plant: Plant) -> float:
    """How far from its base the plant goes, in pixels."""
    return max(float(np.abs(organ.curve - plant.base).max()) for organ in plant.organs)


def _nodes(organ: Organ, children: list[Organ], tolerance: float) -> dict[int, list[int]]:
    """The branches at each point of the curve. Those that leave close together share a node."""
    nodes: dict[int, list[int]] = {}
    points = [(1 + int(np.abs(organ.curve[1:] - c.curve[0]).argmin()), c.number) for c in children]
    for point, number in sorted(points):
        last = next(reversed(nodes), point)
        is_near = abs(organ.curve[point] - organ.curve[last]) < 3 * tolerance
        nodes.setdefault(last if is_near else point, []).append(number)
    return nodes


def _knots(organ: Organ, given: set[int], tolerance: float) -> Ints:
    """The given points and the ends, then whichever point is worst drawn, until none is."""
    points = np.arange(len(organ.curve))
    knots = np.array(sorted({0, len(points) - 1, *given}))
    for _ in range(MOST_BENDS):
        aside, wider = (
            np.abs(values - np.interp(points, knots, values[knots]))
            for values in (organ.curve, organ.widths)
        )
        errors = aside + wider / 2
        if errors.max() < 2 * tolerance:
            break
        knots = np.union1d(knots, [errors.argmax()])
    return knots


def _widths(organ: Organ, knots: Ints) -> list[float]:
    """By least squares: a straight taper between a blade's own widths would be too thin."""
    points = np.arange(len(organ.curve))
    hats = np.array([np.interp(points, knots, row) for row in np.eye(len(knots))])
    widths: Floats = np.linalg.solve(hats @ hats.T, hats @ organ.widths)
    return [_rounded(width) for width in widths.clip(1).tolist()]


def _stride(turtle: _Turtle, target: complex) -> tuple[int, float, _Turtle]:
    """Each stride aims from where the rounded ones before it led, so errors do not add up."""
    step = complex(target - turtle.at)
    length = _rounded(abs(step))
    heading = round(-math.degrees(cmath.phase(step))) if length else turtle.heading
    at = turtle.at + cmath.rect(length, -math.radians(heading))
    return (heading - turtle.heading + 180) % 360 - 180, length, _Turtle(at, heading)


def _rounded(pixels: float) -> float:
    return round(pixels, 1 if pixels < 20 else 0)
