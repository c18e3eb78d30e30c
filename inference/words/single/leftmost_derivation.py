"""Match partial systems against a word by leftmost derivation, up to their first open choice.

A system is a row of choices, each an owner and what it chose. The owner is a letter, or the axiom,
which is numbered after the letters. It chooses the next letter of its successor, or END.
"""

from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Mask, kernel, subroutine

END = -1  # a choice: the successor has no more symbols
STAY = -2  # a choice: the letter is never rewritten
DONE = -1  # in place of the owner of the next choice: the system derives the word
_WRONG = -2  # likewise: it cannot

_MODULUS = 2**31 - 1  # prime, since modulo a power of two Thue-Morse words collide
_BASE = 48_271


class HashedWord(NamedTuple):
    """A word, hashed so that two stretches of it compare in constant time."""

    codes: Ints
    hashes: Ints  # of each prefix
    powers: Ints


class Children(NamedTuple):
    """The ways to make one more choice that do not contradict the word."""

    parents: Ints
    previous: Ints  # the same owner's choice before this one, or END
    choices: Ints
    owners: Ints  # of the choice after that, or DONE
    reached: Ints  # symbols of the word derived so far


def hashed_word(codes: Ints) -> HashedWord:
    codes = np.ascontiguousarray(codes, np.int32)
    hashes, powers = np.zeros(len(codes) + 1, np.int64), np.ones(len(codes) + 1, np.int64)
    _hash(codes, hashes, powers)
    return HashedWord(codes, hashes, powers)


def children_of(
    target: HashedWord, owners: Ints, choices: Ints, steps: Ints, allowed: Mask, *, endless: bool
) -> tuple[Children, int]:
    """The children of each system, and the symbols visited in finding them.

    `owners` has a column more than `choices`. `allowed[a, b]` lets b be chosen after a, where END
    also stands before a successor's start. An `endless` system may go on past the word's end:
    it is done once a letter on its leftmost path has derived the word.
    """
    symbols, depths = len(allowed) - 1, int(steps.max()) + 2
    found = np.empty((5, len(steps) * len(allowed)), np.int32)
    count, work = _children(
        *target, owners, choices, steps, allowed, endless, found,
        np.empty((symbols, owners.shape[1]), np.int32), np.empty(symbols, np.int32),
        np.empty(symbols, np.bool_), np.zeros((depths, symbols, 3), np.int32),
        np.empty((depths, 3), np.int32), np.empty((2, symbols), np.int64),
    )  # fmt: skip
    return Children(*found[:, :count]), work


@kernel
def _hash(codes: Ints, hashes: Ints, powers: Ints) -> None:
    for i in range(len(codes)):
        hashes[i + 1] = (hashes[i] * _BASE + codes[i] + 1) % _MODULUS
        powers[i + 1] = powers[i] * _BASE % _MODULUS


@kernel
def _children(
    word: Ints, hashes: Ints, powers: Ints, owners: Ints, choices: Ints, steps: Ints,
    allowed: Mask, endless: bool, found: Ints,
    rules: Ints, sizes: Ints, closed: Mask, seen: Ints, stack: Ints, lengths: Ints,
) -> tuple[int, int]:  # fmt: skip
    count = work = trial = 0
    axiom = len(sizes) - 1
    for parent in range(len(steps)):
        for owner in range(axiom + 1):
            sizes[owner], closed[owner] = 0, False
        for i in range(choices.shape[1]):
            _choose(rules, sizes, closed, owners[parent, i], choices[parent, i])
        work += choices.shape[1] + axiom
        owner = owners[parent, -1]
        size = sizes[owner]
        last = rules[owner, size - 1] if size > 0 else END
        for choice in range(STAY, 0 if closed[owner] else axiom):  # a given axiom can only end
            if not allowed[last, choice] or (choice == STAY and owner == axiom):
                continue
            if choice == END and size == 1 and last == owner:  # STAY says the same
                continue
            trial += 1
            _choose(rules, sizes, closed, owner, choice)
            following, reached, visits = _derive(
                word, hashes, powers, rules, sizes, closed,
                steps[parent], endless, seen, stack, trial,
            )  # fmt: skip
            work += visits
            if following != _WRONG and not endless:
                work += steps[parent] * choices.shape[1] // 4
                if _least_length(rules, sizes, closed, steps[parent], lengths) > len(word):
                    following = _WRONG
            if following != _WRONG:
                found[0, count], found[1, count], found[2, count] = parent, last, choice
                found[3, count], found[4, count] = following, reached
                count += 1
            sizes[owner], closed[owner] = size, False
    return count, work


@subroutine
def _choose(rules: Ints, sizes: Ints, closed: Mask, owner: int, choice: int) -> None:
    closed[owner] = choice < 0
    if choice != END:
        rules[owner, sizes[owner]] = owner if choice == STAY else choice
        sizes[owner] += 1


@subroutine
def _derive(
    word: Ints, hashes: Ints, powers: Ints, rules: Ints, sizes: Ints, closed: Mask, steps: int,
    endless: bool, seen: Ints, stack: Ints, trial: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Return the owner that must choose next, the symbols derived, and the symbols visited.

    A letter with some steps to go is expanded once. `seen` keeps the trial and the stretch of the
    word that it gave, with which its later occurrences are compared by hash.
    """
    depth, owner, index, start = steps + 1, len(sizes) - 1, 0, 0
    at = visits = 0
    while True:
        visits += 1
        if index == sizes[owner]:
            if not closed[owner]:
                return owner, at, visits
            if at == len(word) and (depth > steps or (endless and start == 0)):
                return DONE, at, visits
            if depth > steps:
                return _WRONG, at, visits
            seen[depth, owner, 0], seen[depth, owner, 1], seen[depth, owner, 2] = trial, start, at
            depth += 1
            owner, index, start = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            continue
        letter = rules[owner, index]
        index += 1
        if depth == 1 or (closed[letter] and sizes[letter] == 1 and rules[letter, 0] == letter):
            if at == len(word) or word[at] != letter:
                return _WRONG, at, visits
            at += 1
        elif seen[depth - 1, letter, 0] == trial:
            first, last = seen[depth - 1, letter, 1], seen[depth - 1, letter, 2]
            end = at + last - first
            if end > len(word):
                return _WRONG, at, visits
            shifted = (hashes[at] - hashes[first]) * powers[last - first]
            if (hashes[end] - hashes[last] - shifted) % _MODULUS:
                return _WRONG, at, visits
            at = end
        else:
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = owner, index, start
            depth, owner, index, start = depth - 1, letter, 0, at


@subroutine
def _least_length(rules: Ints, sizes: Ints, closed: Mask, steps: int, lengths: Ints) -> int:
    """Return a lower bound on the derived word's length, however the open rules are finished."""
    for owner in range(len(sizes)):
        lengths[0, owner] = 1
    for step in range(steps + 1):
        for owner in range(len(sizes)):
            total = 0 if sizes[owner] or closed[owner] else 1
            for i in range(sizes[owner]):
                total += lengths[step & 1, rules[owner, i]]
            lengths[~step & 1, owner] = min(total, _MODULUS)
    return int(lengths[~steps & 1, -1])
