"""Reading one named system from a Fractint `.l` file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple, NoReturn

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Module

DIVISIONS = range(3, 51)  # of the full turn, that `Angle` may give
WITH_NUMBER = "\\/@C<>"
DEFAULT_ORDER = 2  # Fractint's own; the file has no statement for it
LISTED = 100  # names in one message

_STATEMENT = re.compile(r"(AXIOM|ANGLE)(?:[\s=]+|$)(.*)|(\S)(?:\s*=|\s+|$)(.*)")
_TOKEN = re.compile(rf"([{re.escape(WITH_NUMBER)}])([IQ]{{0,2}})([0-9.]*)|(\S)")
_ORDER = re.compile(r"\border\s*[=:]?\s*([0-9]{1,9})\b", re.IGNORECASE)


@dataclass(frozen=True)
class System:
    """In Fractint's own symbols, as capitals. Those that take a number have it as an argument."""

    division: int
    axiom: tuple[Module, ...]
    rules: dict[str, tuple[Module, ...]] = field(default_factory=dict)
    order: int = DEFAULT_ORDER
    notes: tuple[str, ...] = ()


class _Line(NamedTuple):
    number: int
    code: str
    comment: str

    def refuse(self, message: str) -> NoReturn:
        raise Refusal(f"line {self.number}: {message}")


def read_system(text: str, name: str | None = None) -> System:
    """The named one, or else the only one. A comment such as `; order 4` gives its order."""
    entries = dict(reversed([*_entries(text)]))  # of two with one name, the first counts
    names = [*reversed(entries)]
    if not names:
        raise Refusal("it holds no Fractint system; expected a name and '{', then Angle and Axiom")
    wanted = [each for each in names if name is None or each.lower() == name.lower()]
    if len(wanted) == 1 or (wanted and name):
        return _system(entries[wanted[0]])
    cause = f"it has no system called {name!r}" if name else f"it holds {len(names)} systems"
    offered = (get_close_matches(name or "", names) or names)[:LISTED]
    listing = " ".join(each if each.isprintable() else ascii(each) for each in offered)
    raise Refusal(f"{cause}; after the file's name put a colon and one of: {listing}")


def _entries(text: str) -> Iterator[tuple[str, list[_Line]]]:
    """Each name with its lines, of which the last is `}` unless that is missing."""
    lines: list[_Line] | None = None
    for number, row in enumerate(re.split(r"\r*\n|\r", text.partition("\x1a")[0]), 1):  # DOS's end
        code, _, comment = row.partition(";")
        if "{" in code and (lines is None or re.fullmatch(r"\s*[^\s=]+\s*\{\s*", code)):
            heading, _, code = code.partition("{")
            name, lines = "".join(heading.split()[:1]), []
            if name.lower() not in ("", "comment"):
                yield name, lines
        if lines is not None:
            closes = code.count("}") > code.count("{")
            code = code.rpartition("}")[0] if closes else code
            lines.append(_Line(number, code.strip().upper(), comment.strip()))
            if closes:
                lines.append(_Line(number, "}", ""))
                lines = None


def _system(lines: list[_Line]) -> System:
    *body, last = lines
    if last.code != "}":
        lines[0].refuse("this system does not end; close it with '}'")
    parts: dict[str, tuple[_Line, str]] = {}
    for line in filter(lambda line: line.code, body):
        match = _STATEMENT.fullmatch(line.code) or line.refuse(
            f"{line.code[:20]!r} is no statement; expected Angle, Axiom or a rule such as F=F+F"
        )
        key = match[1] or match[3]
        earlier = parts[key][1] if match[3] in parts else ""  # a letter's rules are joined
        parts[key] = line, earlier + (match[2] or match[4] or "")
    for keyword in {"ANGLE", "AXIOM"} - parts.keys():
        lines[0].refuse(f"this system has no {keyword.title()}; add one")
    notes = tuple(line.comment for line in body if line.comment)
    order = _ORDER.search("\n".join(notes))
    return System(
        _division(*parts.pop("ANGLE")),
        _word(*parts.pop("AXIOM")),
        {letter: _word(*part) for letter, part in parts.items()},
        int(order[1]) if order else DEFAULT_ORDER,
        tuple(note for note in notes if not _ORDER.fullmatch(note)),
    )


def _division(line: _Line, text: str) -> int:
    if not (match := re.fullmatch(r"([0-9]{1,9})(\.0*)?", text)) or int(match[1]) not in DIVISIONS:
        line.refuse(
            f"Angle is {text[:20]!r}; expected the number of parts in a full turn, "
            f"from {DIVISIONS[0]} to {DIVISIONS[-1]}"
        )
    return int(match[1])


def _word(line: _Line, text: str) -> tuple[Module, ...]:
    modules, depth = [], 0
    for command, prefix, digits, letter in _TOKEN.findall(text):
        depth += (letter == "[") - (letter == "]")
        if depth < 0:
            break  # as Fractint does
        modules.append(Module(letter) if letter else Module(command, (_number(prefix, digits),)))
    if depth > 0:
        line.refuse("a '[' is not closed; add its ']'")
    return tuple(modules)


def _number(prefix: str, digits: str) -> float:
    """After Q, its square root, and after I its inverse. No number at all is 0."""
    value = float("0" + ".".join(digits.split(".")[:2]))
    value = math.sqrt(value) if "Q" in prefix else value
    return 1 / value if "I" in prefix and value else value
