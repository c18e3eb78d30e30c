"""A rosette seen from above: leaves that spread all round one hub."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import pixel_of
from lpipe.vision.plant.organs import Organ
from lpipe.vision.plant.tree.blades import Blade, around
from lpipe.vision.plant.tree.curves import shaped
from lpipe.vision.plant.tree.pieces import Silhouette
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


def leaves_of(shape: Silhouette, hub: complex, blades: Sequence[Blade]) -> list[Organ]:
    """The leaves that show, longest first."""
    leaves = [_leaf(shape, hub, blade) for blade in around(hub, blades, shape)]
    leaves = [leaf for leaf in leaves if length(leaf.curve) > BUD * shape.extent] or leaves
    leaves.sort(key=lambda leaf: -length(leaf.curve))
    return [replace(leaf, number=number) for number, leaf in enumerate(leaves, 1)]


def coverage(shape: Silhouette, blades: Sequence[Blade], leaves: Sequence[Organ]) -> float:
    """The share of the silhouette that the leaves draw. Blades' undrawn corners count for half."""
    undrawn = shape.mask.astype(np.uint8)
    for leaf in leaves:
        for point, width in zip(leaf.curve, leaf.widths, strict=True):
            cv2.circle(undrawn, (round(point.real), round(point.imag)), round(width / 2), 0, -1)
    corners = sum(int(undrawn[blade.mask].sum()) for blade in blades)
    return 1 - (cv2.countNonZero(undrawn) - corners / 2) / len(shape.ink)


def _leaf(shape: Silhouette, hub: complex, blade: Blade) -> Organ:
    """The parabola from the hub through the middle of a blade, as wide as the blade allows."""
    outward = unit(blade.centre - hub) or 1
    seen = (blade.ink - hub) / outward
    reach = max(seen.real.max(), 2.0)
    depth = distance_to(~blade.mask)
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
    stalk = slice(radii.argmax())  # which may run beside the parabola
    radii[stalk] = radii[stalk].clip(STALK * blade.radius / 2)
    return shaped(0, curve[:end], radii[:end])
