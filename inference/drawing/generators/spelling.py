"""Write a generator as rules: a walk along its lines, with brackets and moves where it must."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from lpipe.inference.drawing.curves.step_graph import SAME_PLACE, StepGraph
from lpipe.inference.drawing.generators.grid import Rotation
from lpipe.inference.drawing.successors import Item, ItemPath, spelled, tree_of, turn_symbols
from lpipe.inference.drawing.system import Lattice, PlacedSystem, short_way
from lpipe.lsystem.d0l import MOVE

LETTERS = "FGHI"  # a line as it is, mirrored, walked from its other end, and both


class Line(NamedTuple):
    start: complex
    run: complex
    is_mirrored: bool = False


@dataclass(frozen=True)
class Generator:
    chord: complex
    lines: list[Line]  # in the frame where the chord runs from 0 to 1

    def successor(self, letter: str) -> list[Line]:
        """The lines that a letter becomes, in steps."""
        if letter == MOVE:
            return []
        is_reversed, is_mirrored = map(bool, divmod(LETTERS.index(letter), 2))
        lines = []
        for start, run, own in self.lines:
            start, run = (start.conjugate(), run.conjugate()) if is_mirrored else (start, run)
            start, run = (1 - start, -run) if is_reversed else (start, run)
            lines.append(Line(start * self.chord, run * self.chord, own != is_mirrored))
        return lines


class _Place(NamedTuple):
    at: complex
    heading: int
    path: ItemPath


def generator_system(
    generator: Generator, steps: int, first: Line, rotation: Rotation, graph: StepGraph
) -> PlacedSystem:
    """The axiom is the `first` line with its images, which must lie whole such lines from it."""
    units, ends = graph.units.tolist(), np.array([first.start, first.start + first.run])
    copies = (rotation.copies(ends) - first.start) / first.run
    axiom, rules = _word([Line(a, b - a) for a, b in copies.tolist()], units), dict[str, str]()
    while wanted := sorted({*axiom, *"".join(rules.values())} & {*LETTERS, MOVE} - {*rules}):
        rules[wanted[0]] = _word(generator.successor(wanted[0]), units, generator.chord)
    origin = complex(graph.lattice.place(ends)[0])
    stride = graph.lattice.stride * first.run / generator.chord**steps
    draw = "".join(letter for letter in LETTERS if letter in rules)
    return PlacedSystem(axiom, rules, steps, draw, Lattice(origin, stride, graph.lattice.angle))


def _word(lines: list[Line], units: list[complex], end: complex | None = None) -> str:
    """A word that draws each line once, and leaves the turtle at any `end` as it was heading.

    It goes on forwards from the last line if it can, or else from an earlier one, or backwards.
    """
    places, angle = [_Place(0, 0, ())], 360 / len(units)

    def step(place: _Place, run: complex, letter: str) -> None:
        heading = min(range(len(units)), key=lambda each: abs(units[each] - run))
        item = Item(short_way(heading - place.heading, angle), letter)
        places.insert(0, _Place(place.at + run, heading, (*place.path, item)))

    def move_toward(goals: Sequence[complex]) -> None:
        def gap(way: tuple[_Place, complex]) -> float:
            return round(min(abs(way[0].at + way[1] - goal) for goal in goals), 4)

        step(*min(product(places, units), key=gap), MOVE)

    while lines:
        for backward, place, line in product((False, True), places, lines):
            if abs(line.start + backward * line.run - place.at) < SAME_PLACE:
                run = -line.run if backward else line.run
                step(place, run, LETTERS[2 * backward + line.is_mirrored])
                lines.remove(line)
                break
        else:
            move_toward([line.start for line in lines])
    if end is None:
        return spelled(tree_of(place.path for place in places))
    while not (ends := [place for place in places if abs(place.at - end) < SAME_PLACE]):
        move_toward([end])
    back = turn_symbols(short_way(-ends[0].heading, angle))
    return spelled(tree_of(place.path for place in places), ends[0].path) + back
