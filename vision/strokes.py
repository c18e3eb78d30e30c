"""The lines that an SVG draws, as straight segments on its page."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.core.errors import Refusal
from lpipe.core.paint import Page, Pen
from lpipe.vision.svg import pixels, plain_document, safe_tree, view_box

_PIXELS_IN = {"px": 1.0, "pt": 96 / 72, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96.0}
_CURVE_SAMPLES = np.linspace(0, 1, 65)
_BEND = math.radians(2)  # along one chord, which then strays under 0.5 % of its length
_PAPER_SLACK = 0.01  # of the page: exporters round a background's size, or inset it half a pixel
_MARGIN = 0.02  # of the drawing's size, around one that names no page
_HAIRLINE = 0.001  # of the page's longer side: the pen for outlines that nobody stroked
_NEGLIGIBLE = 1e-9  # of the page's longer side: what rounding leaves of a closed path's last gap
_FARTHEST = 1e30  # page units: the square of a length must not overflow
_UNNAMED_PAGE = Page(1000, 1000)  # what percentages refer to until the drawing is measured
_BLANK = "the SVG is blank: it draws no lines or shapes; export it again, or as a PNG"


@dataclass(frozen=True)
class Strokes:
    segments: Segments  # in the page's unit
    page: Page
    pen: Pen  # the one that draws most of the length


@dataclass(frozen=True)
class _Mark:
    """One shape's stroke, or the edge of its fill."""

    segments: Segments
    pen: Pen


def read_strokes(data: bytes) -> Strokes:
    """Every visible stroke or, where nothing is stroked, the outlines of the filled shapes."""
    root = safe_tree(data)
    try:
        with np.errstate(all="ignore"):
            named = _named_page(root)
            strokes = _strokes(root, named or _UNNAMED_PAGE)
            return strokes if named else _framed(strokes)
    except Refusal:
        raise
    except MemoryError:
        raise Refusal("the SVG is past the limit of free memory; export it as a PNG") from None
    except Exception as error:  # svgelements raises a dozen types for bad attributes
        raise Refusal(
            "the SVG has a damaged shape, transform or style; export it again, or as a PNG"
        ) from error


def _named_page(root: Element) -> Page | None:
    """The page that the root's width, height and viewBox give, as far as any of them is there."""
    (width, unit), (height, height_unit) = _side(root, "width"), _side(root, "height")
    if box := view_box(root):
        width = width or height * box[2] / box[3] or box[2]
        height = height or width * box[3] / box[2]
    if not (0 < width < _FARTHEST and 0 < height < _FARTHEST):
        return None
    unit = unit or height_unit or "px"
    return Page(_tidy(width / _PIXELS_IN[unit]), _tidy(height / _PIXELS_IN[unit]), unit)


def _side(root: Element, key: str) -> tuple[float, str | None]:
    """In pixels, with the unit it was written in. Zero when left to whoever shows the picture."""
    length = root.get(key, "").strip()
    if (unit := length[-2:]) in _PIXELS_IN:
        return pixels(length[:-2], 0) * _PIXELS_IN[unit], unit
    return pixels(length, 0), None


def _tidy(number: float) -> float:
    """Without the noise that converting units leaves in the last digits."""
    return float(f"{number:.9g}")


def _strokes(root: Element, page: Page) -> Strokes:
    document = _document(root, page)
    if document is None:  # the root itself is not displayed
        raise Refusal(_BLANK)
    shapes = list(_visible_shapes(document, 1.0))
    paper = _root_background(document)
    while shapes and (colour := _paper_colour(*shapes[0], page)):
        paper, shapes = colour, shapes[1:]
    marks = [mark for shape in shapes if (mark := _stroke(*shape, page))]
    marks = marks or [mark for shape in shapes if (mark := _fill(*shape, page))]
    if not marks:
        raise Refusal(_BLANK)
    segments = np.concatenate([mark.segments for mark in marks])
    return Strokes(segments, replace(page, paper=paper), _main_pen(marks))


def _document(root: Element, page: Page) -> Any:
    """Parsed so that svgelements' pixels are the page's units."""
    from svgelements import SVG

    scale = _PIXELS_IN[page.unit]
    box = view_box(root) or [0, 0, page.width * scale, page.height * scale]
    root.attrib.update(
        x="0", y="0", width=str(page.width), height=str(page.height), viewBox=str(box)[1:-1]
    )
    return SVG.parse(plain_document(root, (box[2], box[3])), reify=False)


def _visible_shapes(node: Any, opacity: float) -> Iterator[tuple[Any, float]]:
    """Shapes in painting order, each with the product of its own and its groups' opacities."""
    opacity *= min(1.0, pixels(node.values["attributes"].get("opacity", "1"), 1))
    if opacity <= 0:
        return
    if isinstance(node, list):
        for child in node:
            yield from _visible_shapes(child, opacity)
    elif hasattr(node, "segments") and node.values.get("visibility", "visible") == "visible":
        yield node, opacity


def _root_background(document: Any) -> str | None:
    from svgelements import Color

    style = document.values
    text = style.get("background-color", style.get("background", "none"))
    colour = Color(None if re.search(r"url|gradient|initial|unset", text) else text)
    return str(colour.hexrgb) if _shows(colour) else None


def _shows(colour: Any) -> bool:
    return colour is not None and bool(colour.alpha)


def _paper_colour(shape: Any, opacity: float, page: Page) -> str | None:
    """The fill of a rectangle that covers the page, whichever element it is written as."""
    is_simple = len(shape.segments(transformed=False)) <= 10  # as a rounded rectangle is
    if not (is_simple and (mark := _fill(shape, opacity, page))):
        return None
    x, y = mark.segments.real / page.width, mark.segments.imag / page.height
    area = abs(np.sum(x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0])) / 2
    is_rectangle = area >= (1 - _PAPER_SLACK) * np.ptp(x) * np.ptp(y)
    uncovered = max(x.min(), y.min(), 1 - x.max(), 1 - y.max())
    return mark.pen.colour if is_rectangle and uncovered <= _PAPER_SLACK else None


def _stroke(shape: Any, opacity: float, page: Page) -> _Mark | None:
    if not _shows(shape.stroke):
        return None
    shape.stroke_width = pixels(str(shape.stroke_width), 0)  # svgelements leaves `em` unresolved
    pen = _pen(shape.stroke, shape.implicit_stroke_width, opacity)
    return _mark(_polylines(shape), shape.transform, pen, page)


def _fill(shape: Any, opacity: float, page: Page) -> _Mark | None:
    if not _shows(shape.fill):
        return None
    rings = [[*line, line[0]] for line in _polylines(shape) if len(set(line)) > 2]
    pen = _pen(shape.fill, _HAIRLINE * max(page.width, page.height), opacity)
    return _mark(rings, shape.transform, pen, page)


def _pen(colour: Any, width: float, opacity: float) -> Pen:
    # svgelements keeps opacity in 8 bits, so a third decimal would be noise.
    return Pen(colour.hexrgb, _tidy(width), max(0.01, round(colour.opacity * opacity, 2)))


def _mark(polylines: list[list[complex]], matrix: Any, pen: Pen, page: Page) -> _Mark | None:
    ends = np.array([pair for line in polylines for pair in pairwise(line)], complex).reshape(-1, 2)
    across, down = complex(matrix.a, matrix.b), complex(matrix.c, matrix.d)
    ends = ends.real * across + ends.imag * down + complex(matrix.e, matrix.f)
    if not (np.all(abs(ends) < _FARTHEST) and pen.width < _FARTHEST):
        raise Refusal(f"a size in the SVG is past the limit of {_FARTHEST:g}; export it again")
    ends = ends[abs(ends[:, 1] - ends[:, 0]) > _NEGLIGIBLE * max(page.width, page.height)]
    return _Mark(ends, pen) if len(ends) and pen.width > 0 else None


def _polylines(shape: Any) -> list[list[complex]]:
    """The corners of each subpath, before any transform."""
    from svgelements import Linear, Move

    lines: list[list[complex]] = []
    for piece in shape.segments(transformed=False):
        if isinstance(piece, Move) or not lines:
            lines.append([])
        elif not isinstance(piece, Linear):
            lines[-1] += _bends(piece)
        lines[-1].append(complex(piece.end.x, piece.end.y))
    return lines


def _bends(curve: Any) -> list[complex]:
    """The points at which a curve has turned a little further: none, if it is in fact straight."""
    points = curve.npoint(_CURVE_SAMPLES) @ [1, 1j]
    chords = np.diff(points)
    turned = np.cumsum(abs(np.angle(chords[1:] * chords[:-1].conj())))
    return list(points[1:-1][np.diff(turned // _BEND, prepend=0) > 0])


def _main_pen(marks: list[_Mark]) -> Pen:
    lengths: dict[Pen, float] = defaultdict(float)
    for mark in marks:
        lengths[mark.pen] += abs(np.diff(mark.segments)).sum()
    return max(lengths, key=lengths.__getitem__)


def _framed(strokes: Strokes) -> Strokes:
    """The drawing moved onto a page that just holds it."""
    x, y = strokes.segments.real, strokes.segments.imag
    margin = strokes.pen.width + _MARGIN * max(np.ptp(x), np.ptp(y))
    width, height = (_tidy(np.ptp(side) + 2 * margin) for side in (x, y))
    segments = strokes.segments - complex(x.min() - margin, y.min() - margin)
    return Strokes(segments, replace(strokes.page, width=width, height=height), strokes.pen)
