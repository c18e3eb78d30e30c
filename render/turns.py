"""The turtle's turns: by an angle, to the level, and toward a tropism.

The turtle has only the projections of its axes. Their depths, which the last two turns need,
follow from those, since each axis is the cross product of the other two.
"""

import math

import numpy as np

from lpipe.core.arrays import Floats, Points, subroutine
from lpipe.lsystem.grammar import Tropism

PLUMB = 1e-9  # radians; a turtle that heads nearer to the vertical has no level to roll to


def directions_seen(tropism: Tropism | None, front: Points, axes: Points) -> Floats:
    """The vertical, and the tropism times its susceptibility, each as across, down and depth.

    The turtle's first axes are `front` when seen from the front, and `axes` in the view wanted.
    """
    from_front = np.array([(0, 1, 0), tropism.pull if tropism else (0, 0, 0)]) * (1, -1, -1)
    return np.asarray(from_front @ _in_space(front).T @ _in_space(axes))


def _in_space(axes: Points) -> Floats:
    """A row for each axis: its projection, and its depth behind that."""
    return np.column_stack([axes.real, axes.imag, np.cross(axes.real, axes.imag)])


@subroutine
def turned(axis: complex, toward: complex, cos: float, sin: float) -> tuple[complex, complex]:
    """Two of the turtle's axes, after turning the first toward the second."""
    return (
        complex(axis.real * cos + toward.real * sin, axis.imag * cos + toward.imag * sin),
        complex(toward.real * cos - axis.real * sin, toward.imag * cos - axis.imag * sin),
    )


@subroutine
def _sideways(heading: complex, left: complex, up: complex, vector: Floats) -> complex:
    """How far a vector points to the turtle's left and, as the imaginary part, up."""
    left_depth, up_depth = (up.conjugate() * heading).imag, (heading.conjugate() * left).imag
    return complex(
        left.real * vector[0] + left.imag * vector[1] + left_depth * vector[2],
        up.real * vector[0] + up.imag * vector[1] + up_depth * vector[2],
    )


@subroutine
def levelled(
    heading: complex, left: complex, up: complex, vertical: Floats
) -> tuple[complex, complex]:
    """The turtle's left and up, after rolling until the first is level and the second on top."""
    side = _sideways(heading, left, up, vertical)
    if abs(side) < PLUMB:
        return left, up
    return turned(left, up, side.imag / abs(side), -side.real / abs(side))


@subroutine
def bent(
    heading: complex, left: complex, up: complex, pull: Floats
) -> tuple[complex, complex, complex]:
    """The turtle's axes, after turning toward the pull by |heading x pull| radians."""
    side = _sideways(heading, left, up, pull)
    bend = abs(side)
    if bend == 0:
        return heading, left, up
    cos, sin = side.real / bend, side.imag / bend
    toward, pivot = turned(left, up, cos, sin)
    heading, toward = turned(heading, toward, math.cos(bend), math.sin(bend))
    left, up = turned(toward, pivot, cos, -sin)
    return heading, left, up
