"""From a view to the plants in it, each a rooted tree of organs in the photo's pixels."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import pixel_of, points_of
from lpipe.vision.morphology.components import component_labels
from lpipe.vision.plant.bases import is_stick
from lpipe.vision.plant.curves import filled_out, organs_along, run_on
from lpipe.vision.plant.organs import Flag, Habit, Organ, Plant, limb
from lpipe.vision.plant.pixels import nearest_labels, paint_discs, relabelled
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import regions_of
from lpipe.vision.plant.rosettes import RIVAL, hub_marks, hubs_of, leaf_on, leaves_in, with_hubs
from lpipe.vision.plant.tracing import axes_in
from lpipe.vision.plant.views import View

NARROW = 0.08  # of the leaves' usual distance from a base; a blade is deeper than this

# Each plant's organs, and an image of pixels that are theirs, labelled from 1 in that order.
_Found: TypeAlias = tuple[list[list[Organ]], Ints]


def plants_in(view: View, mask: Mask, bases: Points, leaves: Ints | None = None) -> list[Plant]:
    """`mask` is the plants in the photo's own pixels, within the view's window.

    The user may know `bases`, as points of the photo, and `leaves`, a label for each of `mask`'s.
    """
    small = None if leaves is None else relabelled(leaves, view.mask.shape) * view.mask
    trees, seeds = _organs(view, view.in_view(bases), small)
    labels = relabelled(nearest_labels(seeds).astype(np.int16), mask.shape) * mask
    if leaves is not None:
        labels = _whole(labels, leaves * mask)
    corner = complex(view.window[1].start, view.window[0].start)
    regions = iter(regions_of(labels, sum(map(len, trees)), corner))
    plants = []
    for tree, flags in zip(trees, _entanglements(trees, seeds, view), strict=True):
        organs = tuple(replace(_in_photo(organ, view), region=next(regions)) for organ in tree)
        plants.append(Plant(complex(organs[0].curve[0]), _habit(tree, view), organs, flags))
    return plants


def count_organs(view: View) -> int:
    """The number of organs in a view: about that of `plants_in`, which also shapes them."""
    if not view.mask.any():
        return 0
    if _is_bladed(view) and (leaves := np.count_nonzero(np.unique(leaves_in(view)))) > 1:
        return int(leaves)
    trees = axes_in(view, np.empty(0, complex))
    return sum(axis.tip_count for axes in trees for axis in axes) or 1


def _organs(view: View, bases: Points, leaves: Ints | None) -> _Found:
    """One blade makes no rosette. A blot has no path to trace, and is read as a blade."""
    if _is_bladed(view) and max(map(len, (found := _rosettes(view, bases, leaves))[0])) > 1:
        return found
    found = _branched(view, bases, leaves)
    return found if found[0] else _rosettes(view, bases, leaves)


def _is_bladed(view: View) -> bool:
    """Whether it shows rosettes with broad leaves. Narrow ones are traced, as a shoot's are."""
    if view.habit != "rosette" or is_stick(points_of(view.mask), view.depth.max()):
        return False
    marks = hub_marks(view)
    reach = np.median(distance_to(marks >= RIVAL * marks.max())[view.mask])
    return bool(np.quantile(view.depth[view.mask], 0.9) > NARROW * reach)


def _rosettes(view: View, bases: Points, leaves: Ints | None) -> _Found:
    """The longest leaf comes first."""
    found = leaves_in(view) if leaves is None else leaves
    if not found.any():
        found = view.mask.astype(np.int32)
    blades = [points_of(found == label) for label in np.unique(found[found > 0])]
    by_hub, hubs = defaultdict(list), hubs_of(view, blades, bases)
    for hub, blade in (
        part for whole in blades for part in with_hubs(view, whole, hubs, leaves is None)
    ):
        by_hub[hub].append((leaf_on(blade, hub), blade))
    trees, labels = [], np.zeros_like(found)
    for own in by_hub.values():
        own.sort(key=lambda pair: -length(pair[0].curve))
        trees.append([replace(leaf, number=n) for n, (leaf, _) in enumerate(own, 1)])
        for _, blade in own:
            labels[pixel_of(blade, labels.shape)] = labels.max() + 1
    return trees, labels


def _branched(view: View, bases: Points, leaves: Ints | None) -> _Found:
    trees = [organs_along(axes, view) for axes in axes_in(view, bases, leaves)]
    labels = np.zeros(view.mask.shape, np.int32)
    for label, organ in reversed([*enumerate((organ for tree in trees for organ in tree), 1)]):
        paint_discs(labels, organ.curve, organ.widths / 2, label)
    if view.habit == "root":
        trees = trees if leaves is not None else _with_bundles(trees, view)
    elif trees:
        regions = iter(regions_of(nearest_labels(labels) * view.mask, sum(map(len, trees))))
        trees = [[filled_out(organ, next(regions).points()) for organ in tree] for tree in trees]
    return trees, labels


def _with_bundles(trees: list[list[Organ]], view: View) -> list[list[Organ]]:
    """With each root that ends in another run on along that, unless that is its own branch."""
    roots = [organ for tree in trees for organ in tree]

    def onward(root: Organ, own: list[Organ]) -> Organ:
        return run_on(root, [other for other in roots if other not in own], view)

    return [[onward(root, limb(tree, root)) for root in tree] for tree in trees]


def _entanglements(trees: list[list[Organ]], seeds: Ints, view: View) -> list[tuple[Flag, ...]]:
    """For each plant, a flag if it shares a piece of the mask with another."""
    owners = np.repeat(np.arange(len(trees)), [len(tree) for tree in trees])
    pieces, is_seed = component_labels(view.mask), (seeds > 0) & view.mask
    holds = np.zeros((pieces.max() + 1, len(trees)), bool)
    holds[pieces[is_seed], owners[seeds[is_seed] - 1]] = True
    shares = holds[holds.sum(axis=1) > 1].any(axis=0)
    return [(Flag.ENTANGLED,) if does else () for does in shares.tolist()]


def _habit(tree: list[Organ], view: View) -> Habit:
    """That of most of its length. What looks like roots, but rises, is a bare shoot."""
    if sum(length(organ.curve) * (1 if organ.tip == "root" else -1) for organ in tree) > 0:
        return "root"
    return "rosette" if view.habit == "rosette" and tree[1:] else "shoot"


def _whole(labels: Ints, leaves: Ints) -> Ints:
    """With all of each of the user's leaves given to the organ that has most of it."""
    shared = np.zeros((leaves.max() + 1, labels.max() + 1), np.int64)
    np.add.at(shared, (leaves[leaves > 0], labels[leaves > 0]), 1)
    return np.asarray(shared.argmax(axis=1).astype(labels.dtype)[leaves])


def _in_photo(organ: Organ, view: View) -> Organ:
    curve, widths = view.in_photo(organ.curve), organ.widths / view.scale
    return replace(organ, place=organ.place / view.scale, curve=curve, widths=widths)
