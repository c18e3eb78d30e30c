"""The best closed rim round each of many points, by dynamic programming in polar coordinates.

A rim runs along the mask's outline, or where one leaf's edge shows on another. A midrib is an edge
as well, but half a blade has a poorer rim than the whole.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.vision.plant.tree.pieces import Silhouette

RAYS = np.exp(2j * np.pi * np.arange(32) / 32)
RUNG = 1.09  # the ratio of one radius that is tried to the last
LEAPS = np.arange(-3, 4)  # rungs from one ray to the next; enough for a blade thrice its width long
WIDEST = 0.22  # of the rosette's extent: the greatest radius
BLUR = 0.004  # of the rosette's extent: the scale of the shadow that one leaf casts on another
SEAM = 0.025  # the curvature of log brightness across such a shadow, at that scale
STEP = 0.04  # its slope from one leaf to another, likewise
OUTSIDE = -3.0  # the worth of a point beyond the outline; one on it is worth 1
# What is taken off a rim's mean worth:
CROSSING = 0.7  # times the strongest edge between it and its centre
ROUGH = 0.02  # times the square of its leaps
DENT = 1.0  # times the share of its hull that it leaves empty
LUCK = 0.5  # over the root of its size in blurs, since small rims are easily found in texture


def rims_round(
    centres: Points, least: float, shape: Silhouette, brightness: Floats
) -> tuple[Points, Floats]:
    """A row of points for each centre, no nearer to it than `least`, and a merit up to 1."""
    blur = max(0.9, BLUR * shape.extent)
    reach = round(max(WIDEST * shape.extent, 2 * least))
    rungs = np.unique(np.geomspace(least, reach, int(np.log(reach / least) / np.log(RUNG))).round())
    worth = np.array([
        np.maximum.reduceat(_along(edges, centres, ray, reach, blur), rungs.astype(int), axis=1)
        for ray, edges in zip(RAYS, _edges(shape, brightness, blur), strict=True)
    ])  # fmt: skip
    path = _best_path(worth)
    radii = ((rungs + np.append(rungs[1:] - 1, reach)) / 2)[path]
    rims = centres[:, None] + radii.T * RAYS
    merits = np.average(np.take_along_axis(worth, path[..., None], 2)[..., 0], 0, radii)
    merits -= ROUGH * ((path - np.roll(path, 1, axis=0)) ** 2).mean(axis=0)
    outlines = [as_xy(rim).astype(np.float32) for rim in rims]
    areas, hulls = np.array([[*map(cv2.contourArea, (o, cv2.convexHull(o)))] for o in outlines]).T
    return rims, merits - DENT * (1 - areas / hulls) - LUCK * (blur**2 / areas) ** 0.25


def _edges(shape: Silhouette, brightness: Floats, blur: float) -> Iterator[Floats]:
    """For each ray, from 0 to 1, how plainly an edge lies across it; -1 outside the mask."""
    light = np.log(cv2.GaussianBlur(brightness, (0, 0), blur) + 5)
    inner = (shape.depth / (3 * blur) - 2 / 3).clip(0, 1)  # every leaf darkens towards the outline
    x, y = (cv2.Sobel(light, -1, *d, scale=blur / 8 / STEP) * inner for d in ((1, 0), (0, 1)))
    xx, yy, xy = (
        cv2.Sobel(light, -1, *d, scale=blur**2 / 4 / SEAM) for d in ((2, 0), (0, 2), (1, 1))
    )
    for c, s in as_xy(RAYS).tolist():
        edge = (c * c * xx + 2 * c * s * xy + s * s * yy).clip(0) + abs(c * x + s * y)
        yield np.where(shape.mask, edge**2 / (1 + edge**2), -1).astype(np.float32)


def _along(edges: Floats, centres: Points, ray: complex, reach: int, blur: float) -> Floats:
    """What a rim gains by passing each pixel of the ray from each centre."""
    points = as_xy(centres[:, None] + ray * np.arange(reach + 1)).astype(np.float32)
    seen = cv2.remap(edges, points[..., 0], points[..., 1], cv2.INTER_NEAREST, borderValue=-1)
    is_crest = (seen >= np.roll(seen, 1, axis=1)) & (seen >= np.roll(seen, -1, axis=1))
    beyond = np.maximum.accumulate(seen < 0, axis=1)
    worth = np.where(beyond, OUTSIDE, np.where(is_crest, seen, seen / 2))
    worth[:, 1:][beyond[:, 1:] & ~beyond[:, :-1]] = 1
    lag = round(3 * blur)  # within which it is still the same edge
    crossed = np.maximum.accumulate(np.pad(worth, ((0, 0), (lag, 0)))[:, :-lag], axis=1)
    return np.asarray(worth - CROSSING * crossed)


def _best_path(worth: Floats) -> Ints:
    """The rung on each ray for each centre (Viterbi). A turn and a half closes the path."""
    lead, (rays, centres, rungs) = len(worth) // 4, worth.shape
    totals, choices = np.zeros((centres, rungs), np.float32), []
    for ray in range(-lead, rays + lead):
        padded = np.pad(totals, ((0, 0), (LEAPS[-1], LEAPS[-1])), constant_values=-np.inf)
        options = np.lib.stride_tricks.sliding_window_view(padded, len(LEAPS), 1) - ROUGH * LEAPS**2
        choices.append(options.argmax(axis=2))
        totals = np.take_along_axis(options, choices[-1][..., None], 2)[..., 0] + worth[ray % rays]
    path = [totals.argmax(axis=1)]
    for choice in choices[:lead:-1]:
        path.append(path[-1] + LEAPS[choice[np.arange(centres), path[-1]]])
    return np.array(path[::-1][:rays])
