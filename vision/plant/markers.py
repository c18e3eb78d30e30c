"""Find what may be a size marker in a photo: a disc, a bar, or an ArUco marker."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Ints, Mask, Points
from lpipe.core.geometry import as_xy, pixel_of
from lpipe.vision.plant.pixels import grown, resized

SIDE = 1000  # pixels along the longer side of the picture in which discs and bars are sought
LEVELS = range(12, 255, 16)  # of each colour channel, at which that picture is cut into blobs
SMALLEST, THINNEST = 12, 4  # pixels of it, that a blob is long and wide
CRUMB = 20  # pixels of the photo; a smaller stone blurs into a disc, and a pixel is 5 % of it
ROUND = 0.85  # a disc's least width over its length: it is seen from within 30 degrees of above
LONG = 2.5  # a bar's least length over its width; a label or a card is stouter
ROUGH, TRUE = 0.1, 0.04  # of its width: how far a blob, and a marker, stray from their shape
CLOSE_UP = 80  # pixels across a marker's width, when it is measured
CONTRAST = 40  # of 255: the least distance in RGB from a marker to nearly all that surrounds it
MOTTLED = 0.25  # of that contrast, by which the most of a marker's colours may differ
PART = 0.7  # of a marker's size; a larger blob within it is that marker again
AGREE = 0.05  # the share by which two measures of one marker may differ
# A smaller dictionary of each of these sizes of code is the start of the largest.
DICTIONARIES = "4X4_1000", "5X5_1000", "6X6_1000", "7X7_1000", "ARUCO_ORIGINAL"
_COMPASS = np.exp(2j * np.pi * np.arange(48) / 48)


@dataclass(frozen=True, eq=False)
class Marker:
    shape: Literal["disc", "bar", "aruco"]
    outline: Points  # in the photo's pixels
    size: float  # pixels: its diameter, length or side, where perspective does not shorten that
    plainness: float = np.inf  # its contrast over its mottling; a code that was read is certain

    @property
    def centre(self) -> complex:
        return complex(self.outline.mean())

    def holds(self, point: complex) -> bool:
        outline = as_xy(self.outline).astype(np.float32)
        return cv2.pointPolygonTest(outline, (point.real, point.imag), False) >= 0

    def agrees_with(self, other: "Marker") -> bool:
        return self.shape == other.shape and abs(self.size / other.size - 1) < AGREE


def find_markers(pixels: Bytes) -> list[Marker]:
    """All that may be one, the plainest first."""
    found = _codes(pixels)
    for blob in _blobs(pixels):
        parts = (marker for marker in found if marker.holds(blob.centre))
        is_new = not any(one.shape == "aruco" or blob.size > PART * one.size for one in parts)
        if is_new and (marker := _measured(blob, pixels)):
            found.append(marker)
    return sorted(found, key=lambda marker: -marker.plainness)


def covered_by(markers: Sequence[Marker], shape: tuple[int, ...], margin: int = 0) -> Mask:
    """The markers' pixels, and those within a margin of them."""
    canvas = np.zeros(shape[:2], np.uint8)
    for marker in markers:
        outline = as_xy(marker.outline).round().astype(np.int32)
        cv2.fillPoly(canvas, [outline], 1)
        cv2.polylines(canvas, [outline], True, 1, 2 * margin + 1)
    return canvas > 0


def painted_out(pixels: Bytes, markers: Sequence[Marker]) -> Bytes:
    """The photo with each marker, and the blur round it, in the colour of its ground."""
    pixels = pixels.copy()
    for marker in markers:
        margin = 2 + round(AGREE * marker.size)
        near, wider = (covered_by([marker], pixels.shape, times * margin) for times in (1, 2))
        pixels[near] = np.median(pixels[wider & ~near], axis=0)
    return pixels


def _codes(pixels: Bytes) -> list[Marker]:
    grey, found = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), list[Marker]()
    options = cv2.aruco.DetectorParameters()
    options.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    options.errorCorrectionRate = 0  # or a pot with its plant could pass for a smudged code
    options.minMarkerDistanceRate = 0.02  # or the edge of its card may be taken in its place
    for name in DICTIONARIES:
        codes = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{name}"))
        for corners in cv2.aruco.ArucoDetector(codes, options).detectMarkers(grey)[0]:
            outline = np.reshape(corners, (4, 2)) @ np.array([1, 1j])
            sides = np.diff(outline, append=outline[0])
            side = np.linalg.norm(as_xy(sides[:2] - sides[2:]) / 2, 2)
            is_new = not any(other.holds(outline.mean()) for other in found)
            if is_new and _is_bordered(outline, grey):
                found.append(Marker("aruco", outline, float(side)))
    return found


def _is_bordered(corners: Points, grey: Bytes | cv2.typing.MatLike) -> bool:
    """Whether a square is dark just within its outline, and light beyond; grain is not."""
    rim = np.linspace(corners, np.roll(corners, 1), 8).ravel() - corners.mean()
    inner, outer = (pixel_of(corners.mean() + rim * size, grey.shape) for size in (0.9, 1.1))
    return bool(np.quantile(grey[outer] - grey[inner].astype(int), 0.25) > CONTRAST)


def _blobs(pixels: Bytes) -> list[Marker]:
    """The blobs that have roughly a marker's shape at any level of any channel, largest first."""
    zoom = min(1, SIDE / max(pixels.shape))
    small = resized(pixels, tuple(max(1, round(zoom * side)) for side in pixels.shape[:2]))
    found = dict[tuple[int, ...], Marker]()
    for channel in cv2.split(cv2.GaussianBlur(small, (3, 3), 0)):
        for level in LEVELS:
            mask = (channel > level).view(np.uint8)
            for contour in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
                if len(contour) > 2 * SMALLEST and (blob := _shaped(contour, ROUGH)):
                    size, (x, y) = blob.size, as_xy(np.array(blob.centre))
                    key = round(x / 4), round(y / 4), round(np.log(size) / ROUGH)
                    if size >= max(SMALLEST, CRUMB * zoom) and _width(blob) >= THINNEST:
                        outline = (blob.outline + 0.5 + 0.5j) / zoom - 0.5 - 0.5j
                        found[key] = Marker(blob.shape, outline, size / zoom)
    return sorted(found.values(), key=lambda blob: -blob.size)


def _shaped(contour: Ints | cv2.typing.MatLike, stray: float) -> Marker | None:
    """The disc or bar from which a contour strays by no more than this share of its width."""
    box = cv2.minAreaRect(contour)
    width, length = sorted(box[1])
    if cv2.contourArea(contour) <= 0.7 * width * length:  # a disc fills 79 % of its box
        return None
    is_bar = length >= LONG * width
    (x, y), (wide, high), degrees = box if is_bar else cv2.fitEllipse(contour)
    centre, turn = complex(x, y), np.exp(1j * np.radians(degrees))
    own = (np.reshape(contour, (-1, 2)) @ np.array([1, 1j]) - centre) / turn
    if is_bar:  # its sides may be uneven, as tape's are, by twice as much, but it is square-cut
        gaps = np.minimum(wide / 2 - abs(own.real), high / 2 - abs(own.imag)) / 4
        rim = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    elif min(wide, high) > ROUND * max(wide, high):
        gaps, rim = (np.hypot(own.real / wide, own.imag / high) - 0.5) * width, _COMPASS
    else:
        return None
    if abs(gaps).max() > stray * width:
        return None
    outline = centre + turn * (rim.real * wide + 1j * rim.imag * high) / 2
    return Marker("bar" if is_bar else "disc", outline, max(wide, high))


def _width(marker: Marker) -> float:
    return min(cv2.minAreaRect(as_xy(marker.outline).astype(np.float32))[1])


def _measured(blob: Marker, pixels: Bytes) -> Marker | None:
    """The marker to a fraction of a pixel, if it is plain, clear of all else, and true to shape.

    Its edge is taken where the colour is half way from its own to that of the ground beside it.
    """
    room = 0.5 * _width(blob) + 2
    low = (as_xy(blob.outline).min(axis=0) - room).astype(int).clip(0)
    high = (as_xy(blob.outline).max(axis=0) + room).astype(int) + 1
    window = pixels[low[1] : high[1], low[0] : high[0]]
    zoom = CLOSE_UP / _width(blob)
    close = cv2.resize(window, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_LINEAR)
    corner = complex(*low) + (0.5 + 0.5j) * (1 / zoom - 1)
    seen = Marker(blob.shape, (blob.outline - corner) * zoom, blob.size * zoom)
    body, blur = covered_by([seen], close.shape), CLOSE_UP // 6
    core, near = ~grown(~body, blur), grown(body, blur)
    ground = grown(near, blur // 2) & ~near
    if not (core.any() and ground.any()) or near[[0, -1]].any() or near[:, [0, -1]].any():
        return None
    apart = np.linalg.norm(close - np.median(close[core], axis=0), axis=2)
    heart = ~grown(~core, blur)  # which is plain even if the marker is out of focus
    mottling = min(np.quantile(apart[part], 0.75) for part in (core, heart) if part.any())
    contrast = np.quantile(apart[ground], 0.05)
    if contrast < CONTRAST or mottling > MOTTLED * contrast:
        return None
    beside = [
        cv2.blur(values * ground, (CLOSE_UP, CLOSE_UP)) for values in (apart, np.ones_like(apart))
    ]
    own = (apart * beside[1] < beside[0] / 2) | heart
    contours = cv2.findContours(own.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    if not (contours and (true := _shaped(max(contours, key=cv2.contourArea), TRUE))):
        return None
    size = (true.size + 0.5) / zoom  # a contour runs through the middles of the outer pixels
    return Marker(true.shape, true.outline / zoom + corner, size, contrast / (mottling + 1))
