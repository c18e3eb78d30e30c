"""Affine maps of the page."""

import math
from typing import NamedTuple, TypeVar

from lpipe.core.arrays import Points

_Place = TypeVar("_Place", complex, Points)


class Affine(NamedTuple):
    """Where the origin goes, and the images of the two unit vectors."""

    origin: complex = 0j
    x: complex = 1 + 0j
    y: complex = 1j

    def __call__(self, z: _Place) -> _Place:
        return self.origin + self.x * z.real + self.y * z.imag  # type: ignore[no-any-return]

    def __matmul__(self, first: "Affine") -> "Affine":
        x, y = (self.x * axis.real + self.y * axis.imag for axis in (first.x, first.y))
        return Affine(self(first.origin), x, y)

    @property
    def scale(self) -> float:
        """The square root of the factor by which areas grow."""
        return math.sqrt(abs((self.x.conjugate() * self.y).imag))

    @property
    def stretch(self) -> float:
        """The greatest factor by which a length grows, less the least."""
        return min(abs(self.x + 1j * self.y), abs(self.x - 1j * self.y))

    def text(self, digits: int = 8) -> str:
        """The map as an SVG transform."""
        parts = (part for z in (self.x, self.y, self.origin) for part in (z.real, z.imag))
        return f"matrix({' '.join(f'{round(part, 12):z.{digits}g}' for part in parts)})"
