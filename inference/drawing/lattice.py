"""Where a turtle can stand: its start, heading, angle and step, fitted to the ink."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Points, Segments
from lpipe.core.geometry import pixel_of
from lpipe.core.ink import OFF, Ink

SCATTER = 0.7  # pixels; a spine point further than this from a step is given less weight


def half_turn(angle: float) -> int | None:
    """How many turns make half a circle, if a whole number do."""
    turns = round(180 / angle)
    return turns if abs(turns * angle - 180) < 1e-6 else None


@dataclass(frozen=True)
class Lattice:
    origin: complex  # in the ink's pixels
    stride: complex  # the first step: its length and its direction
    angle: float  # degrees

    @property
    def step(self) -> float:
        return abs(self.stride)

    def place(self, points: Points) -> Points:
        """From the turtle's own frame, where it starts at 0 and first steps to 1, to pixels."""
        return self.origin + self.stride * points


def settle(lattice: Lattice, figure: Segments, swing: Segments, ink: Ink) -> tuple[Lattice, float]:
    """Slide the lattice until a figure lies on the spine, by robust Gauss-Newton steps.

    `figure` is in the turtle's own frame, and `swing` is how it moves for each degree of angle.
    Also returns how near the spine the figure then lies, from 0 to 1.
    """
    some = slice(None, None, len(figure) // 2000 + 1)
    shares = np.array([[0.75, 0.5, 0.25], [0.25, 0.5, 0.75]])
    points, swings = (figure[some] @ shares).ravel(), (swing[some] @ shares).ravel()
    runs = np.diff(figure[some]).repeat(3)
    for _ in range(3):
        placed, across = lattice.place(points), -1j * np.exp(-1j * np.angle(runs * lattice.stride))
        index = ink.nearest[pixel_of(placed, ink.nearest.shape)]
        aside = ((ink.spine[index] - placed) * across).real
        weight = (index != OFF) / (1 + (aside / SCATTER) ** 2)
        moves = [
            np.ones_like(points),
            1j + 0 * points,
            points,
            1j * points,
            swings * lattice.stride,
        ]
        slopes = (np.array(moves) * across).real
        # The damping holds still whatever the figure says nothing about, as a bare trunk's length.
        normal = (slopes * weight) @ slopes.T + np.diag([0.1, 0.1, 5, 0.5, 0.2])
        x, y, along, sideways, wider = np.linalg.solve(normal, (slopes * weight) @ aside)
        points = points + wider * swings
        lattice = replace(
            lattice,
            origin=lattice.origin + complex(x, y),
            stride=lattice.stride + complex(along, sideways),
            angle=lattice.angle + float(wider),
        )
    return lattice, float(weight.mean())
