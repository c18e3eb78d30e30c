"""The bare trunks that a branching system can start from, the simplest first.

A successor's trunk is what stands outside its brackets. The trunks alone say where the turtle is
after each letter at each level. So once they are fixed, a branch added can only add ink.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeAlias

Item: TypeAlias = tuple[int, int]  # so many turns to the left, then a letter by its number
Word: TypeAlias = tuple[int, ...]

DEEPEST, PAIRED_DEEPEST = 12, 6  # derivation steps
SHORTEST_SHARE = 1 / 5  # of the straight line from the root, that a whole trunk must make up


@dataclass(frozen=True)
class Trunks:
    letters: str  # the first is the axiom; X and Y draw nothing
    items: tuple[tuple[Item, ...], ...]  # each letter's trunk
    exits: tuple[int, ...]  # each letter's last turn
    steps: int
    branching: int  # this many of the first letters may be given branches


def simple_trunks(run: int) -> Iterator[Trunks]:
    """One letter that makes all the figure, or apices that put out internodes which lengthen.

    `run` is how many steps the ink goes straight on from the root.
    """
    for length in range(9, 1, -1):
        yield from _reaching("F", [(0,) * length], 1, run)
    for letters in ("XF", "GF"):
        yield from apical_trunks(letters, run)
    yield from _reaching("F", [(0,)], 1, run)


def apical_trunks(letters: str, run: int) -> Iterator[Trunks]:
    apices = len(letters) - 1
    for growth in (2, 3, 1):
        yield from _reaching(letters, [(apices,)] * apices + [(apices,) * growth], apices, run)


def paired_trunks(run: int, longest: int = 5) -> Iterator[Trunks]:
    """Two letters in any order. Those that end just where the straight ink does come first."""
    sizes = sorted(product(range(1, longest + 1), repeat=2), key=sum)
    for exact, (first, second), letters in product((True, False), sizes, ("FG", "XF")):
        for ones in product(range(first + 1), range(second + 1)):
            orders = [_orders(first, ones[0]), _orders(second, ones[1])]
            reach = _reach(letters, [order[0] for order in orders], PAIRED_DEEPEST, run)
            for steps in _suitable(reach, run):
                for words in product(*orders) if (reach[steps] == run) == exact else ():
                    yield _straight(letters, words, steps, 2)


def bent_trunks(longest: int = 5) -> Iterator[Trunks]:
    """One letter whose trunk turns."""
    for length in range(2, longest + 1):
        for *turns, last in product((0, 1, -1, 2, -2)[: 5 if length < 5 else 3], repeat=length):
            items = tuple((turn, 0) for turn in (0, *turns))
            for steps in range(6, 1, -1) if any(turns) or last else ():
                yield Trunks("F", (items,), (last,), steps, 1)


def _reaching(letters: str, words: Sequence[Word], branching: int, run: int) -> Iterator[Trunks]:
    for steps in _suitable(_reach(letters, words, DEEPEST, run), run):
        yield _straight(letters, words, steps, branching)


def _straight(letters: str, words: Sequence[Word], steps: int, branching: int) -> Trunks:
    items = tuple(tuple((0, letter) for letter in word) for word in words)
    return Trunks(letters, items, (0,) * len(letters), steps, branching)


def _reach(letters: str, words: Sequence[Word], steps: int, run: int) -> list[int]:
    """The length of the axiom's trunk after each step, while it is no longer than `run`."""
    sizes, reach = [int(letter in "FG") for letter in letters], list[int]()
    while len(reach) <= steps and sizes[0] <= run:
        reach.append(sizes[0])
        sizes = [sum(sizes[letter] for letter in word) for word in words]
    return reach


def _suitable(reach: list[int], run: int) -> list[int]:
    """The numbers of steps that suit the ink, the highest first."""
    return [
        steps
        for steps in range(len(reach) - 1, 1, -1)
        if reach[steps] >= SHORTEST_SHARE * run or 0 < reach[steps] == reach[steps - 1]
    ]


@cache
def _orders(length: int, ones: int) -> list[Word]:
    return [word for word in product((0, 1), repeat=length) if sum(word) == ones]
