"""A shape that figures are laid over, to learn how each is posed and how far it strays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, curves_of, is_line
from lpipe.vision.art.probes import Probes, probe, rough_lengths
from lpipe.vision.art.regions import spans

EXACT = 3e-4  # of a figure's size: what rounding, and cubics that stand for arcs, leave
HOPELESS = 0.3  # of its size: no nudge brings a figure that strays so far onto the template
DRIFT = 0.25  # of a figure's move off the template's centre and size, which counts as straying
CHORDS = 512  # that stand for the template, at the least
HARMONICS = 12, 128  # the fewest and the most; between them, one for each curve
STIFFNESS = 0.01  # of a node, against moves that the probes hardly ask for


@dataclass(frozen=True)
class Fits:
    """A figure's point z lies at `shift + turn * z` on the template; if mirrored, conj z does."""

    shift: Points
    turn: Points
    mirrored: Mask
    error: Floats  # the root mean square of its distance from there
    worst: Floats

    def __getitem__(self, figures: Ints | Mask) -> "Fits":
        return Fits(*(array[figures] for array in vars(self).values()))

    def put(self, figures: Ints, fits: "Fits") -> None:
        for mine, theirs in zip(vars(self).values(), vars(fits).values(), strict=True):
            mine[figures] = theirs

    def laid(self, probes: Probes) -> Points:
        return _laid(probes, self.shift, self.turn, self.mirrored)


class Gaps(NamedTuple):
    """From points to the template."""

    distance: Floats
    across: Floats  # the signed part of that along the normal
    normal: Points
    chord: Ints


class Template:
    def __init__(self, outlines: Sequence[Outline]) -> None:
        from scipy.spatial import KDTree

        self.outlines, self.curves = tuple(outlines), curves_of(outlines)
        lengths = rough_lengths(self.curves)
        cuts = np.ceil(lengths / lengths.sum() * max(CHORDS, 8 * len(lengths))).astype(np.int64)
        self._curve, place = spans(cuts)
        t = (place[:, None] + np.array([0, 1])) / cuts[self._curve, None]
        ends = along(self.curves[self._curve], t)
        self._t, self._middles, run = t.mean(axis=1), ends.mean(axis=1), np.diff(ends)[:, 0]
        self._halves, self._normals = abs(run) / 2, 1j * np.exp(1j * np.angle(run))
        self._tree = KDTree(as_xy(self._middles))
        self.probes = probe([outlines])
        self.harmonics = self.probes.harmonics(int(np.clip(len(lengths), *HARMONICS)))[0]

    @classmethod
    def centred(cls, outlines: Sequence[Outline]) -> "Template":
        """At the origin and of size 1, as probed figures are."""
        own = probe([outlines])
        return cls(moved(outlines, -own.centres[0] / own.sizes[0], 1 / own.sizes[0]))

    def gaps(self, points: Points) -> Gaps:
        chord = self._tree.query(as_xy(points))[1]
        normal = self._normals[chord]
        offset = (points - self._middles[chord]) * normal.conj()
        beyond = (abs(offset.imag) - self._halves[chord]).clip(0)
        return Gaps(np.hypot(offset.real, beyond), offset.real, normal, chord)

    def fit(self, probes: Probes) -> Fits:
        """Try the likeliest turns, until a figure fits exactly or none is left."""
        turns, mirrored = likely_turns(probes.harmonics(self.harmonics.shape[1]), self.harmonics)
        fits = self.settle(probes, np.zeros(len(probes), complex), turns[:, 0], mirrored[:, 0])
        for rank in range(1, turns.shape[1]):
            if not len(open_ := np.flatnonzero(fits.error > 3 * EXACT)):
                break
            start = np.zeros(len(open_), complex), turns[open_, rank], mirrored[open_, rank]
            other = self.settle(probes[open_], *start)
            better = other.error < fits.error[open_]
            fits.put(open_[better], other[better])
        return fits

    def settle(
        self, probes: Probes, shift: Points, turn: Points, mirrored: Mask, rounds: int = 3
    ) -> Fits:
        """Iterative closest points, with distances taken along the template's normals."""
        points = _laid(probes, shift, turn, mirrored)
        gaps = self.gaps(points)
        # A figure that fits a mere part of the template has had to leave its centre or its size.
        drift = abs(shift) + abs(abs(turn) - 1)
        error = np.maximum(np.sqrt(probes.mean(gaps.distance**2)), DRIFT * drift)
        fits = Fits(shift.copy(), turn.copy(), mirrored.copy(), error, probes.most(gaps.distance))
        if rounds and len(loose := np.flatnonzero((error > EXACT) & (error < HOPELESS))):
            move, stretch = nudges(probes, points, gaps)[loose].T
            start = move + stretch * shift[loose], stretch * turn[loose], mirrored[loose]
            fits.put(loose, self.settle(probes[loose], *start, rounds=rounds - 1))
        return fits

    def through(self, points: Points, weights: Floats) -> tuple[Outline, ...]:
        """The outlines with their nodes moved to suit the points, by least squares."""
        from scipy import sparse
        from scipy.sparse.linalg import lsqr

        gaps, ties = self.gaps(points), self._ties()
        t, root = self._t[gaps.chord], np.sqrt(weights / weights.sum())
        blend = along(np.eye(4, dtype=complex), t).real.T * root[:, None]
        controls = 4 * self._curve[gaps.chord, None] + np.arange(4)
        layout = blend.ravel(), controls.ravel(), 4 * np.arange(len(t) + 1)
        pull = sparse.csr_array(layout, shape=(len(t), self.curves.size)) @ ties
        system = sparse.hstack([pull * part[:, None] for part in as_xy(gaps.normal).T]).tocsr()
        damp = np.sqrt(STIFFNESS / len(self.curves))
        x, y = lsqr(system, gaps.across * root, damp=damp, iter_lim=60)[0].reshape(2, -1)
        curves = self.curves + (ties @ (x + 1j * y)).reshape(-1, 4)
        cuts = np.cumsum([len(outline.curves) for outline in self.outlines])[:-1]
        return tuple(map(Outline, np.split(curves, cuts), (o.closed for o in self.outlines)))

    def _ties(self) -> Any:
        """How control points follow free ones: curves share their ends, and lines stay straight."""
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


def moved(outlines: Iterable[Outline], shift: complex, turn: complex) -> tuple[Outline, ...]:
    return tuple(Outline(shift + turn * outline.curves, outline.closed) for outline in outlines)


def likely_turns(figures: Points, template: Points) -> tuple[Points, Mask]:
    """(n, 4) each, best first: the two best turns of each figure, and of its mirror image."""
    products = np.stack([figures, figures.conj()], axis=1) * template.conj()
    spectrum = products.sum(axis=2)
    k = np.arange(1, spectrum.shape[-1] + 1)
    grid = np.linspace(0, 2 * np.pi, 6 * len(k), endpoint=False)
    match = (spectrum @ np.exp(1j * np.outer(k, grid))).real
    is_peak = (match >= np.roll(match, 1, -1)) & (match >= np.roll(match, -1, -1))
    angles = grid[np.argpartition(np.where(is_peak, -match, np.inf), 1)[..., :2]]
    for _ in range(3):  # Newton's method
        terms = spectrum[:, :, None] * np.exp(1j * angles[..., None] * k)
        step = (terms.imag @ k) / np.maximum(terms.real @ k**2, 1e-12)
        angles -= step.clip(-grid[1], grid[1])
    order = np.argsort(-terms.real.sum(axis=-1).reshape(-1, 4), kind="stable")
    return np.exp(1j * np.take_along_axis(angles.reshape(-1, 4), order, 1)), order >= 2


def _laid(probes: Probes, shift: Points, turn: Points, mirrored: Mask) -> Points:
    points = np.where(probes.spread(mirrored), probes.points.conj(), probes.points)
    return np.asarray(probes.spread(shift) + probes.spread(turn) * points)


def nudges(probes: Probes, points: Points, gaps: Gaps) -> Points:
    """(n, 2): the small map z -> a + b z of each figure that best closes its gaps."""
    lever = gaps.normal * points.conj()
    slopes = gaps.normal.real, gaps.normal.imag, lever.real, lever.imag
    normal = np.array([[probes.mean(a * b) for a in slopes] for b in slopes]).T
    wanted = np.array([probes.mean(-a * gaps.across) for a in slopes]).T
    # A disc may turn freely and a line slide, so a little friction holds them.
    step = np.linalg.solve(normal + 1e-3 * np.eye(4), wanted[..., None])[..., 0]
    return np.asarray(step[:, ::2] + 1j * step[:, 1::2] + np.array([0, 1]))
