"""Which way a plant grows, and from where."""

import cv2
import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.vision.morphology.components import components
from lpipe.vision.morphology.graph import SkeletonGraph
from lpipe.vision.plant.organs import Habit
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.skeleton import departure

WIRY = 80.0  # extent over width; roots are usually more slender than this, and shoots less
LEAFY = 40.0  # extent over width; hardly any root is stouter
RISING = 0.25  # the share of its branches' climb and fall that is climb; a root has less
TOP_HEAVY = 0.38  # of its height: how far down its centre of area is; a root's is higher
ASIDE = 0.7  # the cost of a base's being a pixel off the plant's middle, against one higher up
MIDWAY = 0.04  # of the plant's height: the cost of a base that is not the end of a stem
STOUT = 10.0  # pixels of height that a pixel of radius is worth: roots spring from their thickest
NEAR = 0.06  # of the plant's extent: how far a base strays between frames
CROWN = 0.1  # of their depth: the band at the top of a row of roots, in which each is alone


def rootlikeness(skeleton: SkeletonGraph, shape: Silhouette) -> float:
    """Above 0 for a root: wiry and top-heavy, with forks and branches that point down."""
    width = len(shape.ink) / (1 + sum(map(len, skeleton.chains())) / 2)
    wiry = min(np.log(shape.extent / width / WIRY), 1) / 4 + min(
        np.log(shape.extent / width / LEAFY), 0
    )
    top_heavy = TOP_HEAVY - shape.ink.imag.mean() / len(shape.mask)
    return float(_opening(skeleton) + 2 * (RISING - _rising(skeleton) + top_heavy) + wiry)


def _opening(skeleton: SkeletonGraph) -> float:
    """From -1 if all forks open upwards to 1 if all open downwards."""
    forks = [chains for chains in skeleton.leaving.values() if len(chains) > 2]
    sizes = np.sqrt([min(map(len, chains)) for chains in forks])
    ways = [sum(departure(skeleton, chain).imag for chain in chains) for chains in forks]
    return float(sizes @ ways / (sizes.sum() + 1))


def _rising(skeleton: SkeletonGraph) -> float:
    """How much of the way from forks to tips climbs, leaving out the two that may be the base."""
    spurs = [skeleton.curve(c) for c in skeleton.chains() if skeleton.is_tip(c[-1])]
    spurs = sorted(spurs, key=lambda curve: curve[-1].imag)[1:-1]
    drops = np.concatenate([[0.0], *(np.diff(curve.imag[::4]) for curve in spurs)])
    return float((RISING - drops[drops < 0].sum()) / (1 + np.abs(drops).sum()))


def base_of(
    skeleton: SkeletonGraph, shape: Silhouette, habit: Habit, former: complex | None
) -> int:
    """The pixel at the foot of a shoot or the top of a root, by choice near the former base."""
    pixels = skeleton.pixels()
    points = skeleton.points[pixels]
    height = points.imag if habit == "root" else -points.imag
    forks = [node for node, chains in skeleton.leaving.items() if len(chains) > 2]
    middle = np.median(skeleton.points[forks or pixels[[height.argmin()]]].real)
    cost = height + ASIDE * np.abs(points.real - middle)
    cost += MIDWAY * np.ptp(height) * ~_are_tips(skeleton, pixels)
    cost -= STOUT * (habit == "root") * skeleton.radii[pixels]
    if former is not None and np.abs(points - former).min() < NEAR * shape.extent:
        cost += np.abs(points - former) / 2
    return int(pixels[cost.argmin()])


def crowns(skeleton: SkeletonGraph, shape: Silhouette) -> list[int]:
    """The top of each stout part of a root's highest band: seedlings whose roots may have met."""
    band = max(1, int(CROWN * len(shape.mask)))
    top = cv2.dilate(shape.mask[:band].view(np.uint8), np.ones((1, band // 2 + 1), np.uint8))
    parts = components(top > 0)
    tops = []
    for label in np.flatnonzero(parts.areas > 0.3 * parts.areas.max()):
        rows, columns = np.nonzero((parts.labels == label) & shape.mask[:band])
        tops.append(nearest(skeleton, complex(np.median(columns), rows.min())))
    return sorted(set(tops))


def nearest(skeleton: SkeletonGraph, point: complex) -> int:
    """The pixel nearest to a point; a tip if the point lies in its cap."""
    pixels = skeleton.pixels()
    gaps = np.abs(skeleton.points[pixels] - point)
    cap = 2 * skeleton.radii[pixels[gaps.argmin()]]
    return int(pixels[(gaps - cap * _are_tips(skeleton, pixels)).argmin()])


def _are_tips(skeleton: SkeletonGraph, pixels: Ints) -> Mask:
    return np.isin(pixels, [node for node in skeleton.leaving if skeleton.is_tip(node)])
