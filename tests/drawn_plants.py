"""Masks of plants whose geometry is known."""

import cv2
import numpy as np

from lpipe.vision.io.raster import Raster
from lpipe.vision.plant.reading import Known, read_plants

GREEN, IVORY = (60, 140, 50), (235, 230, 215)
BASE, STEM = 450 + 660j, 600
LEAVES = [(90, 75, 260), (190, -60, 240), (280, 45, 220), (370, -35, 180), (460, 55, 150)]
"""The height, degrees to the right, and length of each."""


def read(mask, *bases, pixels=None, colour=GREEN):
    """The plants in a user's mask, whose photo is of one colour unless there is another."""
    pixels = np.full((*mask.shape, 3), colour, np.uint8) if pixels is None else pixels
    return read_plants(Raster(pixels, None), Known(labels=np.int16(mask), bases=bases))


def stroke(start, degrees, length):
    """A straight line, at an angle clockwise from up."""
    return start - 1j * np.exp(1j * np.radians(degrees)) * np.linspace(0, length, 101)


def shoot(lean=0, leaves=LEAVES):
    curves = [stroke(0, 0, STEM), *(stroke(-1j * height, *leaf) for height, *leaf in leaves)]
    return [BASE + curve * np.exp(1j * np.radians(lean)) for curve in curves]


def painted(curves, width=7, scale=1):
    """The curves as strokes that end at their last point, on a page of 900 by 700."""
    page = np.zeros((700 * scale, 900 * scale), np.uint8)
    for curve in curves:
        points = scale * curve
        points[-1] -= (points[-1] - points[-2]) / abs(points[-1] - points[-2]) * width * scale / 2
        corners = np.rint(16 * np.c_[points.real, points.imag]).astype(np.int32)
        cv2.polylines(page, [np.delete(corners, [-2, -3], 0)], False, 1, width * scale - 1, shift=4)
    return page > 0


def rosette(count, breadth=0.36, shrinking=0.88):
    """The mask, photo and tips of leaves at the golden angle, the younger shading the older."""
    page = np.zeros((400, 400, 3), np.uint8)
    degrees, lengths = 137.5 * np.arange(count), 170 * shrinking ** np.arange(count)
    tips = 200 + 200j + lengths * np.exp(1j * np.radians(degrees))
    for angle, length, tip in zip(degrees, lengths, tips, strict=True):
        centre = 0.7 * tip + 0.3 * (200 + 200j)
        blade = (centre.real, centre.imag), (0.6 * length, breadth * length), angle
        cv2.line(page, (200, 200), (round(centre.real), round(centre.imag)), (90, 160, 50), 4)
        cv2.ellipse(page, blade, (90, 160, 50), -1)
        cv2.ellipse(page, blade, (50, 100, 30), 1)
    return page.any(axis=2), page, tips


def rosette_labels(count, length):
    """Like leaves, evenly spread round the middle of a page of 400 by 400, numbered from 1."""
    page = np.zeros((400, 400), np.uint8)
    for index in range(count):
        centre = 200 + 200j + 0.7 * length * np.exp(2j * np.pi * index / count)
        cv2.line(page, (200, 200), (round(centre.real), round(centre.imag)), index + 1, 4)
        blade = (centre.real, centre.imag), (0.6 * length, 0.36 * length), 360 * index / count
        cv2.ellipse(page, blade, index + 1, -1)
    return page
