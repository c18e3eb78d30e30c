import numpy as np
import pytest

from lpipe.core.progress import Watch
from lpipe.inference.baselines import labedzki
from lpipe.inference.words.corpus import corpus_of
from lpipe.lsystem.grammar import d0l
from lpipe.lsystem.rewrite import derive

PLANT = d0l("X", {"F": "FF", "X": "F[+X]F[-X]+X"}, 5)


def word_of(grammar):
    return str(derive(grammar, np.random.default_rng(0)))


def infer(word, **reading):
    rng = np.random.default_rng(0)
    return labedzki.infer_labedzki(corpus_of([[word]]), rng, Watch(), **reading)


@pytest.mark.parametrize(
    "grammar",
    [d0l("F", {"F": "F[+F]F[-F]F"}, 3), d0l("F-F-F-F", {"F": "F-F+F+FF-F-F+F"}, 2), PLANT],
)
def test_finds_the_system(grammar):
    assert infer(word_of(grammar)).grammar == grammar


def test_in_a_drawn_word_one_letter_stands_for_several():
    word = word_of(PLANT).replace("X", "F")
    grammar = infer(word, drawn=True).grammar
    assert len(grammar.rules) >= 2
    assert "".join("F" if s in grammar.draw else s for s in word_of(grammar)) == word


def test_a_word_with_no_rule_gives_nothing(monkeypatch):
    monkeypatch.setattr(labedzki, "ITERATIONS", 20)
    assert infer("".join(np.random.default_rng(0).choice(list("F+-"), 200))) is None
    assert infer("+-+") is None
