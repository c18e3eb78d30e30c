"""Find the branches of a tree that are smaller copies of the whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, spread_indices
from lpipe.core.geometry import as_xy, values_at
from lpipe.core.ink import Ink
from lpipe.core.least_squares import robust_weights
from lpipe.core.neighbours import Neighbours
from lpipe.vision.drawing.rooted_tree import RootedTree

LEAST_RATIO, MOST_RATIO = 0.15, 1.03  # less is too small to be seen twice, and more is no branch
MOST_FOLLOWED = 120  # edges nearest the first fork, along which a copy is followed
ANCHORS = 7  # edges nearest the root, by which a copy is first seen
MOST_PLACES = 200  # edges nearest the root, at which one is looked for
MOST_COPIES = 48  # that are weighed against each other
SCATTER = 3.0  # pixels from the ink at which a point counts for a quarter
MOST_PROBES = 200  # points of the spine, which a copy lays on the ink
MOSTLY = 0.5  # the share of its branch that a copy must account for
DRIFT = 0.04  # of an edge's length, by which its end may miss a node
UNMIRRORED = 1.05  # the preference for a copy that needs no mirror
ALONG = np.array([0.3, 0.6, 0.9])  # an edge, where it must be inked


@dataclass(frozen=True)
class Copy:
    node: int  # that stands for the tree's first fork
    at: complex  # where that fork lies exactly
    factor: complex  # its edges, divided by those of the whole
    is_mirrored: bool
    matched: frozenset[int]  # the edges of the whole that it has
    likeness: float  # the share of the whole that it lays on the ink; less, if not node on node

    def of(self, run: complex) -> complex:
        return self.factor * (run.conjugate() if self.is_mirrored else run)


class _Similarities(NamedTuple):
    at: Points
    factors: Points
    mirrored: Mask

    def taken(self, rows: Ints) -> "_Similarities":
        return _Similarities(self.at[rows], self.factors[rows], self.mirrored[rows])

    def sided(self, runs: Points) -> Points:
        """The runs as each similarity (row) mirrors them."""
        return np.where(self.mirrored[:, None], runs.conj(), runs)

    def likeness(self, probes: Points, gaps: Floats) -> Floats:
        """How near the ink each similarity lays these offsets from the first fork, from 0 to 1."""
        points = self.at[:, None] + self.factors[:, None] * self.sided(probes)
        return np.asarray(robust_weights(values_at(gaps, points), SCATTER).mean(axis=1))


def first_fork(tree: RootedTree) -> int:
    """The node at the end of the trunk, or the root if it has none."""
    return int(len(tree.children[0]) == 1)


def find_copies(tree: RootedTree, ink: Ink) -> Iterator[Copy]:
    """The best copy at each node, the largest and likest first."""
    edges = np.array(tree.beyond(first_fork(tree))[: 1 + MOST_FOLLOWED])
    near, reach = Neighbours(tree.points), ink.reach
    nodes, guessed = _guesses(tree, near, 3 * reach)
    if len(edges) < 3 or not len(nodes):
        return
    matched, landed, fitted = _followed(tree, edges, guessed, near, ink)
    sizes = np.abs(tree.runs[edges[1:]])
    drawn, exact = matched[:, 1:] @ sizes, landed[:, 1:] @ sizes
    probes = ink.spine[spread_indices(len(ink.spine), MOST_PROBES)] - tree.points[edges[0]]
    likeness = fitted.likeness(probes, ink.gaps)
    likeness *= (1 + 2 * exact / sizes.sum()) / 3  # a small copy lies near some ink in any case
    merits = likeness**2 * np.abs(fitted.factors) * np.where(fitted.mirrored, 1, UNMIRRORED)
    seen = set[int]()
    for i in np.argsort(-merits * (drawn > 0), kind="stable")[:MOST_COPIES]:
        node, (at, factor, is_mirrored) = int(nodes[i]), (field[i].item() for field in fitted)
        branch = np.abs(tree.runs[tree.beyond(node)[1:]]).sum()
        is_whole = len(tree) > MOST_FOLLOWED or drawn[i] * abs(factor) > MOSTLY * branch
        if is_whole and node not in seen and LEAST_RATIO < abs(factor) < MOST_RATIO:
            seen.add(node)
            own = frozenset(edges[matched[i]].tolist())
            yield Copy(node, at, factor, is_mirrored, own, float(likeness[i]))


def _guesses(tree: RootedTree, near: Neighbours, reach: float) -> tuple[Ints, _Similarities]:
    """Ways to lay one of the first edges on another, which take the first fork near to a node."""
    fork, places = first_fork(tree), np.array(tree.beyond(0)[1 : 1 + MOST_PLACES])
    anchors = places[:ANCHORS]
    runs, offsets = tree.runs[anchors], tree.points[fork] - tree.points[anchors]
    factors = tree.runs[places] / np.r_[runs, runs.conj()][:, None]
    at = (tree.points[places] + factors * np.r_[offsets, offsets.conj()][:, None]).ravel()
    factors, mirrored = factors.ravel(), np.arange(at.size) >= at.size / 2
    gaps, nodes = near.nearest(at)
    sizes = np.abs(factors)
    (kept,) = np.nonzero(
        (gaps < reach) & (nodes > fork) & (sizes > LEAST_RATIO) & (sizes < MOST_RATIO)
    )
    kinds = np.c_[nodes, mirrored, np.rint(as_xy(factors) / DRIFT)][kept]
    kept = kept[np.unique(kinds, axis=0, return_index=True)[1]]
    return nodes[kept], _Similarities(at, factors, mirrored).taken(kept)


def _followed(
    tree: RootedTree, edges: Ints, guessed: _Similarities, near: Neighbours, ink: Ink
) -> tuple[Mask, Mask, _Similarities]:
    """Which of these edges each guess has, which end on a node, and the guesses fitted to those.

    A copy is followed outwards for as long as it stays on the ink. It is put back on each node that
    it passes, so errors do not add up.
    """
    reach, factors = ink.reach, guessed.factors.copy()
    place = np.zeros(len(tree), np.int64)
    place[edges] = np.arange(len(edges))
    parents, depths = place[tree.parents[edges]], tree.depths[edges]
    runs, offsets = map(
        guessed.sided, (tree.runs[edges], tree.points[edges] - tree.points[edges[0]])
    )
    at, (matched, landed) = np.zeros(runs.shape, complex), np.zeros((2, *runs.shape), np.bool_)
    at[:, 0], matched[:, 0], landed[:, 0] = guessed.at, True, True
    for depth in np.unique(depths)[1:]:
        guess, edge = np.nonzero(matched[:, parents] & (depths == depth))
        starts, run = at[guess, parents[edge]], factors[guess] * runs[guess, edge]
        gaps, nearest = near.nearest(starts + run)
        lands = gaps < np.minimum(reach + DRIFT * np.abs(run), np.abs(run) / 3)
        at[guess, edge] = np.where(lands, tree.points[nearest], starts + run)
        probes = starts[:, None] + np.outer(at[guess, edge] - starts, ALONG)
        matched[guess, edge] = ink.holds(probes).all(axis=1) & (np.abs(run) > reach)
        landed[guess, edge] = lands & matched[guess, edge]
        alive = np.unique(guess[landed[guess, edge]])
        factors[alive] = _slopes(offsets[alive], at[alive], landed[alive])
    origins = np.mean(at - factors[:, None] * offsets, axis=1, where=landed)
    return matched, landed, _Similarities(origins, factors, guessed.mirrored)


def _slopes(sources: Points, targets: Points, used: Mask) -> Points:
    """For each row, the factor of the similarity that best takes its sources to its targets."""
    centred = (sources - sources.mean(axis=1, where=used, keepdims=True)) * used
    spread = np.square(np.abs(centred)).sum(axis=1).clip(1)
    return np.asarray((centred.conj() * targets).sum(axis=1) / spread)


def topmost(copies: list[Copy], tree: RootedTree, share: float) -> list[Copy]:
    """The copies that lie within no other, of those with this `share` of the first's likeness."""
    chosen, taken = list[Copy](), set[int]()
    for copy in copies:
        is_like = copy.likeness >= share * copies[0].likeness
        if is_like and taken.isdisjoint(branch := tree.beyond(copy.node)):
            chosen.append(copy)
            taken.update(branch)
    return chosen
