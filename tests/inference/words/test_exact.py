import random
from itertools import pairwise

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lpipe.core.progress import Watch
from lpipe.inference.words.corpus import corpus_of, read_words
from lpipe.inference.words.exact.search import first_fault, infer_exact
from lpipe.inference.words.finding import Finding


def derive(axiom: str, rules: dict[str, str], steps: int) -> list[str]:
    words = [axiom]
    for _ in range(steps):
        words.append(words[-1].translate(str.maketrans(rules)))
    return words


def infer(*sequences: list[str], constants: str = "") -> Finding:
    found = infer_exact(corpus_of(sequences, constants), Watch())
    assert found is not None
    return found


def rules_of(found: Finding) -> dict[str, str]:
    return {r.predecessor: "".join(m.symbol for m in r.successor) for r in found.grammar.rules}


@pytest.mark.parametrize(
    ("axiom", "rules"),
    [
        ("A", {"A": "AB", "B": "A"}),
        ("X", {"X": "F[+X]F[-X]+X", "F": "FF"}),
        ("FX", {"X": "X+YF+", "Y": "-FX-Y"}),
        ("FX", {"F": "", "X": "-FX++FY-", "Y": "+FX--FY+"}),
        ("+F-", {"F": "F+F-", "+": "-", "-": "+"}),
    ],
)
def test_the_rules_come_back_as_they_were_written(axiom: str, rules: dict[str, str]) -> None:
    words = derive(axiom, rules, 5)
    found = rules_of(infer(words))
    assert derive(axiom, found, 7) == derive(axiom, rules, 7)
    assert sum(map(len, found.values())) <= sum(map(len, rules.values()))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.text("ABC+[", min_size=1, max_size=4),
    st.dictionaries(st.sampled_from("ABC+"), st.text("ABC+]", max_size=5)),
)
def test_any_derivation_is_explained(axiom: str, rules: dict[str, str]) -> None:
    words = derive(axiom, rules, 4)
    assume(all(words))
    assert derive(axiom, rules_of(infer(words)), 4) == words


def test_a_large_alphabet() -> None:
    rng = random.Random(0)
    letters = [chr(0x4E00 + i) for i in range(400)]
    rules = {a: "".join(rng.choices(rng.sample(letters, 3), k=rng.randint(2, 8))) for a in letters}
    words = derive("".join(letters[:4]), rules, 6)
    found = infer(words)
    successors = rules_of(found)
    assert len(successors) > 200
    assert all(a.translate(str.maketrans(successors)) == b for a, b in pairwise(words))
    assert {a for a in successors if successors[a] != rules[a]} <= set(found.undetermined)


def test_what_the_words_leave_open_is_named() -> None:
    assert infer(["A", "AB+", "AB+C+"]).undetermined == "C"
    assert infer(["AB", "CD"]).undetermined == "ABCD"
    assert infer(["AB", "CD"], ["A", "C"], ["CD", "CD"], ["D", "D"]).undetermined == ""


def test_among_several_systems_the_plainest_wins() -> None:
    assert rules_of(infer(["AB", "CD"])) == {"A": "C", "B": "D"}
    assert rules_of(infer(["AB", "ACCB"])) in ({"A": "ACC"}, {"B": "CCB"})
    assert rules_of(infer(["AB", "[C][DD]"])) == {"A": "[C]", "B": "[DD]"}


def test_constants_are_never_rewritten() -> None:
    assert rules_of(infer(["AB", "ACCB"], constants="A")) == {"B": "CCB"}
    assert infer_exact(corpus_of([["AB", "CB"]], "A"), Watch()) is None


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("AA\nABA", 2),
        ("A\nAB\nABA\nABAAB\nABAABABB\nABAABABAABAAB", 5),
        ("A\nAB\n\n\nB\nA\nBA", 7),
    ],
)
def test_the_first_word_at_fault_is_found(text: str, line: int) -> None:
    assert infer_exact(read_words(text), Watch()) is None
    assert first_fault(read_words(text), Watch()) == line
