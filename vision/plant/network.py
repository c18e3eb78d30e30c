"""The network that sees plants, which `training/` makes, and the maps that it gives."""

import math
from enum import IntEnum
from functools import cache
from importlib.resources import files
from itertools import product
from threading import Lock

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats
from lpipe.vision.plant.pixels import resized

STRIDE = 16  # pixels; the sides of the network's input are multiples of this
TILE = 640  # pixels a side, that are read at once; a megapixel would take half a gigabyte
OVERLAP = 48  # pixels of context round a tile
SECOND_SCALE = 0.75  # of a second opinion, against the first
_BUSY = Lock()  # OpenCV's network holds its input
MOST_GAIN = 5  # by which contrast is raised; more would turn noise into texture


class Map(IntEnum):
    """The network's channels. The first five say what a pixel shows, and sum to 1."""

    GROUND, ROSETTE, LEAF, STEM, ROOT = range(5)  # a rosette is seen from above; a shoot, aside
    CORE = 5  # the inside of each leaf, from which a watershed finds the whole leaf
    SEAM = 6  # where one organ lies against another
    LINE = 7  # the middle line of each organ
    TIP = 8
    BASE = 9  # of a plant
    RIGHT, DOWN = 10, 11  # the way along an organ, toward its tip


def levelled(pixels: Bytes) -> Bytes:
    """With its darkest and lightest parts spread toward black and white."""
    smooth = cv2.blur(pixels, (3, 3))
    low, high = int(smooth.min()), int(smooth.max())
    gain = min(MOST_GAIN, 255 / max(high - low, 1))
    black = (255 - gain * (high - low)) * low / max(255 - (high - low), 1)  # what `low` becomes
    levels = black + gain * (np.arange(256) - low)
    return np.asarray(cv2.LUT(pixels, levels.clip(0, 255).round().astype(np.uint8)), np.uint8)


def maps_of(pixels: Bytes) -> Floats:
    """The maps of an RGB picture of any size, shaped (row, column, `Map`).

    Each map is contiguous in memory, as most are read alone.
    """
    height, width = pixels.shape[:2]
    maps = np.empty((len(Map), height, width), np.float32).transpose(1, 2, 0)
    for top, left in product(range(0, height, TILE), range(0, width, TILE)):
        above, before = min(top, OVERLAP), min(left, OVERLAP)
        seen = pixels[top - above : top + TILE + OVERLAP, left - before : left + TILE + OVERLAP]
        tile = maps[top : top + TILE, left : left + TILE]
        tile[:] = _forward(seen)[above:, before:][: tile.shape[0], : tile.shape[1]]
    return maps


def second_maps_of(pixels: Bytes) -> Floats:
    """A second opinion: the maps of the picture mirrored and reduced, and brought back."""
    shape = tuple(math.ceil(SECOND_SCALE * side) for side in pixels.shape[:2])
    small = maps_of(resized(pixels[:, ::-1], shape))[:, ::-1]
    maps = np.array([cv2.resize(one, pixels.shape[1::-1]) for one in small.transpose(2, 0, 1)])
    maps[Map.RIGHT] *= -1
    return np.asarray(maps, np.float32).transpose(1, 2, 0)


def with_plant(maps: Floats, plant: Floats) -> Floats:
    """The maps with another chance of plant at each pixel, shared among the classes as before."""
    maps, classes = maps.copy("K"), maps[..., Map.ROSETTE : Map.CORE] + 1e-9
    maps[..., Map.GROUND] = 1 - plant
    maps[..., Map.ROSETTE : Map.CORE] = classes * (plant / classes.sum(axis=2))[..., None]
    return maps


def _forward(pixels: Bytes) -> Floats:
    below, after = (-side % STRIDE for side in pixels.shape[:2])
    padded = cv2.copyMakeBorder(pixels, 0, below, 0, after, cv2.BORDER_REPLICATE)
    with _BUSY:
        _network().setInput(cv2.dnn.blobFromImage(padded, 1 / 255))
        return np.asarray(_network().forward()[0], np.float32).transpose(1, 2, 0)


@cache
def _network() -> cv2.dnn.Net:
    weights = files("lpipe.vision.plant").joinpath("network.onnx").read_bytes()
    return cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))
