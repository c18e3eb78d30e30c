"""A rosette seen from above: leaves that spread all round one hub."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask, Points
from lpipe.core.geometry import pixel_of
from lpipe.vision.plant.organs import Organ
from lpipe.vision.plant.tree.blades import Blade, leftover, parted
from lpipe.vision.plant.tree.curves import shaped
from lpipe.vision.plant.tree.likeness import matched
from lpipe.vision.plant.tree.pieces import Silhouette, depth_of
from lpipe.vision.plant.tree.polylines import length, unit

STOUT = 0.01  # of its extent: the least mean depth of a rosette's pixels
OBLONG = 2.0  # the most that a rosette is longer than it is wide
CENTRAL = 0.12  # of its extent: how far a hub lies from the middle
# The costs of a hub:
HUDDLE = 1.0  # for the blades' mean distance from it, in extents, the young ones counting most
AIM = 0.5  # for the sine of the angle by which long blades point past it
BARE = 0.3  # for the share of the stalks that would lie outside the mask
TETHER = 6.0  # for the square of its distance from the middle, in extents
OVERLAP = 1.25  # times its visible radius: that of a blade which goes on beneath its neighbours
SPILL = 1.12  # times the disc that fits in a blade, which leaves out its corners
STIFF = 0.001  # resistance to bending, since a short blade says little about a bend
STALK = 0.3  # of a blade's radius: that of its stalk, where other leaves hide it
BUD = 0.06  # of the rosette's extent; what reaches less far from the hub is not yet a leaf
SWAY = 0.04  # of the rosette's extent: how far a leaf moves sideways between frames
COVERED = 0.6  # of a hidden leaf's middle line, which lies within the mask


def could_be_rosette(shape: Silhouette) -> bool:
    """A quick test that spares slender plants the search for blades."""
    short, long = sorted(shape.mask.shape)
    return bool(shape.depth[shape.mask].mean() > STOUT * shape.extent and long < OBLONG * short)


def hub_of(shape: Silhouette, blades: Sequence[Blade]) -> complex:
    """The point that the blades point to, and from which straight stalks reach them."""
    centres = np.array([blade.centre for blade in blades])
    middle = (shape.ink.mean() + centres.mean()) / 2
    steps = np.linspace(-CENTRAL, CENTRAL, 41) * shape.extent
    near = (middle + steps + 1j * steps[:, None]).ravel()
    spokes = centres - near[:, None]
    # A blade's second moment is long where the blade is, and has twice the angle of its axis.
    offsets = [blade.ink - blade.centre for blade in blades]
    axes = np.array([(z**2).sum() / (np.abs(z) ** 2 + 1).sum() * np.sqrt(len(z)) for z in offsets])
    astray = np.abs(np.sin(np.angle(spokes) - np.angle(axes) / 2)) @ np.abs(axes)
    youth = [1 / blade.radius for blade in blades]
    cost = (
        BARE * _bare(shape, near, centres)
        + TETHER * (np.abs(near - middle) / shape.extent) ** 2
        + AIM * astray / np.sqrt([len(z) for z in offsets]).sum()
        + HUDDLE * np.average(np.abs(spokes), axis=1, weights=youth) / shape.extent
    )
    return complex(near[cost.argmin()])


def _bare(shape: Silhouette, hubs: Points, centres: Points) -> Floats:
    """For each hub, the share of the straight lines to the centres that is outside the mask."""
    lines = hubs[:, None, None] + (centres - hubs[:, None])[..., None] * np.linspace(0, 1, 24)
    return np.asarray(1 - shape.mask[pixel_of(lines, shape.mask.shape)].mean(axis=(1, 2)))


def spread(shape: Silhouette, hub: complex, blades: Sequence[Blade]) -> float:
    """From 0 to 1, how much the blades look like separate leaves all round the hub."""
    centres = np.array([b.centre for b in blades if abs(b.centre - hub) > b.radius / 2])
    if len(centres) < 3:
        return 0.0
    angles = np.sort(np.angle(centres - hub))
    widest = np.diff(angles, append=angles[0] + 2 * np.pi).max() / (2 * np.pi)
    lopsided = abs(shape.ink.mean() - hub) / shape.extent
    return float(max(0.0, 1 - widest - lopsided))


def leaves_of(
    shape: Silhouette, hub: complex, blades: Sequence[Blade], former: Sequence[Organ]
) -> list[Organ]:
    """The leaves, longest first. `former` holds those of the frame before, moved to this hub."""
    leaves = [_leaf(shape, hub, half) for blade in blades for half in parted(blade, hub, shape)]
    leaves += [_leaf(shape, hub, blade) for blade in leftover(_undrawn(shape, leaves), shape)]
    leaves = [leaf for leaf in leaves if length(leaf.curve) > BUD * shape.extent] or leaves
    leaves += _hidden(shape, hub, leaves, former)
    leaves.sort(key=lambda leaf: -length(leaf.curve))
    return [replace(leaf, number=number) for number, leaf in enumerate(leaves, 1)]


def coverage(shape: Silhouette, leaves: Sequence[Organ]) -> float:
    """The share of the silhouette that the leaves draw."""
    return 1 - np.count_nonzero(_undrawn(shape, leaves)) / len(shape.ink)


def _undrawn(shape: Silhouette, leaves: Sequence[Organ]) -> Mask:
    rest = shape.mask.astype(np.uint8)
    for leaf in leaves:
        for point, width in zip(leaf.curve, leaf.widths, strict=True):
            cv2.circle(rest, (round(point.real), round(point.imag)), round(width / 2), 0, -1)
    return rest > 0


def _leaf(shape: Silhouette, hub: complex, blade: Blade) -> Organ:
    """The parabola from the hub through the middle of a blade, as wide as the blade allows."""
    outward = unit(blade.centre - hub) or 1
    seen = (blade.ink - hub) / outward
    reach = max(seen.real.max(), 2.0)
    depth = depth_of(blade.mask)
    powers = (seen.real[:, None] / reach) ** [1, 2]
    weighted = powers.T * (depth[blade.mask] / blade.radius) ** 2
    stiffness = np.diag([1e-6, STIFF * len(seen)])
    bend = np.linalg.solve(weighted @ powers + stiffness, weighted @ seen.imag)
    along = np.linspace(0, 1, int(reach) + 2)
    curve = hub + outward * (reach * along + 1j * (along[:, None] ** [1, 2] @ bend))
    under = pixel_of(curve, shape.mask.shape)
    own = depth[under]
    end = max(len(own) - int((own[::-1] > 0).argmax()), 2)
    radii = np.minimum(SPILL * shape.depth[under], np.maximum(OVERLAP * own, STALK * blade.radius))
    return shaped(0, curve[:end], radii[:end])


def _hidden(
    shape: Silhouette, hub: complex, leaves: Sequence[Organ], former: Sequence[Organ]
) -> list[Organ]:
    """Former leaves that others now cover, as many as would be missing from the count."""
    old, new = ([leaf.curve - hub for leaf in some] for some in (former, leaves))
    found = matched(old, new).values()
    near, hidden = depth_of(~shape.mask) < SWAY * shape.extent, []
    for index, leaf in enumerate(former):
        under = pixel_of(leaf.curve, shape.mask.shape)
        if index not in found and near[under].mean() > COVERED:
            hidden.append(replace(leaf, widths=np.clip(2 * shape.depth[under], 1, leaf.widths)))
    hidden.sort(key=lambda leaf: -leaf.widths.sum())
    return hidden[: max(len(former) - len(leaves), 0)]
