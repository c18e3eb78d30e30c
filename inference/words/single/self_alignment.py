"""Guess whole successors by aligning a word with a factor of itself.

Where a letter occurs in its own successor, the word before the last is a factor of the last, and
the rules take that factor to the whole word. So factors are read from the word's suffix automaton,
and a letter that is met for the first time takes the next symbols of the word as its successor.
That is one choice for each letter, of a length, however long the successors are.
"""

import heapq
import math
from typing import NamedTuple, TypeAlias

import numpy as np

from lpipe.core.arrays import Ints, kernel
from lpipe.core.budget import Budget

HEAD = 20_000  # symbols at the word's start that are aligned
LONGEST = 200  # symbols in a successor
EFFORT = 10_000  # letters tried and symbols compared in a round, for each place in the beam
STEP_WORK = 0.25  # what one of those costs, against a symbol that a derivation visits
UNKNOWN = -1  # in place of a successor's length, or of a state of the automaton

# An alignment scores for the symbols that it derives by rules that it already has.
REUSED = 10  # for each of those, against 1 for each symbol of a new successor
RARER = 20  # against each nat by which a successor is rarer in the word than its letter
ERASED = 40  # against an empty successor

# An alignment is its PARENT with a successor of LENGTH symbols for the parent's LETTER. It derives
# the word up to AT from the factor of STATE, but for that factor's last LETTER, which has no rule.
Alignment: TypeAlias = tuple[int, int, int, int, int, int]
SCORE, PARENT, LENGTH, LETTER, STATE, AT = range(6)
_NONE = -(2**62)  # the score of an empty place in the beam

Guess: TypeAlias = dict[int, tuple[int, ...]]  # the successors of some letters


class IndexedWord(NamedTuple):
    codes: Ints
    moves: Ints  # of its suffix automaton: by state and letter, the next state
    copies: Ints  # by state, how often its factors occur


def indexed_word(codes: Ints, letters: int) -> IndexedWord:
    codes = np.ascontiguousarray(codes[:HEAD], np.int32)
    moves = np.full((2 * len(codes) + 1, letters), UNKNOWN, np.int64)
    return IndexedWord(codes, moves, _suffix_automaton(codes, moves))


def guess_rules(
    word: IndexedWord, constants: list[int], width: int, count: int, budget: Budget
) -> list[Guess]:
    """Return the `count` best sets of rules, by a beam search that adds one letter in each round.

    A set need not give the whole word: an axiom of several letters has no such factor.
    """
    letters = word.moves.shape[1]
    # By alignment and letter, the start and length of the successor in the word.
    spans = np.full((1, letters + 1, 2), UNKNOWN, np.int32)
    for letter in constants:
        if len(places := np.flatnonzero(word.codes == letter)):
            spans[0, letter] = places[0], 1
    beam = np.array([[0, 0, 0, letters, 0, 0]])  # a spare letter, which is erased, starts it
    guesses: list[tuple[int, Ints]] = []
    while len(beam) and not budget.is_spent:
        limit = min(EFFORT * width, (budget.limit - budget.spent) / STEP_WORK)
        *found, steps = _extend(*word, beam, spans, width, count, float(limit))
        budget.spend(STEP_WORK * steps)
        waiting, ended = (rows[rows[:, SCORE] > _NONE] for rows in map(np.array, found))
        guesses += zip(ended[:, SCORE].tolist(), _inherited(ended, beam, spans), strict=True)
        beam, spans = waiting, _inherited(waiting, beam, spans)
    return [
        {
            letter: tuple(word.codes[start : start + length].tolist())
            for letter, (start, length) in enumerate(own[:letters])
            if length != UNKNOWN
        }
        for _, own in heapq.nlargest(count, guesses, key=lambda guess: guess[0])
    ]


def _inherited(children: Ints, beam: Ints, spans: Ints) -> Ints:
    """Return each child's spans: those of its parent, and one more."""
    parents, own = beam[children[:, PARENT]], spans[children[:, PARENT]]
    added = np.column_stack([parents[:, AT], children[:, LENGTH]])
    own[np.arange(len(own)), parents[:, LETTER]] = added
    return own


@kernel
def _extend(
    word: Ints, moves: Ints, copies: Ints, beam: Ints, spans: Ints, width: int, count: int,
    limit: float,
) -> tuple[list[Alignment], list[Alignment], int]:  # fmt: skip
    """Try each length for each alignment's letter, and follow every factor that then fits.

    Return the `width` best that wait at a new letter, the `count` best by how far they could be
    followed, and the work done, which stops at `limit`.
    """
    waiting, ended = [(_NONE, 0, 0, 0, 0, 0)] * width, [(_NONE, 0, 0, 0, 0, 0)] * count
    letters, work = moves.shape[1], 0
    for parent in range(len(beam)):
        new, start, own = beam[parent, LETTER], beam[parent, AT], spans[parent]
        successor = 0  # its state in the automaton
        for length in range(min(LONGEST * (new < letters), len(word) - start) + 1):
            own[new, 0], own[new, 1], best = start, length, beam[parent, SCORE] - length
            if length:
                successor = moves[successor, word[start + length - 1]]
                best -= int(RARER * max(math.log(copies[moves[0, new]] / copies[successor]), 0))
            else:
                best -= ERASED
            stack = [(best, beam[parent, STATE], start + length)]
            while stack and work < limit:
                score, state, at = stack.pop()
                best, work = max(best, score), work + letters
                for letter in range(letters if at < len(word) else 0):
                    following, first, size = moves[state, letter], own[letter, 0], own[letter, 1]
                    if following == UNKNOWN:
                        continue
                    if size == UNKNOWN:
                        heapq.heappushpop(waiting, (score, parent, length, letter, following, at))
                        continue
                    same, most = 0, min(size, len(word) - at)
                    while same < most and word[at + same] == word[first + same]:
                        same += 1
                    work += same
                    if same == size:
                        stack.append((score + REUSED * size, following, at + size))
            heapq.heappushpop(ended, (best, parent, length, 0, 0, 0))
    return waiting, ended, work


@kernel
def _suffix_automaton(word: Ints, moves: Ints) -> Ints:
    """Fill in the moves, by Blumer and others' construction. Return each state's occurrences."""
    links, lengths = np.full(len(moves), UNKNOWN), np.zeros(len(moves), np.int64)
    copies, last, states = np.zeros(len(moves), np.int64), 0, 1
    for letter in word:
        state, last, states = last, states, states + 1
        links[last], lengths[last], copies[last] = 0, lengths[state] + 1, 1
        while state != UNKNOWN and moves[state, letter] == UNKNOWN:
            moves[state, letter], state = last, links[state]
        if state == UNKNOWN:
            continue
        old = links[last] = moves[state, letter]
        if lengths[old] > lengths[state] + 1:
            clone, states = states, states + 1
            for other in range(moves.shape[1]):
                moves[clone, other] = moves[old, other]
            links[clone], lengths[clone] = links[old], lengths[state] + 1
            links[old] = links[last] = clone
            while state != UNKNOWN and moves[state, letter] == old:
                moves[state, letter], state = clone, links[state]
    for state in np.argsort(-lengths[1:states]) + 1:
        copies[links[state]] += copies[state]
    return copies
