"""Reading colours and path data, strictly enough that they can go into an SVG as they are."""

import re

from lpipe.lsystem.cursor import Cursor

FINEST = 1e-30  # page units; smaller numbers, once squared and multiplied, underflow to zero
LARGEST = 1e6  # page units; far larger arcs are mismeasured, and then crash the rasteriser

_COLOUR = re.compile(r"#(?:[0-9a-fA-F]{3}){1,2}")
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


def colour(cursor: Cursor) -> str:
    digits = cursor.string('a colour such as "#2d7a31"', _COLOUR.fullmatch)[1:].lower()
    return "#" + (digits if len(digits) == 6 else "".join(2 * digit for digit in digits))


def colour_or_none(cursor: Cursor) -> str | None:
    return None if cursor.accept("none") else colour(cursor)


def path(cursor: Cursor) -> str:
    return cursor.string('SVG path data such as "M0 0L5 4L20 0Z"', _is_path)


def _is_path(data: str) -> bool:
    sizes = filter(None, map(float, re.findall(_DIGITS, data)))
    return bool(_PATH.fullmatch(data)) and all(FINEST <= size <= LARGEST for size in sizes)
