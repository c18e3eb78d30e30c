"""What the network sees in one window of a photo, at one scale."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.organs import Habit
from lpipe.vision.plant.pixels import grown

GAP = 5  # pixels of a view; pieces that are within twice this may be one plant
UNDECIDED = 0.3  # a chance of plant that is nearer than this to a half
THINNEST = 1.6  # pixels; the width that the network gives a line, however fine that is


@dataclass(frozen=True, eq=False)
class View:
    window: Window
    pixels: Bytes  # of that window, resized
    maps: Floats
    mask: Mask  # the plants that this view is of; their neighbours may show too
    second: Floats | None = None  # if `maps` is the mean of two opinions, how each differs from it

    @classmethod
    def of(cls, window: Window, pixels: Bytes, maps: Floats) -> "View":
        """A view of all that the maps take for plant."""
        return cls(window, pixels, maps, maps[..., Map.GROUND] < 0.5)

    def __getitem__(self, channel: Map) -> Floats:
        return self.maps[..., channel]

    @property
    def scale(self) -> float:
        """Its pixels to one of the photo's."""
        return float(max(self.mask.shape) / max(side.stop - side.start for side in self.window))

    @cached_property
    def headings(self) -> Points:
        """The way along an organ at each pixel. It is shorter the less sure the network is."""
        return np.asarray((self[Map.RIGHT] + 1j * self[Map.DOWN]) * self.mask)

    @cached_property
    def depth(self) -> Floats:
        return distance_to(~np.pad(self.mask, 1))[1:-1, 1:-1]

    @cached_property
    def habit(self) -> Habit:
        """That of most of the organs' length."""
        lengths = (self[Map.LINE][self.mask] + 0.01) @ self.maps[self.mask]
        shoot = lengths[Map.LEAF] + lengths[Map.STEM]
        if lengths[Map.ROOT] > lengths[Map.ROSETTE] + shoot:
            return "root"
        return "rosette" if lengths[Map.ROSETTE] > shoot else "shoot"

    @property
    def sureness(self) -> float:
        """From 0 to 1, how plainly its mask is plant."""
        return float(1 - 2 * self[Map.GROUND][self.mask].mean()) if self.mask.any() else 0

    @property
    def basedness(self) -> float:
        """From 0 to 1, how plainly its plants have a base."""
        return min(1, 2 * float(self[Map.BASE][grown(self.mask, GAP)].max(initial=0)))

    @property
    def haze(self) -> float:
        """The area on which an opinion is undecided, or the two differ, as a share of the mask's.

        The blur along an outline, which is a pixel or two wide, does not count.
        """
        difference = 0 if self.second is None else abs(self.second[..., Map.GROUND])
        is_unsure = abs(self[Map.GROUND] - 0.5) - difference < UNDECIDED
        patches = grown(~grown(~is_unsure, 2), 2) & grown(self.mask, 2 * GAP)
        return float(patches.sum() / self.mask.sum())

    @property
    def width(self) -> float:
        """The mean width of its organs, or of its roots alone, from their area and outline."""
        cover = self[Map.ROOT] if self.habit == "root" else 1 - self[Map.GROUND]
        cover = np.pad(cover * grown(self.mask, 1), 1)
        seams = self[Map.SEAM][self.mask].sum() if self.habit == "rosette" else 0
        seen = 2 * cover.sum() / (np.hypot(*np.gradient(cover)).sum() + seams + 1e-6)
        return float(np.sqrt(max(seen**2 - THINNEST**2, 1)))

    def opinions(self) -> Iterator["View"]:
        """The two readings of which it is the mean, if it is one."""
        if self.second is not None:
            for maps in self.maps - self.second, self.maps + self.second:
                mask = (maps[..., Map.GROUND] < 0.5) & grown(self.mask, GAP)
                yield View(self.window, self.pixels, maps, mask)

    def in_photo(self, points: Points) -> Points:
        corner, (across, down) = self._placement
        return np.asarray(corner + across * points.real + 1j * down * points.imag)

    def in_view(self, points: Points) -> Points:
        corner, (across, down) = self._placement
        return np.asarray((points - corner).real / across + 1j * (points - corner).imag / down)

    def under(self, other: "View") -> Mask:
        """Its pixels that show the plants of another view."""
        first, second = other.in_view(self.in_photo(np.array([0, 1 + 1j])))
        step = second - first
        # Where its own pixels are the larger, they might all miss a thin organ.
        plants = grown(other.mask, int(step.real / 2)).view(np.uint8)
        transform = np.array([[step.real, 0, first.real], [0, step.imag, first.imag]])
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(plants, transform, self.mask.shape[::-1], flags=flags) > 0

    @property
    def _placement(self) -> tuple[complex, tuple[float, float]]:
        """The photo's point at the middle of the first pixel, and the size of a pixel there."""
        (rows, columns), (height, width) = self.window, self.mask.shape
        across, down = (columns.stop - columns.start) / width, (rows.stop - rows.start) / height
        return complex(columns.start + (across - 1) / 2, rows.start + (down - 1) / 2), (
            across,
            down,
        )
