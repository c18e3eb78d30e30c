"""From a decoded picture to a line drawing: its ink, its lines, and how it was painted."""

from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.errors import Refusal
from lpipe.core.geometry import as_xy, extent, lengths, pixel_of, pixels_of, sample
from lpipe.core.ink import EVERYWHERE, OFF, Ink
from lpipe.core.paint import Page, Pen
from lpipe.vision.drawing.clutter import without_specks
from lpipe.vision.drawing.foreground import INKED, Separation, separate
from lpipe.vision.drawing.lines import FREE, Lines, find_lines, straight_pieces
from lpipe.vision.drawing.noise import denoised
from lpipe.vision.drawing.screenshot import without_window
from lpipe.vision.drawing.svg_strokes import Strokes, strokes_of
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.graph import trace_skeleton
from lpipe.vision.morphology.thinning import thinned

SMALLEST = 8  # pixels a side; less cannot show a turn
WORKING_PIXELS = 8e6  # larger pictures are reduced to this, which bounds time and memory
WORKING_SIDE = 32_000  # pixels; OpenCV samples no longer picture
WORKING_WIDTH = 6.0  # pixels; wider strokes are reduced to this, as they hold no more detail
CRAMPED = 350  # pixels; a smaller figure is enlarged, as its forks are lost in their own blur
FEWEST_CRAMPED, FINE = 12, 1.45  # lines, and pixels of their width
FORKED = 0.15  # the share of their ends that are tips
HARD = 0.2  # the share of inked pixels that are shaded, at the most, where lines are not smoothed
SMOOTH = 0.8  # the share of its outline that a wide stroke keeps when it is reduced, at the least
KNOT = 2.0  # widths from paper, at the most, where wide strokes cross; a mass is deeper
SOLID_WIDTH = 2.5  # pixels; a narrower stroke may cover no pixel wholly, and so look pale and wide
LONE_SHARE = 0.15  # of the spine, at the least, is taken to be clear of other strokes
WAVER = 0.5  # pixels by which one stroke's width seems to vary; wider cuts pass through two
VECTOR_STEP = 16  # pixels given to an SVG's short segments
VECTOR_SIDE = 600  # pixels that an SVG's figure is given at the least
VECTOR_INK = 5e6  # pixels of line that it is given at the most
FEWEST_CUT = 2  # strokes that end at an edge of the page which cuts the figure off
MARGIN = 8  # pixels of paper added all round, since figures are often cropped to their ink
ONE_FIGURE = "The photo's background is not plain, so only its longest figure was read."


@dataclass(frozen=True)
class Drawing:
    ink: Ink
    lines: Lines  # in the ink's pixels
    outline: Points  # the edges of the strokes, likewise; of vector strokes, their middles
    is_vector: bool
    page: Page
    pen: Pen
    shade: Floats | Mask  # how much of each of the ink's pixels is covered, from 0 to 1
    colours: Bytes | None = None  # of those pixels, if the picture had any
    unenlarged: "Drawing | None" = None  # if it was small
    has_scenery: bool = False  # whether it is one figure, taken from the scenery of a photo

    @property
    def as_drawn(self) -> "Drawing":
        """At the picture's own resolution or less, where its shades are truest."""
        return self.unenlarged or self


def read_drawing(picture: Raster | Painting) -> Drawing:
    if isinstance(picture, Raster):
        drawing = _from_raster(without_window(picture))
    else:
        drawing = _from_strokes(strokes_of(picture))
    if not len(drawing.lines.segments):
        raise Refusal("the picture shows no lines; give a line drawing")
    return drawing


def _from_raster(raster: Raster) -> Drawing:
    height, width = raster.pixels.shape[:2]
    if min(height, width) < SMALLEST:
        raise Refusal(
            f"{width} by {height} pixels is too small to show a drawing; give a larger one"
        )
    scale = min(1.0, (WORKING_PIXELS / (height * width)) ** 0.5, WORKING_SIDE / max(height, width))
    alpha = None if raster.alpha is None else _resize(raster.alpha, scale)
    colours = denoised(_resize(raster.pixels, scale))
    separation = separate(Raster(colours, alpha))
    page, density = Page(width, height, paper=separation.paper), separation.density
    shrink = WORKING_WIDTH / _rough_width(density > 0.5)
    zoom = shrink if shrink < 0.7 and _is_smooth(density, shrink) else 1
    drawing = _traced(separation, colours, page, scale, zoom)
    if zoom == 1 and _is_cramped(drawing):
        return replace(_traced(separation, colours, page, scale, 2), unenlarged=drawing)
    return drawing


def _traced(
    separation: Separation, colours: Bytes, page: Page, scale: float, zoom: float
) -> Drawing:
    """The drawing in a picture that has `scale` pixels to a page unit, resized by `zoom`."""
    density, scale = np.pad(_resize(separation.density, zoom), MARGIN), scale * zoom
    mask = without_specks(density > INKED)
    if not mask.any():
        raise Refusal("the picture is blank but for specks; give one that shows a drawing")
    skeleton = thinned(mask, depth := distance_to(~mask))
    graph = trace_skeleton(skeleton, depth)
    stroke = _stroke_width(density, graph.points)
    spine = _centred(density, graph.points, stroke)
    jagged = stroke < 1.5 and float(np.mean(density[mask] < 0.9)) < HARD
    origin = (0.5 - MARGIN) * (1 + 1j) / scale
    ink = Ink(mask, spine, _nearest(skeleton, mask, jagged), stroke, scale, origin)
    outline = _outline(density * cv2.dilate(mask.view(np.uint8), np.ones((3, 3), np.uint8)))
    lines = find_lines(straight_pieces(graph, max(1.1, stroke / 3)), ink, outline)
    ink = replace(ink, window=_window(lines, ink))
    nib = stroke
    if stroke < SOLID_WIDTH * zoom and zoom >= 1:
        cover = np.pad(_resize(separation.cover, zoom), MARGIN) / np.float32(255)
        nib = _stroke_width(cover, graph.points)
    pen = Pen(separation.colour, float(f"{nib / scale:.2g}"), separation.opacity)
    colours = np.pad(_resize(colours, zoom), [(MARGIN, MARGIN), (MARGIN, MARGIN), (0, 0)])
    drawing = Drawing(ink, lines, outline, False, page, pen, density, colours)
    return replace(drawing, has_scenery=separation.has_scenery)


def _from_strokes(strokes: Strokes) -> Drawing:
    """The strokes drawn as hairlines, however wide the pen: their middles are known exactly."""
    ends, size = strokes.segments, lengths(strokes.segments)
    width, height = float(np.ptp(ends.real)), float(np.ptp(ends.imag))
    side = max(width, height)
    scale: float = min(
        max(VECTOR_STEP / float(np.percentile(size, 10)), VECTOR_SIDE / side),
        (WORKING_PIXELS / (side * max(min(width, height), side / 8))) ** 0.5,
        VECTOR_INK / float(size.sum()),
    )
    origin = complex(ends.real.min(), ends.imag.min()) - MARGIN * (1 + 1j) / scale
    segments = (ends - origin) * scale
    mask = np.zeros([round(span * scale) + 2 * MARGIN for span in (height, width)], np.bool_)
    points, _ = sample(segments, 0.7)
    pixels = np.ravel_multi_index(pixel_of(points, mask.shape), mask.shape)
    mask.flat[pixels] = True
    spine = points[np.unique(pixels, return_index=True)[1]]
    ink = Ink(mask, spine, _nearest(mask, mask, jagged=False), 1.0, scale, origin)
    return Drawing(ink, find_lines(segments, ink), spine, True, strokes.page, strokes.pen, mask)


def _window(lines: Lines, ink: Ink) -> tuple[complex, complex]:
    """The corners of what is known, which ends at each edge of the page that ink touches.

    A picture that was trimmed to its figure touches all four, and is whole unless it has cut ends.
    """
    edges = np.array([MARGIN, MARGIN, *(size - MARGIN - 1 for size in ink.mask.shape[::-1])])

    def at_edges(points: Points) -> Mask:
        gaps = np.abs(np.array([points.real, points.imag] * 2) - edges[:, None])
        return np.asarray(gaps < 1.5 + ink.width / 2)

    is_cut = at_edges(ink.spine).any(axis=1)
    if (
        is_cut.all()
        and at_edges(lines.segments[lines.meets == FREE]).sum(axis=1).max() < FEWEST_CUT
    ):
        return EVERYWHERE
    left, top, right, bottom = np.where(is_cut, edges, as_xy(np.array(EVERYWHERE)).ravel())
    return complex(left, top), complex(right, bottom)


def _resize(image: NDArray[Any], scale: float) -> NDArray[Any]:
    if scale == 1:
        return image
    if scale > 1:
        return cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_LINEAR)
    down, across = (max(scale, 1 / side) for side in image.shape[:2])
    return cv2.resize(image, None, fx=across, fy=down, interpolation=cv2.INTER_AREA)


def _rough_width(mask: Mask) -> float:
    """The strokes' width in pixels. A stroke's median pixel lies a quarter of it from the edge."""
    return max(1.0, 4 * float(np.median(distance_to(~np.pad(mask, 1))[1:-1, 1:-1][mask])) - 2)


def _is_cramped(drawing: Drawing) -> bool:
    """Whether it is small, with many short forks in fine strokes whose shades can place them."""
    ink, lines = drawing.ink, drawing.lines
    if len(lines.segments) < FEWEST_CRAMPED or extent(ink.spine) > CRAMPED or ink.width > FINE:
        return False
    is_forked = np.mean(lines.meets == FREE) > FORKED
    return bool(is_forked and np.mean(drawing.shade[ink.mask] < 0.9) > HARD)


def _is_smooth(density: Floats, shrink: float) -> bool:
    """Whether the outline survives reduction. That of fine strokes merged into a mass does not."""
    full, reduced = (
        sum(np.count_nonzero(np.diff(image > 0.5, axis=axis)) for axis in (0, 1))
        for image in (density, _resize(density, shrink))
    )
    deepest = float(distance_to(density <= 0.5).max()) * shrink
    return bool(reduced > SMOOTH * shrink * full and deepest < KNOT * WORKING_WIDTH)


def _stroke_width(density: Floats, points: Points) -> float:
    """The width in pixels: the least ink on a cut through the spine, where strokes run alone."""
    reach = np.arange(0.25, WORKING_WIDTH * 2, 0.5)
    directions = np.exp(1j * np.pi * np.arange(24) / 12)
    rays = points[:: len(points) // 400 + 1, None, None] + directions[:, None] * reach
    places = rays.reshape(-1, len(reach)).astype(np.complex64)
    profile = cv2.remap(density, places.real, places.imag, cv2.INTER_LINEAR).reshape(rays.shape)
    halves = np.minimum.accumulate(profile, axis=2).sum(axis=2) / 2
    cuts = (halves[:, :12] + halves[:, 12:]).min(axis=1)
    return max(1.0, float(np.median(cuts[cuts <= np.quantile(cuts, LONE_SHARE) + WAVER])))


def _centred(density: Floats, pixels: Points, width: float) -> Points:
    """Skeleton pixels moved to the centre of the ink about them: one step of mean shift."""
    rows, columns = pixel_of(pixels, density.shape)
    sigma = 0.5 + 0.25 * width
    blurred = cv2.GaussianBlur(density, (0, 0), sigma)

    def slope(down: int, right: int) -> Floats:
        ahead, behind = blurred[rows + down, columns + right], blurred[rows - down, columns - right]
        return np.asarray(np.log((ahead + 1e-3) / (behind + 1e-3)) / 2)

    shift = (slope(0, 1) + 1j * slope(1, 0)) * (sigma**2 + width**2 / 12)
    return np.asarray(pixels + shift / np.maximum(1, np.abs(shift)))


def _outline(density: Floats) -> Points:
    """The strokes' edges: the points between neighbouring pixels where density crosses a half."""
    inked, found = density > 0.5, []
    for down, right in (0, 1), (1, 0):
        rows, columns = pixels_of(inked != np.roll(inked, (-down, -right), (0, 1)))
        here, there = density[rows, columns], density[rows + down, columns + right]
        found.append(columns + 1j * rows + complex(right, down) * (here - 0.5) / (here - there))
    return np.concatenate(found)


def _nearest(skeleton: Mask, mask: Mask, jagged: bool) -> Ints:
    """For each pixel on or beside the ink, the index of the nearest skeleton pixel; else OFF."""
    _, labels = cv2.distanceTransformWithLabels(
        (~skeleton).view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    # A hard-edged hairline can be a whole pixel from the true line, even diagonally.
    slack = cv2.getStructuringElement(cv2.MORPH_RECT if jagged else cv2.MORPH_CROSS, (3, 3))
    labels -= 1
    labels[cv2.dilate(mask.view(np.uint8), slack) == 0] = OFF
    return np.asarray(labels, np.int32)
