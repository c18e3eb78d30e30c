"""Register elements to a prototype shape by a similarity, and measure how far each strays.

Angular harmonics give the first turn and mirror, and iterative closest points (ICP) refines them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.least_squares import gauss_newton_step
from lpipe.core.outlines import Outline, curves_of
from lpipe.vision.art.chords import Chords, Residuals
from lpipe.vision.art.descriptors import Samples, rough_lengths, sample_outlines

EXACT = 3e-4  # of an element's size: what rounding, and cubics that stand for arcs, leave
HOPELESS = 0.3  # of its size: ICP cannot bring an element that strays so far onto the prototype
DRIFT = 0.25  # of an element's move off the prototype's centre and size, which counts as straying
CHORDS = 512  # the fewest that the prototype is flattened to
HARMONICS = 12, 128  # the fewest and the most; between them, one for each curve
DAMPING = 1e-3  # of a step of ICP, since a disc may turn freely and a line slide


@dataclass(frozen=True)
class Alignments:
    """Each element's z lies at `shift + turn * z` on the prototype, conjugated if mirrored."""

    shift: Points
    turn: Points
    mirrored: Mask
    error: Floats  # the root mean square of its distance from there
    worst: Floats  # the largest such distance

    def __getitem__(self, elements: Ints | Mask) -> "Alignments":
        return Alignments(*(array[elements] for array in vars(self).values()))

    def put(self, elements: Ints, fits: "Alignments") -> None:
        for mine, theirs in zip(vars(self).values(), vars(fits).values(), strict=True):
            mine[elements] = theirs


class Prototype(Chords):
    """The outlines to which elements are registered."""

    def __init__(self, outlines: Sequence[Outline]) -> None:
        lengths = rough_lengths(curves_of(outlines))
        super().__init__(outlines, lengths.sum() / max(CHORDS, 8 * len(lengths)))
        self.samples = sample_outlines([outlines])
        self.harmonics = self.samples.harmonics(int(np.clip(len(lengths), *HARMONICS)))[0]

    @classmethod
    def centred(cls, outlines: Sequence[Outline]) -> "Prototype":
        """The outlines centred and scaled to a size of 1, as `Samples` are."""
        own = sample_outlines([outlines])
        return cls(transformed(outlines, -own.centres[0] / own.sizes[0], 1 / own.sizes[0]))

    def align(self, samples: Samples) -> Alignments:
        """Each element's best alignment."""
        fits = self._node_for_node(samples)
        if len(others := np.flatnonzero(fits.error > EXACT)):
            fits.put(others, self._searched(samples[others]))
        return fits

    def _node_for_node(self, samples: Samples) -> Alignments:
        """Those that pair the samples in order, which is exact for copies that an editor made."""
        own, count = self.samples, len(samples)
        shift, turn = np.full(count, own.centres[0]), np.ones(count, complex)
        error, worst = np.full((2, count), np.inf)
        is_paired = samples.counts == own.counts[0]
        points = samples.points[samples.spread(is_paired)].reshape(-1, own.counts[0])
        turn[is_paired] = own.sizes[0] * (points.conj() * own.points) @ own.weights
        gaps = abs(turn[is_paired, None] * points - own.sizes[0] * own.points)
        error[is_paired], worst[is_paired] = np.sqrt(gaps**2 @ own.weights), gaps.max(axis=1)
        return Alignments(shift, turn, np.zeros(count, np.bool_), error, worst)

    def _searched(self, samples: Samples) -> Alignments:
        """From each element's likeliest turns. An exact one ends the search."""
        turns, mirrored = likely_turns(samples.harmonics(self.harmonics.shape[1]), self.harmonics)
        fits = self.refine(samples, np.zeros(len(samples), complex), turns[:, 0], mirrored[:, 0])
        for rank in range(1, turns.shape[1]):
            if not len(open_ := np.flatnonzero(fits.error > 3 * EXACT)):
                break
            start = np.zeros(len(open_), complex), turns[open_, rank], mirrored[open_, rank]
            other = self.refine(samples[open_], *start)
            better = other.error < fits.error[open_]
            fits.put(open_[better], other[better])
        return fits

    def refine(
        self, samples: Samples, shift: Points, turn: Points, mirrored: Mask, rounds: int = 3
    ) -> Alignments:
        """Improve the alignments by ICP, with distances taken along the prototype's normals."""
        points = samples.placed(shift, turn, mirrored)
        gaps = self.residuals(points)
        # An element that fits a mere part of the prototype has had to leave its centre or its size.
        drift = abs(shift) + abs(abs(turn) - 1)
        error = np.maximum(np.sqrt(samples.mean(gaps.distance**2)), DRIFT * drift)
        worst = samples.max(gaps.distance)
        fits = Alignments(shift.copy(), turn.copy(), mirrored.copy(), error, worst)
        if rounds and len(loose := np.flatnonzero((error > EXACT) & (error < HOPELESS))):
            move, stretch = icp_step(samples, points, gaps)[loose].T
            start = move + stretch * shift[loose], stretch * turn[loose], mirrored[loose]
            fits.put(loose, self.refine(samples[loose], *start, rounds=rounds - 1))
        return fits


def transformed(outlines: Iterable[Outline], shift: complex, turn: complex) -> tuple[Outline, ...]:
    return tuple(Outline(shift + turn * outline.curves, outline.closed) for outline in outlines)


def likely_turns(elements: Points, prototype: Points) -> tuple[Points, Mask]:
    """Turns and whether each is mirrored, both (n, 4) and best first, from angular harmonics.

    They are the two highest peaks of each element's correlation with the prototype, and of its
    mirror image's.
    """
    products = np.stack([elements, elements.conj()], axis=1) * prototype.conj()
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


def icp_step(samples: Samples, points: Points, gaps: Residuals) -> Points:
    """(n, 2): the small map z -> a + b z of each element that best closes its gaps."""
    lever = gaps.normal * points.conj()
    jacobian = np.array([gaps.normal.real, gaps.normal.imag, lever.real, lever.imag])
    starts, step = samples.starts, np.empty((len(samples), 4))
    for count in np.unique(samples.counts):  # elements with as many samples make one batch
        batch = samples.counts == count
        own = starts[batch, None] + np.arange(count)
        slopes, weights = jacobian[:, own].swapaxes(0, 1), samples.weights[own][:, None]
        step[batch] = gauss_newton_step(slopes, -gaps.across[own], weights, DAMPING)
    return np.asarray(step[:, ::2] + 1j * step[:, 1::2] + np.array([0, 1]))
