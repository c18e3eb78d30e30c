"""The last resort: a grammar without rules, which draws the lines one by one."""

import math

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.core.budget import Budget
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.lsystem.build import module, turn
from lpipe.lsystem.grammar import Grammar, Module, Start
from lpipe.lsystem.write import spell


def solve_by_tracing(problem: Problem, _: Budget) -> Rounds:
    drawing, ink = problem.drawing, problem.drawing.ink
    digits = max(0, math.ceil(math.log10(3 * ink.scale)))  # a third of a pixel
    axiom = tuple(spell_lines(ink.to_page(drawing.lines.segments), digits))
    grammar = Grammar(axiom, steps=0, start=Start(0, 0, 1), page=drawing.page, pen=drawing.pen)
    yield [Candidate(grammar, word=spell(axiom), is_copy=True)]


def spell_lines(segments: Segments, digits: int) -> list[Module]:
    """A word that draws the segments one by one, for a turtle that starts at 0, heading right."""
    word, at, heading = list[Module](), 0j, 0.0
    for start, end in segments.tolist():
        if abs(end - at) < abs(start - at):
            start, end = end, start
        for symbol, target in ("f", start), ("F", end):
            if length := round(abs(target - at), digits):
                degrees = round((180 - np.angle(target - at, deg=True) - heading) % 360 - 180, 2)
                word += turn(degrees) + module(symbol, length)
                heading += degrees
                at += length * np.exp(-1j * np.radians(heading))
    return word
