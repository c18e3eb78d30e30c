import math

import numpy as np
import pytest

from lpipe.core.progress import Watch
from lpipe.inference.baselines import pmit_s0l
from lpipe.inference.baselines.pmit_s0l import Vector, infer_pmit_s0l, new_scan
from lpipe.inference.words.corpus import TURTLE, corpus_of, end_to_end


def infer(sequences, rules, watch=None):
    corpus, rng = corpus_of(sequences), np.random.default_rng(0)
    return infer_pmit_s0l(corpus, rules, rng, watch or Watch())


def exhaustive(sequences, rules, prefixes):
    """One variant of the exhaustive search alone."""
    corpus = corpus_of(sequences)
    fixed = corpus.among(TURTLE)
    y = Vector(rules, pmit_s0l.LONGEST, prefixes, extends=not prefixes)
    return pmit_s0l._exhaustive(
        corpus, new_scan(end_to_end(corpus.code_pairs), fixed), y, None, Watch()
    )


def table(finding):
    return {
        (rule.predecessor, "".join(module.symbol for module in rule.successor)): count
        for rule, count in zip(finding.grammar.rules, finding.counts, strict=True)
    }


def sample(rules, axiom, steps):
    rng, words = np.random.default_rng(1), [axiom]
    for _ in range(steps):
        words.append("".join(rng.choice(rules.get(letter, [letter])) for letter in words[-1]))
    return words


@pytest.mark.parametrize("exhaustible", [10, 0], ids=["exhaustive", "genetic"])
def test_finds_the_rules_and_their_likelihood(exhaustible, monkeypatch):
    monkeypatch.setattr(pmit_s0l, "EXHAUSTIBLE", exhaustible)
    words = sample({"A": ["AB", "BA+A"], "B": ["BBA"]}, "AAB", 4)
    found = infer([words], 3)
    counts, rewritten = table(found), "".join(words[:-1]).count("A")
    assert counts.keys() == {("A", "AB"), ("A", "BA+A"), ("B", "BBA")}
    assert counts["A", "AB"] + counts["A", "BA+A"] == rewritten
    chances = [count / rewritten for count in found.counts[:2]]
    assert [rule.probability for rule in found.grammar.rules] == [*chances, None]
    assert found.surprise == pytest.approx(-rewritten * sum(p * math.log(p) for p in chances))


def test_the_prefix_variant_overrules_the_greedy_choice():
    words = ["AAAACAC", "AB" + "ABB" + "ABB" + "ABB" + "CC" + "ABB" + "CC"]
    sequences = [["A", "AB"], ["AC", "ABCC"], ["C", "CC"], words]
    wanted = {("A", "AB"): 3, ("A", "ABB"): 4, ("C", "CC"): 4}
    plain = exhaustive(sequences, 3, prefixes=False)
    assert plain is None or table(plain) != wanted
    assert table(exhaustive(sequences, 5, prefixes=True)) == wanted


def test_tries_the_prefix_variant_unasked():
    sequences = [["A+", "B+"], ["A+", "BB+"], ["A+", "B+"]]
    assert exhaustive(sequences, 2, prefixes=False) is None
    assert table(infer(sequences, 2)) == {("A", "B"): 2, ("A", "BB"): 1}


def test_the_vector_is_extended_once_a_word():
    assert len(table(infer([["A+A+", "B+C+"]], 1))) == 2
    assert infer([["A+A+A+", "B+C+D+"]], 1) is None


def test_no_successor_is_empty():
    assert infer([["AB", "A"]], 2) is None


def test_stops_when_time_is_up():
    watch = Watch(-1)
    assert infer([["AB", "ABBA"]], 2, watch) is None
    assert watch.doubts
