"""A bracketed word as a tree of turns and letters, and the one way in which a tree is spelled."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from lpipe.inference.drawing.system import PlacedSystem, short_way
from lpipe.lsystem.d0l import MOVE

APICES = "XYZ"  # the letters that solvers use for what draws nothing


class Item(NamedTuple):
    turn: int  # turns to the left, before the letter
    letter: str


Tree: TypeAlias = dict[Item, "Tree"]  # each branch of a fork, and all that follows it
ItemPath: TypeAlias = tuple[Item, ...]  # the items from a tree's root to one of its nodes


def tree_of(paths: Iterable[ItemPath]) -> Tree:
    root: Tree = {}
    for path in paths:
        node = root
        for item in path:
            node = node.setdefault(item, {})
    return root


def spelled(tree: Tree, trunk: ItemPath | None = None) -> str:
    """At a fork the side branches come first, in brackets, and `+` before `-`.

    The `trunk` is what stands outside all brackets, and so fixes where the word leaves the turtle.
    Without one, a branch goes without brackets if it is the only one, or goes straight on.
    """
    word: list[str] = []
    pending: list[str | tuple[Tree, ItemPath | None]] = [(tree, trunk)]  # a word may be very deep
    while pending:
        if isinstance(piece := pending.pop(), str):
            word.append(piece)
            continue
        node, trunk = piece
        branches = sorted(node, key=_side_first)
        if trunk is not None:
            main = trunk[0] if trunk else None
        else:
            main = branches[-1] if len(branches) == 1 or any(b.turn == 0 for b in node) else None
        if main:
            pending += [(node[main], trunk and trunk[1:]), turn_symbols(main.turn) + main.letter]
        for side in reversed(branches):
            if side != main:
                pending += ["]", (node[side], None), "[" + turn_symbols(side.turn) + side.letter]
    return "".join(word)


def respelled(system: PlacedSystem) -> str:
    """The figure that a system draws, spelled as if it had been read from the ink."""
    angle = system.lattice.angle
    turns = {"+": 1, "-": -1, "|": round(180 / angle)}
    letters = dict.fromkeys(system.draw, "F") | {MOVE: MOVE}
    root: Tree = {}
    node, turn, stack = root, 0, []
    for symbol in system.word():
        if symbol in letters:
            node, turn = node.setdefault(Item(short_way(turn, angle), letters[symbol]), {}), 0
        elif symbol == "[":
            stack.append((node, turn))
        elif symbol == "]":
            node, turn = stack.pop()
        else:
            turn += turns.get(symbol, 0)
    return spelled(root)


def turn_symbols(turns: int) -> str:
    return "+" * turns + "-" * -turns


def _side_first(item: Item) -> tuple[bool, int, bool, str]:
    return item.turn == 0, -item.turn, item.letter not in APICES, item.letter
