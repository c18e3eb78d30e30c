"""Fit each axis with a smooth curve and a width profile, from its parent's middle to its tip."""

from collections import deque
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import pixel_of
from lpipe.vision.morphology.graph import SkeletonGraph
from lpipe.vision.plant.organs import BASE, Organ
from lpipe.vision.plant.tree.branching import Axis
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.polylines import arc, evenly, heading, length, smoothed

SPACING = 2.0  # pixels between a curve's points
STAIRS = 6  # pixels either way over which a curve is smoothed, to remove the grid's steps
SWELLING = 1.8  # times the radius beside it; a thicker junction is a blade, and not a mere fork
DETOUR = 0.002  # radians of bend that are worth a pixel less of the way back to a parent
CAP = 1.0  # pixels; a disc that juts less from the one before it is within an end's cap


def organs_along(axes: list[Axis], skeleton: SkeletonGraph, shape: Silhouette) -> list[Organ]:
    """The organs in the silhouette's own pixels, numbered order by order from the base."""
    organs: list[Organ] = []
    queue: deque[tuple[Axis, Organ | None]] = deque((axis, None) for axis in axes)
    while queue:
        axis, parent = queue.popleft()
        curve, radii = _unkinked(axis, skeleton)
        if parent is None and len(axes) == 1:
            curve, radii = _uncapped(curve[::-1], radii[::-1])
            curve, radii = curve[::-1], radii[::-1]
        if axis.free:
            curve, radii = _to_outline(*_uncapped(curve, radii), shape)
        organ = shaped(len(organs) + 1, curve, radii)
        organs.append(_inserted(organ, parent, shape) if parent else organ)
        queue.extend((branch, organs[-1]) for branch in axis.branches)
    return organs


def shaped(number: int, curve: Points, radii: Floats) -> Organ:
    """An organ at the base, from rough points about a pixel apart."""
    curve = smoothed(curve, STAIRS)
    curve, radii = evenly(curve, smoothed(radii, 2), 2 + int(length(curve) / SPACING))
    return Organ(number, BASE, 0.0, curve, np.maximum(2 * radii, 1.0))


def _to_outline(curve: Points, radii: Floats, shape: Silhouette) -> tuple[Points, Floats]:
    """The curve, continued straight through its last disc."""
    radius = float(radii[-1])
    onward = -heading(curve[::-1], 0, 2 * radius + 4)
    ray = curve[-1] + onward * np.arange(1, 2 * radius + 2)
    depth = shape.depth[pixel_of(ray, shape.mask.shape)]
    inside = int(np.argmin(np.append(depth, 0) > 0))
    return np.append(curve, ray[:inside]), np.append(radii, depth[:inside] - 0.25)


def _uncapped(curve: Points, radii: Floats) -> tuple[Points, Floats]:
    """The curve up to the centre of its last disc; within that, a skeleton follows noise."""
    covers = np.abs(curve - curve[-1]) + radii[-1] <= radii + CAP
    last = max(int(covers.argmax()), len(curve) // 2, 1)
    return curve[: last + 1], radii[: last + 1]


def _unkinked(axis: Axis, skeleton: SkeletonGraph) -> tuple[Points, Floats]:
    """The axis, run straight through its forks, where a skeleton leans towards the branch."""
    curve, radii = skeleton.curve(axis.chain), skeleton.radii[list(axis.chain)]
    steps, sound = np.arange(len(curve)), np.ones(len(curve), bool)
    for branch in axis.branches:
        fork = axis.chain.index(branch.chain[0])
        first = max(fork - int(2.5 * radii[fork]), 0)
        last = min(fork + int(1.5 * radii[fork]), len(curve) - 1)
        sound[first + 1 : last] = False
    for first, last in np.flatnonzero(np.diff(sound)).reshape(-1, 2) + np.array([0, 1]):
        radius = radii[[first, last]].min()
        chord = np.linspace(curve[first], curve[last], last - first + 1)
        stray = np.abs(curve[first : last + 1] - chord).max()
        if stray > SWELLING * radius or radii[first:last].max() > SWELLING * radius:
            sound[first:last] = True
    curve = np.interp(steps, steps[sound], curve[sound])
    return curve, np.interp(steps, steps[sound], radii[sound])


def _inserted(organ: Organ, parent: Organ, shape: Silhouette) -> Organ:
    """The organ, led back along its own line from where it is clear of its parent."""
    curve, widths = organ.curve, organ.widths
    fork = int(np.abs(parent.curve - curve[0]).argmin())
    reach = int(4 * parent.widths[fork] / SPACING) + 4
    near = np.arange(max(fork - reach, 0), min(fork + reach, len(parent.curve)))
    gaps = np.abs(curve[:reach, None] - parent.curve[near]) - parent.widths[near] / 2
    clear = int((gaps.min(axis=1) > widths[:reach] / 2).argmax())
    if 0 < clear < len(curve) / 2 and widths[:clear].max() < SWELLING * parent.widths[fork]:
        way = heading(curve[clear:], 0, 2 * widths[clear] + 12) or 1
        seen = (curve[clear] - parent.curve[near]) / way
        behind = int(near[(np.abs(np.angle(seen)) + DETOUR * np.abs(seen)).argmin()])
        chord = np.linspace(parent.curve[behind], curve[clear], 12)
        if shape.depth[pixel_of(chord, shape.mask.shape)].min() > widths[clear] / 4:
            curve, widths, fork = curve[clear:], widths[clear:], behind
    curve, widths = np.append(parent.curve[fork], curve), np.append(widths[0], widths)
    curve, widths = evenly(curve, widths, 2 + int(length(curve) / SPACING))
    place = float(arc(parent.curve)[fork])
    return replace(organ, parent=parent.number, place=place, curve=curve, widths=widths)
