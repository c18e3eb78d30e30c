"""The phenotype: the lines that a genotype draws, compiled to run thousands of times a second."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments, kernel
from lpipe.inference.evolution.genotype import Gene, live_rules, modules_in
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import Action, commands
from lpipe.render.turtle import DEPTH, FRONT, walk

MOST_SYMBOLS = 30_000  # an individual that grows larger is not drawn, and scores worst
FARTHEST = 1e9  # steps from the root

_PAGE = np.array([FRONT])
_SPACE = np.array([FRONT.conj(), DEPTH])  # x + iy with y up, then z
_ACTION, _ARGUMENT, _RULE = range(3)


class Phenotype(NamedTuple):
    """A system's modules in a table, each a letter of its own with one argument."""

    table: Floats  # for each module its action, its argument, and its successor's row or else 0
    rows: Ints  # where the axiom and each successor begin, and where the last ends
    steps: int

    def flat(self, earlier: int = 0) -> Segments:
        """Return the front view, `earlier` steps before the last; empty if it is too large."""
        return _project(self.table, self.rows, self.steps - earlier, MOST_SYMBOLS, _PAGE)[..., 0]

    def lines(self, most: int = MOST_SYMBOLS) -> Floats:
        """Shaped (n, 2, 3): each line's ends, in steps from the root, with y up."""
        return _project(self.table, self.rows, self.steps, most, _SPACE).view(float)[..., :3]


def phenotype_of(system: Gene) -> Phenotype:
    rules, draw = live_rules(system), system.symbol
    row_of = {letter: row for row, letter in enumerate(rules, 1)}
    table: list[float] = []
    rows = [0]
    for gene in system.parts[0], *rules.values():
        for symbol, number in modules_in(gene):
            action, sign = _command(symbol, number is not None, draw)
            if number is None:
                table += action, 1.0, row_of.get(symbol, 0)
            else:
                table += action, sign * number, 0.0
        rows.append(len(table) // 3)
    return Phenotype(np.array(table, float).reshape(-1, 3), np.array(rows), int(system.number or 0))


@cache
def _command(symbol: str, has_argument: bool, draw: str) -> tuple[float, float]:
    (command,) = commands(Grammar((), draw=draw), ((symbol, int(has_argument)),))
    return float(command.action), float(command.sign)


@kernel
def _project(table: Floats, rows: Ints, steps: int, most: int, views: Points) -> Points:
    """Return the lines in each view, shaped (n, 2, views); empty if too many or too far."""
    count = len(table)
    actions, rules = np.empty(count, np.int8), np.empty(count, np.int64)
    arities, signs = np.empty(count, np.int32), np.empty(count)
    for code in range(count):
        actions[code], rules[code] = table[code, _ACTION], table[code, _RULE]
        arities[code], signs[code] = 1, 1
    codes, lines, deepest = _pruned_word(_derived(rules, rows, steps, most), actions)
    arguments = np.empty(len(codes))
    for place in range(len(codes)):
        arguments[place] = table[codes[place], _ARGUMENT]

    stack = np.empty((deepest + 1, 7), np.complex128)
    segments = np.empty((lines, 2), np.complex128)
    out = segments, np.empty(lines), np.empty((0, 3), np.complex128), np.empty(lines, np.int32)
    seen, no_tropism = np.empty((lines, 2, len(views)), np.complex128), np.zeros((2, 3))
    for view in range(len(views)):
        stack[0, 0], stack[0, 4], stack[0, 5], stack[0, 6] = 0, 1, 1, 0
        stack[0, 1], stack[0, 2], stack[0, 3] = views[view, 0], views[view, 1], views[view, 2]
        if walk((codes, arguments, arities, actions, signs), 1.0, 0.0, no_tropism, stack, out) >= 0:
            return seen[:0]
        for line in range(lines):
            start, end = segments[line, 0], segments[line, 1]
            if not abs(start.real) + abs(start.imag) + abs(end.real) + abs(end.imag) < FARTHEST:
                return seen[:0]
            seen[line, 0, view], seen[line, 1, view] = start, end
    return seen


@kernel
def _derived(rules: Ints, rows: Ints, steps: int, most: int) -> Ints:
    """The word as places in the table; empty if it would pass `most` symbols.

    What each row becomes in so many steps is spelled once, and copied wherever it recurs.
    """
    steps, count = max(steps, 0), len(rows) - 1
    sizes = np.empty((steps + 1, count), np.int64)
    begins = np.empty((steps + 1, count), np.int64)
    for left in range(steps + 1):
        for row in range(count):
            size = 0
            for code in range(rows[row], rows[row + 1]):
                size += sizes[left - 1, rules[code]] if left and rules[code] else 1
            sizes[left, row], begins[left, row] = min(size, most + 1), -1
    if sizes[steps, 0] > most:
        return np.empty(0, np.int32)

    word = np.empty(sizes[steps, 0], np.int32)
    pending = np.empty((steps + 1, 2), np.int64)  # by steps left: the next module, and the end
    left, code, end, filled = steps, rows[0], rows[1], 0
    while filled < len(word):
        if code == end:
            left += 1
            code, end = pending[left, 0], pending[left, 1]
            continue
        row = rules[code] if left else 0
        code += 1
        if not row:
            word[filled] = code - 1
            filled += 1
        elif begins[left - 1, row] >= 0:
            known, copy = word[begins[left - 1, row] :], word[filled:]
            for place in range(sizes[left - 1, row]):
                copy[place] = known[place]
            filled += sizes[left - 1, row]
        else:
            pending[left, 0], pending[left, 1], begins[left - 1, row] = code, end, filled
            left, code, end = left - 1, rows[row], rows[row + 1]
    return word


@kernel
def _pruned_word(word: Ints, actions: Ints) -> tuple[Ints, int, int]:
    """Drop the branches that draw nothing. Return the word, its line count and its depth."""
    opened = np.empty(len(word), np.int64)
    kept = lines = depth = deepest = drawn = 0
    for code in word:
        action = actions[code]
        word[kept] = code
        kept += action != Action.NOTHING
        if action == Action.DRAW:
            lines, drawn, deepest = lines + 1, kept, max(deepest, depth)
        elif action == Action.PUSH:
            opened[depth] = kept - 1
            depth += 1
        elif action == Action.POP:
            if not depth:  # a grammar to start from may have made `[` mean something else
                return word[:0], 0, 0
            depth -= 1
            kept = kept if drawn > opened[depth] else opened[depth]
    return word[:drawn], lines, deepest
