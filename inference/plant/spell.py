"""Plants as grammars: a rule for each organ, and shared rules that grow and draw them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import reduce
from operator import and_
from typing import TypeAlias

import numpy as np

from lpipe.core.paint import Page, Pen
from lpipe.inference.plant.internodes import Internode, internodes_of
from lpipe.inference.plant.laws import Law, Loss, allometry_of, laws_of, losses_of
from lpipe.inference.plant.rates import History
from lpipe.inference.plant.rhythm import Apex, apex_of, pooled
from lpipe.lsystem.build import (
    MIRROR,
    Symbolic,
    apply,
    branch,
    joined,
    module,
    rule,
    turn,
    variables,
)
from lpipe.lsystem.grammar import Grammar, Modules, Number, Rule, Start
from lpipe.lsystem.notation import significant
from lpipe.lsystem.write import unquoted
from lpipe.vision.plant.organs import BASE, Plant

Key: TypeAlias = Mapping[str, int]  # the parameter that tells several plants apart, if any

CENTRE = 0.5 + 0.5j  # of the first pixel, on the page

# The notes that a grammar file has on each group of rules.
_TAPER = "I(l,a,b) is an internode, l pixels long, that tapers from width a to width b."
_STILL = "O({n}) is an organ, as organs.csv numbers it. Its first turn is its insertion angle."
_GROWTH = """\
B({n},born,change,rate,mature) is an organ's bud. The organ lengthens steadily from its birth,
and after the change by rate times its length in the last frame. G has that size, s.
O({n},m,g,w) is the organ as organs.csv numbers it: m scales its mature part, g its growing
part, and w its width."""
_LOSS = (
    "L({n},born,seen,gone) is a leaf that grew until it was last seen, "
    "and was then covered or shed."
)
_APEX = """\
A(t,d,round) is an apex, which makes an organ at time t and another every plastochron: round a
rosette, or else on alternate sides within d pixels of the tip. N(l) is a new organ."""


@dataclass(frozen=True)
class Look:
    """The photo's size in pixels, and its plants' colour."""

    width: int
    height: int
    colour: str


@dataclass(frozen=True)
class GrowthModel:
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


def growth_of(history: History) -> GrowthModel:
    laws = laws_of(history := history.padded)
    apex = apex_of(history, laws)
    return GrowthModel(history.states[-1], laws, allometry_of(history), apex, losses_of(history))


def word_of(plants: Sequence[Plant]) -> str:
    """The plants' internodes, with each organ in brackets."""
    return unquoted(_placed(plants, [_nested(plant) for plant in plants]))


def still_grammar(plants: Sequence[Plant], look: Look) -> Grammar:
    """The grammar of one photo."""
    keys, bodies, rules = _keys(len(plants)), [], []
    for key, plant in zip(keys, plants, strict=True):
        organs = {o.number: branch(module("O", *key.values(), o.number)) for o in plant.organs}
        bodies.append(joined(*map(organs.__getitem__, _axes(plant))))
        for number, internodes in internodes_of(plant).items():
            parts = (joined(_internode(p), *(organs[n] for n in p.branches)) for p in internodes)
            rules.append(rule(module("O", *key, "n"), *parts, when=_is_organ(key, number)))
    note = _STILL.format(n=",".join([*keys[0], "n"]))
    return plant_grammar(look, plants[0].base, [note], [], _placed(plants, bodies), rules)


def growth_grammar(growths: Sequence[GrowthModel], last: float, unit: str, look: Look) -> Grammar:
    """The grammar of a sequence, whose last frame is at the time `last`, counted in `unit`."""
    plants, keys = [growth.plant for growth in growths], _keys(len(growths))
    organ = [*keys[0], "n"]
    shared = {"allometry": float(np.median([growth.allometry for growth in growths]))}
    notes, rules = [f"The time is in {unit}.", _GROWTH], _bud_rules(organ)
    if any(growth.losses for growth in growths):
        notes.append(_LOSS)
        rules.append(_loss_rule(organ))
    if rhythms := [growth.apex.rhythm for growth in growths if growth.apex]:
        shared |= asdict(pooled(rhythms))
        notes.append(_APEX)
        rules += _apex_rules()
    for key, growth in zip(keys, growths, strict=True):
        rules += _organ_rules(key, growth)
    notes = [note.format(n=",".join(organ)) for note in notes]
    numbers = clock(_time(last)) + [Number(k, significant(v, 4)) for k, v in shared.items()]
    axiom = _placed(plants, [*map(_seedling, keys, growths)])
    return plant_grammar(look, plants[0].base, notes, numbers, axiom, rules)


def plant_grammar(
    look: Look,
    base: complex,
    notes: Sequence[str],
    numbers: Sequence[Number],
    axiom: Modules,
    rules: Sequence[Rule],
) -> Grammar:
    """A grammar on the photo's page that starts at `base`, with the rules that draw internodes."""
    at = complex(base + CENTRE)
    return Grammar(
        axiom,
        (*rules, *_internode_rules()),
        start=Start(complex(round(at.real, 1), round(at.imag, 1))),
        page=Page(float(look.width), float(look.height)),
        pen=Pen(look.colour),
        numbers=tuple(numbers),
        notes=tuple(line for note in (*notes, _TAPER) for line in note.splitlines()),
    )


def clock(last: float) -> list[Number]:
    """The named numbers `time`, which is drawn, and `last`, both at the last frame."""
    return [Number("time", last, grows=True), Number("last", last)]


def is_plant(grammar: Grammar) -> bool:
    """Whether it has a rule for internodes, as every grammar of a photo has.

    Rules are compared by their modules alone, so that their numbers and names may be edited.
    """

    def form(each: Rule) -> tuple[object, ...]:
        successor = ((part.symbol, len(part.arguments)) for part in each.successor)
        return each.predecessor, len(each.parameters), *successor

    return not {*map(form, _internode_rules())}.isdisjoint(map(form, grammar.rules))


def _internode_rules() -> list[Rule]:
    """An internode is halved until each piece is even enough to be drawn at one width."""
    length, foot, head = variables("l a b")
    whole, middle = module("I", length, foot, head), (foot + head) / 2
    halves = module("I", length / 2, foot, middle), module("I", length / 2, middle, head)
    tapers = apply("abs", foot - head) > 1 + (foot + head) / 40
    return [
        rule(whole, *halves, when=(length > 1) & tapers),
        rule(whole, module("!", middle), module("F", length), when=length > 0),
    ]


def _bud_rules(organ: Sequence[str]) -> list[Rule]:
    """`organ` has the parameters that say which organ a module is."""
    time, born, change, rate, mature, size = variables("time born change rate mature s")
    late = apply("max", 0, 1 + rate * (apply("max", time, change) - "last"))
    early = apply("min", 1, (time - born) / (change - born))
    bud, sized = module("B", *organ, born, change, rate, mature), module("G", *organ, size, mature)
    stretch, width = (size - mature) / (1 - mature), size ** Symbolic("allometry")
    return [
        rule(bud, module("G", *organ, late * early, mature), when=time > born),
        rule(sized, module("O", *organ, 1, stretch, width), when=size > mature),
        rule(sized, module("O", *organ, size / mature, 0, width), when=size > 0),
    ]


def _loss_rule(organ: Sequence[str]) -> Rule:
    time, born, seen, gone = variables("time born seen gone")
    leaf = module("G", *organ, apply("min", 1, (time - born) / (seen - born)), 0)
    return rule(module("L", *organ, born, seen, gone), leaf, when=(time > born) & (time < gone))


def _apex_rules() -> list[Rule]:
    time, due, zone, is_round, length, girth = variables("time t d round l girth")
    apex, later = module("A", due, zone, is_round), due + "plastochron"
    organ, aside = module("N", Symbolic("elongation") * (time - due)), turn("divergence")
    back = module("f", -zone * (time - due) / (time - "last"))
    in_rosette = aside, branch(organ), module("A", later, zone, 1)
    on_stem = (MIRROR,), branch(back, aside, organ), module("A", later, zone, 0)
    width = girth * length
    blade = module("I", 0.6 * length, width / 4, width), module("I", 0.3 * length, width, width / 4)
    return [
        rule(apex, *in_rosette, when=(time > due) & is_round),
        rule(apex, *on_stem, when=time > due),
        rule(module("N", length), module("N", "full_length"), when=length > "full_length"),
        rule(module("N", length), *blade),
    ]


def _seedling(key: Key, growth: GrowthModel) -> Modules:
    """What stands at a plant's base: buds, lost leaves, and a rosette's apex."""
    parts = [_bud(key, number, growth) for number in _axes(growth.plant)]
    for loss in growth.losses:
        times = map(_time, (loss.born, loss.seen, loss.gone))
        parts.append(branch(module("L", *key.values(), loss.plant.organs[0].number, *times)))
    if (apex := growth.apex) and apex.bearer == BASE:
        winding = (MIRROR,) if apex.is_clockwise else ()
        parts.append(branch(turn(round(apex.heading)), winding, module("A", _time(apex.due), 0, 1)))
    return joined(*parts)


def _organ_rules(key: Key, growth: GrowthModel) -> Iterator[Rule]:
    zones = {number: law.zone for number, law in growth.laws.items()}
    lost = (item for loss in growth.losses for item in internodes_of(loss.plant).items())
    for number, internodes in (*internodes_of(growth.plant, zones).items(), *lost):
        parts: list[Modules] = []
        for part in internodes:
            length = Symbolic(significant(part.length, 6)) * ("m" if part.is_mature else "g")
            widths = (Symbolic(significant(width, 6)) * "w" for width in part.widths)
            parts += turn(part.turn), module("I", length, *widths)
            parts += (_bud(key, lateral, growth) for lateral in part.branches)
        if growth.apex and growth.apex.bearer == number:  # it spans the last internode
            parts.append(module("A", _time(growth.apex.due), length, 0))
        yield rule(module("O", *key, "n", "m", "g", "w"), *parts, when=_is_organ(key, number))


def _bud(key: Key, number: int, growth: GrowthModel) -> Modules:
    law = growth.laws[number]
    times, rate = map(_time, (law.born, law.change)), significant(round(law.rate, 4), 3)
    return branch(module("B", *key.values(), number, *times, rate, round(law.mature, 2)))


def _nested(plant: Plant) -> Modules:
    words: dict[int, Modules] = {}
    for number, internodes in reversed(internodes_of(plant).items()):
        parts = (joined(_internode(p), *map(words.pop, p.branches)) for p in internodes)
        words[number] = branch(*parts)
    return joined(*(words[number] for number in _axes(plant)))


def _placed(plants: Sequence[Plant], bodies: Sequence[Modules]) -> Modules:
    """The plants' words in one. The first is at the start, and two moves lead to each other."""
    parts = [bodies[0]]
    for plant, body in zip(plants[1:], bodies[1:], strict=True):
        offset = complex(plant.base - plants[0].base)
        across, up = module("f", round(offset.real, 1)), module("f", round(-offset.imag, 1))
        parts.append(branch(module("-"), across, module("+"), up, body))
    return joined(*parts)


def _internode(part: Internode) -> Modules:
    sizes = (significant(size, 6) for size in (part.length, *part.widths))
    return turn(part.turn) + module("I", *sizes)


def _axes(plant: Plant) -> list[int]:
    return sorted(organ.number for organ in plant.organs if organ.parent == BASE)


def _keys(plants: int) -> list[Key]:
    """Where there are several plants, a plant's number goes before its organ's."""
    return [{"p": number} for number in range(1, plants + 1)] if plants > 1 else [{}]


def _is_organ(key: Key, number: int) -> Symbolic:
    return reduce(and_, (apply("==", *pair) for pair in {**key, "n": number}.items()))


def _time(time: float) -> float:
    return round(float(time), 7)
