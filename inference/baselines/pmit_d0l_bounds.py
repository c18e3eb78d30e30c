"""How PMIT-D0L narrows its search: fragments, markers, and bounds on growth and length.

Sections 3.1.1 and 3.1.2 of the paper. A place is a cut once it is known where its successor begins.
The cuts slice the steps into pieces, and each piece is treated as a derivation step of its own.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Mask, kernel, subroutine
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Steps
from lpipe.lsystem.word import offsets_of

UNKNOWN = -1
LENGTH = -1  # the last column of the bounds, after one for each letter
SIGHT = 10_000  # symbols; a marker that could stand in a wider range is hardly ever unique


class Bounds(NamedTuple):
    fewest: Ints  # [A, B]: how often B occurs in the successor of A, at least
    most: Ints
    cuts: Ints  # for each place in `before`, where its successor begins in `after`


def first_bounds(steps: Steps, fixed: Mask) -> Bounds:
    """Return the initial bounds: no successor is empty, and a constant gives itself."""
    fewest = np.column_stack([np.diag(fixed), np.ones(len(fixed), np.int64)])
    most = np.where(fixed[:, None], fewest, len(steps.after))
    cuts = np.full(len(steps.before) + 1, UNKNOWN)
    cuts[steps.starts] = steps.ends
    return Bounds(fewest, most, cuts)


def projected(steps: Steps, bounds: Bounds, kept: Mask) -> tuple[Steps, Bounds]:
    """Return the steps with only the letters that are kept, and the bounds for those."""
    columns, dropped = np.append(kept, True), np.append(~kept, False)
    fewest, most = bounds.fewest * columns, bounds.most * columns
    fewest[:, LENGTH] -= bounds.most @ dropped
    most[:, LENGTH] -= bounds.fewest @ dropped
    places, images = (offsets_of(kept[side].astype(int)) for side in (steps.before, steps.after))
    cuts, known = np.full(places[-1] + 1, UNKNOWN), bounds.cuts != UNKNOWN
    cuts[places[known]] = images[bounds.cuts[known]]
    before, after = (side[kept[side]] for side in (steps.before, steps.after))
    shorter = Steps(before, after, places[steps.starts], images[steps.ends])
    return shorter, Bounds(fewest, most, cuts)


def refine(bounds: Bounds, steps: Steps, brackets: tuple[int, int], watch: Watch) -> bool:
    """Tighten the bounds in place until nothing changes. False if no system is within them."""
    fewest, most, cuts = bounds
    sources = np.full(len(fewest), UNKNOWN)  # where each known successor can be read in `after`
    sources[steps.after] = np.arange(len(steps.after))
    sources[(most[:, LENGTH] != 1) | (fewest.diagonal() != 1)] = UNKNOWN
    last = None
    while not watch.expired:
        fewest[:, LENGTH] = np.maximum(fewest[:, LENGTH], fewest[:, :LENGTH].sum(axis=1))
        most[:, LENGTH] = np.minimum(most[:, LENGTH], most[:, :LENGTH].sum(axis=1))
        if (fewest > most).any():
            return False
        state = (most - fewest).sum(), (cuts == UNKNOWN).sum(), (sources == UNKNOWN).sum()
        if state == last:
            return True
        last = state
        if not _examine(steps, bounds, sources, brackets):
            return False
    return False


@kernel
def _examine(steps: Steps, bounds: Bounds, sources: Ints, brackets: tuple[int, int]) -> bool:
    """Take the letters of known length off both ends of each piece, and learn from the rest."""
    (before, after, _, _), (fewest, most, cuts) = steps, bounds
    stop = 0
    while stop < len(before):
        start, stop = stop, stop + 1
        while cuts[stop] == UNKNOWN:
            stop += 1
        i, j, at, end = start, stop, cuts[start], cuts[stop]
        while i < j and fewest[before[i], LENGTH] == most[before[i], LENGTH]:
            letter, size = before[i], most[before[i], LENGTH]
            if sources[letter] == UNKNOWN:
                sources[letter] = at
            if at + size > end or not _same(after, sources[letter], at, size):
                return False
            cuts[i], i, at = at, i + 1, at + size
        while i < j and fewest[before[j - 1], LENGTH] == most[before[j - 1], LENGTH]:
            j, end = j - 1, end - most[before[j - 1], LENGTH]
            cuts[j] = end
        if at > end or (i == j and at < end):
            return False
        if i < j:
            cuts[i] = at
            word, image, first, last = before[i:j], after[at:end], before[i], before[j - 1]
            _fragments(image, True, brackets[0], brackets[1], fewest[first], most[first])
            _fragments(image, False, brackets[1], brackets[0], fewest[last], most[last])
            if not _growth(word, image, fewest, most):
                return False
            _markers(word, after, at, end, fewest, most, cuts[i:j], sources)
    return True


@subroutine
def _same(text: Ints, one: int, other: int, size: int) -> bool:
    k = 0
    while k < size and text[one + k] == text[other + k]:
        k += 1
    return k == size


@kernel
def _fragments(
    image: Ints, forward: bool, opening: int, closing: int, fewest: Ints, most: Ints
) -> None:
    """Bound the successor that begins, or ends, the image by its well nested fragments."""
    shortest, longest, size, depth = len(image) + 1, 0, 0, 0
    while depth >= 0 and size <= min(most[LENGTH], len(image)):
        if depth == 0 and size >= fewest[LENGTH]:
            shortest, longest = min(shortest, size), size
        if size < len(image):
            symbol = image[size if forward else len(image) - 1 - size]
            depth += int(symbol == opening) - int(symbol == closing)
        size += 1
    tally = np.zeros(len(most), np.int64)
    for size in range(longest):
        symbol = image[size if forward else len(image) - 1 - size]
        tally[symbol] += 1
        if size < shortest:
            fewest[symbol] = max(fewest[symbol], tally[symbol])
    fewest[LENGTH], tally[LENGTH] = shortest, longest
    for column in range(len(most)):
        most[column] = min(most[column], tally[column])


@kernel
def _growth(word: Ints, image: Ints, fewest: Ints, most: Ints) -> bool:
    """Bound each letter's growth by what the others must, and can, account for in the image."""
    have, want = np.zeros(len(most), np.int64), np.zeros(len(most) + 1, np.int64)
    letters, count = np.zeros(len(most), np.int64), 0
    for letter in word:
        if have[letter] == 0:
            letters[count], count = letter, count + 1
        have[letter] += 1
    for symbol in image:
        want[symbol] += 1
    want[LENGTH] = len(image)
    for column in range(len(want)):
        spare, excess = want[column], -want[column]
        for k in range(count):
            spare -= have[letters[k]] * fewest[letters[k], column]
            excess += have[letters[k]] * most[letters[k], column]
        if spare < 0 or excess < 0:
            return False
        for k in range(count):
            letter = letters[k]
            low, high = fewest[letter, column], most[letter, column]
            if low < high:
                most[letter, column] = min(high, low + spare // have[letter])
                fewest[letter, column] = max(low, high - excess // have[letter])
    return True


@subroutine
def _markers(
    word: Ints, after: Ints, at: int, end: int, fewest: Ints, most: Ints, cuts: Ints, sources: Ints
) -> None:
    """Cut before each run of known successors that fits in one place only, by the bounds."""
    earliest, latest = at, at  # by the letters to the left
    soonest, last = end, end  # by the letters to the right
    for letter in word:
        soonest, last = soonest - most[letter, LENGTH], last - fewest[letter, LENGTH]
    for i, letter in enumerate(word):
        low, high = max(earliest, soonest), min(latest, last)
        begins_run = i > 0 and sources[letter] != UNKNOWN and sources[word[i - 1]] == UNKNOWN
        if begins_run and high - low < SIGHT:
            found, fits = UNKNOWN, 0
            while low <= high and fits < 2:
                if _fits(word[i:], after, low, most, sources):
                    found, fits = low, fits + 1
                low += 1
            if fits == 1:
                cuts[i] = earliest = latest = found
        earliest, latest = earliest + fewest[letter, LENGTH], latest + most[letter, LENGTH]
        soonest, last = soonest + most[letter, LENGTH], last + fewest[letter, LENGTH]


@subroutine
def _fits(word: Ints, after: Ints, at: int, most: Ints, sources: Ints) -> bool:
    """Whether the known successors with which the word begins stand at this place."""
    for letter in word:
        if sources[letter] == UNKNOWN:
            break
        if not _same(after, sources[letter], at, most[letter, LENGTH]):
            return False
        at += most[letter, LENGTH]
    return True
