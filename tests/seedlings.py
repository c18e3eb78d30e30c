"""Plants of known geometry and growth, as trees and as photos."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from lpipe.core.arrays import Mask
from lpipe.core.geometry import as_xy
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.regions import Region

SIDE = 400
SOIL = 380  # where a shoot's stem begins
GREEN = 60, 140, 50
ALONG = np.linspace(0, 1, 60)


def organ(
    number: int, parent: int, foot: complex, degrees: float, length: float, width: float
) -> Organ:
    """Straight and of one width, at an angle to the left of up."""
    curve = foot + ALONG * length * -1j * np.exp(-1j * np.radians(degrees))
    place = 0.0 if parent == BASE else SOIL - foot.imag
    widths, region = np.full(len(ALONG), float(width)), Region(area=round(length * width))
    return Organ(number, parent, place, curve, widths, region=region)


def rosette(day: float, divergence: float = 137.5) -> Plant:
    """A leaf every 2 days from day 0, each 12 pixels longer a day and a tenth as wide as long."""
    base, leaves = complex(SIDE, SIDE) / 2, []
    for index, born in enumerate(np.arange(0, day, 2)):
        length = 12 * (day - born)
        leaves.append(organ(index + 1, BASE, base, index * divergence, length, length / 10))
    return Plant(base, "rosette", tuple(leaves))


def shoot(day: float, size: float = 1, x: float = SIDE / 2) -> Plant:
    """A stem that gains 20 pixels a day, with two branches that gain 6."""
    base = complex(x, SOIL)
    organs = [
        organ(1, BASE, base, 0, size * (140 + 20 * day), 7),
        organ(2, 1, base - 50j * size, 50, size * (50 + 6 * day), 5),
        organ(3, 1, base - 95j * size, -45, size * (40 + 6 * day), 5),
    ]
    return Plant(base, "shoot", tuple(organs))


def mask_of(*plants: Plant) -> Mask:
    canvas = np.zeros((SIDE, SIDE), np.uint8)
    for part in (part for plant in plants for part in plant.organs):
        line = np.rint(as_xy(part.curve[[0, -1]]) * 16).astype(np.int32)
        cv2.polylines(canvas, [line], False, 1, max(1, round(part.widths[0]) - 1), shift=4)
    return canvas > 0


def photograph(path: Path, *plants: Plant) -> Path:
    """Green on grey, with a camera's noise."""
    pixels = np.where(mask_of(*plants)[..., None], GREEN, 205)
    noise = np.random.default_rng(0).integers(-6, 7, pixels.shape)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray((pixels + noise).astype(np.uint8)).save(path, compress_level=1)
    return path
