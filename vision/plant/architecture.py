"""From a mask to the plants in it, each a rooted tree of organs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.vision.morphology.graph import SkeletonGraph
from lpipe.vision.plant.organs import BASE, Flag, Habit, Organ, Plant
from lpipe.vision.plant.tree.blades import blades_of
from lpipe.vision.plant.tree.branching import axes_from
from lpipe.vision.plant.tree.curves import organs_along
from lpipe.vision.plant.tree.gaps import closed
from lpipe.vision.plant.tree.habit import base_of, crowns, nearest, rootlikeness
from lpipe.vision.plant.tree.pieces import Silhouette, silhouettes
from lpipe.vision.plant.tree.rosette import could_be_rosette, coverage, hub_of, leaves_of, spread
from lpipe.vision.plant.tree.skeleton import skeleton_of

DRIFT = 0.15  # of a plant's extent: how far outside it its base of the frame before may lie
ROUND = 0.5  # the spread from which a plant is a rosette
BLADED = 0.86  # the coverage, likewise; a leafy shoot from the side has about 0.8
STILL = 0.2  # of either, which a rosette may lack if it was one in the frame before
NEWLY = 0.04  # of either, which a plant needs in addition if it was none
HABITUAL = 1.0  # of rootlikeness, which the habit of the frame before is worth
DEEP = 0.4  # of the depth of tangled roots, which each seedling among them reaches


@dataclass(frozen=True, eq=False)
class _Branched:
    shape: Silhouette
    skeleton: SkeletonGraph
    base: complex | None  # as the user gave it, in the silhouette's pixels
    former: Plant | None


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
    based = None if base is None else min(shapes, key=lambda s: _gap(s, base), default=None)
    plants, branched = [], []
    for shape in shapes:
        given = shape.local(base) if base is not None and shape is based else None
        former = _former(shape, before, len(shapes) == len(before) == 1)
        plants += (rosette := _rosette(shape, given, former, pixels))
        if not rosette:
            branched.append(_Branched(shape, skeleton_of(shape), given, former))
    habit = _habit(branched)
    plants += [plant for one in branched for plant in _unravelled(one, habit)]
    return sorted(plants, key=lambda plant: plant.base.real)


def _gap(shape: Silhouette, point: complex) -> float:
    return float(np.abs(shape.ink - shape.local(point)).min()) * shape.step


def _former(shape: Silhouette, before: Sequence[Plant], alone: bool) -> Plant | None:
    """The same plant in the frame before."""
    former = min(before, key=lambda plant: _gap(shape, plant.base), default=None)
    near = former and _gap(shape, former.base) < DRIFT * shape.extent * shape.step
    return former if near or alone else None


def _rosette(
    shape: Silhouette, hub: complex | None, former: Plant | None, pixels: Bytes | None
) -> list[Plant]:
    """The silhouette as a rosette, if it is one."""
    if not could_be_rosette(shape) or not (blades := blades_of(shape, pixels)):
        return []
    hub = hub_of(shape, blades) if hub is None else hub
    doubt = 0 if not former else -STILL if former.habit == "rosette" else NEWLY
    if spread(shape, hub, blades) < ROUND + doubt:
        return []
    leaves = leaves_of(shape, hub, blades)
    is_bladed = coverage(shape, blades, leaves) > BLADED + doubt
    return _in_photo(shape, "rosette", [leaves]) if is_bladed else []


def _habit(branched: Sequence[_Branched]) -> Habit:
    """Whether these are shoots or roots; one picture is taken to show only one kind."""
    for one in branched:
        if one.base is not None:
            return "root" if one.base.imag < one.shape.ink.imag.mean() else "shoot"
    evidence = 0.0
    for one in branched:
        habitual = (
            {"root": HABITUAL, "shoot": -HABITUAL}.get(one.former.habit, 0) if one.former else 0
        )
        evidence += one.shape.area * (rootlikeness(one.skeleton, one.shape) + habitual)
    return "root" if evidence > 0 else "shoot"


def _unravelled(one: _Branched, habit: Habit) -> list[Plant]:
    """The silhouette as a shoot, or as one root or several."""
    shape, skeleton = one.shape, one.skeleton
    if not any(skeleton.chains()):  # a dot
        ends, widths = skeleton.points[0] - np.array([0, 1j]), np.full(2, 2 * skeleton.radii[0])
        return _in_photo(shape, habit, [[Organ(1, BASE, 0.0, ends, widths)]])
    if habit == "root":
        skeleton = skeleton_of(shape := closed(shape, skeleton))
    if one.base is not None:
        start = nearest(skeleton, one.base)
    elif habit == "root" and (row := _seedlings(skeleton, shape)):
        return _in_photo(shape, habit, row)
    else:
        start = base_of(
            skeleton, shape, habit, shape.local(one.former.base) if one.former else None
        )
    return _in_photo(shape, habit, _trees(skeleton, shape, [start]))


def _trees(skeleton: SkeletonGraph, shape: Silhouette, bases: Sequence[int]) -> list[list[Organ]]:
    return [organs_along(axes, skeleton, shape) for axes in axes_from(skeleton, bases) if axes]


def _seedlings(skeleton: SkeletonGraph, shape: Silhouette) -> list[list[Organ]]:
    """The roots of each seedling, where several side by side have grown into each other."""
    tops = crowns(skeleton, shape)
    trees = _trees(skeleton, shape, tops) if len(tops) > 1 else []
    depths = [max(organ.curve.imag.max() for organ in tree) for tree in trees]
    return trees if len(trees) > 1 and min(depths) > DEEP * len(shape.mask) else []


def _in_photo(shape: Silhouette, habit: Habit, trees: Sequence[Sequence[Organ]]) -> list[Plant]:
    """The plants of one silhouette, which share its area."""
    flags = {Flag.AT_EDGE: shape.at_edge, Flag.ENTANGLED: len(trees) > 1}
    doubts = tuple(flag for flag, applies in flags.items() if applies)
    bulks = [sum(float(organ.widths.sum()) for organ in tree) for tree in trees]
    plants = []
    for tree, bulk in zip(trees, bulks, strict=True):
        organs = tuple(_moved(organ, shape.origin, shape.step) for organ in tree)
        area = shape.area * (bulk / sum(bulks))
        plants.append(Plant(complex(organs[0].curve[0]), habit, organs, area, doubts))
    return plants


def _moved(organ: Organ, shift: complex, scale: float) -> Organ:
    curve, widths = shift + scale * organ.curve, scale * organ.widths
    return replace(organ, place=scale * organ.place, curve=curve, widths=widths)
