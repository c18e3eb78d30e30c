import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import lpipe
from lpipe.core.progress import Watch
from lpipe.inference.words.certainty import explains
from lpipe.inference.words.context.search import infer_context
from lpipe.inference.words.corpus import corpus_of
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.lsystem.rewrite import derivation

HOGEWEG = (
    "ignore + - F",
    *("0 < 0 > 1 -> 1[+F1F1]", "1 < 0 > 1 -> 1F1", "1 < 1 > 0 -> 0", "1 < 1 > 1 -> 0"),
    *("+ -> -", "- -> +"),
)


def system(axiom: str, steps: int, *lines: str) -> Grammar:
    return Grammar.parse("\n".join(["lsys 2", f"steps {steps}", f"axiom {axiom}", *lines]))


def words_of(grammar: Grammar, longest: int = 400) -> list[str]:
    words = []
    for word in derivation(grammar, np.random.default_rng(0)):
        words.append(str(word))
        if len(word) > longest:
            break
    return words


def codes(found: lpipe.Inference) -> list[str]:
    return [doubt.code for doubt in found.doubts]


@pytest.mark.parametrize(
    "original",
    [
        system("baaaaaaaaaaaa", 9, "b < a -> b", "b -> a"),
        system("a[+a]a[-a]a[+a]a[a]a[-a]a[+a]a[-a]ab", 7, "a > b -> b"),
        system("abaabbab", 7, "a < b > a -> bb", "a -> ab", "b -> a"),
        system("abaabbab", 7, "a b < a -> c", "a -> aba", "b -> ab", "c -> ba"),
        system("baxbaxaxbbxab", 6, "ignore x", "a < b -> bxxa", "a -> axbxa", "b -> bxb"),
    ],
    ids=["left", "right-past-branches", "both", "two-modules", "ignored-letter"],
)
def test_finds_the_least_context(original: Grammar) -> None:
    found = lpipe.infer(words_of(original))
    assert found.kind == "context"
    assert (set(found.grammar.rules), found.grammar.ignore) == (
        set(original.rules),
        original.ignore,
    )


def test_a_plant_of_the_book_is_found_grown_and_scored(tmp_path: Path) -> None:
    words = words_of(system("F1F1F1", 20, *HOGEWEG), 1000)
    (path := tmp_path / "words.txt").write_text("\n".join(words[:-1]))
    found = lpipe.infer(path)
    assert (found.verdict, found.as_json()["ignore"]) == ("good", ["+", "-", "F"])
    assert words_of(Grammar.parse(str(found.grammar)).grown(1), 1000) == words
    assert lpipe.score(found.grammar, path) == 0
    assert lpipe.score(replace(found.grammar, ignore="+-"), path) == -math.inf


@st.composite
def systems(draw: st.DrawFn) -> Grammar:
    letters = st.sampled_from("abc").map(Module)
    successors = st.lists(letters, min_size=1, max_size=3).map(tuple)
    branches = successors.map(lambda inner: (*inner[1:], Module("["), inner[0], Module("]")))
    sides = st.lists(letters, max_size=1).map(tuple)
    patterns = st.tuples(sides, st.sampled_from("abc"), sides).filter(lambda p: p[0] or p[2])
    special = draw(st.dictionaries(patterns, successors | branches, min_size=1, max_size=3))
    rules = [Rule(a, new, left=left, right=right) for (left, a, right), new in special.items()]
    rules += [Rule(letter, draw(successors)) for letter in "abc"]
    return Grammar(tuple(map(Module, draw(st.permutations("aabbcc")))), tuple(rules), 12)


@settings(derandomize=True, deadline=None, max_examples=8, phases=[Phase.generate])
@given(systems())
def test_random_systems_are_found_and_good_ones_predict(original: Grammar) -> None:
    *words, last = words_of(original, 1000)
    assume(len(last) > 1000)
    found = lpipe.infer(words, kind="context")
    assert explains(found.grammar, corpus_of([words]))
    if found.verdict == "good":
        assert explains(found.grammar, corpus_of([[words[-1], last]]))


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 1000), st.sampled_from([15, 40]))
def test_chance_is_not_called_context(seed: int, size: int) -> None:
    rng, words = random.Random(seed), ["ab"]
    while len(words[-1]) < size:
        words.append("".join(rng.choice(["ab", "b"]) if a == "a" else "ba" for a in words[-1]))
    assert lpipe.infer(words).kind != "context"


def test_a_neighbourhood_that_only_the_last_word_has_is_a_doubt() -> None:
    words = words_of(system("b" + "a" * 12, 12, "b < a -> b", "b -> a"))
    assert lpipe.infer(words[:-2]).verdict == "good"
    found = lpipe.infer(words)  # does a signal vanish at the end, or stay?
    assert (codes(found), found.as_json()["undetermined"]) == (["undetermined"], ["b"])


def test_a_context_that_acts_once_may_be_chance() -> None:
    words = words_of(system("bcab", 9, "c < a -> bb", "c -> d", "a -> ab", "b -> a"))
    found = lpipe.infer(words, kind="context")
    assert "context_or_chance" in codes(found)


def test_constants_are_never_rewritten() -> None:
    words = words_of(system("b" + "a" * 12, 9, "b < a -> b", "b -> a"))
    assert infer_context(corpus_of([words], "a"), Watch()) is None


def test_a_word_with_two_next_words_has_no_rules() -> None:
    assert infer_context(corpus_of([["ab", "aab"], ["ab", "abb"]]), Watch()) is None
