"""Plants as grammars: a rule for each organ as it was traced, and shared rules that grow them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_
from typing import TypeAlias

import numpy as np

from lpipe.inference.plant.history import History
from lpipe.inference.plant.internodes import Internode, internodes_of
from lpipe.inference.plant.newcomers import next_laterals, next_leaf
from lpipe.inference.plant.parameters import Model
from lpipe.inference.plant.rules import (
    Look,
    lateral_rules,
    moment,
    numbers_of,
    plant_grammar,
    rounded,
)
from lpipe.lsystem.build import (
    MIRROR,
    Operand,
    Symbolic,
    apply,
    branch,
    joined,
    module,
    plus,
    rule,
    turn,
)
from lpipe.lsystem.grammar import Grammar, Modules, Rule
from lpipe.lsystem.notation import significant
from lpipe.lsystem.write import unquoted
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.polylines import length

Key: TypeAlias = Mapping[str, int]  # the parameter that tells several plants apart, if any

_STILL = "# O({n}) is an organ, as organs.csv numbers it. Its first turn is its insertion angle."
_GROWTH = """
# B({n},t,d,r,g,m) is an organ's bud, born at the time t. Its size, which is 1 as it was traced,
# is r plus g times a sigmoid of duration d. C is a stem, which stands before that, and E a root.
# G({n},s,m) has the size s, of which the share m is mature and does not stretch.
# O({n},m,g,w) is the organ as organs.csv numbers it: m scales its mature part, g its growing
# part, and w its width.
B({n},t,d,r,g,m) if time > t -> C({n},t,d,r,g,m)
C({n},t,d,r,g,m) -> G({n},r+g*(1-exp(-4*max(0,time-t)/d))^2,m)
E({n},t,d,r,g,m) if time > t -> G({n},r+g*(1-exp(-4*(time-t)/d)),m)
G({n},s,m) if s > m -> O({n},1,(s-m)/(1-m),s^allometry)
G({n},s,m) if s > 0 -> O({n},s/m,0,s^allometry)
"""
_LOSS = """
# D({n},t,d,r,g,e) is a leaf that was covered or shed at the time e.
D({n},t,d,r,g,e) if time < e -> B({n},t,d,r,g,0)
"""
_APEX = {
    "rosette": """
# A(n,t) is the apex, which makes the leaf of rank n at the time t, after those that were seen.
A(n,t) if time > max(t,last) and n < final_leaves -> \
+(divergence) [L(n,t)] A(n+1,t+phyllochron)
""",
    "shoot": """
# A(n,t,h) is the apex, which makes the leaf of rank n at the time t, on the last h of the stem
# before it.
A(n,t,h) if time > max(t,last) and n < final_leaves -> \
/(divergence) [f(-h*(time-max(t,last))/(time-last)) +(insertion) L(n,t)] A(n+1,t+phyllochron,h)
""",
    "root": """
# A(t,h) makes a lateral at the time t, h before the end of a piece of root, and then the next.
A(t,h) if time > max(t,last) and h > 0 -> \
/(180) [f(-h) +(insertion) L(t)] A(t+phyllochron,h-lateral_spacing)
""",
}


def word_of(plants: Sequence[Plant]) -> str:
    """The plants' internodes, with each organ in brackets."""
    return unquoted(placed([plant.base for plant in plants], [*map(_nested, plants)]))


def still_grammar(plants: Sequence[Plant], look: Look) -> Grammar:
    """The grammar of one photo."""
    keys, bodies, rules = _keys(len(plants)), [], []
    for key, plant in zip(keys, plants, strict=True):
        organs = {o.number: branch(module("O", *key.values(), o.number)) for o in plant.organs}
        bodies.append(joined(*map(organs.__getitem__, _axes(plant))))
        for number, internodes in internodes_of(plant).items():
            parts = (joined(_internode(p), *(organs[n] for n in p.branches)) for p in internodes)
            rules.append(rule(module("O", *key, "n"), *parts, when=_is_organ(key, number)))
    note, bases = _STILL.format(n=",".join([*keys[0], "n"])), [plant.base for plant in plants]
    return plant_grammar(look, bases[0], note, (), placed(bases, bodies), rules)


def growth_grammar(
    model: Model, plants: Sequence[Model], look: Look, unit: str, horizon: float
) -> Grammar:
    """The `model` with each organ's departures, which the `plants`' own models have."""
    growers = [_Grower(model, *pair) for pair in zip(plants, _keys(len(plants)), strict=True)]
    text = f"# The time is in {unit}.{_GROWTH}{_LOSS if any(g.lost for g in growers) else ''}"
    text = text.format(n=",".join([*growers[0].key, "n"]))
    if model.development.laterals:
        text += _APEX[model.development.habit] + lateral_rules(model)
    bases = [grower.plant.base for grower in growers]
    axiom = placed(bases, [grower.seedling() for grower in growers])
    rules = [each for grower in growers for each in grower.rules()]
    numbers = numbers_of(model.numbers, model.development.last, horizon)
    return plant_grammar(look, bases[0], text, numbers, axiom, rules)


@dataclass(frozen=True)
class _Grower:
    """Spells one plant, whose `own` model departs from that which the grammar names."""

    named: Model
    own: Model
    key: Key

    @property
    def history(self) -> History:
        return self.own.development.lead

    @property
    def plant(self) -> Plant:
        return self.history.plant

    @cached_property
    def lost(self) -> list[Organ]:
        """A rosette's leaves that the last frame no longer shows."""
        members = self.own.development.laterals.members if self.own.development.laterals else []
        return [organ for _, organ in members if organ not in self.plant.organs]

    @cached_property
    def has_apex(self) -> bool:
        ours, theirs = self.own.development, self.named.development
        is_active = ours.laterals and not ours.laterals.is_complete
        return bool(is_active and theirs.laterals and ours.habit == theirs.habit)

    @cached_property
    def axes(self) -> list[int]:
        group = self.own.development.axes
        return [organ.number for _, organ in group.members] if group else []

    @cached_property
    def ranks(self) -> dict[int, float]:
        """Of its leaves, if the grammar names their law."""
        leaves = self.own.development.laterals
        if not leaves or "leaf_length" not in self.named.values.keys() & self.own.values.keys():
            return {}
        return {o.number: rank for (_, o), rank in zip(leaves.members, leaves.ranks, strict=True)}

    def seedling(self) -> Modules:
        """What stands at its base: buds, lost leaves, and a rosette's apex."""
        parts = [*map(self._bud, _axes(self.plant)), *map(self._lost_bud, self.lost)]
        if self.has_apex and self.history.habit == "rosette":
            winding = (MIRROR,) if self.own.winding < 0 else ()
            rank, born = next_leaf(self.own)
            apex = module("A", rank, round(born, 4))
            parts.append(branch(turn(round(self.own.headings[-1])), winding, apex))
        return joined(*parts)

    def rules(self) -> Iterator[Rule]:
        organs = internodes_of(self.plant, {n: e.zone for n, e in self.own.elongations.items()})
        for leaf in self.lost:
            organs |= internodes_of(replace(self.plant, base=leaf.curve[0], organs=(leaf,)))
        for number, internodes in organs.items():
            parts: list[Modules] = []
            apices = self._apices(number, internodes)
            for index, part in enumerate(internodes):
                widths = (Symbolic(significant(width, 6)) * "w" for width in part.widths)
                parts += turn(part.turn), module("I", _stretched(part), *widths)
                parts.append(apices.get(index, ()))
                parts += map(self._bud, part.branches)
            head = module("O", *self.key, "n", "m", "g", "w")
            yield rule(head, *parts, when=_is_organ(self.key, number))

    def _apices(self, number: int, internodes: Sequence[Internode]) -> dict[int, Modules]:
        """What makes new organs on an organ, by the internode at whose head it stands."""
        if not (self.has_apex and number in self.axes):
            return {}
        if self.history.habit == "root":
            return dict(self._root_apices(number, internodes))
        youngest = max((i for i, part in enumerate(internodes) if part.branches), default=-1)
        growing = [i for i, part in enumerate(internodes) if not part.is_mature]
        index = min(youngest + 1, growing[-1] if growing else len(internodes) - 1)
        rank, born = next_leaf(self.own)
        return {index: branch(module("A", rank, round(born, 4), _stretched(internodes[index])))}

    def _root_apices(
        self, number: int, internodes: Sequence[Internode]
    ) -> Iterator[tuple[int, Modules]]:
        """One for each internode in which a lateral is due. The last takes all that lie beyond."""
        places, births = next_laterals(self.own, number)
        feet = np.cumsum([0, *(part.length for part in internodes[:-1])])
        bearers, firsts = np.unique(np.searchsorted(feet, places, "right") - 1, return_index=True)
        for index, first in zip(bearers.tolist(), firsts.tolist(), strict=True):
            beyond = plus(_stretched(internodes[index]), -round(places[first] - feet[index], 1))
            yield (
                index,
                branch((MIRROR,) * (first % 2), module("A", round(births[first], 4), beyond)),
            )

    def _bud(self, number: int) -> Modules:
        elongation, is_root = self.own.elongations[number], self.own.gains([number]).power == 1
        symbol = "E" if is_root else "C" if elongation.source in self.axes else "B"
        mature = min(round(1 - float(np.ptp(elongation.zone)), 2), 0.99)
        return branch(module(symbol, *self._growth(number), mature))

    def _lost_bud(self, leaf: Organ) -> Modules:
        seen = self.history.last_frame(leaf.number)
        gone = moment(self.history.times[seen : seen + 2].mean())
        return branch(module("D", *self._growth(leaf.number), gone))

    def _growth(self, number: int) -> tuple[Operand, ...]:
        """The arguments that say which organ it is and how it grows, as `_GROWTH` has them."""
        curve, size = self.own.gains([number]).of(0), length(self.history.organs[number].curve)
        seen = self.history.times[self.history.last_frame(number)]
        curve = replace(curve, born=min(curve.born, seen - curve.duration / 100))
        rest, gain = 1 - curve.at(seen).item() / max(size, 1), float(curve.gain) / max(size, 1)
        timing = self._timing(number, float(curve.born), float(curve.duration))
        return *self.key.values(), number, *timing, round(rest, 3), significant(gain, 4)

    def _timing(self, number: int, born: float, duration: float) -> tuple[Operand, Operand]:
        """A leaf's birth and duration are written as departures from the named law."""
        if number not in self.ranks or self.own.elongations[number].source != number:
            return round(born, 4), significant(duration, 4)
        names, rank = ("onset", "phyllochron", "duration"), float(self.ranks[number])
        onset, gap, usual = (rounded(name, self.named.values[name]) for name in names)
        due = "onset" + rank * Symbolic("phyllochron") if rank else Symbolic("onset")
        slower = significant(duration / usual, 4)
        return plus(due, round(born - onset - rank * gap, 4)), Symbolic("duration") * slower


def placed(bases: Sequence[complex], bodies: Sequence[Modules]) -> Modules:
    """The plants' words in one. The first is at the start, and two moves lead to each other."""
    parts = []
    for base, body in zip(bases[1:], bodies[1:], strict=True):
        offset = complex(base - bases[0])
        across, up = module("f", round(offset.real, 1)), module("f", round(-offset.imag, 1))
        parts.append(branch(module("-"), across, module("+"), up, body))
    return joined(branch(bodies[0]) if parts else bodies[0], *parts)


def _stretched(part: Internode) -> Symbolic:
    return Symbolic(significant(part.length, 6)) * ("m" if part.is_mature else "g")


def _nested(plant: Plant) -> Modules:
    words: dict[int, Modules] = {}
    for number, internodes in reversed(internodes_of(plant).items()):
        parts = (joined(_internode(p), *map(words.pop, p.branches)) for p in internodes)
        words[number] = branch(*parts)
    return joined(*(words[number] for number in _axes(plant)))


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
