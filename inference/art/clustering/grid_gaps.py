"""Grids with gaps: stand-ins for the missing elements let the rows be found whole."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Mask, Points
from lpipe.core.geometry import as_xy
from lpipe.inference.art.clustering.mean_shift import label_groups, mean_shift, nearest_copies
from lpipe.inference.art.similarities import Copies, similarity
from lpipe.vision.morphology.components import node_labels

SIDE = 3  # rows and columns, at least
FEWEST = SIDE**2 - 1  # elements in a grid with a gap
FULL = 0.75  # the share of a grid that must be there
LINE = 0.5  # and of each row and column; a slanted outline is no gap
MOST = 200  # gaps in a grid; each becomes a condition
SKEW = 0.5  # the least sine between a grid's two steps


def with_stand_ins(elements: Copies) -> Copies:
    """Return the elements, followed by a stand-in for each gap in a grid."""
    like, at = list(range(len(elements))), elements.at.tolist()
    for _, ids in label_groups(elements.kinds, FEWEST):
        for model, place in _gaps(elements[ids]):
            like.append(ids[model])
            at.append(place)
    return replace(elements[np.array(like)], at=np.array(at))


def _gaps(copies: Copies) -> Iterator[tuple[int, complex]]:
    """For each gap, an element like the one that is missing, and where that would be."""
    near = nearest_copies(copies.at, 6)[0]
    a, b = np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()
    hops = copies.at[b] - copies.at[a]
    translated = similarity(copies.at[b], copies.pose[a], copies.mirrored[a])
    parallel = (copies[b].deviation(translated) <= 2) & (np.abs(hops) > 4 * copies.slack[a])
    a, b, hops = a[parallel], b[parallel], hops[parallel]
    if len(hops) < len(copies) // 4 + SIDE:
        return
    if not (steps := _steps(hops, float(np.median(copies.slack)))):
        return
    (across, along_one), (down, along_other) = steps
    labels = node_labels(len(near), np.column_stack([a, b])[along_one | along_other])
    for _, ids in label_groups(labels, FEWEST):
        yield from ((ids[0], at) for at in _missing(copies.at[ids], across, down))


def _steps(hops: Points, slack: float) -> list[tuple[complex, Mask]] | None:
    """The two shortest common hops that span the plane, each with the hops that are like it."""
    labels = mean_shift(as_xy(hops) / (2 * slack), np.zeros(len(hops), int))
    votes = np.bincount(labels)
    common = np.flatnonzero(votes >= max(votes.max() // 3, SIDE))[:12]
    means = sorted((complex(hops[labels == k].mean()) for k in common), key=abs)
    across = [step for step in means if abs(np.sin(np.angle(step / means[0]))) > SKEW]
    return [(s, np.abs(hops - s) <= 2 * slack) for s in (means[0], across[0])] if across else None


def _missing(at: Points, across: complex, down: complex) -> Points:
    basis = [[across.real, down.real], [across.imag, down.imag]]
    cells = np.rint(np.linalg.solve(basis, as_xy(at - at[0]).T)).astype(int)
    cells -= cells.min(axis=1, keepdims=True)
    shape = cells.max(axis=1) + 1
    if shape.min() < SIDE or not max(FULL * shape.prod(), shape.prod() - MOST) <= len(at):
        return at[:0]
    there = np.zeros(shape, bool)
    there[tuple(cells)] = True
    if min(there.mean(axis=0).min(), there.mean(axis=1).min()) < LINE:
        return at[:0]
    origin, *steps = np.linalg.lstsq(np.column_stack([np.ones(len(at)), *cells]), at)[0]
    return np.asarray(origin + np.argwhere(~there) @ steps)
