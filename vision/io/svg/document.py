"""A parsed SVG, made safe, and the parts of it that are carried along as markup."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from xml.etree.ElementTree import Element

from lpipe.core import limits
from lpipe.core.affine import Affine
from lpipe.core.markup import HAIRLINE, INHERITED, LINK, PAINTS, PROPERTIES, one_line, sanitise, tag
from lpipe.core.paint import Shape
from lpipe.vision.io.painting import Mark, plain_marks
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.layers import layers_in
from lpipe.vision.io.svg.parse import SIMPLIFY, by_link

_INVISIBLE = {"desc", "metadata", "style", "title", "view"}  # they paint nothing, so are no loss
_LOSSES = {
    "script": "scripts",
    "flowRoot": "flowed text",
    "foreignObject": "embedded HTML",
    **dict.fromkeys(["animate", "animateMotion", "animateTransform", "set"], "animation"),
}
OWN_LINK = re.compile(r"#([a-zA-Z]+-[0-9]+)")  # to a definition that the reader has named
# Percentages refer to the viewport, as do those that are the defaults of some attributes.
_NEEDS_VIEWPORT = re.compile(r" (?!offset)[\w-]+='[^'(]*%|userSpaceOnUse|<svg|<symbol")


def linked(texts: Iterable[str], defs: Mapping[str, str]) -> list[str]:
    """The definitions that these texts refer to, directly or not."""
    needed: dict[str, str] = {}
    pending = [*texts]
    for text in pending:
        for name in OWN_LINK.findall(text):
            if name in defs and name not in needed:
                needed[name] = defs[name]
                pending.append(needed[name])
    return [*needed.values()]


class Document:
    def __init__(self, root: Element, *, cuts: bool = False) -> None:
        from lpipe.vision.io.svg.css.resolve import resolve  # a raster needs no CSS parser

        self.root = root
        self.losses = dict.fromkeys(resolve(root))
        marked = [element for element in root.iter() if HAIRLINE in element.attrib]
        self.hairlines = {one: one.attrib.pop(HAIRLINE) == "hairline" for one in marked}
        self.background = values.colour(root.get("background-color", "rgba(0,0,0,0)"))
        self.layers = layers_in(root)
        self.cuts = cuts  # whether marks are cut at their clips, and not carried with them
        for parent in root.iter():
            for link in parent.findall("a") if len(parent) else ():
                link.tag = "tspan" if parent.tag in ("text", "textPath", "tspan") else "g"
        self.losses |= dict.fromkeys(filter(None, (_loss(*item) for item in sanitise(root))))
        self._targets = by_link(root)
        for element in root.iter():
            element.attrib.pop("id", None)
        for href, element in self._targets.items():  # as links spell it, and on no other element
            element.set("id", href[1:])
        self._names: dict[Element | str, str] = {}
        self._defs: dict[str, str] = {}
        self._unwritten: list[Element] = []
        self._characters = 0

    def lose(self, what: str) -> None:
        self.losses[what] = None

    def target(self, link: str | None) -> Element | None:
        """The element that `#id` or `url(#id)` refers to."""
        if not link:
            return None
        return self._targets.get(f"#{match[1]}" if (match := LINK.match(link)) else link)

    def layer(self, element: Element, outer: str) -> str:
        """The name of the element's layer, if it stands in the `outer` one."""
        own = self.layers.get(element)
        return own.name if own and own.within == outer else outer  # a clone of one is no layer

    def inherited(self, element: Element) -> dict[str, str]:
        """The style that the element inherits where it is defined."""
        style: dict[str, str] = {}
        while element is not self.root:
            element = self._parents[element]
            style = {k: v for k, v in element.items() if k in INHERITED} | style
        return style

    def define(self, name: str, settings: Mapping[str, str], content: str) -> str:
        """A link to a new element of the defs, or to an earlier one just like it."""
        if (text := tag(name, settings, content)) not in self._names:
            own = self._name(text, name)
            self._defs[own] = tag(name, {"id": own, **settings}, content)
        return f"url(#{self._names[text]})"

    def carried(self, element: Element, outer: Context, parts: Sequence[Mark]) -> Mark:
        """The element as markup that looks on the page as it did in its context."""
        if element.tag == "image":  # in the defs, as each clone would repeat its pixels
            text = tag("use", {"href": f"#{self._link(element)}"})
        else:
            copy = self._copy(element)
            for part in copy.iter() if outer.in_marker else ():
                part.attrib |= self._borrowed(part.attrib, outer)
            text = one_line(copy)
        style = {k: self._relinked(k, v) for k, v in outer.style.items() if k in INHERITED}
        if outer.in_marker:
            style |= self._borrowed(style, outer)
        while self._unwritten:
            self._write(self._unwritten.pop())
        if _NEEDS_VIEWPORT.search(tag("g", style) + text + self.defs([text, *style.values()])):
            width, height = f"{outer.viewport.real:.8g}", f"{outer.viewport.imag:.8g}"
            text = tag("svg", {"width": width, "height": height, "overflow": "visible"}, text)
        if outer.frame != Affine():
            style["transform"] = outer.frame.text()
        layer = self.layer(element, outer.layer)
        return self.markup(tag("g", style, text) if style else text, layer, parts)

    def markup(self, text: str, layer: str, parts: Sequence[Mark]) -> Mark:
        self._characters += len(text)
        limits.require_within(self._characters, limits.TEXT_BYTES, "characters of copies", SIMPLIFY)
        paths = tuple(plain_marks(parts))
        if any(path.look.hairline or path.look.layer != layer for path in paths):
            self.lose("hairlines or sublayers, inside a mask, a filter or a translucent group")
        return Mark((), Shape("", layer=layer, markup=text), paths)

    def defs(self, texts: Iterable[str]) -> str:
        """The definitions that these texts need, one a line."""
        return "\n".join(linked(texts, self._defs))

    @cached_property
    def _parents(self) -> dict[Element, Element]:
        return {child: parent for parent in self.root.iter() for child in parent}

    def _borrowed(self, style: Mapping[str, str], context: Context) -> dict[str, str]:
        """The paints that `context-fill` and `context-stroke` stand for in a marker."""
        return {
            key: self._relinked(key, context.style.get(style[key], "none"))
            for key in PAINTS
            if style.get(key, "").startswith("context-")
        }

    def _name(self, key: Element | str, kind: str) -> str:
        """A new id. It has a hyphen, which no shape's name has."""
        self._names[key] = f"{kind}-{len(self._names) + 1}"
        return self._names[key]

    def _link(self, target: Element | None) -> str:
        if target is None:
            return "missing-0"
        if target not in self._names:
            self._name(target, target.tag)
            self._unwritten.append(target)
        return self._names[target]

    def _write(self, target: Element) -> None:
        copy = self._copy(target)
        style = self.inherited(target) if target.tag in ("marker", "mask", "pattern") else {}
        own = {key: self._relinked(key, value) for key, value in style.items()} | copy.attrib
        copy.attrib = {"id": self._names[target], **own}
        text = self._defs[self._names[target]] = one_line(copy)
        self.markup(text, "", ())

    def _copy(self, element: Element) -> Element:
        """A deep copy without ids: whatever it refers to gets a copy of its own in the defs."""
        own = {key: self._relinked(key, value) for key, value in element.items() if key != "id"}
        copy = Element(element.tag, own)
        copy.text, copy.tail = element.text, element.tail
        copy.extend([*map(self._copy, (child for child in element if child.tag != "defs"))])
        return copy

    def _relinked(self, key: str, value: str) -> str:
        if key == "href":
            return f"#{self._link(self.target(value))}" if value.startswith("#") else value
        return LINK.sub(lambda link: f"url(#{self._link(self.target(link[0]))})", value)


def _loss(name: str, attribute: str) -> str | None:
    """A description, for the user, of what the sanitiser removed; None if it never shows."""
    if not attribute:  # other programs' elements keep their namespace, before a space
        is_seen = name not in _INVISIBLE and " " not in name
        return _LOSSES.get(name, f"<{name}> elements") if is_seen else None
    if attribute == "href" and name not in ("g", "tspan"):
        return "linked or embedded files other than PNG, JPEG, GIF and WebP pixels"
    if attribute == "href":
        return "hyperlinks"
    if attribute.startswith("on"):
        return "scripts"
    return f"{attribute} values that lpipe cannot carry" if attribute in PROPERTIES else None
