"""Guess successors by a beam search that reads words with errors beside their next words.

A hypothesis takes a letter's successor from the next word where it first meets that letter. Each
later copy earns the nats of the symbols that it predicts, and pays for an error where it misses.
That alone would favour long successors, so their lengths must also add up to the next words'.
"""

from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, kernel, subroutine
from lpipe.inference.words.corpus import codes_of, text_of
from lpipe.lsystem.word import offsets_of

LONGEST = 127  # symbols in a successor
WIDE, NARROW = 400, 12  # hypotheses kept while letters are new, and once they are not
NEW = 25  # symbols for which a letter counts as new
WORK = 1_500_000  # hypotheses weighed or letters copied, after which the beam stays narrow
ERROR = 6.0  # nats, about what one error in a hundred symbols costs
RULE = 2.0  # nats against a letter that does not stay as it is
MATCH = 0.2  # nats that even a predictable symbol earns, so that long runs still count
INTACT = 0.1  # share of a successor's copies that errors leave whole, at the least
PLAY = 0.02  # share by which errors make rewritten words differ in length from the next ones
BEHIND = 40  # nats behind the best at which a hypothesis is dropped
GRADES = 16  # buckets to the nat, in sorting hypotheses
SLOTS = 1 << 16  # in the table that finds equal hypotheses

# A hypothesis's place in the target, the hash of its successors, its parent, the letter's
# successor (its start times 128, plus its length), and the symbols yet to be explained.
AT, KEY, PARENT, SPAN, OWED = range(5)


def guess_successors(
    pairs: Sequence[tuple[str, str]], successors: list[str], known: Mask
) -> list[str]:
    """Return the successors by code, guessed anew for the letters in the pairs not `known`."""
    source, target = (codes_of("".join(words)) for words in zip(*pairs, strict=True))
    sizes = np.array([(len(before), len(after)) for before, after in pairs])
    ends = np.repeat(sizes[:, 1].cumsum(), sizes[:, 0])
    copies = np.bincount(source, minlength=len(known))
    # The old successors follow the target, so that they have spans too.
    text = np.append(target, codes_of("".join(successors)))
    lengths = np.array([len(successor) for successor in successors])
    old = (len(target) + offsets_of(lengths)[:-1]) * (LONGEST + 1) + np.minimum(lengths, LONGEST)
    spans = _beam(source, text, ends, copies, _nats(text), np.where(known, old, -1))
    starts, lengths = np.divmod(np.where(spans < 0, old, spans), LONGEST + 1)
    return [text_of(text[start : start + n]) for start, n in zip(starts, lengths, strict=True)]


def _nats(text: Ints) -> Floats:
    """Return the cumulative information of the symbols, each given the one before."""
    before = np.roll(text, 1).astype(np.int64)
    _, kinds, counts = np.unique(before << 16 | text, return_inverse=True, return_counts=True)
    told = np.log((np.bincount(before)[before] + 1) / counts[kinds])
    return np.append(0, np.cumsum(told + MATCH))


@kernel
def _beam(source: Ints, text: Ints, ends: Ints, copies: Ints, nats: Floats, given: Ints) -> Ints:
    """Beam search over `source`. Return each letter's successor as a span of `text`, or -1."""
    letters, room = len(given), WIDE * (2 * LONGEST + 8)
    spans, spare = np.empty((WIDE, letters), np.int64), np.empty((WIDE, letters), np.int64)
    beam, scores = np.zeros((WIDE, 5), np.int64), np.zeros(WIDE)
    moves, gains = np.empty((room, 5), np.int64), np.empty(room)
    repeats, slots = np.zeros((len(text), LONGEST + 1), np.int32), np.zeros(SLOTS, np.int64)
    unmet, beam[0, OWED] = 0, ends[-1]
    for letter in range(letters):
        spans[0, letter] = given[letter]
        unmet += copies[letter] * (given[letter] < 0)
        beam[0, OWED] -= copies[letter] * (max(given[letter], 0) % (LONGEST + 1))
    width, work, newest = 1, 0, 0
    for i in range(len(source)):
        letter, end, count = source[i], ends[i], 0
        new, last = spans[0, letter] < 0, i + 1 == len(source) or ends[i + 1] != end
        if new:
            newest, unmet = i, unmet - copies[letter]
        for parent in range(width):
            at, owed = beam[parent, AT], beam[parent, OWED]
            free, worth = moves[count:], gains[count:]
            if new:
                added = _invent(text, at, end, letter, copies[letter], repeats, nats, free, worth)
            else:
                added = _follow(text, at, end, spans[parent, letter], nats, free, worth)
            for m in range(added):
                free[m, KEY], free[m, PARENT] = free[m, KEY] ^ beam[parent, KEY], parent
                free[m, OWED] = owed - new * copies[letter] * (free[m, AT] - at)
                worth[m] += scores[parent]
                if new:
                    worth[m] += _length_penalty(owed, unmet + copies[letter], ends[-1])
                    worth[m] -= _length_penalty(free[m, OWED], unmet, ends[-1])
                if last:
                    worth[m] -= ERROR * min(2.0, np.sqrt(end - free[m, AT]))
                    free[m, AT] = end
            count += added
        most = WIDE if i - newest < NEW and work < WORK else NARROW
        width = _keep_best(moves, gains[:count], slots, beam, scores[:most])
        for kept in range(width):
            for other in range(letters):
                spare[kept, other] = spans[beam[kept, PARENT], other]
            spare[kept, letter] = beam[kept, SPAN]
        spans, spare, work = spare, spans, work + count + width * letters // 8
    return spans[0, :]


@subroutine
def _length_penalty(owed: int, unmet: int, total: int) -> float:
    """Return the nats against `unmet` copies of new letters having `owed` symbols in all."""
    return (max(unmet // 2 - owed, owed - LONGEST * unmet, 0) / (PLAY * total + 3)) ** 2


@subroutine
def _invent(
    text: Ints, at: int, end: int, letter: int, copies: int, repeats: Ints, nats: Floats,
    moves: Ints, gains: Floats,
) -> int:  # fmt: skip
    """Write a move for each successor that a new letter may have, scored by how often it recurs."""
    if repeats[at, 0] == 0:
        for other in range(len(text)):
            repeats[at, 0] += 1
            for n in range(min(LONGEST, len(text) - max(at, other))):
                if text[at + n] != text[other + n]:
                    break
                repeats[at, n + 1] += 1
    key = letter + 1
    for n in range(min(LONGEST, end - at) + 1):
        key = (key * 1_000_003 + (text[at + n - 1] + 1 if n else 0)) % 2_147_483_647
        share = min(1.0, repeats[at, n] / copies)
        gain = (nats[at + n] - nats[at]) * share * (copies > 1) + ERROR * np.log(share)
        gains[n] = gain - RULE * (n != 1 or text[at] != letter) - RULE * (n == 0)
        moves[n, AT], moves[n, KEY], moves[n, SPAN] = at + n, key, at * (LONGEST + 1) + n
        if share < INTACT:
            break
    return n + 1


@subroutine
def _follow(
    text: Ints, at: int, end: int, span: int, nats: Floats, moves: Ints, gains: Floats
) -> int:
    """Write the move over a known successor, or if it is not there, one to each place nearby."""
    start, length = divmod(span, LONGEST + 1)
    head = count = 0
    while head < min(length, end - at) and text[at + head] == text[start + head]:
        head += 1
    whole = head == length
    for n in range(length if whole else 0, min(length if whole else 2 * length + 7, end - at) + 1):
        front, tail = min(head, n), 0
        while front + tail < min(n, length):
            if text[at + n - 1 - tail] != text[start + length - 1 - tail]:
                break
            tail += 1
        gain = nats[at + front] - nats[at] + nats[at + n] - nats[at + n - tail]
        missed = max(n, length) - front - tail
        gains[count] = gain - ERROR * (missed > 0) - RULE * (missed > 1)
        moves[count, AT], moves[count, KEY], moves[count, SPAN] = at + n, 0, span
        count += 1
    return count


@kernel
def _keep_best(moves: Ints, gains: Floats, slots: Ints, beam: Ints, scores: Floats) -> int:
    """Fill `scores` and the beam, best first, with moves that differ in successors or place."""
    top = -np.inf
    for gain in gains:
        top = max(top, gain)
    firsts, nexts = np.zeros(BEHIND * GRADES, np.int64), np.empty(len(gains), np.int64)
    for m in range(len(gains)):
        if top - gains[m] < BEHIND:
            grade = int((top - gains[m]) * GRADES)
            nexts[m], firsts[grade] = firsts[grade], m + 1
    width = 0
    for first in firsts:
        m = int(first) - 1
        while m >= 0 and width < len(scores):
            slot = (moves[m, KEY] + 7919 * moves[m, AT]) % SLOTS
            twin = slots[slot]
            if twin >= width or beam[twin, KEY] != moves[m, KEY] or beam[twin, AT] != moves[m, AT]:
                for field in range(5):
                    beam[width, field] = moves[m, field]
                scores[width], slots[slot] = gains[m], width
                width += 1
            m = nexts[m] - 1
    return width
