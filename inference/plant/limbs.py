"""A leaf or a branch in the terms that all of a species' share: an arc, with an outline."""

from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.vision.plant.organs import Organ
from lpipe.vision.plant.polylines import evenly, length

JOINTS = 12  # the straight parts that a limb is taken to have
FOOT = 3  # of those, which give the angle of insertion
SIGHT = 0.1  # of a stem's length, either way, over which its direction is taken


@dataclass(frozen=True, eq=False)
class Limb:
    length: float
    width: float  # at its widest
    widths: Floats  # at each joint
    insertion: float  # degrees from the stem, where it leaves that
    heading: float  # the same, on average along it


def limb_of(organ: Organ, axis: complex) -> Limb:
    """`axis` is the direction of the stem where the organ leaves it."""
    joints, widths = evenly(organ.curve, organ.widths, JOINTS + 1)
    headings = np.degrees(np.unwrap(np.angle(np.diff(joints) * axis.conjugate())))
    insertion = headings[:FOOT].mean()
    size = max(length(organ.curve), 1), max(float(organ.widths.max()), 1)
    return Limb(*size, widths.clip(1), abs(insertion), np.sign(insertion) * headings.mean())
