"""Forward-backward and Viterbi over the ways in which a word's letters can cut up the next.

Cell (i, j) stands for the first i letters having become the text up to j. The forward pass keeps a
window of each row; expected counts and the likeliest derivation are then read from those cells.
"""

import math
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, kernel, subroutine
from lpipe.inference.words.stochastic.rule_counts import RuleCounts, WordPairs, key_of, slot_of

_WANDER = 0.35  # a successor's length is taken to vary by this share of its mean
_FAINT = 1e-3  # uses of a rule at one place, below which they are not counted


class RuleWeights(NamedTuple):
    """A weight for every rule there could be. The last length stands for all longer ones too."""

    table: Ints  # from a known rule's key to its place in `known`
    known: Floats
    lengths: Mask  # by letter and length, whether any rule is known
    novel: Floats  # by letter and length, the weight of a rule that is not
    means: Floats  # by letter, the length of its successors


class ExpectedPath(NamedTuple):
    """Where in the text each row of a stretch of letters is expected to be."""

    hashes: Ints  # of the text, as in `WordPairs`
    letters: Ints
    aims: Floats
    variances: Floats  # 0 where a pair ends, so that the place is certain
    ends: Ints  # of the row's pair


class Trellis(NamedTuple):
    starts: Ints  # the first column of each row's window
    offsets: Ints  # where each row's window is in `mass`
    mass: Floats  # forward probability, scaled by row; 0 for a cell that is left out


def expected_path(
    pairs: WordPairs, means: Floats, first: int, last: int, start: int
) -> ExpectedPath:
    """Return the expected columns of letters `first` up to `last`, which begin at `start`."""
    after, until = np.searchsorted(pairs.rows, [first + 1, last])
    pins = np.append(first, pairs.rows[after : until + 1]) - first
    columns = np.append(start, pairs.columns[after : until + 1])
    lengths = means[pairs.letters[first : first + pins[-1]]]
    along = np.append(0, lengths.cumsum())
    spread = np.append(0, ((_WANDER * lengths[: last - first]) ** 2 + 1).cumsum())
    if pins[-1] > last - first:  # an open end is as uncertain as all the way to it
        spread = np.append(spread, 2 * spread[-1] - spread[pins[-2]])
    rows = np.arange(last - first + 1)
    ahead = np.searchsorted(pins, rows)
    variances = spread[np.minimum(pins[ahead], len(spread) - 1)] - spread[rows]
    aims = np.interp(along[rows], along[pins], columns)
    return ExpectedPath(pairs.hashes, pairs.letters[first:last], aims, variances, columns[ahead])


def forward_pass(
    path: ExpectedPath, chances: RuleWeights, beam: float, width: int
) -> tuple[Trellis, Floats] | None:
    """Return the cells within a factor `beam` of their row's best, and each best's log chance.

    The result is None if no derivation is left.
    """
    rows = len(path.aims)
    starts, offsets = np.empty(rows, np.int64), np.empty(rows + 1, np.int64)
    trellis = Trellis(starts, offsets, np.empty(rows * width))
    logs, scratch = np.zeros(rows), np.empty((2, width + chances.novel.shape[1]))
    alive = _forward(path, chances, trellis, logs, scratch, beam, width)
    return (trellis, logs) if alive else None


def expected_counts(path: ExpectedPath, chances: RuleWeights, trellis: Trellis) -> RuleCounts:
    """Return how often each rule is used, on average over the derivations."""
    share = np.zeros(trellis.offsets[-1])
    share[trellis.offsets[-2] :] = _ending(path, trellis)
    room = min(len(share) * chances.novel.shape[1], round(len(path.letters) / _FAINT))
    rules, uses = np.empty((3, room), np.int64), np.empty(room)
    weights = np.empty(np.diff(trellis.offsets).max())
    size = _backward(path, chances, trellis, share, weights, rules, uses)
    keys, letters, lengths = rules[:, :size]
    return RuleCounts(keys, letters, lengths, uses[:size]).summed()


def viterbi_cuts(path: ExpectedPath, logs: RuleWeights, trellis: Trellis) -> Ints:
    """Return the cuts of the best derivation, by weights that are given as logarithms."""
    scores, sources = np.full(trellis.offsets[-1], -np.inf), np.empty(trellis.offsets[-1], np.int64)
    cuts = np.empty(len(path.aims), np.int64)
    cuts[-1] = trellis.starts[-1] + _ending(path, trellis).argmax()
    _viterbi(path, logs, trellis, scores, sources, cuts)
    return cuts


def _ending(path: ExpectedPath, trellis: Trellis) -> Floats:
    """The chance of each cell of the last row."""
    mass = trellis.mass[trellis.offsets[-2] : trellis.offsets[-1]]
    miss = (trellis.starts[-1] + np.arange(len(mass)) - path.aims[-1]) ** 2
    chances: Floats = mass * np.exp((miss.min() - miss) / (2 * path.variances[-1] + 1e-9))
    chances /= chances.sum()
    return chances


@subroutine
def _weight(table: Ints, known: Floats, key: int, novel: float) -> float:
    """Look up a rule's weight."""
    slot = slot_of(table, key)
    weight: float = known[table[slot, 1]]
    return weight if table[slot, 0] != 0 else novel


@subroutine
def _sources(starts: Ints, offsets: Ints, i: int, to: int, reach: int) -> tuple[int, int]:
    """The range of the columns of row `i` that may lead to column `to` of the next."""
    start, cells = starts[i], offsets[i + 1] - offsets[i]
    alone = offsets[i + 2] - offsets[i + 1] == 1
    return start if alone else max(start, to - reach), min(to + 1, start + cells)


@kernel
def _forward(
    path: ExpectedPath, chances: RuleWeights, trellis: Trellis, logs: Floats, scratch: Floats,
    beam: float, width: int,
) -> bool:  # fmt: skip
    hashes, letters, aims, variances, ends = path
    row, promise = scratch[0], scratch[1]
    (table, known, lengths, novel, _), (starts, offsets, mass) = chances, trellis
    reach = novel.shape[1] - 1
    starts[0], offsets[0], offsets[1], mass[0] = ends[0], 0, 1, 1.0
    for i in range(len(letters)):
        letter, end, pinned = letters[i], ends[i + 1], variances[i + 1] == 0
        cells = offsets[i + 1] - offsets[i]
        low = end if pinned else starts[i]
        size = min(cells + reach, end - low + 1)
        for k in range(size):
            row[k] = 0.0
        for cell in range(cells):
            j, here = starts[i] + cell, mass[offsets[i] + cell]
            if here == 0:
                continue
            for to in range(max(j, low), (end if pinned else min(j + reach, end)) + 1):
                length = min(to - j, reach)
                weight = novel[letter, length]
                if lengths[letter, length]:
                    weight = _weight(table, known, key_of(hashes, letter, j, to), weight)
                row[to - low] += here * weight

        best, miss = 0, low - aims[i + 1]
        nearest = min(max(0.0, miss), miss + size - 1) ** 2
        for k in range(size):
            off = (nearest - (miss + k) ** 2) / (2 * variances[i + 1] + 1e-9)
            promise[k] = row[k] * math.exp(max(min(off, 0.0), -300.0))
            if promise[k] > promise[best]:
                best = k
        floor = promise[best] * beam
        if not promise[best] > 0:
            return False
        logs[i + 1] = logs[i] + math.log(row[best])
        first, last = 0, size - 1
        while promise[first] <= floor:
            first += 1
        while promise[last] <= floor:
            last -= 1
        first = max(first, min(best - width // 2, last + 1 - width))
        last = min(last, first + width - 1)
        starts[i + 1], offsets[i + 2] = low + first, offsets[i + 1] + last - first + 1
        for k in range(first, last + 1):
            mass[offsets[i + 1] + k - first] = row[k] / row[best] if promise[k] > floor else 0.0
    return True


@kernel
def _backward(
    path: ExpectedPath, chances: RuleWeights, trellis: Trellis, share: Floats, weights: Floats,
    rules: Ints, uses: Floats,
) -> int:  # fmt: skip
    """Pass each cell's posterior back to the cells that lead to it, and list the rules used."""
    hashes, letters = path.hashes, path.letters
    (table, known, lengths, novel, _), (starts, offsets, mass) = chances, trellis
    reach, size = novel.shape[1] - 1, 0
    for i in range(len(letters) - 1, -1, -1):
        letter, base = letters[i], offsets[i] - starts[i]
        kept = 0.0
        for cell in range(offsets[i + 1], offsets[i + 2]):
            kept += share[cell]
        for cell in range(offsets[i + 1], offsets[i + 2]):
            if share[cell] <= kept * _FAINT / 10:
                continue
            to, total = starts[i + 1] + cell - offsets[i + 1], 0.0
            first, stop = _sources(starts, offsets, i, to, reach)
            for j in range(first, stop):
                length = min(to - j, reach)
                weight = novel[letter, length]
                if lengths[letter, length] and mass[base + j] > 0:
                    weight = _weight(table, known, key_of(hashes, letter, j, to), weight)
                weights[j - first] = weight * mass[base + j]
                total += weights[j - first]
            for j in range(first, stop):
                use = weights[j - first] / total * share[cell] / kept
                share[base + j] += use
                if use > _FAINT and size < len(uses):
                    rules[0, size] = key_of(hashes, letter, j, to)
                    rules[1, size], rules[2, size], uses[size] = letter, to - j, use
                    size += 1
    return size


@kernel
def _viterbi(
    path: ExpectedPath, logs: RuleWeights, trellis: Trellis, scores: Floats, sources: Ints,
    cuts: Ints,
) -> None:  # fmt: skip
    hashes, letters = path.hashes, path.letters
    (table, known, lengths, novel, _), (starts, offsets, mass) = logs, trellis
    reach = novel.shape[1] - 1
    scores[0] = 0.0
    for i in range(len(letters)):
        letter, base = letters[i], offsets[i] - starts[i]
        for cell in range(offsets[i + 1], offsets[i + 2]):
            if mass[cell] == 0:
                continue
            to = starts[i + 1] + cell - offsets[i + 1]
            first, stop = _sources(starts, offsets, i, to, reach)
            for j in range(first, stop):
                length = min(to - j, reach)
                weight = novel[letter, length]
                if lengths[letter, length] and scores[base + j] > scores[cell]:
                    weight = _weight(table, known, key_of(hashes, letter, j, to), weight)
                if scores[base + j] + weight > scores[cell]:
                    scores[cell], sources[cell] = scores[base + j] + weight, j
    for i in range(len(letters), 0, -1):
        cuts[i - 1] = sources[offsets[i] + cuts[i] - starts[i]]
