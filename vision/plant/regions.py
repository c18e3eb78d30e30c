"""A set of a photo's pixels, kept as its outlines, so that a long sequence takes little memory."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Ints, Mask, Points
from lpipe.core.geometry import pixel_of, points_of, values_at
from lpipe.vision.plant.pixels import nearest_labels


@dataclass(frozen=True, eq=False)
class Region:
    outlines: tuple[Ints, ...] = ()  # of its pieces and their holes, as OpenCV's contours
    area: int = 0  # in pixels

    @classmethod
    def of(cls, mask: Mask, left: int = 0, top: int = 0) -> "Region":
        """The pixels of a mask whose corner lies there in the photo."""
        method = cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE
        outlines, _ = cv2.findContours(mask.view(np.uint8), *method, offset=(left, top))
        return cls(tuple(np.asarray(outline, np.int32) for outline in outlines), int(mask.sum()))

    def __or__(self, other: "Region") -> "Region":
        """The union of two regions that share no pixel."""
        return Region(self.outlines + other.outlines, self.area + other.area)

    def points(self) -> Points:
        mask, corner = self._cropped()
        return points_of(mask) + corner

    def holds(self, points: Points) -> Mask:
        """Whether each point lies on one of its pixels."""
        mask, corner = self._cropped()
        mask = np.pad(mask, 1)  # for the points beyond its box
        return np.asarray(values_at(mask, points - corner + 1 + 1j))

    def divided(self, seeds: Sequence[Points]) -> list["Region"]:
        """For each set of points, the pixels that are nearer to it than to any other."""
        mask, corner = self._cropped()
        labels = np.zeros(mask.shape, np.int32)
        for label, points in enumerate(seeds, 1):
            rows, columns = pixel_of(points - corner, mask.shape)
            gaps = abs(columns + 1j * rows + corner - points)  # from the box
            labels[rows[gaps < gaps.min() + 1], columns[gaps < gaps.min() + 1]] = label
        return regions_of(nearest_labels(labels) * mask, len(seeds), corner)

    def _cropped(self) -> tuple[Mask, complex]:
        """A mask of its box, and the corner of that."""
        if not self.outlines:
            return np.zeros((1, 1), bool), 0j
        left, top, width, height = cv2.boundingRect(np.concatenate(self.outlines))
        mask = np.zeros((height, width), np.uint8)
        cv2.drawContours(mask, self.outlines, -1, 1, cv2.FILLED, offset=(-left, -top))
        return mask > 0, complex(left, top)


def regions_of(labels: Ints, count: int, corner: complex = 0j) -> list[Region]:
    """The regions of labels 1 to `count`, in an image whose corner lies there in the photo."""
    places = np.flatnonzero(labels)
    owners = labels.ravel()[places]
    ends = np.bincount(owners, minlength=count + 1).cumsum()[1:-1]
    regions = []
    for label, own in enumerate(np.split(places[owners.argsort(kind="stable")], ends), 1):
        rows, columns = np.divmod(own if len(own) else [0], labels.shape[1])
        top, left = int(rows[0]), int(columns.min())
        mask = labels[top : rows[-1] + 1, left : columns.max() + 1] == label
        regions.append(Region.of(mask, left + int(corner.real), top + int(corner.imag)))
    return regions


def label_image(
    regions: Iterable[tuple[int, Region]], shape: tuple[int, ...]
) -> NDArray[np.uint16]:
    """Each region painted with its label, on 0."""
    labels = np.zeros(shape, np.uint16)
    for label, region in regions:
        cv2.drawContours(labels, region.outlines, -1, label, cv2.FILLED)
    return labels
