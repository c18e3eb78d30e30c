"""Runs placed by hand: the rule is found loosely, and a nudge puts each member back exactly."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.progress import Watch
from lpipe.inference.art.board import GRAIN, Board
from lpipe.inference.art.chains import PROVEN, find_chains
from lpipe.inference.art.clusters import Cluster
from lpipe.inference.art.frames import Copies, Frames, frames
from lpipe.inference.art.layouts import Layout
from lpipe.inference.art.runs import run_clusters

BY_EYE = 0.15  # of its radius: how far from its place a member still looks placed there
MOST = 64  # members of a nudged run
AMONG = 300  # copies of a motif; more were not placed by hand
WORTH = 0.8  # of an exact run's saving, since a nudge is a few digits where a placement is many
NEGLIGIBLE = 0.5  # of the slack


def loosened(copies: Copies) -> Copies:
    return replace(copies, slack=np.maximum(copies.slack, BY_EYE * copies.reach))


def nudged_clusters(
    board: Board, ids: Ints, near: Ints, room: Floats, watch: Watch
) -> Iterator[Cluster]:
    """One row each, as no two runs are nudged alike."""
    if PROVEN <= len(ids) <= AMONG:
        copies = loosened(board.copies[ids])
        for cluster in run_clusters(board, ids, copies, find_chains(copies, near, room, watch)):
            if cluster.fewest == 1 and PROVEN <= cluster.members.shape[1] <= MOST:
                yield from (replace(cluster, members=r[None], nudged=True) for r in cluster.members)


def nudged(layout: Layout, centre: Frames, place: Frames, row: Copies) -> Layout:
    """The layout that, from this place, puts every member of the row within its slack."""
    starts = place @ layout.frames()[: len(row)]
    nudges = starts.inverse() @ row.facing(starts @ centre) @ centre.inverse()
    needed = row.strain(starts @ centre) > NEGLIGIBLE
    at, pose = np.zeros(layout.count, complex), np.ones(layout.count, complex)
    at[: len(row)], pose[: len(row)] = nudges.at * needed, np.where(needed, nudges.pose, 1)
    grain = GRAIN * float((row.slack / np.abs(starts.pose)).min())
    return replace(layout, nudges=frames(at, pose), grain=4 * grain) if needed.any() else layout
