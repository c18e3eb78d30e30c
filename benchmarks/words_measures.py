"""How benchmarks/words.py times a search and judges its answer, apart from the product's code."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from benchmarks.measure import warm
from benchmarks.words_systems import Rules
from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding

Search: TypeAlias = Callable[[Corpus, np.random.Generator, Watch], Finding | None]

SLACK = 1.25  # times the original's size: a grammar for one word that is larger does not count


class Run(NamedTuple):
    finding: Finding | None
    seconds: float
    capped: bool


class _CpuWatch(Watch):
    """Counts CPU time, so that other work on the machine takes nothing from a search."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self.end = time.process_time() + seconds

    @property
    def expired(self) -> bool:
        return time.process_time() > self.end


@warm
def timed(search: Search, corpus: Corpus, cap: float) -> Run:
    rng, watch, start = np.random.default_rng(0), _CpuWatch(cap), time.process_time()
    try:
        finding = search(corpus, rng, watch)
    except Refusal:
        finding = None
    return Run(finding, time.process_time() - start, watch.expired)


def rules_of(finding: Finding | None) -> Rules:
    rules: Rules = defaultdict(dict)
    for rule in finding.grammar.rules if finding else ():
        successor = "".join(module.symbol for module in rule.successor)
        rules[rule.predecessor][successor] = rule.probability or 1.0
    return dict(rules)


def gives_steps(words: list[str], finding: Finding) -> bool:
    table = _table(finding)
    return all(before.translate(table) == after for before, after in pairwise(words))


def gives_word(word: str, size: int, finding: Finding) -> bool:
    """Exactly, and from a grammar not much larger than the original's `size`."""
    made, table = "".join(module.symbol for module in finding.grammar.axiom), _table(finding)
    short = len(made) + sum(map(len, table.values())) <= SLACK * size
    for _ in range(finding.grammar.iterations() or 0):
        made = made.translate(table)
    return short and made == word


def as_likely(original: Rules, sequences: list[list[str]], finding: Finding) -> bool:
    """The S0L paper's success, and no more rules: enough of them make any words certain."""
    found = rules_of(finding)
    few = sum(map(len, found.values())) <= sum(map(len, original.values()))
    return few and _log_chance(found, sequences) >= _log_chance(original, sequences) - 1e-6


def errors(original: Rules, finding: Finding | None) -> tuple[float, float, float, int]:
    """The S0L paper's WTP-S2C, WTP-C2S, probability error e and successor difference."""
    found = rules_of(finding)
    pairs = [
        (chance, found.get(letter, {letter: 1.0}).get(successor, 0))
        for letter, chances in original.items()
        for successor, chance in chances.items()
    ]
    true, guessed = np.array(pairs).T / len(original)
    missed = guessed == 0
    return true[~missed].sum(), guessed.sum(), np.abs(true - guessed).sum(), missed.sum()


def _table(finding: Finding) -> dict[int, str]:
    return {ord(letter): next(iter(own)) for letter, own in rules_of(finding).items()}


def _log_chance(rules: Rules, sequences: list[list[str]]) -> float:
    """Of the likeliest derivation."""
    total = 0.0
    for before, after in (pair for words in sequences for pair in pairwise(words)):
        best = {0: 0.0}
        for letter in before:
            ways = [
                (so_far + math.log(chance), at + len(successor))
                for at, so_far in best.items()
                for successor, chance in rules.get(letter, {letter: 1.0}).items()
                if after.startswith(successor, at)
            ]
            best = {at: so_far for so_far, at in sorted(ways)}
        total += best.get(len(after), -math.inf)
    return total
