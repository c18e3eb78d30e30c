"""The cascade: style sheets and `style` attributes, restated as plain attributes."""

import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

from lpipe.core.markup import PROPERTIES

Declaration = tuple[str, str, bool]  # a property, its value, and whether that is `!important`

_ONLY_IN_STYLE = ("isolation", "mix-blend-mode", "font-kerning")
_KNOWN = PROPERTIES | {"background-color", "transform-box", *_ONLY_IN_STYLE}
_COMMENT = re.compile(r"/\*.*?(\*/|\Z)", re.S)
_VARIABLE = re.compile(r"var\(\s*+(--[\w-]++)\s*+(?:,((?:[^()]|\([^()]*+\))*+))?\)")
_FONT = re.compile(r"((?:\S++\s++){0,4}?)([0-9.]++(?:[a-z]++|%))(?:\s*+/\s*+\S++)?\s++(.+)", re.S)
_FONT_WORDS = {
    "font-style": "italic|oblique",
    "font-variant": "small-caps",
    "font-weight": "bold(er)?|lighter|[1-9]00",
}
_LONGEST_VARIABLE = 200  # characters: they hold colours and sizes, and each mention is a copy


def cascade(root: Element) -> list[str]:
    """Write each element's winning declarations as its attributes; return the rules left out."""
    sheet = "\n".join("".join(element.itertext()) for element in root.iter("style"))
    matched, dropped = _matched(root, sheet) if sheet.strip() else ({}, [])
    pending: list[tuple[Element, dict[str, str]]] = [(root, {})]
    while pending:
        element, variables = pending.pop()
        declared = [*matched.get(element, ()), *_declarations(element.attrib.pop("style", ""))]
        if declared:
            variables = _apply(element, sorted(declared, key=lambda item: item[2]), variables)
        pending += ((child, variables) for child in element)
    return dropped


def _apply(element: Element, declared: list[Declaration], outer: dict[str, str]) -> dict[str, str]:
    """Set the element's attributes, and return the custom properties that its children inherit."""
    values = {key: value for key, value, _ in declared}
    own = {key: value[:_LONGEST_VARIABLE] for key, value in values.items() if key[:2] == "--"}
    variables = outer | own if own else outer
    for key, value in values.items():
        if "var(" in value:
            value = _VARIABLE.sub(lambda use: variables.get(use[1], use[2] or ""), value).strip()
        if key in _ONLY_IN_STYLE:
            if value not in ("auto", "normal"):
                element.set("style", f"{element.get('style', '')}{key}:{value};")
        elif value and key in _KNOWN:
            element.set(key, value)
    return variables


@lru_cache(maxsize=4096)
def _declarations(style: str) -> tuple[Declaration, ...]:
    """A style's declarations. A full parser is 50 times slower, and there may be 100,000."""
    found = []
    for item in _COMMENT.sub("", style).split(";"):
        key, _, value = item.partition(":")
        value, important, _ = value.partition("!")
        for longhand in _longhands(key.strip().lower(), value.strip()):
            if longhand[0] in _KNOWN or key.strip().startswith("--"):
                found.append((*longhand, bool(important)))
    return tuple(found)


def _longhands(key: str, value: str) -> Iterator[tuple[str, str]]:
    if key == "marker":
        yield from ((f"marker-{place}", value) for place in ("start", "mid", "end"))
    elif key == "font" and (font := _FONT.fullmatch(value)):
        yield from (("font-size", font[2]), ("font-family", font[3]))
        for name, words in _FONT_WORDS.items():
            yield name, match[0] if (match := re.search(words, font[1])) else "normal"
    else:
        yield "background-color" if key == "background" else key, value


def _matched(root: Element, sheet: str) -> tuple[dict[Element, list[Declaration]], list[str]]:
    """For each element the sheet's declarations, weakest first; and the rules left out."""
    import cssselect2
    import tinycss2

    matcher, dropped = cssselect2.Matcher(), []
    for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
        if rule.type == "at-rule":
            dropped.append(f"the style sheet's @{rule.lower_at_keyword} rules")
        elif rule.type != "error":
            try:
                for selector in cssselect2.compile_selector_list(rule.prelude):
                    matcher.add_selector(selector, _declarations(tinycss2.serialize(rule.content)))
            except cssselect2.SelectorError:
                dropped.append("style rules with unknown selectors")
    matched = {
        node.etree_element: [
            declaration
            for _, _, pseudo_element, declarations in matcher.match(node)
            if not pseudo_element
            for declaration in declarations
        ]
        for node in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree()
    }
    return matched, dropped
