"""Pictures of what the first stages saw, for checking them by eye."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np
from PIL import ImageColor

from lpipe.core.arrays import Floats, Ints, Points, Segments
from lpipe.core.geometry import as_xy, lengths
from lpipe.core.outlines import along, box, curves_of
from lpipe.core.paint import Shape
from lpipe.core.path_data import read_path
from lpipe.render.charts import COLOURS, Series, scatter_chart

SIDE, MARGIN = 760, 12  # pixels
CROWD = 3000  # lines or curves; more are drawn thinner
DOTS = 3000  # in a plot; more would not change its look
CURVES = 150_000  # of all elements together; with more, each element is a dot
_BITS = 3  # of OpenCV's fixed-point coordinates
_ALONG = np.linspace(0, 1, 7)  # where a curve is sampled


def segments_png(segments: Segments) -> bytes:
    return _lines_png([segments[first :: len(COLOURS)] for first in range(len(COLOURS))])


def elements_png(shapes: Sequence[Shape], kinds: Ints, frames: Points, page: complex) -> bytes:
    """Outlines coloured by kind. A frame is an origin and the images of the two unit vectors."""
    outlines = [along(curves_of(read_path(shape.path)), _ALONG) for shape in shapes]
    if np.array([*map(len, outlines)], int)[kinds].sum() > CURVES:
        outlines = [np.zeros((1, 2), complex)] * len(shapes)
    order, ends = kinds.argsort(kind="stable"), np.bincount(kinds, minlength=len(shapes)).cumsum()
    groups = map(_placed, outlines, np.split(frames[order], ends[:-1]))
    return _lines_png(groups, (0j, page))


def turns_svg(segments: Segments, meets: Ints) -> str:
    """`meets` has, for both ends of each line, the line that it stops on; if none, less than 0."""
    line, side = np.nonzero(meets >= 0)
    runs = segments[:, 1] - segments[:, 0]
    turns = np.abs(np.angle(runs[line] * runs[meets[line, side]].conj(), deg=True))
    dots = Series("lines", np.minimum(turns, 180 - turns), lengths(segments[line]))
    return scatter_chart([_few(dots, len(line))], "angle between lines, in degrees", "length")


def moves_svg(turns: Floats, distances: Floats, clusters: Ints) -> str:
    """Each move is in a cluster; if in none, its number is less than 0."""
    series = [
        Series(f"rule {k}" if k >= 0 else "", turns[clusters == k], distances[clusters == k])
        for k in np.unique(clusters)
    ]
    return scatter_chart([_few(one, len(turns)) for one in series], "turn, in degrees", "distance")


def _few(series: Series, among: int) -> Series:
    stride = among // DOTS + 1
    return Series(series.name, series.across[::stride], series.up[::stride])


def _placed(outline: Points, frames: Points) -> Points:
    origin, x, y = frames.T[..., None, None]
    return np.asarray(origin + x * outline.real + y * outline.imag).reshape(-1, outline.shape[1])


def _lines_png(groups: Iterable[Points], corners: tuple[complex, complex] | None = None) -> bytes:
    """Each group is rows of points, and has a colour."""
    groups = list(groups)
    low, high = corners or box(np.concatenate(groups))
    size = high - low
    zoom = SIDE / (max(size.real, size.imag) or 1)
    height, width = (round(side * zoom) + 2 * MARGIN for side in (size.imag, size.real))
    canvas = np.full((height, width, 3), 255, np.uint8)
    pen = 1 if sum(map(len, groups)) > CROWD else 2
    for number, lines in enumerate(groups):
        points = (as_xy((lines - low) * zoom) + MARGIN).clip(-SIDE, 2 * SIDE) * 2**_BITS
        colour = ImageColor.getrgb(COLOURS[number % len(COLOURS)])[::-1]
        cv2.polylines(canvas, list(points.astype(np.int32)), False, colour, pen, cv2.LINE_AA, _BITS)
    return cv2.imencode(".png", canvas)[1].tobytes()
