"""Typeset text as plain characters, and finding things outside parentheses."""

import re
import unicodedata
from collections.abc import Iterator

LOOKALIKES = {
    **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-"),
    **dict.fromkeys("\N{ASTERISK OPERATOR}\N{MULTIPLICATION SIGN}·\N{DOT OPERATOR}", "*"),
    **dict.fromkeys("\N{LOGICAL AND}\N{MODIFIER LETTER CIRCUMFLEX ACCENT}", "^"),
    **dict.fromkeys("\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}\N{PRIME}", "'"),
    **dict.fromkeys("\N{FRACTION SLASH}\N{DIVISION SLASH}÷", "/"),
    "\N{EM DASH}": "--",  # what word processors make of two hyphens
    "\N{DIVIDES}": "|",
    "\N{SET MINUS}": "\\",
    "\N{TILDE OPERATOR}": "~",
}
_PLAIN = str.maketrans(
    {
        **LOOKALIKES,
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("◦º˚∘", "°"),
        **dict.fromkeys("⟶↦⟼⇒⟹➔➝➞\uf0e0", "→"),  # the last is Word's own
        **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a", ""),
        **{"≤": "<=", "≥": ">=", "≠": "!=", "²": "^2", "³": "^3"},
    }
)
_SUBSCRIPT = re.compile(r"([₀-₉ₐ-ₜᵢ-ᵥⱼ]+)|(?<=\w)_\{(\w+)\}")
_BRACKETING = re.compile(r'"(?:[^"\\]|\\.)"|[()]')


def plain(text: str) -> str:
    """The text with ASCII for typeset signs, `→` for any arrow, and `F_1` for a subscript."""
    text = _SUBSCRIPT.sub(lambda found: f"_{found[1] or found[2]}", text).translate(_PLAIN)
    return unicodedata.normalize("NFKC", text).translate(_PLAIN)


def lines_of(text: str) -> list[str]:
    return re.split(r"\r*\n|\r", text)


def masked(text: str) -> str:
    """The text with NUL for whatever is inside parentheses, or is one character in quotes."""
    parts, depth, start = [], 0, 0
    for found in _BRACKETING.finditer(text):
        between, sign = text[start : found.start()], found[0]
        parts.append("\0" * len(between) if depth else between)
        depth -= sign == ")" and depth > 0
        parts.append("\0" * len(sign) if depth or len(sign) > 1 else sign)
        depth, start = depth + (sign == "("), found.end()
    return "".join(parts) + ("\0" * (len(text) - start) if depth else text[start:])


def split(text: str, separator: str | re.Pattern[str], most: int = 0) -> list[str]:
    """The stripped pieces between separators outside parentheses, with at most so many cuts."""
    pieces, start = [], 0
    for found in outside(text, separator):
        pieces.append(text[start : found.start()].strip())
        start = found.end()
        if len(pieces) == most:
            break
    return [*pieces, text[start:].strip()]


def outside(text: str, pattern: str | re.Pattern[str]) -> Iterator[re.Match[str]]:
    """The matches that lie outside parentheses."""
    return re.finditer(pattern, masked(text))
