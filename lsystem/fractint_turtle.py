"""A Fractint system as a grammar that draws what Fractint does.

Its turtle has two headings: one that `+ - |` turn and `F G` follow, and one that `\\ /` turn and
`D M` follow. It also counts through a palette. Ours does neither, so a system that needs them is
derived here, and the grammar holds only its last word.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core import limits
from lpipe.lsystem.fractint import WITH_NUMBER, System
from lpipe.lsystem.grammar import Grammar, Module, Rule, Start
from lpipe.lsystem.rewrite import derive

LONGEST_TRACED = 1_000_000  # symbols; following them in Python takes some seconds
TRACED = "Fractint's word of order {}, written out, since it uses more than our turtle has."
WHITE = 15  # Fractint's first colour

_COMMANDS = set(WITH_NUMBER + "+-|![]")
_SILENCED = {"&": "a", "^": "b"}  # these pitch our turtle, and mean nothing to Fractint's


def grammar_of(system: System) -> Grammar:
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

    def ours(word: tuple[Module, ...]) -> tuple[Module, ...]:
        return tuple(filter(None, (_translated(m, system.division, is_free) for m in word)))

    rules = (Rule(_SILENCED.get(s, s), ours(word)) for s, word in system.rules.items())
    return replace(grammar, axiom=ours(system.axiom), rules=tuple(rules))


def _translated(module: Module, division: int, is_free: bool) -> Module | None:
    """None for a turn of the heading that nothing follows."""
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
class _Turtle:
    """Fractint's, with headings in degrees to the left; and how ours stands meanwhile."""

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
    turtle, stack, numbers = _Turtle(), [], iter(word.arguments.tolist())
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


def _step(turtle: _Turtle, symbol: str) -> Iterator[Module]:
    heading = turtle.stepped if symbol in "FG" else turtle.free
    if heading != turtle.our_heading:
        yield Module("+", (round((heading - turtle.our_heading) % 360, 12),))
    if turtle.colour != turtle.our_colour:
        yield _paint(turtle.colour)
    turtle.our_heading, turtle.our_colour = heading, turtle.colour
    yield Module("F" if symbol in "FD" else "f", () if turtle.size == 1 else (turtle.size,))


def _obey(turtle: _Turtle, symbol: str, number: float, division: int) -> None:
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
            turtle.colour = int(number) % len(_PALETTE)
        case "<":  # counting skips 0, the background
            turtle.colour = (turtle.colour + int(number)) % len(_PALETTE) or 1
        case ">":
            turtle.colour = (turtle.colour - int(number)) % len(_PALETTE) or len(_PALETTE) - 1


def _paint(number: float) -> Module:
    return Module("'", _PALETTE[int(number) % len(_PALETTE)])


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


_PALETTE = _vga()
