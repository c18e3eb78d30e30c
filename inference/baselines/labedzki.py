"""Łabędzki and Unold, "D0L-System Inference from a Single Sequence with a Genetic Algorithm".

An individual is a growth matrix: how often each rule has each non-terminal. Its fitness reaches 1
when some axiom and number of steps give as many non-terminals as the word has. From there it rises
with each terminal that can be put back. The search is steady-state and has a tabu list, so
it shares nothing with that of `genetic`. The paper gives no value for the constants marked "ours".
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Bytes, Floats, Ints, kernel
from lpipe.core.progress import Watch
from lpipe.inference.baselines.labedzki_terminals import (
    CROSSOVER,
    MUTATION,
    CodedSystem,
    CodedWord,
    restore_terminals,
)
from lpipe.inference.words.corpus import TURTLE, Corpus
from lpipe.inference.words.finding import Finding
from lpipe.lsystem.grammar import d0l

POPULATION = 20
RENEWAL = 5  # iterations between replacements of the worse half
DRAWING = "FGH"  # letters that a picture's F may stand for: the paper goes to three rules
ITERATIONS = 2000  # ours; its longest run took 1,105
FIRST_LONGEST = 10  # ours: non-terminals in a random successor
AXIOM = 6  # ours: non-terminals in the axiom, at most
MOST_STEPS = 32  # ours, for rules that never outgrow the word
RETRIES = 50  # ours: mutations in search of a matrix that is not tabu
LETTERS = 12  # non-terminals; every axiom over them is tried
TERMINALS = 200  # a symbol's code is one byte
SYMBOLS = 1_000_000  # in the word, at most, since its subwords are held in memory


def infer_labedzki(
    corpus: Corpus, rng: np.random.Generator, watch: Watch, *, drawn: bool = False
) -> Finding | None:
    """A system that gives the corpus's last word exactly.

    A word that was `drawn` is read as in the paper: F stands for any of up to three letters, and
    the grammar, in which they all draw, gives the word once they are all written as F.
    """
    word = str(corpus.words[-1])
    terminals = "".join(s for s in dict.fromkeys(TURTLE + corpus.constants) if s in word)
    letters = "".join(sorted(set(word) - set(terminals)))
    limits.require_within(len(word), SYMBOLS, "symbols", "leave out --method paper")
    limits.require_within(len(letters), LETTERS, "letters", "leave out --method paper")
    limits.require_within(len(terminals), TERMINALS, "constants", "leave out --method paper")
    if not letters:
        return None
    drawn = drawn and letters == "F"
    names = (DRAWING if drawn else letters) + terminals
    shown = bytes(0 if drawn and name in DRAWING else names.index(name) for name in names)
    target = CodedWord(bytes(map(names.index, word)), shown, len(names) - len(terminals))
    sizes = range(1 if drawn else target.letters, target.letters + 1)
    if not (system := _GrowthSearch(target, sizes, rng, watch).run()):
        return None
    *successors, axiom = ("".join(names[code] for code in part) for part in system.parts)
    rules = {a: s for a, s, used in zip(names, successors, system.uses(), strict=False) if used}
    draw = DRAWING[: len(successors)] if drawn else "F"
    grammar = d0l(axiom, {a: s for a, s in rules.items() if a != s}, system.steps, draw=draw)
    return Finding("d0l", grammar)


@dataclass
class _GrowthSearch:
    target: CodedWord
    sizes: range  # the numbers of rules that an individual may have
    rng: np.random.Generator
    watch: Watch
    tabu: set[bytes] = field(default_factory=set)
    solution: CodedSystem | None = None

    def run(self) -> CodedSystem | None:
        """The paper's algorithm 1."""
        population = [self._random(place) for place in range(POPULATION)]
        fitness = np.array([self._fitness(growth) for growth in population])
        for iteration in range(1, ITERATIONS + 1):
            if self.solution or self.watch.expired:
                break
            if iteration % RENEWAL == 0:
                for place in fitness.argsort(kind="stable")[: POPULATION // 2]:
                    population[place] = self._random(place)
                    fitness[place] = self._fitness(population[place])
            sizes = np.array([len(growth) for growth in population])
            for place, ancestor in enumerate(population):
                odds = (fitness + 1e-9) * (sizes == len(ancestor))
                odds[place] = 0
                mutant = self._offspring(ancestor, population[self._spin(odds, place)])
                if (score := self._fitness(mutant)) > fitness[place]:
                    population[place], fitness[place] = mutant, score
                self.tabu.add(mutant.tobytes())
        return self.solution

    def _random(self, place: int) -> Ints:
        size = self.sizes[place % len(self.sizes)]
        lengths = self.rng.integers(1, FIRST_LONGEST + 1, size)
        return self.rng.multinomial(lengths, np.full(size, 1 / size))

    def _spin(self, odds: Floats, otherwise: int) -> int:
        wheel = odds.cumsum()
        return int(wheel.searchsorted(wheel[-1] * self.rng.random())) if wheel[-1] else otherwise

    def _offspring(self, ancestor: Ints, mate: Ints) -> Ints:
        growth = np.where(self.rng.random((len(mate), 1)) < CROSSOVER, mate, ancestor)
        if self.rng.random() < MUTATION:
            for _ in range(RETRIES):
                _mutate(growth, self.rng.random(4))
                if growth.tobytes() not in self.tabu:
                    break
        return growth

    def _fitness(self, growth: Ints) -> float:
        """The paper's algorithm 2."""
        if self.solution or self.watch.expired:
            return 0
        axioms, wanted = _axioms(len(growth)), self.target.counts
        shown = np.frombuffer(self.target.shown, np.uint8)
        reached, axiom, steps = _closest(growth, axioms, shown, wanted)
        if reached < wanted.sum():
            return float(reached / wanted.sum())
        system = CodedSystem.of(np.vstack([growth, axioms[axiom]]), steps, self.rng)
        score, self.solution = restore_terminals(system, self.target, self.rng)
        return 1 + score


@cache
def _axioms(size: int) -> Ints:
    """The letter counts of every axiom, the shortest first."""
    lengths = range(1, AXIOM + 1)
    words = (word for n in lengths for word in combinations_with_replacement(range(size), n))
    return np.array([np.bincount(word, minlength=size) for word in words])


@kernel
def _mutate(growth: Ints, chances: Floats) -> None:
    """SWAP two rules, or ADD, REMOVE or CHANGE a symbol of one."""
    size = len(growth)
    operation, rule, other = int(chances[0] * 4), int(chances[1] * size), int(chances[2] * size)
    length = growth[rule].sum()
    letter, place = 0, int(chances[3] * length)
    while place >= growth[rule, letter]:
        letter, place = letter + 1, place - growth[rule, letter]
    if operation == 0:
        for k in range(size):
            growth[rule, k], growth[other, k] = growth[other, k], growth[rule, k]
    if operation == 1 or operation == 3:
        growth[rule, other] += 1
    if operation == 3 or (operation == 2 and length > 1):
        growth[rule, letter] -= 1


@kernel
def _closest(growth: Ints, axioms: Ints, shown: Bytes, wanted: Ints) -> tuple[int, int, int]:
    """Return the most non-terminals derivable with none in excess, its axiom and its steps.

    These are the paper's equations 3 to 5. Ties go to the shortest axiom.
    """
    size, best = len(growth), (0, 0, 0)
    made = np.zeros((MOST_STEPS + 1, size, len(wanted)), np.int64)  # by a letter, in so many steps
    for letter in range(size):
        made[0, letter, shown[letter]] = 1
    for steps in range(1, MOST_STEPS + 1):
        for letter in range(size):
            for k in range(len(wanted)):
                count = 0
                for other in range(size):
                    count += growth[letter, other] * made[steps - 1, other, k]
                made[steps, letter, k] = min(count, wanted[k] + 1)
        any_fits = steps == 1
        for axiom in range(len(axioms) if steps > 1 else 0):
            total, fits = 0, True
            for k in range(len(wanted)):
                count = 0
                for letter in range(size):
                    count += axioms[axiom, letter] * made[steps, letter, k]
                total, fits = total + count, fits and count <= wanted[k]
            any_fits |= fits
            if fits and (total > best[0] or (total == best[0] and axiom < best[1])):
                best = (total, axiom, steps)
        if not any_fits:
            break
    return best
