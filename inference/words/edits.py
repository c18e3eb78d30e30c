"""Align a word with a copy that has errors, in time linear in its length."""

import math
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, kernel
from lpipe.inference.words.equation import codes_of

BAND = 200  # edits that are looked ahead; up to so many, the alignment is the best there is


class Alignment(NamedTuple):
    """For each cut of the word, from before its first symbol to after its last."""

    early: Ints  # the copy's matching cut, before any symbols that the copy adds there
    late: Ints  # and after them
    edits: Ints  # up to the late cut


def align(word: str, copy: str, most: float = math.inf) -> Alignment | None:
    """None if it takes more than `most` edits."""
    if abs(len(word) - len(copy)) > most:
        return None
    found = Alignment(*np.zeros((3, len(word) + 1), np.int32))
    return found if _align(codes_of(word), codes_of(copy), float(most), *found) else None


def distance(word: str, copy: str, most: float = math.inf) -> float:
    """Symbols changed, added or dropped; infinite if that is more than `most`."""
    found = align(word, copy, most)
    return int(found.edits[-1]) if found else math.inf


@kernel
def _align(word: Ints, copy: Ints, most: float, early: Ints, late: Ints, edits: Ints) -> bool:
    """Ukkonen's diagonals. After BAND edits, keep the first half of the furthest path and go on."""
    band = min(BAND, max(len(word), len(copy)) + 1)
    reach = np.empty((band + 1, 2 * band + 1), np.int32)
    came, path = np.empty((band + 1, 2 * band + 1), np.int32), np.empty(band + 1, np.int32)
    i = j = total = 0
    while True:
        count, k = _spread(word, copy, i, j, int(min(band, most - total)), reach, came)
        done = reach[count, k] == len(word) and len(word) + j - i + k - band == len(copy)
        if not done and count < band:
            return False
        for d in range(count, -1, -1):
            path[d], k = k, came[d, k]
        for d in range(count + 1 if done else band // 2):
            if d:
                total += 1
                j += path[d] >= path[d - 1]
                if path[d] <= path[d - 1]:
                    i += 1
                    early[i] = j
                late[i], edits[i] = j, total
            while i < reach[d, path[d]]:
                i, j = i + 1, j + 1
                early[i], late[i], edits[i] = j, j, total
        if done:
            return True


@kernel
def _spread(
    word: Ints, copy: Ints, i: int, j: int, most: int, reach: Ints, came: Ints
) -> tuple[int, int]:
    """Fill in how far d edits get along each diagonal, and from which. Gives the last best one."""
    middle = best = len(reach) - 1
    for d in range(most + 1):
        furthest = -1
        for k in range(middle - d, middle + d + 1):
            shift, at = j - i + k - middle, -1 if d else i
            for before in range(max(k - 1, middle - d + 1), min(k + 1, middle + d - 1) + 1):
                to = reach[d - 1, before] + (before >= k)
                if reach[d - 1, before] >= 0 and at < to <= min(len(word), len(copy) - shift):
                    at, came[d, k] = to, before
            while 0 <= at < min(len(word), len(copy) - shift) and word[at] == copy[at + shift]:
                at += 1
            reach[d, k] = at
            if at >= 0 and 2 * at + shift > furthest:
                furthest, best = 2 * at + shift, k
        if furthest == len(word) + len(copy):
            return d, best
    return most, best
