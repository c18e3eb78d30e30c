"""An SVG's style sheets, and the declarations that they and `style` give each element."""

import math
import re
from collections.abc import Callable
from itertools import groupby, pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from lpipe.vision.io.svg.css.conditions import is_supported, media_holds
from lpipe.vision.io.svg.css.declarations import Block, Declarations, block_of, inline_block
from lpipe.vision.io.svg.css.matching import Budget, Node, compiled_selectors
from lpipe.vision.io.svg.css.quantities import Invalid, Scope, Token, split, tokens_of
from lpipe.vision.io.svg.parse import XHTML

_CONDITIONS = {"media": media_holds, "supports": is_supported}
_HARMLESS = ("charset", "keyframes", "namespace", "page")  # keyframes count where they are used
_NEED_UNITS = ("font-size", "height", "width")  # in a sheet, though not in a `style` attribute
_LONGEST_SELECTOR = 100_000  # characters; each `&` of a nested rule copies the outer selector
_AMPERSAND = re.compile(r'&|\\.|"(?:[^"\\]|\\.)*+"', re.S)  # or what may hide one
_BELOW_ALL_LAYERS = (-1.0,)
# The others come from a selector too deep to compile, or from an `:nth-child()` that is cut short.
_BAD_SELECTOR = (cssselect2.SelectorError, SyntaxError, AttributeError, RuntimeError, StopIteration)


class _Rule(NamedTuple):
    layer: tuple[float, ...]  # those that sort later win
    block: Block


class Sheets:
    def __init__(self, root: Element, scope: Scope, lose: Callable[[str], None]) -> None:
        self._scope, self._lose = scope, lose
        self._matcher, self._budget = cssselect2.Matcher(), Budget()
        self._layers: dict[tuple[object, ...], int] = {}
        self._has_rules = False
        for element in root.iter():
            if element.tag in ("style", f"{XHTML} style"):
                self._add_sheet(element)
            elif element.tag == f"{XHTML} link" and "stylesheet" in element.get("rel", ""):
                lose("linked style sheets")

    def declared(self, top: Element, *, is_root: bool) -> dict[Element, Declarations]:
        """The declarations of each element from `top` down. Selectors see nothing above `top`."""
        if not self._has_rules:
            return {element: _in_order([], element) for element in top.iter()}
        found = {}
        for node in Node.tree(top, self._budget, is_root=is_root):
            rules = [rule for _, _, pseudo, rule in self._matcher.match(node) if not pseudo]
            found[node.etree_element] = declared = _in_order(rules, node.etree_element)
            self._budget.spend(len(declared))
        return found

    def _add_sheet(self, style: Element) -> None:
        is_css = style.get("type", "").lower() in ("", "text/css")
        if is_css and self._holds("media", tokens_of(style.get("media", ""))):
            self._add(tinycss2.parse_stylesheet("".join(style.itertext())), "", ())

    def _add(self, nodes: list[Token], selector: str, layer: tuple[float, ...]) -> None:
        """Add rules and declarations that are nested in this selector and layer."""
        nodes = [
            node for node in nodes if node.type in ("declaration", "at-rule", "qualified-rule")
        ]
        for kind, run in groupby(nodes, lambda node: node.type):
            if kind == "declaration":
                block = block_of(node for node in run if not _lacks_unit(node))
                self._add_rule(selector, _Rule((*layer, math.inf), block))
                continue
            for node in run:
                if kind == "at-rule":
                    self._add_at_rule(node, selector, layer)
                elif (inner := _nested(node.prelude, selector)) is None:
                    self._lose("style rules with unknown selectors")
                else:
                    self._add(tinycss2.parse_blocks_contents(node.content), inner, layer)

    def _add_rule(self, selector: str, rule: _Rule) -> None:
        if not (selector and any(rule.block)):
            return
        try:
            for compiled in compiled_selectors(selector):
                self._matcher.add_selector(compiled, rule)
                self._has_rules = True
        except _BAD_SELECTOR:
            self._lose("style rules with unknown selectors")

    def _add_at_rule(self, rule: Token, selector: str, layer: tuple[float, ...]) -> None:
        name, prelude = rule.lower_at_keyword.removeprefix("-webkit-"), tokens_of(rule.prelude)
        content = tinycss2.parse_blocks_contents(rule.content or [])
        if name in _CONDITIONS:
            if self._holds(name, prelude):
                self._add(content, selector, layer)
        elif name == "layer":
            paths = split(prelude)
            if rule.content is None or len(paths) == 1:  # a block belongs to just one layer
                for path in paths:
                    self._add(content, selector, self._layer(layer, path))
        elif name == "property":
            if (custom := tinycss2.serialize(prelude)).startswith("--"):
                self._register(custom, content)
        elif name not in _HARMLESS:
            self._lose(f"the style sheet's @{name} rules")

    def _holds(self, name: str, condition: list[Token]) -> bool:
        try:
            return _CONDITIONS[name](condition, self._scope)
        except Invalid:
            self._lose(f"style rules under unknown @{name} conditions")
            return False

    def _layer(self, layer: tuple[float, ...], path: list[Token]) -> tuple[float, ...]:
        """The sublayer with this dotted name. Layers rank in the order of their first mention."""
        for name in [token.serialize() for token in path if token != "."] or [object()]:
            layer = (*layer, self._layers.setdefault((*layer, name), len(self._layers)))
        return layer

    def _register(self, name: str, content: list[Token]) -> None:
        """Give a custom property its initial value: at the root, or else on every element."""
        declared = (node for node in content if node.type == "declaration")
        settings = {node.lower_name: tinycss2.serialize(node.value).strip() for node in declared}
        block = inline_block(f"{name}:{settings.get('initial-value', 'initial')}")
        selector = "*" if settings.get("inherits") == "false" else ":root"
        self._add_rule(selector, _Rule(_BELOW_ALL_LAYERS, block))


def _in_order(rules: list[_Rule], element: Element) -> Declarations:
    """The declarations of the element's `style` and of its rules, which are given weakest first."""
    inline = inline_block(element.get("style", ""))
    if not rules:
        return inline.important + inline.normal

    by_layer = sorted(rules, key=lambda rule: rule.layer)
    important = sorted(rules, key=lambda rule: rule.layer, reverse=True)  # the first layer wins
    weakest_first = [
        *(rule.block.normal for rule in by_layer),
        inline.normal,
        *(rule.block.important for rule in important),
        inline.important,
    ]
    return tuple(declaration for block in reversed(weakest_first) for declaration in block)


def _nested(prelude: list[Token], outer: str) -> str | None:
    """A rule's selector, written to stand without the one that it is nested in, if not too long."""
    parts = [_around_ampersands(tinycss2.serialize(part)) for part in split(prelude)]
    if not outer:
        return ",".join(":root".join(pieces) for pieces in parts)
    parts = [pieces if pieces[1:] else ["", f" {pieces[0]}"] for pieces in parts]
    if len(outer) * sum(len(pieces) - 1 for pieces in parts) > _LONGEST_SELECTOR:
        return None
    return ",".join(f":is({outer})".join(pieces) for pieces in parts)


def _around_ampersands(selector: str) -> list[str]:
    """The selector split at each `&` that is neither quoted nor escaped."""
    cuts = [match.start() for match in _AMPERSAND.finditer(selector) if match[0] == "&"]
    return [selector[start + 1 : end] for start, end in pairwise([-1, *cuts, len(selector)])]


def _lacks_unit(declaration: Token) -> bool:
    tokens = tokens_of(declaration.value)
    is_number = len(tokens) == 1 and tokens[0].type == "number" and tokens[0].value != 0
    return is_number and declaration.lower_name in _NEED_UNITS
