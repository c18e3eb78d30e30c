"""One attempt at the rules of some pairs: expectation-maximisation, then cuts that are settled."""

import math
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.core.progress import Watch
from lpipe.inference.words.s0l.lattice import (
    Course,
    Lattice,
    Odds,
    expected,
    explored,
    likeliest,
    plotted,
)
from lpipe.inference.words.s0l.odds import Prices, Prior
from lpipe.inference.words.s0l.pairs import Counts, Pairs, counted
from lpipe.inference.words.s0l.shifts import shifted

BEAMS = (1e-5, 1e-15, 1e-100)  # the least share of a row's best; the next if no derivation is left
WIDTHS = (32, 512)  # cells in a row: the least and the most
CELLS = 10_000_000  # in one pass, which narrows the rows of very long words
BLOCK = 8192  # letters that are derived at a time
OVERLAP = 512  # letters at a block's open end, which the next block derives again
GROWTH = 1.7  # of the stretch of letters that is learnt from, from one round to the next
SHARPNESS = 1.15  # the power of counts in the last rounds, so that rival rules do not linger
SAME = 0.02  # nats within which two lengths count as one, since the beam blurs them
PASS_WORK = 2000  # cells that take as long as setting up a pass
SHIFT_WORK = 10  # and as trying the shifts of one cut


@dataclass(frozen=True)
class Derivation:
    cuts: Ints
    counts: Counts
    length: float  # nats for its rules, and for the pairs by any derivation with those rules
    ambiguity: float  # nats by which all those derivations together are likelier than this one


@dataclass(frozen=True)
class Schedule:
    first: float = 8  # letters that the first round learns from
    rounds: int = 4  # at least
    sharpness: float = SHARPNESS
    boldness: float = 1  # how many times likelier than usual a novel successor is


@dataclass
class Learner:
    pairs: Pairs
    prices: Prices
    watch: Watch
    work_left: int  # lattice cells

    @property
    def spent(self) -> bool:
        return self.work_left <= 0 or self.watch.expired

    def learnt(self, prior: Prior, known: Counts, schedule: Schedule) -> Counts:
        """The known counts, plus those expected from ever more of the letters."""
        counts, size = known, len(self.pairs.letters)
        first = min(schedule.first, size)
        rounds = max(schedule.rounds, 1 + math.ceil(math.log(size / first, GROWTH)))
        stretches = np.geomspace(first, size, rounds).round().astype(int).tolist()
        plan = [(stretch, schedule.sharpness, schedule.boldness) for stretch in stretches]
        for stretch, *temper in plan + 2 * [(size, SHARPNESS, 1)]:
            odds = prior.odds(counts, *temper)
            course = plotted(self.pairs, odds.means, 0, stretch, 0)
            if self.watch.expired or not (found := self._explored(course, odds)):
                break
            counts = expected(self.pairs, course, odds, found[0]).plus(known)
        return counts

    def settled(self, prior: Prior, counts: Counts) -> Derivation | None:
        """Derive by the counts, then shift the cuts and derive again by turns while that helps."""
        if (derived := self.derived(prior, counts)) is None:
            return None
        best, cuts = self._judged(prior, derived[0])
        while not self.spent:
            cuts = shifted(self.pairs, cuts, self.prices, prior.fixed)
            self.work_left -= SHIFT_WORK * len(cuts)
            if np.array_equal(cuts, best.cuts):
                break
            found, cuts = self._judged(prior, cuts)
            if found.length > best.length - SAME:
                break
            best = found
        return best

    def derived(self, prior: Prior, counts: Counts) -> tuple[Ints, float] | None:
        """The best cuts by these counts, and the log probability of the pairs."""
        odds, worth = prior.odds(counts), prior.worth(counts, self.prices)
        size = len(self.pairs.letters)
        cuts, logs = np.zeros(size + 1, np.int64), np.zeros(size + 1)
        for first in range(0, max(size - OVERLAP, 1), BLOCK - OVERLAP):
            last = min(first + BLOCK, size)
            course = plotted(self.pairs, odds.means, first, last, cuts[first])
            if not (found := self._explored(course, odds)):
                return None
            cuts[first : last + 1] = likeliest(self.pairs, course, worth, found[0])
            logs[first : last + 1] = logs[first] + found[1]
        return cuts, logs[-1]

    def _judged(self, prior: Prior, cuts: Ints) -> tuple[Derivation, Ints]:
        """A derivation with its length, and the best cuts by its counts."""
        counts = counted(self.pairs, cuts)
        own = counts.log_chance
        again, log = (None if self.spent else self.derived(prior, counts)) or (cuts, own)
        length = prior.price(counts, self.prices) - max(log, own)
        return Derivation(cuts, counts, length, max(log - own, 0)), again

    def _explored(self, course: Course, odds: Odds) -> tuple[Lattice, Floats] | None:
        narrow, wide = WIDTHS
        width = narrow if self.watch.expired else CELLS // len(self.pairs.letters)
        for beam in BEAMS:
            if found := explored(self.pairs, course, odds, beam, min(max(width, narrow), wide)):
                self.work_left -= int(found[0].offsets[-1]) + PASS_WORK
                return found
            width = wide
        self.work_left -= PASS_WORK + len(course.letters) * wide
        return None
