"""Draw a branching system on the ink, and find its buds: where undrawn ink leaves the figure."""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, subroutine
from lpipe.core.ink import OFF, look_up
from lpipe.inference.drawing.branching.items import (
    LETTER,
    MOST_ITEMS,
    PARENT,
    ROOT,
    RULE,
    SIZE,
    TURN,
    add,
)
from lpipe.inference.drawing.patches import SHY, is_inked

DEEPEST = 12  # derivation steps
CALLS = 24  # for each step's worth of ink; a derivation that makes more is no explanation of it
OFF_INK = -1
BLANK = 99  # the first turn of a letter that draws nothing
GAPS = 50  # one step in so many may miss the ink, as a picture has gaps
FAR = 1e9  # pixels; buds beyond a move count as this much further, and so come last


class SearchSpace(NamedTuple):
    """The ink, the turtle's start on it, and what its letters do."""

    labels: Ints  # of the patches
    total: int  # patches
    origin: complex
    stride: complex
    probes: int
    turns: Points  # by their number, which may be negative
    sharpest: int  # the most turns before one letter
    draws: Mask  # by letter
    branches: Mask  # by rule: whether it may be given branches
    bears: Mask  # by letter: whether anything may follow it
    mover: int  # the letter that moves without drawing, or OFF
    most_items: int


class Derivation(NamedTuple):
    """Working memory: what each letter does at each level, and the last figure that was drawn."""

    moves: Points  # how far the letter takes the turtle, and how far it turns it
    leads: Ints  # the turns before its first line
    calls: Ints  # for each letter of the derivation tree: its item, its letter and its level
    frames: Points  # and where it starts, and its heading
    stack: Ints
    tips: Points  # where each item of the rule in hand ends, and its heading; then its root's
    marks: Ints  # by patch, the number of the last figure to cover it; then that of the last figure


def new_derivation(space: SearchSpace) -> Derivation:
    letters, calls = len(space.draws), CALLS * space.total // space.probes + 2000
    return Derivation(
        moves=np.ones((DEEPEST + 1, letters, 2), np.complex128),
        leads=np.zeros((DEEPEST + 1, letters), np.int64),
        calls=np.empty((calls, 3), np.int64),
        frames=np.empty((calls, 2), np.complex128),
        stack=np.empty((DEEPEST + 2) * MOST_ITEMS, np.int64),
        tips=np.empty((MOST_ITEMS + 1, 2), np.complex128),
        marks=np.zeros(space.total + 1, np.int32),
    )


@subroutine
def draw_on_ink(
    items: Ints, steps: int, space: SearchSpace, derivation: Derivation
) -> tuple[int, int, int]:
    """The patches that the figure covers, or OFF_INK; the calls that it made; and the work."""
    moves, _, calls, frames, stack, tips, marks = derivation
    labels, probes, size = space.labels, space.probes, items[SIZE, 0]
    mark = marks[-1] = marks[-1] + 1
    calls[0, 0], calls[0, 1], calls[0, 2] = ROOT, len(space.draws), steps + 1
    frames[0, 0], frames[0, 1], stack[0] = space.origin, space.stride, 0
    top, called, drawn, missed, covered = 1, 1, 0, 0, 0
    while top and (missed - 1) * GAPS <= drawn and called + size < len(calls):
        top -= 1
        call = stack[top]
        rule, level, at, ahead = calls[call, 1], calls[call, 2], frames[call, 0], frames[call, 1]
        if level:
            tips[ROOT, 0], tips[ROOT, 1] = at, ahead
            for item in range(size):  # the newest ends on top, so a wrong one fails early
                if items[item, RULE] == rule:
                    parent, letter = items[item, PARENT], items[item, LETTER]
                    at, ahead = tips[parent, 0], tips[parent, 1] * space.turns[items[item, TURN]]
                    tips[item, 0] = at + ahead * moves[level - 1, letter, 0]
                    tips[item, 1] = ahead * moves[level - 1, letter, 1]
                    calls[called, 0], calls[called, 1], calls[called, 2] = item, letter, level - 1
                    frames[called, 0], frames[called, 1], stack[top] = at, ahead, called
                    top, called = top + 1, called + 1
        elif space.draws[rule]:
            back = ahead * (-1 / probes)
            at += ahead + SHY * back  # the far end is the likeliest to be off
            drawn += 1
            for _ in range(probes):
                patch = look_up(labels, at)
                if patch == OFF:
                    missed += 1
                    break
                covered += marks[patch] != mark
                marks[patch], at = mark, at + back
    fits = top == 0 and missed * GAPS <= drawn
    score = max(0, covered - 3 * probes * missed) if fits else OFF_INK
    return score, called, 500 + 25 * called + 7 * drawn * probes


@subroutine
def bud_counts(space: SearchSpace) -> tuple[int, int]:
    """How many moves may lead to a bud, counting no move, and how many ways ink may leave it."""
    ways = 2 * space.sharpest + 1
    return 1 + ways * (space.mover != OFF), ways


@subroutine
def find_buds(
    called: int, space: SearchSpace, derivation: Derivation, gaps: Floats, levels: Ints
) -> int:
    """How near the root each kind of bud first shows in the last figure, and at which level.

    The kinds are numbered by the socket (each rule's start, then each item's end), by the way of a
    move from there (0 for none), and by the way that the ink goes. Returns the work.
    """
    moves, _, calls, frames, _, _, marks = derivation
    labels, turns, sharpest = space.labels, space.turns, space.sharpest
    hops, ways = bud_counts(space)
    root = space.origin + 0.3j * space.stride  # aside, so that no two buds are equally near
    for call in range(called):
        item, letter, level = calls[call, 0], calls[call, 1], calls[call, 2]
        for end in range(level == 0, 1 + (item != ROOT)):
            socket, below = letter, level - 1
            at, ahead = frames[call, 0], frames[call, 1]
            if end:
                socket, below = len(space.branches) + item, level
                at, ahead = at + ahead * moves[level, letter, 0], ahead * moves[level, letter, 1]
            for hop in range(hops):
                way = ahead * turns[hop - 1 - sharpest] if hop else ahead
                start = at + way * moves[below, space.mover, 0] if hop else at
                for turn in range(ways):
                    step = way * turns[turn - sharpest]
                    patch = look_up(labels, start + 0.75 * step)
                    if patch != OFF and marks[patch] != marks[-1]:
                        gap = abs(start + step - root) + (FAR if hop else 0)
                        kind = (socket * hops + hop) * ways + turn
                        if gap < gaps[kind] and is_inked(labels, start, step, space.probes):
                            gaps[kind], levels[kind] = gap, below
    return 7 * called * hops * ways


@subroutine
def follow_trunks(trunks: Ints, space: SearchSpace, derivation: Derivation, items: Ints) -> None:
    """Write the bare trunks as items, and work out what each letter does at each level."""
    moves, leads, items[SIZE, 0] = derivation.moves, derivation.leads, 0
    for rule in range(len(trunks)):
        moves[0, rule, 0], moves[0, rule, 1] = space.draws[rule] or rule == space.mover, 1
        leads[0, rule] = 0 if space.draws[rule] else BLANK
        parent = ROOT
        for place in range(trunks.shape[1]):
            if trunks[rule, place, 1] != OFF:
                parent = add(items, rule, parent, trunks[rule, place, 0], trunks[rule, place, 1])
    add(items, len(trunks), ROOT, 0, 0)
    for level in range(1, len(moves)):
        for rule in range(len(trunks)):
            at, ahead, lead, veer = 0j, 1 + 0j, BLANK, 0
            for place in range(trunks.shape[1]):
                turn, letter = trunks[rule, place, 0], trunks[rule, place, 1]
                ahead, veer = ahead * space.turns[turn], veer + turn
                if letter == OFF:
                    break
                if lead == BLANK and leads[level - 1, letter] != BLANK:
                    lead = veer + leads[level - 1, letter]
                at += ahead * moves[level - 1, letter, 0]
                ahead *= moves[level - 1, letter, 1]
            moves[level, rule, 0], moves[level, rule, 1], leads[level, rule] = at, ahead, lead
