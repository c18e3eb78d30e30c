"""Write the hierarchy's motifs as rules, with named numbers for their counts and layouts."""

import string
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import count

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.paint import Shape
from lpipe.inference.art.layouts import Branching, Group, Layout, Ring, Run, Sunflower
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import Similarities
from lpipe.inference.art.spelling.colours import (
    MISSING,
    Colour,
    IrregularColours,
    channels,
    colour_cases,
)
from lpipe.inference.art.spelling.productions import (
    AT,
    INDEX,
    Terms,
    call,
    placement_word,
    successor,
    way_to,
)
from lpipe.lsystem.build import module, scale
from lpipe.lsystem.expression import Expression
from lpipe.lsystem.grammar import Module, Modules, Number, Rule
from lpipe.vision.art.names import plural
from lpipe.vision.art.scene import OWN

UNNAMED = "tilt", "size", "offset"  # they say how a shape was drawn, more than how it repeats
OUTER = "jklmnpqrstuvw"  # a rule's parameters for its place in the runs around it


class Speller:
    """Collects rules and numbers. `fills` have an axis per index in scope, and one for leaves."""

    def __init__(self, shapes: tuple[Shape, ...], motifs: list[Motif], free: set[Motif]) -> None:
        self.shapes = shapes
        self.fills = np.array([_fill(shape) for shape in shapes])
        self._rules: dict[str, list[Rule]] = {}
        self.numbers: list[Number] = []
        self._letters = rule_letters()
        self._spelled: dict[Hashable, str] = {}
        self._terms: dict[Motif, Terms] = {}
        self._uses = Counter([*free, *(part for motif in motifs for part in motif.parts)])
        self.own = cache(self._own)

    def rules(self) -> tuple[Rule, ...]:
        return (*(rule for rules in self._rules.values() for rule in rules), AT)

    def member(
        self, motif: Motif, fills: Ints, indices: tuple[str, ...], heading: complex
    ) -> Modules:
        """Return the word that draws a motif in those fills, adding any rules that it needs."""
        fills, indices = _varying(fills, indices)
        if (fills != self.own(motif)).any() and (fills == fills[..., :1]).all():
            return self._coloured(motif, fills[..., 0], indices, heading)
        if motif.layout is None:
            return module(self.shapes[motif.shape].name)
        key = motif, fills.shape, fills.tobytes()
        if key not in self._spelled:
            letter = self._spelled[key] = self._new_letter()
            outer = tuple(OUTER[: len(indices)])
            spell = self._group if isinstance(motif.layout, Group) else self._repetition
            self._rules[letter].append(spell(letter, motif, fills, outer, heading))
        first = () if isinstance(motif.layout, Group) else (0.0,)
        return module(self._spelled[key], *first, *indices)

    def tinted(self, motif: Motif, colour: Colour, plain: Modules) -> Modules:
        if isinstance(colour, int):
            if colour == MISSING:
                return ()
            if set(self.own(motif).tolist()) == {colour}:
                return plain
            colour = tuple(channels(colour).tolist())
        return (Module("'", colour), *plain)

    def _coloured(
        self, motif: Motif, fills: Ints, indices: tuple[str, ...], heading: complex
    ) -> Modules:
        """Return the word for a motif whose leaves all share one colour at each index."""
        if (fills == MISSING).all():
            return ()
        plain = self.member(motif, self.own(motif), (), heading)
        cases = colour_cases(fills, indices)
        if len(cases) == 1:
            return self.tinted(motif, cases[0][1], plain)
        key = motif, "palette", indices, tuple(cases)
        if key not in self._spelled:
            letter = self._spelled[key] = self._new_letter()
            for condition, colour in cases:
                word = self.tinted(motif, colour, plain)
                self._rules[letter].append(Rule(letter, word, indices, condition))
        return module(self._spelled[key], *indices)

    def _repetition(
        self, letter: str, motif: Motif, fills: Ints, outer: tuple[str, ...], heading: complex
    ) -> Rule:
        layout, (part,) = motif.layout, motif.parts
        assert layout is not None
        terms = self._named(motif, layout, heading)
        fills = fills.reshape(*fills.shape[:-1], -1, len(self.own(part)))
        fills = _by_level(fills, layout.levels) if isinstance(layout, Branching) else fills
        member = self.member(part, fills, (*outer, INDEX), heading * layout.placements().pose[0])
        if layout.nudges is not None:
            member = (Module(self._nudging(motif, layout, layout.nudges), (INDEX,)), *member)
        rest = Module(letter, (call("+", INDEX, 1.0), *outer))
        word = successor(layout, terms, member, rest)
        return Rule(letter, word, (INDEX, *outer), call("<", INDEX, terms["count"]))

    def _nudging(self, motif: Motif, layout: Layout, nudges: Similarities) -> str:
        """Return the letter of a rule that nudges each member. A recounted ring is not nudged."""
        if (motif, "nudges") not in self._spelled:
            letter = self._spelled[motif, "nudges"] = self._new_letter()
            as_found = call("==", self._terms[motif]["count"], float(layout.count))
            for i, place in enumerate(nudges.listed()):
                way, size = way_to(motif.parts[0], place, layout.grain)
                here = call("==", INDEX, float(i))
                here = call("and", here, as_found) if isinstance(layout, Ring) else here
                if word := (*way, *scale(size)):
                    self._rules[letter].append(Rule(letter, word, (INDEX,), here))
        return self._spelled[motif, "nudges"]

    def _group(
        self, letter: str, motif: Motif, fills: Ints, outer: tuple[str, ...], heading: complex
    ) -> Rule:
        word: list[Module] = []
        for part, at, grain, span in self._parts(motif):
            member = self.member(part, fills[..., span], outer, heading * complex(at.pose))
            (place,) = at[None].listed()
            word += placement_word(part, place, grain, member)
        return Rule(letter, tuple(word), outer)

    def _parts(
        self, motif: Motif, first: int = 0
    ) -> Iterator[tuple[Motif, Similarities, float, slice]]:
        """Yield a group's parts in paint order. A subgroup used only here is inlined."""
        group = motif.layout
        assert isinstance(group, Group)
        ends = np.cumsum([first, *(len(self.own(part)) for part in motif.parts)]).tolist()
        for k in range(group.count)[:: -1 if group.backward else 1]:
            part, place = motif.parts[k], group.places[k]
            if isinstance(part.layout, Group) and self._uses[part] == 1:
                for inner, at, grain, span in self._parts(part, ends[k]):
                    yield inner, place @ at, grain * abs(complex(place.pose)), span
            else:
                yield part, place, group.grain, slice(ends[k], ends[k + 1])

    def _named(self, motif: Motif, layout: Layout, heading: complex) -> Terms:
        """Declare a rule's count and its main numbers."""
        if motif not in self._terms:
            taken = {number.name for number in self.numbers}
            count = unique_name(_count_name(motif, self.shapes, heading), taken)
            self.numbers.append(Number(count, float(layout.count), grows=True))
            terms: dict[str, Expression] = {"count": count, **layout.numbers}
            for role, value in layout.numbers.items():
                if role not in UNNAMED:
                    terms[role] = f"{count}_{role}"
                    self.numbers.append(Number(f"{count}_{role}", value))
            self._terms[motif] = terms
        return self._terms[motif]

    def _own(self, motif: Motif) -> Ints:
        """Return the fills of a motif's leaves when it is given no colour."""
        if motif.layout is None:
            return self.fills[[motif.shape]]
        fills = np.concatenate([self.own(part) for part in motif.parts])
        return np.tile(fills, len(motif.layout.placements()) // len(motif.parts))

    def _new_letter(self) -> str:
        self._rules[letter := next(self._letters)] = []
        return letter


def _fill(shape: Shape) -> int:
    return int(shape.fill[1:], 16) if shape.fill and shape.fill.startswith("#") else OWN


def _varying(fills: Ints, indices: tuple[str, ...]) -> tuple[Ints, tuple[str, ...]]:
    """Drop the axes, and their indices, along which the fills do not change."""
    varies = [bool(np.diff(fills, axis=axis).any()) for axis in range(len(indices))]
    kept = tuple(index for index, matters in zip(indices, varies, strict=True) if matters)
    return fills[tuple(slice(None) if matters else 0 for matters in varies)], kept


def _by_level(fills: Ints, levels: Ints) -> Ints:
    by_level = fills[..., : levels.max() + 1, :]
    if (by_level[..., levels, :] != fills).any():
        raise IrregularColours
    return by_level


def rule_letters() -> Iterator[str]:
    """Yield letters for rules: the capitals but F, then Greek, then CJK."""
    yield from string.ascii_uppercase.replace("F", "")
    yield from "ΓΔΘΛΞΠΣΦΨΩ"
    yield from filter(str.isalpha, map(chr, count(0x4E00)))


def _count_name(motif: Motif, shapes: tuple[Shape, ...], heading: complex) -> str:
    """Name a count after what it counts, such as `rows`. `heading` is the rule's on the page."""
    assert motif.layout is not None
    if isinstance(motif.layout, Branching):
        return "levels"
    noun = _noun(motif.parts[0], shapes, heading * motif.layout.placements().pose[0])
    return plural(noun)


def unique_name(name: str, taken: set[str]) -> str:
    return next(n for k in count(1) if (n := f"{name}{k if k > 1 else ''}") not in taken)


def _noun(motif: Motif, shapes: tuple[Shape, ...], heading: complex) -> str:
    match motif.layout:
        case None:
            return shapes[motif.shape].name.rstrip(string.digits)
        case Group():
            return "group"
        case Ring():
            return "ring"
        case Branching():
            return "tree"
        case Sunflower():
            return "sunflower"
        case Run(values=n) if n["step"] == 0:
            return "rosette"
        case Run(values=n) if n["turn"] or n["bend"]:
            return "spiral" if n["scale"] != 1 or n["bend"] else "arc"
    if isinstance(motif.parts[0].layout, Run) and _noun(motif.parts[0], shapes, 1) == "row":
        return "block"
    return "row" if abs(heading.real) >= abs(heading.imag) else "column"
