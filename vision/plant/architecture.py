"""From a mask to the plants in it, each a rooted tree of organs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.vision.plant.organs import BASE, Habit, Organ, Plant
from lpipe.vision.plant.tree.branching import axes_from
from lpipe.vision.plant.tree.curves import organs_along
from lpipe.vision.plant.tree.habit import base_of, hangs, nearest
from lpipe.vision.plant.tree.pieces import Silhouette, silhouettes
from lpipe.vision.plant.tree.skeleton import skeleton_of

AT_EDGE = "touches the edge"
DRIFT = 0.15  # of a plant's extent: how far outside it its base of the frame before may lie


def plants_in(
    mask: Mask,
    base: complex | None = None,
    *,
    before: Sequence[Plant] = (),
    pixels: Bytes | None = None,
) -> list[Plant]:
    """The plants in a mask, from left to right.

    `base` is where the plant nearest to it grows from. `before` holds the plants of the frame
    before. `pixels` is the photo, in RGB, which shows a rosette's leaves where they overlap.
    """
    shapes = silhouettes(np.ascontiguousarray(mask, bool))
    based = min(shapes, key=lambda s: _gap(s, base), default=None) if base is not None else None
    plants = [
        _plant(shape, base if shape is based else None, _former(shape, before), pixels)
        for shape in shapes
    ]
    return sorted(plants, key=lambda plant: plant.base.real)


def _gap(shape: Silhouette, point: complex) -> float:
    return float(np.abs(shape.ink - shape.local(point)).min()) * shape.step


def _former(shape: Silhouette, before: Sequence[Plant]) -> Plant | None:
    """The same plant in the frame before."""
    former = min(before, key=lambda plant: _gap(shape, plant.base), default=None)
    near = former and _gap(shape, former.base) < DRIFT * shape.extent * shape.step
    return former if near else None


def _plant(
    shape: Silhouette, base: complex | None, former: Plant | None, pixels: Bytes | None
) -> Plant:
    habit, organs = _branched(shape, None if base is None else shape.local(base), former)
    placed = tuple(_in_photo(organ, shape) for organ in organs)
    doubts = (AT_EDGE,) if shape.at_edge else ()
    return Plant(complex(placed[0].curve[0]), habit, placed, shape.area, doubts)


def _branched(
    shape: Silhouette, base: complex | None, former: Plant | None
) -> tuple[Habit, list[Organ]]:
    skeleton = skeleton_of(shape)
    if not any(skeleton.chains()):  # a dot
        ends = skeleton.points[0] - np.array([0, 1j])
        return "shoot", [Organ(1, BASE, 0.0, ends, np.full(2, 2 * skeleton.radii[0]))]
    habit: Habit
    if base is not None:
        habit = "root" if base.imag < shape.ink.imag.mean() else "shoot"
        start = nearest(skeleton, base)
    else:
        if former and former.habit != "rosette":
            habit = former.habit
        else:
            habit = "root" if hangs(skeleton, shape) else "shoot"
        start = base_of(skeleton, shape, habit, shape.local(former.base) if former else None)
    return habit, organs_along(axes_from(skeleton, start), skeleton, shape)


def _in_photo(organ: Organ, shape: Silhouette) -> Organ:
    curve = shape.origin + shape.step * organ.curve
    return replace(
        organ, place=shape.step * organ.place, curve=curve, widths=shape.step * organ.widths
    )
