"""The pattern that a tray's walls make, which shows pots that hold no plant."""

from dataclasses import dataclass

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask, Points, spread_indices
from lpipe.core.geometry import as_xy, pixel_of, points_of
from lpipe.vision.plant.lattices import Lattice
from lpipe.vision.plant.pixels import as_bytes, grown, resized

SIDE = 320  # pixels along the longer side of the picture in which the pattern is sought
FINE, COARSE = 1.2, 5.0  # its pixels; a wall is wider than soil's grain, and narrower than shade
LEAST_STEP = 16  # its pixels; what repeats sooner is a mesh or a weave
PLAIN = 6.0  # of 255; more contrast counts for no more, or the tray's rim would outweigh its walls
REPEATS = 0.1  # the least correlation of a tray with itself one pot along
RISE = 0.1  # by which its correlation across a pot's diagonal exceeds that across half of it
THRIFT = 0.25  # the power of its cell's area that divides a lattice's merit, as blocks repeat too
CELL = 32  # pixels along each side of a pot, when pots are compared
STRIP, PLAY = 10, 4  # of those pixels: that hold a wall, and by which perspective may move it
SAMPLE = 12  # planted pots, from which their likeness to each other is taken
ALIKE = 0.5  # of that likeness, which a wall has
WALLS = 3  # that a pot shows; one may be out of view, and the bench beside a tray shares one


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
        return cls(np.asarray(shown * np.tanh(lines / PLAIN), np.float32), zoom)

    def lattice(self, bases: Points) -> Lattice | None:
        """That on which the walls repeat, with its nodes where the plants stand on average."""
        if not (steps := _steps(self._autocorrelation().clip(0))):
            return None
        lattice = Lattice(0, steps.across / self.zoom, steps.down / self.zoom)
        phases = np.exp(2j * np.pi * as_xy(lattice.places(bases))).mean(axis=0)
        origin = lattice.points(np.angle(phases) / (2 * np.pi) @ [1, 1j])
        return Lattice(complex(origin), lattice.across, lattice.down)

    def are_pots(self, lattice: Lattice, nodes: Points, planted: Points) -> Mask:
        """Whether the cell of each node looks like those of the planted ones."""
        known = np.array([self._cell(lattice, node, 0) for node in planted])

        def likeness(node: complex) -> Floats:
            """Of each of its four walls, to that of the other planted pots."""
            cell, pot = self._cell(lattice, node, PLAY), known[planted != node].mean(axis=0)
            pairs = ((np.rot90(cell, turns), np.rot90(pot, turns)) for turns in range(4))
            middle = slice(CELL // 4, -CELL // 4)  # as the corners have the other walls
            strips = ((own[: STRIP + 2 * PLAY, middle], it[:STRIP, middle]) for own, it in pairs)
            return np.array([cv2.matchTemplate(*pair, cv2.TM_CCORR).max() for pair in strips])

        usual = np.median([*map(likeness, planted[spread_indices(len(planted), SAMPLE)])], axis=0)
        return np.array([np.sum(likeness(node) > ALIKE * usual) >= WALLS for node in nodes], bool)

    def _autocorrelation(self) -> Floats:
        """Of the walls where they show, for steps of up to a little over half of the picture."""
        reach = np.array(self.walls.shape) * 3 // 5

        def correlation(one: Floats, other: Floats) -> Floats:
            padded = np.pad(one, reach[:, None])
            return np.asarray(cv2.matchTemplate(padded, other, cv2.TM_CCORR))

        energy = correlation(self.walls**2, (self.walls != 0).astype(np.float32)).clip(0)
        norms = np.sqrt(energy * np.flip(energy)) + 1
        return np.asarray(correlation(self.walls, self.walls) / norms)

    def _cell(self, lattice: Lattice, node: complex, margin: int) -> Floats:
        """The walls round a node, made square."""
        along = (np.arange(-margin, CELL + margin) + 0.5) / CELL - 0.5
        points = self.zoom * lattice.points(node + along + 1j * along[:, None])
        columns, rows = points.real.astype(np.float32), points.imag.astype(np.float32)
        return np.asarray(cv2.remap(self.walls, columns, rows, cv2.INTER_LINEAR))


def _steps(heights: Floats) -> Lattice | None:
    """The lattice whose steps and diagonals rise most above the autocorrelation half way to them.

    Their height alone would not tell: a straight wall is like itself at any step along it.
    """
    middle = complex(*np.array(heights.shape[::-1]) // 2)

    def rise(steps: Points) -> Floats:
        there, half_way = (pixel_of(middle + share * steps, heights.shape) for share in (1, 0.5))
        return np.asarray(heights[there] - heights[half_way])

    is_peak = heights == cv2.dilate(heights, np.ones((LEAST_STEP, LEAST_STEP)))
    steps = points_of(is_peak & (heights > REPEATS)) - middle
    steps = steps[(abs(steps) >= LEAST_STEP) & (rise(steps) > 0)]
    across, down = steps[steps.real > abs(steps.imag), None], steps[steps.imag > abs(steps.real)]
    across, down = np.broadcast_arrays(across, down)
    diagonals = np.minimum(rise(across + down), rise(across - down))
    merits = (rise(across) + rise(down) + 2 * diagonals) / abs(across * down) ** THRIFT
    pairs = np.stack([across, down], axis=-1)[diagonals > RISE]
    lattices = (Lattice(0, *pair) for pair in pairs[np.argsort(-merits[diagonals > RISE])].tolist())
    return next((lattice for lattice in lattices if lattice.is_rectangular), None)
