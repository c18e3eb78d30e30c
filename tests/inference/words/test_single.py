from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import corpus_of
from lpipe.inference.words.single import search
from lpipe.inference.words.single.search import infer_single
from lpipe.inference.words.single.self_alignment import indexed_word
from lpipe.lsystem.grammar import Grammar, d0l
from lpipe.lsystem.rewrite import derive


def word_of(grammar: Grammar) -> str:
    return str(derive(grammar, np.random.default_rng(0)))


def next_word(grammar: Grammar) -> str:
    return word_of(replace(grammar, steps=(grammar.iterations() or 0) + 1))


def size(grammar: Grammar) -> int:
    return len(grammar.axiom) + sum(len(rule.successor) for rule in grammar.rules)


def inferred(
    word: str, constants: str = "", axiom: str | None = None, steps: int | None = None
) -> Grammar:
    finding = infer_single(corpus_of([[word]], constants), Watch(), axiom=axiom, steps=steps)
    assert finding is not None
    assert word_of(finding.grammar) == word
    return finding.grammar


@pytest.mark.parametrize(
    "original",
    [
        d0l("F--F--F", {"F": "F+F--F+F"}, 3),
        d0l("X", {"F": "FF", "X": "F[+X]F[-X]+X"}, 5),
        d0l("F", {"F": "+F--F+"}, 8),
        d0l("A", {"A": "AB", "B": "A"}, 28),
        d0l("A", {"A": "AB", "B": "BA"}, 12),
        d0l("X", {"X": "F[+F]X"}, 60),
        d0l("+", {"+": "+-+", "-": "--+"}, 4),
    ],
    ids=["snowflake", "plant", "levy", "fibonacci", "thue-morse", "linear", "commands"],
)
def test_finds_the_original(original: Grammar) -> None:
    assert inferred(word_of(original)) == original


CURVE = {"A": "AB+B-AA+B-BBA-A+AB+BA-B-AAB+A-B", "B": "BA-A+BB-AB+A+BBA-B-A+AAB-B+AA"}
ALGA = {"A": "BA", "B": "U[+C]UU[-C]U[+C]", "C": "FfFF[+FFF]fF[-FF]ffFFF[-F]F[+FF]f", "U": "fFFfF"}


@pytest.mark.parametrize(
    "original", [d0l("A+A", CURVE, 3), d0l("A", ALGA, 8)], ids=["curve", "alga"]
)
def test_finds_long_successors(original: Grammar, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(search, "WORK", search.WORK // 5)
    found = inferred(word_of(original))
    assert size(found) <= size(original)
    assert next_word(found) == next_word(original)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.integers(0, 2), min_size=1, max_size=20))
def test_the_automaton_counts_every_factor(codes: list[int]) -> None:
    word = indexed_word(np.array(codes), 3)
    for start in range(len(codes)):
        state = 0
        for end in range(start + 1, len(codes) + 1):
            state, factor = word.moves[state, codes[end - 1]], codes[start:end]
            copies = sum(codes[at : at + len(factor)] == factor for at in range(len(codes)))
            assert word.copies[state] == copies


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.lists(st.text("ABC+", min_size=1, max_size=3), min_size=3, max_size=3))
def test_is_no_larger_than_a_random_original(heads: list[str]) -> None:
    original = d0l("A", {"A": f"A{heads[0]}B", "B": f"{heads[1]}C", "C": f"{heads[2]}A"}, 6)
    assert size(inferred(word_of(original))) <= size(original)


def test_invents_a_letter_that_the_word_has_lost() -> None:
    original = d0l("A", {"A": "B+B", "B": "+AA-A"}, 6)
    assert size(inferred(word_of(original))) <= size(original)


def test_keeps_to_what_the_user_knows() -> None:
    word = word_of(d0l("F", {"F": "F+F"}, 6))
    assert inferred(word, steps=3) == d0l("F", {"F": "F+F+F+F"}, 3)
    assert inferred(word, axiom="F+F") == d0l("F+F", {"F": "F+F"}, 5)
    assert "F" not in {rule.predecessor for rule in inferred(word, constants="F").rules}


def test_adds_nothing_to_the_axiom_that_the_user_gives() -> None:
    word = word_of(d0l("F+F+F", {"F": "F-F"}, 3))
    assert infer_single(corpus_of([[word]], "+-"), Watch(), axiom="F+", steps=3) is None


@pytest.mark.parametrize("word", ["A", "AB", "ABCDE"])
def test_finds_nothing_where_there_is_no_shorter_system(word: str) -> None:
    assert infer_single(corpus_of([[word]]), Watch()) is None


def test_stops_when_time_is_up() -> None:
    assert infer_single(corpus_of([["F" * 64]]), Watch(-1)) is None
