"""Infer a stochastic L-system (S0L) from sequences of words, without knowing its size."""

from collections import Counter
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding, grammar_from, rule_length
from lpipe.inference.words.likelihood import log_likelihood
from lpipe.inference.words.s0l.odds import Prices
from lpipe.inference.words.s0l.pairs import Pairs, counted, laid_out
from lpipe.inference.words.s0l.search import Search
from lpipe.lsystem.grammar import Rule

TURTLE = "+-[]&^\\/|"  # symbols that seldom have rules, which some attempts take for granted
SAMPLE = (2000, 200, 20_000)  # letters to search on: the least, for each of the alphabet, the most
ERASING = 3.0  # nats by which an empty successor has to be the better one


def infer_stochastic(corpus: Corpus, rng: np.random.Generator, watch: Watch) -> Finding | None:
    """The system of least description length that was found to give every pair of words.

    None if there are no pairs, or if the constants allow no system.
    """
    words = sorted(((a.codes, b.codes) for a, b in corpus.pairs), key=lambda pair: len(pair[0]))
    if not words or any(letter.arity for letter in corpus.alphabet):
        return None
    pairs, size = laid_out(words), np.clip(SAMPLE[1] * len(corpus.alphabet), SAMPLE[0], SAMPLE[2])
    sample = pairs if len(pairs.letters) <= size else laid_out(_sample(words, int(size)))
    search = Search(sample, corpus.fixed, _prices(corpus), rng, watch)
    best = search.best(np.array([letter.symbol in TURTLE for letter in corpus.alphabet]))
    if best and sample is not pairs:
        search = replace(search, pairs=pairs, work=0)
        best = search.settled(search.prior(corpus.fixed), counted(sample, best.cuts))
    return best and _finding(corpus, pairs, best.cuts)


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


def _finding(corpus: Corpus, pairs: Pairs, cuts: Ints) -> Finding:
    text, places = pairs.text.tolist(), cuts.tolist()
    successors = (tuple(text[start:end]) for start, end in zip(places, places[1:]))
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
    return Finding("s0l", grammar, -log_likelihood(grammar, corpus), tuple(counts))
