"""The properties that affect an SVG's look: which values each takes, and their plain spellings."""

import re
from collections.abc import Callable
from functools import lru_cache
from urllib.parse import unquote

from lpipe.core.markup import HAIRLINE, INITIAL, PROPERTIES, names
from lpipe.core.path_data import NUMBER
from lpipe.vision.io.svg.css import colours
from lpipe.vision.io.svg.css.colours import plain_colour, stop_colour
from lpipe.vision.io.svg.css.quantities import (
    MATHS,
    Invalid,
    Scope,
    Token,
    Unsupported,
    function,
    length,
    number,
    only,
    quantity,
    split,
    tokens_of,
    word,
)
from lpipe.vision.io.svg.css.transforms import MOVES, move_of, origin_of
from lpipe.vision.io.svg.parse import plain_id

ACROSS = names("cx fx markerWidth refX rx width x x1 x2")
DOWN = names("cy fy height markerHeight refY ry y y1 y2")
LENGTHS = ACROSS | DOWN | {"fr", "r"}  # attributes
PLAIN_LENGTH = re.compile(rf"{NUMBER.pattern}(px|mm|cm|in|pt|pc|%)?")
OF_GLYPHS = "glyph positions"  # stands for the name of a text's `x` or `y`, which may be a list
ONLY_IN_STYLE = ("isolation", "mix-blend-mode", "font-kerning")
KEYWORDS = names("inherit initial revert revert-layer unset")  # which every property takes

_FRAMING = names("""
    border border-bottom border-left border-radius border-right border-style border-top box-shadow
    margin margin-left margin-top padding padding-bottom padding-left padding-right padding-top
""")

# The properties that apply only to some elements. The outermost `svg` counts as "root".
ELEMENTS = {
    **dict.fromkeys(["cx", "cy"], ("circle", "ellipse")),
    **dict.fromkeys(["rx", "ry"], ("ellipse", "rect")),
    **dict.fromkeys(["x", "y"], ("image", "rect", "use")),
    **dict.fromkeys(["width", "height"], ("image", "rect", "root")),
    "r": ("circle",),
    "d": ("path",),
    **dict.fromkeys(["background-color", "background-image"], ("root",)),
    **dict.fromkeys(_FRAMING, ("root",)),
}
SHORTHANDS = {
    "background": ("background-color", "background-image"),
    "font": ("font-family", "font-size", "font-style", "font-variant", "font-weight"),
    "marker": ("marker-start", "marker-mid", "marker-end"),
    "mask-image": ("mask",),
    "text-decoration-line": ("text-decoration",),
}
INITIALS = {
    **INITIAL,
    **dict.fromkeys(["font-style", "font-variant", "font-weight", "paint-order"], "normal"),
    **dict.fromkeys(["letter-spacing", "word-spacing"], "normal"),
    **dict.fromkeys([*SHORTHANDS["marker"], "transform"], "none"),
    "clip-rule": "nonzero",
    "color": "#000000",
    "color-scheme": "normal",
    "font-family": "serif",
    "font-size": "16px",
    "overflow": "visible",
    "text-anchor": "start",
    "visibility": "visible",
}

# Browsers paint with these and lpipe does not, so any value but a neutral one is a loss.
_FOREIGN = _FRAMING | names("""
    all animation animation-name background-image content-visibility mask-clip mask-composite
    mask-mode offset offset-path outline outline-style text-shadow text-transform zoom
""")
_NEUTRAL = names("0 0px 1 add auto match-source none normal visible")
_CHOICES = {
    **dict.fromkeys(["clip-rule", "fill-rule"], names("evenodd nonzero")),
    "display": names("""
        block flex flow-root grid inline inline-block inline-flex inline-grid inline-table list-item
        none table table-cell table-row
    """),
    "font-style": names("italic normal oblique"),
    "font-kerning": names("auto none normal"),
    HAIRLINE: names("hairline none"),
    "isolation": names("auto isolate"),
    "mask-type": names("alpha luminance"),
    "mix-blend-mode": names("""
        color color-burn color-dodge darken difference exclusion hard-light hue lighten luminosity
        multiply normal overlay saturation screen soft-light
    """),
    "stroke-linecap": names("butt round square"),
    "stroke-linejoin": names("bevel miter round"),
    "text-anchor": names("end middle start"),
    "transform-box": names("border-box content-box fill-box stroke-box view-box"),
    "vector-effect": names("none non-scaling-stroke"),
    "visibility": names("collapse hidden visible"),
}
_FOREIGN_CHOICES = names("contents plus-lighter")
_FILTERS = names("""
    blur brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia
""")
_FONT_SIZES = {"xx-small": 9, "x-small": 10, "small": 13, "medium": 16, "large": 18}
_FONT_SIZES |= {"x-large": 24, "xx-large": 32, "xxx-large": 48}
_FONT_STEP = 1.2  # of `larger` and `smaller`
_FONT_WORDS = {
    "font-style": "italic|oblique",
    "font-variant": "small-caps",
    "font-weight": "bold(er)?|lighter|[1-9]00",
}
_PATH_DATA = re.compile(r"\s*+(m[-+.,\s\deachlmqstvz]*+)?", re.I)
_DECIMAL = re.compile(r"[0-9]{0,20}\.?[0-9]{1,20}")
_RGB = re.compile(r"rgb\(([0-9]{1,3}), ?([0-9]{1,3}), ?([0-9]{1,3})\)")
_HEX = re.compile("#[0-9a-fA-F]{6}")

KNOWN = PROPERTIES | _FOREIGN | {*ELEMENTS, *_CHOICES, *MOVES, "color-scheme"}


@lru_cache(maxsize=4096)
def computed(key: str, name: str, text: str, scope: Scope) -> str | None:
    """The plain value of the property `key`, in a declaration of itself or of the shorthand `name`.

    None stands for no attribute. Raises `Invalid` if the declaration cannot be used.
    """
    if key == name and (plain := _without_parser(key, text)):
        return plain
    if not (tokens := tokens_of(text)) or any(token.type == "error" for token in tokens):
        raise Invalid
    if name in ("background", "font"):
        text = (_background if name == "background" else _font)(tokens)[key]
        return computed(key, key, text, scope)
    if key in _FOREIGN:
        if not _NEUTRAL.issuperset(text.lower().split()):
            raise Unsupported
        return None
    if key in _CHOICES:
        if (choice := word(only(tokens))) not in _CHOICES[key]:
            raise Unsupported if choice in _FOREIGN_CHOICES else Invalid
        return choice
    if key in MOVES:
        move_of({key: text}, scope)
    elif key == "transform-origin":
        origin_of(text, scope)
    elif key in LENGTHS:
        return _geometry(key, tokens, scope, is_list=name == OF_GLYPHS)
    elif key in _READERS:
        return _READERS[key](tokens, scope)
    return text


def _without_parser(key: str, text: str) -> str:
    """The plain value, if it has a spelling of which a file may hold 100,000 different ones."""
    if key.endswith(("color", "fill", "stroke")):
        if _HEX.fullmatch(text):
            return text.lower()
        if rgb := _RGB.fullmatch(text):
            return "#" + bytes(min(int(channel), 255) for channel in rgb.groups()).hex()
    is_fraction = key.endswith("opacity") and text.startswith(("0.", "."))
    return text if (is_fraction or key == "stroke-width") and _DECIMAL.fullmatch(text) else ""


def _colour(tokens: list[Token], scope: Scope, *, is_stop: bool = False) -> str:
    if any(function(token) for token in tokens[1:]):  # such as an ICC colour
        raise Unsupported
    token = only(tokens)
    if word(token) == "currentcolor":
        return "currentColor"
    return (stop_colour if is_stop else plain_colour)(token, scope)


def _paint(tokens: list[Token], scope: Scope) -> str:
    link = _link(tokens[0])
    rest = tokens[1:] if link else tokens
    if not rest:
        return link
    is_named = word(rest[0]) in ("none", "context-fill", "context-stroke")
    return f"{link} {word(only(rest)) if is_named else _colour(rest, scope)}".lstrip()


def _link(token: Token) -> str:
    """A `url()` in its plain spelling, or "" if the token is not one."""
    if function(token) == "url":
        token = only(tokens_of(token.arguments))
    elif token.type != "url":
        return ""
    if token.type not in ("string", "url") or not (address := token.value.strip()).startswith("#"):
        raise Unsupported
    return f"url(#{plain_id(unquote(address[1:]))})"


def _reference(tokens: list[Token], _: Scope) -> str:
    if len(tokens) == 1 and (found := "none" if word(tokens[0]) == "none" else _link(tokens[0])):
        return found
    is_junk = all(word(token) and "-box" not in word(token) for token in tokens)
    raise Invalid if is_junk else Unsupported


def _filter(tokens: list[Token], scope: Scope) -> str:
    def argument(token: Token) -> str:
        if token.type in ("hash", "ident") or function(token) in colours.FUNCTIONS:
            return _colour([token], scope)
        return "{:.9g}{}".format(*quantity(token, scope))

    def step(token: Token) -> str:
        if function(token) not in _FILTERS:
            return _reference([token], scope)
        return f"{function(token)}({' '.join(map(argument, tokens_of(token.arguments)))})"

    return " ".join(map(step, tokens))


def _length(token: Token, scope: Scope, whole: float | None = None, least: float = -1e300) -> str:
    """A length of at least `least`. Percentages are of `whole`, or of the viewport's diagonal."""
    value = length(token, scope, abs(scope.viewport) / 2**0.5 if whole is None else whole)
    if value < least and not function(token):
        raise Invalid
    text = str(token.serialize())
    return text if PLAIN_LENGTH.fullmatch(text) else f"{max(value, least):.9g}"


def _geometry(key: str, tokens: list[Token], scope: Scope, *, is_list: bool) -> str | None:
    size = scope.viewport
    whole = size.real if key in ACROSS else size.imag if key in DOWN else None
    if key in ("width", "height", "rx", "ry") and word(only(tokens)) == "auto":
        return None
    if key in ("width", "height", "r", "rx", "ry"):
        return _length(only(tokens), scope, whole, 0)
    parts = [token for token in tokens if token != ","] if is_list else [only(tokens)]
    return " ".join(_length(token, scope, whole) for token in parts)


def _dashes(tokens: list[Token], scope: Scope) -> str:
    if word(tokens[0]) == "none":
        return word(only(tokens))
    if not all(split(tokens)):
        raise Invalid
    return " ".join(_length(token, scope, least=0) for token in tokens if token != ",")


def _spacing(tokens: list[Token], scope: Scope) -> str:
    token = only(tokens)
    return "normal" if word(token) == "normal" else _length(token, scope, scope.em)


def _opacity(tokens: list[Token], scope: Scope) -> str:
    return f"{min(max(number(only(tokens), scope), 0), 1):.9g}"


def _mitre_limit(tokens: list[Token], scope: Scope) -> str:
    if (limit := number(only(tokens), scope)) < 0:
        raise Invalid
    return f"{max(limit, 1):.9g}"


def _overflow(tokens: list[Token], _: Scope) -> str:
    if not {*map(word, tokens)} <= {"auto", "clip", "hidden", "scroll", "visible"}:
        raise Invalid
    return "visible" if word(tokens[0]) in ("auto", "visible") else "hidden"


def _paint_order(tokens: list[Token], _: Scope) -> str:
    words = [*map(word, tokens)]
    if words != ["normal"] and len({*words} & {"fill", "stroke", "markers"}) < len(words):
        raise Invalid
    return " ".join(words)


def _path(tokens: list[Token], _: Scope) -> str | None:
    if word(token := only(tokens)) == "none":
        return None
    if function(token) != "path":
        raise Unsupported if function(token) else Invalid
    data = only(tokens_of(token.arguments))
    if data.type != "string" or not _PATH_DATA.fullmatch(data.value):
        raise Invalid
    return str(data.value)


def _font_size(tokens: list[Token], scope: Scope) -> str:
    named = {**_FONT_SIZES, "larger": scope.em * _FONT_STEP, "smaller": scope.em / _FONT_STEP}
    token = only(tokens)
    if (size := named.get(word(token)) or length(token, scope, scope.em)) < 0:
        raise Invalid
    return f"{size:.9g}px"


def _font_weight(tokens: list[Token], scope: Scope) -> str:
    if word(token := only(tokens)) in ("bold", "bolder", "lighter", "normal"):
        return word(token)
    if not 1 <= (weight := number(token, scope)) <= 1000:
        raise Invalid
    return f"{weight:g}"


def _font(tokens: list[Token]) -> dict[str, str]:
    """The longhands of `font`: some keywords, a size, perhaps a line height, and the families."""
    for at, size in enumerate(tokens[:-1]):
        is_size = size.type in ("dimension", "percentage") or function(size) in MATHS
        if is_size or word(size) in (*_FONT_SIZES, "larger", "smaller"):
            words = " ".join(token.serialize().lower() for token in tokens[:at])
            family = tokens[at + (3 if tokens[at + 1] == "/" else 1) :]
            found = {key: re.search(choices, words) for key, choices in _FONT_WORDS.items()}
            return {key: match[0] if match else "normal" for key, match in found.items()} | {
                "font-size": size.serialize(),
                "font-family": " ".join(token.serialize() for token in family),
            }
    raise Invalid


def _background(tokens: list[Token]) -> dict[str, str]:
    """The longhands of `background` that paint. Its other words place and repeat an image."""
    found = {"background-color": "transparent", "background-image": "none"}
    for token in tokens:
        if token.type == "url" or function(token) not in {"", *colours.FUNCTIONS, *MATHS}:
            found["background-image"] = token.serialize()
        elif token.type == "hash" or function(token) in colours.FUNCTIONS or _is_colour_name(token):
            found["background-color"] = token.serialize()
    return found


def _is_colour_name(token: Token) -> bool:
    placing = r"none|auto|left|top|center|right|bottom|cover|contain|scroll|fixed|local|space|round"
    return token.type == "ident" and not re.fullmatch(rf"{placing}|.*repeat.*|.*-box", word(token))


_READERS: dict[str, Callable[[list[Token], Scope], str | None]] = {
    **dict.fromkeys(["fill", "stroke"], _paint),
    **dict.fromkeys(["color", "flood-color", "lighting-color"], _colour),
    **dict.fromkeys(["clip-path", "mask", *SHORTHANDS["marker"]], _reference),
    **dict.fromkeys([key for key in PROPERTIES if key.endswith("opacity")], _opacity),
    **dict.fromkeys(["letter-spacing", "word-spacing"], _spacing),
    "background-color": lambda tokens, scope: plain_colour(only(tokens), scope),
    "d": _path,
    "filter": _filter,
    "font-size": _font_size,
    "font-weight": _font_weight,
    "overflow": _overflow,
    "paint-order": _paint_order,
    "stop-color": lambda tokens, scope: _colour(tokens, scope, is_stop=True),
    "stroke-dasharray": _dashes,
    "stroke-dashoffset": lambda tokens, scope: _length(only(tokens), scope),
    "stroke-miterlimit": _mitre_limit,
    "stroke-width": lambda tokens, scope: _length(only(tokens), scope, least=0),
}
