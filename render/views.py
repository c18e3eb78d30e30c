"""Where a figure in space is seen from. In space x is to the right, y up, and z toward the eye."""

import math

import numpy as np

from lpipe.core.arrays import Floats, Points, Segments


def axes_seen(heading: float = 90, around: float = 0, above: float = 0) -> Points:
    """The turtle's first heading, left and up on the page, for an eye so many degrees round."""
    h, a, e = map(math.radians, (heading, around, above))
    right = np.array([math.cos(a), 0, -math.sin(a)])
    up = np.array([-math.sin(a) * math.sin(e), math.cos(e), -math.cos(a) * math.sin(e)])
    axes = np.array([[math.cos(h), math.sin(h), 0], [-math.sin(h), math.cos(h), 0], [0, 0, 1]])
    return np.asarray(axes @ (right - 1j * up))


FRONT = axes_seen()
DEPTH = np.array([0, 0, 1], complex)  # sees z alone


def in_space(front: Segments, depth: Segments) -> Floats:
    """Shaped (n, 2, 3), from the same lines as seen in those two ways."""
    return np.stack([front.real, -front.imag, depth.real], axis=-1)
