"""The cost of one step of rewriting, with contexts and without, against the length of the word."""

import time
import timeit

import numpy as np

from benchmarks.measure import Table, show, warm
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derivation

SIZES = 10**5, 10**6, 10**7
CASES = {  # a word is copies of an opening, then as many of a closing; and its rules
    "No context, a row": ("A[+B]B", "", "A -> B", "B -> A"),
    "Contexts, a row": ("A[+B]B", "", "B < A > [B]B -> A", "A < B -> B"),
    "Contexts, nested": ("A[+B", "]B", "B < A > [B]B -> A", "A < B -> B"),
}


@warm
def seconds(opening: str, closing: str, rules: list[str], symbols: int) -> float:
    copies = symbols // len(opening + closing) // 1000
    lines = [
        f"axiom {'O' * copies}{'C' * copies}",
        f"O -> {opening * 1000}",
        f"C -> {closing * 1000}",
    ]
    grammar = Grammar.parse("\n".join(["lsys 2", "ignore +", "steps 4", *lines, *rules]))
    words = derivation(grammar, np.random.default_rng(0))
    next(words), next(words)  # the axiom, and the word that it spells out
    return min(timeit.repeat(lambda: next(words), timer=time.process_time, number=1, repeat=3))


def table() -> Table:
    yield "Rules and word", *(f"{symbols:,} symbols" for symbols in SIZES)
    for name, (opening, closing, *rules) in CASES.items():
        costs = (1e9 * seconds(opening, closing, rules, symbols) / symbols for symbols in SIZES)
        yield name, *(f"{cost:.0f}" for cost in costs)


if __name__ == "__main__":
    show(table())
