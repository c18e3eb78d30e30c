"""Edit distance, and its two uses: voting on successors, and correcting words by the next."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from lpipe.core.arrays import Ints, Mask, kernel, subroutine
from lpipe.inference.words.corpus import codes_of
from lpipe.lsystem.word import offsets_of

BAND = 200  # edits that are looked ahead; up to so many, the alignment is the best there is
MISFIT = 0.4  # share of a word's symbols; past it, an alignment means nothing
SLACK = 8  # more edits, which one error before a short word may cause
BALLOTS = 24  # changes to successors that are tried
SUPPORT = 0.25  # share of a letter's copies that must show a successor for it to be tried
CONTEXT = 3  # symbols on each side by which a correction is judged
STRETCH = 24  # symbols; a longer one full of errors shows wrong rules, which no edit mends
TRIALS = 10_000  # corrections that are tried on a word, about

Pair: TypeAlias = tuple[str, str]


class Alignment(NamedTuple):
    """A word aligned with a copy that has errors, at each cut from its start to its end."""

    early: Ints  # the copy's matching cut, before any symbols that the copy adds there
    late: Ints  # and after them
    edits: Ints  # up to the late cut


def align(word: str, copy: str, most: float) -> Alignment | None:
    """Align in time linear in the word's length. Return None if it takes over `most` edits."""
    if abs(len(word) - len(copy)) > most:
        return None
    found = Alignment(*np.zeros((3, len(word) + 1), np.int32))
    return found if _align(codes_of(word), codes_of(copy), float(most), *found) else None


def edit_distance(word: str, copy: str, most: float = math.inf) -> float:
    """Return the number of symbols changed, added or dropped; infinity if it is over `most`."""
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


@subroutine
def _spread(
    word: Ints, copy: Ints, i: int, j: int, most: int, reach: Ints, came: Ints
) -> tuple[int, int]:
    """Fill in how far d edits reach on each diagonal. Return the last d and its best diagonal."""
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


def cuts_in_next(word: str, successors: list[str]) -> Ints:
    """Where the successor of each symbol starts, and where the last ends."""
    return offsets_of(np.array([len(successor) for successor in successors])[codes_of(word)])


def misfit(pairs: Sequence[Pair], successors: list[str]) -> float:
    """Sum the edits between each rewritten word and the next, at most its length for a pair."""
    return sum(
        min(len(after), edit_distance(before.translate(successors), after, _edit_limit(after)))
        for before, after in pairs
    )


def voted(pairs: Sequence[Pair], successors: list[str], fixed: Mask) -> list[str]:
    """Return the successors after adopting, while edits fall, what many copies are aligned with."""
    least, tried = misfit(pairs, successors), set[tuple[int, str]]()
    while len(tried) < BALLOTS:
        for code, successor in _most_voted(pairs, successors):
            if not fixed[code] and (code, successor) not in tried and len(tried) < BALLOTS:
                tried.add((code, successor))
                other = [*successors[:code], successor, *successors[code + 1 :]]
                if (edits := misfit(pairs, other)) < least:
                    least, successors = edits, other
                    break
        else:
            break
    return successors


def _most_voted(pairs: Sequence[Pair], successors: list[str]) -> list[tuple[int, str]]:
    """Return (letter, successor) by falling votes. An insertion counts for both its neighbours."""
    votes: dict[int, Counter[str]] = defaultdict(Counter)
    for before, after in pairs:
        if found := align(before.translate(successors), after, _edit_limit(after)):
            cuts = cuts_in_next(before, successors)
            for places in (found.early[cuts], found.late[cuts]):
                places[0], places[-1] = 0, len(after)
                for letter, (start, end) in zip(before, pairwise(places.tolist()), strict=True):
                    votes[ord(letter)][after[start:end]] += 1
    ranked = sorted(
        (-count, code, successor)
        for code, tally in votes.items()
        for successor, count in tally.most_common(3)
        if successor != successors[code] and count >= SUPPORT * tally.total()
    )
    return [(code, successor) for _, code, successor in ranked]


def corrected_word(before: str, after: str, successors: list[str]) -> str:
    """Return `before` with each single edit made that saves more than one edit in `after`."""
    for _ in range(2):  # an error can hide another beside it
        found = align(before.translate(successors), after, _edit_limit(after))
        if not before or found is None or found.edits[-1] < 2:
            break
        cuts = cuts_in_next(before, successors)
        places, edits = found.late[cuts], found.edits[cuts]
        places[0] = edits[0] = 0
        spans = _error_spans(edits)[: 1 + TRIALS // (STRETCH * len(successors))]
        for start, end in reversed(spans):
            better = _best_edit(before[start:end], after[places[start] : places[end]], successors)
            before = before[:start] + better + before[end:]
    return before


def _error_spans(edits: Ints) -> list[tuple[int, int]]:
    """Return the spans, with their context, whose successors hold several edits."""
    wrong = np.flatnonzero(np.diff(edits))
    runs = np.split(wrong, np.flatnonzero(np.diff(wrong) > 2 * CONTEXT) + 1)
    spans = [(max(run[0] - CONTEXT, 0), min(run[-1] + 1 + CONTEXT, len(edits) - 1)) for run in runs]
    return [(a, b) for a, b in spans if edits[b] - edits[a] > 1 and b - a <= STRETCH]


def _best_edit(before: str, after: str, successors: list[str]) -> str:
    best, least = before, edit_distance(before.translate(successors), after) - 1
    letters = [chr(code) for code, successor in enumerate(successors) if successor in after]
    for other in dict.fromkeys(_edited(before, letters)):
        if not least:
            break
        if (edits := edit_distance(other.translate(successors), after, least - 1)) < least:
            best, least = other, edits
    return best


def _edited(word: str, letters: list[str]) -> Iterator[str]:
    for i in range(len(word) + 1):
        for letter in ["", *letters]:
            yield word[:i] + letter + word[i + 1 :]
            yield word[:i] + letter + word[i:]


def _edit_limit(word: str) -> float:
    return MISFIT * len(word) + SLACK
