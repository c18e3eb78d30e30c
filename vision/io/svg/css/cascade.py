"""The cascade: write each property's strongest usable declaration as an attribute."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lpipe.core import limits
from lpipe.core.markup import INHERITED, PAINTS, PROPERTIES
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.css.declarations import Declaration, Declarations
from lpipe.vision.io.svg.css.placement import PLACING, Site
from lpipe.vision.io.svg.css.properties import (
    ELEMENTS,
    INITIALS,
    KEYWORDS,
    LENGTHS,
    OF_GLYPHS,
    ONLY_IN_STYLE,
    PLAIN_LENGTH,
    computed,
)
from lpipe.vision.io.svg.css.quantities import Invalid, Scope, Unsupported
from lpipe.vision.io.svg.css.variables import MENTION, Variables
from lpipe.vision.io.svg.parse import SIMPLIFY

SUBSTITUTED = 20_000_000  # characters that `var()` may yield in all: about a minute of parsing

_PRESENTATION = PROPERTIES - {"transform", "xml:space"}  # attributes that are CSS values
_SCOPING = {"color-scheme": 0, "font-size": 1, "color": 2}  # resolved first, in this order
_INHERITED = INHERITED | {"color-scheme"}
_OF_THE_WINDOW = re.compile(r"%|auto|\d[dls]?v[a-z]", re.I)
_DERIVED = re.compile(r"\(.*currentcolor", re.I | re.S)
_FROM_PARENT = "inherit"


class _Style(NamedTuple):
    attributes: Mapping[str, str | None]  # None removes one
    characters: int
    scope: Scope
    variables: Variables


class Cascade:
    def __init__(self, declared: dict[Element, Declarations], lose: Callable[[str], None]) -> None:
        self._declared, self._lose = declared, lose
        self._style = lru_cache(maxsize=4096)(self._new_style)
        self._characters = self._substituted = 0
        self.sites: dict[Element, Site] = {}  # of the elements that have properties that place them
        self.has_set_paths = False

    def apply(self, path: list[Element], scope: Scope, variables: Variables) -> None:
        """Resolve the last element of this path from the root, and its descendants."""
        element, is_root = path[-1], len(path) == 1
        written = tuple(
            (key, text)
            for key, text in element.items()
            if key in _PRESENTATION or (key in LENGTHS and not PLAIN_LENGTH.fullmatch(text))
        )
        tag = "root" if is_root else element.tag
        style = self._style(tag, self._declared[element], written, scope, variables)
        self._write(style, element, Element("") if is_root else path[-2])
        for key in PAINTS:
            if (paint := style.attributes.get(key) or "").startswith("context-"):
                element.set(key, _lent(paint, path))
        scope = inner = style.scope
        if is_root:
            page = values.page_size(element) or scope.page
            scope = scope._replace(page=page, viewport=page, rem=scope.em)
            inner = scope._replace(viewport=values.view(element, page)[1])
        elif tag == "svg":
            size = values.viewport_size(element, path[-2], scope.viewport)
            inner = scope._replace(viewport=values.view(element, size)[1])
        if not style.attributes.keys().isdisjoint(PLACING.values()) or is_root:
            self.sites[element] = Site(path, scope)
        for child in element:
            self.apply([*path, child], inner, style.variables)

    def _write(self, style: _Style, element: Element, parent: Element) -> None:
        self._characters += style.characters
        limits.require_within(self._characters, limits.TEXT_BYTES, "characters of style", SIMPLIFY)
        self.has_set_paths |= "d" in style.attributes
        own = element.attrib
        own.pop("style", None)
        for key, value in style.attributes.items():
            if (value := parent.get(key) if value == _FROM_PARENT else value) is None:
                own.pop(key, None)
            elif key not in ONLY_IN_STYLE:
                own[key] = value
            elif value not in ("auto", "normal"):
                own["style"] = f"{own.get('style', '')}{key}:{value};"

    def _new_style(
        self,
        tag: str,
        declared: Declarations,
        written: tuple[tuple[str, str], ...],
        scope: Scope,
        variables: Variables,
    ) -> _Style:
        """The style from these declarations and, where none is usable, from these attributes."""
        variables = variables.inside(declared)
        rivals = _rivals(tag, declared, written + scope.derived)
        found: dict[str, str | None] = dict.fromkeys(key for key, _ in written)
        derived = []
        for key in sorted(rivals, key=lambda key: _SCOPING.get(key, len(_SCOPING))):
            for declaration in rivals[key]:
                try:
                    found[key] = self._value(declaration, scope, variables)
                except Invalid as error:
                    self._note(key, error)
                    continue
                if key in PAINTS and (text := _from_current_colour(declaration, variables)):
                    derived.append((key, text))
                break
            if key in _SCOPING:
                scope = _rescoped(scope, key, found.get(key))
        if tag == "root" and scope.is_dark and not found.get("color"):
            found["color"] = "#ffffff"
            scope = scope._replace(colour="#ffffff")
        found.pop("color-scheme", None)
        named = {"transform-origin": None, **{PLACING.get(k, k): v for k, v in found.items()}}
        characters = sum(len(value or "") for value in found.values())
        return _Style(named, characters, scope._replace(derived=tuple(derived)), variables)

    def _value(self, declaration: Declaration, scope: Scope, variables: Variables) -> str | None:
        """Its plain value. One with `var()` always wins, and is `unset` if it proves invalid."""
        key, name, text = declaration
        if not MENTION.search(text):
            return _value(key, name, text, scope)
        try:
            text = variables.substituted(text)
            self._substituted += len(text)
            limits.require_within(self._substituted, SUBSTITUTED, "characters of var()", SIMPLIFY)
            return _value(key, name, text, scope)
        except Unsupported:
            raise
        except Invalid:
            return _value(key, name, "unset", scope)

    def _note(self, key: str, error: Invalid) -> None:
        if isinstance(error, Unsupported):
            is_animation = key.startswith("animation")
            self._lose("animation" if is_animation else f"{key} values that lpipe cannot carry")


def _rivals(
    tag: str, declared: Declarations, written: tuple[tuple[str, str], ...]
) -> dict[str, list[Declaration]]:
    """For each property that applies to the tag, its declarations and then its attribute."""
    rivals: dict[str, list[Declaration]] = {}
    for declaration in declared:
        key = declaration.key
        if not key.startswith("--") and (key not in ELEMENTS or tag in ELEMENTS[key]):
            rivals.setdefault(key, []).append(declaration)
    for key, text in written:
        name = OF_GLYPHS if tag in ("text", "tspan") and key in ("x", "y") else key
        rivals.setdefault(key, []).append(Declaration(key, name, text.strip()))
    if tag == "root":  # the page has no window round it
        for key in rivals.keys() & {"width", "height"}:
            rivals[key] = [one for one in rivals[key] if not _OF_THE_WINDOW.search(one.text)]
    return rivals


def _value(key: str, name: str, text: str, scope: Scope) -> str | None:
    keyword = "inherit" if (key, text.lower()) == ("color", "currentcolor") else text.lower()
    if keyword not in KEYWORDS:
        return computed(key, name, text, scope)
    if keyword == "revert-layer" or key == "all" or (key, keyword) == ("transform", "inherit"):
        raise Unsupported
    if key in _INHERITED:
        return INITIALS.get(key) if keyword == "initial" else None
    return _FROM_PARENT if keyword == "inherit" else INITIALS.get(key)


def _from_current_colour(declaration: Declaration, variables: Variables) -> str:
    """Its value without `var()` if that is a function of `currentColor`; otherwise empty."""
    try:
        text = variables.substituted(declaration.text)
    except Invalid:
        return ""
    return text if _DERIVED.search(text) else ""


def _rescoped(scope: Scope, key: str, value: str | None) -> Scope:
    """The scope once the element's colour scheme, font size or colour is known."""
    if value is None:
        return scope
    if key == "font-size":
        return scope._replace(em=float(value.removesuffix("px")))
    if key == "color-scheme":
        schemes = value.lower().split()
        return scope._replace(is_dark="dark" in schemes and "light" not in schemes)
    return scope._replace(colour=value)


def _lent(paint: str, path: list[Element]) -> str:
    """The colour that a `use` lends as this context paint. Any other paint stays as it is."""
    lenders = [at for at, element in enumerate(path[:-1]) if element.tag in ("marker", "use")]
    if not lenders or path[lenders[-1]].tag == "marker":
        return paint

    def inherited(key: str) -> str:
        values = (element.get(key) for element in path[lenders[-1] :: -1])
        return next(filter(None, values), None) or INITIALS[key]

    lent = inherited(paint.removeprefix("context-"))
    return inherited("color") if lent == "currentColor" else paint if "url" in lent else lent
