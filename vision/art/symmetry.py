"""The symmetry group of a shape: the turns and mirrors that leave it the same."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline
from lpipe.vision.art.descriptors import sample_outlines
from lpipe.vision.art.registration import EXACT, Prototype, likely_turns

PEAK = 3  # times the typical error that is allowed: how far any one point may stray
_ODD_TURN = cmath.rect(1, 1)  # of one radian, which leaves only a disc the same
_DENSE = 64  # spans, so that no turn can map samples only onto samples


@dataclass(frozen=True)
class Symmetry:
    folds: int = 1  # 0 for a disc
    axis: complex | None = None  # a mirror's direction; of several, the nearest to x

    def images(self, points: Points) -> Points:
        """The points under every map of the symmetry."""
        if self.axis:
            points = np.concatenate([points, self.axis**2 * points.conj()])
        folds = self.folds or 7
        return np.outer(np.exp(2j * np.pi * np.arange(folds) / folds), points).ravel()


def symmetry_of(prototype: Prototype, allowance: float) -> Symmetry:
    """The symmetry of a centred prototype, whose images may stray from it by `allowance`."""
    samples = sample_outlines([prototype.outlines], _DENSE)

    def lands(points: Points) -> bool:
        gaps = prototype.residuals(points).distance
        return bool(samples.weights @ gaps**2 <= allowance**2 and gaps.max() <= PEAK * allowance)

    points = samples.points
    if lands(_ODD_TURN * points) and lands(_ODD_TURN**2 * points):
        return Symmetry(0, 1)
    harmonics = samples.harmonics(prototype.harmonics.shape[1])
    strongest = 1 + int(abs(harmonics[0]).sum(axis=0).argmax())
    divisors = (n for n in range(strongest, 1, -1) if strongest % n == 0)
    folds = next((n for n in divisors if lands(cmath.rect(1, math.tau / n) * points)), 1)
    turns, mirrored = likely_turns(harmonics, harmonics[0])
    turn = complex(turns[mirrored][0])
    if not lands(turn * points.conj()):
        return Symmetry(folds)
    return Symmetry(folds, cmath.rect(1, math.remainder(cmath.phase(turn) / 2, math.pi / folds)))


def symmetrised(prototype: Prototype, symmetry: Symmetry) -> tuple[Outline, ...] | None:
    """The mean of the prototype's images under the symmetry; None if they are all the same."""
    points = symmetry.images(prototype.samples.points)
    if prototype.residuals(points).distance.max() < 2 * EXACT:
        return None
    return prototype.deformed_to(points, np.resize(prototype.samples.weights, len(points)))
