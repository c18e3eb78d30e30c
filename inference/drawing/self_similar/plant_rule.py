"""A plant's successor as a small tree, and the edits that lead from one tree to the next."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from lpipe.inference.drawing.self_similar.guess import Guess
from lpipe.inference.drawing.successors import Item, ItemPath, spelled, tree_of
from lpipe.inference.drawing.system import Lattice

AHEAD = Item(0, "F")
TURNS = -2, -1, -1, 0, 1, 1, 2  # that a new item is given


@dataclass(frozen=True)
class PlantRule:
    """A successor of limbs (F) and apices (X), as the path to each of them.

    If `apical`, it is the successor of X, and F lengthens by `ratio` in each step. Otherwise it is
    that of F, and its first `ratio` limbs are the trunk.
    """

    paths: frozenset[ItemPath]
    ratio: int
    apical: bool

    @cached_property
    def trunk(self) -> ItemPath:
        return () if self.apical else (AHEAD,) * self.ratio

    @cached_property
    def successor(self) -> str:
        return spelled(tree_of(self.paths), None if self.apical else self.trunk)

    def guess(self, limb: Lattice) -> Guess:
        """The system with its first limb laid along this lattice's stride."""
        rules = {"F": self.successor}
        if self.apical:
            rules = {"X": self.successor, "F": "F" * self.ratio}
        lattice = Lattice(limb.origin, limb.stride * self.ratio, limb.angle)
        return Guess(next(iter(rules)), rules, "F", lattice, self.ratio)

    def with_paths(self, paths: set[ItemPath]) -> "PlantRule":
        """The rule with the trunk, these paths and all that leads to them. An apex ends a path."""
        ends = [path for path in (*paths, self.trunk) if all(i.letter == "F" for i in path[:-1])]
        whole = frozenset(path[: n + 1] for path in ends for n in range(len(path)))
        return PlantRule(whole, self.ratio, self.apical)

    def edited(self, random: Random) -> "PlantRule":
        """The rule with an item added, turned or taken out, or a branch cut off or grafted."""
        paths = sorted(self.paths)
        path, stock = random.choice(paths), random.choice([(), *paths])
        new = Item(random.choice(TURNS), random.choice("FXX") if self.apical else "F")
        *stem, item = path
        limb, twist = Item(random.choice(TURNS), "F"), random.choice((-1, 1))
        turned = Item(item.turn + twist, item.letter)
        rest = {p for p in paths if p[: len(path)] != path}
        branch = [p[len(path) :] for p in paths if p not in rest]
        match random.randrange(10):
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
        return self.with_paths(grown)

    def all_limbs(self) -> "PlantRule":
        """The rule with each apex a limb, and the limbs rewritten as the apices were."""
        paths = {tuple(Item(item.turn, "F") for item in path) for path in self.paths}
        return replace(self, apical=False).with_paths(paths)

    def pruned(self) -> "PlantRule":
        """The rule without the limbs that lead to no apex, if it has apices."""
        to_apices = {path for path in self.paths if path[-1].letter == "X"}
        return self.with_paths(to_apices) if self.apical else self

    def widened(self) -> tuple["PlantRule", int]:
        """The rule with its turns divided by their greatest common divisor, and that divisor."""
        unit = math.gcd(*(path[-1].turn for path in self.paths)) or 1
        if unit == 1:
            return self, 1
        paths = {tuple(Item(turn // unit, letter) for turn, letter in p) for p in self.paths}
        return self.with_paths(paths), unit

    def lengthened(self) -> tuple["PlantRule", int]:
        """Like `widened`, for the runs of limbs in a rule that has apices."""
        unit = math.gcd(*map(len, re.findall("F+", self.successor))) if self.apical else 1
        return (self.with_paths({path[::unit] for path in self.paths}), unit) if unit else (self, 1)


def _turned(path: ItemPath, turn: int) -> ItemPath:
    return (Item(path[0].turn + turn, path[0].letter), *path[1:]) if path else path
