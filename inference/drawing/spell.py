"""Spell a drawing as one word."""

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.inference.drawing.successors import side_first
from lpipe.inference.drawing.system import turn_symbols
from lpipe.inference.drawing.tree import ROOT, Tree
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
            start = turn_symbols(turn) + "F"
            pending += [step, start] if bare else ["]", step, "[" + start]
    return "".join(word)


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
