"""L-Py's models, and the interpretation rules that they share with cpfg's."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.lsystem.textbook.reader import read
from lpipe.render.exports.lpy import to_lpy
from lpipe.render.turtle import figure_of

MODEL = '''"""A tree."""
from math import *
depth, ratio = 3, 2 ** -1
unused = [1, 2]
def shorter(x): return x * ratio
module Apex(order), Stem
Axiom: _(0.1) Apex(0)  # the seed
derivation length: depth + 1
production:
Apex(n):
    if 0 <= n < depth:
        if n % 2: produce Stem(shorter(n)) Apex(n+1)
    elif n == depth:
        produce (Stem(cos(pi * n))
                 ;(2)@O(1))
    else:
        produce *
Apex(n) --> Stem(1) + Apex(n+1)
interpretation:
Stem(l) --> F(l)
endlsystem
###### INITIALISATION ######
def __initialiseContext__(context): pass
'''


def word(text, grow=0):
    return str(derive(read(text, is_lpy=True).grammar.grown(grow), np.random.default_rng(0)))


def test_a_model_chooses_its_words_as_python_would():
    assert word(MODEL).replace(" ", "") == "!(0.2)Stem(1)+Stem(0.5)Stem(1)+Stem(-1)"
    grammar, remarks, widths_in_steps = read(MODEL)
    assert (grammar.angle, grammar.draw, widths_in_steps) == (60, ("F", "Stem"), True)
    assert remarks == ["colour maps, solids and surfaces are left out: ; @O"]


def test_decomposition_applies_to_the_axiom_and_after_each_step():
    text = (
        "Axiom: A(2)\nderivation length: 0\nproduction:\nB --> A(1)C\n"
        "decomposition:\nmaximum depth: 5\nA(n):\n  if n > 0: produce F A(n-1)\n  produce B"
    )
    assert [word(text, grow) for grow in range(3)] == ["FFB", "FFFBC", "FFFFBCC"]
    assert word(text.replace("depth: 5", "depth: 1")) == "FA(1)"


def test_what_is_merged_or_left_out_is_said():
    tapers, merged = sorted(read("Axiom: !(1)_(2)F(1,2)\nproduction:\n_(r) --> *", is_lpy=True)[1])[
        ::2
    ]
    assert "do not taper" in tapers
    assert merged.endswith("share their rules: ! _")


def test_chance_and_contexts_work_beside_an_interpretation():
    grammar, remarks, _ = read(
        "Lsystem: 1\nderivation length: 1\nAxiom: AA\nA --> AB : 0.5\nA --> BA : 0.5\n"
        "A < A --> C\nhomomorphism\nA --> FF\nendlsystem"
    )
    assert Grammar.parse(str(grammar)) == grammar
    assert {str(derive(grammar, np.random.default_rng(n))) for n in range(9)} == {"FFBC", "BFFC"}
    assert remarks == ["the rules for A that have a context are tried first"]


def test_a_radius_that_rules_rewrite_stays_half_the_width():
    assert word("Axiom: _(1)F\nderivation length: 2\nproduction:\n_(r) --> _(r+3)") == "!(14)F"


@pytest.mark.parametrize(
    ("interpretation", "drawn", "one_step_on"),
    [
        ("B --> [+F]", "A(2)[+F][+F]", "A(3)[+F][+F][+F]"),
        ("A(n) --> F(n)-", "F(2)-BB", "F(3)-BBB"),
        ("A(n):\n  if n > 2: produce B\nB --> F", "A(2)FF", "BFFF"),
        ("maximum depth: 2\nA(n) --> F A(n-1)", "FFA(0)BB", "FFA(1)BBB"),
    ],
)
def test_interpretation_applies_to_the_last_word_only(interpretation, drawn, one_step_on):
    text = "Axiom: A(0)\nderivation length: 2\nproduction:\nA(n) --> A(n+1)B\ninterpretation:\n"
    assert [word(text + interpretation, grow) for grow in (0, 1)] == [drawn, one_step_on]


@pytest.mark.parametrize(
    "statements",
    [
        "angle 25.7\nstart 0 0 step 9\nsteps 3\naxiom X\nX -> F[+X]&[-X]/FX\nF -> FF",
        "draw A B\nangle 60\nstart 0 0 heading 0\nsteps 3\naxiom A\nA -> B-A-B\nB -> A+B+A",
        "let k = 4\naxiom A(k)\nA(n) if n > 0 -> !(n)'(9,n*99,0)F(sin(n*20))[+(n)A(n-1)]A(n-2)",
        "angle 20\nignore + F\nsteps 4\naxiom B[+A]FA\nB < A -> FB\nB > A -> F$A%F",
        "steps 3\naxiom F+F\nF -> F*(0.9)-F\n+ -> -\n- -> +",
    ],
)
def test_an_export_reads_back_with_the_same_figure(statements):
    grammar = Grammar.parse(f"lsys 2\n{statements}")
    back = read(to_lpy(grammar)).grammar
    before = figure_of(grammar)
    after = figure_of(replace(back, start=replace(back.start, step=grammar.start.step)))
    assert after.segments == pytest.approx(before.segments)
    assert after.widths * grammar.start.step == pytest.approx(before.widths)
    assert after.colours.tolist() == before.colours.tolist()


def test_an_export_keeps_its_chances():
    rules = "A -> B with 0.2\nA -> C with 0.3\nA -> D with 0.5"
    drawn = word(to_lpy(Grammar.parse(f"lsys 1\nsteps 1\naxiom {'A' * 2000}\n{rules}")))
    assert [drawn.count(s) / 2000 for s in "BCD"] == pytest.approx([0.2, 0.3, 0.5], abs=0.03)


@pytest.mark.parametrize(
    ("preamble", "rule", "message"),
    [
        ("", "A:\n  for i in range(3):\n    nproduce F", "line 5: 'for i in range.3.:' is Python"),
        ("", "A --> F(len(x))", "line 4: 'len.x.' is Python"),
        ("", "A:\n  if (: produce F", "line 5: not Python"),
        ("", "A --> MoveTo(1,2,3)", "line 4: 'MoveTo' is neither"),
        ("", "group 1:\nA --> F", "line 4: 'group 1' is no rule"),
        ("t = 0; t += 1", "A --> F(t)", "line 4: Python changes 't'"),
        ("f = lambda x: x + x", "A --> F(f(random()))", "one random number twice"),
        ("f = lambda x: f(x)", "A --> F(f(1))", "calls itself"),
    ],
)
def test_what_needs_python_is_refused(preamble, rule, message):
    with pytest.raises(Refusal, match=message):
        read(f"{preamble}\nAxiom: A\nproduction:\n{rule}\n", is_lpy=True)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_model_is_refused_or_can_be_written_back(data):
    at, lost = data.draw(st.integers(0, len(MODEL))), data.draw(st.integers(0, 9))
    scrap = data.draw(st.text("\n :()[]<>-=,#'\"xF1\0", max_size=4))
    grammar = None
    with contextlib.suppress(Refusal):
        grammar = read(MODEL[:at] + scrap + MODEL[at + lost :], is_lpy=True).grammar
    assert grammar is None or Grammar.parse(str(grammar)) == grammar
