"""Plants as grammars: a rule for each organ, and shared rules that grow and draw them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from lpipe.inference.plant.internodes import Internode, internodes_of
from lpipe.inference.plant.laws import Law, Loss, allometry_of, laws_of, losses_of
from lpipe.inference.plant.rates import History
from lpipe.inference.plant.rhythm import Apex, apex_of, pooled
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.parse import parse
from lpipe.vision.plant.organs import BASE, Plant

CENTRE = 0.5 + 0.5j  # of the first pixel, on the page

TAPER = """
# I(l,a,b) is an internode, l pixels long, that tapers from width a to width b.
I(l,a,b) if l > 1 and abs(a-b) > 1+(a+b)/40 -> I(l/2,a,(a+b)/2) I(l/2,(a+b)/2,b)
I(l,a,b) if l > 0 -> !((a+b)/2) F(l)
"""
_STILL = "# O({n}) is an organ, as organs.csv numbers it. Its first turn is its insertion angle."
_GROWTH = """
# B({n},born,change,rate,mature) is an organ's bud. The organ lengthens steadily from its birth,
# and after the change by rate times its length in the last frame. G has that size, s.
# O({n},m,g,w) is the organ as organs.csv numbers it: m scales its mature part, g its growing
# part, and w its width.
B({n},born,change,rate,mature) if time > born -> \
G({n},max(0,1+rate*(max(time,change)-last))*min(1,(time-born)/(change-born)),mature)
G({n},s,mature) if s > mature -> O({n},1,(s-mature)/(1-mature),s^allometry)
G({n},s,mature) if s > 0 -> O({n},s/mature,0,s^allometry)
"""
_LOSS = """
# L({n},born,seen,gone) is a leaf that grew until it was last seen, and was then covered or shed.
L({n},born,seen,gone) if time > born and time < gone -> G({n},min(1,(time-born)/(seen-born)),0)
"""
_APEX = """
# A(t,d,round) is an apex, which makes an organ at time t and another every plastochron: round a
# rosette, or else on alternate sides within d pixels of the tip. N(l) is a new organ.
A(t,d,round) if time > t and round -> +(divergence) [N(elongation*(time-t))] A(t+plastochron,d,1)
A(t,d,round) if time > t -> \
/(180) [f(-d*(time-t)/(time-last)) +(divergence) N(elongation*(time-t))] A(t+plastochron,d,0)
N(l) if l > full_length -> N(full_length)
N(l) -> I(0.6*l,girth*l/4,girth*l) I(0.3*l,girth*l,girth*l/4)
"""


@dataclass(frozen=True)
class Look:
    """The photo's size in pixels, and its plants' colour."""

    width: int
    height: int
    colour: str

    def heading(self, base: complex) -> str:
        """A grammar's first lines."""
        at = base + CENTRE
        page = f'page {self.width} {self.height}\npen "{self.colour}"'
        return f"lsys 1\n{page}\nstart {at.real:.1f} {at.imag:.1f}"


@dataclass(frozen=True)
class Growth:
    """A plant in its last frame, and how it grows."""

    plant: Plant
    laws: dict[int, Law]
    allometry: float
    apex: Apex | None
    losses: list[Loss]

    @property
    def rate(self) -> float:
        """The mean relative rate of the organs at its base."""
        return float(np.mean([self.laws[number].rate for number in _axes(self.plant)]))


def growth_of(history: History) -> Growth:
    laws = laws_of(history := history.padded)
    apex = apex_of(history, laws)
    return Growth(history.states[-1], laws, allometry_of(history), apex, losses_of(history))


def word_of(plants: Sequence[Plant]) -> str:
    """Their internodes, with each organ in brackets."""
    return _placed(plants, [_nested(plant) for plant in plants])


def still_grammar(plants: Sequence[Plant], look: Look) -> Grammar:
    bodies, rules = [], []
    for key, plant in _keyed(plants):
        bodies.append("".join(f"[O({key}{number})]" for number in _axes(plant)))
        for number, internodes in internodes_of(plant).items():
            parts = (
                _internode(part) + "".join(f"[O({key}{n})]" for n in part.branches)
                for part in internodes
            )
            rules.append(f"O({_names(key)}) if {_is(key, number)} -> {' '.join(parts)}")
    lines = [look.heading(plants[0].base), _STILL.format(n=_names(key))]
    return annotated([*lines, f"axiom {_placed(plants, bodies)}", *rules, TAPER])


def growth_grammar(growths: Sequence[Growth], last: float, unit: str, look: Look) -> Grammar:
    """`last` is the time of the last frame, and `unit` says how time is counted."""
    plants = [growth.plant for growth in growths]
    keys = [key for key, _ in _keyed(plants)]
    rhythms = [growth.apex.rhythm for growth in growths if growth.apex]
    numbers = {"allometry": float(np.median([growth.allometry for growth in growths]))}
    numbers |= asdict(pooled(rhythms)) if rhythms else {}
    lines = [
        look.heading(plants[0].base),
        f"# The time is in {unit}.",
        f"let time = {_time(last)} grows\nlet last = {_time(last)}",
        *(f"let {name} = {_figures(value, 4)}" for name, value in numbers.items()),
        f"axiom {_placed(plants, [*map(_seedling, keys, growths)])}",
        _GROWTH.format(n=_names(keys[0])),
        _LOSS.format(n=_names(keys[0])) if any(growth.losses for growth in growths) else "",
        _APEX if rhythms else "",
        *(rule for key, growth in zip(keys, growths, strict=True) for rule in _rules(key, growth)),
        TAPER,
    ]
    return annotated(lines)


def annotated(lines: Sequence[str]) -> Grammar:
    """The grammar of these lines, which keeps their comments as its notes."""
    text = "\n".join(lines)
    notes = tuple(line[2:] for line in text.splitlines() if line.startswith("# "))
    return replace(parse(text), notes=notes)


def is_plant(grammar: Grammar) -> bool:
    """Whether it is made of tapering internodes, as every grammar of a photo is."""
    return any((r.predecessor, r.parameters) == ("I", ("l", "a", "b")) for r in grammar.rules)


def _seedling(key: str, growth: Growth) -> str:
    buds, apex = "".join(_bud(key, n, growth) for n in _axes(growth.plant)), growth.apex
    for loss in growth.losses:
        when = ",".join(map(_time, (loss.born, loss.seen, loss.gone)))
        buds += f"[L({key}{loss.plant.organs[0].number},{when})]"
    if not apex or apex.bearer != BASE:
        return buds
    winding = " /(180)" * apex.is_clockwise
    return f"{buds}[{_turn(round(apex.heading))}{winding} A({_time(apex.due)},0,1)]"


def _rules(key: str, growth: Growth) -> Iterator[str]:
    zones = {number: law.zone for number, law in growth.laws.items()}
    lost = (item for loss in growth.losses for item in internodes_of(loss.plant).items())
    for number, internodes in (*internodes_of(growth.plant, zones).items(), *lost):
        parts = [
            _internode(part, "*m" if part.is_mature else "*g", "*w")
            + "".join(_bud(key, branch, growth) for branch in part.branches)
            for part in internodes
        ]
        if growth.apex and growth.apex.bearer == number:
            tip = f"{internodes[-1].length:g}*{'gm'[internodes[-1].is_mature]}"
            parts.append(f"A({_time(growth.apex.due)},{tip},0)")
        yield f"O({_names(key)},m,g,w) if {_is(key, number)} -> {' '.join(parts)}"


def _bud(key: str, number: int, growth: Growth) -> str:
    law = growth.laws[number]
    when = f"{_time(law.born)},{_time(law.change)}"
    return f"[B({key}{number},{when},{_figures(round(law.rate, 4), 3)},{round(law.mature, 2):g})]"


def _nested(plant: Plant) -> str:
    words: dict[int, str] = {}
    for number, internodes in reversed(internodes_of(plant).items()):
        parts = (_internode(p) + "".join(map(words.pop, p.branches)) for p in internodes)
        words[number] = f"[{''.join(parts)}]"
    return "".join(words[number] for number in _axes(plant))


def _placed(plants: Sequence[Plant], bodies: Sequence[str]) -> str:
    """The first plant stands at the start, and each other is reached by two moves."""
    offsets = (plant.base - plants[0].base for plant in plants[1:])
    others = (
        f"[-f({offset.real:.1f})+f({-offset.imag:.1f}){body}]"
        for offset, body in zip(offsets, bodies[1:], strict=True)
    )
    return bodies[0] + "".join(others)


def _internode(part: Internode, longer: str = "", wider: str = "") -> str:
    foot, head = part.widths
    return f"{_turn(part.turn)}I({part.length:g}{longer},{foot:g}{wider},{head:g}{wider})"


def _turn(degrees: int) -> str:
    return f"{'-+'[degrees > 0]}({abs(degrees)})" if degrees else ""


def _axes(plant: Plant) -> list[int]:
    return sorted(organ.number for organ in plant.organs if organ.parent == BASE)


def _keyed(plants: Sequence[Plant]) -> list[tuple[str, Plant]]:
    """Where there are several plants, a plant's number goes before its organ's."""
    return [(f"{p}," if len(plants) > 1 else "", plant) for p, plant in enumerate(plants, 1)]


def _names(key: str) -> str:
    return "p,n" if key else "n"


def _is(key: str, number: int) -> str:
    return f"p == {key[:-1]} and n == {number}" if key else f"n == {number}"


def _time(time: float) -> str:
    return np.format_float_positional(time, 7, trim="-")


def _figures(value: float, count: int) -> str:
    return np.format_float_positional(value, count, fractional=False, trim="-")
