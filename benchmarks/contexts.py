"""Inference of context-sensitive systems from words: how often it is right, and how it scales."""

import argparse
import random
import statistics
import time
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import lpipe
from benchmarks.measure import Table, show, warm
from lpipe.inference.words.certainty import explains
from lpipe.inference.words.corpus import corpus_of
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.rewrite import derivation

CASES = 20  # of each family
SYMBOLS = 3000  # the first word with more is the one to predict


class Family(NamedTuple):
    letters: str = "abc"
    longest: int = 3  # letters in a successor
    reaches: tuple[tuple[int, int], ...] = ((1, 0), (0, 1), (1, 1))
    branches: bool = False  # with the turtle's symbols, which contexts ignore


FAMILIES = {
    "3 letters": Family(),
    "6 letters": Family("abcdeg"),
    "Successors of up to 8": Family(longest=8),
    "Two modules on a side": Family(reaches=((2, 0), (0, 2), (2, 1))),
    "Branches, `ignore + - F`": Family(branches=True),
}


def random_system(family: Family, rng: random.Random) -> Grammar:
    """A rule for each letter, and one to five with a context."""

    def some(count: int) -> tuple[Module, ...]:
        return tuple(map(Module, rng.choices(family.letters, k=count)))

    def successor() -> tuple[Module, ...]:
        letters = rng.choices(family.letters, k=rng.randint(1, family.longest))
        if not family.branches:
            return tuple(map(Module, letters))
        branch = f"[{rng.choice('+-')}F{rng.choice(family.letters)}]"
        return tuple(map(Module, "F".join(letters) + rng.choice(["", branch])))

    rules = [
        Rule(rng.choice(family.letters), successor(), left=some(left), right=some(right))
        for left, right in rng.choices(family.reaches, k=rng.randint(1, 5))
    ]
    rules += [Rule(letter, successor()) for letter in family.letters]
    return Grammar(some(5), tuple(rules), 20, ignore="+-F" if family.branches else "")


def words_of(system: Grammar, symbols: int) -> list[str]:
    """Up to the first with more than so many symbols."""
    words = []
    for word in derivation(system, np.random.default_rng(0)):
        words.append(str(word))
        if len(word) > symbols:
            break
    return words


def cases(family: Family, rng: random.Random) -> Iterator[list[str]]:
    """The words of systems that grow, and whose contexts act in the last step that is given."""
    while True:
        system = random_system(family, rng)
        words = words_of(system, SYMBOLS)
        plain = replace(system, rules=tuple(r for r in system.rules if not r.has_context))
        if len(words[-1]) > SYMBOLS and not explains(plain, corpus_of([words[-3:-1]])):
            yield words


@warm
def timed(words: list[str]) -> tuple[lpipe.Inference, float]:
    start = time.process_time()
    return lpipe.infer(words), time.process_time() - start


def families(seed: int) -> Table:
    yield [
        "Systems",
        "Cases",
        "Next word right",
        "Called good",
        "Good but wrong",
        "Median s",
        "Worst s",
    ]
    for name, family in FAMILIES.items():
        right, good, seconds = [], [], []
        for _, words in zip(range(CASES), cases(family, random.Random(seed)), strict=False):
            found, cost = timed(words[:-1])
            right.append(explains(found.grammar, corpus_of([words[-2:]])))
            good.append(found.verdict == "good")
            seconds.append(cost)
        wrong = sum(is_good and not is_right for is_good, is_right in zip(good, right, strict=True))
        times = (f"{each(seconds):.2f}" for each in (statistics.median, max))
        yield [name, CASES, sum(right), sum(good), wrong, *times]


def scaling(seed: int) -> Table:
    """Figure 1.31a of The Algorithmic Beauty of Plants, from more and more random stems."""
    rules = "0 < 0 > 1 -> 1[+F1F1]", "1 < 0 > 1 -> 1F1", "1 < 1 > 0 -> 0", "1 < 1 > 1 -> 0"
    lines = "lsys 2", "ignore + - F", "steps 9", *rules, "+ -> -", "- -> +"
    yield ["Symbols", "Solved", "ms", "Times the last", "Peak MB", "Times the last"]
    last = None
    for power in (4, 5, 6):
        stem = "F".join(random.Random(seed).choices("01", k=10**power // 70))
        *words, following = words_of(Grammar.parse("\n".join([*lines, f"axiom {stem}"])), 10**7)
        found, seconds = timed(words)
        tracemalloc.start()
        timed(words)
        now = np.array([1000 * seconds, tracemalloc.get_traced_memory()[1] / 1e6])
        tracemalloc.stop()
        times = ["", ""] if last is None else [f"{ratio:.1f}" for ratio in now / last]
        solved = "yes" if explains(found.grammar, corpus_of([[words[-1], following]])) else "no"
        yield [
            f"{sum(map(len, words)):,}",
            solved,
            f"{now[0]:,.0f}",
            times[0],
            f"{now[1]:.1f}",
            times[1],
        ]
        last = now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    show(families(seed))
    show(scaling(seed))


if __name__ == "__main__":
    main()
