"""The transform, viewport and style that an element inherits from its ancestors."""

from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.markup import INHERITED
from lpipe.vision.io.svg import values


class Context(NamedTuple):
    frame: Affine  # from user units to the page
    viewport: complex  # its width and height in user units, which percentages refer to
    style: Mapping[str, str]
    depth: int = 0
    layer: str = ""
    in_clip: bool = False
    in_marker: bool = False
    is_hairline: bool = False

    def styled(self, element: Element) -> "Context":
        """This context with the element's own style."""
        own = {key: value for key, value in element.items() if key in INHERITED}
        return self._replace(style={**self.style, **own}, depth=self.depth + 1)

    def inside(self, element: Element) -> "Context":
        """This context with the element's own style and transform."""
        inner, text = self.styled(element), element.get("transform")
        return inner.moved(values.transform(text)) if text else inner

    def in_viewport(self, element: Element, parent: Element) -> "Context":
        """This context in the units of a nested `svg` or a `symbol`."""
        view, viewport = values.view(element, values.viewport_size(element, parent, self.viewport))
        corner = self.point(element.get("x"), element.get("y"))
        return self.moved(Affine(corner) @ view)._replace(viewport=viewport)

    def moved(self, move: Affine) -> "Context":
        return self._replace(frame=self.frame @ move)

    def point(self, x: str | None, y: str | None) -> complex:
        return values.point(x, y, self.viewport)

    def length(self, text: str | None, default: float = 0) -> float:
        """A length in user units that lies along neither axis, such as a radius."""
        found = values.length(text, abs(self.viewport) / 2**0.5)
        return default if found is None else found
