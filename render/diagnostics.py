"""Pictures of what each stage saw, for checking it by eye: lines, elements, and plants."""

from collections.abc import Iterable, Sequence
from io import BytesIO

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageOps

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points, Segments
from lpipe.core.geometry import as_xy, lengths
from lpipe.core.outlines import along, box, curves_of
from lpipe.core.paint import Shape
from lpipe.core.path_data import read_path
from lpipe.lsystem.grammar import Grammar
from lpipe.render.charts import COLOURS, Series, organ_colour, scatter_chart
from lpipe.render.pixels import opacity
from lpipe.render.turtle import figure_of

SIDE, MARGIN = 760, 12  # pixels
CROWD = 3000  # lines or curves; more are drawn thinner
DOTS = 3000  # in a plot; more would not change its look
CURVES = 150_000  # of all elements together; with more, each element is a dot
ORGANS_SIDE = 1400  # pixels along the longer side of the plant, in the picture of its organs
ORGANS_MARGIN = 50  # pixels round it, for the numbers
FRAME_SIDE = 400  # pixels along the longer side of each half of the animation
FRAME_MS = 400

_GREY, _WHITE = 222, (255, 255, 255)
_BITS = 3  # of OpenCV's fixed-point coordinates
_ALONG = np.linspace(0, 1, 7)  # where a curve is sampled


def segments_png(segments: Segments) -> bytes:
    return _lines_png([segments[first :: len(COLOURS)] for first in range(len(COLOURS))])


def elements_png(shapes: Sequence[Shape], kinds: Ints, frames: Points, page: complex) -> bytes:
    """Elements coloured by kind. A frame is an origin and the images of the two unit vectors."""
    outlines = [along(curves_of(read_path(shape.path)), _ALONG) for shape in shapes]
    if np.array([*map(len, outlines)], int)[kinds].sum() > CURVES:
        outlines = [np.zeros((1, 2), complex)] * len(shapes)
    order, ends = kinds.argsort(kind="stable"), np.bincount(kinds, minlength=len(shapes)).cumsum()
    groups = map(_placed, outlines, np.split(frames[order], ends[:-1]))
    return _lines_png(groups, (0j, page))


def turns_svg(segments: Segments, meets: Ints) -> str:
    """A plot of length against angle. `meets` has the line that each end stops on, or -1."""
    line, side = np.nonzero(meets >= 0)
    runs = segments[:, 1] - segments[:, 0]
    turns = np.abs(np.angle(runs[line] * runs[meets[line, side]].conj(), deg=True))
    dots = Series("lines", np.minimum(turns, 180 - turns), lengths(segments[line]))
    return scatter_chart([_few(dots, len(line))], "angle between lines, in degrees", "length")


def moves_svg(turns: Floats, distances: Floats, clusters: Ints) -> str:
    """A plot of the moves between elements, by cluster. A move in none has a number below 0."""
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
    """A picture of polylines, each a row of points, with a colour for each group."""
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


def mask_png(mask: Mask) -> bytes:
    return cv2.imencode(".png", mask * np.uint8(255))[1].tobytes()


def labels_png(labels: NDArray[np.uint16]) -> bytes:
    return cv2.imencode(".png", labels)[1].tobytes()


def organs_png(mask: Mask, organs: Sequence[tuple[int, str, Points]]) -> bytes:
    """The mask in grey, with each organ's middle line in its label's colour, and its name."""
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    zoom = ORGANS_SIDE / max(width, height)
    size = max(1, round(width * zoom)), max(1, round(height * zoom))
    grey = np.where(mask[top : top + height, left : left + width], np.uint8(_GREY), np.uint8(255))
    page = np.pad(
        cv2.resize(grey, size, interpolation=cv2.INTER_AREA), ORGANS_MARGIN, constant_values=255
    )
    canvas = np.dstack([page] * 3).astype(np.uint8)
    corner = complex(left - 0.5, top - 0.5)
    lines = [as_xy((line - corner) * zoom).astype(np.int32) + ORGANS_MARGIN for *_, line in organs]
    inks = [ImageColor.getrgb(organ_colour(label))[::-1] for label, *_ in organs]
    for line, ink in zip(lines, inks, strict=True):
        cv2.polylines(canvas, [line], False, ink, 3, cv2.LINE_AA)
    for (_, name, _), line, ink in zip(organs, lines, inks, strict=True):
        _write(canvas, name, line[-1] + (4, -4), 0.7 if len(organs) < 50 else 0.4, ink)
    return cv2.imencode(".png", canvas)[1].tobytes()


def growth_gif(frames: Iterable[tuple[str, Bytes, Grammar]]) -> bytes:
    """An animation of each captioned photo beside its grammar's drawing."""
    first, *rest = (_pair(*frame) for frame in frames)
    file = BytesIO()
    rest = [image if image.size == first.size else image.resize(first.size) for image in rest]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=FRAME_MS, loop=0)
    return file.getvalue()


def _pair(caption: str, photo: Bytes, grammar: Grammar) -> Image.Image:
    photo = np.asarray(ImageOps.contain(Image.fromarray(photo), (FRAME_SIDE, FRAME_SIDE)))
    ink = np.sqrt(opacity(figure_of(grammar), grammar, photo.shape) / 255)  # so that roots show
    absorbed = 255 - np.array(ImageColor.getrgb(grammar.pen.colour))
    model = (255 - ink[..., None] * absorbed).astype(np.uint8)
    _write(model, caption, np.array([6, 18]), 0.5, (0, 0, 0))
    return Image.fromarray(np.hstack([photo, model])).quantize(method=Image.Quantize.FASTOCTREE)


def _write(canvas: Bytes, text: str, at: Ints, scale: float, colour: tuple[int, ...]) -> None:
    for ink, width in (_WHITE, 3), (colour, 1):
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(canvas, text, at.tolist(), font, scale, ink, width, cv2.LINE_AA)
