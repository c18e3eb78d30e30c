"""Walk an SVG's elements, with their copies, markers and clips, and list the marks they paint."""

import cmath
import math
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lpipe.core import limits
from lpipe.core.affine import Affine
from lpipe.core.geometry import any_overlap
from lpipe.core.markup import PAINTS
from lpipe.core.outlines import Outline
from lpipe.core.paint import Page, Shape
from lpipe.vision.io.painting import UNSEEN, Mark, plain_marks
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.clips import boxes, clipped
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document
from lpipe.vision.io.svg.fill_and_stroke import (
    OTHER_PAINT,
    faded,
    is_bare_line,
    look_of,
    marks_of,
    paint_text,
)
from lpipe.vision.io.svg.parse import SIMPLIFY, require_nesting
from lpipe.vision.io.svg.shapes import SHAPES, outlines_of, rectangle

_DRAWN = SHAPES | {"g", "image", "svg", "switch", "text", "use"}
_STRETCH = 2 * UNSEEN  # the most that a stretched stroke's width may vary in a plain mark

_MARKED = {"marker-start": slice(1), "marker-mid": slice(1, -1), "marker-end": slice(-1, None)}


class Painter:
    def __init__(self, document: Document, page: Page) -> None:
        self.document = document
        self.page = page
        self.visits = 0
        self._looks: dict[Hashable, Shape] = {}

    def paint(self, element: Element, outer: Context) -> list[Mark]:
        """The element as plain marks if they can reproduce it, and otherwise as markup."""
        if element.tag not in _DRAWN or element.get("display") == "none" or not _applies(element):
            return []
        context = outer.inside(element)
        if element in self.document.layers:
            context = context._replace(layer=self.document.layer(element, outer.layer))
        if element in self.document.hairlines:
            context = context._replace(is_hairline=self.document.hairlines[element])
        self.visits += 1
        self._require_room(0)
        require_nesting(context.depth)
        opacity = 1 if context.in_clip else values.share(element.get("opacity"))
        if not (opacity and context.frame.scale):
            return []
        marks, is_exact = self._content(element, context)
        if not marks and is_exact and "filter" not in element.attrib:  # a filter can flood
            return []
        clip = self._clip(element, context)
        if clip == []:
            return []
        is_exact = is_exact and not _has_effects(element) and (opacity == 1 or _are_apart(marks))
        if opacity < 1:
            marks = [faded(mark, opacity) for mark in plain_marks(marks)]
        if not is_exact or (clip and not all(mark.outlines for mark in clip)):
            return [self.document.carried(element, outer, marks)]
        return clipped(self.document, marks, clip, self.page) if clip else marks

    def _content(self, element: Element, context: Context) -> tuple[list[Mark], bool]:
        """The element's marks before its own effects, and whether they reproduce it exactly."""
        if element.tag in SHAPES:
            return self._shape(element, context)
        if element.tag == "text":
            return [], not "".join(element.itertext()).strip()
        if element.tag == "image":
            return [], "href" not in element.attrib
        if element.tag in ("svg", "use"):
            context = context.moved(Affine(context.point(element.get("x"), element.get("y"))))
        if element.tag == "svg":
            size = values.viewport_size(element, element, context.viewport)
            return self._viewport(element, size, context), True
        if element.tag == "use":
            return self._use(element, context)
        if element.tag == "switch":
            chosen = (child for child in element if child.tag in _DRAWN and _applies(child))
            return self.paint(next(chosen, Element("g")), context), True
        return [mark for child in element for mark in self.paint(child, context)], True

    def _use(self, use: Element, context: Context) -> tuple[list[Mark], bool]:
        target = self.document.target(use.get("href"))
        if target is None:
            self.document.lose("<use> elements that refer to nothing in the file")
            return [], True
        is_exact = not _lends_a_server(context, target)
        if target.tag not in ("svg", "symbol") or target.get("display") == "none":
            return self.paint(target, context), is_exact
        inner = context.inside(target)
        inner = inner.moved(Affine(context.point(target.get("x"), target.get("y"))))
        is_exact &= not (_has_effects(target) or {"opacity", "clip-path"} & target.attrib.keys())
        size = values.viewport_size(target, use, context.viewport)
        return self._viewport(target, size, inner), is_exact

    def _viewport(self, element: Element, size: complex, context: Context) -> list[Mark]:
        """The content of an `svg`, a `symbol` or a `marker`, shown at this size."""
        if min(size.real, size.imag) <= 0:
            return []
        view, viewport = values.view(element, size)
        inner = context.moved(view)._replace(viewport=viewport)
        marks = [mark for child in element for mark in self.paint(child, inner)]
        if not marks or element.get("overflow") == "visible":
            return marks
        window = marks_of([rectangle(0j, size)], Shape(""), context)
        return clipped(self.document, marks, window, self.page)

    def _shape(self, element: Element, context: Context) -> tuple[list[Mark], bool]:
        if context.style.get("visibility") in ("hidden", "collapse"):
            return [], True
        if not (outlines := outlines_of(element, context)):
            return [], True
        zoom, stretch = context.frame.scale, context.frame.stretch
        look = self._look(outlines, context, zoom)
        marks = marks_of(outlines, look, context)
        unevenness = look.width * stretch / zoom if look.stroke else 0
        is_exact = not (
            OTHER_PAINT in (look.fill, look.stroke)
            or unevenness > _STRETCH * max(self.page.width, self.page.height)
            or (look.dashes and "pathLength" in element.attrib)
        )
        if context.in_clip or not context.style.keys() & _MARKED:
            return marks, is_exact
        # An arc may have become several curves, whose joints are no vertices.
        if "url" in context.style.get("marker-mid", "") and re.search("[Aa]", element.get("d", "")):
            return marks, False
        return marks + self._markers(outlines, context), is_exact

    def _look(self, outlines: list[Outline], context: Context, zoom: float) -> Shape:
        """It is worked out once for each style, unless it has a gradient, which fits its shape."""
        style = tuple(context.style.items())
        setting = context.viewport, context.layer, context.in_clip, context.is_hairline
        key = style, setting, zoom, all(map(is_bare_line, outlines))
        if not (look := self._looks.get(key)):
            look = look_of(self.document, outlines, context, zoom)
            if not any("url" in value for _, value in style):
                self._looks[key] = look
        return look

    def _markers(self, outlines: list[Outline], context: Context) -> list[Mark]:
        marks: list[Mark] = []
        for key, places in _MARKED.items():
            marker = self.document.target(context.style.get(key))
            if marker is None or marker.tag != "marker":
                continue
            if context.in_marker:
                self.document.lose("markers on markers")
                continue
            inner = self._in_marker(marker, context)
            size = _marker_size(marker, context)
            vertices = [*_vertices(outlines)][places]
            for done, vertex in enumerate(vertices):
                before = self.visits
                place = _marker_placement(marker, vertex, key == "marker-start", context)
                marks += self._viewport(marker, size, inner.moved(place))
                self._require_room((self.visits - before) * (len(vertices) - done - 1))
        return marks

    def _in_marker(self, marker: Element, context: Context) -> Context:
        """The context in a marker, whose style is from where it is defined, not where used."""
        borrowed = {f"context-{key}": paint_text(key, context) for key in PAINTS}
        style = self.document.inherited(marker) | borrowed
        return context._replace(style=style, in_marker=True).styled(marker)

    def _clip(self, element: Element, context: Context) -> list[Mark] | None:
        """The marks whose union clips the element, or None. Markup means an unknown shape."""
        clip = self.document.target(element.get("clip-path"))
        if clip is None or clip.tag != "clipPath":
            return None
        is_relative = clip.get("clipPathUnits") == "objectBoundingBox"
        if is_relative or context.in_clip or "clip-path" in clip.attrib:
            return [Mark((), Shape(""))]
        if element.tag == "use":
            context = context.moved(Affine(context.point(element.get("x"), element.get("y"))))
        inner = context._replace(style=self.document.inherited(clip), in_clip=True).inside(clip)
        return [mark for child in clip if child.tag != "g" for mark in self.paint(child, inner)]

    def _require_room(self, visits: int) -> None:
        what = "elements and copies"
        limits.require_within(self.visits + visits, limits.SVG_ELEMENTS, what, SIMPLIFY)


def _applies(element: Element) -> bool:
    """Whether its conditions hold, for a reader of English who has no extensions."""
    if "requiredExtensions" in element.attrib:
        return False
    languages = element.get("systemLanguage")
    return languages is None or bool(re.search(r"(^|[\s,])en\b", languages))


def _has_effects(element: Element) -> bool:
    filtered = element.get("filter", "none") != "none" or element.get("mask", "none") != "none"
    return filtered or "blend" in element.get("style", "")


def _are_apart(marks: list[Mark]) -> bool:
    """Whether no two overlap, so that fading each is the same as fading them together."""
    if not all(mark.outlines for mark in marks):
        return False
    return len(marks) < 2 or not any_overlap(boxes(marks))


def _lends_a_server(context: Context, target: Element) -> bool:
    """Whether a `use` spreads its gradient or pattern over its target, as the context's paint."""
    return any("url" in context.style.get(key, "") for key in PAINTS) and any(
        part.get(key, "").startswith("context-") for part in target.iter() for key in PAINTS
    )


class _Vertex(NamedTuple):
    at: complex
    heading: float  # radians, halfway between the way in and the way out


def _vertices(outlines: Sequence[Outline]) -> Iterator[_Vertex]:
    for outline in outlines:
        curves = outline.curves.tolist()
        leaving = [_heading(*curve) for curve in curves]
        arriving = [_heading(*curve[::-1]) + math.pi for curve in curves]
        arriving.insert(0, arriving[-1] if outline.closed else leaving[0])
        leaving.append(leaving[0] if outline.closed else arriving[-1])
        points = [curves[0][0], *(curve[3] for curve in curves)]
        for at, before, after in zip(points, arriving, leaving, strict=True):
            yield _Vertex(at, before + math.remainder(after - before, math.tau) / 2)


def _marker_size(marker: Element, context: Context) -> complex:
    return context.point(marker.get("markerWidth", "3"), marker.get("markerHeight", "3"))


def _marker_placement(marker: Element, vertex: _Vertex, is_start: bool, context: Context) -> Affine:
    """The map from the marker's viewport to the units of the path that it marks."""
    orient = marker.get("orient", "0")
    angle = vertex.heading if orient.startswith("auto") else math.radians(values.degrees(orient))
    turn = cmath.rect(-1 if is_start and orient == "auto-start-reverse" else 1, angle)
    if marker.get("markerUnits") != "userSpaceOnUse":
        turn *= context.length(context.style.get("stroke-width"), 1)
    view, _ = values.view(marker, _marker_size(marker, context))
    reference = view(context.point(marker.get("refX"), marker.get("refY")))
    return Affine(vertex.at - turn * reference, turn, 1j * turn)


def _heading(start: complex, *others: complex) -> float:
    return cmath.phase(next((z - start for z in others if z != start), 1))
