"""How much of the ink a figure fills, on grids from fine to coarse.

The coarse grids reward a figure that is nearly right, and the fine ones tell it from the right one.
"""

from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments, kernel
from lpipe.core.geometry import pixel_of
from lpipe.inference.drawing.fitting import Lattice
from lpipe.inference.drawing.self_similar.dense.views import Target, View

LEVELS = 4  # grids, each with cells twice as wide as those of the last
FILLED = 0.8  # the share of a grid's side that the figure spans


@dataclass(frozen=True)
class Pyramid(View):
    worths: Floats  # of entering each cell (level, row, column); on paper it is a loss

    def merit(self, figure: Segments, lattice: Lattice) -> tuple[float, int]:
        """The share of the ink filled, less what is spilled; and the work done."""
        origin = (lattice.origin - self.corner) / self.cell
        return _merit(figure, origin, lattice.stride / self.cell, self.worths)


def make_pyramid(target: Target, side: int) -> Pyramid:
    """Its finest grid has `side` cells each way."""
    hull, cell = target.hull, target.size / FILLED / side
    middle = complex(hull.real.min() + hull.real.max(), hull.imag.min() + hull.imag.max()) / 2
    view = View(middle - cell * (side - 1) / 2 * (1 + 1j), cell)
    worths = np.zeros((LEVELS, side, side), np.float32)
    inked, core = (_cells(view.from_pixels(points), side) for points in (target.inked, target.core))
    for level, worth in enumerate(worths):
        worth[:] = -1
        worth[inked[0] >> level, inked[1] >> level] = 0
        worth[core[0] >> level, core[1] >> level] = 1
        worth /= LEVELS * max(1, int(np.count_nonzero(worth > 0)))
    return Pyramid(view.corner, cell, worths)


def _cells(points: Points, side: int) -> tuple[Ints, Ints]:
    return pixel_of(points, (side, side))


@kernel
def _merit(figure: Segments, origin: complex, stride: complex, worths: Floats) -> tuple[float, int]:
    side, merit = worths.shape[1], 0.0
    entered = np.zeros(worths.shape, np.bool_)
    probes = int(abs(stride.real) + abs(stride.imag)) + 1
    for i in range(len(figure)):
        at = origin + stride * figure[i, 1] + (0.5 + 0.5j)
        back = stride * (figure[i, 0] - figure[i, 1]) * (1 / probes)
        for _ in range(probes):
            row = np.uint32(min(max(at.imag, 0.0), side - 1.0))
            column = np.uint32(min(max(at.real, 0.0), side - 1.0))
            for level in range(LEVELS):
                if entered[level, row >> level, column >> level]:
                    break
                entered[level, row >> level, column >> level] = True
                merit += worths[level, row >> level, column >> level]
            at += back
    return merit, len(figure) * (probes + 2)
