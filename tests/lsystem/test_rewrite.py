import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.lsystem import rewrite, word
from lpipe.lsystem.expression import Call, evaluate
from lpipe.lsystem.grammar import Grammar, Module, Rule, d0l
from lpipe.lsystem.rewrite import derivation, derive
from lpipe.lsystem.write import as_json


def grammar_of(*lines):
    return Grammar.parse("\n".join(["lsys 1", *lines]))


def words(grammar, seed=0):
    return [str(word) for word in derivation(grammar, np.random.default_rng(seed))]


def test_algae():
    assert words(d0l("A", {"A": "AB", "B": "A"}, 4)) == ["A", "AB", "ABA", "ABAAB", "ABAABABA"]


def test_every_step_has_a_word_even_an_empty_one():
    assert words(d0l("A", {"A": ""}, 2)) == ["A", "", ""]
    assert words(d0l("", {}, 1)) == ["", ""]


def test_without_steps_it_stops_when_no_rule_applies():
    grammar = grammar_of("let k = 2 grows", "axiom A(k)", "A(n) if n > 0 -> +(360/k)A(n-1)")
    assert words(grammar) == ["A(2)", "+(180)A(1)", "+(180)+(180)A(0)"]
    assert words(grammar.grown(1))[-1] == "+(120)+(120)+(120)A(0)"


def test_growing_below_no_steps_is_refused():
    assert words(d0l("A", {"A": "AA"}, 2).grown(-2)) == ["A"]
    with pytest.raises(Refusal, match="steps come to -1"):
        d0l("A", {"A": "AA"}, 2).grown(-3)


def test_the_arrays_of_a_word():
    word = derive(grammar_of("axiom A(1.5,2)BA(3)"), np.random.default_rng(0))
    assert [word.alphabet[code] for code in word.codes] == [("A", 2), ("B", 0), ("A", 1)]
    assert (word.arguments.tolist(), word.offsets.tolist()) == ([1.5, 2, 3], [0, 2, 2, 3])


def test_shapes_are_set_off_in_a_word():
    grammar = grammar_of('shape leaf path "M0 0"', "axiom leaf leaf F leaf")
    assert words(grammar) == ["leaf leaf F leaf"]


def test_choices_follow_the_probabilities_and_the_seed():
    rules = "A -> x with 0.1", "A -> w with 0", "A -> y with 0.6", "A -> z with 0.3"
    grammar = grammar_of("axiom " + "A" * 10_000, *rules)
    last = words(grammar)[-1]
    assert [last.count(c) / 10_000 for c in "wxyz"] == pytest.approx([0, 0.1, 0.6, 0.3], abs=0.015)
    assert last == words(grammar)[-1] != words(grammar, seed=1)[-1]


def test_chance_decides_only_among_rules_that_apply():
    rules = "A(n) if n > 1 -> a", "A(n) if n -> b with .5", "A(n) if n -> c with .5", "A(n) -> d"
    last = words(grammar_of("axiom " + "A(2)A(1)A(0)" * 50, *rules))[-1]
    assert [set(last[i::3]) for i in range(3)] == [{"a"}, {"b", "c"}, {"d"}]


def test_random_is_drawn_anew_for_every_module():
    grammar = grammar_of("axiom " + "A" * 1000, "A -> F(random(2, 4))")
    values = derive(grammar, np.random.default_rng(0)).arguments
    assert len(set(values)) == 1000
    assert (values.min(), values.mean(), values.max()) == pytest.approx((2, 3, 4), abs=0.05)


def test_an_argument_with_no_value_is_refused_only_if_it_is_reached():
    assert words(grammar_of("axiom A", "B -> F(1/0)")) == ["A"]
    with pytest.raises(Refusal, match="'G' is not a finite number"):
        words(grammar_of("axiom A(0)", "A(x) -> F(1,2)G(1/x)"))


def test_a_thousand_rules():
    letters = [chr(0x4E00 + i) for i in range(1002)]
    rules = {letters[i]: letters[i + 1] * 2 for i in range(1000)}
    assert words(d0l(letters[0] + letters[999], rules, 3))[-1] == letters[3] * 8 + letters[1000] * 2


def test_a_word_past_the_limit_is_refused_before_it_is_made():
    with pytest.raises(Refusal, match="1,000,000,000 symbols in a word is past the limit"):
        derive(d0l("F", {"F": "F" * 1000}, 60), np.random.default_rng(0))


def test_steps_are_limited(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 5)
    assert words(grammar_of("axiom A(5)", "A(n) if n -> A(n-1)"))[-1] == "A(0)"
    for grammar in grammar_of("axiom A", "A -> A"), d0l("A", {}, 6):
        with pytest.raises(Refusal, match="6 steps is past the limit"):
            words(grammar)


def test_slow_endless_growth_is_limited(monkeypatch):
    monkeypatch.setattr(rewrite, "WORK", rewrite.WORK // 100)
    with pytest.raises(Refusal, match="limit on total work"):
        derive(grammar_of("axiom A", "A -> FA"), np.random.default_rng(0))


def naive_step(modules, rules):
    for module in modules:
        for rule in rules:
            scope = dict(zip(rule.parameters, module.arguments, strict=False))
            if (rule.predecessor, len(rule.parameters)) == (
                module.symbol,
                len(module.arguments),
            ) and (rule.condition is None or evaluate(rule.condition, scope)):
                for made in rule.successor:
                    values = (float(evaluate(argument, scope)) for argument in made.arguments)
                    yield Module(made.symbol, tuple(values))
                break
        else:
            yield module


def modules_over(parameters):
    atoms = st.sampled_from([0.0, 1.0, 2.5, *parameters])
    calls = st.builds(Call, st.sampled_from("+-*"), st.tuples(atoms, atoms))
    arguments = st.lists(atoms | calls, max_size=2).map(tuple)
    return st.lists(st.builds(Module, st.sampled_from("AB"), arguments), max_size=4).map(tuple)


def rules_over(parameters):
    conditions = st.sampled_from([None, *(Call(">", (name, 1.0)) for name in parameters)])
    successors = modules_over(parameters)
    return st.builds(Rule, st.sampled_from("AB"), successors, st.just(parameters), conditions)


@settings(derandomize=True, max_examples=120, deadline=None)
@given(
    modules_over(()).filter(bool),
    st.lists(st.one_of(*map(rules_over, [(), ("x",), ("x", "y")])), min_size=3, max_size=8),
    st.sampled_from([3, word.PIECE]),
)
def test_agrees_with_a_naive_rewriter(axiom, rules, piece):
    modules = tuple(naive_step([Module("S")], [Rule("S", axiom)]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(word, "PIECE", piece)
        for derived in words(Grammar(axiom, tuple(rules), 3)):
            assert derived == as_json(Grammar(modules))["axiom"]
            modules = tuple(naive_step(modules, rules))


@pytest.mark.parametrize("steps", ["", "steps 70"])
def test_setting_settled_modules_aside_changes_nothing(steps):
    rules = (
        "A(n) if n > 0 -> F(n) [ A(n-1) ] B(n,50)",
        "B(m,n) if n > 0 -> X B(m,n-1) +(m,n)",
        "X ->",
    )
    grammar = grammar_of(steps, "axiom A(9) C A(70) C", *rules)
    *_, last = derivation(grammar, np.random.default_rng(0))
    assert str(derive(grammar, np.random.default_rng(0))) == str(last)


def test_a_long_run_takes_work_in_proportion_to_its_length(monkeypatch):
    monkeypatch.setattr(rewrite, "WORK", 130_000_000)
    grammar = grammar_of("axiom A(500)", f"A(n) if n > 0 -> {'F(1)' * 100} A(n-1)")
    assert len(derive(grammar, np.random.default_rng(0))) == 50_001
