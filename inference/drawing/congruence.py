"""Whether two systems draw the same figure, but for its place, heading and size."""

from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import sample
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.system import System, figure_of

ALIKE = 0.98  # the share of each figure that must lie on the other
MOST_PROBES = 300  # points of each figure that are tried on the other
NEAR = 0.3  # steps; lines further apart than this are plainly two
FINEST = 0.01  # of a figure's radius; no eye tells lines apart that are nearer


def turn_onto(ours: Points, theirs: Points, angle: float, within: float) -> complex | None:
    """The rotation about 0, by whole turns of `angle`, that lays our points on theirs."""
    half = int(180 / angle + 0.5)
    turns = np.exp(1j * np.radians(angle) * np.array(sorted(range(-half, half + 1), key=abs)))
    there, back = (
        _share_on(*pair, within) for pair in ((ours, theirs, turns), (theirs, ours, 1 / turns))
    )
    fitting = turns[np.minimum(there, back) >= ALIKE]
    return complex(fitting[0]) if len(fitting) else None


def _share_on(ours: Points, theirs: Points, turns: Points, within: float) -> Floats:
    gaps, _ = Neighbours(theirs).nearest(np.outer(turns, ours[:: len(ours) // MOST_PROBES + 1]))
    return np.asarray((gaps < within).mean(axis=1))


def next_shape(system: System) -> tuple[Points, float]:
    """Points spread evenly on the next step's figure, about 0 with a radius of 1; and its step."""
    figure = figure_of(replace(system, steps=system.steps + 1)) * system.lattice.stride
    cell = FINEST / 2 * float(figure.std())
    points, _ = sample(figure, cell / 2)
    points = np.unique(np.round(points / cell)) * cell  # a line drawn twice counts once
    return (points - points.mean()) / points.std(), system.lattice.step / float(points.std())


def are_alike(ours: tuple[Points, float], theirs: tuple[Points, float], angle: float) -> bool:
    """Whether two such shapes are one, or mirror each other."""
    within = max(2 * FINEST, NEAR * max(ours[1], theirs[1]))
    return any(turn_onto(points, theirs[0], angle, within) for points in (ours[0], ours[0].conj()))
