"""Make a rule of the most important cluster, put its copies on the board, and look again."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.art.board import Board, Motif
from lpipe.inference.art.chains import find_chains
from lpipe.inference.art.clusters import PLACEMENT, Cluster, grouped
from lpipe.inference.art.fit import align, mean_row, settle
from lpipe.inference.art.frames import Copies, Frames, frames, joined
from lpipe.inference.art.groups import group_clusters
from lpipe.inference.art.layouts import Group, Layout
from lpipe.inference.art.order import inner_overlaps, interruption, paintable
from lpipe.inference.art.runs import believable, neighbours, run_clusters, weakest_link
from lpipe.inference.art.sunflowers import sunflower_clusters
from lpipe.inference.art.symmetry import non_terminal
from lpipe.inference.art.trees import tree_clusters

ALIKE = 2.0  # times the slack, between two rows that each stray from one rule
UNLIKE = 0.25  # the likeness of two different motifs, that of one with itself being 1


def find_rules(board: Board, hints: Hints, watch: Watch) -> None:
    """Change the board until no rule would shorten its description."""
    search = _Search(board, hints, watch)
    while search.changed and not watch.expired:
        search.cluster()
        search.make_rules()


class _Search:
    def __init__(self, board: Board, hints: Hints, watch: Watch) -> None:
        self.board, self.hints, self.watch = board, hints, watch
        self.changed = set(range(len(board.motifs)))  # kinds whose clusters are out of date
        self.queue: list[tuple[float, int, Cluster]] = []
        self.tickets = count()
        self.promise = 0  # the most that a rule over the newest copies could save

    def cluster(self) -> None:
        """Fill anew the transformation spaces of the motifs that have changed."""
        board, everyone = self.board, self.hints.method == "paper"
        self.queue = sorted(e for e in self.queue if self.changed.isdisjoint(self._kinds(e[2])))
        free = board.free()
        plenty = [kind for kind in sorted(self.changed) if board.population[kind] >= 3]
        for _, places in grouped(board.copies.kinds[free], plenty):
            for cluster in self._repetitions(free[places], everyone):
                self._offer(cluster)
        if not self.watch.expired:
            for cluster in group_clusters(board, self.changed, everyone):
                self._offer(cluster)
        self.changed, self.promise = set(), 0

    def make_rules(self) -> None:
        """Go down the queue, until a run's members might better join the newest copies."""
        while self.queue and not self.watch.expired:
            cluster = self.queue[0][2]
            if cluster.members.shape[1] > 2 and self._saving(cluster) < self.promise:
                return
            heapq.heappop(self.queue)
            cluster = replace(cluster, members=self.board.unused(cluster.members))
            if self._leads(cluster):
                cluster, row = self._purified(cluster)
                if self._leads(cluster):
                    self._try(cluster, row)

    def _repetitions(self, ids: Ints, everyone: bool) -> Iterator[Cluster]:
        copies = self.board.copies[ids]
        chains = find_chains(copies, *neighbours(copies, self.board.rank[ids], everyone), self.watch)
        yield from run_clusters(self.board, ids, chains)
        yield from tree_clusters(self.board, ids, chains)
        yield from sunflower_clusters(self.board, ids)

    def _kinds(self, cluster: Cluster) -> list[int]:
        return list(self.board.copies.kinds[cluster.members[0, :2]].tolist())

    def _saving(self, cluster: Cluster) -> float:
        """By how much its rule would shorten the description, at most."""
        rows, length = cluster.members.shape
        if rows < cluster.fewest:
            return 0
        rows = min(rows, sum(self.board.population[k] for k in set(self._kinds(cluster))) // length)
        return PLACEMENT * rows * (length - 1) - cluster.cost

    def _importance(self, cluster: Cluster) -> float:
        """The paper's weighted sum, of logarithms so that no term needs a scale."""
        likeness = 1 if len(set(self._kinds(cluster))) == 1 else UNLIKE
        terms = self._saving(cluster), cluster.nearness, likeness, cluster.members.shape[1]
        return sum(w * math.log(term) for w, term in zip(self.hints.weights, terms, strict=True))

    def _offer(self, cluster: Cluster) -> None:
        if self._saving(cluster) > 0:
            heapq.heappush(self.queue, (-self._importance(cluster), next(self.tickets), cluster))

    def _leads(self, cluster: Cluster) -> bool:
        """Whether a cluster that has lost rows is still the best; if not, it waits its turn."""
        if self._saving(cluster) <= 0:
            return False
        if self.queue and self._importance(cluster) < -self.queue[0][0]:
            self._offer(cluster)
            return False
        return True

    def _purified(self, cluster: Cluster) -> tuple[Cluster, Copies]:
        """The rows that are like the first and share no member, and their mean. Others wait."""
        members, copies = cluster.members.copy(), self.board.copies
        first = copies[members[0]]
        if len(members) == 1:
            return cluster, first
        strain = align(first, copies[members])[1]
        if len(unlike := np.flatnonzero(strain > ALIKE)) and first.kinds[0] == first.kinds[-1]:
            strain[unlike] = align(first, copies[members[unlike, ::-1]])[1]
            turned = unlike[strain[unlike] <= ALIKE]
            members[turned] = members[turned, ::-1]
        self._offer(replace(cluster, members=members[strain > ALIKE]))
        members = members[strain <= ALIKE]
        members = members[_disjoint(members)]
        rows = copies[members]
        return replace(cluster, members=members), mean_row(first, rows, align(first, rows)[0])

    def _try(self, cluster: Cluster, row: Copies) -> None:
        """Make the cluster's rule, or else put back what may yet make one."""
        board, members = self.board, cluster.members
        if (fitted := self._fitted(cluster, row)) is None:
            return self._split(cluster, weakest_link(row) if cluster.chained else 0)
        layout, parts, laid, places, good = fitted
        painted, backward = paintable(board, members[good])
        if not painted.any():
            return self._split(cluster, interruption(board, members[0]))
        good[good] = painted
        self._offer(replace(cluster, members=members[~good]))
        cluster = replace(cluster, members=members[good])
        if self._saving(cluster) > 0:
            overlaps = inner_overlaps(board, cluster.members)[1]
            motif = non_terminal(replace(layout, backward=backward), parts, laid, overlaps)
            self.changed |= {len(board.motifs), *self._kinds(cluster)}
            board.add(motif, cluster.members, places[good])
            self.promise = max(self.promise, PLACEMENT * (len(cluster.members) - 1))
        return None

    def _fitted(
        self, cluster: Cluster, row: Copies
    ) -> tuple[Layout, tuple[Motif, ...], Copies, Frames, Mask] | None:
        """A layout, its motifs, its members as laid out, its place on each row, and which fit."""
        parts = tuple(self.board.motifs[k] for k in row.kinds[: 2 if len(row) == 2 else 1])
        centres = joined([part.centre[None] for part in parts])
        row = row.moved(frames(mirrored=row.mirrored[0]) @ row)
        row = replace(row, mirrored=row.mirrored & ~row.bilateral)
        for guess in cluster.guess(row, parts):
            layout = guess if isinstance(guess, Group) else settle(guess, parts[0].centre, row)
            if layout and believable(layout, row):
                laid = layout.frames() @ centres
                places, strain = align(laid[: len(row)], self.board.copies[cluster.members])
                if (strain <= 1).any():
                    whole = row[np.arange(len(laid)) % len(row)].moved(laid)
                    return layout, parts, whole, places, strain <= 1
        return None

    def _split(self, cluster: Cluster, cut: int) -> None:
        if cluster.chained:
            for piece in np.hsplit(cluster.members, [cut]):
                if piece.shape[1] >= 3:
                    self._offer(replace(cluster, members=piece))


def _disjoint(members: Ints) -> list[int]:
    """Each row that shares no member with one chosen before it."""
    chosen, taken = [], set[int]()
    for number, row in enumerate(members.tolist()):
        if taken.isdisjoint(row):
            chosen.append(number)
            taken.update(row)
    return chosen
