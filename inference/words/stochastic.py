"""Infer a stochastic L-system (S0L) from sequences of words, without knowing its size."""

from collections import Counter
from itertools import pairwise

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding, grammar_from, rule_length
from lpipe.inference.words.likelihood import log_likelihood
from lpipe.inference.words.s0l.learner import Derivation, Learner
from lpipe.inference.words.s0l.odds import Prices, prior_for
from lpipe.inference.words.s0l.pairs import NO_COUNTS, Pairs, laid_out
from lpipe.inference.words.s0l.search import searched
from lpipe.lsystem.grammar import Rule

TURTLE = "+-[]&^\\/|"  # symbols that seldom have rules, which some attempts take for granted
SAMPLE = (2000, 200, 20_000)  # letters to search on: the least, for each of the alphabet, the most
WORK = (8_000_000, 200_000, 25_000_000)  # lattice cells: the least, more for each letter, the most
ERASING = 3.0  # nats by which an empty successor has to be the better one


def infer_stochastic(corpus: Corpus, rng: np.random.Generator, watch: Watch) -> Finding | None:
    """The system of least description length that was found to give every pair of words.

    None if there are no pairs, if they have arguments, or if the constants allow no system.
    """
    words = sorted(((a.codes, b.codes) for a, b in corpus.pairs), key=lambda pair: len(pair[0]))
    if not words or any(letter.arity for letter in corpus.alphabet):
        return None
    pairs, size = laid_out(words), np.clip(SAMPLE[1] * len(corpus.alphabet), SAMPLE[0], SAMPLE[2])
    sample = pairs if len(pairs.letters) <= size else laid_out(_sample(words, int(size)))
    work = min(WORK[0] + WORK[1] * len(corpus.alphabet), WORK[2])
    turtle = corpus.fixed | np.array([letter.symbol in TURTLE for letter in corpus.alphabet])
    plain, hopeful = prior_for(sample, corpus.fixed), prior_for(sample, turtle)
    best = searched(Learner(sample, _prices(corpus), watch, work), plain, hopeful, rng)
    if sample is not pairs:
        whole = Learner(pairs, _prices(corpus), watch, work)
        best = whole.settled(prior_for(pairs, corpus.fixed), best.counts if best else NO_COUNTS)
    return _finding(corpus, pairs, best, watch) if best else None


def _sample(words: list[tuple[Ints, Ints]], size: int) -> list[tuple[Ints, Ints]]:
    """About `size` letters: short pairs of many lengths, or else the head of a long one."""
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


def _prices(corpus: Corpus) -> Prices:
    empty, single = (rule_length(Rule("", corpus.modules([0] * n)), corpus) for n in (0, 1))
    return Prices(empty, single - empty, ERASING)


def _finding(corpus: Corpus, pairs: Pairs, best: Derivation, watch: Watch) -> Finding:
    text, places = pairs.text.tolist(), best.cuts.tolist()
    successors = (tuple(text[start:end]) for start, end in pairwise(places))
    uses = Counter(zip(pairs.letters.tolist(), successors, strict=True))
    totals = np.bincount(pairs.letters).tolist()
    rules, counts = [], []
    for (letter, successor), count in sorted(uses.items(), key=lambda use: (use[0][0], -use[1])):
        chance = None if count == totals[letter] else float(f"{count / totals[letter]:.4g}")
        if chance or successor != (letter,):
            symbol = corpus.alphabet[letter].symbol
            rules.append(Rule(symbol, corpus.modules(successor), probability=chance))
            counts.append(count)
    grammar = grammar_from(corpus, rules)
    log = best.counts.log_chance  # of this derivation alone
    if not watch.expired:
        log = max(log, log_likelihood(grammar, corpus, patient=False))
    return Finding("s0l", grammar, abs(log), tuple(counts))
