"""Classify a picture as a line drawing, flat art or a photo of a plant."""

from functools import reduce

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.core.canvas import distance_to
from lpipe.core.outlines import box, curves_of, is_line
from lpipe.vision.drawing.foreground import paper_of
from lpipe.vision.drawing.noise import denoised
from lpipe.vision.drawing.screenshot import most_corners, without_window
from lpipe.vision.drawing.svg_strokes import paper_and_figure
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import components
from lpipe.vision.photo import is_photo

# What a turtle's SVG is like.
FEWEST_STEPS = 12
PLAINLY = 0.9  # the share of its length that is straight, and that is drawn with one pen
WIDEST_PEN = 0.025  # of the figure's size; a broader stroke is a shape in its own right
MOST_LOOPS = 0.8  # the share of its length in small closed outlines, which are elements
SMALL_LOOP = 0.5  # of the figure's size

# What art in pixels is like.
GLANCE = 1200  # pixels along the longer side, about, that a raster is judged by
SOLID = 0.07  # the least ratio of a solid patch's depth to its size; a line's is far less
BROAD = 0.02  # of the picture's longer side; a patch so deep is solid however long it is
EDGE = 32  # levels of 255 between neighbouring pixels; noise stays below
FAINT = 0.25  # of the strongest contrast with the paper; uneven light stays below
FEWEST_SOLIDS = 3
BUSY = 2000  # corners of pixels on one piece of ink; an emblem on a flag has fewer
MOSTLY = 0.6  # of the ink, or of the picture


def recognise(picture: Raster | Painting) -> str:
    """`drawing`, `art`, or `plant` for any photograph."""
    if isinstance(picture, Painting):
        return "drawing" if _is_turtle_drawing(picture) else "art"
    picture = Raster(denoised(picture.pixels), picture.alpha)
    if is_photo(picture):
        return "plant"
    is_art = _is_flat_art(picture, FEWEST_SOLIDS) and not _is_window_on_lines(picture)
    return "art" if is_art else "drawing"


def is_solid(raster: Raster) -> bool:
    """Whether most of its ink is solid, though it be one patch, as a gear is."""
    return _is_flat_art(raster, 1)


def _is_turtle_drawing(painting: Painting) -> bool:
    """Whether it is many straight steps of a thin pen, with at most a frame and a few labels."""
    _, figure = paper_and_figure(painting)
    marks = [mark for mark in figure if mark.look.stroke and not mark.look.fill]
    outlines = [outline for mark in marks for outline in mark.outlines]
    curves = curves_of(outlines)
    filled = sum(len(mark.outlines) for mark in figure) - len(outlines)
    if len(curves) < FEWEST_STEPS * max(1, filled):
        return False
    low, high = box(curves)
    size, steps = abs(high - low), abs(curves[:, 3] - curves[:, 0])
    counts = np.array([len(outline.curves) for outline in outlines])
    widths = np.repeat([mark.look.width for mark in marks for _ in mark.outlines], counts)
    starts = counts.cumsum() - counts
    reach = np.maximum.reduceat(abs(curves[:, 0] - np.repeat(curves[starts, 0], counts)), starts)
    gaps = abs(curves[starts + counts - 1, 3] - curves[starts, 0])
    loops = np.repeat((gaps < 0.01 * reach) & (reach < SMALL_LOOP * size), counts)
    pen = np.median(widths)
    return bool(
        steps[is_line(curves)].sum() > PLAINLY * steps.sum()
        and np.isclose(widths, pen, rtol=0.02).mean() > PLAINLY
        and pen < WIDEST_PEN * size
        and steps[loops].sum() < MOST_LOOPS * steps.sum()
    )


def _is_window_on_lines(raster: Raster) -> bool:
    """Whether the only solids are a bar and buttons, round a large or a very busy canvas."""
    if (canvas := without_window(raster)) is raster or _is_flat_art(canvas, 1):
        return False
    is_large = np.mean(canvas.pixels == raster.pixels) > MOSTLY
    return bool(is_large or most_corners(canvas.pixels, canvas.pixels[0, 0]) > BUSY)


def _is_flat_art(raster: Raster, fewest: int) -> bool:
    """Whether `fewest` or more solid patches hold most of the ink."""
    stride = max(1, round(max(raster.pixels.shape) / GLANCE))
    pixels = np.ascontiguousarray(raster.pixels[::stride, ::stride])
    channels = [*cv2.split(pixels)]
    if raster.alpha is not None:
        alpha = raster.alpha[::stride, ::stride].copy()
        channels = [*(cv2.multiply(channel, alpha, scale=1 / 255) for channel in channels), alpha]
        paper = [np.full_like(channel, np.median(channel[::8, ::8])) for channel in channels]
    else:
        paper = [*cv2.split(paper_of(pixels))]
    contrast = reduce(np.maximum, map(cv2.absdiff, channels, paper))
    ink = contrast > max(EDGE, FAINT * contrast.max())
    ranges = (cv2.morphologyEx(c, cv2.MORPH_GRADIENT, np.ones((2, 2))) for c in channels)
    inside = ink & (reduce(np.maximum, ranges) < EDGE)
    if np.count_nonzero(inside) < MOSTLY / 2 * np.count_nonzero(ink):
        return False
    areas = _solid_areas(inside)
    return len(areas) >= fewest and bool(areas.sum() > MOSTLY * np.count_nonzero(ink))


def _solid_areas(inside: Mask) -> Floats:
    """The area of each patch that is deep for its size, with the rim that `inside` lacks."""
    patches = components(inside, connectivity=4)
    depths = np.zeros(len(patches.areas), np.float32)
    depth = distance_to(~np.pad(inside, 1))[1:-1, 1:-1]
    np.maximum.at(depths, patches.labels[inside].astype(np.int64), depth[inside])
    solid = (depths > 1.5) & (depths > np.minimum(SOLID * patches.sizes, BROAD * max(inside.shape)))
    return np.asarray((patches.areas + patches.boxes[:, 2:].sum(axis=1))[solid])
