"""Paint order: a rule paints its members in turn, and nothing else in between."""

import heapq

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lpipe.core.arrays import Ints, Mask
from lpipe.inference.art.board import Board


def inner_overlaps(board: Board, members: Ints) -> tuple[Ints, Ints]:
    """Overlaps within a row: which row, and the two places in it, the one painted first first."""
    place = np.full(len(board.owner), -1)
    place[members.ravel()] = np.arange(members.size)
    rows, places = np.divmod(place[board.overlaps], members.shape[1])
    inner = (rows[:, 0] == rows[:, 1]) & (rows[:, 0] >= 0)
    return rows[inner, 0], places[inner]


def paintable(board: Board, members: Ints) -> tuple[Mask, bool]:
    """Which rows can be painted in one go, and whether that is from their last member back."""
    if not len(board.overlaps):
        return np.ones(len(members), bool), False
    rows, places = inner_overlaps(board, members)
    forward, backward = np.ones((2, len(members)), bool)
    forward[rows[places[:, 0] > places[:, 1]]] = False
    backward[rows[places[:, 0] < places[:, 1]]] = False
    reverse = bool(backward.sum() > forward.sum())
    return (backward if reverse else forward) & _untangled(board, members), reverse


def _untangled(board: Board, members: Ints) -> Mask:
    """The rows that nothing lies both over and under."""
    merged = np.arange(len(board.owner))
    merged[members] = members[:, :1]
    under, over = merged[board.overlaps].T
    graph = coo_array((np.ones(len(under), bool), (under, over)), shape=(len(merged),) * 2)
    knots = connected_components(graph, connection="strong")[1]
    return np.asarray(np.bincount(knots)[knots[members[:, 0]]] == 1)


def interruption(board: Board, row: Ints) -> int:
    """How many members come before the longest break in the painting of a row."""
    steps = np.diff(board.rank[row])
    return int(np.abs(steps - np.median(steps)).argmax()) + 1


def paint_order(board: Board) -> list[int]:
    """The free copies, as near to the order in which they were painted as their overlaps allow."""
    overlaps = np.unique(board.overlaps[:, 0] * len(board.owner) + board.overlaps[:, 1])
    under, over = np.divmod(overlaps, len(board.owner))
    starts = np.searchsorted(under, np.arange(len(board.owner) + 1)).tolist()
    waiting, rank = np.bincount(over, minlength=len(board.owner)).tolist(), board.rank.tolist()
    ready = sorted((rank[copy], copy) for copy in board.free().tolist() if not waiting[copy])
    order = []
    while ready:
        order.append(copy := heapq.heappop(ready)[1])
        for later in over[starts[copy] : starts[copy + 1]].tolist():
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(ready, (rank[later], later))
    return order
