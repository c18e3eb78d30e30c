"""Pairs that recur: the (α, d, s, β) space of each two motifs, and its clusters."""  # noqa: RUF002

from collections.abc import Iterator

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.inference.art.clustering.chains import EXACT
from lpipe.inference.art.clustering.mean_shift import (
    Cluster,
    bearing,
    fewest_rows,
    label_groups,
    label_means,
    mean_shift,
    nearest_copies,
)
from lpipe.inference.art.hierarchy import Hierarchy
from lpipe.inference.art.layouts import Group, Layout
from lpipe.inference.art.motifs import GRAIN, Motif
from lpipe.inference.art.similarities import Copies, concatenated, similarity

COST = 7  # of a group: a symbol, a part, and another part's placement
TWINS = 12  # of a group of two like parts: more, so that a run is preferred
NEIGHBOURS = 3, 10  # the least and the most that each copy is paired with
PAIRS = 100_000  # are shared out within those bounds


def group_clusters(hierarchy: Hierarchy, changed: set[int]) -> Iterator[Cluster]:
    """Clusters in the spaces of the motifs that have changed."""
    ids, population = hierarchy.free(), np.array(hierarchy.population)
    ids = ids[population[hierarchy.copies.kinds[ids]] > 1]
    if len(ids) < 4:
        return
    copies = hierarchy.copies[ids]
    count = int(np.clip(PAIRS // len(ids), *NEIGHBOURS))
    near, room = nearest_copies(copies.at, count)
    pairs = _pairs(copies, near)
    pairs = pairs[np.isin(copies.kinds[pairs], list(changed)).any(axis=1)]
    layers = np.array([motif.layer for motif in hierarchy.motifs])[copies.kinds[pairs]]
    pairs = pairs[layers[:, 0] == layers[:, 1]]  # a group is painted in one go, and so in one layer
    if not len(pairs):
        return
    a, b = copies[pairs[:, 0]], copies[pairs[:, 1]]
    spaces = np.unique(a.kinds * len(population) + b.kinds, return_inverse=True)[1]
    size = np.sqrt(a.reach * b.reach)
    bandwidth = label_means(((a.slack + b.slack) / size)[:, None], spaces)[spaces]
    points = _transformations(a, b) / bandwidth
    labels = mean_shift(points, spaces)

    strays = ((points - label_means(points, labels)[labels]) ** 2).sum(axis=1)
    hop, room = np.abs(b.at - a.at), np.maximum(room[pairs].mean(axis=1), size / 2)
    facts = strays, bandwidth[:, 0] * size / room, hop / room, hop / size, population[a.kinds]
    features = np.column_stack([*facts, (a.folds == 0) & (b.folds == 0)])
    strays, width, distance, hops, heads, discs = label_means(features, labels).T
    spread = width * (2 * np.sqrt(strays) + EXACT)
    # Two discs have only their distance to agree in.
    by_chance = heads * spread * (1 + hops) * (spread * (1 + hops) + 4 * distance * discs)
    needed = 1 + fewest_rows(by_chance, len(pairs))
    order = np.lexsort([bearing(b.at - a.at), a.mirrored, b.mirrored])
    for label, chosen in label_groups(labels[order], needed):
        rows = pairs[order[chosen]]
        cost = TWINS if copies.kinds[rows[0, 0]] == copies.kinds[rows[0, 1]] else COST
        yield Cluster(ids[rows], group_layouts, cost, 1 / (1 + hops[label]), needed[label])


def _pairs(copies: Copies, near: Ints) -> Ints:
    """Each two neighbours once, the lower kind first."""
    order = np.argsort(copies.kinds, kind="stable")
    place = np.argsort(order)
    a, b = np.repeat(place, near.shape[1]), place[near.ravel()]
    keys = np.unique((np.minimum(a, b) * len(near) + np.maximum(a, b))[a != b])
    return np.asarray(order[np.column_stack(np.divmod(keys, len(near)))])


def _transformations(a: Copies, b: Copies) -> Floats:
    """A point for each pair, the same however it is mirrored or its symmetric parts are posed.

    Each angle is weighted by how far it moves an outline, in units of the pair's size.
    """
    hop, twins = b.at - a.at, a.kinds == b.kinds
    d, s = np.abs(hop) / np.sqrt(a.reach * b.reach), np.log(b.reach / a.reach)
    lever = np.minimum(d, 1)
    alpha, beta = lever * _folded(hop, a.pose, a.folds), lever * _folded(-hop, b.pose, b.folds)
    twist = _folded(a.pose, b.pose, np.lcm(a.folds, b.folds))
    swap = twins & (alpha > beta)
    angles = np.where(swap, beta, alpha), np.where(swap, alpha, beta), twist
    return np.column_stack([np.log1p(d), np.where(twins, np.abs(s), s), *angles])


def _folded(a: Points, b: Points, folds: Ints) -> Floats:
    """The size of the least angle between two directions, given a symmetry."""
    return np.abs(np.angle(np.exp(1j * folds * np.angle(a * np.conj(b))))) / np.maximum(folds, 1)


def group_layouts(row: Copies, parts: tuple[Motif, ...]) -> Iterator[Layout]:
    """Yield the group's layout about its centre, turned and mirrored as its first row is."""
    starts = concatenated([part.centre.inverse()[None] for part in parts])
    places = similarity(-row.at.mean()) @ row @ starts
    yield Group(len(parts), places=places, grain=GRAIN * float(row.slack.min()))
