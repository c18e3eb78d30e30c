"""Make a rule of the most important cluster, replace its members by its copies, and repeat."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.art.clustering.chains import chain_neighbours, find_chains
from lpipe.inference.art.clustering.mean_shift import PLACEMENT, Cluster, label_groups
from lpipe.inference.art.clustering.pairs import group_clusters
from lpipe.inference.art.clustering.runs import nudged_clusters, run_clusters, weakest_link
from lpipe.inference.art.clustering.sunflowers import sunflower_clusters
from lpipe.inference.art.clustering.trees import tree_clusters
from lpipe.inference.art.fit import add_rule, alike, fit_rule
from lpipe.inference.art.hierarchy import Hierarchy, interruption, paintable

MOST_FAILURES = 12, 3  # failed fits that a copy may take part in: exact, and nudged
NUDGED_SAVING = 0.8  # of an exact run's: a nudge is a few digits, and a placement many
UNLIKE = 0.25  # the likeness of two different motifs, that of one with itself being 1


def find_rules(hierarchy: Hierarchy, hints: Hints, watch: Watch) -> None:
    """Add rules to the hierarchy until none would shorten its description."""
    search = _RuleSearch(hierarchy, hints, watch)
    while search.changed and not watch.expired:
        search.cluster()
        search.make_rules()


class _RuleSearch:
    def __init__(self, hierarchy: Hierarchy, hints: Hints, watch: Watch) -> None:
        self.hierarchy, self.hints, self.watch = hierarchy, hints, watch
        self.changed = set(range(len(hierarchy.motifs)))  # kinds whose clusters are out of date
        self.queue: list[tuple[float, int, Cluster]] = []
        self.tickets = count()
        self.next_saving = 0  # the most that a rule over the newest copies could save
        # Failed fits are counted for each copy, since coinciding copies chain in countless ways.
        self.failures = np.zeros((2, len(hierarchy.owner)))

    def cluster(self) -> None:
        """Fill anew the transformation spaces of the motifs that have changed."""
        hierarchy = self.hierarchy
        self.queue = sorted(e for e in self.queue if self.changed.isdisjoint(self._kinds(e[2])))
        free = hierarchy.free()
        for kind, places in label_groups(hierarchy.copies.kinds[free], least=3):
            if kind in self.changed:
                for cluster in self._repetitions(free[places]):
                    self._offer(cluster)
        if not self.watch.expired:
            for cluster in group_clusters(hierarchy, self.changed):
                self._offer(cluster)
        self.changed, self.next_saving = set(), 0

    def make_rules(self) -> None:
        """Try clusters in order, until a rule over the newest copies might save more."""
        while self.queue and not self.watch.expired:
            cluster = self.queue[0][2]
            if cluster.members.shape[1] > 2 and self._saving(cluster) < self.next_saving:
                return
            heapq.heappop(self.queue)
            cluster = replace(cluster, members=self.hierarchy.unused(cluster.members))
            if self._leads(cluster):
                members, others = alike(self.hierarchy.copies, cluster.members)
                self._offer(replace(cluster, members=others))
                if self._leads(cluster := replace(cluster, members=members)):
                    self._try(cluster)

    def _repetitions(self, ids: Ints) -> Iterator[Cluster]:
        copies = self.hierarchy.copies[ids]
        near, room = chain_neighbours(copies, self.hierarchy.rank[ids])
        chains = find_chains(copies, near, room, self.watch)
        yield from run_clusters(self.hierarchy, ids, copies, chains)
        if self.hints.tolerance is None:
            yield from nudged_clusters(self.hierarchy, ids, near, room, self.watch)
        yield from tree_clusters(self.hierarchy, ids, chains)
        yield from sunflower_clusters(self.hierarchy, ids)

    def _kinds(self, cluster: Cluster) -> list[int]:
        return list(self.hierarchy.copies.kinds[cluster.members[0, :2]].tolist())

    def _saving(self, cluster: Cluster) -> float:
        """Return the most by which the cluster's rule could shorten the description."""
        rows, length = cluster.members.shape
        if rows < cluster.fewest_rows:
            return 0
        counts = self._counts(cluster)
        saving = PLACEMENT * min(rows, counts[0] * len(counts) // length) * (length - 1)
        return (NUDGED_SAVING if cluster.nudged else 1) * float(saving - cluster.cost)

    def _counts(self, cluster: Cluster) -> list[int]:
        return sorted(self.hierarchy.population[kind] for kind in set(self._kinds(cluster)))

    def _importance(self, cluster: Cluster) -> float:
        """The paper's weighted sum, of logarithms so that no term needs a scale."""
        (rows, length), (scarce, *others) = cluster.members.shape, self._counts(cluster)
        saving = self._saving(cluster)
        if others and rows >= scarce > 2 and others[0] % scarce == 0:
            # One part is never without the other, so the pair will form any run that it would.
            saving, length = 2 * saving, scarce
        terms = saving, cluster.nearness, UNLIKE if others else 1, length
        return sum(w * math.log(term) for w, term in zip(self.hints.weights, terms, strict=True))

    def _offer(self, cluster: Cluster) -> None:
        if self._saving(cluster) > 0:
            heapq.heappush(self.queue, (-self._importance(cluster), next(self.tickets), cluster))

    def _leads(self, cluster: Cluster) -> bool:
        """Return whether a cluster that has lost rows is still the best; if not, requeue it."""
        if self._saving(cluster) <= 0:
            return False
        if self.queue and self._importance(cluster) < -self.queue[0][0]:
            self._offer(cluster)
            return False
        return True

    def _try(self, cluster: Cluster) -> None:
        """Make the cluster's rule. Requeue the rows, or the pieces of them, that it leaves."""
        hierarchy, members = self.hierarchy, cluster.members
        failures = self.failures[int(cluster.nudged)]
        if failures[members].mean() >= MOST_FAILURES[cluster.nudged]:
            return None
        failures[members] += 1  # after a success they are no longer free
        if (found := fit_rule(hierarchy, cluster)) is None:
            return self._split(cluster, weakest_link)
        painted, backward = paintable(hierarchy, members[found.good])
        if not painted.any():
            return self._split(cluster, interruption)
        good = found.good.copy()
        good[found.good] = painted
        self._offer(replace(cluster, members=members[~good]))
        if self._saving(replace(cluster, members=members[good])) > 0:
            self.changed |= {len(hierarchy.motifs), *self._kinds(cluster)}
            add_rule(hierarchy, found, members, good, backward=backward)
            self.next_saving = max(self.next_saving, PLACEMENT * (hierarchy.population[-1] - 1))
        return None

    def _split(self, cluster: Cluster, cut: Callable[[Hierarchy, Ints], int]) -> None:
        if cluster.chained and not cluster.nudged:
            for piece in np.hsplit(cluster.members, [cut(self.hierarchy, cluster.members[0])]):
                if piece.shape[1] >= 3:
                    self._offer(replace(cluster, members=piece))
