"""The maps that the network learns to give for a scene."""

from enum import IntEnum

import numpy as np
from scipy.ndimage import binary_dilation

from lpipe.core.arrays import Bytes, Floats, Ints, Mask
from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.components import component_labels
from training.plants import OrganKind
from training.scenes import PixelClass, Scene, make_scene

SIDE = 128  # pixels, of a scene for training
CORE_DEPTH = 0.42  # of a leaf's greatest depth, beyond which its core begins
TIP_SIGMA, BASE_SIGMA = 1.5, 2.5  # pixels; the deviations of the spots that mark them


class Map(IntEnum):
    """The network's channels. The first four are the values of `PixelClass`, and sum to 1."""

    GROUND, ROSETTE, SHOOT, ROOT = range(4)
    CORE = 4  # the inside of each leaf, from which a watershed finds the whole leaf
    LINE = 5  # the middle line of each organ
    TIP = 6
    BASE = 7
    RIGHT, DOWN = 8, 9  # the way along an organ, toward its tip


def example(seed: int) -> tuple[Bytes, Floats]:
    """A scene's pixels and its maps, each shaped (channel, row, column)."""
    made = make_scene(seed, SIDE)
    return made.pixels.transpose(2, 0, 1), maps_of(made)


def maps_of(scene: Scene) -> Floats:
    classes = np.array([PixelClass.GROUND, *scene.classes])[scene.organs]
    is_leaf = np.array([False, *(kind is OrganKind.LEAF for kind in scene.kinds)])[scene.organs]
    maps = [
        *(classes == pixel_class for pixel_class in PixelClass),
        _cores(scene.organs * is_leaf),
        scene.lines,
        _spots(scene.tips, TIP_SIGMA, len(classes)),
        _spots(scene.bases, BASE_SIGMA, len(classes)),
        scene.headings.real * (scene.organs > 0),
        scene.headings.imag * (scene.organs > 0),
    ]
    return np.array(maps, np.float16)


def _cores(leaves: Ints) -> Mask:
    """One piece in each leaf that shows well enough, which touches no other leaf."""
    cores = np.zeros(leaves.shape, bool)
    for number in np.unique(leaves[leaves > 0]):
        own = leaves == number
        own &= ~binary_dilation((leaves > 0) & ~own, np.ones((3, 3)))
        if own.any():
            depth = distance_to(~own)
            pieces = component_labels(depth > CORE_DEPTH * depth.max())
            cores |= pieces == pieces.flat[depth.argmax()]
    return cores


def _spots(points: list[complex], deviation: float, side: int) -> Floats:
    grid, spots = np.arange(side) + 1j * np.arange(side)[:, None], np.zeros((side, side))
    for point in points:
        spots = np.maximum(spots, np.exp(-((abs(grid - point) / deviation) ** 2) / 2))
    return spots
