"""Infer the smallest axiom, rules and number of steps that derive one word, by beam search.

Partial systems that have made as many choices are ranked by what they save: the nats of the prefix
that they derive, less those of their rules. Both are priced by the word's own bigrams, so a rule
that only copies the word gains nothing, and one that is used again gains a lot.

That finds small systems. Long successors are guessed whole, by self-alignment, and the same search
then adds the axiom, the steps and any rules that are missing.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask
from lpipe.core.budget import Budget
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus, codes_of
from lpipe.inference.words.finding import Finding
from lpipe.inference.words.single.leftmost_derivation import (
    DONE,
    END,
    STAY,
    HashedWord,
    children_of,
    hashed_word,
)
from lpipe.inference.words.single.self_alignment import guess_rules, indexed_word
from lpipe.lsystem.d0l import D0L, rewritten
from lpipe.lsystem.grammar import d0l

# Nats by which the beam ranks partial systems, tuned on random systems.
UNSEEN = 7.0  # a pair of letters that the word does not have
STARTING = -0.7  # any first letter; negative, as every letter needs one sooner or later
ENDING = 0.5  # the end of a successor
STAYING = 3.0  # a letter that is never rewritten
ERASING = 6.0  # an empty successor
AXIOM = 5.0  # more for a symbol of the axiom, which is used only once
LUCK = 8.0  # beyond this a prefix is worth only its logarithm, since long runs match by luck
BLUR = 0.3  # the share of a seen pair's price that is the same for all, so that none is free

ROUND_WORK = 5_000  # what a round of choices costs besides its visits to symbols
CHILD_WORK = 10  # likewise, ranking one system

Choice = tuple[int, int]  # an owner, and what it chose
Rules = dict[str, str]

# In each round of searches, the width of the beam of systems, and of the beam of alignments.
ROUNDS = ((32, 2048), (128, 8192), (512, 32_768), (2048, 0), (8192, 0))
LARGEST = 50  # symbols of a system that are chosen one by one
GUESSES = 32  # alignments that are completed, in each round and direction
COMPLETING = 16  # the beam's width for that
LETTERS = 200  # in a word that is searched
WORK = 300_000_000  # symbols visited: about five seconds
PATIENCE = 2000  # work spent on beating a system, per cube of its size: small ones seldom lose
HIDDEN = 2  # letters that a system may have and the word not
STEPS = 20  # tried for any word
SLOWEST = 1.5  # growth in a step, for which a long word is given steps enough
LINEAR_STEPS = 1000  # the most tried for a word that gains the same symbols in every step
LINEAR_SIZE = 24  # and the most symbols, since so many steps are slow to run


def infer_single(
    corpus: Corpus, watch: Watch, *, axiom: str | None = None, steps: int | None = None
) -> Finding | None:
    """Return None if no system shorter than the word is found. It must have no arguments."""
    if len(corpus.alphabet) > LETTERS:
        return None
    best = _WordSearch(str(corpus.words[0]), corpus.constants, axiom or "", steps).smallest(watch)
    return Finding("d0l", d0l(best.axiom, dict(best.rules), best.steps)) if best else None


@dataclass(frozen=True)
class PricedWord:
    hashed: HashedWord
    prices: Floats  # of each choice, after each choice
    worth: Floats  # of each prefix
    hidden: Mask  # owners that are letters not in the word; a rule for one counts a symbol more

    @property
    def axiom(self) -> int:
        return len(self.prices) - 2


@dataclass(frozen=True)
class BeamPlan:
    given: Sequence[Choice]  # choices that are fixed beforehand
    steps: Sequence[int]  # the numbers of steps to try
    width: int
    largest: int = LARGEST  # symbols that a system may add to those given
    endless: bool = False  # as for `children_of`
    axiom_price: float = AXIOM  # none is needed once the rules are given


def priced_word(codes: Ints, letters: int) -> PricedWord:
    pairs = np.zeros((letters + 2, letters + 2))
    np.add.at(pairs, (codes[:-1], codes[1:]), 1)
    pairs[~pairs.any(axis=1)] = np.bincount(codes, minlength=letters + 2)
    surprises = np.log(pairs.sum(axis=1, keepdims=True) / np.maximum(pairs, 1))
    prices = np.where(pairs > 0, (1 - BLUR) * surprises + BLUR, UNSEEN)
    worth = LUCK * np.log1p(np.cumsum(np.r_[0, 0, prices[codes[:-1], codes[1:]]]) / LUCK)
    prices[END, codes] = STARTING
    prices[:, END], prices[:, STAY] = ENDING, np.inf
    prices[END, END], prices[END, STAY] = ERASING, STAYING
    hidden = np.append(np.bincount(codes, minlength=letters) == 0, False)
    return PricedWord(hashed_word(codes), prices, worth, hidden)


def beam_search(word: PricedWord, plan: BeamPlan, budget: Budget) -> tuple[list[Choice], int]:
    """Return the choices and steps of the smallest system found; no choices if none is."""
    steps, largest = np.array(plan.steps, np.int32), plan.largest
    owners = np.array([[*(owner for owner, _ in plan.given), word.axiom]] * len(steps), np.int32)
    choices = np.array([[choice for _, choice in plan.given]] * len(steps), np.int32)
    costs, sizes = np.zeros(len(steps)), np.zeros(len(steps), np.int32)
    allowed, best, best_steps = np.isfinite(word.prices), [], 0
    while len(steps) and not budget.is_spent:
        new, visits = children_of(
            word.hashed, owners, choices, steps, allowed, endless=plan.endless
        )
        budget.spend(visits + ROUND_WORK + CHILD_WORK * len(new.parents))
        choosers, adds = owners[new.parents, -1], new.choices >= 0
        sizes = sizes[new.parents] + (adds | ((new.choices == END) & word.hidden[choosers]))
        costs = costs[new.parents] + word.prices[new.previous, new.choices]
        costs += plan.axiom_price * (adds & (choosers == word.axiom))
        if len(done := np.flatnonzero((new.owners == DONE) & (sizes <= largest))):
            child = done[sizes[done].argmin()]
            parent, largest = new.parents[child], int(sizes[child]) - 1
            chosen = [*choices[parent].tolist(), int(new.choices[child])]
            best = list(zip(owners[parent].tolist(), chosen, strict=True))
            best_steps = int(steps[parent])
        alive = np.flatnonzero((new.owners != DONE) & (sizes <= largest))
        kept = alive[_least(costs[alive] - word.worth[new.reached[alive]], plan.width)]
        parents, costs, sizes = new.parents[kept], costs[kept], sizes[kept]
        owners = np.column_stack([owners[parents], new.owners[kept]])
        choices = np.column_stack([choices[parents], new.choices[kept]])
        steps = steps[parents]
    return best, best_steps


def _least(scores: Floats, count: int) -> Ints:
    """Return the indices of the least scores. Near ties go to the first, so machines agree."""
    if len(scores) <= count:
        return np.arange(len(scores))
    scores = scores.round(6)
    limit = np.partition(scores, count - 1)[count - 1]
    return np.append(np.flatnonzero(scores < limit), np.flatnonzero(scores == limit))[:count]


def _staying(letters: str) -> Rules:
    return {letter: letter for letter in letters}


def _size(system: D0L, word: str) -> int:
    """A system's symbols, with one more for each rule whose letter is not in the word."""
    rules = system.rules.items()
    return len(system.axiom) + sum(len(new) + (old not in word) for old, new in rules)


def _verified(axiom: str, rules: Rules, steps: int, word: str) -> D0L | None:
    """The system without the rules that it never uses, or None if it does not derive the word."""
    derived, used = axiom, set[str]()
    for _ in range(steps):
        used.update(letter for letter in rules if letter in derived)
        derived = rewritten(derived, rules)
    rules = {letter: rules[letter] for letter in sorted(used)}
    return D0L(axiom, rules, steps, draw="F") if derived == word else None


class _WordSearch:
    def __init__(self, word: str, constants: str, axiom: str, steps: int | None) -> None:
        self.word, self.constants, self.axiom, self.steps = word, constants, axiom, steps
        shown = sorted({*word, *axiom})
        spare = (c for c in map(chr, count(ord("S"))) if c.isalpha() and c not in shown)
        self.letters = "".join([*shown, *islice((c for c in spare if c not in constants), HIDDEN)])
        codes = codes_of(word.translate({ord(letter): i for i, letter in enumerate(self.letters)}))
        # One end of a word often gives its rules away much sooner than the other.
        self.priced = {way: priced_word(codes[::way].copy(), len(self.letters)) for way in (1, -1)}

    def smallest(self, watch: Watch) -> D0L | None:
        best, bound = None, len(self.word)
        budget = Budget(watch, min(WORK, PATIENCE * bound**3))
        for way, plan in self._plans(budget):
            spelled = sum(choice >= 0 for _, choice in plan.given)
            within = replace(plan, largest=min(plan.largest, bound - 1 - spelled))
            if within.largest < 0:
                continue
            choices, steps = beam_search(self.priced[way], within, budget)
            if choices and (system := self._system(choices, steps, way, plan.endless)):
                best, bound = system, _size(system, self.word)
                budget.limit = min(WORK, budget.spent + max(budget.spent // 2, PATIENCE * bound**3))
            if budget.is_spent:
                break
        return best

    def _plans(self, budget: Budget) -> Iterator[tuple[int, BeamPlan]]:
        """Yield each direction to read the word in with a plan for the beam, cheap ones first."""
        deepest = max(STEPS, math.ceil(math.log(len(self.word), SLOWEST)))
        steps = [self.steps] if self.steps else range(1, deepest + 1)
        linear = self._linear_steps(deepest)
        commands = "".join(letter for letter in self.letters if not letter.isalnum())
        usual, tried = _staying(self.constants + commands), list[Rules]()
        for width, alignments in ROUNDS:
            for way in (1, -1):
                given = self._given(usual, way)
                if not self.axiom and not self.steps:
                    # Many words begin every later one, so that one deep search covers all steps.
                    yield way, BeamPlan(given, [deepest], 4 * width, endless=True)
                yield way, BeamPlan(given, steps, width)
                if "F" in self.letters:  # in many curves it only draws, and other letters grow
                    yield way, BeamPlan(self._given(usual | _staying("F"), way), steps, width)
                if set(commands) - set(self.constants):
                    fewer = self._given(_staying(self.constants), way)
                    yield way, BeamPlan(fewer, steps, width // 4)
                if width == ROUNDS[0][0] and linear:
                    yield way, BeamPlan(given, linear, width, LINEAR_SIZE)
            for way in (1, -1) if alignments else ():
                for guess in self._guesses(usual, way, alignments, budget):
                    if guess not in tried:
                        tried.append(guess)
                        given = self._given(guess, way)
                        yield way, BeamPlan(given, [*steps, *linear], COMPLETING, axiom_price=0)

    def _guesses(self, constants: Rules, way: int, width: int, budget: Budget) -> Iterator[Rules]:
        """Yield rules that take some factor of the word to much of the word."""
        fixed = [code for code, letter in enumerate(self.letters) if letter in constants]
        word = indexed_word(self.priced[way].hashed.codes, len(self.letters))
        for guess in guess_rules(word, fixed, width, GUESSES, budget):
            yield constants | {
                self.letters[code]: "".join(self.letters[each] for each in successor[::way])
                for code, successor in guess.items()
            }

    def _given(self, rules: Rules, way: int) -> list[Choice]:
        """The choices that spell these rules, and the user's axiom."""

        def spelled(word: str) -> list[int]:
            return [*map(self.letters.index, word[::way]), END]

        given = [
            (owner, choice)
            for owner, letter in enumerate(self.letters)
            if letter in rules
            for choice in ([STAY] if rules[letter] == letter else spelled(rules[letter]))
        ]
        return given + [(len(self.letters), choice) for choice in spelled(self.axiom) if self.axiom]

    def _linear_steps(self, deepest: int) -> list[int]:
        """Guess steps for linear growth: some letter's count is near a small multiple of them."""
        counts = Counter(self.word).values()
        near = {total // share - less for total in counts for share in (1, 2, 3) for less in (0, 1)}
        return [] if self.steps else sorted(n for n in near if deepest < n <= LINEAR_STEPS)

    def _system(self, choices: list[Choice], steps: int, way: int, endless: bool) -> D0L | None:
        """The system that these choices spell, checked by deriving the word."""
        spelled = {owner: "" for owner, choice in choices if choice != STAY}
        for owner, choice in choices:
            if choice >= 0:
                spelled[owner] += self.letters[choice]
        axiom = spelled.pop(len(self.letters))[::way]
        rules = {self.letters[owner]: successor[::way] for owner, successor in spelled.items()}
        starts = self._starts(axiom, rules, steps) if endless else [(axiom, steps)]
        systems = (_verified(start, rules, n, self.word) for start, n in starts)
        return next(filter(None, systems), None)

    def _starts(self, axiom: str, rules: Rules, steps: int) -> Iterator[tuple[str, int]]:
        """Yield each letter, or this axiom, with steps that give a word of the right length."""
        lengths = dict.fromkeys(self.letters, 1)
        for step in range(1, steps + 1):
            lengths = {a: sum(lengths[b] for b in rules.get(a, a)) for a in self.letters}
            for start in (*self.letters, axiom):
                if sum(lengths[a] for a in start) == len(self.word):
                    yield start, step
