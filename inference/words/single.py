"""The smallest axiom, rules and number of steps that derive one word."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding
from lpipe.inference.words.leftmost import END, STAY
from lpipe.inference.words.unfinished import Choice, Plan, search, text_of
from lpipe.lsystem.grammar import d0l

# The beam's width, and the most symbols that a system may have, in each round of searches.
ROUNDS = ((32, 50), (128, 50), (512, 50), (16, 200), (2048, 50), (64, 200), (8192, 50))
WORK = 300_000_000  # symbols visited: about five seconds
PATIENCE = 2000  # work to spend on beating a system, over its size cubed: small ones seldom lose
HIDDEN = 2  # letters that a system may have and the word not
STEPS = 20  # tried for any word
SLOWEST = 1.5  # growth in a step, for which a long word is given steps enough
LINEAR_STEPS = 1000  # the most tried for a word that gains the same symbols in every step
LINEAR_SIZE = 24  # and the most symbols, since so many steps are slow to run


@dataclass(frozen=True)
class _System:
    axiom: str
    rules: dict[str, str]
    steps: int

    def size(self, word: str) -> int:
        """In symbols, with one more for each rule whose letter had to be invented."""
        return len(self.axiom) + sum(
            len(new) + (old not in word) for old, new in self.rules.items()
        )

    def proven(self, word: str) -> "_System | None":
        """Without the rules that it never uses, if it derives the word."""
        derived, used, table = self.axiom, set[str](), str.maketrans(self.rules)
        for _ in range(self.steps):
            used.update(letter for letter in self.rules if letter in derived)
            derived = derived.translate(table)
        rules = {letter: self.rules[letter] for letter in sorted(used)}
        return _System(self.axiom, rules, self.steps) if derived == word else None


def infer_single(
    corpus: Corpus, watch: Watch, *, axiom: str | None = None, steps: int | None = None
) -> Finding | None:
    """None if no system shorter than the word is found, or if the word has arguments."""
    if any(letter.arity for letter in corpus.alphabet) or steps == 0:
        return None
    if len(corpus.alphabet) > max(largest for _, largest in ROUNDS):
        return None
    best = _Search(str(corpus.words[0]), corpus.constants, axiom or "", steps).smallest(watch)
    return Finding("d0l", d0l(best.axiom, best.rules, best.steps)) if best else None


class _Search:
    def __init__(self, word: str, constants: str, axiom: str, steps: int | None) -> None:
        self.word, self.constants, self.axiom, self.steps = word, constants, axiom, steps
        shown = sorted({*word, *axiom})
        spare = (c for c in map(chr, count(ord("S"))) if c.isalpha() and c not in shown)
        self.letters = "".join([*shown, *islice((c for c in spare if c not in constants), HIDDEN)])
        numbered = word.translate({ord(letter): i for i, letter in enumerate(self.letters)})
        codes = np.frombuffer(numbered.encode("utf-32-le"), np.int32)
        # One end of a word often gives its rules away much sooner than the other.
        self.texts = {way: text_of(codes[::way].copy(), len(self.letters)) for way in (1, -1)}

    def smallest(self, watch: Watch) -> _System | None:
        best, bound, spent = None, len(self.word), 0
        budget = min(WORK, PATIENCE * bound**3)
        for way, plan in self._plans():
            within = replace(plan, largest=min(plan.largest, bound - 1 - len(self.axiom)))
            choices, steps, work = search(self.texts[way], within, budget - spent, watch)
            spent += work
            if choices and (system := self._system(choices, steps, way, plan.endless)):
                best, bound = system, system.size(self.word)
                budget = min(WORK, spent + max(spent // 2, PATIENCE * bound**3))
            if spent >= budget or watch.expired:
                break
        return best

    def _plans(self) -> Iterator[tuple[int, Plan]]:
        """The direction to read in, and how to search. Cheap ones come first."""
        deepest = max(STEPS, math.ceil(math.log(len(self.word), SLOWEST)))
        steps = [self.steps] if self.steps else range(1, deepest + 1)
        commands = "".join(letter for letter in self.letters if not letter.isalnum())
        for width, largest in ROUNDS:
            for way in (1, -1):
                usual = self._given(self.constants + commands, way)
                if not self.axiom and not self.steps:
                    # Many words begin every later one, so that one deep search covers all steps.
                    yield way, Plan(usual, [deepest], 4 * width, largest, endless=True)
                yield way, Plan(usual, steps, width, largest)
                if "F" in self.letters:  # in many curves it only draws, and other letters grow
                    fixed = self._given(self.constants + commands + "F", way)
                    yield way, Plan(fixed, steps, width, largest)
                if set(commands) - set(self.constants):
                    yield way, Plan(self._given(self.constants, way), steps, width // 4, largest)
                if (width, largest) == ROUNDS[0] and (linear := self._linear_steps(deepest)):
                    yield way, Plan(usual, linear, width, LINEAR_SIZE)

    def _given(self, constants: str, way: int) -> list[Choice]:
        given = [(i, STAY) for i, letter in enumerate(self.letters) if letter in constants]
        axiom = [*map(self.letters.index, self.axiom[::way]), END] if self.axiom else []
        return given + [(len(self.letters), choice) for choice in axiom]

    def _linear_steps(self, deepest: int) -> list[int]:
        """If every step adds the same, some letter's count is near a small multiple of them."""
        counts = Counter(self.word).values()
        near = {total // share - less for total in counts for share in (1, 2, 3) for less in (0, 1)}
        return [] if self.steps else sorted(n for n in near if deepest < n <= LINEAR_STEPS)

    def _system(self, choices: list[Choice], steps: int, way: int, endless: bool) -> _System | None:
        """The system that these choices spell, checked by deriving the word."""
        spelled = {owner: "" for owner, choice in choices if choice != STAY}
        for owner, choice in choices:
            if choice >= 0:
                spelled[owner] += self.letters[choice]
        axiom = spelled.pop(len(self.letters))[::way]
        rules = {self.letters[owner]: successor[::way] for owner, successor in spelled.items()}
        starts = self._starts(axiom, rules, steps) if endless else [(axiom, steps)]
        systems = (_System(start, rules, n) for start, n in starts)
        return next(filter(None, (system.proven(self.word) for system in systems)), None)

    def _starts(self, axiom: str, rules: dict[str, str], steps: int) -> Iterator[tuple[str, int]]:
        """A letter or this axiom, with steps that give a word of the right length."""
        lengths = dict.fromkeys(self.letters, 1)
        for step in range(1, steps + 1):
            lengths = {a: sum(lengths[b] for b in rules.get(a, a)) for a in self.letters}
            for start in (*self.letters, axiom):
                if sum(lengths[a] for a in start) == len(self.word):
                    yield start, step
