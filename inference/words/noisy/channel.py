"""The probability that errors turn clean words into the given ones, summed over all alignments.

In a run of one letter, a dropped symbol may have stood anywhere, and an added one hides it. To pay
for the places of one alignment would overprice errors beside stochastic rules, whose likelihood is
summed over all derivations.
"""

import math
from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Floats, Ints, kernel
from lpipe.inference.words.corpus import codes_of
from lpipe.inference.words.noisy.correction import Pair, align

CELLS = 5_000_000  # that are summed for one rate of errors, which narrows the band of long words
BAND = (2, 64)  # symbols on each side of the best alignment: the least and the most
RATES = (1, 1.5, 2.25, 3.5, 5)  # times that of the best alignment, which misses errors that cancel
WORST = 0.5  # the highest rate of errors
DOUBLED = 0.5  # share of the added symbols that repeat the one before


def error_surprise(pairs: Sequence[Pair], letters: int) -> float:
    """Nats to give each pair's second word from its first, at the likeliest rate of errors.

    A symbol is as likely to be changed as to be dropped or added.
    """
    aligned = [
        (codes_of(word), codes_of(copy), found)
        for word, copy in pairs
        if (found := align(word, copy, math.inf))
    ]
    size = sum(len(word) + 1 for word, _ in pairs)
    edits = sum(int(found.edits[-1]) for *_, found in aligned)
    band, least = int(np.clip(CELLS // (2 * size), *BAND)), math.inf
    for times in RATES:
        rate, nats = min(times * edits / size, WORST), 0.0
        for word, copy, (early, late, _) in aligned:
            lows, highs = np.maximum(early - band, 0), np.minimum(late + band, len(copy))
            nats -= _forward(word, copy, lows, highs, rate, letters, np.zeros((2, len(copy) + 1)))
        if nats >= least:
            break
        least = nats
    return least


@kernel
def _forward(
    word: Ints, copy: Ints, lows: Ints, highs: Ints, rate: float, letters: int, rows: Floats
) -> float:
    """The forward algorithm of a pair hidden Markov model, in a band. Each row is scaled to 1."""
    each, log = rate / 3, 0.0
    changed, added = each / max(letters - 1, 1), each * (1 - DOUBLED) / letters
    for i in range(len(word) + 1):
        above, row, total = rows[~i & 1], rows[i & 1], 0.0
        for j in range(lows[i], highs[i] + 1):
            mass = 1.0 if i == j == 0 else 0.0
            if i and j <= highs[i - 1]:
                mass += above[j] * each
            if i and lows[i - 1] < j <= highs[i - 1] + 1:
                mass += above[j - 1] * (1 - rate if word[i - 1] == copy[j - 1] else changed)
            if j > lows[i]:
                doubled = j > 1 and copy[j - 1] == copy[j - 2]
                mass += row[j - 1] * (added + each * DOUBLED * doubled)
            row[j], total = mass, total + mass
        if total == 0:
            return -math.inf
        for j in range(lows[i], highs[i] + 1):
            row[j] /= total
        log += math.log(total)
    return log + float(np.log(rows[len(word) & 1, len(copy)]))
