"""What is believed of rules before the words are cut up, and what their counts add to that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.inference.words.s0l.lattice import Odds
from lpipe.inference.words.s0l.pairs import Counts, Pairs, counted, laid_out, placed

NOVELTY = 3e-3  # uses that are granted to a successor never yet seen
RARE = 1e-2  # uses below which a rule is forgotten
ODD_LENGTH = 1e-2  # the least weight of a length, against the likeliest
UNCALLED = 1e-4  # and that of erasing, where no word is shorter than the one before
REACH = (12, 160)  # symbols: the least and most to which novel successors are tried
UPDATES = 100  # of the first guess at the mean lengths


@dataclass(frozen=True)
class Prices:
    """Nats to write rules down."""

    rule: float
    symbol: float
    erasing: float  # on top, so that a letter is erased only where the words call for it

    def of(self, lengths: Ints) -> Floats:
        return np.where(lengths == 0, self.rule + self.erasing, self.rule + self.symbol * lengths)


@dataclass(frozen=True)
class Prior:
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
    def staying(self) -> Counts:
        """For each letter, the rule that leaves it as it is, not yet used."""
        letters = np.arange(len(self.means))
        rules = counted(laid_out([(letters, letters)]), np.arange(len(letters) + 1))
        return rules._replace(uses=np.zeros(len(letters)))

    def odds(self, counts: Counts, sharpness: float = 1, boldness: float = 1) -> Odds:
        """The chances of rules, from counts raised to `sharpness` and NOVELTY times `boldness`."""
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
        return _odds(rules, known, novel, np.maximum(means, 1e-3))

    def price(self, counts: Counts, prices: Prices) -> float:
        """Nats for the rules; none for that of a letter which only stays as it is."""
        stays = (counts.shares == 1) & (counts.keys == self.staying.keys[counts.letters])
        return float(prices.of(counts.lengths[~stays]).sum())

    def costs(self, counts: Counts, prices: Prices) -> Floats:
        """By letter, nats for its rules and for the choices among them."""
        nats = prices.of(counts.lengths) - counts.uses * np.log(counts.shares)
        return np.bincount(counts.letters, nats, len(self.means)).astype(np.float64)

    def worth(self, counts: Counts, prices: Prices) -> Odds:
        """Minus the nats for each use of a rule, with the rule's price shared among its uses."""
        rules = self.staying.plus(counts.where(counts.uses > RARE))
        size, reach = len(self.means), self.lengths.shape[1] - 1
        totals = np.maximum(np.bincount(rules.letters, rules.uses, size), 1)
        uses, price = np.maximum(rules.uses, 1), prices.of(rules.lengths)
        price[:size] *= uses[:size] < totals
        known = np.log(uses / totals[rules.letters]) - price / uses
        novel = -np.log(totals)[:, None] - prices.of(np.arange(reach + 1))
        novel[self.fixed] = -np.inf
        return _odds(rules, known, novel, self.means)


def prior_for(pairs: Pairs, fixed: Mask) -> Prior:
    shrinks = (np.diff(pairs.columns) < np.diff(pairs.rows)).any()
    return Prior(_mean_lengths(pairs, fixed), fixed, 1 if shrinks else UNCALLED)


def _odds(rules: Counts, known: Floats, novel: Floats, means: Floats) -> Odds:
    lengths = np.zeros(novel.shape, np.bool_)
    lengths[rules.letters, np.minimum(rules.lengths, novel.shape[1] - 1)] = True
    return Odds(placed(rules.keys)[0], known, lengths, novel, means)


def _mean_lengths(pairs: Pairs, fixed: Mask) -> Floats:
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
