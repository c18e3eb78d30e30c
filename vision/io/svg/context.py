"""The transform, viewport and style that an element inherits from its ancestors."""

import re
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.markup import INHERITED
from lpipe.vision.io.svg import values

_ORIGINS = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
_AS_IF_ABSENT = ("inherit", "unset", "")


class Context(NamedTuple):
    frame: Affine  # from user units to the page
    viewport: complex  # its width and height in user units, which percentages refer to
    style: Mapping[str, str]
    em: float = values.FONT_SIZE
    depth: int = 0
    layer: str = ""
    in_clip: bool = False
    in_marker: bool = False

    def styled(self, element: Element) -> "Context":
        """This context with the element's own style."""
        own = {
            k: v.strip() for k, v in element.items() if k in INHERITED and v not in _AS_IF_ABSENT
        }
        em = self.em
        if "font-size" in own and (size := values.length(own["font-size"], em, em)) is not None:
            em, own["font-size"] = size, f"{size:g}"
        return self._replace(style={**self.style, **own}, em=em, depth=self.depth + 1)

    def inside(self, element: Element) -> "Context":
        """This context with the element's own style and transform."""
        inner = self.styled(element)
        if "transform" not in element.attrib:
            return inner
        move = values.transform(element.attrib["transform"])
        if origin := inner._origin(element.get("transform-origin", "")):
            move = Affine(origin) @ move @ Affine(-origin)
        return inner.moved(move)

    def moved(self, move: Affine) -> "Context":
        return self._replace(frame=self.frame @ move)

    def point(self, x: str | None, y: str | None) -> complex:
        across = values.length(x, self.viewport.real, self.em)
        return complex(across or 0, values.length(y, self.viewport.imag, self.em) or 0)

    def length(self, text: str | None, default: float = 0) -> float:
        """A length in user units that lies along neither axis, such as a radius."""
        found = values.length(text, abs(self.viewport) / 2**0.5, self.em)
        return default if found is None else found

    def _origin(self, text: str) -> complex:
        if not (words := re.findall(r"[^\s,]+", text)):
            return 0j
        x, y = [*words, "center"][:2]
        if x in ("top", "bottom") or y in ("left", "right"):
            x, y = y, x
        return self.point(_ORIGINS.get(x, x), _ORIGINS.get(y, y))
