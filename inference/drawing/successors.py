"""Write trees of items as the successors that a person would write."""

from collections.abc import Sequence
from typing import TypeAlias

from lpipe.inference.drawing.system import turn_symbols
from lpipe.inference.drawing.trunks import Item, Trunks

Path: TypeAlias = tuple[int, tuple[Item, ...]]  # a rule, and the items from its start up to one


def side_first(turn: int) -> tuple[bool, int]:
    """The order of branches at a fork: `+` before `-`, and the straight one last."""
    return turn == 0, -turn


def write_rules(trunks: Trunks, paths: Sequence[Path]) -> dict[str, str]:
    """The rules of the letters that the axiom leads to, less any that change nothing."""
    followed, rules, used = _followed(trunks, paths), {}, [0]
    for rule in used:
        stems = {stem for owner, stem in paths if owner == rule}
        used += sorted({stem[-1][1] for stem in stems} - set(used))
        if rule in followed:
            successor = _write(stems, (), trunks.items[rule], trunks.letters)
            successor += turn_symbols(trunks.exits[rule])
        else:
            successor = _write(stems, (), None, trunks.letters)
        if successor != trunks.letters[rule]:
            rules[trunks.letters[rule]] = successor
    return rules


def _followed(trunks: Trunks, paths: Sequence[Path]) -> set[int]:
    """The letters after which the turtle goes on, so that it matters where they leave it."""
    followed = {stem[-2][1] for _, stem in paths if len(stem) > 1}
    for _ in trunks.letters:
        followed |= {trunks.items[letter][-1][1] for letter in followed}
    return followed


def _write(
    stems: set[tuple[Item, ...]], at: tuple[Item, ...], trunk: tuple[Item, ...] | None, letters: str
) -> str:
    """All that follows `at`. Outside brackets goes the `trunk`, or without one what reads best."""
    branches = [stem[-1] for stem in stems if stem[:-1] == at]
    branches.sort(key=lambda item: (side_first(item[0]), item[1]))
    if trunk is not None:
        main = trunk[len(at) : len(at) + 1]
    else:
        main = tuple(branches[-1:]) if len(branches) == 1 or (0 in dict(branches)) else ()

    def follow(item: Item, trunk: tuple[Item, ...] | None) -> str:
        return turn_symbols(item[0]) + letters[item[1]] + _write(stems, (*at, item), trunk, letters)

    sides = "".join(f"[{follow(item, None)}]" for item in branches if item not in main)
    return sides + "".join(follow(item, trunk) for item in main)
