"""Nearest neighbours among points.

This is OpenCV's k-d tree. SciPy's takes longer to import than a simple drawing does to solve.
"""

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy

_EXACT_TREE: dict[str, bool | int | float | str] = {"algorithm": 4}  # FLANN_INDEX_KDTREE_SINGLE


class Neighbours:
    def __init__(self, points: Points) -> None:
        if not len(points):  # OpenCV would end the process
            raise ValueError("no points to search among")
        self._points, self._middle = points, complex(points.mean())
        self._tree = cv2.flann.Index(self._rows(points), _EXACT_TREE)

    def nearest(self, places: Points) -> tuple[Floats, Ints]:
        """For each place, the distance to the nearest point, and that point's index."""
        gaps, indices = self.several(places, 1)
        return gaps[..., 0], indices[..., 0]

    def several(self, places: Points, count: int) -> tuple[Floats, Ints]:
        """The distances and indices of up to `count` nearest points, along a new last axis."""
        count = min(count, len(self._points))
        indices = np.empty((*places.shape, count), np.int64)
        if places.size:
            indices.flat[:] = self._tree.knnSearch(self._rows(places), count, params={})[0]
        return np.abs(self._points[indices] - places[..., None]), indices

    def _rows(self, points: Points) -> Floats:
        return as_xy(points.ravel() - self._middle).astype(np.float32)
