"""A line drawing as the searches and the measure of fit see it."""

from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points, subroutine

OFF = -1


@dataclass(frozen=True)
class Ink:
    """Strokes on a working raster, whose pixel centres have whole coordinates."""

    mask: Mask
    spine: Points  # the strokes' centre lines, about a point a pixel, to sub-pixel accuracy
    nearest: Ints  # for each pixel, its spine point; OFF where no line could have been drawn
    width: float  # of a stroke, in pixels
    scale: float  # pixels to a page unit
    origin: complex  # where the centre of the first pixel lies on the page

    def from_page(self, points: Points) -> Points:
        return (points - self.origin) * self.scale

    def to_page(self, points: Points) -> Points:
        return points / self.scale + self.origin


@subroutine
def look_up(table: Ints, point: complex) -> int:
    """A raster's value under a point, or OFF outside it."""
    row, column = point.imag + 0.5, point.real + 0.5
    if 0 <= row < table.shape[0] and 0 <= column < table.shape[1]:
        return int(table[np.uint32(row), np.uint32(column)])
    return OFF
