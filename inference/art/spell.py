"""From the motifs on the board to an axiom, rules and named numbers."""

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cache

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.paint import Shape
from lpipe.inference.art.board import Motif
from lpipe.inference.art.formulas import Word, call, scale
from lpipe.inference.art.frames import Frames
from lpipe.inference.art.layouts import Group, Layout, Ring, Tree
from lpipe.inference.art.leaves import MISSING
from lpipe.inference.art.names import count_name, letters, unique
from lpipe.inference.art.palette import Colour, Motley, channels, palette
from lpipe.inference.art.productions import AT, INDEX, Terms, placed, successor, way_to
from lpipe.lsystem.expression import Expression
from lpipe.lsystem.grammar import Module, Number, Rule
from lpipe.vision.art.scene import OWN

UNNAMED = "tilt", "size", "offset"  # they say how a shape was drawn, more than how it repeats
OUTER = "jklmnpqrstuvw"  # a rule's parameters for its place in the runs around it


class Speller:
    """Looks have an axis for each of the `indices` in scope, and last one for a motif's leaves."""

    def __init__(self, shapes: tuple[Shape, ...], motifs: list[Motif], free: set[Motif]) -> None:
        self.shapes = shapes
        self.fills = np.array([_fill(shape) for shape in shapes])
        self._rules: dict[str, list[Rule]] = {}
        self.numbers: list[Number] = []
        self._letters = letters()
        self._spelled: dict[Hashable, str] = {}
        self._terms: dict[Motif, Terms] = {}
        self._uses = Counter([*free, *(part for motif in motifs for part in motif.parts)])
        self.own = cache(self._own)

    def rules(self) -> tuple[Rule, ...]:
        return (*(rule for rules in self._rules.values() for rule in rules), AT)

    def member(self, motif: Motif, looks: Ints, indices: tuple[str, ...], heading: complex) -> Word:
        """What draws a motif in those looks, where the turtle stands."""
        looks, indices = _varying(looks, indices)
        if (looks != self.own(motif)).any() and (looks == looks[..., :1]).all():
            return self._coloured(motif, looks[..., 0], indices, heading)
        if motif.layout is None:
            return (Module(self.shapes[motif.shape].name),)
        key = motif, looks.shape, looks.tobytes()
        if key not in self._spelled:
            letter = self._spelled[key] = self._new_letter()
            outer = tuple(OUTER[: len(indices)])
            spell = self._group if isinstance(motif.layout, Group) else self._repetition
            self._rules[letter].append(spell(letter, motif, looks, outer, heading))
        first = () if isinstance(motif.layout, Group) else (0.0,)
        return (Module(self._spelled[key], (*first, *indices)),)

    def tinted(self, motif: Motif, colour: Colour, plain: Word) -> Word:
        if isinstance(colour, int):
            if colour == MISSING:
                return ()
            if set(self.own(motif).tolist()) == {colour}:
                return plain
            colour = tuple(channels(colour).tolist())
        return (Module("'", colour), *plain)

    def _coloured(
        self, motif: Motif, looks: Ints, indices: tuple[str, ...], heading: complex
    ) -> Word:
        """A motif that is all of one colour wherever it stands."""
        if (looks == MISSING).all():
            return ()
        plain = self.member(motif, self.own(motif), (), heading)
        cases = palette(looks, indices)
        if len(cases) == 1:
            return self.tinted(motif, cases[0][1], plain)
        key = motif, "palette", indices, tuple(cases)
        if key not in self._spelled:
            letter = self._spelled[key] = self._new_letter()
            for condition, colour in cases:
                word = self.tinted(motif, colour, plain)
                self._rules[letter].append(Rule(letter, word, indices, condition))
        return (Module(self._spelled[key], indices),)

    def _repetition(
        self, letter: str, motif: Motif, looks: Ints, outer: tuple[str, ...], heading: complex
    ) -> Rule:
        layout, (part,) = motif.layout, motif.parts
        assert layout is not None
        terms = self._named(motif, layout, heading)
        looks = looks.reshape(*looks.shape[:-1], -1, len(self.own(part)))
        looks = _by_level(looks, layout.levels) if isinstance(layout, Tree) else looks
        member = self.member(part, looks, (*outer, INDEX), heading * layout.frames().pose[0])
        if layout.nudges is not None:
            member = (Module(self._nudging(motif, layout, layout.nudges), (INDEX,)), *member)
        rest = Module(letter, (call("+", INDEX, 1.0), *outer))
        word = successor(layout, terms, member, rest)
        return Rule(letter, word, (INDEX, *outer), call("<", INDEX, terms["count"]))

    def _nudging(self, motif: Motif, layout: Layout, nudges: Frames) -> str:
        """A rule that nudges each member. A ring that is spaced anew is left even."""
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
        self, letter: str, motif: Motif, looks: Ints, outer: tuple[str, ...], heading: complex
    ) -> Rule:
        word: list[Module] = []
        for part, at, grain, span in self._parts(motif):
            member = self.member(part, looks[..., span], outer, heading * complex(at.pose))
            (place,) = at[None].listed()
            word += placed(part, place, grain, member)
        return Rule(letter, tuple(word), outer)

    def _parts(self, motif: Motif, first: int = 0) -> Iterator[tuple[Motif, Frames, float, slice]]:
        """A group's parts in paint order. Those of a group found only there count as its own."""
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
            count = unique(count_name(motif, self.shapes, heading), taken)
            self.numbers.append(Number(count, float(layout.count), grows=True))
            terms: dict[str, Expression] = {"count": count, **layout.numbers}
            for role, value in layout.numbers.items():
                if role not in UNNAMED:
                    terms[role] = f"{count}_{role}"
                    self.numbers.append(Number(f"{count}_{role}", value))
            self._terms[motif] = terms
        return self._terms[motif]

    def _own(self, motif: Motif) -> Ints:
        """The looks of a motif that is given no colour."""
        if motif.layout is None:
            return self.fills[[motif.shape]]
        looks = np.concatenate([self.own(part) for part in motif.parts])
        return np.tile(looks, len(motif.layout.frames()) // len(motif.parts))

    def _new_letter(self) -> str:
        self._rules[letter := next(self._letters)] = []
        return letter


def _fill(shape: Shape) -> int:
    return int(shape.fill[1:], 16) if shape.fill and shape.fill.startswith("#") else OWN


def _varying(looks: Ints, indices: tuple[str, ...]) -> tuple[Ints, tuple[str, ...]]:
    """Without the indices that make no difference."""
    varies = [bool(np.diff(looks, axis=axis).any()) for axis in range(len(indices))]
    kept = tuple(index for index, matters in zip(indices, varies, strict=True) if matters)
    return looks[tuple(slice(None) if matters else 0 for matters in varies)], kept


def _by_level(looks: Ints, levels: Ints) -> Ints:
    by_level = looks[..., : levels.max() + 1, :]
    if (by_level[..., levels, :] != looks).any():
        raise Motley
    return by_level
