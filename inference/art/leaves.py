"""Every shape that the rules place, and which element of the scene each one stands for."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.board import Board, Motif
from lpipe.inference.art.clusters import grouped
from lpipe.inference.art.frames import APART, Frames, frames, joined

MISSING = -2  # the colour of a gap
TIE = 1e-3  # of the slack; among elements that coincide, enough to keep paint order


def painted(board: Board, colours: Ints) -> dict[int, Ints]:
    """For each free copy of a rule, the colour of each of its leaves, in the rule's order."""
    free, owner = board.free(), board.outermost()[: len(colours)]
    kinds = {motif: kind for kind, motif in enumerate(board.motifs)}

    @cache
    def leaves(motif: Motif) -> tuple[Frames, Ints]:
        if motif.layout is None:
            return frames()[None], np.array([kinds[motif]])
        places = motif.layout.frames()
        rows = [places] if len(motif.parts) == 1 else [places[[k]] for k in range(len(places))]
        parts = [leaves(part) for part in motif.parts]
        laid = [(row[:, None] @ part[0]).ravel() for row, part in zip(rows, parts, strict=True)]
        return joined(laid), np.concatenate([np.tile(part[1], len(rows[0])) for part in parts])

    looks: dict[int, Ints] = {}
    free = free[free >= board.elements]
    owned = dict(grouped(board.copies.kinds[owner], np.unique(board.copies.kinds[free])))
    for kind, places in grouped(board.copies.kinds[free], owned):
        motif, ids, elements = board.motifs[kind], free[places], owned[kind]
        laid, shapes = leaves(motif)
        laid = ((board.copies[ids] @ motif.centre.inverse())[:, None] @ laid).ravel()
        samples = board.copies[np.tile(board.samples[shapes], len(ids))]
        wanted = np.column_stack(
            [samples.moved(laid).coordinates(), np.repeat(ids, len(shapes)) * APART]
        )
        given = np.column_stack([board.copies[elements].coordinates(), owner[elements] * APART])
        look = np.full(len(wanted), MISSING)
        look[_claims(wanted, given, board.copies.slack[ids].min())] = colours[elements]
        looks |= dict(zip(ids.tolist(), look.reshape(len(ids), -1), strict=True))
    return looks


def _claims(leaves: Floats, elements: Floats, slack: float) -> Ints:
    """A leaf of its own for each element: the nearest, and of equals the first."""
    leaves = np.column_stack([leaves, np.linspace(0, TIE * slack, len(leaves))])
    elements = np.column_stack([elements, np.full(len(elements), -slack)])
    claims = np.full(len(elements), -1)
    while len(waiting := np.flatnonzero(claims < 0)):
        open_ = np.setdiff1d(np.arange(len(leaves)), claims)
        nearest, first = np.unique(
            KDTree(leaves[open_]).query(elements[waiting])[1], return_index=True
        )
        claims[waiting[first]] = open_[nearest]
    return claims
