"""Rosettes from above: each leaf is flooded from its core, and given to the base that it leaves."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import extent, pixel_of, values_at
from lpipe.vision.morphology.components import component_labels, components
from lpipe.vision.plant.bases import replacing
from lpipe.vision.plant.curves import shaped
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.organs import Organ
from lpipe.vision.plant.paths import PixelGraph
from lpipe.vision.plant.pixels import grown, paint_discs, peaks
from lpipe.vision.plant.polylines import turn, unit
from lpipe.vision.plant.views import GAP, View

PLAIN_CORE = 0.45  # the least height of a core
PLAIN_SEAM = 0.2  # the mean of the seam between two leaves, at least
ALIKE = 0.45  # radians between the ways that two parts of one leaf point
LEAST_CORE = 4  # pixels; a smaller one is a flicker
SEAM_TOLL = 40.0  # the cost of a pixel of seam, against one inside a leaf
RIVAL = 0.3  # of the height of the plainest base's mark, which any other has
FAINT = 0.1  # likewise, for the base of a leaf that has no other in reach
ORPHAN = 2.5  # times its length: how far from its base a blade may lie
SLENDER = 0.2  # of the greatest depth; a core that is never deeper in the mask lies on a stalk
HALF = 0.4  # of a blade, at least
SPILL = 1.12  # times the disc that fits in a blade, which leaves out its corners
LOBED = 1.25  # times that again, at most, for a blade whose lobes no disc holds
STIFF = 0.001  # resistance to bending, since a short blade says little about a bend
STALK = 0.1  # of a blade's radius: that of its stalk, where other leaves hide it


def leaves_in(view: View) -> Ints:
    """Each pixel's leaf, from 1; or 0, where no core can be reached."""
    core = cv2.GaussianBlur(view[Map.CORE] * view.mask, (3, 3), 0)
    cores = components((core > PLAIN_CORE) & view.mask, connectivity=4)
    is_deep = np.bincount(
        cores.labels[view.depth > SLENDER * view.depth.max()], minlength=len(cores.areas)
    )
    seeds = cores.labels * ((cores.areas >= LEAST_CORE) & (is_deep > 0))[cores.labels]
    area, leaves = grown(view.mask, 1), np.zeros(core.shape, np.int32)
    graph = PixelGraph(area, 1 + SEAM_TOLL * np.where(view.mask, view[Map.SEAM], 1)[area])
    leaves[area] = seeds[area][graph.forest(graph.nodes[seeds > 0]).sources]
    return _rejoined(leaves * view.mask, view)


def _rejoined(leaves: Ints, view: View) -> Ints:
    """With each two that point alike and meet at no seam as one: a leaf may have two cores."""
    square, names = np.ones((3, 3), np.uint8), np.arange(leaves.max() + 1)
    beside = cv2.dilate(leaves.astype(np.float32), square).astype(np.int32)
    is_border = (leaves > 0) & (beside > leaves)
    pairs, which = np.unique(
        np.c_[leaves[is_border], beside[is_border]], axis=0, return_inverse=True
    )
    strengths = np.bincount(which, cv2.dilate(view[Map.SEAM], square)[is_border]) / np.bincount(
        which
    )
    ways = np.zeros(len(names), complex)
    np.add.at(ways, leaves[view.mask], view.headings[view.mask])
    for first, second in pairs[strengths < PLAIN_SEAM]:
        if turn(ways[first], ways[second]) < ALIKE:
            names[names == names[second]] = names[first]
    return names[leaves]


def hub_marks(view: View) -> Floats:
    """The marks of bases, but for those of stems: a leaf's blunt end can look like one."""
    return view[Map.BASE] * (1 - view[Map.STEM]) ** 2 * grown(view.mask, 3 * GAP)


def hubs_of(view: View, blades: list[Points], given: Points) -> Points:
    """The plants' bases. One that the user has `given` replaces the nearest."""
    marks = hub_marks(view)
    hubs = peaks(marks, RIVAL * marks.max(), GAP)
    reach = np.quantile([abs(hubs - blade.mean()).min() for blade in blades], 0.8)
    hubs = hubs[~np.tril(abs(hubs - hubs[:, None]) < max(reach, 2 * GAP), -1).any(axis=1)]
    middles, sizes = np.array([b.mean() for b in blades]), np.array([extent(b) for b in blades])
    for faint in peaks(marks, FAINT * marks.max(), GAP):
        is_orphan = abs(middles[:, None] - hubs).min(axis=1) > ORPHAN * np.maximum(
            sizes, np.median(sizes)
        )
        if any(is_orphan & (abs(middles - faint) < sizes)):
            hubs = np.append(hubs, faint)
    return replacing(hubs, given)


def with_hubs(
    view: View, blade: Points, hubs: Points, may_part: bool
) -> Iterator[tuple[complex, Points]]:
    """A blade with its hub: that which is near, and from which it points away.

    If it `may_part`, it is two where its halves point away from two hubs.
    """
    spokes, ways = blade[:, None] - hubs, values_at(view.headings, blade)[:, None]
    misfits = abs(spokes) + 2 * (abs(ways) * abs(spokes) - (ways.conj() * spokes).real)
    shares = np.bincount(misfits.argmin(axis=1)) / len(blade)
    owners = np.flatnonzero(shares >= min(HALF if may_part else 1, shares.max()))
    for index, hub in enumerate(hubs[owners].tolist()):
        yield hub, blade[misfits[:, owners].argmin(axis=1) == index]


def leaf_on(blade: Points, hub: complex) -> Organ:
    """The parabola from the hub through the middle of a blade's pixels, as wide as they allow."""
    corner = complex(blade.real.min() - 1, blade.imag.min() - 1)
    mask = np.zeros((int(np.ptp(blade.imag)) + 3, int(np.ptp(blade.real)) + 3), bool)
    mask[inside := pixel_of(blade - corner, mask.shape)] = True
    ground = component_labels(~mask)
    depth = distance_to(ground == ground[0, 0])  # not to holes, as a pale midrib leaves
    weights = (depth[inside] / depth.max()) ** 2
    outward = unit(complex(np.average(blade, weights=weights)) - hub) or 1
    seen = (blade - hub) / outward
    reach = max(seen.real.max(), 2.0)
    powers = (seen.real[:, None] / reach) ** [1, 2]
    stiffness = np.diag([1e-6, STIFF * len(seen)])
    bend = np.linalg.solve(powers.T * weights @ powers + stiffness, powers.T * weights @ seen.imag)
    along = np.linspace(0, 1, int(reach) + 2)
    curve = hub + outward * (reach * along + 1j * (along[:, None] ** [1, 2] @ bend))
    radii = SPILL * values_at(depth, curve - corner)
    end = max(len(radii) - int((radii[::-1] > 0).argmax()), 2)
    stalk = slice(radii.argmax())  # which may be hidden, or run beside the parabola
    radii[stalk] = radii[stalk].clip(STALK * depth.max())
    return _with_area(shaped(curve[:end], radii[:end]), int(np.count_nonzero(depth)))


def _with_area(leaf: Organ, area: int) -> Organ:
    """Widened toward that area, if the discs along it have less together."""
    margin = leaf.widths.max() / 2 + 1
    curve = leaf.curve - complex(leaf.curve.real.min() - margin, leaf.curve.imag.min() - margin)
    sheet = np.zeros((int(curve.imag.max() + margin), int(curve.real.max() + margin)), np.uint8)
    paint_discs(sheet, curve, leaf.widths / 2, 1)
    return replace(leaf, widths=leaf.widths * np.clip(np.sqrt(area / sheet.sum()), 1, LOBED))
