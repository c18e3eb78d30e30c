"""Photos of trays and of size markers, whose geometry is known."""

import cv2
import numpy as np

from lpipe.core.geometry import as_xy

SOIL, WALL, BENCH, GREEN = (70, 50, 38), (25, 27, 32), (170, 165, 155), (55, 135, 45)
COMPASS = np.exp(2j * np.pi * np.arange(90) / 90)
SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2


def fill(page, outline, colour):
    """Paint a polygon, whose edge pixels are covered as far as it covers them."""
    left, top, width, height = cv2.boundingRect(as_xy(outline).astype(np.float32))
    left, top = max(left - 1, 0), max(top - 1, 0)
    window = page[top : top + height + 3, left : left + width + 3]
    if window.size:
        fine = np.zeros((8 * window.shape[0], 8 * window.shape[1]), np.uint8)
        corners = 8 * (as_xy(outline) - (left, top)) + 3.5
        cv2.fillPoly(fine, [corners.round().astype(np.int32)], 255)
        cover = cv2.resize(fine, window.shape[1::-1], interpolation=cv2.INTER_AREA)[..., None] / 255
        window[:] = window * (1 - cover) + cover * colour


def oblong(centre, length, width, degrees=0, rim=SQUARE):
    return centre + (rim.real * length + 1j * rim.imag * width) * np.exp(1j * np.radians(degrees))


def disc(page, centre, diameter, colour):
    fill(page, centre + COMPASS * diameter / 2, colour)


def aruco(page, centre, side, degrees=0, dictionary=cv2.aruco.DICT_5X5_100):
    codes = cv2.aruco.getPredefinedDictionary(dictionary)
    cells = codes.markerSize + 2
    code = np.pad(cv2.aruco.generateImageMarker(codes, 7, 20 * cells), 20, constant_values=255)
    corners = as_xy(oblong(centre, *[side * (cells + 2) / cells] * 2, degrees))
    own = as_xy((SQUARE + 0.5 + 0.5j) * len(code)) - 0.5
    move = cv2.getPerspectiveTransform(own.astype(np.float32), corners.astype(np.float32))
    code = np.dstack([cv2.blur(code, (3, 3))] * 3)
    cv2.warpPerspective(code, move, page.shape[1::-1], page, borderMode=cv2.BORDER_TRANSPARENT)


def rosette(page, base, radius, degrees=0):
    for angle in degrees + 72 * np.arange(5):
        way = radius * np.exp(1j * np.radians(angle))
        fill(page, oblong(base + 0.25 * way, 0.5 * radius, 0.07 * radius, angle), GREEN)
        fill(page, oblong(base + 0.7 * way, 0.3 * radius, 0.19 * radius, angle, COMPASS), GREEN)


def tray(rows, columns, pitch, margin, *, is_round=False):
    """Pots of soil in a dark tray on a bench, and their centres."""
    shape = round(rows * pitch + 2 * margin), round(columns * pitch + 2 * margin)
    page = np.full((*shape, 3), BENCH, np.uint8)
    centres = pitch * (np.arange(columns) + 1j * np.arange(rows)[:, None])
    centres += (margin + pitch / 2) * (1 + 1j)
    fill(page, oblong(centres.mean(), (columns + 0.1) * pitch, (rows + 0.1) * pitch), WALL)
    for centre in centres.ravel():
        fill(page, centre + 0.84 * pitch * (COMPASS / 2 if is_round else SQUARE), SOIL)
    return page, centres


def photographed(page, rng, degrees=0, tilt=0):
    """Turned and in perspective about its middle, with noise; and where its points went."""
    height, width = page.shape[:2]
    middle = np.array([[1, 0, width / 2], [0, 1, height / 2], [0, 0, 1]])
    view = np.vstack([cv2.getRotationMatrix2D((0, 0), degrees, 1), [0, tilt / height, 1]])
    move = middle @ view @ np.linalg.inv(middle)
    seen = cv2.warpPerspective(page, move, (width, height), borderMode=cv2.BORDER_REPLICATE)

    def moved(points):
        xy = cv2.perspectiveTransform(as_xy(np.ravel(points))[None], move)[0]
        return (xy @ [1, 1j]).reshape(np.shape(points))

    return (seen + rng.integers(-5, 6, seen.shape)).clip(0, 255).astype(np.uint8), moved
