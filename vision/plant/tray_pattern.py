"""The pattern that a tray's walls make, which shows pots that hold no plant."""

from dataclasses import dataclass

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask, Points
from lpipe.core.geometry import as_xy, points_of
from lpipe.vision.plant.lattices import Lattice
from lpipe.vision.plant.pixels import as_bytes, grown, resized

SIDE = 320  # pixels along the longer side of the picture in which the pattern is sought
FINE, COARSE = 1.2, 5.0  # its pixels; a wall is wider than soil's grain, and narrower than shade
LEAST_STEP = 16  # its pixels; what repeats sooner is a mesh or a weave
FAINT = 2.0  # of 255; less contrast is noise
REPEATS = 0.25  # the least correlation of a tray with itself one pot along
AS_WELL = 0.7  # of the best correlation; a shorter step that has as much is the pot's own
CELL = 32  # pixels along each side of a pot, when pots are compared
PLAY = 3  # of those pixels, by which perspective may move a pot
ALIKE = 0.6  # of the likeness between planted pots; the bench beside a tray shares one wall only


@dataclass(frozen=True, eq=False)
class Pattern:
    walls: Floats  # the photo's light and dark lines, at one contrast; 0 on the plants
    zoom: float  # its pixels to one of the photo's

    @classmethod
    def of(cls, pixels: Bytes, hidden: Mask) -> "Pattern":
        """Of a photo, but for the pixels that are `hidden`."""
        zoom = SIDE / max(hidden.shape)
        shape = tuple(max(1, round(zoom * side)) for side in hidden.shape)
        grey = resized(pixels, shape).mean(axis=2, dtype=np.float32)
        shown = ~grown(resized(as_bytes(hidden), shape) > 0, 2)

        def smoothed(image: Floats, sigma: float) -> Floats:
            weights = cv2.GaussianBlur(shown.astype(np.float32), (0, 0), sigma)
            return np.asarray(cv2.GaussianBlur(image * shown, (0, 0), sigma) / (weights + 1e-6))

        lines = smoothed(grey, FINE) - smoothed(grey, COARSE)
        contrast = np.sqrt(smoothed(lines**2, 2 * COARSE) + FAINT**2)
        return cls(np.asarray(shown * lines / contrast, np.float32), zoom)

    def lattice(self, bases: Points) -> Lattice | None:
        """That on which the walls repeat, with its nodes where the plants stand on average."""
        steps, heights = self._repeats()
        across = _shortest(steps, heights, steps.real > abs(steps.imag))
        down = _shortest(steps, heights, steps.imag > abs(steps.real))
        if not (lattice := Lattice(0, across / self.zoom, down / self.zoom)).is_rectangular:
            return None
        phases = np.exp(2j * np.pi * as_xy(lattice.places(bases))).mean(axis=0)
        origin = lattice.points(np.angle(phases) / (2 * np.pi) @ [1, 1j])
        return Lattice(complex(origin), lattice.across, lattice.down)

    def are_pots(self, lattice: Lattice, nodes: Points, planted: Points) -> Mask:
        """Whether the cell of each node looks like those of the planted ones."""
        known = np.array([self._cell(lattice, node, 0) for node in planted])
        pot, count = known.mean(axis=0), len(known)
        usual = (count * (pot**2).sum() - (known**2).sum() / count) / (count - 1)
        cells = (self._cell(lattice, node, PLAY) for node in nodes)
        likeness = [cv2.matchTemplate(cell, pot, cv2.TM_CCORR).max() for cell in cells]
        return np.asarray(np.array(likeness) > ALIKE * usual)

    def _repeats(self) -> tuple[Points, Floats]:
        """The peaks of the walls' autocorrelation, within a little over half of the picture."""
        reach = np.array(self.walls.shape) * 3 // 5

        def correlation(one: Floats, other: Floats) -> Floats:
            padded = np.pad(one, reach[:, None])
            return np.asarray(cv2.matchTemplate(padded, other, cv2.TM_CCORR))

        energy = correlation(self.walls**2, (self.walls != 0).astype(np.float32)).clip(0)
        heights = correlation(self.walls, self.walls) / (np.sqrt(energy * np.flip(energy)) + 1)
        is_peak = heights == cv2.dilate(heights, np.ones((LEAST_STEP, LEAST_STEP)))
        is_peak[[0, -1]] = is_peak[:, [0, -1]] = False
        is_peak &= heights > REPEATS
        return points_of(is_peak) - complex(*reach[::-1]), heights[is_peak]

    def _cell(self, lattice: Lattice, node: complex, margin: int) -> Floats:
        """The walls round a node, made square."""
        along = (np.arange(-margin, CELL + margin) + 0.5) / CELL - 0.5
        points = self.zoom * lattice.points(node + along + 1j * along[:, None])
        columns, rows = points.real.astype(np.float32), points.imag.astype(np.float32)
        return np.asarray(cv2.remap(self.walls, columns, rows, cv2.INTER_LINEAR))


def _shortest(steps: Points, heights: Floats, allowed: Mask) -> complex:
    """The shortest of the steps on which the walls repeat well; 0 if that is no pot's."""
    good = steps[allowed & (heights >= AS_WELL * heights[allowed].max(initial=0))]
    step = min(good.tolist(), key=abs, default=0j)
    return complex(step) if abs(step) >= LEAST_STEP else 0j
