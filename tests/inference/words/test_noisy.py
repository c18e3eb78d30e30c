import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.from_words import infer_words
from lpipe.inference.words.corpus import corpus_of
from lpipe.inference.words.finding import Finding
from lpipe.inference.words.noisy.channel import error_surprise
from lpipe.inference.words.noisy.correction import BAND, edit_distance
from lpipe.inference.words.noisy.search import infer_noisy

RULES = {"A": "ABCA", "B": "CCB", "C": "BA"}


def derive(axiom: str, rules: dict[str, str], steps: int) -> list[str]:
    words = [axiom]
    for _ in range(steps):
        words.append(words[-1].translate(str.maketrans(rules)))
    return words


def spoiled(words: list[str], rate: float, letters: str) -> list[str]:
    rng = random.Random(0)

    def misread(a: str) -> str:
        return rng.choice([rng.choice(letters), "", a + a]) if rng.random() < rate else a

    return words[:1] + ["".join(map(misread, word)) for word in words[1:]]


def infer(*sequences: list[str]) -> Finding | None:
    return infer_noisy(corpus_of(sequences), np.random.default_rng(0), Watch())


def rules_of(found: Finding) -> dict[str, str]:
    return {r.predecessor: "".join(m.symbol for m in r.successor) for r in found.grammar.rules}


@pytest.mark.parametrize("rate", [0.01, 0.05])
@pytest.mark.parametrize(
    ("axiom", "rules", "steps"), [("ABC", RULES, 6), ("X", {"X": "F[+X]F[-X]+X", "F": "FF"}, 6)]
)
def test_rules_are_found_through_errors(
    axiom: str, rules: dict[str, str], steps: int, rate: float
) -> None:
    clean = derive(axiom, rules, steps)
    words = spoiled(clean, rate, clean[1] + "z")
    found = infer(words)
    assert found is not None
    assert rules_of(found) == rules
    assert found.corrections == sum(map(edit_distance, clean, words))
    assert 3 * found.corrections < found.surprise < 12 * found.corrections


@pytest.mark.parametrize("first", ["ABAB", "ABCCAB", "ABBAB"])
def test_an_error_in_the_first_word_is_corrected(first: str) -> None:
    found = infer([first, *derive("ABCAB", RULES, 5)[1:]])
    assert found is not None
    assert "".join(module.symbol for module in found.grammar.axiom) == "ABCAB"
    assert (rules_of(found), found.corrections) == (RULES, 1)


def test_errors_in_runs_are_not_taken_for_chance() -> None:
    rules = {"A": "AB", "B": "BBB"}
    corpus = corpus_of([spoiled(derive("AB", rules, 5), 0.02, "AB")])
    found = infer_words(corpus, None, Hints(), np.random.default_rng(0), Watch())
    assert (found.kind, rules_of(found)) == ("d0l", rules)


def test_a_symbol_dropped_from_a_run_may_have_stood_anywhere() -> None:
    run, mixed = "A" * 100, "AB" * 50
    anywhere, placed = (error_surprise([(word, word[:50] + word[51:])], 2) for word in (run, mixed))
    assert placed - anywhere == pytest.approx(math.log(100), abs=0.5)


def test_choices_that_later_words_inherit_are_no_errors() -> None:
    rng, words = random.Random(0), ["ABC"]
    options = {"A": ["ABCA", "CA"], "B": ["CCB", "BABB"], "C": ["BA"]}
    for _ in range(6):
        words.append("".join(rng.choice(options[a]) for a in words[-1]))
    assert infer(words) is None


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.text("abc", max_size=12), st.text("abc", max_size=12))
def test_distance_is_levenshteins(word: str, copy: str) -> None:
    row = list(range(len(copy) + 1))
    for a in word:
        above, row = row, [row[0] + 1]
        for j, b in enumerate(copy):
            row.append(min(above[j] + (a != b), above[j + 1] + 1, row[j] + 1))
    assert edit_distance(word, copy) == edit_distance(word, copy, row[-1]) == row[-1]


def test_more_edits_than_the_band_are_counted() -> None:
    word = "".join(random.Random(0).choices("abc", k=30 * BAND))
    copy = "".join("z" if i % 10 == 0 else a for i, a in enumerate(word))
    assert edit_distance(word, copy) == 3 * BAND
    assert edit_distance(word, copy, 2 * BAND) == float("inf")
