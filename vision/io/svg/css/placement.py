"""Fold an element's transform properties, with their origin and box, into one attribute."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Points
from lpipe.core.outlines import box, curves_of, extremes
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.css.quantities import Invalid, Scope, Unsupported
from lpipe.vision.io.svg.css.transforms import MOVES, move_of, origin_of
from lpipe.vision.io.svg.shapes import SHAPES, outlines_of, rectangle

# The properties that place an element, and the attributes that hold them until then.
PLACING = {key: f"css:{key}" for key in (*MOVES, "transform-box", "transform-origin")}

_ATTRIBUTES = {
    **dict.fromkeys(["linearGradient", "radialGradient"], "gradientTransform"),
    "pattern": "patternTransform",
}
_WITHOUT_TIPS = ("circle", "ellipse", "rect")  # a stroke widens their box by just its width
_DIGITS = 12  # of a matrix: copies that are turned differently must stay alike
_NOTHING = np.empty(0, complex)


class Site(NamedTuple):
    path: list[Element]  # from the root to the element
    scope: Scope


class Placer:
    def __init__(
        self,
        sites: dict[Element, Site],
        shown_by: Callable[[Element], Element | None],
        lose: Callable[[str], None],
    ) -> None:
        self._sites, self._shown_by, self._lose = sites, shown_by, lose
        self._corners = cache(self._measure)

    def place(self, element: Element) -> None:
        key = _ATTRIBUTES.get(element.tag, "transform")
        if key in element.attrib and not values.is_transform(element.attrib[key]):
            del element.attrib[key]
        if not (site := self._sites.pop(element, None)):
            return
        own = element.attrib
        declared = {name: own.pop(held) for name, held in PLACING.items() if held in own}
        written = own.pop(key, "")
        if not (written or declared.keys() & {*MOVES}):
            return
        try:
            move = self._move(site, declared, "" if "transform" in declared else written)
        except Invalid:
            self._lose("transforms about a box that lpipe cannot measure")
            move = values.transform(written)
        if move != Affine():
            own[key] = move.text(_DIGITS)

    def _move(self, site: Site, declared: dict[str, str], written: str) -> Affine:
        is_root = len(site.path) == 1
        kind = "view-box" if is_root else declared.get("transform-box", "view-box")
        corner, size = (0j, site.scope.viewport) if kind == "view-box" else self._box(site, kind)
        scope = site.scope._replace(viewport=size)
        origin = origin_of(declared.get("transform-origin", "center" if is_root else "0 0"), scope)
        move = move_of(declared, scope) @ values.transform(written)
        return Affine(corner + origin) @ move @ Affine(-corner - origin)

    def _box(self, site: Site, kind: str) -> tuple[complex, complex]:
        """The corner and the size of the element's fill box or stroke box."""
        element, context = site.path[-1], Context(Affine(), site.scope.viewport, {})
        if not len(corners := self._corners(element, context.viewport)):
            return 0j, 0j
        low, high = box(corners)
        if kind in ("content-box", "fill-box"):
            return low, high - low
        for ancestor in site.path:
            context = context.styled(ancestor)
        is_stroked = context.style.get("stroke", "none") != "none"
        if element.tag not in (_WITHOUT_TIPS if is_stroked else SHAPES):
            raise Unsupported
        width = context.length(context.style.get("stroke-width"), 1) if is_stroked else 0
        return low - width * (0.5 + 0.5j), high - low + width * (1 + 1j)

    def _measure(self, element: Element, viewport: complex) -> Points:
        """Points with the bounds of the element's geometry, before its own transform."""
        context = Context(Affine(), viewport, {})
        if element.tag in SHAPES:
            outlines = outlines_of(element, context)
            return extremes(curves_of(outlines)).ravel() if outlines else _NOTHING
        if element.tag == "image" and {"width", "height"} <= element.attrib.keys():
            corner = context.point(element.get("x"), element.get("y"))
            size = context.point(element.get("width"), element.get("height"))
            return np.array([corner, corner + size])
        if element.tag == "use":  # Chromium leaves its x and y out of its own box
            shown = self._shown_by(element)
            return _NOTHING if shown is None else self._placed(shown, element, viewport)
        if element.tag in ("a", "g"):
            return np.concatenate(
                [_NOTHING, *(self._placed(e, element, viewport) for e in element)]
            )
        if element.tag in ("image", "svg", "switch", "text"):
            raise Unsupported
        return _NOTHING

    def _placed(self, element: Element, parent: Element, viewport: complex) -> Points:
        """The corners of the element's box, in its parent's units."""
        if element.get("display") == "none":
            return _NOTHING
        self.place(element)
        move = values.transform(element.get("transform", ""))
        if element.tag == "svg" or (element.tag, parent.tag) == ("symbol", "use"):
            inner = Context(move, viewport, {}).in_viewport(element, parent)
            move, parts = inner.frame, [self._placed(e, element, inner.viewport) for e in element]
            points = np.concatenate([_NOTHING, *parts])
        else:
            points = self._corners(element, viewport)
        if element.tag == "use":
            move @= Affine(values.point(element.get("x"), element.get("y"), viewport))
        if not len(points):
            return _NOTHING
        low, high = box(points)
        return move(rectangle(low, high - low).curves[:, 0])
