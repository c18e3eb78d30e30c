"""A line drawing as the searches and the measure of fit see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, subroutine
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import values_at

OFF = -1
EVERYWHERE = -1e9 - 1e9j, 1e9 + 1e9j


@dataclass(frozen=True)
class Ink:
    """Strokes on a working raster, whose pixel centres have whole coordinates."""

    mask: Mask
    spine: Points  # the strokes' centre lines, about a point a pixel, to sub-pixel accuracy
    nearest: Ints  # for each pixel, its spine point; OFF where no line could have been drawn
    width: float  # of a stroke, in pixels
    scale: float  # pixels to a page unit
    origin: complex  # where the centre of the first pixel lies on the page
    # The corners of what is known. Beyond an edge of the page that cuts strokes, there may be ink.
    window: tuple[complex, complex] = EVERYWHERE

    @cached_property
    def depth(self) -> Floats:
        """Each pixel's distance from the paper."""
        return distance_to(~self.mask)

    @cached_property
    def gaps(self) -> Floats:
        """Each pixel's distance from the ink."""
        return distance_to(self.mask)

    @property
    def reach(self) -> float:
        """The pixels within which two ends of lines are one place."""
        return 2 + self.width / 2

    def holds(self, points: Points) -> Mask:
        """Whether a line could have been drawn through each point."""
        is_inked = values_at(self.nearest, points) != OFF
        return np.asarray(is_inked | ~self.shows(points) if self.is_cropped else is_inked)

    @property
    def is_cropped(self) -> bool:
        return self.window != EVERYWHERE

    def shows(self, points: Points) -> Mask:
        """Whether each point lies in the window."""
        past, short = points - self.window[0], self.window[1] - points
        return np.asarray((past.real > 0) & (past.imag > 0) & (short.real > 0) & (short.imag > 0))

    def from_page(self, points: Points) -> Points:
        return (points - self.origin) * self.scale

    def to_page(self, points: Points) -> Points:
        return points / self.scale + self.origin


@subroutine
def look_up(table: Ints, point: complex) -> int:
    """A raster's value under a point, or at the nearest edge."""
    row, column = point.imag + 0.5, point.real + 0.5
    if 0 <= row < table.shape[0] and 0 <= column < table.shape[1]:
        return int(table[np.uint32(row), np.uint32(column)])
    row = min(row, table.shape[0] - 1) if row > 0 else 0
    column = min(column, table.shape[1] - 1) if column > 0 else 0
    return int(table[np.uint32(row), np.uint32(column)])
