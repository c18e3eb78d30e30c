"""The turns and mirrors that leave a shape the same."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline
from lpipe.vision.art.probes import probe
from lpipe.vision.art.template import EXACT, Template, likely_turns

PEAK = 3  # times the typical error that is allowed: how far any one point may stray
_ODD_TURN = cmath.rect(1, 1)  # of one radian, which leaves only a disc the same
_DENSE = 64  # spans, so that no turn can map probes only onto probes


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


def symmetry_of(template: Template, allowance: float) -> Symmetry:
    """Of a centred template, whose images may stray from it by `allowance`."""
    probes = probe([template.outlines], _DENSE)

    def lands(points: Points) -> bool:
        gaps = template.gaps(points).distance
        return bool(probes.weights @ gaps**2 <= allowance**2 and gaps.max() <= PEAK * allowance)

    points = probes.points
    if lands(_ODD_TURN * points) and lands(_ODD_TURN**2 * points):
        return Symmetry(0, 1)
    harmonics = probes.harmonics(template.harmonics.shape[1])
    strongest = 1 + int(abs(harmonics[0]).sum(axis=0).argmax())
    divisors = (n for n in range(strongest, 1, -1) if strongest % n == 0)
    folds = next((n for n in divisors if lands(cmath.rect(1, math.tau / n) * points)), 1)
    turns, mirrored = likely_turns(harmonics, harmonics[0])
    turn = complex(turns[mirrored][0])
    if not lands(turn * points.conj()):
        return Symmetry(folds)
    return Symmetry(folds, cmath.rect(1, math.remainder(cmath.phase(turn) / 2, math.pi / folds)))


def symmetrised(template: Template, symmetry: Symmetry) -> tuple[Outline, ...] | None:
    """The mean of the template's images, unless they are all the same."""
    points = symmetry.images(template.probes.points)
    if template.gaps(points).distance.max() < 2 * EXACT:
        return None
    return template.through(points, np.resize(template.probes.weights, len(points)))
