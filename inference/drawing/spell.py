"""Spell a drawing as one word."""

import numpy as np

from lpipe.core.arrays import Segments
from lpipe.inference.drawing.graph import merge_ends
from lpipe.inference.drawing.successors import side_first
from lpipe.inference.drawing.survey import Survey
from lpipe.inference.drawing.system import turn_symbols
from lpipe.lsystem.grammar import Module


def spell_steps(survey: Survey) -> str:
    """The word that draws each unit step once, from the survey's start.

    At a fork the side branches come first, in brackets, and the straight continuation last.
    """
    nodes, ends = merge_ends(survey.steps)
    leads: list[set[int]] = [set() for _ in nodes]
    for a, b in ends.tolist():
        leads[a].add(b)
        leads[b].add(a)
    # After each step: the turn to each step that follows it, and that step's number.
    forks: list[list[tuple[int, int]]] = [[]]
    pending, places = [(0, int(ends[0, 0]), 1 + 0j)], nodes.tolist()
    while pending:
        step, node, heading = pending.pop()
        for other in sorted(leads[node]):
            leads[other].discard(node)
            run = places[other] - places[node]
            turn = round(-np.angle(run / heading, deg=True) / survey.lattice.angle) if run else 0
            forks[step].append((turn, len(forks)))
            pending.append((len(forks), other, run or heading))
            forks.append([])
        leads[node].clear()
    return _bracketed(forks)


def _bracketed(forks: list[list[tuple[int, int]]]) -> str:
    word, pending = [], list[str | int]([0])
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
