"""Branching rules. Taking one fork again and again makes a chain, so a root heads several."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Ints, Mask
from lpipe.inference.art.clustering.chains import LEEWAY, Chains
from lpipe.inference.art.clustering.mean_shift import PLACEMENT, Cluster
from lpipe.inference.art.hierarchy import Hierarchy
from lpipe.inference.art.layouts import Branching, Layout
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import (
    Copies,
    Similarities,
    angle_of,
    concatenated,
    similarity,
)

SPINES = 8  # the longest chains from a root, among which its forks are sought
FORKS = 5  # at most
LEVELS = 3  # at least; two are a mere group
MOST_FAILURES = 6  # roots tried in vain, after which the motif is taken to have no more trees


def tree_clusters(hierarchy: Hierarchy, ids: Ints, chains: Chains) -> Iterator[Cluster]:
    copies = hierarchy.copies[ids]
    spines = _spines(copies, chains)
    if not spines:
        return
    index, taken, failures = KDTree(copies.coordinates()), np.zeros(len(ids), bool), 0
    roots = np.array(list(spines))
    roots = roots[np.argsort(-copies.reach[roots], kind="stable")]
    while len(roots) and failures < MOST_FAILURES:
        root = copies[roots[:1]]
        rows = [chains.rows(np.array([chain]))[0] for chain in spines[roots[0]][:SPINES]]
        rows = [row if row[0] == roots[0] else row[::-1] for row in rows]
        forks = _best_forks(copies, index, root, [_fork(copies[row]) for row in rows])
        if forks is None:
            failures += 1
        else:
            children = _children(copies, index, root[None], forks)[0][0]
            forks = forks[np.argsort(hierarchy.rank[ids[children]])]
            top, levels = _topmost(copies, index, root, forks)
            trees = _instances(copies, index, np.r_[top, roots[roots != top]], forks, levels)
            taken[trees] = True
            guess = partial(_layouts, Branching(levels, forks=len(forks)), forks)
            nearness = 1 / (1 + np.abs(forks.at).mean() / root.radius[0])
            yield Cluster(ids[trees], guess, PLACEMENT * (1 + len(forks)), nearness)
        roots = roots[1:][~taken[roots[1:]]]


def _spines(copies: Copies, chains: Chains) -> dict[int, list[int]]:
    """For each copy that heads two shrinking chains or more, those chains, the longest first."""
    ends = chains.members[np.column_stack([chains.starts, chains.starts + chains.lengths - 1])]
    growth = np.diff(copies.reach[ends])[:, 0]
    heads = np.where(growth > 0, ends[:, 1], ends[:, 0])
    (shrinking,) = np.nonzero(np.abs(growth) > copies.slack[heads])
    spines = defaultdict(list)
    for chain in shrinking[np.lexsort([-chains.evidence[shrinking], -chains.lengths[shrinking]])]:
        spines[int(heads[chain])].append(int(chain))
    return {root: found for root, found in spines.items() if len(found) > 1}


def _fork(spine: Copies) -> Similarities:
    """The transformation from each member to the next, seen from the first."""
    hops = np.diff(spine.at)
    ratio = np.vdot(hops[:-1], hops[1:]) / (np.vdot(hops[:-1], hops[:-1]) + 1e-30)
    child = similarity(spine.at[1], spine.pose[0] * ratio, spine.mirrored[0])
    return (spine[0].inverse() @ spine[1].facing(child))[None]


def _best_forks(
    copies: Copies, index: KDTree, root: Copies, forks: list[Similarities]
) -> Similarities | None:
    """The choice of forks that grows the largest tree."""
    best, most = None, 0
    repeating = [fork for fork in forks if _levels(copies, index, root, fork, LEVELS) == LEVELS]
    repeating.sort(key=lambda fork: abs(fork.at[0]))
    for count in range(2, FORKS + 1):
        for chosen in map(concatenated, map(list, combinations(repeating, count))):
            levels = _levels(copies, index, root, chosen)
            if levels >= LEVELS and count ** (levels - 1) > most:
                best, most = chosen, count ** (levels - 1)
        if not most:
            break
    return best


def _topmost(copies: Copies, index: KDTree, root: Copies, forks: Similarities) -> tuple[int, int]:
    """Climb to the whole tree's root, whose chains may have been missed. Return it and levels."""
    above, levels = root @ forks.inverse(), _levels(copies, index, root, forks)
    parents = copies[index.query(root.moved(above).coordinates())[1]]
    parents = parents.moved(parents.facing(above))
    for k in range(len(parents)):
        if _levels(copies, index, parents[[k]], forks) > levels:
            return _topmost(copies, index, parents[[k]], forks)
    return int(index.query(root.coordinates()[0])[1]), levels


def _levels(
    copies: Copies, index: KDTree, root: Copies, forks: Similarities, most: int = 64
) -> int:
    """How many whole levels grow from the root, no copy serving twice."""
    seen, level = set(index.query(root.coordinates())[1].tolist()), similarity() @ root[None]
    for levels in range(1, most):
        children, level, whole = _children(copies, index, level, forks)
        new = set(children[0].tolist()) - seen
        if not whole[0] or len(new) < children.size:
            return levels
        seen |= new
    return most


def _children(
    copies: Copies, index: KDTree, level: Similarities, forks: Similarities
) -> tuple[Ints, Similarities, Mask]:
    """Return each tree's next level of copies, their transforms, and whether all are there."""
    wanted = (level[:, :, None] @ forks).ravel()
    children = index.query(copies[:1].moved(wanted).coordinates())[1]
    found = copies[children]
    lever = np.abs(forks.at).max() / copies.radius[0]  # by which a parent's error in pose grows
    whole = (found.deviation(wanted) <= LEEWAY + lever).reshape(len(level), -1).all(axis=1)
    rows = np.arange(len(children)).reshape(len(level), -1)
    return children[rows], found.facing(wanted)[rows], whole


def _instances(
    copies: Copies, index: KDTree, roots: Ints, forks: Similarities, levels: int
) -> Ints:
    """Every such tree on those roots, in any of their poses, with members depth first."""
    folds, sides = max(int(copies.folds[0]), 1), 1 + int(copies.bilateral[0])
    turns = np.exp(2j * np.pi * np.arange(folds) / folds)
    poses = similarity(0, turns, np.arange(sides)[:, None] > 0).ravel()
    level = (copies[roots][:, None] @ poses).ravel()[:, None]
    trees = np.repeat(roots, len(poses))[:, None]
    for _ in range(levels - 1):
        children, level, whole = _children(copies, index, level, forks)
        trees, level = np.hstack([trees, children])[whole], level[whole]
    depth_first = np.argsort(Branching(levels, forks=len(forks)).levels, kind="stable").argsort()
    return trees[:, depth_first]


def _layouts(
    tree: Branching, forks: Similarities, row: Copies, parts: tuple[Motif, ...]
) -> Iterator[Layout]:
    size, centre = abs(row.pose[0]), parts[0].centre
    forks = centre @ forks @ centre.inverse()
    numbers = {"size": size}
    for k, (at, pose) in enumerate(zip(forks.at, forks.pose, strict=True), 1):
        numbers |= {f"aim{k}": angle_of(at), f"turn{k}": angle_of(pose * np.conj(at))}
        numbers |= {f"scale{k}": abs(pose), f"step{k}": abs(at) * size}
    yield replace(tree, numbers=numbers)
