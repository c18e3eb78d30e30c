"""Draw a branching system on the ink, once with each of many extra items, to see which stay on it.

An item is a row: the rule that it is in, the earlier item that it follows (or ROOT), the turns to
the left before it, and its letter.
"""

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points, kernel
from lpipe.inference.drawing.field import cover, is_inked, probes_for

RULE, PARENT, TURN, LETTER = range(4)
ROOT = -1
OFF_INK = -1
GAPS = 50  # one step in so many may miss the ink, as a picture has gaps
REDRAWN = 6  # a system that draws the ink more times over than this is no explanation


@kernel
def score_items(
    items: Ints,
    extras: Ints,
    ends: Ints,
    exits: Ints,
    draws: Mask,
    steps: int,
    origin: complex,
    stride: complex,
    angle: float,
    patches: Ints,
    count: int,
) -> tuple[Ints, int]:
    """The patches covered with each extra in the last row of `items`, or OFF_INK; and the work.

    `ends` has the last item of each letter's trunk, and `exits` the turn that follows it.
    """
    last, letters = len(items) - 1, len(draws)
    # By level, and in the frame of the letter above: where each item starts and ends and how it is
    # headed, and how far each letter takes the turtle and how far it turns it.
    poses = np.zeros((steps + 1, last + 1, 4), np.complex128)
    moves = np.ones((steps + 1, letters, 2), np.complex128)
    for letter in range(letters):
        moves[0, letter, 0] = draws[letter]
    for level in range(1, steps + 1):
        for item in range(last):
            _pose(items, item, level, np.exp(-1j * angle * items[item, TURN]), poses, moves)
        for letter in range(letters):
            moves[level, letter, 0] = poses[level, ends[letter], 2]
            turn = np.exp(-1j * angle * exits[letter])
            moves[level, letter, 1] = poses[level, ends[letter], 3] * turn

    scores, marks = np.empty(len(extras), np.int64), np.zeros(count, np.int32)
    calls = np.empty((steps * len(items) + 1, 2), np.int64)
    frames = np.empty((len(calls), 2), np.complex128)
    probes, work = probes_for(abs(stride)), 0
    for extra in range(len(extras)):
        for column in range(4):
            items[last, column] = extras[extra, column]
        turn = np.exp(-1j * angle * items[last, TURN])
        for level in range(1, steps + 1):
            _pose(items, last, level, turn, poses, moves)
        calls[0, 0], calls[0, 1], frames[0, 0], frames[0, 1] = 0, steps, origin, stride
        top, drawn, missed, covered = 1, 0, 0, 0
        while top and (missed - 1) * GAPS <= drawn and drawn * probes <= REDRAWN * count + 999:
            top -= 1
            letter, level, at, ahead = calls[top, 0], calls[top, 1], frames[top, 0], frames[top, 1]
            work += 1
            if level:
                for item in range(last + 1):  # the newest ends on top, so a wrong one fails early
                    if items[item, RULE] == letter:
                        calls[top, 0], calls[top, 1] = items[item, LETTER], level - 1
                        frames[top, 0] = at + ahead * poses[level, item, 0]
                        frames[top, 1] = ahead * poses[level, item, 1]
                        top += 1
            elif not draws[letter]:
                drawn += work % 8 == 0  # or a system of invisible letters could run for ever
            elif is_inked(patches, at, ahead, probes):
                covered += cover(patches, at, ahead, probes, marks, extra + 1)
                drawn += 1
            else:
                missed += 1
        fits = top == 0 and missed * GAPS <= drawn
        scores[extra] = max(0, covered - 2 * probes * missed) if fits else OFF_INK
        work += drawn * probes // 4 + 8
    return scores, 25 * work


@kernel
def _pose(items: Ints, item: int, level: int, turn: complex, poses: Points, moves: Points) -> None:
    parent, letter = items[item, PARENT], items[item, LETTER]
    at = 0j if parent == ROOT else poses[level, parent, 2]
    ahead = turn if parent == ROOT else poses[level, parent, 3] * turn
    poses[level, item, 0], poses[level, item, 1] = at, ahead
    poses[level, item, 2] = at + ahead * moves[level - 1, letter, 0]
    poses[level, item, 3] = ahead * moves[level - 1, letter, 1]
