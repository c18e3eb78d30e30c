"""Maps of the plane that a turtle can make: a move, a turn, a change of scale and a mirror."""

from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Points

_Place = TypeVar("_Place", complex, Points)


class Similarity(NamedTuple):
    """A map, and so also the frame to which it takes the origin and the unit step."""

    at: complex
    step: complex
    is_mirrored: bool = False

    def __call__(self, points: _Place) -> _Place:
        return self.at + self.turned(points)

    def turned(self, runs: _Place) -> _Place:
        """The images of vectors."""
        return self.step * (runs.conjugate() if self.is_mirrored else runs)

    def __matmul__(self, first: "Similarity") -> "Similarity":
        is_mirrored = self.is_mirrored != first.is_mirrored
        return Similarity(self(first.at), self.turned(first.step), is_mirrored)

    @property
    def inverse(self) -> "Similarity":
        step = 1 / (self.step.conjugate() if self.is_mirrored else self.step)
        linear = Similarity(0j, step, self.is_mirrored)
        return linear._replace(at=-linear(self.at))

    def warped(self, image: Floats, shape: tuple[int, ...]) -> Floats:
        """The image, moved by this map onto a raster of that shape."""
        columns = np.array([self.step, self.turned(1j), self.at])
        matrix = np.array([columns.real, columns.imag])
        return np.asarray(cv2.warpAffine(image, matrix, shape[::-1]), np.float32)
