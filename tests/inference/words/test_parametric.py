import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.progress import Watch
from lpipe.inference.words.certainty import explains
from lpipe.inference.words.corpus import corpus_of
from lpipe.inference.words.finding import NUMBER_LENGTH, Finding
from lpipe.inference.words.parametric.rounding import roundest_between
from lpipe.inference.words.parametric.search import infer_parametric
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derivation


def system(axiom: str, *rules: str, steps: int = 6) -> Grammar:
    return Grammar.parse("\n".join(["lsys 1", f"steps {steps}", f"axiom {axiom}", *rules]))


def printed(grammar: Grammar, style: str = ".4g") -> list[str]:
    words = map(str, derivation(grammar, np.random.default_rng(0)))
    return [re.sub(r"(?<=[(,])[^(),]+", lambda m: format(float(m[0]), style), w) for w in words]


def inferred(*sequences: list[str], constants: str = "") -> Finding | None:
    return infer_parametric(corpus_of(sequences, constants), Watch())


@pytest.mark.parametrize("style", [".3f", ".4g", ".6g"])
@pytest.mark.parametrize(
    "original",
    [
        system("A(1)", "A(x) -> F(x)[+(30)A(x*0.7)]"),
        system("A(9)", "A(x) -> F(x)A(x/3)A(1-x)", "F(x) -> F(x*1.5+2)", steps=5),
        system("A(4,1)", "A(n,x) if n > 0 -> F(x)[+A(n-1,x*0.6)]A(n-1,n+x)"),
        system("A(3)", "A(n) if n > 0 -> A(n-1)BA(n-1)", "A(n) if n <= 0 ->"),
        system("F(1)", "F(x) if x <= 5 -> F(x*1.3)", steps=12),
        system(
            "A(7)",
            "A(n) if n > 3 -> FA(n-1)",
            "A(n) if n > 0 and n <= 3 -> [A(n-1)]G",
            "A(n) if n <= 0 -> K",
            steps=9,
        ),
    ],
    ids=["shrinking", "affine", "two-parameters", "erasing", "same-letters", "three-cases"],
)
def test_writes_the_rules_as_they_were_written(original: Grammar, style: str) -> None:
    finding = inferred(printed(original, style))
    assert finding is not None
    assert set(finding.grammar.rules) == set(original.rules)
    assert finding.surprise == 0


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(50, 95), st.integers(1, 9), st.integers(2, 4), st.permutations(range(3)))
def test_predicts_an_unseen_word(ratio: int, gain: int, count: int, order: list[int]) -> None:
    parts = ["F(x)", f"[+(25)A(n-1,x*{ratio / 100})]", f"A(n-1,x+{gain})"]
    rule = "A(n,x) if n > 0 -> " + "".join(parts[i] for i in order)
    words = printed(
        system(f"A({count},1.5)", rule, "A(n,x) -> A(3,x)", "F(x) -> F(x*1.1)", steps=8)
    )
    finding = inferred(words[:-1])
    assert finding is not None
    assert explains(finding.grammar, corpus_of([words]))


@pytest.mark.parametrize(
    ("axiom", "rule"),
    [
        ("A(1.5,1.1)", "A(x,y) -> F(x*y)A(x+0.7,y*1.3)"),
        ("A(1.5,1.1)", "A(x,y) -> F(x*3/y)A(x+0.7,y*1.3)"),
        ("A(1.5,1.1)", "A(x,y) -> F(x*y/(y+x))A(x+0.7,y*1.3)"),
        ("A(1.5,1.1,7.5)", "A(x,y,z) -> F(x*y+z)A(x+0.7,y*1.3,z*0.6)"),
        ("A(1.3)", "A(x) -> F(1/x)A(x/(x+2))"),
        ("A(1)", "A(n) -> F(n^2*2+n*3+1)G(n^3-n)A(n+1)"),
    ],
)
def test_finds_products_ratios_and_polynomials(axiom: str, rule: str) -> None:
    original = system(axiom, rule, steps=9)
    finding = inferred(printed(original, ".5g"))
    assert finding is not None
    assert (finding.grammar.rules, finding.undetermined) == (original.rules, [])


def test_a_curve_that_only_approximates_is_not_trusted() -> None:
    finding = inferred(printed(system("A(1)", "A(x) -> F(sqrt(x))A(x+1)", steps=9), ".3g"))
    assert finding is not None
    assert "A" in (*finding.undetermined, *finding.lawless)


def test_a_module_between_the_examples_of_two_rules_is_undetermined() -> None:
    rules = "A(x) if x >= 1 -> A(x-1)", "A(x) if x < 1 -> B"
    for axiom, undetermined in ("A(3)A(7.5)", []), ("A(3)A(6.5)", ["A"]):
        finding = inferred(printed(system(axiom, *rules)))
        assert finding is not None
        assert finding.undetermined == undetermined


def test_arguments_settle_what_letters_leave_open() -> None:
    for rules in (["A(x) -> C(x)F(x)", "B(x) -> D(x)"], ["A(x) -> C(x)", "B(x) -> F(x)D(x)"]):
        axioms = ["A(1.5)B(7.25)", "A(2)B(3.5)", "A(4.5)B(9)", "A(8)B(0.5)"]
        finding = inferred(*(printed(system(axiom, *rules, steps=1)) for axiom in axioms))
        assert finding is not None
        assert set(finding.grammar.rules) == set(system("A", *rules).rules)


def test_counts_arguments_that_follow_no_law() -> None:
    finding = inferred(printed(system("A", "A -> F(random(1,2))A", steps=9)))
    assert finding is not None
    assert (finding.lawless, finding.corrections, finding.surprise) == (["A"], 0, 8 * NUMBER_LENGTH)


def test_names_letters_seen_too_little() -> None:
    finding = inferred(["A(1)", "B(2)C"], constants="C")
    assert finding is not None
    assert finding.undetermined == ["A", "B"]


def test_finds_nothing_where_no_rules_give_the_letters() -> None:
    assert inferred(["A(1)", "B"], ["A(1)", "C"]) is None
    assert inferred(["A(1)", "A(2)"], constants="A") is None
    assert inferred(["A(1)"]) is None


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("A(x) -> F(x)A(x*0.7)", True),
        ("A(x) -> F(x)A(x-x*0.3)", True),
        ("A(x) -> F(x)A(x*0.71)", False),
        ("A(x) -> G(x)A(x*0.7)", False),
        ("A(x) -> A(x*0.7)", False),
        ("A(x) if x > 0.5 -> F(x)A(x*0.7)", False),
        ("A(x) -> F(x)A(x*random(0.7,0.7))", False),
    ],
)
def test_explains_within_the_rounding(rule: str, expected: bool) -> None:
    words = printed(system("A(1)", "A(x) -> F(x)A(x*0.7)", steps=8), ".3f")
    assert explains(system("A(1)", rule), corpus_of([words])) is expected


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(-1, 1, 0), (1, 2, 1), (0.082, 0.117, 0.1), (4.8, 6.3, 5), (0.24, 0.27, 0.25), (-13, -8, -10)],
)
def test_roundest(low: float, high: float, expected: float) -> None:
    assert roundest_between(low, high) == expected


@pytest.mark.parametrize("law", ["x+0.1", "x+1.1"])
def test_a_small_exact_change_is_not_taken_for_rounding(law: str) -> None:
    original = system("A(3)", f"A(x) -> A({law})")
    found = inferred(printed(original))
    assert found
    assert found.grammar.rules == original.rules


def test_a_number_that_creeps_is_not_said_to_stay() -> None:
    found = inferred(printed(system("A(3)", "A(x) -> A(x+0.07)"), ".1f"))
    assert found
    assert found.undetermined


def test_a_delay_that_has_run_its_cycle_is_determined() -> None:
    delay = system("A(0)", "A(n) if n > 0 -> A(n-1)", "A(n) if n <= 0 -> F[A(2)]A(0)")
    found = inferred(printed(delay))
    assert found
    assert (found.grammar.rules, found.undetermined) == (delay.rules, [])
