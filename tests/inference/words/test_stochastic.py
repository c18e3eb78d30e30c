import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import corpus_of
from lpipe.inference.words.finding import Finding
from lpipe.inference.words.stochastic.likelihood import log_likelihood
from lpipe.inference.words.stochastic.search import infer_stochastic

System = dict[str, list[str]]  # each letter's successors, all as likely

WEED = {"F": ["F[+F]F[-F]F", "F[+F]F", "F[-F]F"]}


def grown(system: System, axiom: str, steps: int, count: int) -> list[list[str]]:
    rng, sequences = random.Random(1), [[axiom] for _ in range(count)]
    for words in sequences * steps:
        words.append("".join(rng.choice(system.get(letter, [letter])) for letter in words[-1]))
    return sequences


def infer(sequences: list[list[str]], constants: str = "", seconds: float = math.inf) -> Finding:
    corpus = corpus_of(sequences, constants)
    finding = infer_stochastic(corpus, np.random.default_rng(0), Watch(seconds))
    assert finding is not None
    assert log_likelihood(finding.grammar, corpus) >= -finding.surprise - 0.1
    return finding


def assert_found(finding: Finding, system: System) -> None:
    rules = finding.grammar.rules
    found = sorted((r.predecessor, "".join(m.symbol for m in r.successor)) for r in rules)
    assert found == sorted((letter, s) for letter, options in system.items() for s in options)


@pytest.mark.parametrize("constants", ["+-[]", ""])
def test_a_plant_keeps_its_turtle_symbols(constants: str) -> None:
    assert_found(infer(grown(WEED, "F", 3, 8), constants), WEED)


@pytest.mark.parametrize(
    "system",
    [
        {"A": ["A", "AB", "ABB"], "B": ["CA"], "C": ["BC"]},
        {"A": ["ABA", "AC"], "B": ["", "BC"], "C": [""]},
        {
            "A": ["BDDA", "CCAB"],
            "B": ["DAD"],
            "C": ["A", "EBE", "CD"],
            "D": ["EC"],
            "E": ["B", "AE"],
        },
    ],
    ids=["prefixes", "erasing", "nine rules"],
)
def test_finds_the_successors(system: System) -> None:
    assert_found(infer(grown(system, "ABCA", 4, 4)), system)


def test_runs_get_the_lengths_that_only_a_joint_change_reaches() -> None:
    system = {"A": ["B" * 10], "B": ["B" * 4, "B" * 10]}
    assert_found(infer(grown(system, "AB", 3, 4)), system)


def test_probabilities_are_shares_of_the_counts() -> None:
    finding = infer([["AB+", "ABBA+"], ["AB+", "ABBA+"], ["AB+", "ABA+"], ["A", "AB"], ["B", "BA"]])
    assert_found(finding, {"A": ["AB", "A"], "B": ["BA"]})
    assert [rule.probability for rule in finding.grammar.rules] == [0.75, 0.25, None]
    assert finding.counts == (3, 1, 4)
    assert finding.surprise == pytest.approx(-math.log(0.75**3 * 0.25))


def test_long_words_show_a_rule_that_the_short_ones_lack() -> None:
    words = grown(WEED, "F", 7, 1)[0]
    words[-1] = words[-1].replace("[-F[+F]F]", "[-FfF]", 1)
    assert_found(infer([words]), {"F": [*WEED["F"], "FfF"]})


def test_with_no_time_the_grammar_still_gives_the_words() -> None:
    assert infer(grown(WEED, "F", 4, 2), seconds=0).surprise < math.inf


def test_nothing_is_found_where_no_system_will_do() -> None:
    words = ["A+", "AA"]
    assert infer_stochastic(corpus_of([words], "+"), np.random.default_rng(0), Watch()) is None


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.lists(st.text("AB[", min_size=1, max_size=30), min_size=2, max_size=4))
def test_any_words_get_a_grammar_that_gives_them(words: list[str]) -> None:
    assert infer([words]).surprise < math.inf
