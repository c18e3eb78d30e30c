"""The walk through a document, which leaves its marks in paint order."""

import re
from xml.etree.ElementTree import Element

from lpipe.core import limits
from lpipe.core.affine import Affine
from lpipe.core.boxes import any_overlap
from lpipe.core.outlines import Outline
from lpipe.core.paint import PIXELS_PER_UNIT, Page, Shape
from lpipe.vision.io.painting import Mark, plain
from lpipe.vision.io.svg import markers, values
from lpipe.vision.io.svg.clips import UNSEEN, boxes, clipped
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document
from lpipe.vision.io.svg.looks import UNSAYABLE, faded, look_of, painted
from lpipe.vision.io.svg.shapes import SHAPES, outlines_of, rectangle
from lpipe.vision.io.svg.tree import SIMPLIFY, require_nesting

_DRAWN = SHAPES | {"g", "image", "svg", "switch", "text", "use"}
_STRETCH = 2 * UNSEEN  # by which a stretched stroke's width may vary, and it still be plain


class Painter:
    def __init__(self, document: Document, page: Page) -> None:
        self.document = document
        self.page = page
        self.visits = 0

    def paint(self, element: Element, outer: Context) -> list[Mark]:
        """Plain marks as far as they can say what the element paints, and otherwise markup."""
        if element.tag not in _DRAWN or not _is_shown(element):
            return []
        context = outer.inside(element)
        if element in self.document.layers:
            context = context._replace(layer=self.document.layer(element, outer.layer))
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
            marks = [faded(mark, opacity) for mark in plain(marks)]
        if not is_exact or (clip and not all(mark.outlines for mark in clip)):
            return [self.document.carried(element, outer, marks)]
        return clipped(self.document, marks, clip, self.page) if clip else marks

    def _content(self, element: Element, context: Context) -> tuple[list[Mark], bool]:
        """Its marks before its own effects, and whether they are all that there is to it."""
        if element.tag in SHAPES:
            return self._shape(element, context)
        if element.tag == "text":
            return [], not "".join(element.itertext()).strip()
        if element.tag == "image":
            return [], "href" not in element.attrib
        if element.tag in ("svg", "use"):
            context = context.moved(Affine(context.point(element.get("x"), element.get("y"))))
        if element.tag == "svg":
            return self._viewport(element, _size(element, element, context), context), True
        if element.tag == "use":
            return self._use(element, context)
        if element.tag == "switch":
            chosen = (child for child in element if child.tag in _DRAWN and _applies(child))
            return self.paint(next(chosen, Element("g")), context), True
        marks = []
        for child in element:
            marks += self.paint(child, context)
        return marks, True

    def _use(self, use: Element, context: Context) -> tuple[list[Mark], bool]:
        target = self.document.target(use.get("href"))
        if target is None:
            self.document.lose("<use> elements that refer to nothing in the file")
            return [], True
        if target.tag not in ("svg", "symbol"):
            return self.paint(target, context), True
        inner = context.inside(target) if target.tag == "svg" else context.styled(target)
        inner = inner.moved(Affine(context.point(target.get("x"), target.get("y"))))
        is_exact = not (_has_effects(target) or {"opacity", "clip-path"} & target.attrib.keys())
        return self._viewport(target, _size(use, target, context), inner), is_exact

    def _viewport(self, element: Element, size: complex, context: Context) -> list[Mark]:
        """The content of an `svg`, a `symbol` or a `marker`, shown at this size."""
        if min(size.real, size.imag) <= 0:
            return []
        view, viewport = values.view(element, size)
        inner = context.moved(view)._replace(viewport=viewport)
        marks = []
        for child in element:
            marks += self.paint(child, inner)
        if not marks or element.get("overflow") in ("auto", "visible"):
            return marks
        window = painted([rectangle(0j, size)], Shape(""), context)
        return clipped(self.document, marks, window, self.page)

    def _shape(self, element: Element, context: Context) -> tuple[list[Mark], bool]:
        if context.style.get("visibility") in ("hidden", "collapse"):
            return [], True
        if not (outlines := outlines_of(element, context)):
            return [], True
        zoom, stretch = context.frame.scale, context.frame.stretch
        if element.get("vector-effect") == "non-scaling-stroke":
            zoom, stretch = 1 / PIXELS_PER_UNIT[self.page.unit], 0
        look = look_of(self.document, outlines, context, zoom)
        marks = painted(outlines, look, context)
        unevenness = look.width * stretch / zoom if look.stroke else 0
        is_exact = not (
            UNSAYABLE in (look.fill, look.stroke)
            or unevenness > _STRETCH * max(self.page.width, self.page.height)
            or (look.dashes and "pathLength" in element.attrib)
        )
        if context.in_clip or not context.style.keys() & markers.PLACES:
            return marks, is_exact
        # An arc may have become several curves, whose joints are no vertices.
        if "url" in context.style.get("marker-mid", "") and re.search("[Aa]", element.get("d", "")):
            return marks, False
        return marks + self._markers(outlines, context), is_exact

    def _markers(self, outlines: list[Outline], context: Context) -> list[Mark]:
        marks: list[Mark] = []
        for key, places in markers.PLACES.items():
            marker = self.document.target(context.style.get(key))
            if marker is None or marker.tag != "marker":
                continue
            if context.in_marker:
                self.document.lose("markers on markers")
                continue
            inner = self._in_marker(marker, context)
            size = markers.viewport(marker, context)
            vertices = [*markers.vertices(outlines)][places]
            for done, vertex in enumerate(vertices):
                before = self.visits
                place = markers.placement(marker, vertex, key == "marker-start", context)
                marks += self._viewport(marker, size, inner.moved(place))
                self._require_room((self.visits - before) * (len(vertices) - done - 1))
        return marks

    def _in_marker(self, marker: Element, context: Context) -> Context:
        """A marker takes its style from where it is defined, not from the path that it marks."""
        defaults = {"fill": "black", "stroke": "none"}
        borrowed = {f"context-{key}": context.style.get(key, v) for key, v in defaults.items()}
        style = self.document.inherited(marker) | borrowed
        return context._replace(style=style, in_marker=True).styled(marker)

    def _clip(self, element: Element, context: Context) -> list[Mark] | None:
        """The marks whose union it is clipped to, if it is. With markup among them, unknown."""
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


def _is_shown(element: Element) -> bool:
    return element.get("display") != "none" and _applies(element)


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
    """If so, fading each is the same as fading them together."""
    if not all(mark.outlines for mark in marks):
        return False
    return len(marks) < 2 or not any_overlap(boxes(marks))


def _size(use: Element, target: Element, context: Context) -> complex:
    return context.point(*(use.get(key) or target.get(key, "100%") for key in ("width", "height")))
