"""A grammar for an ornament, while its shapes, numbers and rules are being collected."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline, curves_of, decimals_for, is_line
from lpipe.core.paint import Shape
from lpipe.core.path_data import read_path, write_path
from lpipe.inference.art.infer import PRECISION
from lpipe.inference.art.spelling.productions import AT, INDEX
from lpipe.inference.art.spelling.speller import rule_letters, unique_name
from lpipe.lsystem.build import Symbolic, branch, joined, module, rule, variables
from lpipe.lsystem.edit import rule_with_terms, word_with_terms
from lpipe.lsystem.grammar import Grammar, Module, Modules, Number, Rule, Start
from lpipe.vision.art.names import named, noun_for
from lpipe.vision.art.ornaments.orbits import FEWEST
from lpipe.vision.art.registration import Prototype
from lpipe.vision.art.symmetry import symmetry_of
from lpipe.vision.io.painting import Painting

Squeeze: TypeAlias = Callable[[Symbolic, Symbolic], list[Symbolic]]
Search: TypeAlias = Callable[[Painting], Grammar | None]  # for runs of copies

BEGIN, CLOSE, END = module("{"), module(";"), module("}")
INDEXED = Symbolic(INDEX)
SYMMETRIC = 0.02  # of its size, by which a shape may stray from the symmetry that names it


class Draft:
    def __init__(self, painting: Painting, search: Search = lambda painting: None) -> None:
        self.painting, self.search = painting, search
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
        """Put the marks that have not been painted into the axiom, and return their curves."""
        before, marks = self.curves, self.painting.marks
        left = [place for place in range(len(marks)) if place not in self._painted]
        for places in np.split(np.array(left, int), 1 + np.flatnonzero(np.diff(left) > 1)):
            stretch = replace(self.painting, marks=tuple(marks[place] for place in places))
            if len(places) >= FEWEST and (copies := self.search(stretch)):
                self.paint(places.tolist(), self._adopted(copies))
                continue
            for place in places.tolist():
                self.paint([place], self.shape(marks[place].look, marks[place].outlines))
        return self.curves - before

    def _adopted(self, copies: Grammar) -> Modules:
        """The axiom of a grammar whose shapes, numbers and rules have joined these, renamed."""
        self.curves += cost_of(copies)
        rules = [one for one in copies.rules if one != AT]
        names = {symbol: self.letter() for symbol in dict.fromkeys(r.predecessor for r in rules)}
        for shape in copies.shapes:
            (own,) = self._declared(replace(shape, name=""), noun(read_path(shape.path)))
            names[shape.name] = own.symbol
        terms = {
            n.name: self.number(n.name, n.value, grows=n.grows).expression for n in copies.numbers
        }
        for one in (rule_with_terms(one, terms) for one in rules):
            head, word = names[one.predecessor], _renamed(one.successor, names)
            self.rules.append(replace(one, predecessor=head, successor=word))
        return _renamed(word_with_terms(copies.axiom, terms), names)

    def grammar(self, at: Rule = AT, heading: float = 0) -> Grammar:
        shapes = named([*self._shapes], [*self._shapes.values()])
        names = {f"shape {number}": shape.name for number, shape in enumerate(shapes)}
        words = (word for _, word in sorted(self._words, key=lambda pair: pair[0]))
        return Grammar(
            _renamed(joined(*words), names),
            tuple(
                replace(one, successor=_renamed(one.successor, names)) for one in (*self.rules, at)
            ),
            start=Start(heading=heading),
            page=self.painting.page,
            numbers=tuple(sorted(self.numbers, key=lambda number: not number.grows)),
            shapes=shapes,
            defs=self.painting.defs,
            layers=self.painting.layers,
            version=2,
        )


def _renamed(word: Modules, names: Mapping[str, str]) -> Modules:
    return tuple(Module(names.get(m.symbol, m.symbol), m.arguments) for m in word)


def cost_of(grammar: Grammar) -> int:
    """The curves that a grammar of copies draws, if each of its runs has only one member."""
    curves = {shape.name: len(curves_of(read_path(shape.path))) for shape in grammar.shapes}

    @cache
    def cost(symbol: str) -> int:
        words = (rule.successor for rule in grammar.rules if rule.predecessor == symbol)
        costs = (sum(cost(m.symbol) for m in word if m.symbol != symbol) for word in words)
        return max(costs, default=curves.get(symbol, 0))

    return sum(cost(module.symbol) for module in grammar.axiom)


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
