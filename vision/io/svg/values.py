"""The values of plain attributes. One that cannot be read counts as absent."""

import cmath
import math
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.core.path_data import NUMBER

FONT_SIZE = 16.0  # pixels, until a style says otherwise
UNNAMED_SIZE = 1000 + 1000j  # pixels; what percentages refer to in a file that names no page
PIXELS = {"pc": 16.0, "q": 96 / 101.6, **PIXELS_PER_UNIT}
DEGREES = {"deg": 1.0, "rad": 180 / math.pi, "grad": 0.9, "turn": 360.0}

_QUANTITY = re.compile(rf"\s*({NUMBER.pattern})([a-zA-Z%]*)\s*")
_CALL = re.compile(r"([a-zA-Z]++)\s*+\(([^()]*+)\)")
_ALIGNMENT = {"Min": 0.0, "Mid": 0.5, "Max": 1.0}
_LARGEST = 1e12  # pixels along a page, as in a grammar

_FIRST, _NEXT = rf"\s*+\(\s*+(?>{NUMBER.pattern})", rf"(?:\s*+,?\s*+(?>{NUMBER.pattern}))"
_STEP = (
    rf"(?:matrix{_FIRST}{_NEXT}{{5}}|(?:translate|scale){_FIRST}{_NEXT}?"
    rf"|rotate{_FIRST}(?:{_NEXT}{{2}})?|skew[XY]{_FIRST})\s*+\)\s*+"
)
_TRANSFORM = re.compile(rf"\s*+{_STEP}(?:,?\s*+{_STEP})*+")


@lru_cache(maxsize=4096)
def length(text: str | None, whole: float = 0) -> float | None:
    """A length in user units. `whole` is what 100% would be."""
    if not (text and (match := _QUANTITY.fullmatch(text))):
        return None
    factor = whole / 100 if match[2] == "%" else PIXELS.get(match[2].lower() or "px")
    return None if factor is None else float(match[1]) * factor


def point(x: str | None, y: str | None, viewport: complex) -> complex:
    return complex(length(x, viewport.real) or 0, length(y, viewport.imag) or 0)


@lru_cache(maxsize=256)
def share(text: str | None) -> float:
    """An opacity or a gradient's offset, from 0 to 1. It is 1 if absent."""
    value = length(text, 1)
    return 1.0 if value is None else min(max(value, 0.0), 1.0)


def degrees(text: str) -> float:
    match = _QUANTITY.fullmatch(text)
    return float(match[1]) * DEGREES.get(match[2], 1) if match else 0


def colour(text: str) -> tuple[str, float]:
    """A colour that is written `#rrggbb` or `rgba(r,g,b,a)`, as the former and an opacity."""
    if not text.startswith("rgba("):
        return text, 1.0
    *channels, alpha = text[5:-1].split(",")
    return "#{:02x}{:02x}{:02x}".format(*map(int, channels)), float(alpha)


def is_transform(text: str) -> bool:
    """Whether it is a valid `transform` attribute. Unlike the property, that takes no units."""
    return bool(_TRANSFORM.fullmatch(text))


def transform(text: str) -> Affine:
    """The map of a valid `transform` attribute."""
    whole = Affine()
    for name, operands in _CALL.findall(text):
        whole @= _step(name, [*map(float, NUMBER.findall(operands))])
    return whole


def inverse(move: Affine) -> Affine:
    area = (move.x.conjugate() * move.y).imag
    x, y = complex(move.y.imag, -move.x.imag), complex(-move.y.real, move.x.real)
    return Affine(0j, x / area, y / area) @ Affine(-move.origin)


def _step(name: str, values: list[float]) -> Affine:
    match name:
        case "matrix":
            return Affine(complex(*values[4:]), complex(*values[:2]), complex(*values[2:4]))
        case "translate":
            return Affine(complex(*values))
        case "scale":
            return Affine(0j, complex(values[0]), 1j * values[-1])
        case "rotate":
            turn, centre = cmath.rect(1, math.radians(values[0])), complex(*values[1:])
            return Affine(centre - turn * centre, turn, 1j * turn)
    slope = math.tan(math.radians(values[0]))
    return Affine(y=complex(slope, 1)) if name == "skewX" else Affine(x=complex(1, slope))


def page_size(root: Element) -> complex | None:
    """The pixels that the root's width, height and viewBox give, as far as any of them is there."""
    width, height = (length(root.get(key)) or 0 for key in ("width", "height"))
    if box := view_box(root):
        _, size = box
        width = width or height * size.real / size.imag or size.real
        height = height or width * size.imag / size.real
    return complex(width, height) if 0 < width < _LARGEST and 0 < height < _LARGEST else None


def viewport_size(element: Element, parent: Element, outer: complex) -> complex:
    """The size of a nested `svg` or a `symbol`. If a `use` is its parent, that may set it."""
    own = element.attrib | parent.attrib if parent.tag == "use" else element.attrib
    return point(own.get("width", "100%"), own.get("height", "100%"), outer)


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
