"""The rule for a cluster: which of its rows are alike, and the layout that fits them."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.inference.art.board import Board, Motif
from lpipe.inference.art.clusters import Cluster
from lpipe.inference.art.fit import align, mean_row, settle
from lpipe.inference.art.frames import Copies, Frames, frames, joined
from lpipe.inference.art.layouts import Group, Layout
from lpipe.inference.art.nudges import loosened, nudged
from lpipe.inference.art.runs import believable

ALIKE = 2.0  # times the slack, between two rows that each stray from one rule


@dataclass(frozen=True, eq=False)
class Fit:
    layout: Layout
    parts: tuple[Motif, ...]
    laid: Copies  # its members, where the layout puts them
    places: Frames  # the turtle's at the start of each row
    good: Mask  # the rows that it fits


def alike(copies: Copies, members: Ints) -> tuple[Ints, Ints]:
    """The rows that are like the first, read either way, and share no member; and those unlike."""
    if len(members) == 1:
        return members, members[:0]
    first, members = copies[members[0]], members.copy()
    like = align(first, copies[members])[1] <= ALIKE
    if not like.all() and first.kinds[0] == first.kinds[-1]:
        (others,) = np.nonzero(~like)
        turned = others[align(first, copies[members[others, ::-1]])[1] <= ALIKE]
        members[turned], like[turned] = members[turned, ::-1], True
    return _disjoint(members[like]), members[~like]


def fit(board: Board, cluster: Cluster) -> Fit | None:
    """The first of the cluster's layouts that fits the mean of its rows, and one of them."""
    exact = board.copies[cluster.members]
    rows = loosened(exact) if cluster.nudged else exact
    row = _unmirrored(mean_row(rows))
    parts = tuple(board.motifs[kind] for kind in row.kinds[: 2 if len(row) == 2 else 1])
    centres = joined([part.centre[None] for part in parts])
    for guess in cluster.guess(row, parts):
        layout = guess if isinstance(guess, Group) else settle(guess, parts[0].centre, row)
        if layout is None or not believable(layout, row):
            continue
        places, strain = align(layout.frames()[: len(row)] @ centres, rows)
        if (strain <= 1).any():
            if cluster.nudged:
                layout = nudged(layout, parts[0].centre, places[0], exact[0])
            laid = layout.frames() @ centres
            laid = exact[0][np.arange(len(laid)) % len(row)].moved(laid)
            return Fit(layout, parts, laid, places, strain <= 1)
    return None


def _unmirrored(row: Copies) -> Copies:
    """The row, or its mirror image if that has its first member the right way round."""
    row = row.moved(frames(mirrored=row.mirrored[0]) @ row)
    return replace(row, mirrored=row.mirrored & ~row.bilateral)


def _disjoint(members: Ints) -> Ints:
    """Each row that shares no member with one chosen before it."""
    chosen, taken = [], set[int]()
    for number, row in enumerate(members.tolist()):
        if taken.isdisjoint(row):
            chosen.append(number)
            taken.update(row)
    return members[chosen]
