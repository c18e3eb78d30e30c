import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import corpus_of
from lpipe.inference.words.single.search import infer_single
from lpipe.lsystem.grammar import Grammar, d0l
from lpipe.lsystem.rewrite import derive


def word_of(grammar: Grammar) -> str:
    return str(derive(grammar, np.random.default_rng(0)))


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


@pytest.mark.parametrize("word", ["A", "AB", "ABCDE"])
def test_finds_nothing_where_there_is_no_shorter_system(word: str) -> None:
    assert infer_single(corpus_of([[word]]), Watch()) is None


def test_stops_when_time_is_up() -> None:
    assert infer_single(corpus_of([["F" * 64]]), Watch(-1)) is None
