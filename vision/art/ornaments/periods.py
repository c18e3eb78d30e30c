"""The translations that take much of a picture onto itself, from its autocorrelation."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy import fft

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import as_xy, extent
from lpipe.vision.art.chords import Chords
from lpipe.vision.art.ornaments.contours import CHORD, PLAY, Contour

PIXELS = 512 * 512  # of the raster, in all
LONGEST = 2048  # pixels along its longer side
BLUR = 1.2  # pixels, by which a bend is spread
SHORTEST = 6  # pixels; a finer period is lost in the blur
WEAKEST = 0.2  # of the correlation with no shift, which a period has
PEER = 0.8  # of the best peak's height; a shorter shift with so much is the fundamental
UPRIGHT = 0.5  # likewise for one along the page's edge, as rows and columns are
SQUARE = 0.02  # the sine of an angle that passes for none
SAMPLES = 4000  # points that refine a period


def find_periods(contours: Sequence[Contour]) -> list[complex]:
    """The main translation, and one at right angles to it if there is one."""
    shifts, heights = _peaks(*map(np.concatenate, zip(*(c.bends for c in contours), strict=True)))
    if not len(shifts):
        return []
    is_upright = (abs(np.sin(2 * np.angle(shifts))) < 2 * SQUARE) & (
        heights > UPRIGHT * heights.max()
    )
    chosen = is_upright if is_upright.any() else heights > 0
    periods = [_fundamental(shifts[chosen], heights[chosen])]
    if (across := abs(np.cos(np.angle(shifts / periods[0]))) < SQUARE).any():
        periods.append(_fundamental(shifts[across], heights[across]))
    outlines = [outline for contour in contours for outline in contour.outlines]
    chords = Chords(outlines, CHORD * contours[0].leeway.side)
    return [_refined(period, chords) for period in periods]


def _peaks(points: Points, bends: Points) -> tuple[Points, Floats]:
    """The shifts at which the bends agree, and the share of them that does.

    Straight lines have no bends, so they do not agree with themselves at every shift.
    """
    low, sizes = complex(points.real.min(), points.imag.min()), np.ptp(as_xy(points), axis=0)
    zoom = min(LONGEST / extent(points), np.sqrt(PIXELS / (sizes.prod() + 1e-300)))
    shape = [fft.next_fast_len(int(2 * size * zoom) + 16) for size in sizes[::-1]]
    raster, at = np.zeros(shape, np.complex64), (points - low) * zoom
    for corner in 0, 1, 1j, 1 + 1j:
        pixel = np.floor(at.real) + 1j * np.floor(at.imag) + corner
        share = (1 - abs(at.real - pixel.real)) * (1 - abs(at.imag - pixel.imag))
        np.add.at(raster, (pixel.imag.astype(int), pixel.real.astype(int)), bends * share)
    sharp = fft.fftshift(fft.ifft2(abs(fft.fft2(raster)) ** 2).real)
    agreement = cv2.GaussianBlur(sharp, (0, 0), BLUR * np.sqrt(2))
    is_peak = agreement == cv2.dilate(agreement, np.ones((5, 5), np.uint8))
    rows, columns = np.nonzero(
        is_peak[1:-1, 1:-1] & (agreement > WEAKEST * agreement.max())[1:-1, 1:-1]
    )
    rows, columns = rows + 1, columns + 1
    heights = agreement[rows, columns]
    x = columns + _vertex(agreement[rows, columns - 1], heights, agreement[rows, columns + 1])
    y = rows + _vertex(agreement[rows - 1, columns], heights, agreement[rows + 1, columns])
    shifts = x - shape[1] // 2 + 1j * (y - shape[0] // 2)
    return shifts[abs(shifts) > SHORTEST] / zoom, heights[abs(shifts) > SHORTEST] / agreement.max()


def _vertex(before: Floats, peak: Floats, after: Floats) -> Floats:
    """Where the parabola through three values has its top, from the middle one."""
    return (after - before) / (2 * (2 * peak - before - after) + 1e-12)


def _fundamental(shifts: Points, heights: Floats) -> complex:
    strong = shifts[heights > PEER * heights.max()]
    return complex(strong[abs(strong).argmin()])


def _refined(period: complex, chords: Chords) -> complex:
    """By iterative closest points, with Cauchy's weights at a scale that narrows as they agree."""
    step = len(chords.middles) // SAMPLES + 1
    points, own, scale = chords.middles[::step], chords.normals[::step], PLAY * abs(period)
    for _ in range(6):
        gaps = chords.residuals(points + period)
        is_match = (gaps.distance < 3 * scale) & (abs((own * gaps.normal.conj()).real) > 0.9)
        weights = is_match / (1 + (gaps.distance / scale) ** 2)
        normals = as_xy(gaps.normal)
        system = (normals.T * weights) @ normals + np.eye(2)
        period -= complex(*np.linalg.solve(system, (normals.T * weights) @ gaps.across))
        telling = is_match & (abs((gaps.normal * np.conj(period)).real) > abs(period) / 3)
        if telling.any():
            scale = 3 * float(np.median(gaps.distance[telling])) + 1e-3 * abs(period)
    return period
