"""Spell a drawing as one word."""

import math

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.inference.drawing.branching.trunks import MOVING
from lpipe.inference.drawing.sequence.step_tree import ROOT, Tree
from lpipe.inference.drawing.successors import side_first
from lpipe.inference.drawing.system import System, turn_symbols
from lpipe.lsystem.grammar import Module


def spell_tree(tree: Tree) -> str:
    """At a fork the side branches come first, in brackets, and the straight continuation last."""
    forks: list[list[tuple[int, int]]] = [[] for _ in range(len(tree.turns) + 1)]
    for step, (parent, turn) in enumerate(zip(tree.parents, tree.turns, strict=True)):
        forks[parent].append((turn, step))
    word, pending = [], list[str | int]([ROOT])
    while pending:
        if isinstance(item := pending.pop(), str):
            word.append(item)
            continue
        branches = sorted(forks[item], key=lambda branch: side_first(branch[0]))
        for i, (turn, step) in reversed(list(enumerate(branches))):
            bare = i == len(branches) - 1 and (turn == 0 or i == 0)
            start = turn_symbols(turn) + ("f" if step in tree.moves else "F")
            pending += [step, start] if bare else ["]", step, "[" + start]
    return "".join(word)


def spell_system(system: System) -> str:
    """The figure that a system draws, spelled as if it had been read from the ink."""
    word, table = system.axiom, str.maketrans(system.rules)
    for _ in range(system.steps):
        word = word.translate(table)
    turns = {"+": 1, "-": -1, "|": round(180 / system.lattice.angle)}
    steps: dict[tuple[int, int, bool], int] = {}  # by parent, turn, and whether it is a move
    parent, turn, stack = ROOT, 0, []
    for symbol in word:
        if symbol in system.draw or symbol == MOVING:
            parent, turn = steps.setdefault((parent, turn, symbol == MOVING), len(steps)), 0
        elif symbol == "[":
            stack.append((parent, turn))
        elif symbol == "]":
            parent, turn = stack.pop()
        else:
            turn = _shortest(turn + turns.get(symbol, 0), system.lattice.angle)
    moves = frozenset(step for (_, _, is_move), step in steps.items() if is_move)
    return spell_tree(Tree([key[0] for key in steps], [key[1] for key in steps], moves))


def _shortest(turns: int, angle: float) -> int:
    """The same turn the short way round, where a whole number of turns make a circle."""
    circle = round(360 / angle)
    return turns - circle * round(turns / circle) if math.isclose(circle * angle, 360) else turns


def spell_lines(segments: Segments, digits: int) -> list[Module]:
    """Any lines at all, with every turn and length given. The turtle starts at 0, heading right."""
    word, at, heading = [], 0j, 0.0
    for start, end in segments.tolist():
        if abs(end - at) < abs(start - at):
            start, end = end, start
        for symbol, target in ("f", start), ("F", end):
            if length := round(abs(target - at), digits):
                turn = round((180 - np.angle(target - at, deg=True) - heading) % 360 - 180, 2)
                word += [Module("+" if turn > 0 else "-", (abs(turn),))] if turn else []
                word.append(Module(symbol, (length,)))
                heading += turn
                at += length * np.exp(-1j * np.radians(heading))
    return word
