"""The transformations between neighbouring copies, and the rules that they ended in."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.board import Board
from lpipe.inference.art.frames import APART, heading

LOOSE = -1  # the cluster of an element that no rule places


@dataclass(frozen=True, eq=False)
class Moves:
    """From each element to the nearest of its own kind."""

    turns: Floats  # degrees either way, of those that its symmetry does not hide
    distances: Floats
    clusters: Ints  # the motif whose rule places the element


def moves_on(board: Board, elements: int) -> Moves:
    own = np.arange(elements)
    copies, owners = board.copies[own], board.owner[own]
    places = np.column_stack([copies.at.real, copies.at.imag, APART * copies.kinds])
    distances, near = KDTree(places).query(places, [2], distance_upper_bound=APART / 2)
    (paired,) = np.nonzero(near[:, 0] < elements)
    ours, theirs = copies[paired], copies[near[paired, 0]]
    turns = np.abs(heading(theirs.facing(ours).pose * ours.pose.conj())).round(3)
    clusters = np.where(owners == own, LOOSE, board.copies.kinds[owners])
    return Moves(turns, distances[paired, 0], clusters[paired])
