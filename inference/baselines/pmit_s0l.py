"""PMIT-S0L, from Bernard and McQuillan, "Stochastic L-system Inference from Multiple String
Sequence Inputs".

A greedy scan reuses successors where it can, and takes a length from a vector where it cannot. The
search is for the vector that gives the likeliest derivation. Where the paper is silent:

- Turtle symbols and named constants give themselves, and do not count among the rules.
- Lengths run to its 10, or to the least that the growth of the words calls for.
- It may extend the vector by one length a word, which multiplies the vectors by ten a word. So the
  exhaustive search does that only when it finds no system of the given size without.
- The genetic search runs for at least 1,000 generations, as PMIT-D0L's does.
"""

import math
from collections import Counter, deque
from itertools import product
from typing import Literal

import numpy as np

from lpipe.core.errors import Refusal
from lpipe.core.progress import Watch
from lpipe.inference.baselines.genetic import Breeding, generations
from lpipe.inference.baselines.greedy import FAILED, NONE, Scan, Vector, explore, follow, new_scan
from lpipe.inference.baselines.steps import constants_of, steps_of
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.finding import Finding, grammar_from
from lpipe.lsystem.grammar import Rule

BREEDING = Breeding(population=50, crossover=0.9, mutation=0.01)
LONGEST = 10  # symbols in a successor
EXHAUSTIBLE = 10  # rules: the most that the paper's exhaustive search finished
WORK = 500_000  # moves between looks at the clock: some hundredths of a second
BETTER = 1e-9  # nats; less than this is rounding


def infer_pmit_s0l(
    corpus: Corpus,
    rules: int,
    rng: np.random.Generator,
    watch: Watch,
    *,
    prefixes: bool | None = None,
    search: Literal["exhaustive", "genetic"] | None = None,
) -> Finding | None:
    """The likeliest system found. The paper lets it have more than `rules` rules, two a word.

    Unless told, it searches exhaustively as far as the paper could, and genetically beyond; and it
    allows for prefixes if the plain exhaustive search finds no system of at most `rules` rules.
    """
    if rules < 1:
        raise Refusal(f"the number of rules is {rules}; give 1 or more")
    if prefixes and search == "genetic":
        raise Refusal("the paper allows for prefixes only in its exhaustive search; use that")
    fixed, steps = np.isin(np.arange(len(corpus.alphabet)), constants_of(corpus)), steps_of(corpus)
    longest = max(LONGEST, math.ceil((np.diff(steps.ends) / np.diff(steps.starts)).max()))
    y = Vector(min(rules, len(steps.before)), longest)
    if search == "genetic" or (search is None and rules > EXHAUSTIBLE and not prefixes):
        return _genetic(corpus, new_scan(steps, fixed), y._replace(extends=True), rng, watch)
    best = None
    for extends, variant in product(
        (False, True), (False, True) if prefixes is None else [prefixes]
    ):
        if best is None or len(best.grammar.rules) > rules:
            form = y._replace(prefixes=variant, extends=extends)
            best = _exhaustive(corpus, new_scan(steps, fixed), form, best, watch)
    return best


def _exhaustive(
    corpus: Corpus, scan: Scan, y: Vector, best: Finding | None, watch: Watch
) -> Finding | None:
    place, every = 0, np.empty(0, np.int64)
    while place != NONE and not watch.expired:
        bound = best.surprise - BETTER if best else math.inf
        place = explore(scan, place, y, every, bound, WORK)
        if place == len(scan.rows) - 1 and scan.rows[place]["cost"] < bound:
            best = _finding(corpus, scan)
    return best


def _genetic(
    corpus: Corpus, scan: Scan, y: Vector, rng: np.random.Generator, watch: Watch
) -> Finding | None:
    low = np.ones(y.size + len(corpus.pairs), np.int64)  # with a gene for each extension
    run = generations(low, low * y.longest, lambda ys: follow(scan, y, ys), BREEDING, rng, watch)
    genomes, _ = deque(run, maxlen=1).pop()
    return _finding(corpus, scan) if follow(scan, y, genomes[:1])[0] < FAILED else None


def _finding(corpus: Corpus, scan: Scan) -> Finding:
    """From a scan that has reached the end."""
    rows = scan.rows[:-1]
    homes = rows[rows["rule"] == np.arange(len(rows))][["letter", "uses", "at", "size"]].tolist()
    totals, choices = np.bincount(rows["letter"]).tolist(), Counter(home[0] for home in homes)
    rules, counts = [], []
    for letter, uses, at, size in sorted(homes, key=lambda home: (home[0], -home[1])):
        successor = scan.after[at : at + size].tolist()
        if choices[letter] > 1 or successor != [letter]:
            chance = uses / totals[letter] if choices[letter] > 1 else None
            symbol = corpus.alphabet[letter].symbol
            rules.append(Rule(symbol, corpus.modules(successor), probability=chance))
            counts.append(uses)
    return Finding("s0l", grammar_from(corpus, rules), float(scan.rows[-1]["cost"]), tuple(counts))
