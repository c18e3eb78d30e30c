import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.inference.words.corpus import corpus_of
from lpipe.inference.words.stochastic.likelihood import log_likelihood
from lpipe.lsystem.grammar import Grammar, Module, Rule, d0l


def system(**letters: dict[str, float]) -> Grammar:
    rules = (
        Rule(letter, tuple(map(Module, successor)), probability=chance)
        for letter, options in letters.items()
        for successor, chance in options.items()
    )
    return Grammar((), tuple(rules))


def test_a_deterministic_system_makes_its_words_certain_and_others_impossible() -> None:
    algae = d0l("A", {"A": "AB", "B": "A"}, 3)
    assert log_likelihood(algae, corpus_of([["A+", "AB+", "ABA+"]])) == 0
    assert log_likelihood(algae, corpus_of([["A+", "AB+", "AAB+"]])) == -math.inf


def test_a_successor_with_a_symbol_that_the_words_lack_keeps_its_share() -> None:
    log = log_likelihood(system(A={"AA": 0.25, "Z": 0.75}), corpus_of([["A", "AA"]]))
    assert log == pytest.approx(math.log(0.25))


@pytest.mark.parametrize("chance", [0.5, 0.001])
def test_derivations_add_up_to_the_binomial_however_unlikely(chance: float) -> None:
    grammar = system(F={"F": 1 - chance, "FF": chance})
    wanted = math.log(math.comb(600, 300)) + 300 * math.log(chance * (1 - chance))
    assert log_likelihood(grammar, corpus_of([["F" * 600, "F" * 900]])) == pytest.approx(wanted)


successors = st.lists(st.text("AB", max_size=3), min_size=1, max_size=3, unique=True)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(successors, successors, st.text("AB", min_size=1, max_size=5))
def test_agrees_with_listing_every_derivation(a: list[str], b: list[str], word: str) -> None:
    grammar = system(A=dict.fromkeys(a, 1 / len(a)), B=dict.fromkeys(b, 1 / len(b)))
    results = ["".join(parts) for parts in product(*(a if x == "A" else b for x in word))]
    result = results[len(results) // 2]
    log = log_likelihood(grammar, corpus_of([[word + "+", result + "+"]]))
    assert log == pytest.approx(math.log(results.count(result) / len(results)), abs=1e-9)


def test_parameters_are_refused() -> None:
    with pytest.raises(Refusal, match="without parameters"):
        log_likelihood(d0l("A", {}, 1), corpus_of([["A(1)", "A(2)"]]))
