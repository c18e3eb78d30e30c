"""The colours of CSS Color 4 and 5, as sRGB. What is out of its gamut is clipped."""

import re
from typing import TYPE_CHECKING

from PIL import ImageColor

from lpipe.core.markup import names
from lpipe.vision.io.svg.css.quantities import (
    Invalid,
    Quantity,
    Scope,
    Token,
    Unsupported,
    function,
    number,
    only,
    quantity,
    split,
    tokens_of,
    word,
)

if TYPE_CHECKING:
    from coloraide import Color

# For each notation: its space, its channels, and what CSS calls coloraide's 1 in each of them.
_NOTATIONS = {
    **dict.fromkeys(["rgb", "rgba"], ("srgb", "rgb", (255, 255, 255))),
    **dict.fromkeys(["hsl", "hsla"], ("hsl", "hsl", (1, 100, 100))),
    "hwb": ("hwb", "hwb", (1, 100, 100)),
    **{name: (name, name[-3:], (1, 1, 1)) for name in ("lab", "lch", "oklab", "oklch")},
}
_SCHEMED = {"canvas": ("#ffffff", "#121212"), "canvastext": ("#000000", "#ffffff")}
_SYSTEM = names("""
    accentcolor accentcolortext activeborder activecaption activetext appworkspace background
    buttonborder buttonface buttonhighlight buttonshadow buttontext captiontext field fieldtext
    graytext highlight highlighttext inactiveborder inactivecaption inactivecaptiontext
    infobackground infotext linktext mark marktext menu menutext scrollbar selecteditem
    selecteditemtext threeddarkshadow threedface threedhighlight threedlightshadow threedshadow
    visitedtext window windowframe windowtext
""")
_MODERN = re.compile(r"(lab|lch|color|color-mix)\(|\(\s*from\b", re.I)
FUNCTIONS = frozenset({*_NOTATIONS, "color", "color-mix", "light-dark"})


def plain_colour(token: Token, scope: Scope) -> str:
    if word(token) in ImageColor.colormap:
        return "#" + bytes(ImageColor.getrgb(word(token))).hex()
    return srgb_text(_valid_colour(token, scope))


def stop_colour(token: Token, scope: Scope) -> str:
    """Like `plain_colour`, but a modern colour is kept in Oklab, in which gradients blend it."""
    found = _valid_colour(token, scope)
    if _MODERN.search(token.serialize()):
        return found.convert("oklab").to_string(precision=8)
    return srgb_text(found)


def srgb_text(colour: "Color") -> str:
    """The colour as `#rrggbb`, or as `rgba(r,g,b,a)` if it is not opaque."""
    found = colour.convert("srgb")
    channels = [int(255 * min(max(c, 0), 1) + 0.5) for c in found.coords(nans=False)]
    if (alpha := found.alpha(nans=False)) < 1:
        return "rgba({},{},{},{:.7f})".format(*channels, alpha)
    return "#{:02x}{:02x}{:02x}".format(*channels)


def _valid_colour(token: Token, scope: Scope) -> "Color":
    try:
        return _colour(token, scope)
    except (KeyError, ValueError):  # coloraide knows no such colour or space
        raise Invalid from None


def _colour(token: Token, scope: Scope) -> "Color":
    from coloraide import Color  # slow to import, and most files have only hex and named colours

    if word(token) == "currentcolor":
        return Color(scope.colour)
    if word(token) in _SCHEMED:
        return Color(_SCHEMED[word(token)][scope.is_dark])
    if word(token) in _SYSTEM or function(token) not in {"", *FUNCTIONS}:
        raise Unsupported
    if not (name := function(token)):
        return Color(f"#{token.value}" if token.type == "hash" else word(token))
    arguments = tokens_of(token.arguments)
    if name == "light-dark":
        light, dark = (_colour(only(part), scope) for part in split(arguments))
        return dark if scope.is_dark else light
    if name == "color-mix":
        return _mixed(split(arguments), scope)
    found = Color(f"{name}({_channels(name, arguments, scope)})")
    return found.set("chroma", max(found["chroma"], 0)) if name.endswith("lch") else found


def _channels(name: str, arguments: list[Token], scope: Scope) -> str:
    """The arguments with their sums worked out, and with the channels of a `from` colour."""
    known: dict[str, float] = {}
    if len(arguments) > 2 and word(arguments[0]) == "from":
        _, origin, *arguments = arguments
        space = _space(arguments[0])
        space, letters, scales = _NOTATIONS.get(
            name, (space, "xyz" if "xyz" in space else "rgb", (1, 1, 1))
        )
        base = _colour(origin, scope).convert(space)
        channels = zip(letters, scales, base.coords(nans=False), strict=True)
        known = {letter: scale * value for letter, scale, value in channels}
        known["alpha"] = base.alpha(nans=False)
        if "/" not in arguments:
            arguments += tokens_of("/ alpha")

    def text(token: Token) -> str:
        if token.type in ("ident", "literal") and word(token) not in known:
            return str(token.value)
        return "{:.8f}{}".format(*quantity(token, scope, Quantity(100, "%"), known))

    return " ".join(map(text, arguments))


def _mixed(parts: list[list[Token]], scope: Scope) -> "Color":
    method = parts.pop(0) if parts[0] and word(parts[0][0]) == "in" else tokens_of("in oklab")
    if len(parts) != 2 or len(method) not in (2, 4):
        raise Unsupported
    (first, p), (second, q) = (_ingredient(part, scope) for part in parts)
    if p is None:
        p = 0.5 if q is None else 1 - q
    if q is None:
        q = 1 - p
    if not (0 <= p <= 1 and 0 <= q <= 1 and p + q):
        raise Invalid
    hue = word(method[2]) if method[2:] else "shorter"
    mixed = first.mix(second, q / (p + q), space=_space(method[1]), hue=hue)
    return mixed.set("alpha", mixed.alpha(nans=False) * min(p + q, 1))


def _ingredient(tokens: list[Token], scope: Scope) -> tuple["Color", float | None]:
    """One of the colours of a mix, and its share if that is given."""
    shares = [t for t in tokens if t.type == "percentage" or function(t) not in {"", *FUNCTIONS}]
    colour = _colour(only([token for token in tokens if token not in shares]), scope)
    return colour, number(only(shares), scope) if shares else None


def _space(token: Token) -> str:
    return "xyz-d65" if word(token) == "xyz" else word(token)
