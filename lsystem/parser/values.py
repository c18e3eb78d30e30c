"""Parsing the values in a statement: measures, paint, labels, markup and path data.

They are checked strictly enough that they can go straight into an SVG.
"""

import re
from collections.abc import Collection
from xml.etree.ElementTree import Element, ParseError, fromstring

from lpipe.core import limits
from lpipe.core.markup import one_line, sanitise
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.lsystem.notation import FARTHEST
from lpipe.lsystem.parser.cursor import Cursor

FINEST = 1e-30  # page units; smaller numbers, once squared and multiplied, underflow to zero
LARGEST = 1e6  # page units; far larger arcs are mismeasured, and then crash the rasteriser

LABEL = re.compile(r"[^\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]+")  # as XML allows
_COLOUR = re.compile(r"#(?:[0-9a-fA-F]{3}){1,2}")
_GRADIENT = re.compile(r"url\(#([\w.-]+)\)")
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_DEEPEST = 2 * limits.NESTING  # what was carried from a picture lies inside further groups
_GAP = r"[ \t\r\n]*+"
_DIGITS = r"(?>(?:[0-9]*\.[0-9]+|[0-9]+)(?:[eE][-+]?[0-9]+)?)"
_COMMA = rf"{_GAP}(?:,{_GAP}(?=[-+.0-9]))?"
_VALUE = rf"[-+]?{_DIGITS}{_COMMA}"
_FLAG = rf"[01]{_COMMA}"
_OPERANDS = {
    "HhVv": _VALUE,
    "MmLlTt": _VALUE * 2,
    "SsQq": _VALUE * 4,
    "Cc": _VALUE * 6,
    "Aa": _VALUE * 3 + _FLAG * 2 + _VALUE * 2,
}
_COMMANDS = "|".join(f"[{letters}]{_GAP}(?>{values})+" for letters, values in _OPERANDS.items())
_PATH = re.compile(rf"{_GAP}(?=[Mm])(?>{_COMMANDS}|[Zz]{_GAP})+")


def unit(cursor: Cursor) -> str:
    return cursor.name(f"a unit ({', '.join(PIXELS_PER_UNIT)})", PIXELS_PER_UNIT.__contains__)


def one_of(names: Collection[str], cursor: Cursor) -> str:
    return cursor.name(" or ".join(map(repr, names)), names.__contains__)


def length(cursor: Cursor) -> float:
    return cursor.number(f"a length above 0, up to {FARTHEST:g}", lambda x: 0 < x <= FARTHEST)


def width(cursor: Cursor) -> float:
    return cursor.number(f"a width from 0 to {FARTHEST:g}", lambda x: 0 <= x <= FARTHEST)


def dashes(cursor: Cursor) -> tuple[float, ...]:
    lengths = [width(cursor)]
    while cursor.accept(","):
        lengths.append(width(cursor))
    return tuple(lengths)


def moderate(cursor: Cursor) -> float:
    return cursor.number(f"a number within {LARGEST:g} of 0", lambda x: abs(x) <= LARGEST)


def share(cursor: Cursor) -> float:
    return cursor.number("a number from 0 to 1", lambda x: 0 <= x <= 1)


def colour(cursor: Cursor) -> str:
    digits = cursor.string('a colour such as "#2d7a31"', _COLOUR.fullmatch)[1:].lower()
    return "#" + (digits if len(digits) == 6 else "".join(2 * digit for digit in digits))


def paint(cursor: Cursor, ids: Collection[str]) -> str | None:
    if cursor.accept("none"):
        return None
    if not cursor.text.startswith('"url', cursor.position):
        return colour(cursor)
    return cursor.string(
        'a gradient from the defs, such as "url(#dusk)"',
        lambda text: (link := _GRADIENT.fullmatch(text)) and link[1] in ids,
    )


def label(cursor: Cursor) -> str:
    return cursor.string("a name in double quotes", LABEL.fullmatch)


def markup(cursor: Cursor) -> str:
    """A shape's SVG elements. They may hold no ids, since they are written once for each copy."""
    position, text = cursor.position, "".join(map(one_line, _elements(cursor)))
    if ids_in(text):
        cursor.refuse("expected markup without ids; move what is referred to into 'defs'", position)
    return text


def definition(cursor: Cursor) -> str:
    return "\n".join(map(one_line, _elements(cursor)))


def ids_in(text: str) -> set[str]:
    """The ids in markup that `one_line` wrote, where a quote can only open or close a value."""
    return set(re.findall(r" id='([^']*)'", text))


def _elements(cursor: Cursor) -> list[Element]:
    position = cursor.position
    text = cursor.string("SVG elements in double quotes", lambda text: text.lstrip()[:1] == "<")
    try:
        root = fromstring(f"<g>{text}</g>")  # inside an element, no entity can be declared
    except (ParseError, ValueError):
        cursor.refuse("expected well-formed SVG elements, with no namespace prefixes", position)
    level = [root]
    for _ in range(_DEEPEST):
        level = [child for element in level for child in element]
    if level:
        cursor.refuse(f"the markup nests past the limit of {_DEEPEST}; ungroup it", position)
    for element in root.iter():
        element.attrib = {"xml:space" if k == _SPACE else k: v for k, v in element.items()}
    for tag, key in sanitise(root):
        what = f"this '{key}' on <{tag}>" if key else f"<{tag}>"
        cursor.refuse(f"markup may not hold {what}; remove it", position)
    return [*root] or cursor.refuse("expected at least one SVG element", position)


def path(cursor: Cursor) -> str:
    return cursor.string('SVG path data such as "M0 0L5 4L20 0Z"', _is_path)


def _is_path(data: str) -> bool:
    sizes = filter(None, map(float, re.findall(_DIGITS, data)))
    return bool(_PATH.fullmatch(data)) and all(FINEST <= size <= LARGEST for size in sizes)
