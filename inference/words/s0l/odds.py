"""What is believed of rules before the words are cut up, and what their counts add to that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.inference.words.s0l.lattice import Odds
from lpipe.inference.words.s0l.pairs import Counts, Pairs, counted, laid_out, placed

NOVELTY = 3e-3  # uses that are granted to a successor never yet seen
RARE = 1e-2  # uses below which a rule is forgotten
REACH = (14, 160)  # symbols: the least and most to which novel successors are tried
SHAPE = 3  # of the gamma distribution of a novel successor's length; wide, as its mean is a guess


@dataclass(frozen=True)
class Prices:
    """Nats to write rules down."""

    rule: float
    symbol: float
    erasing: float  # on top, so that a letter is erased only where the words call for it

    def of(self, lengths: np.ndarray) -> Floats:
        return self.rule + self.symbol * lengths + self.erasing * (lengths == 0)


@dataclass(frozen=True)
class Prior:
    means: Floats  # by letter, a guess at the length of its successors
    fixed: Mask  # letters that stay as they are
    erasing: float  # the weight of an empty successor, against the likeliest length

    @cached_property
    def lengths(self) -> Floats:
        """By letter, the chance of each length."""
        reach = int(np.clip(2.5 * self.means.max(), *REACH))
        ratios = np.arange(reach + 1) / np.maximum(self.means, 1)[:, None]
        weights: Floats = ratios ** (SHAPE - 1) * np.exp(-SHAPE * ratios)
        weights = np.maximum(weights / weights.max(axis=1, keepdims=True), 1e-2)
        weights[:, 0] = self.erasing
        return weights / weights.sum(axis=1, keepdims=True) * ~self.fixed[:, None]

    @cached_property
    def staying(self) -> Counts:
        """For each letter, the rule that leaves it as it is, not yet used."""
        letters = np.arange(len(self.means))
        rules = counted(laid_out([(letters, letters)]), np.arange(len(letters) + 1))
        return rules._replace(uses=np.zeros(len(letters)))

    def odds(self, counts: Counts, sharpness: float = 1) -> Odds:
        """The chances of rules. A sharpness over 1 favours the common ones beyond their counts."""
        counts = counts.where((counts.uses > RARE) & ~self.fixed[counts.letters])
        constants = self.staying._replace(uses=self.staying.uses + 1).where(self.fixed)
        rules = Counts(*map(np.concatenate, zip(counts, constants, strict=True)))
        size, reach = len(self.means), self.lengths.shape[1] - 1
        weights, clipped = rules.uses**sharpness, np.minimum(rules.lengths, reach)
        totals = np.bincount(rules.letters, weights, size) + NOVELTY
        novel = self.lengths * (NOVELTY / totals)[:, None]
        known = weights / totals[rules.letters] + novel[rules.letters, clipped]
        lengths = np.zeros(novel.shape, np.bool_)
        lengths[rules.letters, clipped] = True
        written = np.bincount(rules.letters, weights * rules.lengths, size)
        means = (written + np.where(self.fixed, 1, self.means)) / (totals + 1)
        return Odds(placed(rules.keys)[0], known, lengths, novel, np.maximum(means, 1e-3))

    def worth(self, counts: Counts, prices: Prices) -> Odds:
        """Minus the nats for each use of a rule, with the rule's price shared among its uses."""
        rules = self.staying.plus(counts)
        size, reach = len(self.means), self.lengths.shape[1] - 1
        totals = np.maximum(np.bincount(rules.letters, rules.uses, size), 1)
        uses, price = np.maximum(rules.uses, 1), prices.of(rules.lengths)
        price[:size] *= uses[:size] < totals
        known = np.log(uses / totals[rules.letters]) - price / uses
        novel = -np.log(totals)[:, None] - prices.of(np.arange(reach + 1))
        novel[self.fixed] = -np.inf
        lengths = np.zeros(novel.shape, np.bool_)
        lengths[rules.letters, np.minimum(rules.lengths, reach)] = True
        return Odds(placed(rules.keys)[0], known, lengths, novel, self.means)


def mean_lengths(pairs: Pairs, fixed: Mask, rounds: int = 30) -> Floats:
    """By letter, the successor length that best accounts for the lengths of the words.

    Multiplicative updates keep it positive, and a few of them leave what is undetermined near
    the overall mean.
    """
    pair = np.arange(len(pairs.rows) - 1).repeat(np.diff(pairs.rows))
    cells, counts = np.unique(pair * len(fixed) + pairs.letters, return_counts=True)
    pair, letters = np.divmod(cells, len(fixed))
    wanted, totals = np.diff(pairs.columns), np.bincount(letters, counts, len(fixed))
    means = np.ones(len(fixed))
    for _ in range(rounds):
        ratios = wanted / np.bincount(pair, counts * means[letters])
        growth = np.bincount(letters, counts * ratios[pair], len(fixed)) / np.maximum(totals, 1)
        means = np.where(fixed | (totals == 0), 1, np.maximum(means * growth, 0.1))
    return means
