"""Give a `use` a copy of its own where the look of its target depends on the place of use.

While the CSS is resolved, the copy is a child of the `use`, and so inherits from it.
"""

import re
from functools import cache
from xml.etree.ElementTree import Element, SubElement

from lpipe.core import limits
from lpipe.vision.io.svg.css.declarations import Declarations
from lpipe.vision.io.svg.css.sheets import Sheets
from lpipe.vision.io.svg.parse import SIMPLIFY, by_link

# A match too many costs only time: copies that come out equal are merged again.
_RELATIVE = re.compile(
    r"var\(|inherit|light-dark|canvas|currentcolor.*\)|\de[mx]\b|\dch\b|larger|smaller"
    r"|context-|non-scaling|%",
    re.I,
)
_PLACED = ("x", "y", "width", "height", "transform")  # which resvg ignores on a symbol
_ALWAYS_RELATIVE = ("color", "transform-origin")  # an inherited paint may be mixed from the former
_NEVER_RELATIVE = ("d", "href", "points", "style")


class Clones:
    def __init__(self, root: Element, sheets: Sheets) -> None:
        self.declared = sheets.declared(root, is_root=True)
        self._root, self._targets = root, by_link(root)
        self._as_used = cache(lambda target: sheets.declared(target, is_root=False))
        self._varies = cache(self._depends_on_place)
        self._copies: dict[Element, Element] = {}
        uses = [*root.iter("use")]
        for use in uses:
            if (target := self._target(use)) is not None and self._varies(target):
                copy = self._copy(target, self._as_used(target))
                copy.tag = "svg" if copy.tag == "symbol" else copy.tag
                self._copies[use] = copy
                uses += copy.iter("use")
        for use, copy in self._copies.items():
            use.append(copy)

    def shown_by(self, use: Element) -> Element | None:
        """Its own copy if it has one, and otherwise its target."""
        return self._copies.get(use, self._target(use))

    def relink(self) -> None:
        """Move the copies to the defs, and point each `use` at its own."""
        if not self._copies:
            return
        defs, characters = SubElement(self._root, "defs"), 0
        links: dict[tuple[object, ...], str] = {}
        for use, copy in reversed(self._copies.items()):  # the innermost first
            use.remove(copy)
            content = tuple((e.tag, len(e), e.text, e.tail, *e.items()) for e in copy.iter())
            if content not in links:
                link = f"#copy-{len(links)}"
                while link in self._targets:
                    link += "-"
                links[content] = link
                copy.set("id", link[1:])
                defs.append(copy)
                characters += len(repr(content))
                limits.require_within(
                    characters, limits.TEXT_BYTES, "characters of copies", SIMPLIFY
                )
            use.set("href", links[content])

    def _target(self, element: Element) -> Element | None:
        return self._targets.get(element.get("href", "")) if element.tag == "use" else None

    def _depends_on_place(self, target: Element) -> bool:
        used = self._as_used(target)
        if target.tag == "symbol" and any(
            key in _PLACED for key in [*target.attrib, *(one.key for one in used[target])]
        ):
            return True
        return any(
            used[element] != self.declared[element]
            or _is_relative(element, used[element])
            or ((inner := self._target(element)) is not None and self._varies(inner))
            for element in target.iter()
        )

    def _copy(self, element: Element, declared: dict[Element, Declarations]) -> Element:
        copy = Element(element.tag, {key: text for key, text in element.items() if key != "id"})
        copy.text, copy.tail = element.text, element.tail
        copy.extend([self._copy(child, declared) for child in element])
        self.declared[copy] = declared[element]
        return copy


def _is_relative(element: Element, declared: Declarations) -> bool:
    settings = [(key, text) for key, text in element.items() if key not in _NEVER_RELATIVE]
    settings += [(key, text) for key, _, text in declared]
    return any(key in _ALWAYS_RELATIVE or _RELATIVE.search(text) for key, text in settings)
