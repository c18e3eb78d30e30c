"""One attempt at stochastic rules: expectation-maximisation, then local search on the cuts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.core.budget import Budget
from lpipe.inference.words.stochastic.local_search import shift_cuts
from lpipe.inference.words.stochastic.rule_counts import (
    RuleCounts,
    RulePrices,
    WordPairs,
    counted,
    hash_table,
    pairs_of,
)
from lpipe.inference.words.stochastic.trellis import (
    ExpectedPath,
    RuleWeights,
    Trellis,
    expected_counts,
    expected_path,
    forward_pass,
    viterbi_cuts,
)

NOVELTY = 3e-3  # the pseudo-count of a successor not yet seen
RARE = 1e-2  # uses below which a rule is forgotten
ODD_LENGTH = 1e-2  # the least weight of a length, against the likeliest
UNCALLED = 1e-4  # and that of erasing, where no word is shorter than the one before
REACH = (12, 160)  # symbols: the least and most to which novel successors are tried
UPDATES = 100  # of the first guess at the mean lengths

BEAMS = (1e-5, 1e-15, 1e-100)  # the least share of a row's best; the next if no derivation is left
WIDTHS = (32, 512)  # cells in a row: the least and the most
CELLS = 10_000_000  # in one pass, which narrows the rows of very long words
BLOCK = 8192  # letters that are derived at a time
OVERLAP = 512  # letters at a block's open end, which the next block derives again
GROWTH = 1.7  # of the stretch of letters that is learnt from, from one round to the next
SHARPNESS = 1.15  # the power of counts in the last rounds, so that rival rules do not linger
SAME = 0.02  # nats within which two lengths count as one, since the beam blurs them
PASS_WORK = 2000  # cells that take as long as setting up a pass
SHIFT_WORK = 10  # cells that take as long as trying the shifts of one cut


@dataclass(frozen=True)
class Prior:
    """What is assumed of each letter's successors before any are counted."""

    means: Floats  # by letter, a guess at the length of its successors
    fixed: Mask  # letters that stay as they are
    erasing: float  # the weight of an empty successor, against the likeliest length
    shape: float = 3  # of the gamma distribution of lengths; the larger, the nearer to the mean

    @cached_property
    def lengths(self) -> Floats:
        """By letter, the chance of each length."""
        reach = int(np.clip(2 * self.means.max(), *REACH))
        ratios = np.arange(reach + 1) / np.maximum(self.means, 1)[:, None]
        weights: Floats = ratios ** (self.shape - 1) * np.exp(self.shape * (1 - ratios))
        weights = np.maximum(weights / weights.max(axis=1, keepdims=True), ODD_LENGTH)
        weights[:, 0] = self.erasing
        return np.where(self.fixed[:, None], 0, weights / weights.sum(axis=1, keepdims=True))

    @cached_property
    def staying(self) -> RuleCounts:
        """For each letter the identity rule, with a count of 0."""
        letters = np.arange(len(self.means))
        rules = counted(pairs_of([(letters, letters)]), np.arange(len(letters) + 1))
        return rules._replace(uses=np.zeros(len(letters)))

    def chances(self, counts: RuleCounts, sharpness: float = 1, boldness: float = 1) -> RuleWeights:
        """Return rule probabilities, from counts to the power `sharpness` and boosted NOVELTY."""
        counts = counts.where((counts.uses > RARE) & ~self.fixed[counts.letters])
        constants = self.staying._replace(uses=self.staying.uses + 1).where(self.fixed)
        rules = counts.plus(constants)
        size, reach = len(self.means), self.lengths.shape[1] - 1
        weights, clipped = rules.uses**sharpness, np.minimum(rules.lengths, reach)
        totals = np.bincount(rules.letters, weights, size) + NOVELTY * boldness
        novel = self.lengths * (NOVELTY * boldness / totals)[:, None]
        known = weights / totals[rules.letters] + novel[rules.letters, clipped]
        written = np.bincount(rules.letters, weights * rules.lengths, size)
        means = (written + np.where(self.fixed, 1, self.means)) / (totals + 1)
        return _rule_weights(rules, known, novel, np.maximum(means, 1e-3))

    def rules_length(self, counts: RuleCounts, prices: RulePrices) -> float:
        """Nats for the rules; none for that of a letter which only stays as it is."""
        stays = (counts.shares == 1) & (counts.keys == self.staying.keys[counts.letters])
        return float(prices.of(counts.lengths[~stays]).sum())

    def letter_lengths(self, counts: RuleCounts, prices: RulePrices) -> Floats:
        """By letter, nats for its rules and for the choices among them."""
        nats = prices.of(counts.lengths) - counts.uses * np.log(counts.shares)
        return np.bincount(counts.letters, nats, len(self.means)).astype(np.float64)

    def scores(self, counts: RuleCounts, prices: RulePrices) -> RuleWeights:
        """Return log weights for Viterbi, with each rule's price shared among its uses."""
        rules = self.staying.plus(counts.where(counts.uses > RARE))
        size, reach = len(self.means), self.lengths.shape[1] - 1
        totals = np.maximum(np.bincount(rules.letters, rules.uses, size), 1)
        uses, price = np.maximum(rules.uses, 1), prices.of(rules.lengths)
        price[:size] *= uses[:size] < totals
        known = np.log(uses / totals[rules.letters]) - price / uses
        novel = -np.log(totals)[:, None] - prices.of(np.arange(reach + 1))
        novel[self.fixed] = -np.inf
        return _rule_weights(rules, known, novel, self.means)


def prior_for(pairs: WordPairs, fixed: Mask) -> Prior:
    shrinks = (np.diff(pairs.columns) < np.diff(pairs.rows)).any()
    return Prior(_mean_lengths(pairs, fixed), fixed, 1 if shrinks else UNCALLED)


def _rule_weights(rules: RuleCounts, known: Floats, novel: Floats, means: Floats) -> RuleWeights:
    lengths = np.zeros(novel.shape, np.bool_)
    lengths[rules.letters, np.minimum(rules.lengths, novel.shape[1] - 1)] = True
    return RuleWeights(hash_table(rules.keys)[0], known, lengths, novel, means)


def _mean_lengths(pairs: WordPairs, fixed: Mask) -> Floats:
    """By letter, the successor length that best accounts for the lengths of the words.

    Multiplicative updates keep it positive, and a few of them leave what is undetermined near
    the overall mean.
    """
    pair = np.arange(len(pairs.rows) - 1).repeat(np.diff(pairs.rows))
    cells, counts = np.unique(pair * len(fixed) + pairs.letters, return_counts=True)
    pair, letters = np.divmod(cells, len(fixed))
    wanted, totals = np.diff(pairs.columns), np.bincount(letters, counts, len(fixed))
    means = np.ones(len(fixed))
    for _ in range(UPDATES):
        ratios = wanted / np.bincount(pair, counts * means[letters])
        growth = np.bincount(letters, counts * ratios[pair], len(fixed)) / np.maximum(totals, 1)
        means = np.where(fixed | (totals == 0), 1, np.maximum(means * growth, 0.1))
    return means


@dataclass(frozen=True)
class Parse:
    """One derivation of the pairs, with its rule counts and description length."""

    cuts: Ints
    counts: RuleCounts
    length: float  # nats for its rules, and for the pairs by any derivation with those rules
    ambiguity: float  # nats by which all those derivations together are likelier than this one


@dataclass(frozen=True)
class Schedule:
    first: float = 8  # letters that the first round learns from
    rounds: int = 4  # at least
    sharpness: float = SHARPNESS
    boldness: float = 1  # how many times likelier than usual a novel successor is


@dataclass
class Estimator:
    pairs: WordPairs
    prices: RulePrices
    budget: Budget  # in trellis cells

    def estimate(self, prior: Prior, known: RuleCounts, schedule: Schedule) -> RuleCounts:
        """Run EM on a growing prefix of the letters. Return its expected counts plus `known`."""
        counts, size = known, len(self.pairs.letters)
        first = min(schedule.first, size)
        rounds = max(schedule.rounds, 1 + math.ceil(math.log(size / first, GROWTH)))
        stretches = np.geomspace(first, size, rounds).round().astype(int).tolist()
        plan = [(stretch, schedule.sharpness, schedule.boldness) for stretch in stretches]
        for stretch, *temper in plan + 2 * [(size, SHARPNESS, 1)]:
            chances = prior.chances(counts, *temper)
            path = expected_path(self.pairs, chances.means, 0, stretch, 0)
            if self.budget.watch.expired or not (found := self._trellis(path, chances)):
                break
            counts = expected_counts(path, chances, found[0]).plus(known)
        return counts

    def refine(self, prior: Prior, counts: RuleCounts) -> Parse | None:
        """Derive by the counts, then alternate shifting cuts and deriving while that helps."""
        if (derived := self._viterbi(prior, counts)) is None:
            return None
        best, cuts = self._judged(prior, derived[0])
        while not self.budget.is_spent:
            cuts = shift_cuts(self.pairs, cuts, self.prices, prior.fixed)
            self.budget.spend(SHIFT_WORK * len(cuts))
            if np.array_equal(cuts, best.cuts):
                break
            found, cuts = self._judged(prior, cuts)
            if found.length > best.length - SAME:
                break
            best = found
        return best

    def _viterbi(self, prior: Prior, counts: RuleCounts) -> tuple[Ints, float] | None:
        """Return the Viterbi cuts by these counts, and the log probability of the pairs."""
        chances, scores = prior.chances(counts), prior.scores(counts, self.prices)
        size = len(self.pairs.letters)
        cuts, logs = np.zeros(size + 1, np.int64), np.zeros(size + 1)
        for first in range(0, max(size - OVERLAP, 1), BLOCK - OVERLAP):
            last = min(first + BLOCK, size)
            path = expected_path(self.pairs, chances.means, first, last, cuts[first])
            if not (found := self._trellis(path, chances)):
                return None
            cuts[first : last + 1] = viterbi_cuts(path, scores, found[0])
            logs[first : last + 1] = logs[first] + found[1]
        return cuts, logs[-1]

    def _judged(self, prior: Prior, cuts: Ints) -> tuple[Parse, Ints]:
        """Return the derivation with its description length, and the best cuts by its counts."""
        counts = counted(self.pairs, cuts)
        own = counts.log_chance
        again, log = (None if self.budget.is_spent else self._viterbi(prior, counts)) or (cuts, own)
        length = prior.rules_length(counts, self.prices) - max(log, own)
        return Parse(cuts, counts, length, max(log - own, 0)), again

    def _trellis(self, path: ExpectedPath, chances: RuleWeights) -> tuple[Trellis, Floats] | None:
        """Run the forward pass, with a wider beam each time that no derivation is left."""
        narrow, wide = WIDTHS
        width = narrow if self.budget.watch.expired else CELLS // len(self.pairs.letters)
        for beam in BEAMS:
            if found := forward_pass(path, chances, beam, min(max(width, narrow), wide)):
                self.budget.spend(int(found[0].offsets[-1]) + PASS_WORK)
                return found
            width = wide
        self.budget.spend(PASS_WORK + len(path.letters) * wide)
        return None
