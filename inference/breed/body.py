"""From genes to the lines that they draw, fast enough to do it thousands of times a second."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments, kernel
from lpipe.inference.breed.genes import Gene, live_rules, modules
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.symbols import Action, commands
from lpipe.render.turtle import walk
from lpipe.render.views import DEPTH, FRONT, in_space

MOST_SYMBOLS = 30_000  # an individual that grows larger is not drawn, and scores worst
FARTHEST = 1e9  # steps from the root


@dataclass(frozen=True)
class Body:
    """A system's modules in a table, each a letter of its own with one argument."""

    actions: Ints
    signs: Floats
    arguments: Floats
    rules: Ints  # for each module the row of its successor, or -1
    rows: Ints  # where the axiom and each successor begin, and where the last ends
    steps: int

    def __len__(self) -> int:
        return len(self.actions)

    def flat(self, earlier: int = 0) -> Segments:
        """The front view, so many steps before the last. Empty if it is too large."""
        return self._seen(_derived(self.rules, self.rows, self.steps - earlier), FRONT)

    def lines(self, most: int = MOST_SYMBOLS) -> Floats:
        """Shaped (n, 2, 3): each line's ends, in steps from the root, with y up."""
        codes = _derived(self.rules, self.rows, self.steps)
        codes = codes if len(codes) <= most else codes[:0]
        front, depth = self._seen(codes, FRONT), self._seen(codes, DEPTH)
        return in_space(front, depth) if len(front) == len(depth) else np.empty((0, 2, 3))

    def _seen(self, codes: Ints, axes: Points) -> Segments:
        lines = np.count_nonzero(self.actions[codes] == Action.DRAW.value)
        stack = np.empty((len(codes) // 2 + 1, 7), complex)
        stack[0] = 0, *axes, 1, 1, 0
        segments = np.empty((lines, 2), complex)
        word = codes, self.arguments[codes], np.ones(len(self), np.int32), self.actions, self.signs
        unused = np.empty(lines), np.empty((0, 3), complex), np.empty(lines, np.int32)
        walk(word, 1.0, 0.0, stack, (segments, *unused))
        return segments if abs(segments.view(float)).max(initial=0) < FARTHEST else segments[:0]


def body_of(system: Gene) -> Body:
    rules = live_rules(system)
    words = [[*modules(gene)] for gene in (system.parts[0], *rules.values())]
    row_of = {letter: row for row, letter in enumerate(rules, 1)}
    table = np.array(
        [
            (*_command(symbol, True, system.symbol), number, -1)
            if number is not None
            else (*_command(symbol, False, system.symbol), 1, row_of.get(symbol, -1))
            for word in words
            for symbol, number in word
        ],
        float,
    ).T.copy()
    rows = np.cumsum([0, *map(len, words)])
    actions, successors = table[0].astype(np.int8), table[3].astype(np.int64)
    return Body(actions, table[1], table[2], successors, rows, int(system.number or 0))


@cache
def _command(symbol: str, has_argument: bool, draw: str) -> tuple[int, int]:
    (command,) = commands(Grammar((), draw=draw), ((symbol, int(has_argument)),))
    return command.action.value, command.sign


@kernel
def _derived(rules: Ints, rows: Ints, steps: int) -> Ints:
    """The word as places in the table; empty if it passes MOST_SYMBOLS."""
    word, following = np.empty(MOST_SYMBOLS, np.int32), np.empty(MOST_SYMBOLS, np.int32)
    size = min(rows[1], MOST_SYMBOLS)
    for place in range(size):
        word[place] = place
    for _ in range(steps):
        filled = 0
        for place in range(size):
            code = np.int64(word[place])
            row = rules[code]
            first, end = (code, code + 1) if row < 0 else (rows[row], rows[row + 1])
            if filled + end - first > MOST_SYMBOLS:
                return word[:0]
            for module in range(first, end):
                following[filled] = module
                filled += 1
        word, following, size = following, word, filled
    return word[:size]
