"""A plant's successor as a small tree, and the edits that lead from one tree to the next."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import NamedTuple, TypeAlias

from lpipe.inference.drawing.fitting import Lattice
from lpipe.inference.drawing.self_similar.dense.guess import Guess
from lpipe.inference.drawing.system import turn_symbols


class Item(NamedTuple):
    turn: int
    letter: str  # F for a limb, X for an apex


Path: TypeAlias = tuple[Item, ...]  # names an item by all that leads to it from the root
AHEAD = Item(0, "F")
TURNS = -2, -1, -1, 0, 1, 1, 2  # that a new item is given


@dataclass(frozen=True)
class Shoot:
    """If `apical`, it is the successor of X, and F lengthens by `ratio` in each step.

    Otherwise it is that of F, and its first `ratio` limbs are the trunk.
    """

    paths: frozenset[Path]
    ratio: int
    apical: bool

    @cached_property
    def trunk(self) -> Path:
        return () if self.apical else (AHEAD,) * self.ratio

    @cached_property
    def successor(self) -> str:
        return self._written(())

    def guess(self, limb: Lattice) -> Guess:
        """With its first limb laid along this lattice's stride."""
        rules = {"F": self.successor}
        if self.apical:
            rules = {"X": self.successor, "F": "F" * self.ratio}
        lattice = Lattice(limb.origin, limb.stride * self.ratio, limb.angle)
        return Guess(next(iter(rules)), rules, "F", lattice, self.ratio)

    def holding(self, paths: set[Path]) -> "Shoot":
        """With these items instead, the trunk, and all that leads to them. An apex ends a path."""
        ends = [path for path in (*paths, self.trunk) if all(i.letter == "F" for i in path[:-1])]
        whole = frozenset(path[: n + 1] for path in ends for n in range(len(path)))
        return Shoot(whole, self.ratio, self.apical)

    def edited(self, dice: Random) -> "Shoot":
        """With one item added, turned or taken out, or a branch cut off or grafted elsewhere."""
        paths = sorted(self.paths)
        path, stock = dice.choice(paths), dice.choice([(), *paths])
        new = Item(dice.choice(TURNS), dice.choice("FXX") if self.apical else "F")
        *stem, item = path
        limb, twist = Item(dice.choice(TURNS), "F"), dice.choice((-1, 1))
        turned = Item(item.turn + twist, item.letter)
        rest = {p for p in paths if p[: len(path)] != path}
        branch = [p[len(path) :] for p in paths if p not in rest]
        match dice.randrange(10):
            case 0 | 1:
                grown = {*paths, (*stock, new)}
            case 2:
                grown = {*paths, (*stock, limb, new)}
            case 3:
                grown = rest
            case 4:
                grown = rest | {(*stem, turned, *p) for p in branch}
            case 5:
                grown = rest | {(*stem, turned, *_turned(p, -twist)) for p in branch}
            case 6:
                grown = rest | {(*stem, *_turned(p, item.turn)) for p in branch}
            case 7:
                grown = rest | {(*stem, limb, item, *p) for p in branch}
            case 8 if self.apical:
                grown = rest | {(*stem, Item(item.turn, "FX"[item.letter == "F"]))}
            case _:
                grown = rest | {(*stock, Item(new.turn, item.letter), *p) for p in branch}
        return self.holding(grown)

    def all_limbs(self) -> "Shoot":
        """With each apex a limb, and the limbs rewritten as the apices were."""
        paths = {tuple(Item(item.turn, "F") for item in path) for path in self.paths}
        return replace(self, apical=False).holding(paths)

    def pruned(self) -> "Shoot":
        """Without the limbs that lead to no apex, if it has apices."""
        return self.holding({p for p in self.paths if p[-1].letter == "X"}) if self.apical else self

    def widened(self) -> tuple["Shoot", int]:
        """With the widest angle that serves, and how many times its own that is."""
        unit = math.gcd(*(path[-1].turn for path in self.paths)) or 1
        if unit == 1:
            return self, 1
        paths = {tuple(Item(turn // unit, letter) for turn, letter in p) for p in self.paths}
        return self.holding(paths), unit

    def lengthened(self) -> tuple["Shoot", int]:
        """Likewise with the longest limbs, where they lead to apices and all come in runs."""
        unit = math.gcd(*map(len, re.findall("F+", self.successor))) if self.apical else 1
        return (self.holding({path[::unit] for path in self.paths}), unit) if unit else (self, 1)

    def _written(self, stem: Path) -> str:
        """All that follows an item. If there is a trunk, only that may leave the turtle moved."""
        children = [path for path in self.paths if path[:-1] == stem]
        children.sort(key=lambda p: (p[-1].turn == 0, -p[-1].turn, p[-1].letter == "F"))
        words = [turn_symbols(p[-1].turn) + p[-1].letter + self._written(p) for p in children]
        last = [words.pop()] if words and (self.apical or stem != self.trunk) else []
        return "".join([*(f"[{word}]" for word in words), *last])


def _turned(path: Path, turn: int) -> Path:
    return (Item(path[0].turn + turn, path[0].letter), *path[1:]) if path else path
