"""The analysis of Šťava and others (2010): cluster the transformations between all pairs of
elements, link each cluster's pairs into sequences, and make a rule of the most important.

Where the paper is silent: the bandwidth is twice the elements' slack; the term for the number of
elements is a share of the largest cluster's; and the analysis stops when no cluster has three
pairs, without joining what is left into one symbol. Unlike the paper, which measures them on
sampled points, proximity is taken from centres and radii, and similarity is 1 for copies, or 0.
Rules are fitted and written as those of the default search are.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
from sklearn.cluster import MeanShift

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import extent
from lpipe.core.hints import Hints, Weights
from lpipe.core.limits import require_within
from lpipe.core.progress import Watch
from lpipe.inference.art.clustering.chains import Chains
from lpipe.inference.art.clustering.mean_shift import Cluster, label_groups
from lpipe.inference.art.clustering.pairs import group_layouts
from lpipe.inference.art.clustering.runs import run_layouts
from lpipe.inference.art.clustering.trees import tree_clusters
from lpipe.inference.art.fit import add_rule, alike, fit_rule
from lpipe.inference.art.hierarchy import Hierarchy, paintable
from lpipe.inference.art.similarities import Copies

MOST_ELEMENTS = 2_000  # the pairs of more would fill the memory
FEWEST = 3  # pairs in a cluster, or elements in a sequence
BAND = 1_000  # pairs of about one distance, which are clustered between two looks at the clock


class _Found(NamedTuple):
    cluster: Cluster
    proximity: float  # from 0, for the farthest two elements, to 1
    is_alike: bool


def find_rules(hierarchy: Hierarchy, hints: Hints, watch: Watch) -> None:
    """Add rules to the hierarchy until no cluster gives one."""
    advice = "the paper pairs all with all, so leave out --method paper"
    require_within(hierarchy.elements, MOST_ELEMENTS, "elements", advice)
    found, known = list[_Found](), 0
    while known < len(hierarchy.motifs) and not watch.expired:
        kinds = np.flatnonzero(np.array(hierarchy.population) > 1).tolist()
        for a, b in combinations_with_replacement(kinds, 2):
            if b >= known and hierarchy.motifs[a].layer == hierarchy.motifs[b].layer:
                found += _analysed(hierarchy, a, b, watch)
        known = len(hierarchy.motifs)
        found = _by_importance(_still_free(found, hierarchy), hints.weights)
        while found and not _make_rule(hierarchy, found.pop(0).cluster):
            pass


def _analysed(hierarchy: Hierarchy, a: int, b: int, watch: Watch) -> Iterator[_Found]:
    """The sequences, branchings and pairs in the transformation space of two motifs."""
    copies, free = hierarchy.copies, hierarchy.free()
    firsts, seconds = (free[copies.kinds[free] == kind] for kind in (a, b))
    pairs = np.stack(np.meshgrid(firsts, seconds), axis=-1).reshape(-1, 2)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    points, size = _transformations(copies[pairs[:, 0]], copies[pairs[:, 1]]), extent(copies.at)
    clusters, spines = [], []
    for columns in (slice(None), slice(2))[: 1 + (a == b)]:  # the whole space, and that of (d, s)
        for rows in (pairs[own] for own in _clusters(points[:, columns], watch)):
            sequences = _sequences(rows, copies.at) if a == b else []
            spines += sequences if columns.stop is None else []
            lengths = np.array([len(sequence) for sequence in sequences], int)
            for _, own in label_groups(lengths):
                members = np.array([sequences[k] for k in own])
                clusters.append(Cluster(members, run_layouts, 0, 0))
            if columns.stop is None:
                clusters.append(Cluster(rows, group_layouts, 0, 0, FEWEST))
    if spines:
        clusters += tree_clusters(hierarchy, firsts, _chains(spines, firsts))
    for cluster in clusters:
        first, second = copies[cluster.members[0, 0]], copies[cluster.members[0, 1]]
        gap = (abs(second.at - first.at) - first.reach - second.reach).clip(0)
        yield _Found(cluster, 1 - float(gap) / (size or 1), a == b)


def _transformations(a: Copies, b: Copies) -> Floats:
    """Each pair's distance and scale, and its two turns as points on a circle, in bandwidths."""
    hop = b.at - a.at
    columns = [np.log1p(abs(hop) / a.reach), np.log(b.reach / a.reach)]
    for one in a, b:
        angle = np.where(one.mirrored, -1, 1) * np.angle(hop / one.pose)
        columns += [part(one.folds * angle) / np.maximum(one.folds, 1) for part in (np.cos, np.sin)]
    return np.asarray(np.column_stack(columns) / (2 * np.median(a.slack / a.reach)))


def _clusters(points: Floats, watch: Watch) -> Iterator[Ints]:
    """The indices of each cluster's points, the nearest pairs first."""
    order = points[:, 0].argsort(kind="stable")
    steps = np.floor(points[order, 0] / 4)  # a band is not cut within so many bandwidths
    bands = np.searchsorted(steps, steps[::BAND])
    for band in np.split(order, np.unique(bands)[1:]):
        _, firsts, counts = np.unique(
            np.rint(points[band]), axis=0, return_index=True, return_counts=True
        )
        if watch.expired:
            return
        if len(seeds := points[band[firsts[counts > 1]]]):
            labels = (
                MeanShift(bandwidth=1, seeds=seeds, cluster_all=False).fit(points[band]).labels_
            )
            yield from (band[own] for label, own in label_groups(labels + 1, 2) if label)


def _sequences(pairs: Ints, at: Points) -> list[list[int]]:
    """Pairs linked head to tail, the longest first. Of several tails, the steadiest is taken."""
    tails = defaultdict(list)
    for head, tail in pairs.tolist():
        tails[head].append(tail)
    sequences, linked = [], set[tuple[int, int]]()
    for sequence in pairs.tolist():
        if tuple(sequence) in linked:
            continue
        while onward := [tail for tail in tails[sequence[-1]] if tail not in sequence]:
            hops = np.diff(at[sequence[-3:]])
            expected = hops[-1] ** 2 / hops[0] if hops[0] else 0
            misses = abs(at[onward] - at[sequence[-1]] - expected)
            if len(hops) > 1 and misses.min() > abs(hops[-1]) / 2:
                break
            sequence.append(onward[misses.argmin()])
        linked.update(pairwise(sequence))
        sequences.append(sequence)
    chosen, taken = [], set[int]()
    for sequence in sorted(sequences, key=lambda one: (-len(one), _crookedness(at[one]))):
        if len(sequence) >= FEWEST and taken.isdisjoint(sequence):
            chosen.append(sequence)
            taken.update(sequence)
    return chosen


def _crookedness(points: Points) -> float:
    return round(float(abs(np.diff(points, 2)).sum() / (abs(points[1] - points[0]) + 1e-9)), 1)


def _chains(sequences: list[list[int]], ids: Ints) -> Chains:
    lengths = np.array([len(sequence) for sequence in sequences])
    members = np.searchsorted(ids, np.concatenate(sequences))
    return Chains(members, lengths.cumsum() - lengths, lengths, lengths < 0, lengths * 1.0)


def _still_free(found: list[_Found], hierarchy: Hierarchy) -> list[_Found]:
    left = (replace(one.cluster, members=hierarchy.unused(one.cluster.members)) for one in found)
    pairs = zip(found, left, strict=True)
    return [one._replace(cluster=c) for one, c in pairs if len(c.members) >= c.fewest_rows]


def _by_importance(found: list[_Found], weights: Weights) -> list[_Found]:
    """The paper's equation 5, the most important first."""
    if not found:
        return []
    numbers = np.array([len(np.unique(one.cluster.members)) for one in found])
    lengths = np.array([one.cluster.members.shape[1] for one in found])
    proximities, similarities = zip(*((f.proximity, f.is_alike) for f in found), strict=True)
    terms = np.array([numbers / numbers.max(), proximities, similarities, lengths / lengths.max()])
    return [found[k] for k in np.argsort(-np.array(weights) @ terms, kind="stable")]


def _make_rule(hierarchy: Hierarchy, cluster: Cluster) -> bool:
    members = alike(hierarchy.copies, cluster.members)[0]
    if not (found := fit_rule(hierarchy, replace(cluster, members=members))):
        return False
    good = found.good.copy()
    good[found.good], backward = paintable(hierarchy, members[found.good])
    if is_made := np.count_nonzero(good) >= cluster.fewest_rows:
        add_rule(hierarchy, found, members, good, backward=backward)
    return bool(is_made)
