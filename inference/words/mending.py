"""Correct successors by the words that they give, and words by the words that follow them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Ints, Mask
from lpipe.inference.words.edits import align, distance
from lpipe.inference.words.equation import codes_of
from lpipe.lsystem.word import offsets_of

Pair: TypeAlias = tuple[str, str]

MISFIT = 0.4  # share of a word's symbols; past it, an alignment means nothing
SLACK = 8  # more edits, which one error before a short word may cause
BALLOTS = 24  # changes to successors that are tried
SUPPORT = 0.25  # share of a letter's copies that must show a successor for it to be tried
CONTEXT = 3  # symbols on each side by which a correction is judged
STRETCH = 24  # symbols; a longer one full of errors shows wrong rules, which no edit mends
TRIALS = 10_000  # corrections that are tried on a word, about


def cuts_in_next(word: str, successors: list[str]) -> Ints:
    """Where the successor of each symbol starts, and where the last ends."""
    return offsets_of(np.array([len(successor) for successor in successors])[codes_of(word)])


def misfit(pairs: Sequence[Pair], successors: list[str]) -> float:
    """Edits between each rewritten word and the next. A hopeless pair counts its length."""
    return sum(
        min(len(after), distance(before.translate(successors), after, _hopeless(after)))
        for before, after in pairs
    )


def voted(pairs: Sequence[Pair], successors: list[str], fixed: Mask) -> list[str]:
    """Adopt what many of a letter's copies are aligned with, as long as the fit improves."""
    least, tried = misfit(pairs, successors), set[tuple[int, str]]()
    while len(tried) < BALLOTS:
        for code, successor in _nominations(pairs, successors):
            if not fixed[code] and (code, successor) not in tried and len(tried) < BALLOTS:
                tried.add((code, successor))
                other = [*successors[:code], successor, *successors[code + 1 :]]
                if (edits := misfit(pairs, other)) < least:
                    least, successors = edits, other
                    break
        else:
            break
    return successors


def _nominations(pairs: Sequence[Pair], successors: list[str]) -> list[tuple[int, str]]:
    """With the most votes first. Symbols added between two successors may belong to either."""
    votes: dict[int, Counter[str]] = defaultdict(Counter)
    for before, after in pairs:
        if found := align(before.translate(successors), after, _hopeless(after)):
            cuts = cuts_in_next(before, successors)
            for places in (found.early[cuts], found.late[cuts]):
                places[0], places[-1] = 0, len(after)
                for letter, (start, end) in zip(before, pairwise(places.tolist()), strict=True):
                    votes[ord(letter)][after[start:end]] += 1
    ranked = sorted(
        (-count, code, successor)
        for code, tally in votes.items()
        for successor, count in tally.most_common(3)
        if successor != successors[code] and count >= SUPPORT * tally.total()
    )
    return [(code, successor) for _, code, successor in ranked]


def mended(before: str, after: str, successors: list[str]) -> str:
    """`before`, with each single edit that spares more than one in `after`."""
    for _ in range(2):  # an error can hide another beside it
        found = align(before.translate(successors), after, _hopeless(after))
        if not before or found is None or found.edits[-1] < 2:
            break
        cuts = cuts_in_next(before, successors)
        places, edits = found.late[cuts], found.edits[cuts]
        places[0] = edits[0] = 0
        for start, end in reversed(_troubled(edits)[: 1 + TRIALS // (STRETCH * len(successors))]):
            better = _corrected(before[start:end], after[places[start] : places[end]], successors)
            before = before[:start] + better + before[end:]
    return before


def _troubled(edits: Ints) -> list[tuple[int, int]]:
    """Stretches, with their context, whose successors hold several edits."""
    wrong = np.flatnonzero(np.diff(edits))
    runs = np.split(wrong, np.flatnonzero(np.diff(wrong) > 2 * CONTEXT) + 1)
    spans = [(max(run[0] - CONTEXT, 0), min(run[-1] + 1 + CONTEXT, len(edits) - 1)) for run in runs]
    return [(a, b) for a, b in spans if edits[b] - edits[a] > 1 and b - a <= STRETCH]


def _corrected(before: str, after: str, successors: list[str]) -> str:
    best, least = before, distance(before.translate(successors), after) - 1
    letters = [chr(code) for code, successor in enumerate(successors) if successor in after]
    for other in dict.fromkeys(_edited(before, letters)):
        if least and (edits := distance(other.translate(successors), after, least - 1)) < least:
            best, least = other, edits
    return best


def _edited(word: str, letters: list[str]) -> Iterator[str]:
    for i in range(len(word) + 1):
        for letter in ["", *letters]:
            yield word[:i] + letter + word[i + 1 :]
            yield word[:i] + letter + word[i:]


def _hopeless(word: str) -> float:
    return MISFIT * len(word) + SLACK
