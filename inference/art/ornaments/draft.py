"""A grammar for an ornament, while its shapes, numbers and rules are being collected."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline, decimals_for, is_line
from lpipe.core.paint import Shape
from lpipe.core.path_data import write_path
from lpipe.inference.art.infer import PRECISION
from lpipe.inference.art.spelling.productions import AT, INDEX
from lpipe.inference.art.spelling.speller import rule_letters, unique_name
from lpipe.lsystem.build import Symbolic, branch, joined, module, rule, variables
from lpipe.lsystem.grammar import Grammar, Module, Modules, Number, Rule, Start
from lpipe.vision.art.names import named, noun_for
from lpipe.vision.art.registration import Prototype
from lpipe.vision.art.symmetry import symmetry_of
from lpipe.vision.io.painting import Painting

Squeeze: TypeAlias = Callable[[Symbolic, Symbolic], list[Symbolic]]

BEGIN, CLOSE, END = module("{"), module(";"), module("}")
INDEXED = Symbolic(INDEX)
SYMMETRIC = 0.02  # of its size, by which a shape may stray from the symmetry that names it


class Draft:
    def __init__(self, painting: Painting) -> None:
        self.painting = painting
        self.decimals = decimals_for(PRECISION * max(painting.page.width, painting.page.height))
        self.numbers: list[Number] = []
        self.rules: list[Rule] = []
        self.curves = 0  # that have been written out
        self._shapes: dict[Shape, str] = {}  # and the noun of each
        self._words: list[tuple[float, Modules]] = []
        self._painted: set[int] = set()
        self._letters = rule_letters()
        self._shared: dict[Hashable, str] = {}

    def number(self, noun: str, value: float, *, grows: bool = False) -> Symbolic:
        name = unique_name(noun, {number.name for number in self.numbers})
        self.numbers.append(Number(name, float(value), grows))
        return Symbolic(name)

    def define(self, word: Modules) -> Modules:
        """A new letter that stands for the word."""
        self.rules.append(rule(head := module(self.letter()), word))
        return head

    def letter(self) -> str:
        return next(self._letters)

    def shared(self, key: Hashable, rules: Callable[[str], Sequence[Rule]]) -> str:
        """The letter of rules that are written only the first time that they are asked for."""
        if key not in self._shared:
            self._shared[key] = self.letter()
            self.rules += rules(self._shared[key])
        return self._shared[key]

    def repeat(
        self,
        count: Symbolic,
        member: Modules,
        onward: Modules,
        back: Modules = (),
        *,
        backward: bool = False,
    ) -> Modules:
        """The word that draws a member so many times. If `backward`, it goes to the last first."""
        letter = self.letter()
        rest = module(letter, INDEXED + 1)
        word = (onward, rest, back, member) if backward else (member, onward, rest)
        self.rules.append(rule(module(letter, INDEXED), *word, when=count > INDEXED))
        return module(letter, 0)

    def shape(self, look: Shape, outlines: Sequence[Outline]) -> Modules:
        self.curves += sum(len(outline.curves) for outline in outlines)
        return self._declared(
            replace(look, path=write_path(outlines, self.decimals)), noun(outlines)
        )

    def polygon(self, look: Shape, name: str, word: Modules) -> Modules:
        return joined(BEGIN, self._declared(look, name), word, END)

    def _declared(self, shape: Shape, name: str) -> Modules:
        self._shapes.setdefault(shape, name)
        return module(f"shape {[*self._shapes].index(shape)}")  # named once all are known

    def at(self, point: complex) -> Modules:
        """The move to a point, from the origin of the turtle's frame."""
        x, y = self.rounded(point)
        return module(AT.predecessor, x, y) if x or y else ()

    def rounded(self, *points: complex) -> list[float]:
        return [round(x, self.decimals) + 0.0 for z in points for x in (z.real, z.imag)]

    def vertices(self, nodes: Points, squeezed: Squeeze = lambda x, y: [x, y]) -> Modules:
        """The word that adds the nodes to a polygon, with their handles `squeezed`."""
        x, y, *handles = variables("x y a b c d")
        scaled = [*squeezed(*handles[:2]), *squeezed(*handles[2:])]
        to = module(AT.predecessor, x, y)
        letter = self.shared(
            "vertex",
            lambda letter: [
                rule(module(letter, x, y), branch(to, module("."))),
                rule(module(letter, x, y, *handles), branch(to, module(".", *scaled))),
            ],
        )
        return self.listed(letter, [self.rounded(*node) for node in nodes.tolist()])

    def listed(self, letter: str, rows: Sequence[Sequence[float]]) -> Modules:
        """A module for each vertex: two numbers, and four more if it has handles."""
        self.curves += len(rows)
        return tuple(Module(letter, tuple(row if any(row[2:]) else row[:2])) for row in rows)

    def paint(self, marks: Sequence[int], word: Modules) -> None:
        """Put the word into the axiom, where these marks were painted."""
        self._painted.update(marks)
        self._words.append((float(np.mean(marks)), word))

    def keep_the_rest(self) -> int:
        """Put each mark that has not been painted into the axiom, and return their curves."""
        before = self.curves
        for place, mark in enumerate(self.painting.marks):
            if place not in self._painted:
                self.paint([place], self.shape(mark.look, mark.outlines))
        return self.curves - before

    def grammar(self, at: Rule = AT, heading: float = 0) -> Grammar:
        shapes = named([*self._shapes], [*self._shapes.values()])
        names = {f"shape {number}": shape.name for number, shape in enumerate(shapes)}

        def renamed(word: Modules) -> Modules:
            return tuple(Module(names.get(m.symbol, m.symbol), m.arguments) for m in word)

        return Grammar(
            renamed(joined(*(word for _, word in sorted(self._words, key=lambda pair: pair[0])))),
            tuple(replace(one, successor=renamed(one.successor)) for one in (*self.rules, at)),
            start=Start(heading=heading),
            page=self.painting.page,
            numbers=tuple(sorted(self.numbers, key=lambda number: not number.grows)),
            shapes=shapes,
            defs=self.painting.defs,
            layers=self.painting.layers,
            version=2,
        )


def noun(outlines: Sequence[Outline]) -> str:
    folds = symmetry_of(Prototype.centred(outlines), SYMMETRIC).folds if outlines else 1
    return noun_for(outlines, folds)


def nodes_of(outline: Outline) -> Points:
    """(n, 3): each vertex, and its handles before and after as offsets. Those of a line are 0."""
    curves = outline.curves
    is_curved = ~is_line(curves)
    before, after = (is_curved * (curves[:, a] - curves[:, b]) for a, b in [(2, 3), (1, 0)])
    if outline.closed:
        return np.column_stack([curves[:, 0], np.roll(before, 1), after])
    vertices = np.append(curves[:, 0], curves[-1, 3])
    return np.column_stack([vertices, np.append(0, before), np.append(after, 0)])
