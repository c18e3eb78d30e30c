"""The systems that benchmarks/words.py infers, drawn at random as the papers draw theirs."""

import random
import string
from typing import TypeAlias

from lpipe.lsystem.d0l import rewritten

Rules: TypeAlias = dict[str, dict[str, float]]  # predecessor, successor, probability
System: TypeAlias = tuple[str, dict[str, str]]  # axiom, and each letter's successor

LETTERS = string.ascii_letters.replace("F", "").replace("f", "") + "".join(
    map(chr, range(0x4E00, 0x5600))
)
# The S0L paper's chances, in per cent, of successor lengths 1 to 10. It prints those of 8 and 9
# against length 1, which is taken for a slip.
LENGTHS = (4, 16, 20, 20, 20, 16, 4, 2, 1, 1)
MOST_STEPS = 40  # for systems that hardly grow


def certain(successors: dict[str, str]) -> Rules:
    return {letter: {successor: 1.0} for letter, successor in successors.items()}


def rewrite(word: str, rules: Rules, rng: random.Random) -> str:
    options = (rules.get(letter, {letter: 1.0}) for letter in word)
    return "".join(rng.choices([*chances], [*chances.values()])[0] for chances in options)


def grow(axiom: str, rules: Rules, symbols: int, rng: random.Random) -> list[str]:
    """At least four words, up to the first with this many symbols."""
    words = [axiom]
    while len(words) < 4 or (len(words[-1]) < symbols and len(words) <= MOST_STEPS):
        words.append(rewrite(words[-1], rules, rng))
    return words


def revealing(axiom: str, successors: dict[str, str]) -> list[str]:
    """At least four words, up to one step after the last that has a new letter."""
    words = [axiom]
    while len(words) < 4 or not set(words[-1]) <= set("".join(words[:-1])):
        words.append(rewritten(words[-1], successors))
    return words


def random_d0l(size: int, rng: random.Random) -> System:
    """As in section 4.1 of the D0L paper, but letters out of the axiom's reach are linked in.

    The paper draws again until none is, which a large alphabet never passes.
    """
    letters = LETTERS[:size]
    axiom = "".join(rng.choices(letters, k=rng.randint(1, 4)))
    rules = {letter: _turtle_word(letters, rng) for letter in letters}
    while missing := sorted(set(letters) - (reached := _reach(axiom, rules))):
        rules[rng.choice(sorted(reached & set(letters)))] += rng.choice(missing)
    return axiom, rules


def _reach(axiom: str, rules: dict[str, str]) -> set[str]:
    reached, new = set(), set(axiom)
    while new:
        reached |= new
        new = {symbol for letter in new for symbol in rules.get(letter, "")} - reached
    return reached


def _turtle_word(letters: str, rng: random.Random) -> str:
    word, length, run = "", rng.randint(1, 10), 0
    while len(word) < length:
        if rng.random() < 0.8 - 0.2 * run:
            word, run = word + rng.choice(letters), run + 1
        else:
            symbol = rng.choice("Ff+-[" + "]" * (word.count("[") > word.count("]")))
            word, run = word + symbol + (rng.choice("+-") if symbol == "[" else ""), 0
    return word + "]" * (word.count("[") - word.count("]"))


def random_s0l(size: int, rng: random.Random) -> Rules:
    """As in section 4.2 of the S0L paper. One successor may begin another."""
    counts: list[int] = []
    while sum(counts) < size:
        counts.append(min(rng.choices([1, 2, 3], [5, 4, 1])[0], size - sum(counts)))
    if max(counts) == 1:
        counts = [2, *counts[2:]]
    letters = LETTERS[: len(counts)]
    rules = {a: _chances(letters, count, rng) for a, count in zip(letters, counts, strict=True)}
    return rules if len(letters) > 1 else random_s0l(size, rng)


def _chances(letters: str, count: int, rng: random.Random) -> dict[str, float]:
    chances: dict[str, float] = {}
    left = 100
    while len(chances) < count:
        some = rng.sample(letters, min(rng.randint(1, 5), len(letters)))
        successor = "".join(rng.choices(some, k=rng.choices(range(1, 11), LENGTHS)[0]))
        if successor not in chances:
            later = count - len(chances) - 1
            share = rng.randint(1, left - later) if later else left
            chances[successor], left = share / 100, left - share
    return chances


def samples(rules: Rules, count: int, rng: random.Random, symbols: int = 100) -> list[list[str]]:
    """Sequences from one axiom, which has every letter once. The paper does not give its own."""
    axiom = "".join(rng.sample([*rules], len(rules)))
    return [grow(axiom, rules, symbols, rng) for _ in range(count)]
