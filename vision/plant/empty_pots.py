"""Look again at the pots of a tray in which no plant was found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask, Points
from lpipe.core.geometry import as_xy
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.organs import Flag, Plant
from lpipe.vision.plant.pixels import grown
from lpipe.vision.plant.reading import Known, any_plants, mask_of, window_of

BLUR = 3  # pixels round a neighbour's leaves, that have their colour


@dataclass(frozen=True, eq=False)
class PotSearch:
    """A photo, and what is known of the plants that were found in it."""

    raster: Raster
    known: Known
    taken: Mask  # their pixels
    colour: Sequence[int]  # their mean, in RGB

    def seedlings(self, pot: Points) -> list[Plant]:
        """The plants that a look at one pot alone shows wholly within it.

        Beside its neighbours a seedling passes for debris. Alone, a stone may pass for a seedling,
        so it must be plainly a plant, and nearer in hue to the other plants than to its soil.
        """
        if not (window := self._window(pot)):
            return []
        (rows, columns), labels, pixels = window, self.known.labels, self.raster.pixels
        if labels is not None and not labels[window][~self.taken[window]].any():
            return []
        soil = pixels[window].mean(axis=(0, 1))

        def is_seedling(plant: Plant) -> bool:
            mask = mask_of([plant], self.taken.shape)
            hues = _lab(np.array([[pixels[mask].mean(axis=0), self.colour, soil]]))[0, :, 1:]
            to_plants, to_soil = np.linalg.norm(hues[1:] - hues[0], axis=1)
            is_plain = Flag.UNSURE_MASK not in plant.doubts and to_plants <= to_soil
            is_apart = Flag.AT_EDGE not in plant.doubts and not self.taken[mask].any()
            return bool(is_apart and (is_plain or labels is not None))

        roi = columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start
        found = any_plants(self.raster, replace(self.known, roi=roi, bases=()))
        return [*filter(is_seedling, found)]

    def is_bare(self, pot: Points) -> bool:
        """Whether it has no patch of the plants' colour, such as a seedling too small to be read.

        A user's mask is believed.
        """
        if self.known.labels is not None or not (window := self._window(pot)):
            return True
        gaps = _lab(self.raster.pixels[window]) - _lab(np.array([[self.colour]]))
        distances = np.linalg.norm(gaps, axis=2)
        free = ~grown(self.taken[window], BLUR)
        is_like = free & (distances < np.median(distances) / 2)
        return bool(grown(~is_like, 1).all())

    def _window(self, pot: Points) -> Window | None:
        """The upright box within a pot's corners, as far as it is in view."""
        (left, top), (right, bottom) = np.sort(as_xy(pot), axis=0)[1:3]
        rows, columns = window_of(self.known.roi, self.taken.shape)
        left, right = np.clip([left, right], columns.start, columns.stop)
        top, bottom = np.clip([top, bottom], rows.start, rows.stop)
        if min(right - left, bottom - top) < 2:
            return None
        return window_of((left, top, right - left, bottom - top), self.taken.shape)


def _lab(colours: Bytes | Floats) -> Floats:
    return np.asarray(cv2.cvtColor(np.asarray(colours / 255, np.float32), cv2.COLOR_RGB2LAB))
