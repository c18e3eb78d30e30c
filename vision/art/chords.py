"""Outlines flattened to chords, for finding how far points lie from them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, curves_of, is_line
from lpipe.vision.art.descriptors import rough_lengths, spans

STIFFNESS = 0.01  # the damping that holds a node still where few samples pull on it


class Residuals(NamedTuple):
    """The offset of each point from the nearest chord."""

    distance: Floats
    across: Floats  # the signed part of that along the normal
    normal: Points
    chord: Ints


class Chords:
    """Outlines as chords that are at most about `spacing` long."""

    def __init__(self, outlines: Sequence[Outline], spacing: float) -> None:
        self.outlines, self.curves = tuple(outlines), curves_of(outlines)
        cuts = np.ceil(rough_lengths(self.curves) / spacing).astype(np.int64)
        self.curve, place = spans(cuts)  # the one that each chord is on
        t = (place[:, None] + np.array([0, 1])) / cuts[self.curve, None]
        ends = along(self.curves[self.curve], t)
        self.t, self.middles, run = t.mean(axis=1), ends.mean(axis=1), np.diff(ends)[:, 0]
        self.lengths, self.normals = abs(run), 1j * np.exp(1j * np.angle(run))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(as_xy(self.middles), balanced_tree=False)

    def residuals(self, points: Points) -> Residuals:
        chord = self._tree.query(as_xy(points))[1]
        normal = self.normals[chord]
        offset = (points - self.middles[chord]) * normal.conj()
        beyond = (abs(offset.imag) - self.lengths[chord] / 2).clip(0)
        return Residuals(np.hypot(offset.real, beyond), offset.real, normal, chord)

    def deformed_to(self, points: Points, weights: Floats) -> tuple[Outline, ...]:
        """The outlines with their nodes moved to suit the points, by least squares."""
        from scipy import sparse
        from scipy.sparse.linalg import lsqr

        gaps, ties = self.residuals(points), self._ties()
        t, root = self.t[gaps.chord], np.sqrt(weights / weights.sum())
        blend = along(np.eye(4, dtype=complex), t).real.T * root[:, None]
        controls = 4 * self.curve[gaps.chord, None] + np.arange(4)
        layout = blend.ravel(), controls.ravel(), 4 * np.arange(len(t) + 1)
        pull = sparse.csr_array(layout, shape=(len(t), self.curves.size)) @ ties
        system = sparse.hstack([pull * part[:, None] for part in as_xy(gaps.normal).T]).tocsr()
        damp = np.sqrt(STIFFNESS / len(self.curves))
        x, y = lsqr(system, gaps.across * root, damp=damp, iter_lim=60)[0].reshape(2, -1)
        curves = self.curves + (ties @ (x + 1j * y)).reshape(-1, 4)
        cuts = np.cumsum([len(outline.curves) for outline in self.outlines])[:-1]
        return tuple(map(Outline, np.split(curves, cuts), (o.closed for o in self.outlines)))

    def _ties(self) -> Any:
        """The matrix from free nodes to control points: ends stay joined and lines straight."""
        from scipy import sparse

        first = 4 * np.arange(len(self.curves))
        last, start = first + 4, 0
        for outline in self.outlines:
            end = start + len(outline.curves) - 1
            last[end], start = first[start] if outline.closed else first[end] + 3, end + 1
        straight = is_line(self.curves)[:, None]
        own = np.where(straight, np.c_[last, first], first[:, None] + np.array([1, 2]))
        columns = np.c_[first, first, own[:, 0], own[:, 1], last, last]
        shares = np.where(straight, np.array([3, 2, 1, 1, 2, 3]) / 3, 1)
        rows = first[:, None] + np.array([0, 1, 1, 2, 2, 3])
        entries = shares.ravel(), (rows.ravel(), columns.ravel())
        return sparse.csr_array(entries, shape=(self.curves.size,) * 2)
