"""The values of attributes. One that cannot be read counts as absent, as the standard asks."""

import cmath
import math
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.core.path_data import NUMBER

FONT_SIZE = 16.0  # pixels, until a style says otherwise

_QUANTITY = re.compile(rf"\s*({NUMBER.pattern})([a-zA-Z%]*)\s*")
_CALL = re.compile(r"[\s,]*+([a-zA-Z]++)\s*+\(([^()]*+)\)|\S")
_PIXELS = {"": 1.0, "pc": 16.0, "q": 96 / 101.6, "rem": FONT_SIZE, **PIXELS_PER_UNIT}
_DEGREES = {"rad": 180 / math.pi, "grad": 0.9, "turn": 360.0}
_ALIGNMENT = {"Min": 0.0, "Mid": 0.5, "Max": 1.0}


@lru_cache(maxsize=4096)
def length(text: str | None, whole: float = 0, em: float = FONT_SIZE) -> float | None:
    """A length in user units. `whole` is what 100% would be."""
    if not (text and (match := _QUANTITY.fullmatch(text))):
        return None
    unit = match[2].lower()
    factor = _PIXELS.get(unit) or {"%": whole / 100, "em": em, "ex": em / 2}.get(unit)
    return None if factor is None else float(match[1]) * factor


@lru_cache(maxsize=256)
def share(text: str | None) -> float:
    """An opacity or a gradient's offset, from 0 to 1. It is 1 if absent."""
    value = length(text, 1)
    return 1.0 if value is None else min(max(value, 0.0), 1.0)


def degrees(text: str) -> float:
    match = _QUANTITY.fullmatch(text)
    return float(match[1]) * _DEGREES.get(match[2], 1) if match else 0


@lru_cache(maxsize=4096)
def colour(text: str) -> tuple[str, float] | None:
    """A colour as #rrggbb, and its opacity."""
    if re.fullmatch(r"#[0-9a-f]{6}", text):
        return text, 1.0
    from tinycss2.color4 import parse_color

    found = parse_color(text.partition("icc-color")[0])
    if found is None or isinstance(found, str):
        return None
    channels = (round(255 * min(max(c or 0, 0), 1)) for c in found.to("srgb").coordinates)
    return "#{:02x}{:02x}{:02x}".format(*channels), found.alpha


def transform(text: str) -> Affine:
    whole = Affine()
    for name, operands in _CALL.findall(text):
        values = [
            float(number) * (_DEGREES.get(unit) or _PIXELS.get(unit, 1))
            for number, unit in _QUANTITY.findall(operands)
        ]
        if (step := _step(name.lower(), values)) is None:
            return Affine()
        whole @= step
    return whole


def _step(name: str, values: list[float]) -> Affine | None:
    match name, values:
        case "matrix", [a, b, c, d, e, f]:
            return Affine(complex(e, f), complex(a, b), complex(c, d))
        case ("translate", [_] | [_, _]) | ("translatex", [_]):
            return Affine(complex(*values))
        case "translatey", [y]:
            return Affine(1j * y)
        case "scale", [_] | [_, _]:
            return Affine(0j, complex(values[0]), 1j * values[-1])
        case "scalex", [x]:
            return Affine(x=complex(x))
        case "scaley", [y]:
            return Affine(y=1j * y)
        case "rotate", [_] | [_, _, _]:
            turn, centre = cmath.rect(1, math.radians(values[0])), complex(*values[1:])
            return Affine(centre - turn * centre, turn, 1j * turn)
        case "skewx", [angle]:
            return Affine(y=complex(math.tan(math.radians(angle)), 1))
        case "skewy", [angle]:
            return Affine(x=complex(1, math.tan(math.radians(angle))))
    return None


def view_box(element: Element) -> tuple[complex, complex] | None:
    """The viewBox's corner and size, unless they are missing or enclose nothing."""
    box = [*map(float, NUMBER.findall(element.get("viewBox", "")))]
    return (complex(*box[:2]), complex(*box[2:])) if len(box) == 4 and min(box[2:]) > 0 else None


def view(element: Element, size: complex) -> tuple[Affine, complex]:
    """The map from an element's viewBox to a viewport of this size, and what 100% is inside it."""
    if not (box := view_box(element)):
        return Affine(), size
    corner, inner = box
    fit = element.get("preserveAspectRatio", "")
    x, y = size.real / inner.real, size.imag / inner.imag
    if "none" not in fit:
        x = y = max(x, y) if "slice" in fit else min(x, y)
    across, down = ([_ALIGNMENT[word] for word in re.findall("Min|Mid|Max", fit)] + [0.5] * 2)[:2]
    slack = complex(across * (size.real - x * inner.real), down * (size.imag - y * inner.imag))
    return Affine(slack, complex(x), 1j * y) @ Affine(-corner), inner
