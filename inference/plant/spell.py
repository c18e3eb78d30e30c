"""Plants as grammars: a rule for each organ as it was traced, and shared rules that grow them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_
from typing import TypeAlias

import numpy as np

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
from lpipe.lsystem.build import MIRROR, Symbolic, apply, branch, joined, module, plus, rule, turn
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
A(n,t) if time > max(t,last) and n < leaves -> +(divergence) [L(n,t)] A(n+1,t+phyllochron)
""",
    "shoot": """
# A(n,t,h) is the apex, which makes the leaf of rank n at the time t, within h of the tip.
A(n,t,h) if time > max(t,last) and n < leaves -> \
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
    def plant(self) -> Plant:
        return self.own.development.lead.plant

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
        if self.has_apex and self.plant.habit == "rosette":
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
            for part, apex in zip(internodes, self._apices(number, internodes), strict=True):
                widths = (Symbolic(significant(width, 6)) * "w" for width in part.widths)
                parts += turn(part.turn), module("I", _stretched(part), *widths), apex
                parts += map(self._bud, part.branches)
            head = module("O", *self.key, "n", "m", "g", "w")
            yield rule(head, *parts, when=_is_organ(self.key, number))

    def _apices(self, number: int, internodes: Sequence[Internode]) -> list[Modules]:
        """What makes new organs at the head of each of an organ's internodes, if anything."""
        apices: list[Modules] = [()] * len(internodes)
        if not (self.has_apex and number in self.axes):
            return apices
        if self.plant.habit == "shoot":
            rank, born = next_leaf(self.own)
            top = max((i for i, part in enumerate(internodes) if not part.is_mature), default=-1)
            apices[top] = branch(module("A", rank, round(born, 4), _stretched(internodes[top])))
            return apices
        places, births = next_laterals(self.own, number)
        feet = np.cumsum([0, *(part.length for part in internodes)])
        for index, first in enumerate(np.searchsorted(places, feet[:-1]).tolist()):
            if first < len(places) and (places[first] < feet[index + 1] or index == len(apices) - 1):
                beyond = plus(_stretched(internodes[index]), -round(places[first] - feet[index], 1))
                side = (MIRROR,) * (first % 2)
                apices[index] = branch(side, module("A", round(births[first], 4), beyond))
        return apices

    def _bud(self, number: int) -> Modules:
        elongation = self.own.elongations[number]
        symbol = "E" if self.plant.habit == "root" else "C" if elongation.source in self.axes else "B"
        mature = min(round(1 - float(np.ptp(elongation.zone)), 2), 0.99)
        return branch(module(symbol, *self._growth(number), mature))

    def _lost_bud(self, leaf: Organ) -> Modules:
        times, seen = self.own.development.lead.times, self._last_frame(leaf.number)
        return branch(module("D", *self._growth(leaf.number), moment(times[seen : seen + 2].mean())))

    def _last_frame(self, number: int) -> int:
        states = enumerate(self.own.development.lead.states)
        return max(frame for frame, s in states if any(o.number == number for o in s.organs))

    def _growth(self, number: int) -> tuple[Symbolic | float, ...]:
        """The arguments that say which organ it is and how it grows, as `_GROWTH` has them."""
        history, curve = self.own.development.lead, self.own.curve(number)
        size, seen = max(length(history.organs[number].curve), 1), history.times[self._last_frame(number)]
        curve = replace(curve, born=min(float(curve.born), seen - curve.duration / 100))
        rest, gain = 1 - curve.at(seen).item() / size, float(curve.gain) / size
        born: Symbolic | float = round(float(curve.born), 4)
        duration: Symbolic | float = significant(float(curve.duration), 4)
        if number in self.ranks and self.own.elongations[number].source == number:
            onset, gap, usual = (rounded(n, self.named.values[n]) for n in ("onset", "phyllochron", "duration"))
            rank = float(self.ranks[number])
            born = plus("onset" + rank * Symbolic("phyllochron"), round(float(curve.born) - onset - rank * gap, 4))
            duration = Symbolic("duration") * significant(float(curve.duration) / usual, 4)
        return *self.key.values(), number, born, duration, round(rest, 3), significant(gain, 4)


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
