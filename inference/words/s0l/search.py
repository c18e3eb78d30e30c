"""Search among attempts for the rules that describe some pairs most briefly.

No one way to start suits all words, so each attempt draws its own.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from lpipe.inference.words.s0l.learner import SAME, Derivation, Learner, Schedule
from lpipe.inference.words.s0l.odds import Prior
from lpipe.inference.words.s0l.pairs import NO_COUNTS, Counts, Pairs, rule_keys

PATIENCE = 3  # attempts in vain before stopping, and one more for every four letters
WITNESSES = 2  # fresh starts that have to end at the best, for it to be trusted
DISTRUST = 4  # times the patience without them, and again if the best looks doubtful
FEW = 3  # uses; a choice made no more often may be the trace of a wrong cut
VAGUE = 5.0  # nats of ambiguity, past which other rules may well fit too
DEARER = 0.1  # the weight, in a blend, of the parent that describes a letter at more length
SHAPES = (3, 3, 10, 60)  # how firmly an attempt believes its guess at each letter's length


def searched(learner: Learner, plain: Prior, hopeful: Prior, rng: Generator) -> Derivation | None:
    """Start afresh and mend the best by turns, until neither helps.

    The hopeful prior holds more letters constant than the plain one, and may explain nothing.
    """
    starts = (
        learner.settled(p, learner.learnt(p, NO_COUNTS, Schedule())) for p in (hopeful, plain)
    )
    best, witnesses, stale = next(filter(None, starts), None), 0, 0
    while best and not learner.spent:
        doubtful = _looks_doubtful(best)
        patience = (PATIENCE + len(plain.means) // 4) * DISTRUST**doubtful
        if stale >= patience * DISTRUST ** (witnesses < WITNESSES):
            break
        prior = _varied(hopeful if rng.random() < 0.3 else plain, rng)
        fresh = stale % 2 == 0 and witnesses < WITNESSES * (1 + doubtful)
        if fresh:
            counts = learner.learnt(prior, NO_COUNTS, _schedule(learner.pairs, 4, rng))
        elif rng.random() < 0.4:
            counts = _nudged(learner.pairs, best, rng)
        else:
            schedule = _schedule(learner.pairs, 1 + len(best.cuts) / 10, rng)
            counts = learner.learnt(prior, _remembered(learner.pairs, best.counts, rng), schedule)
        found, stale = learner.settled(prior, counts), stale + 1
        if fresh and found and abs(found.length - best.length) > SAME:
            found = _crossed(learner, plain, found, best)
        if found and found.length < best.length - SAME:
            best, witnesses, stale = found, 0, 0
        elif found and fresh and found.length < best.length + SAME:
            witnesses += 1
    return best


def _crossed(learner: Learner, prior: Prior, found: Derivation, best: Derivation) -> Derivation:
    """A fresh start, or its blend with the best if that beats both.

    Two starts on a large alphabet seldom go wrong at the same letters, so each letter begins with
    the rules of both, the more heavily the cheaper they are.
    """
    costs = [prior.costs(parent.counts, learner.prices) for parent in (found, best)]
    least = np.minimum(*costs)
    one, other = (
        counts._replace(uses=counts.uses * np.where(cost == least, 1, DEARER)[counts.letters])
        for counts, cost in zip((found.counts, best.counts), costs, strict=True)
    )
    child = learner.settled(prior, one.plus(other))
    return child if child and child.length < min(found.length, best.length) - SAME else found


def _looks_doubtful(best: Derivation) -> bool:
    rare = (best.counts.uses <= FEW) & (best.counts.shares < 1)
    return bool(rare.any() or best.ambiguity > VAGUE)


def _varied(prior: Prior, rng: Generator) -> Prior:
    shape = rng.choice(SHAPES)
    means = prior.means * rng.lognormal(0, 1.5 / shape, len(prior.means))
    erasing = 0.5 if rng.random() < 0.1 else prior.erasing
    return replace(prior, means=means, erasing=erasing, shape=shape)


def _schedule(pairs: Pairs, least: float, rng: Generator) -> Schedule:
    first = least * (len(pairs.letters) / least) ** rng.random() ** 2
    return Schedule(first, rng.choice([2, 6]), rng.uniform(0.7, 1.3), rng.choice([1, 1, 300]))


def _suspect(counts: Counts, rng: Generator) -> int:
    """A rule; more often one that is little used and has many rivals."""
    doubt = np.bincount(counts.letters)[counts.letters] / np.sqrt(counts.uses)
    return int(rng.choice(len(doubt), p=doubt / doubt.sum()))


def _nudged(pairs: Pairs, best: Derivation, rng: Generator) -> Counts:
    """The counts, with a suspect's successor a symbol longer or shorter, or else left out."""
    rule, cuts = _suspect(best.counts, rng), best.cuts.copy()
    key = best.counts.keys[rule]
    place = rng.choice(np.flatnonzero(rule_keys(pairs, cuts) == key))
    cuts[place + rng.integers(2)] += rng.integers(-1, 2)
    cuts = np.maximum.accumulate(cuts.clip(0, len(pairs.text)))
    uses = np.where(np.arange(len(pairs.letters)) == place, best.counts.uses[rule], 0)
    changed = Counts(rule_keys(pairs, cuts), pairs.letters, np.diff(cuts), uses).where(uses > 0)
    counts = best.counts.plus(changed)
    return counts.where(counts.keys != key)


def _remembered(pairs: Pairs, counts: Counts, rng: Generator) -> Counts:
    """Without the rules of the letters around a suspect, and at times without the rare ones."""
    place = rng.choice(np.flatnonzero(pairs.letters == counts.letters[_suspect(counts, rng)]))
    around = pairs.letters[max(place - rng.integers(3), 0) : place + 1 + rng.integers(3)]
    common = counts.uses > rng.choice([0, 1, FEW])
    return counts.where(common & ~np.isin(counts.letters, around))
