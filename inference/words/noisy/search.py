"""The D0L system behind words in which some symbols were changed, added or dropped.

A rare stochastic choice looks like an error, but the next word inherits it. So rules are guessed
from neighbouring words, and then judged by their own derivation from the first word alone.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from lpipe.core.arrays import Mask
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus, codes_of, text_of
from lpipe.inference.words.exact.search import infer_exact
from lpipe.inference.words.finding import Finding, d0l_grammar, symbol_length
from lpipe.inference.words.noisy.channel import error_surprise
from lpipe.inference.words.noisy.correction import (
    SLACK,
    Pair,
    corrected_word,
    cuts_in_next,
    edit_distance,
    misfit,
    voted,
)
from lpipe.inference.words.noisy.first_guess import guess_successors
from lpipe.lsystem.word import Word

NOISIEST = 0.12  # share of the symbols that may be wrong
PROMISING = 0.25  # share by which rewritten words may miss the next, as both hold errors
HOPEFUL = 0.5  # the same share, for a first guess that has not been voted on
SAMPLE = 8000  # symbols of later words from which rules are guessed
SHORT = 300  # symbols; longer words, but for the first, are not corrected: votes outweigh errors
GUESSES = 12  # at most, each from a different end of a word
RIVAL = 1.2  # times the best guess's misfit, within which another is worth deriving
RARE = 0.02  # share of the symbols, below which errors may make most copies of a letter
FEW = 4  # a small number of copies, words or sequences
PATIENCE = 5  # guesses in a row that bring nothing better, or nothing promising


def infer_noisy(corpus: Corpus, rng: np.random.Generator, watch: Watch) -> Finding | None:
    """Return the system whose description, errors included, is shortest; or None."""
    sequences = [[text_of(word.codes) for word in words] for words in corpus.sequences]
    if _diverge(sequences):
        return None
    constants = [corpus.fixed]
    if (corpus.commands & ~corpus.fixed).any():
        constants.insert(0, corpus.fixed | corpus.commands)
    for fixed in constants:
        if explanations := list(_explanations(corpus, sequences, fixed, rng, watch)):
            found, clean = min(explanations, key=lambda each: each[0].length(corpus))
            return _tidied(_summed(found, clean, corpus), clean, watch)
    return None


def _diverge(sequences: list[list[str]]) -> bool:
    """Whether two sequences start alike and then differ by more than errors can explain."""
    firsts = {words[0]: words for words in sequences}
    return any(
        edit_distance(word, twin, 2 * (NOISIEST * len(word) + SLACK)) == math.inf
        for words in sequences
        for word, twin in zip(words, firsts[words[0]], strict=False)
    )


def _explanations(
    corpus: Corpus, sequences: list[list[str]], fixed: Mask, rng: np.random.Generator, watch: Watch
) -> Iterator[tuple[Finding, Corpus]]:
    tried: list[list[str]] = []
    for successors in _candidates(sequences, fixed, rng, watch):
        for rules in [] if successors in tried else _variants(sequences, successors, fixed):
            if rules not in tried and not (tried and watch.expired):
                tried.append(rules)
                if explained := _explained(corpus, sequences, rules):
                    yield explained


def _summed(found: Finding, clean: Corpus, corpus: Corpus) -> Finding:
    """Return the finding with its errors priced by all their alignments, and not by one."""
    words = zip(clean.words, corpus.words, strict=True)
    pairs = [(text_of(word.codes), text_of(copy.codes)) for word, copy in words]
    return replace(found, surprise=min(found.surprise, error_surprise(pairs, len(corpus.alphabet))))


def _tidied(found: Finding, clean: Corpus, watch: Watch) -> Finding:
    """Return the finding with the shortest rules that give the same clean words."""
    if (tidy := infer_exact(clean, watch)) is None:
        return found
    present = {clean.alphabet[code].symbol for w in clean.words for code in np.unique(w.codes)}
    loose = "".join(filter(present.__contains__, tidy.undetermined))
    return replace(found, grammar=tidy.grammar, undetermined=loose)


def _candidates(
    sequences: list[list[str]], fixed: Mask, rng: np.random.Generator, watch: Watch
) -> Iterator[list[str]]:
    """Yield sets of successors that roughly give each word from the one before."""
    sample = _sample([pair for words in sequences for pair in pairwise(words)], rng)
    size = sum(len(after) for _, after in sample)
    seen, least, idle = [], PROMISING * size + SLACK, 0
    for successors in islice(_guesses(sample, fixed), GUESSES):
        idle += 1
        if successors not in seen and misfit(sample, successors) < HOPEFUL * size + SLACK:
            seen.append(successors)
            better = voted(sample, successors, fixed)
            if (edits := misfit(sample, better)) <= RIVAL * least:
                least, idle = min(edits, least), 0 if edits < least else idle
                yield better
        if idle >= PATIENCE or watch.expired:
            return


def _guesses(sample: list[Pair], fixed: Mask) -> Iterator[list[str]]:
    """Yield a guess from each end of each word in turn, as an early error spoils the beam."""
    selves = [chr(code) for code in range(len(fixed))]
    for pairs in [sample[::-1], *(sample[i:] + sample[:i] for i in range(len(sample)))]:
        yield guess_successors(pairs, selves, fixed)
        mirrored = [(before[::-1], after[::-1]) for before, after in pairs]
        yield [successor[::-1] for successor in guess_successors(mirrored, selves, fixed)]


def _sample(pairs: list[Pair], rng: np.random.Generator) -> list[Pair]:
    """Return the short pairs, longest first, or the start of one that is too long."""
    sample, room = [], SAMPLE
    for i in sorted(rng.permutation(len(pairs)), key=lambda i: len(pairs[i][1])):
        before, after = pairs[i]
        if len(after) > room:
            if room > 0.9 * SAMPLE:
                sample.append((before[: len(before) * room // len(after) + 1], after[:room]))
            break
        sample.append((before, after))
        room -= len(after)
    return sample[::-1]


def _variants(sequences: list[list[str]], successors: list[str], fixed: Mask) -> list[list[str]]:
    """Return the successors, and variants for rare letters, whose copies are mostly errors."""
    sources = "".join(word[:SAMPLE] for words in sequences for word in words[:-1])
    copies = np.bincount(codes_of(sources), minlength=len(fixed))
    settled = fixed | (copies > max(RARE * len(sources), FEW))
    variants = [successors]
    if not settled.all() and (short := _short_pairs(sequences[:FEW])):
        variants += [guess_successors(pairs, successors, settled) for pairs in (short, short[::-1])]
        for rules in variants[:]:
            cleaner = [_corrected_words(words, rules) for words in sequences[:FEW]]
            variants.append(voted(_short_pairs(cleaner), rules, settled))
        variants.append([s if copies[code] > 1 else chr(code) for code, s in enumerate(successors)])
    return variants


def _short_pairs(sequences: list[list[str]]) -> list[Pair]:
    pairs = [pair for words in sequences for pair in pairwise(words)]
    return [(a, b) for a, b in pairs if 0 < len(a) <= SHORT and len(b) <= SAMPLE]


def _corrected_words(words: list[str], successors: list[str]) -> list[str]:
    """Each short word is corrected by the next, from the last back to the first."""
    words = list(words)
    for i in reversed(range(len(words) - 1)):
        if i == 0 or len(words[i]) <= SHORT:
            words[i] = corrected_word(words[i], words[i + 1], successors)
    return words


def _explained(
    corpus: Corpus, sequences: list[list[str]], successors: list[str]
) -> tuple[Finding, Corpus] | None:
    """Return the finding and its clean words, or None if those are too far from the given ones."""
    clean, edits = [], 0.0
    for given in sequences:
        word, words = _corrected_words(given[:FEW], successors)[0], list[str]()
        for copy in given:
            most = NOISIEST * len(copy) + SLACK
            if words and cuts_in_next(word, successors)[-1] > len(copy) + most:
                return None
            word = word.translate(successors) if words else word
            if (edits := edits + edit_distance(word, copy, most)) == math.inf:
                return None
            words.append(word)
        clean.append(words)
    size = sum(len(word) for words in clean for word in words)
    if edits > NOISIEST * size:
        return None
    coded = [[Word(corpus.alphabet, codes_of(w), np.empty(0)) for w in words] for words in clean]
    derived = replace(corpus, sequences=tuple(map(tuple, coded)))
    used = {letter for words in clean for word in words[:-1] for letter in set(word)}
    values = [codes_of(s) if chr(code) in used else None for code, s in enumerate(successors)]
    grammar = d0l_grammar(derived, values)
    surprise = _surprise(int(edits), size, corpus)
    return Finding("d0l", grammar, surprise, corrections=int(edits)), derived


def _surprise(edits: int, size: int, corpus: Corpus) -> float:
    """Nats to say how many edits there are, where, and which letter each puts in or over."""
    places = math.lgamma(size + edits + 1) - math.lgamma(size + 1) - math.lgamma(edits + 1)
    return 2 * math.log(edits + 1) + places + edits * (symbol_length(corpus) + math.log(2))
