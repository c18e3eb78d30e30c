"""The hierarchy of copies that the search builds from the bottom up, and its paint order.

A rule paints its members in turn with nothing in between, so overlaps limit which rules can form.
"""

import heapq

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import Copies, Similarities
from lpipe.vision.morphology.components import node_labels


class Hierarchy:
    """Every copy so far, the scene's elements first. One that no rule places yet is free."""

    def __init__(self, motifs: list[Motif], elements: Copies, overlaps: Ints) -> None:
        count = len(elements)
        spare = np.arange(2 * count) % max(count, 1)  # each new copy takes the place of two or more
        self.motifs, self.elements = motifs, count
        self.samples = np.unique(elements.kinds, return_index=True)[1]  # one of each terminal
        self.copies = elements[spare]
        self.population = np.bincount(elements.kinds, minlength=len(motifs)).tolist()
        self.owner = np.arange(2 * count)  # the copy that each is a member of, or else itself
        self.rank = np.arange(2 * count)  # when its first element is painted
        self.overlaps = overlaps  # a free copy, and one that must be painted after it
        self._count = count

    def free(self) -> Ints:
        return np.flatnonzero(self.owner[: self._count] == np.arange(self._count))

    def unused(self, members: Ints) -> Ints:
        """The rows in which every copy is still free."""
        return np.asarray(members[(self.owner[members] == members).all(axis=1)])

    def outermost(self) -> Ints:
        """The free copy that each is part of."""
        owner = self.owner
        while (owner != (above := owner[owner])).any():
            owner = above
        return owner

    def add(self, motif: Motif, members: Ints, places: Similarities) -> None:
        """Replace each row of members by a copy of the motif, begun at the row's place."""
        new = self._count + np.arange(len(members))
        centres = places @ motif.centre
        values = {
            **vars(centres),
            "mirrored": centres.mirrored & (not motif.bilateral),
            "kinds": len(self.motifs),
            "radius": motif.radius,
            "folds": motif.folds,
            "bilateral": motif.bilateral,
            "slack": self.copies.slack[members].mean(axis=1),
        }
        for name, array in vars(self.copies).items():
            array[new] = values[name]
        for kind in self.copies.kinds[members[0]]:
            self.population[kind] -= len(members)
        self.motifs.append(motif)
        self.population.append(len(members))
        self.owner[members], self.rank[new] = new[:, None], self.rank[members].min(axis=1)
        overlaps = self.owner[self.overlaps]
        self.overlaps = overlaps[overlaps[:, 0] != overlaps[:, 1]]
        self._count += len(members)


def inner_overlaps(hierarchy: Hierarchy, members: Ints) -> tuple[Ints, Ints]:
    """Return the overlaps within rows: each one's row, and its two places there, under first."""
    place = np.full(len(hierarchy.owner), -1)
    place[members.ravel()] = np.arange(members.size)
    rows, places = np.divmod(place[hierarchy.overlaps], members.shape[1])
    inner = (rows[:, 0] == rows[:, 1]) & (rows[:, 0] >= 0)
    return rows[inner, 0], places[inner]


def paintable(hierarchy: Hierarchy, members: Ints) -> tuple[Mask, bool]:
    """Which rows can be painted in one go, and whether that is from their last member back."""
    if not len(hierarchy.overlaps):
        return np.ones(len(members), bool), False
    rows, places = inner_overlaps(hierarchy, members)
    forward, backward = np.ones((2, len(members)), bool)
    forward[rows[places[:, 0] > places[:, 1]]] = False
    backward[rows[places[:, 0] < places[:, 1]]] = False
    reverse = bool(backward.sum() > forward.sum())
    return (backward if reverse else forward) & _untangled(hierarchy, members), reverse


def _untangled(hierarchy: Hierarchy, members: Ints) -> Mask:
    """Return which rows have no other copy lying over one member and under another."""
    merged = np.arange(len(hierarchy.owner))
    merged[members] = members[:, :1]
    cycles = node_labels(len(merged), merged[hierarchy.overlaps], "strong")
    return np.asarray(np.bincount(cycles)[cycles[members[:, 0]]] == 1)


def interruption(hierarchy: Hierarchy, row: Ints) -> int:
    """How many members come before the longest break in the painting of a row."""
    steps = np.diff(hierarchy.rank[row])
    return int(np.abs(steps - np.median(steps)).argmax()) + 1


def paint_order(hierarchy: Hierarchy) -> list[int]:
    """Return the free copies, as near to their original order as their overlaps allow."""
    overlaps = np.unique(hierarchy.overlaps[:, 0] * len(hierarchy.owner) + hierarchy.overlaps[:, 1])
    under, over = np.divmod(overlaps, len(hierarchy.owner))
    starts = np.searchsorted(under, np.arange(len(hierarchy.owner) + 1)).tolist()
    waiting = np.bincount(over, minlength=len(hierarchy.owner)).tolist()
    rank = hierarchy.rank.tolist()
    ready = sorted((rank[copy], copy) for copy in hierarchy.free().tolist() if not waiting[copy])
    order = []
    while ready:
        order.append(copy := heapq.heappop(ready)[1])
        for later in over[starts[copy] : starts[copy + 1]].tolist():
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(ready, (rank[later], later))
    return order
