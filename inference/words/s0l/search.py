"""Search for the derivation of some pairs whose rules and choices are shortest to describe."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Ints, Mask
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
from lpipe.inference.words.s0l.odds import Prices, Prior, mean_lengths
from lpipe.inference.words.s0l.pairs import NO_COUNTS, Counts, Pairs, counted
from lpipe.inference.words.s0l.shifts import description_length, shifted

BEAMS = ((1e-9, 16), (1e-60, 64))  # the least share of a row's best, and the most cells per length
BLOCK = 8192  # letters that are derived at a time
OVERLAP = 512  # letters at a block's open end, which the next block derives again
GROWTH = 1.4  # of the stretch of letters that is learnt from, from one round to the next
ROUNDS = 3  # more, once that stretch is all of them
SAME = 1e-6  # nats within which two lengths count as one
WORK = 3e7
AGREE = 3
PATIENCE = 6
SHARP = 1.15


@dataclass(frozen=True)
class Derivation:
    cuts: Ints
    length: float  # nats


@dataclass
class Search:
    pairs: Pairs
    fixed: Mask
    prices: Prices
    rng: np.random.Generator
    watch: Watch
    work: int = 0  # lattice cells so far, or what takes as long

    def best(self, likely_fixed: Mask) -> Derivation | None:
        """Start afresh and mend the best by turns, until neither helps."""
        best, agreed, stale, turn = None, 0, 0, 0
        priors = [self.prior(fixed) for fixed in (self.fixed | likely_fixed, self.fixed)]
        while (agreed < AGREE or stale < PATIENCE) and self.work < WORK:
            prior = priors[turn % 4 > 0]
            prior = self._varied(prior) if turn > 1 else prior
            found = self.attempt(prior, NO_COUNTS)
            turn += 1
            if found and (best is None or found.length < best.length - SAME):
                best, agreed, stale = found, 0, 0
            if best is None:
                if turn > 4:
                    break
                continue
            agreed += found is not None and found.length < best.length + SAME
            if self.watch.expired:
                break
            mended = self.attempt(self._varied(priors[1]), self._remembered(best))
            stale += 1
            if mended and mended.length < best.length - SAME:
                best, agreed, stale = mended, 0, 0
            if stale > 5 * PATIENCE:
                break
        return best

    def prior(self, fixed: Mask) -> Prior:
        shrinks = (np.diff(self.pairs.columns) < np.diff(self.pairs.rows)).any()
        return Prior(mean_lengths(self.pairs, fixed), fixed, 1 if shrinks else 1e-4)

    def attempt(self, prior: Prior, known: Counts) -> Derivation | None:
        return self.settled(prior, self._learnt(prior, known))

    def settled(self, prior: Prior, counts: Counts) -> Derivation | None:
        """Derive by the counts, shift the cuts and count again, for as long as that helps."""
        best = None
        while (cuts := self._derived(prior, counts)) is not None:
            if best and description_length(self.pairs, cuts, self.prices) > best.length - SAME:
                cuts = best.cuts
            cuts = shifted(self.pairs, cuts, self.prices, prior.fixed)
            self.work += 20 * len(cuts)
            found = Derivation(cuts, description_length(self.pairs, cuts, self.prices))
            if best and found.length > best.length - SAME:
                break
            best, counts = found, counted(self.pairs, cuts)
            if self.work > WORK or self.watch.expired:
                break
        return best

    def _learnt(self, prior: Prior, known: Counts) -> Counts:
        """Expectation-maximisation on ever more of the letters, the short pairs first."""
        counts, size = known, len(self.pairs.letters)
        first = min(
            size,
            self.rng.uniform(4, 16) if known is NO_COUNTS else size * self.rng.uniform(0.05, 1),
        )
        steps = math.ceil(math.log(size / first, GROWTH))
        for stretch in np.geomspace(first, size, steps + 1).round().tolist() + [size] * ROUNDS:
            odds = prior.odds(counts, SHARP)
            course = plotted(self.pairs, odds.means, 0, int(stretch), 0)
            if self.watch.expired or (lattice := self._explored(course, odds)) is None:
                break
            counts = expected(self.pairs, course, odds, lattice).plus(known)
        return counts

    def _derived(self, prior: Prior, counts: Counts) -> Ints | None:
        odds, worth = prior.odds(counts), prior.worth(counts.where(counts.uses > 0.01), self.prices)
        size = len(self.pairs.letters)
        cuts = np.zeros(size + 1, np.int64)
        for first in range(0, size, BLOCK - OVERLAP):
            last = min(first + BLOCK, size)
            course = plotted(self.pairs, odds.means, first, last, cuts[first])
            if (lattice := self._explored(course, odds)) is None:
                return None
            cuts[first : last + 1] = likeliest(self.pairs, course, worth, lattice)
        return cuts

    def _explored(self, course: Course, odds: Odds) -> Lattice | None:
        for beam, cells in BEAMS:
            if lattice := explored(self.pairs, course, odds, beam, cells * odds.novel.shape[1]):
                self.work += lattice.offsets[-1] + 2000
                return lattice
        return None

    def _varied(self, prior: Prior) -> Prior:
        means = prior.means * self.rng.lognormal(0, 0.5, len(prior.means))
        erasing = 0.5 if self.rng.random() < 0.2 else prior.erasing
        return replace(prior, means=means, erasing=erasing)

    def _remembered(self, derivation: Derivation) -> Counts:
        """Its counts, without the rarest rules or those of the letters around a doubtful one."""
        counts, letters = counted(self.pairs, derivation.cuts), self.pairs.letters
        doubt = 1 / np.sqrt(counts.uses)
        letter = self.rng.choice(counts.letters, p=doubt / doubt.sum())
        place = self.rng.choice(np.flatnonzero(letters == letter))
        around = letters[max(place - self.rng.integers(3), 0) : place + 1 + self.rng.integers(3)]
        common = counts.uses > self.rng.choice([0, 1, 3])
        return counts.where(common & ~np.isin(counts.letters, around))
