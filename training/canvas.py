"""A picture that is painted back to front, together with the truth about each of its pixels."""

import colorsys
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Points
from lpipe.core.geometry import as_xy

BITS = 4  # of OpenCV's fixed-point coordinates


class Canvas:
    def __init__(self, side: int, rng: np.random.Generator) -> None:
        self.side, self.rng = side, rng
        self.pixels: Floats = np.zeros((side, side, 3), np.float32)  # RGB, from 0 to 1
        self.organs: Ints = np.zeros((side, side), np.int32)  # the number of the one on top, or 0
        self.headings: Points = np.zeros((side, side), np.complex64)  # along it, toward its tip
        self.lines: Floats = np.zeros((side, side), np.float32)  # 1 on an organ's middle line

    def point(self, margin: float = 0) -> complex:
        """A random point, at least this share of the side from each edge."""
        return complex(*self.side * self.rng.uniform(margin, 1 - margin, 2))

    def size(self, low: float, high: float) -> float:
        """A random length between these shares of the side, as likely to be halved as doubled."""
        return self.side * log_uniform(low, high, self.rng)

    def noise(self, grain: float, stretch: float = 1) -> Floats:
        """Smooth noise with a deviation of about 1, whose blobs are `grain` pixels high."""
        cells = (int(self.side / size) + 2 for size in (grain, grain * stretch))
        coarse = self.rng.standard_normal(tuple(cells), np.float32)
        smooth = cv2.resize(coarse, (self.side, self.side), interpolation=cv2.INTER_CUBIC)
        return np.asarray(smooth, np.float32)

    def texture(self, colour: Floats, roughness: float) -> Floats:
        """A surface of this colour, mottled at a fine scale and at a coarse one."""
        fine, coarse = self.noise(self.rng.uniform(1, 3)), self.noise(self.size(0.04, 0.6))
        mottle = roughness * (fine * self.rng.random() + coarse * self.rng.random() / 2)
        return np.asarray(colour * np.exp(mottle)[..., None], np.float32)

    def cover(self, opacity: Floats, paint: Floats) -> None:
        """Paint something that is no plant. It hides the organs under it."""
        self.tint(opacity, paint)
        hidden = opacity > 0.5
        self.organs[hidden] = self.lines[hidden] = 0

    def tint(self, opacity: Floats, paint: Floats) -> None:
        """Paint something that leaves the labels as they are."""
        self.pixels += opacity[..., None] * (paint - self.pixels)

    @contextmanager
    def stencil(self, paint: Floats, opacity: float = 1, blur: float = 0) -> Iterator[Bytes]:
        """Yield a blank sheet, and then cover the canvas wherever that has been drawn on."""
        sheet = np.zeros((self.side, self.side), np.uint8)
        yield sheet
        soft = cv2.GaussianBlur(sheet, (0, 0), blur) if blur else sheet
        self.cover(np.asarray(soft, np.float32) * (min(opacity, 1) / 255), paint)


def fill(sheet: Bytes, outline: Points) -> None:
    cv2.fillPoly(sheet, [_fixed(outline)], 255, cv2.LINE_AA, BITS)


def stroke(sheet: Bytes, line: Points, width: float, *, closed: bool = False) -> None:
    cv2.polylines(sheet, [_fixed(line)], closed, 255, max(1, round(width)), cv2.LINE_AA, BITS)


def _fixed(points: Points) -> Ints:
    return np.asarray(np.rint(as_xy(np.asarray(points, complex)) * 2**BITS), np.int32)


def oval(at: complex, across: float, down: float, squareness: float = 0) -> Points:
    """The outline of an ellipse with these radii. A `squareness` of 1 makes it a rectangle."""
    ring = np.exp(2j * np.pi * np.arange(96) / 96)
    ring /= np.linalg.norm(as_xy(ring), 2 / (1 - squareness) if squareness < 1 else np.inf, 1)
    return np.asarray(at + across * ring.real + 1j * down * ring.imag)


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


Range = tuple[float, float]


def colour_in(hue: Range, saturation: Range, value: Range, rng: np.random.Generator) -> Floats:
    """A random colour in these ranges. The hue is in degrees."""
    h, s, v = (rng.uniform(*bounds) for bounds in (hue, saturation, value))
    return np.array(colorsys.hsv_to_rgb(h / 360 % 1, s, v), np.float32)


def any_colour(rng: np.random.Generator) -> Floats:
    """A colour of something man-made: most often black, white or grey, or that of wood or card."""
    if rng.random() < 0.2:
        return colour_in((0, 360), (0.2, 1), (0.15, 1), rng)
    if rng.random() < 0.12:
        return colour_in((15, 45), (0.1, 0.6), (0.2, 0.95), rng)
    value = ((0.01, 0.2), (0.2, 0.8), (0.75, 1.0), (0.9, 1.4))[rng.integers(4)]
    return colour_in((0, 360), (0, 0.15), value, rng)
