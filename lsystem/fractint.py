"""Reading a system from a Fractint `.l` file, as a grammar that draws what Fractint does.

Its turtle has two headings: one that `+ - |` turn and `F G` follow, and one that `\\ /` turn and
`D M` follow. It also counts through a palette. Ours does neither, so a system that needs them is
derived here, and the grammar holds only its last word.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple, NoReturn

import numpy as np

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar, Module, Modules, Rule, Start
from lpipe.lsystem.rewrite import derive

DIVISIONS = range(3, 51)  # of the full turn, that `Angle` may give
WITH_NUMBER = "\\/@C<>"
DEFAULT_ORDER = 2  # Fractint's own; the file has no statement for it
LISTED = 100  # names in one message
LONGEST_TRACED = 1_000_000  # symbols; following them in Python takes some seconds
TRACED = "Fractint's word of order {}, written out, since it uses more than our turtle has."
COLOURS = 256  # in the VGA palette
WHITE = 15  # Fractint's first colour

_COMMANDS = set(WITH_NUMBER + "+-|![]")
_SILENCED = {"&": "a", "^": "b"}  # these pitch our turtle, and mean nothing to Fractint's
_STATEMENT = re.compile(r"(AXIOM|ANGLE)(?:[\s=]+|$)(.*)|(\S)(?:\s*=|\s+|$)(.*)")
_TOKEN = re.compile(rf"([{re.escape(WITH_NUMBER)}])([IQ]{{0,2}})([0-9.]*)|(\S)")
_ORDER = re.compile(r"\s*(?:(?:use|try)\s+)?order\s*[=:]?\s*([0-9]{1,9})\s*", re.IGNORECASE)


@dataclass(frozen=True)
class FractintSystem:
    """A system in Fractint's own symbols, in capitals. A command's number is its argument."""

    division: int  # the parts of a full turn
    axiom: Modules
    rules: dict[str, Modules] = field(default_factory=dict)
    order: int = DEFAULT_ORDER
    notes: tuple[str, ...] = ()


class _Line(NamedTuple):
    number: int
    code: str
    comment: str

    def refuse(self, message: str) -> NoReturn:
        raise Refusal(f"line {self.number}: {message}")


def read_system(text: str, name: str | None = None) -> FractintSystem:
    """The system of that name, or else the only one. A comment `; order 4` gives its order."""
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


def _system(lines: list[_Line]) -> FractintSystem:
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
    clauses = re.split(r"[,.;()\n]", "\n".join(notes))  # prose may mention an order too
    order = next(filter(None, map(_ORDER.fullmatch, clauses)), None)
    return FractintSystem(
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


def _word(line: _Line, text: str) -> Modules:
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
    """A command's number, which is 0 if missing. Q takes its square root, and I its inverse."""
    value = float("0" + ".".join(digits.split(".")[:2]))
    value = math.sqrt(value) if "Q" in prefix else value
    return 1 / value if "I" in prefix and value else value


def fractint_grammar(system: FractintSystem) -> Grammar:
    words = system.axiom, *system.rules.values()
    used = {module.symbol for word in words for module in word}
    grammar = Grammar(
        system.axiom,
        tuple(Rule(s, word, ("n",) * (s in WITH_NUMBER)) for s, word in system.rules.items()),
        system.order,
        360 / system.division,
        Start(heading=0),
        draw="".join(sorted(used & set("FD"))) or "F",
        move="".join(sorted(used & set("GM"))) or "G",
        notes=system.notes,
        steps_grow=True,
    )
    is_free = bool(used & set("DM"))
    if (
        used & set("<>")
        or system.rules.keys() & _COMMANDS
        or (is_free and used & set("FG"))
        or (not is_free and system.division % 2 and used >= set("|!"))  # its | does not mirror
    ):
        axiom, note = tuple(_traced(grammar, system.division)), TRACED.format(system.order)
        return Grammar(axiom, start=grammar.start, notes=(*system.notes, note))

    def ours(word: Modules) -> Modules:
        return tuple(filter(None, (_translated(m, system.division, is_free) for m in word)))

    rules = (Rule(_SILENCED.get(s, s), ours(word)) for s, word in system.rules.items())
    return replace(grammar, axiom=ours(system.axiom), rules=tuple(rules))


def _translated(module: Module, division: int, is_free: bool) -> Module | None:
    """Our module for one of Fractint's, or None for a turn of a heading that no step follows."""
    match module.symbol, module.arguments:
        case "+" | "-" | "|", _ if is_free:
            return None
        case "\\" | "/", degrees:
            return Module("+" if module.symbol == "\\" else "-", degrees) if is_free else None
        case "|", _ if division % 2:
            return Module("-", (division // 2 * 360 / division,))
        case "!", _:
            return Module("/", (180,))
        case "@", factor:
            return Module("*", factor)
        case "C", [float(number)]:
            return _paint(number)
    return Module(_SILENCED.get(module.symbol, module.symbol))


@dataclass
class _FractintTurtle:
    """The state of Fractint's turtle, and that of ours. Headings are in degrees to the left."""

    stepped: float = 0
    free: float = 0
    sense: int = 1
    colour: int = WHITE
    size: float = 1
    our_heading: float = 0
    our_colour: int = WHITE


def _traced(grammar: Grammar, division: int) -> Iterator[Module]:
    word = derive(grammar, np.random.default_rng(0))
    limits.require_within(len(word), LONGEST_TRACED, "symbols in such a system", "lower its order")
    turtle, stack, numbers = _FractintTurtle(), [], iter(word.arguments.tolist())
    for symbol, arity in map(word.alphabet.__getitem__, word.codes.tolist()):
        if symbol in "FGDM":
            yield from _step(turtle, symbol)
        elif symbol == "[":
            stack.append(replace(turtle))
            yield Module(symbol)
        elif symbol == "]":
            turtle = stack.pop()
            yield Module(symbol)
        else:
            _obey(turtle, symbol, next(numbers) if arity else 0, division)


def _step(turtle: _FractintTurtle, symbol: str) -> Iterator[Module]:
    heading = turtle.stepped if symbol in "FG" else turtle.free
    if heading != turtle.our_heading:
        yield Module("+", (round((heading - turtle.our_heading) % 360, 12),))
    if turtle.colour != turtle.our_colour:
        yield _paint(turtle.colour)
    turtle.our_heading, turtle.our_colour = heading, turtle.colour
    yield Module("F" if symbol in "FD" else "f", () if turtle.size == 1 else (turtle.size,))


def _obey(turtle: _FractintTurtle, symbol: str, number: float, division: int) -> None:
    sense = turtle.sense if symbol in "+\\" else -turtle.sense
    match symbol:
        case "+" | "-":
            turtle.stepped += sense * 360 / division
        case "\\" | "/":
            turtle.free += sense * number
        case "|":
            turtle.stepped -= division // 2 * 360 / division
        case "!":
            turtle.sense = -turtle.sense
        case "@":
            turtle.size *= number
        case "C":
            turtle.colour = int(number) % COLOURS
        case "<":  # counting skips 0, the background
            turtle.colour = (turtle.colour + int(number)) % COLOURS or 1
        case ">":
            turtle.colour = (turtle.colour - int(number)) % COLOURS or COLOURS - 1


def _paint(number: float) -> Module:
    return Module("'", _vga()[int(number) % COLOURS])


@cache
def _vga() -> list[tuple[float, ...]]:
    """The VGA card's 256 colours, with black and white exchanged, as for paper."""
    colours = [[42 * (n >> bit & 1) + 21 * (n >> 3) for bit in (2, 1, 0)] for n in range(16)]
    colours[6][1] //= 2  # brown
    colours[0], colours[WHITE] = colours[WHITE], colours[0]
    colours += [
        [grey] * 3 for grey in (0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63)
    ]
    for high, lows in (63, (0, 31, 45)), (28, (0, 14, 20)), (16, (0, 8, 11)):
        for low in lows:  # a ring of 24 hues, from blue through red and green
            wave = np.interp(range(24), [0, 4, 12, 16], [low, high, high, low]).round().astype(int)
            colours += np.column_stack([wave, np.roll(wave, 8), np.roll(wave, 16)]).tolist()
    colours += [[0, 0, 0]] * 8
    return [tuple(round(level * 255 / 63) for level in colour) for colour in colours]
