"""Infer a stochastic L-system (S0L) of unknown size, by restarts of expectation-maximisation.

No one way to start suits all words, so each attempt draws its own prior and schedule. A small
system with many derivations is then improved by a descent through exchanges of its successors.
"""

from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np
from numpy.random import Generator

from lpipe.core.arrays import Ints
from lpipe.core.budget import Budget
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import TURTLE, Corpus
from lpipe.inference.words.finding import RULE_SYMBOLS, Finding, stochastic_grammar, symbol_length
from lpipe.inference.words.stochastic.exchanges import exchanges
from lpipe.inference.words.stochastic.expectation_maximisation import (
    SAME,
    Estimator,
    Parse,
    Prior,
    Schedule,
    prior_for,
)
from lpipe.inference.words.stochastic.likelihood import log_likelihood
from lpipe.inference.words.stochastic.rule_counts import (
    NO_COUNTS,
    RuleCounts,
    RulePrices,
    WordPairs,
    pairs_of,
    rule_keys,
)

PATIENCE = 3  # attempts in vain before stopping, and one more for every four letters
CONFIRMATIONS = 2  # fresh starts that have to end at the best, for it to be trusted
DISTRUST = 4  # multiplies the patience while unconfirmed, and again if the best looks doubtful
FEW = 3  # uses; a choice made no more often may be the trace of a wrong cut
VAGUE = 5.0  # nats of ambiguity, past which other rules may well fit too
SMALL = 12  # rules; in an ambiguous system of no more, every exchange of successors is tried
REFINED = 12  # of those exchanges, in a round
DEARER = 0.1  # the weight, in a crossover, of the parent that describes a letter at more length
SHAPES = (3, 3, 10, 60)  # gamma shapes of the prior on successor lengths, drawn for an attempt

SAMPLE = (2000, 200, 20_000)  # letters to search on: the least, for each of the alphabet, the most
BRIEF = 128  # letters on which an exchange is first tried
WORK = (8_000_000, 200_000, 25_000_000)  # trellis cells: the least, more for each letter, the most
EXCHANGE_WORK = 17_000_000  # and those for exchanges: about two seconds
ERASING = 3.0  # nats by which an empty successor has to be the better one


def infer_stochastic(corpus: Corpus, rng: Generator, watch: Watch) -> Finding | None:
    """The system of least description length that was found to give every pair of words.

    There must be pairs, without arguments. The result is None if the constants allow no system.
    """
    words = sorted(corpus.code_pairs, key=lambda pair: len(pair[0]))
    pairs, size = pairs_of(words), np.clip(SAMPLE[1] * len(corpus.alphabet), SAMPLE[0], SAMPLE[2])
    sample = pairs if len(pairs.letters) <= size else pairs_of(_sample(words, int(size)))
    work = min(WORK[0] + WORK[1] * len(corpus.alphabet), WORK[2])
    turtle = corpus.among(TURTLE + corpus.constants)
    prices = RulePrices(RULE_SYMBOLS * symbol_length(corpus), symbol_length(corpus), ERASING)
    plain, constrained = prior_for(sample, corpus.fixed), prior_for(sample, turtle)
    best = _restart_search(Estimator(sample, prices, Budget(watch, work)), plain, constrained, rng)
    if best and (~corpus.fixed[best.counts.letters]).sum() <= SMALL:
        estimator = Estimator(sample, prices, Budget(watch, EXCHANGE_WORK))
        best = _descend(estimator, pairs_of(_sample(words, BRIEF)), plain, best)
    if sample is not pairs:
        whole = Estimator(pairs, prices, Budget(watch, work))
        best = whole.refine(prior_for(pairs, corpus.fixed), best.counts if best else NO_COUNTS)
    return _finding(corpus, pairs, best, watch) if best else None


def _sample(words: list[tuple[Ints, Ints]], size: int) -> list[tuple[Ints, Ints]]:
    """Return about `size` letters: short pairs of many lengths, or else the head of a long one."""
    sample, taken = [], Counter[int]()
    for before, after in words:
        octave = len(before).bit_length()
        if taken[octave] < size / 4 and taken.total() + len(before) <= size:
            sample.append((before, after))
            taken[octave] += len(before)
    before, after = words[-1]
    if taken.total() < size / 8:
        head = size // 2
        sample.append((before[:head], after[: len(after) * head // len(before) + 1]))
    return sample


def _finding(corpus: Corpus, pairs: WordPairs, best: Parse, watch: Watch) -> Finding:
    text, places = pairs.text.tolist(), best.cuts.tolist()
    successors = (tuple(text[start:end]) for start, end in pairwise(places))
    uses = Counter(zip(pairs.letters.tolist(), successors, strict=True))
    grammar, counts = stochastic_grammar(corpus, uses, digits=4)
    log = best.counts.log_chance  # of this derivation alone
    if not watch.expired:
        log = max(log, log_likelihood(grammar, corpus, patient=False))
    return Finding("s0l", grammar, abs(log), counts)


def _restart_search(
    estimator: Estimator, plain: Prior, constrained: Prior, rng: Generator
) -> Parse | None:
    """Alternate fresh starts with perturbations of the best derivation, until neither helps.

    The constrained prior holds more letters constant than the plain one, and may explain nothing.
    """
    priors = constrained, plain
    starts = (estimator.refine(p, estimator.estimate(p, NO_COUNTS, Schedule())) for p in priors)
    best, confirmations, stale = next(filter(None, starts), None), 0, 0
    while best and not estimator.budget.is_spent:
        doubtful = _looks_doubtful(best)
        patience = (PATIENCE + len(plain.means) // 4) * DISTRUST**doubtful
        if stale >= patience * DISTRUST ** (confirmations < CONFIRMATIONS):
            break
        prior = _varied(constrained if rng.random() < 0.3 else plain, rng)
        fresh = stale % 2 == 0 and confirmations < CONFIRMATIONS * (1 + doubtful)
        if fresh:
            counts = estimator.estimate(prior, NO_COUNTS, _random_schedule(estimator.pairs, 4, rng))
        elif rng.random() < 0.4:
            counts = _nudged(estimator.pairs, best, rng)
        else:
            schedule = _random_schedule(estimator.pairs, 1 + len(best.cuts) / 10, rng)
            kept = _forget_near_suspect(estimator.pairs, best.counts, rng)
            counts = estimator.estimate(prior, kept, schedule)
        found, stale = estimator.refine(prior, counts), stale + 1
        if fresh and found and abs(found.length - best.length) > SAME:
            found = _crossed(estimator, plain, found, best)
        if found and found.length < best.length - SAME:
            best, confirmations, stale = found, 0, 0
        elif found and fresh and found.length < best.length + SAME:
            confirmations += 1
    return best


def _descend(estimator: Estimator, brief: WordPairs, prior: Prior, best: Parse) -> Parse:
    """Exchange successors for as long as the rules are ambiguous and that pays.

    Each exchange is tried on the brief pairs, where a wrong length shows most plainly, and the
    most promising results on all.
    """
    budget, quick = estimator.budget, replace(estimator, pairs=brief)

    def has_time(_: RuleCounts) -> bool:
        return not budget.is_spent

    while best.ambiguity > VAGUE:
        options = exchanges(estimator.pairs, best, prior.fixed)
        trials = filter(
            None, (quick.refine(prior, counts) for counts in takewhile(has_time, options))
        )
        distinct = {frozenset(trial.counts.keys.tolist()): trial for trial in trials}
        ranked = sorted(distinct.values(), key=lambda trial: trial.length)[:REFINED]
        parses = (
            estimator.refine(prior, trial.counts) for trial in ranked if not budget.watch.expired
        )
        better = next((p for p in parses if p and p.length < best.length - SAME), None)
        if better is None:
            break
        best = better
    return best


def _crossed(estimator: Estimator, prior: Prior, found: Parse, best: Parse) -> Parse:
    """Return the fresh start, or its crossover with the best if that beats both.

    Two starts on a large alphabet seldom go wrong at the same letters, so each letter begins with
    the rules of both parents, and those of the parent that describes it more briefly weigh more.
    """
    costs = [prior.letter_lengths(parent.counts, estimator.prices) for parent in (found, best)]
    least = np.minimum(*costs)
    one, other = (
        counts._replace(uses=counts.uses * np.where(cost == least, 1, DEARER)[counts.letters])
        for counts, cost in zip((found.counts, best.counts), costs, strict=True)
    )
    child = estimator.refine(prior, one.plus(other))
    return child if child and child.length < min(found.length, best.length) - SAME else found


def _looks_doubtful(best: Parse) -> bool:
    rare = (best.counts.uses <= FEW) & (best.counts.shares < 1)
    return bool(rare.any() or best.ambiguity > VAGUE)


def _varied(prior: Prior, rng: Generator) -> Prior:
    shape = rng.choice(SHAPES)
    means = prior.means * rng.lognormal(0, 1.5 / shape, len(prior.means))
    erasing = 0.5 if rng.random() < 0.1 else prior.erasing
    return replace(prior, means=means, erasing=erasing, shape=shape)


def _random_schedule(pairs: WordPairs, least: float, rng: Generator) -> Schedule:
    first = least * (len(pairs.letters) / least) ** rng.random() ** 2
    return Schedule(first, rng.choice([2, 6]), rng.uniform(0.7, 1.3), rng.choice([1, 1, 300]))


def _suspect(counts: RuleCounts, rng: Generator) -> int:
    """Draw a rule at random, favouring those that are little used and have many rivals."""
    doubt = np.bincount(counts.letters)[counts.letters] / np.sqrt(counts.uses)
    return int(rng.choice(len(doubt), p=doubt / doubt.sum()))


def _nudged(pairs: WordPairs, best: Parse, rng: Generator) -> RuleCounts:
    """Return the counts with a suspect rule's successor a symbol longer or shorter, or dropped."""
    rule, cuts = _suspect(best.counts, rng), best.cuts.copy()
    key = best.counts.keys[rule]
    place = rng.choice(np.flatnonzero(rule_keys(pairs, cuts) == key))
    cuts[place + rng.integers(2)] += rng.integers(-1, 2)
    cuts = np.maximum.accumulate(cuts.clip(0, len(pairs.text)))
    uses = np.where(np.arange(len(pairs.letters)) == place, best.counts.uses[rule], 0)
    changed = RuleCounts(rule_keys(pairs, cuts), pairs.letters, np.diff(cuts), uses).where(uses > 0)
    counts = best.counts.plus(changed)
    return counts.where(counts.keys != key)


def _forget_near_suspect(pairs: WordPairs, counts: RuleCounts, rng: Generator) -> RuleCounts:
    """Drop the rules of the letters around a suspect rule, and at times the rare rules too."""
    place = rng.choice(np.flatnonzero(pairs.letters == counts.letters[_suspect(counts, rng)]))
    around = pairs.letters[max(place - rng.integers(3), 0) : place + 1 + rng.integers(3)]
    common = counts.uses > rng.choice([0, 1, FEW])
    return counts.where(common & ~np.isin(counts.letters, around))
