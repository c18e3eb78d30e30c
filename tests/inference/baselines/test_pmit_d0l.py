import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.progress import Watch
from lpipe.inference.baselines.pmit_d0l import infer_pmit_d0l, solutions
from lpipe.inference.baselines.pmit_d0l_bounds import LENGTH, first_bounds, refine
from lpipe.inference.words.corpus import TURTLE, corpus_of, end_to_end
from lpipe.lsystem.grammar import d0l
from lpipe.lsystem.rewrite import derivation


def words_of(grammar):
    return [str(word) for word in derivation(grammar, np.random.default_rng(0))]


def infer(words, constants=""):
    return infer_pmit_d0l(corpus_of([words], constants), np.random.default_rng(0), Watch())


@pytest.mark.parametrize(
    ("axiom", "rules"),
    [
        ("A", {"A": "AB", "B": "A"}),
        ("FX", {"X": "X+YF+", "Y": "-FX-Y"}),
        ("X", {"F": "FF", "X": "F-[[X]+X]+F[+FX]-X"}),
        ("A", {"A": "BA", "B": "U[-S]U", "S": "FFF", "U": "ffF"}),
    ],
)
def test_finds_the_system(axiom, rules):
    grammar = d0l(axiom, rules, 4)
    assert infer(words_of(grammar)).grammar == grammar


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.text("ABC+-", min_size=1, max_size=5), min_size=4, max_size=4))
def test_gives_the_words_of_any_system(parts):
    words = words_of(d0l(parts[3], dict(zip("ABC", parts, strict=False)), 4))
    assert words_of(infer(words).grammar) == words


def test_a_marker_slices_a_step():
    corpus = corpus_of([["A+B", "ABA+BBB"]])
    steps, fixed = end_to_end(corpus.code_pairs), corpus.among(TURTLE)
    bounds = first_bounds(steps, fixed)
    assert refine(bounds, steps, (-1, -1), Watch())
    assert bounds.fewest[:, LENGTH].tolist() == bounds.most[:, LENGTH].tolist() == [1, 3, 3]


def test_the_genetic_search_finds_lengths_that_the_equations_leave_free():
    words = words_of(d0l("ABCDDCBAACBD", {"A": "BCD", "B": "AAAAB", "C": "DC", "D": "CABBACD"}, 1))
    bounds = np.full(4, 1), np.full(4, 12)
    steps = end_to_end(corpus_of([words]).code_pairs)
    found = solutions(steps, *bounds, np.random.default_rng(0), Watch())
    assert next(found).tolist() == [3, 5, 2, 7]


def test_says_what_the_words_leave_open():
    assert infer(["A", "AB+"]).undetermined == "B"


def test_a_named_constant_is_not_rewritten():
    assert infer(["A", "AB", "ABBB"]) is not None
    assert infer(["A", "AB", "ABBB"], constants="B") is None


@pytest.mark.parametrize("words", [["AA", "ABAC"], ["AB", "A"], ["A+", "AA"]])
def test_finds_nothing_where_there_is_nothing(words):
    assert infer(words) is None
