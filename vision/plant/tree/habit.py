"""Which way a plant grows, and from where."""

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.vision.plant.organs import Habit
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.skeleton import Skeleton

WIRY = 150.0  # length over width; roots are usually more slender than this, and shoots less
ASIDE = 0.7  # the cost of a base's being a pixel off the plant's middle, against one higher up
MIDWAY = 0.12  # of the plant's height: the cost of a base that is not the end of a stem
NEAR = 0.06  # of the plant's extent: how far a base strays between frames


def hangs(skeleton: Skeleton, shape: Silhouette) -> bool:
    """Whether this is a root. Forks open away from the base; without forks, roots are wiry."""
    opening = weight = 0.0
    for chains in skeleton.leaving.values():
        if len(chains) > 2:
            size = np.sqrt(min(map(len, chains)))
            opening += size * sum(skeleton.bearing(chain).imag for chain in chains)
            weight += size
    total = sum(map(len, skeleton.chains())) / 2
    wiry = np.log(total**2 / len(shape.ink) / WIRY)
    return bool(opening / (weight + 1) + 0.1 * np.clip(wiry, -2, 1) > 0)


def base_of(skeleton: Skeleton, shape: Silhouette, habit: Habit, former: complex | None) -> int:
    """The pixel at the foot of a shoot or the top of a root, by choice near the former base."""
    pixels = _pixels(skeleton)
    points = skeleton.points[pixels]
    height = points.imag if habit == "root" else -points.imag
    near_end = height < np.quantile(height, 0.5) + 1
    middle = np.median(points.real[near_end])
    cost = height + ASIDE * np.abs(points.real - middle) * (0.3 if habit == "root" else 1)
    cost += MIDWAY * np.ptp(height) * ~_are_tips(skeleton, pixels)
    if former is not None and np.abs(points - former).min() < NEAR * shape.extent:
        cost += np.abs(points - former) / 2
    return int(pixels[cost.argmin()])


def nearest(skeleton: Skeleton, point: complex) -> int:
    """The pixel nearest to a point; a tip if the point lies in its cap."""
    pixels = _pixels(skeleton)
    gaps = np.abs(skeleton.points[pixels] - point)
    cap = 2 * skeleton.radii[pixels[gaps.argmin()]]
    return int(pixels[(gaps - cap * _are_tips(skeleton, pixels)).argmin()])


def _pixels(skeleton: Skeleton) -> Ints:
    return np.unique(np.concatenate(list(skeleton.chains())))


def _are_tips(skeleton: Skeleton, pixels: Ints) -> Mask:
    return np.isin(pixels, [node for node in skeleton.leaving if skeleton.is_tip(node)])
