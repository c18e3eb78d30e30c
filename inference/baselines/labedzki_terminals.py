"""The second phase of Łabędzki and Unold's fitness: put the terminals back, one at a time.

Words are bytes, in which the non-terminals have the lowest codes. The paper gives no size for this
inner genetic search, nor an order for the terminals: brackets come first here. Its shortcut for one
rule, which takes the word's prefix, is left to the general case, in which that is one of a handful.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, kernel
from lpipe.lsystem.word import offsets_of

SIMPLEST = 10  # ways to share a terminal among the rules
ELITE = 0.1
GLANCE = 100  # symbols that must match before the rest is compared
CROSSOVER = 0.5
MUTATION = 0.7
POPULATION = 100  # ours, as are all below
GENERATIONS = 10
LONGEST = 128  # symbols in a successor
IN_AXIOM = 12  # copies of one terminal
SHARES = 5000  # partial solutions kept while the integer programme is solved


@dataclass(frozen=True)
class CodedSystem:
    parts: tuple[bytes, ...]  # each non-terminal's successor, then the axiom
    steps: int

    @staticmethod
    def of(counts: Ints, steps: int, rng: np.random.Generator) -> "CodedSystem":
        """Return a system whose parts have these letter counts, in random order."""
        letters = np.arange(counts.shape[1], dtype=np.uint8)
        parts = tuple(rng.permutation(letters.repeat(row)).tobytes() for row in counts)
        return CodedSystem(parts, steps)

    def uses(self) -> Ints:
        """How often each rule is applied in the whole derivation (the paper's equation 7)."""
        size = len(self.parts) - 1
        counts = np.array([[part.count(letter) for letter in range(size)] for part in self.parts])
        word, uses = counts[-1], np.zeros(size, np.int64)
        for _ in range(self.steps):
            word, uses = word @ counts[:-1], uses + word
        return uses


@dataclass(frozen=True)
class CodedWord:
    word: bytes
    shown: bytes  # for each code, the one that the word has in its place
    letters: int  # how many codes are non-terminals
    _indexes: dict[tuple[int, int], dict[bytes, list[bytes]]] = field(default_factory=dict)

    @cached_property
    def counts(self) -> Ints:
        return np.array([self.word.count(letter) for letter in range(self.letters)])

    @cached_property
    def stages(self) -> dict[int, bytes]:
        """The word with no terminals, then with each one more, by the highest code in it."""
        codes = bytes(range(len(self.shown)))
        return {
            top: self.word.translate(None, codes[top + 1 :]) for top in codes[self.letters - 1 :]
        }

    @cached_property
    def _windows(self) -> dict[int, list[bytes]]:
        return {
            top: list(dict.fromkeys(word[at : at + LONGEST] for at in range(len(word))))
            for top, word in self.stages.items()
        }

    def successors(self, part: bytes, top: int, extra: int) -> list[bytes]:
        """Return the subwords that a successor may become with `extra` of the terminal `top`."""
        size = len(part) + extra
        if (top, size) not in self._indexes:
            index = self._indexes[top, size] = defaultdict(list)
            for subword in dict.fromkeys(w[:size] for w in self._windows[top] if len(w) >= size):
                index[self._key(subword, top)].append(subword)
        seen = part.translate(self.shown.ljust(256))
        subwords = self._indexes[top, size].get(self._key(seen, top), [])
        alike = not any(self.shown[: self.letters])
        return [self._lettered(subword, part) for subword in subwords] if alike else subwords

    def _key(self, word: bytes, top: int) -> bytes:
        """What is known of a successor before this stage: at first only its letters' counts."""
        return bytes(sorted(word)) if top < self.letters else word.translate(None, bytes([top]))

    def _lettered(self, subword: bytes, part: bytes) -> bytes:
        """Where the word shows all non-terminals alike, a successor keeps its own."""
        own = (code for code in part if code < self.letters)
        return bytes(next(own) if code < self.letters else code for code in subword)


def restore_terminals(
    system: CodedSystem, target: CodedWord, rng: np.random.Generator
) -> tuple[float, CodedSystem | None]:
    """Return a score that rises with each terminal restored, and the system if all were."""
    score, uses = 0.0, system.uses()
    for top, word in target.stages.items():
        best = 0.0
        for shares in _shares(uses, word.count(top) if top >= target.letters else 0):
            options = [
                target.successors(part, top, extra) if used else [part]
                for part, extra, used in zip(system.parts, shares, uses, strict=False)
            ]
            if all(options):
                options.append(_axioms(system.parts[-1], top, shares[-1], rng))
                match, found = _best(options, system.steps, top, target, rng)
                if (best := max(best, match)) == 1:
                    break
        if best < 1:
            return score + best, None
        system, score = found, score + 2 - len(found.parts[-1]) / len(word)
    return score, system


def _shares(uses: Ints, count: int) -> list[list[int]]:
    """The simplest ways for the rules and the axiom to make so many terminals (equation 8)."""
    shares, left = np.zeros((1, len(uses) + 1), np.int64), np.array([count])
    *rules, last = np.argsort(-np.append(uses, 0.5), kind="stable")[: np.count_nonzero(uses) + 1]
    for rule in rules:
        rows, copies = (np.arange(LONGEST) * uses[rule] <= left[:, None]).nonzero()
        shares, left = shares[rows], left[rows] - copies * uses[rule]
        shares[:, rule] = copies
        hopeful = np.flatnonzero(left <= IN_AXIOM) if rule == rules[-1] else np.arange(len(left))
        fewest = shares[hopeful].sum(axis=1) + left[hopeful] / uses[rule]
        kept = hopeful[fewest.argsort(kind="stable")[:SHARES]]
        shares, left = shares[kept], left[kept]
    shares[:, last] = left
    simplest = shares.sum(axis=1).argsort(kind="stable")[:SIMPLEST]
    return list(shares[simplest].tolist())


def _axioms(axiom: bytes, terminal: int, copies: int, rng: np.random.Generator) -> list[bytes]:
    """Return axioms with the terminal inserted at random, since an axiom need be no subword."""
    if not copies:
        return [axiom]
    words = np.full((POPULATION, len(axiom) + copies), terminal, np.uint8)
    old = rng.random(words.shape).argsort(axis=1) >= copies
    words[old] = np.tile(np.frombuffer(axiom, np.uint8), POPULATION)
    return [word.tobytes() for word in words]


def _best(
    options: list[list[bytes]], steps: int, top: int, target: CodedWord, rng: np.random.Generator
) -> tuple[float, CodedSystem]:
    """Search genetically among the options for each part. Return the best match and its system."""
    starts = offsets_of([len(own[0]) for own in options])
    tables = [np.frombuffer(b"".join(own), np.uint8).reshape(len(own), -1) for own in options]
    population = np.hstack([table[rng.integers(len(table), size=POPULATION)] for table in tables])
    word, shown = (np.frombuffer(text, np.uint8) for text in (target.stages[top], target.shown))
    elite = round(ELITE * POPULATION)
    for _ in range(GENERATIONS if len(options) > 2 else 1):  # one letter has nothing to permute
        fitness = _matches(population, starts, steps, word, shown)
        population = population[np.argsort(-fitness, kind="stable")]
        if fitness.max() == 1:
            break
        _breed(population, starts, elite, rng.random((POPULATION, len(options) + 5)))
    parts = np.split(population[0], starts[1:-1])
    return float(fitness.max()), CodedSystem(tuple(part.tobytes() for part in parts), steps)


@kernel
def _breed(population: Bytes, starts: Ints, elite: int, chances: Floats) -> None:
    """Replace all but the elite by their children; a mutation swaps two non-terminals of a part."""
    parts = len(starts) - 1
    for member in range(elite, len(population)):
        child, draws = population[member], chances[member]
        for part in range(parts):
            parent = population[int(elite * draws[0 if draws[5 + part] < CROSSOVER else 1])]
            for at in range(starts[part], starts[part + 1]):
                child[at] = parent[at]
        if draws[2] < MUTATION:
            part = int(parts * draws[2] / MUTATION)
            start, size = starts[part], starts[part + 1] - starts[part]
            one, other = int(size * draws[3]), int(size * draws[4])
            while child[start + one] >= parts - 1:
                one = (one + 1) % size
            while child[start + other] >= parts - 1:
                other = (other + 1) % size
            child[start + one], child[start + other] = child[start + other], child[start + one]


@kernel
def _matches(population: Bytes, starts: Ints, steps: int, word: Bytes, shown: Bytes) -> Floats:
    """Return the share of the word that each system gets right; stop at the first full match."""
    fitness, axiom = np.zeros(len(population)), len(starts) - 2
    places, stops = np.zeros(steps + 1, np.int64), np.zeros(steps + 1, np.int64)
    for member, system in enumerate(population):
        places[0], stops[0] = starts[axiom], starts[axiom + 1]
        depth = made = right = 0
        while depth >= 0 and made < len(word) and (made != GLANCE or right == GLANCE):
            if places[depth] == stops[depth]:
                depth -= 1
                continue
            code = system[places[depth]]
            places[depth] += 1
            if code < axiom and depth < steps:
                depth += 1
                places[depth], stops[depth] = starts[code], starts[code + 1]
            else:
                made, right = made + 1, right + (shown[code] == word[made])
        fitness[member] = right / len(word)
        if right == len(word):
            break
    return fitness
