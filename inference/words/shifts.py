"""Other successors that give the same words, by moving symbols across the cuts between them.

If B always follows A, and only A precedes B, then the end of A's successor may as well be the
start of B's. A seam is the general case: letters on the left that are followed by letters on the
right and by no others, and the other way round.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from lpipe.inference.words.solver import Known, Solution

FURTHEST = 200  # symbols in one move; few successors are longer


class Seam(NamedTuple):
    left: frozenset[str]
    right: frozenset[str]


def seams(neighbours: set[tuple[str, str]]) -> list[Seam]:
    after: dict[str, Seam] = {}
    before: dict[str, Seam] = {}
    for a, b in sorted(neighbours):
        if a not in after or b not in after[a].right:
            alone = Seam(frozenset([a]), frozenset([b]))
            one, other = after.get(a, alone), before.get(b, alone)
            seam = Seam(one.left | other.left, one.right | other.right)
            after.update(dict.fromkeys(seam.left, seam))
            before.update(dict.fromkeys(seam.right, seam))
    return list(dict.fromkeys(after.values()))


def shifted(solution: Solution, movable: list[Seam], cost: Callable[[Known], float]) -> Solution:
    """Move each seam to where it costs least, and note the letters of those that can move."""
    known, loose, improved = dict(solution.known), set(solution.open), True
    while improved:
        improved = False
        for seam in movable:
            now = {letter: known[letter] for letter in seam.left | seam.right}
            for other in _shifts(seam, now):
                loose.update(letter for letter in now if other[letter] != now[letter])
                if cost(other) < cost({letter: known[letter] for letter in now}):
                    known, improved = known | other, True
    return Solution(known, frozenset(loose))


def _shifts(seam: Seam, known: Known) -> Iterator[Known]:
    yield from _rightwards(seam.left, seam.right, known)
    yield from map(_mirrored, _rightwards(seam.right, seam.left, _mirrored(known)))


def _rightwards(givers: frozenset[str], takers: frozenset[str], known: Known) -> Iterator[Known]:
    """Hand over one symbol after another, while all givers end in the same one."""
    for _ in range(min(FURTHEST, *(len(known[letter]) for letter in givers))):
        symbol, *others = {known[letter][-1] for letter in givers}
        if others:
            return
        known = {
            letter: symbol * (letter in takers) + (value[:-1] if letter in givers else value)
            for letter, value in known.items()
        }
        yield known


def _mirrored(known: Known) -> Known:
    return {letter: value[::-1] for letter, value in known.items()}
