"""The maps that the network learns to give for a scene."""

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask
from lpipe.core.canvas import distance_to
from lpipe.vision.morphology.components import component_labels
from lpipe.vision.plant.network import Map
from training.scenes import Scene, make_scene

SIDE = 128  # pixels, of a scene for training
CORE_DEPTH = 0.42  # of a leaf's greatest depth, beyond which its core begins
TIP_SIGMA, BASE_SIGMA = 1.5, 2.5  # pixels; the deviations of the spots that mark them
FULL = 127  # stands for 1 in a stored map


def example(seed: int) -> tuple[Bytes, Ints]:
    """A scene's pixels and its maps in bytes, each shaped (channel, row, column)."""
    made = make_scene(seed, SIDE)
    return made.pixels.transpose(2, 0, 1), np.rint(FULL * maps_of(made)).astype(np.int8)


def maps_of(scene: Scene) -> Floats:
    classes, seams = np.array([Map.GROUND, *scene.classes])[scene.organs], _seams(scene.organs)
    is_leaf = (classes == Map.ROSETTE) | (classes == Map.LEAF)
    maps = [
        *(classes == pixel_class for pixel_class in range(Map.CORE)),
        _cores(scene.organs * (is_leaf & ~seams)),
        seams,
        scene.lines,
        _spots(scene.tips, TIP_SIGMA, len(classes)),
        _spots(scene.bases, BASE_SIGMA, len(classes)),
        scene.headings.real * (scene.organs > 0),
        scene.headings.imag * (scene.organs > 0),
    ]
    return np.array(maps, np.float32)


def _seams(organs: Ints) -> Mask:
    """The pixels of organs that touch another organ."""
    numbers, square = organs.astype(np.float32), np.ones((3, 3), np.uint8)
    lowest = cv2.erode(np.where(organs > 0, numbers, np.float32(np.inf)), square)
    return np.asarray((organs > 0) & (cv2.dilate(numbers, square) > lowest))


def _cores(leaves: Ints) -> Mask:
    """One piece in each leaf. The leaves must not touch."""
    cores, depths = np.zeros(leaves.shape, bool), distance_to(leaves == 0)
    for number in np.unique(leaves[leaves > 0]):
        depth = depths * (leaves == number)
        pieces = component_labels(depth > CORE_DEPTH * depth.max())
        cores |= pieces == pieces.flat[depth.argmax()]
    return cores


def _spots(points: list[complex], deviation: float, side: int) -> Floats:
    spots = np.zeros((side, side))
    for point in points:
        down, across = np.exp(
            -(((np.arange(side) - [[point.imag], [point.real]]) / deviation) ** 2) / 2
        )
        spots = np.maximum(spots, np.outer(down, across))
    return spots
