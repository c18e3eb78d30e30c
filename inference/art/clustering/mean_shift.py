"""Clusters in a transformation space, found by mean shift and tested against chance."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree
from scipy.special import lambertw

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.inference.art.layouts import Layout
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import Copies
from lpipe.lsystem.word import offsets_of

# Description length is counted in symbols and numbers.
PLACEMENT = 5  # a symbol, and where it stands
ODDS = 200  # against a cluster's being chance, before it is believed
SHIFTS = 3  # iterations of mean shift; a mode is mostly reached in one
WINDOW = 12  # bins that a mean is taken over, at most

LayoutGuess: TypeAlias = Callable[[Copies, tuple[Motif, ...]], Iterable[Layout]]


@dataclass(frozen=True, eq=False)
class Cluster:
    """Like rows of copies, which one rule might place."""

    members: Ints  # a row for each instance of the rule
    guess: LayoutGuess  # from one row and its motifs, layouts that may fit, the best first
    cost: float  # the rule's description length
    nearness: float  # from 0 to 1, where members share their centre
    fewest_rows: int = 1  # fewer rows than this could be chance
    chained: bool = False  # whether any stretch of a row is a run as well
    nudged: bool = False  # whether members may stray loosely, and are then put right one by one


def mean_shift(points: Floats, spaces: Ints) -> Ints:
    """Number the points by the mode that each climbs to in its own space; the bandwidth is 1.

    Points are first pooled in bins, so the many that coincide in regular art cost nothing.
    """
    bins = _numbered(np.column_stack([spaces, np.rint(2 * points)]))
    weights = np.bincount(bins)
    width = np.abs(points).max() + 2
    centres = label_means(np.column_stack([points, 2 * width * spaces]), bins)
    tree, modes, moving = KDTree(centres), centres.copy(), np.arange(len(centres))
    pulls, pulled = np.r_[weights, 0], np.vstack([centres, 0 * centres[0]])
    windows = np.empty((len(centres), WINDOW), int)
    for _ in range(SHIFTS):
        near = tree.query(modes[moving], WINDOW, distance_upper_bound=1)[1]
        windows[moving] = near
        crowded = near[:, 1] < len(centres)
        moving, near = moving[crowded], near[crowded]
        modes[moving] = np.einsum("ij,ijk->ik", pulls[near], pulled[near])
        modes[moving] /= pulls[near].sum(axis=1, keepdims=True)
    # Modes that have come within reach of each other are one: each defers to the densest.
    density = np.r_[pulls[windows].sum(axis=1), 0] * len(pulls) + np.arange(len(pulls))
    peaks = np.maximum(density[windows].max(axis=1), density[:-1]) % len(pulls)
    while (peaks != (higher := peaks[peaks])).any():
        peaks = higher
    return np.asarray(np.unique(peaks, return_inverse=True)[1][bins])


def label_means(values: Floats, labels: Ints) -> Floats:
    """The mean row under each label."""
    sums = np.column_stack([np.bincount(labels, column) for column in values.T])
    return np.asarray(sums / np.bincount(labels)[:, None])


def label_groups(labels: Ints, least: Ints | int = 1) -> Iterator[tuple[int, Ints]]:
    """Yield each label that occurs at least so often, with the indices at which it does."""
    order, counts = np.argsort(labels, kind="stable"), np.bincount(labels)
    ends = offsets_of(counts)
    return ((k, order[ends[k] : ends[k + 1]]) for k in np.flatnonzero(counts >= least).tolist())


def fewest_rows(expected: Floats, tries: float = 1) -> Ints:
    """Return the least significant count, where chance gives `expected` (Chernoff's bound)."""
    surprise = math.log(ODDS * tries)
    ratio = surprise / (math.e * np.maximum(expected, 1e-30))
    return np.asarray(np.ceil(surprise / lambertw(ratio).real), int)


def nearest_copies(at: Points, count: int) -> tuple[Ints, Floats]:
    """Each point's neighbours, and the radius of a disc that holds one point thereabouts."""
    count = min(count, len(at) - 1)
    distances, near = KDTree(as_xy(at)).query(as_xy(at), count + 1)
    local = min(count, 4)
    return near, distances[:, local] / math.sqrt(local)


def bearing(hops: Points) -> Ints:
    """Return a sort key that puts horizontal hops first, to break ties repeatably."""
    return np.asarray(np.rint((np.angle(hops, deg=True) + 7) % 180 / 15 - 0.5), int)


def _numbered(rows: Floats) -> Ints:
    """Equal rows get equal numbers, from 0 up."""
    hashes = np.zeros(len(rows), np.int64)
    for column in rows.T.astype(np.int64):
        hashes = (hashes + column) * 6364136223846793005
    return np.asarray(np.unique(hashes, return_inverse=True)[1])
