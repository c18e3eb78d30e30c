"""The probability that a grammar takes each word to the next."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, kernel
from lpipe.core.errors import Refusal
from lpipe.inference.words.corpus import Corpus
from lpipe.inference.words.stochastic.rule_counts import hash_table, slot_of
from lpipe.lsystem.grammar import Grammar, Rule
from lpipe.lsystem.word import Letter

CELLS = 50_000_000  # partial derivations that are followed in all: some seconds at most
NARROWEST = 128  # and for each letter at least these, however long the words
RETRY = 16  # times as many, if those that were followed all failed

Successors = dict[tuple[int, ...], float]  # a letter's successors and their probabilities


class Trie(NamedTuple):
    """All successors. Node a is the root for letter a; edge e leads to node len(alphabet) + e."""

    edges: Ints  # a hash table, from node * len(alphabet) + symbol + 1
    logs: Floats  # by node, the log probability of the successor that ends there
    lengths: Floats  # by letter, the `_lengths` of its successors


def log_likelihood(grammar: Grammar, corpus: Corpus, *, patient: bool = True) -> float:
    """Return the log probability summed over all derivations; minus infinity if there is none.

    Where long words can be cut up in very many ways, only the most promising ones are summed, which
    gives a lower bound. If those all fail and `patient` is set, a wider beam is tried.
    """
    trie, pairs = _trie(_choices(grammar, corpus)), corpus.code_pairs
    width = max(NARROWEST, CELLS // (1 + sum(len(before) for before, _ in pairs)))
    total, widths = 0.0, (width, RETRY * width) if patient else (width,)
    for before, after in pairs:
        total += _step_likelihood(trie, before, after, widths)
        if total == -math.inf:
            break
    return min(total, 0.0)


def _choices(grammar: Grammar, corpus: Corpus) -> list[Successors]:
    """Return each letter's successors. A symbol that the words lack gets -1, and never matches."""
    if corpus.has_arguments or any(map(_parametric, grammar.rules)):
        raise Refusal("a likelihood is defined only without parameters; give plain rules and words")
    rules = defaultdict(list)
    for rule in grammar.rules:
        if rule.probability != 0:
            rules[rule.predecessor].append(rule)
    codes = {letter: code for code, letter in enumerate(corpus.alphabet)}
    choices: list[Successors] = []
    for letter, code in codes.items():
        options: Successors = defaultdict(float)
        total = sum(rule.probability or 1 for rule in rules[letter.symbol])
        for rule in rules[letter.symbol]:
            successor = tuple(codes.get(Letter(m.symbol, 0), -1) for m in rule.successor)
            options[successor] += (rule.probability or 1) / total
        choices.append(options or {(code,): 1.0})
    return choices


def _parametric(rule: Rule) -> bool:
    computes = any(module.arguments for module in rule.successor)
    return computes or bool(rule.parameters) or rule.condition is not None


def _trie(choices: list[Successors]) -> Trie:
    size, nodes = len(choices), dict[int, int]()
    logs = np.full(size + sum(len(s) for options in choices for s in options), -np.inf)
    for letter, options in enumerate(choices):
        for successor, chance in options.items():
            if -1 not in successor:
                node = letter
                for symbol in successor:
                    node = nodes.setdefault(node * size + symbol + 1, size + len(nodes))
                logs[node] = math.log(chance)
    edges = hash_table(np.array(list(nodes), np.int64))[0]
    return Trie(edges, logs, np.array([_lengths(options) for options in choices]))


def _lengths(options: Successors) -> tuple[float, float, float, float]:
    """The least, greatest and mean length of a letter's successors, and the variance."""
    lengths = [len(successor) for successor in options]
    mean = sum(len(successor) * chance for successor, chance in options.items())
    variance = sum((len(successor) - mean) ** 2 * chance for successor, chance in options.items())
    return min(lengths), max(lengths), mean, variance


def _step_likelihood(trie: Trie, before: Ints, after: Ints, widths: tuple[int, ...]) -> float:
    words, rest = (before.astype(np.int64), after.astype(np.int64)), trie.lengths[before].sum(0)
    for width in widths:
        scratch = np.empty((2, len(after) + 1), np.int64), np.full((2, len(after) + 1), -np.inf)
        log, whole = _forward(trie, rest.copy(), *words, *scratch, width)
        if whole or log > -math.inf:
            break
    return log


@kernel
def _forward(
    trie: Trie, rest: Floats, before: Ints, after: Ints, places: Ints, mass: Floats, width: int
) -> tuple[float, bool]:
    """The log probability of one step, and whether every derivation was followed.

    `places` lists where in `after` the letters so far can end, and `mass` has the log probability
    of each; their two rows take turns. `rest` is the sum of `lengths` over the letters to come.
    """
    edges, logs, lengths = trie
    size, end = len(lengths), len(after)
    places[0, 0], mass[0, 0], count, whole = 0, 0.0, 1, True
    low, high = 0, end
    for i in range(len(before)):
        old, new, reached = i % 2, 1 - i % 2, 0
        for column in range(4):
            rest[column] -= lengths[before[i], column]
        for cell in range(count):
            j, node = places[old, cell], before[i]
            here, mass[old, j] = mass[old, j], -np.inf
            while low <= places[old, cell] <= high and end - j >= rest[0]:
                if logs[node] > -np.inf and end - j <= rest[1]:
                    one, other = here + logs[node], mass[new, j]
                    if other == -np.inf:
                        places[new, reached], mass[new, j] = j, one
                        reached += 1
                    else:
                        mass[new, j] = max(one, other) + math.log1p(math.exp(-abs(one - other)))
                if j == end:
                    break
                slot = slot_of(edges, node * size + after[j] + 1)
                if edges[slot, 0] == 0:
                    break
                j, node = j + 1, size + edges[slot, 1]
        count, low, high = reached, 0, end
        if count > width:
            best, whole = -np.inf, False
            for cell in range(count):
                j = places[new, cell]
                promise = mass[new, j] - (end - j - rest[2]) ** 2 / (2 * rest[3] + 1)
                if promise > best:
                    best, low, high = promise, j - width // 2, j + width // 2
    return mass[len(before) % 2, end], whole
