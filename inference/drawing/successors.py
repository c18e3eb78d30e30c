"""Write trees of items as the successors that a person would write."""

from collections.abc import Sequence
from typing import TypeAlias

from lpipe.core.arrays import Ints
from lpipe.core.ink import OFF
from lpipe.inference.drawing.branching.items import ROOT
from lpipe.inference.drawing.branching.trunks import DRAWING
from lpipe.inference.drawing.fitting import Lattice
from lpipe.inference.drawing.system import System, turn_symbols

Item: TypeAlias = tuple[int, int]  # so many turns to the left, then a letter by its number
Stem: TypeAlias = tuple[Item, ...]  # the items from a rule's start up to one


def side_first(turn: int) -> tuple[bool, int]:
    """The order of branches at a fork: `+` before `-`, and the straight one last."""
    return turn == 0, -turn


def system_of(items: Ints, trunks: Ints, letters: str, steps: int, lattice: Lattice) -> System:
    """With the rules of the letters that the axiom leads to, less any that change nothing."""
    rows = [[(turn, letter) for turn, letter in row] for row in trunks.tolist()]
    mains = [tuple(item for item in row if item[1] != OFF) for row in rows]
    stems = _stems(items, len(letters) + 1)
    followed, used, rules = _followed(stems, mains), [0], {}
    for rule in used:
        used += sorted({stem[-1][1] for stem in stems[rule] | stems[-1]} - set(used))
        successor = _write(stems[rule], (), mains[rule] if rule in followed else None, letters)
        successor += turn_symbols(rows[rule][-1][0]) if rule in followed else ""
        if successor != letters[rule]:
            rules[letters[rule]] = successor
    draw = "".join(sorted(letters[rule] for rule in used if letters[rule] in DRAWING))
    return System(_write(stems[-1], (), None, letters), rules, steps, draw, lattice)


def _stems(items: Ints, rules: int) -> list[set[Stem]]:
    """Of each rule, and last of the axiom."""
    stems, each = [set[Stem]() for _ in range(rules)], list[Stem]()
    for rule, parent, turn, letter in items.tolist():
        each.append((*(() if parent == ROOT else each[parent]), (turn, letter)))
        stems[rule].add(each[-1])
    return stems


def _followed(stems: Sequence[set[Stem]], trunks: Sequence[Stem]) -> set[int]:
    """The letters after which the turtle goes on, so that it matters where they leave it."""
    followed = {stem[-2][1] for rule in stems for stem in rule if len(stem) > 1}
    for _ in trunks:
        followed |= {trunks[letter][-1][1] for letter in followed}
    return followed


def _write(stems: set[Stem], at: Stem, trunk: Stem | None, letters: str) -> str:
    """All that follows `at`. Outside brackets goes the `trunk`, or without one what reads best."""
    branches = [stem[-1] for stem in stems if stem[:-1] == at]
    branches.sort(key=lambda item: (side_first(item[0]), item[1]))
    if trunk is not None:
        main = trunk[len(at) : len(at) + 1]
    else:
        main = tuple(branches[-1:]) if len(branches) == 1 or (0 in dict(branches)) else ()

    def follow(item: Item, trunk: Stem | None) -> str:
        return turn_symbols(item[0]) + letters[item[1]] + _write(stems, (*at, item), trunk, letters)

    sides = "".join(f"[{follow(item, None)}]" for item in branches if item not in main)
    return sides + "".join(follow(item, trunk) for item in main)
