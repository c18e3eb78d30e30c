"""Media queries and `@supports`, for a light desktop screen that has the size of the page."""

import operator
import re
from collections.abc import Callable
from itertools import pairwise

import tinycss2

from lpipe.vision.io.svg.css.declarations import block_of
from lpipe.vision.io.svg.css.properties import KEYWORDS, computed
from lpipe.vision.io.svg.css.quantities import (
    Invalid,
    Scope,
    Token,
    Unsupported,
    length,
    number,
    only,
    split,
    tokens_of,
    word,
)

_SCREEN = {
    **dict.fromkeys(["hover", "any-hover"], "hover"),
    **dict.fromkeys(["pointer", "any-pointer"], "fine"),
    **dict.fromkeys(["forced-colors", "inverted-colors", "scripting"], "none"),
    **dict.fromkeys(["prefers-contrast", "prefers-reduced-motion"], "no-preference"),
    "prefers-reduced-transparency": "no-preference",
    "prefers-color-scheme": "light",
    "color-gamut": "srgb",
    "dynamic-range": "standard",
}
_DOTS_PER_PIXEL = {"dppx": 1, "x": 1, "dpi": 1 / 96, "dpcm": 2.54 / 96}
_RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
_RELATIONS |= {">": operator.gt, ">=": operator.ge}


def media_holds(queries: list[Token], scope: Scope) -> bool:
    """Whether any query of the list holds. Raises `Unsupported` if that cannot be told."""
    return not queries or any(_query(query, scope) for query in split(queries))


def is_supported(condition: list[Token], scope: Scope) -> bool:
    """Whether the condition of `@supports` holds. Raises `Unsupported` if that cannot be told."""
    return _condition(condition, lambda tokens: _is_usable(tokens, scope))


def _query(tokens: list[Token], scope: Scope) -> bool:
    if len(tokens) > 1 and word(tokens[0]) in ("not", "only") and word(tokens[1]):
        return _query(tokens[1:], scope) == (word(tokens[0]) == "only")
    if tokens and word(tokens[0]) not in ("", "not"):
        return word(tokens[0]) in ("all", "screen") and (
            not tokens[1:] or _query(tokens[2:], scope)
        )
    return _condition(tokens, lambda feature: _feature(feature, scope))


def _condition(tokens: list[Token], test: Callable[[list[Token]], bool]) -> bool:
    """Tests in parentheses, joined by `not`, `and` or `or`."""

    def term(token: Token) -> bool:
        if token.type != "() block":
            raise Unsupported
        inner = tokens_of(token.content)
        if inner and (inner[0].type == "() block" or word(inner[0]) == "not"):
            return _condition(inner, test)
        return test(token.content)

    if len(tokens) == 2 and word(tokens[0]) == "not":
        return not term(tokens[1])
    joints = {word(token) for token in tokens[1::2]}
    if len(tokens) % 2 == 0 or joints not in (set(), {"and"}, {"or"}):
        return False
    return (any if "or" in joints else all)(map(term, tokens[::2]))


def _feature(tokens: list[Token], scope: Scope) -> bool:
    x, y = scope.page.real, scope.page.imag
    words = {**_SCREEN, "orientation": "landscape" if x > y else "portrait"}
    sizes = {"width": x, "height": y, "aspect-ratio": x / y, "resolution": 1}
    sizes |= {"color": 8, "monochrome": 0, "device-pixel-ratio": 1}
    text = tinycss2.serialize(tokens).lower().replace("-webkit-", "")
    name, colon, wanted = (part.strip() for part in text.partition(":"))
    if name in words:
        return words[name] == wanted if colon else words[name] not in ("none", "no-preference")
    if colon:
        relation = {"min-": ">=", "max-": "<="}.get(name[:4], "=")
        text = f"{name if relation == '=' else name[4:]} {relation} {wanted}"
    parts = [part.strip() for part in re.split("([<>]=?|=)", text)]
    if not sizes.keys() & parts:
        raise Unsupported
    values = [sizes[part] if part in sizes else _size(part, scope) for part in parts[::2]]
    pairs = zip(parts[1::2], pairwise(values), strict=True)
    return all(_RELATIONS[sign](*pair) for sign, pair in pairs) if parts[1:] else bool(values[0])


def _size(text: str, scope: Scope) -> float:
    """A length, a ratio or a resolution."""
    first, *others = map(only, split(tokens_of(text), "/"))
    if others:
        return number(first, scope) / (number(only(others), scope) or 1e-300)
    if first.type == "dimension" and first.lower_unit in _DOTS_PER_PIXEL:
        return float(first.value * _DOTS_PER_PIXEL[first.lower_unit])
    return length(first, scope, 0)


def _is_usable(tokens: list[Token], scope: Scope) -> bool:
    if not (declared := block_of([tinycss2.parse_one_declaration(tokens)]).normal):
        raise Unsupported
    key, name, text = declared[0]
    try:
        if not (key.startswith("--") or "var(" in text or text in KEYWORDS):
            computed(key, name, text, scope)
    except Unsupported:
        raise
    except Invalid:
        return False
    return True
