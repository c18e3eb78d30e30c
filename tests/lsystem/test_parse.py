from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.core.paint import Page, Pen, Shape
from lpipe.lsystem.expression import evaluate
from lpipe.lsystem.grammar import Grammar, Module, Number, Rule, Start, d0l

STORED = (Path(__file__).parent / "stored" / "v1.lsys").read_text(encoding="utf-8")


def test_stored_file_keeps_its_settings():
    grammar = Grammar.parse(STORED)
    assert grammar.page == Page(200, 160, "mm", "#fffff0")
    assert grammar.pen == Pen("#204010", 2, 0.8)
    assert grammar.start == Start(100 + 150j, 90, 10)
    assert (grammar.angle, grammar.draw, grammar.move) == (45, "FG", "f(")
    assert grammar.numbers == (Number("petals", 4, grows=True), Number("reach", 2))
    assert grammar.shapes == (Shape("leaf", "M0 0L5 4L20 0L4 -2Z", "#2d7a31", "#000000", 0.5, 0.9),)
    assert (grammar.iterations(), grammar.grown(1).iterations()) == (5, 7)
    assert [rule.probability for rule in grammar.rules] == [0.5, 0.5, None, None, None]
    assert len(grammar.notes) == 1


def test_everything_but_the_axiom_has_a_default():
    assert Grammar.parse("lsys 1\naxiom F") == Grammar((Module("F"),))


def test_text_as_people_save_it():
    text = "\ufefflsys 1 \r\n\r\n\tsteps\t2 grows\r\naxiom  F \r\n  # why\rF→F [ + F ]\t\r\n"
    assert Grammar.parse(text) == d0l("F", {"F": "F[+F]"}, 2)


def test_a_name_is_a_shape_only_when_set_off_and_may_be_declared_later():
    grammar = Grammar.parse('lsys 1\naxiom ab [ab] ab(2)\nab ->\nshape ab fill "#F80" path "M0 0"')
    assert [module.symbol for module in grammar.axiom] == ["ab", "[", "a", "b", "]", "ab"]
    assert grammar.rules == (Rule("ab", ()),)
    assert grammar.shapes[0].fill == "#ff8800"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3", 7),
        ("8 - 4 - 2", 2),
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2^-1*4", 2),
        ("-7 % 3", 2),
        ("(1 < 2) + (2 <= 2) + (1 != 1)", 2),
        ("not 1 == 2 and 0 or 3 >= 4", 0),
        ("1 or 1 and 0", 1),
        ("min(3, max(1, 2)) + abs(-1) + floor(1.9)", 4),
        ("sqrt(9) + log(exp(2)) + sin(30) + cos(60)", 6),
        (".5e1", 5),
    ],
)
def test_arithmetic(text, value):
    (argument,) = Grammar.parse(f"lsys 1\naxiom F({text})").axiom[0].arguments
    assert evaluate(argument, {}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1: expected 'lsys 1'"),
        ("axiom F", "line 1, column 1: expected 'lsys 1'"),
        ("lsys 3\nnew things", "line 1, column 6: format version 3 is newer"),
        ("lsys 1\nangle 3", "line 2, column 1: expected an 'axiom'"),
    ],
)
def test_refuses_a_wrong_outline(text, message):
    with pytest.raises(Refusal, match=message):
        Grammar.parse(text)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("angel 30", "line 3, column 1: unknown statement 'angel'"),
        ("axiom G", "line 3, column 1: expected one 'axiom', and line 2"),
        ("angle wide", "line 3, column 7: expected a number, found 'wide'"),
        ("angle 1e999", "line 3, column 7: expected a number"),
        ("angle 30 40", "line 3, column 10: expected the end of the line"),
        ("page 0 5", "line 3, column 6: expected a length above 0"),
        ("page 5 5 unit feet", "line 3, column 15: expected a unit (px, mm"),
        ("pen width 1 width 2", "line 3, column 13: expected 'opacity'"),
        ('pen "red"', "line 3, column 5: expected a colour"),
        ('shape s path "M0 0\\"/><b"', "line 3, column 14: expected SVG path data"),
        ('shape s path "M0 0L1"', "line 3, column 14: expected SVG path data"),
        ('shape s path "M0 0l1. 1"', "line 3, column 14: expected SVG path data"),
        ('shape s path "M5 30A5 1e12 5 0 1 1 1"', "line 3, column 14: expected SVG path data"),
        ('shape s fill "url(#a)" path "M0 0"', "line 3, column 14: expected a gradient"),
        ('shape s cap flat path "M0 0"', "line 3, column 13: expected 'butt'"),
        ('shape s opacity 1 markup "<g/>"', "line 3, column 9: expected only 'layer'"),
        ('shape s markup "<g>"', "line 3, column 16: expected well-formed"),
        ('shape s markup "</g><g>"', "line 3, column 16: expected well-formed"),
        ('shape s markup "<script/>"', "line 3, column 16: markup may not hold <script>"),
        ("defs \"<g onload='go'/>\"", "line 3, column 6: markup may not hold this 'onload'"),
        ("shape s markup \"<g id='s'/>\"", "line 3, column 16: expected markup without ids"),
        ('defs "' + "<g>" * 999 + "</g>" * 999 + '"', "line 3, column 6: the markup nests"),
        ('defs "<g id=\'s\'/>"\nshape s path "M0 0"', "line 4, column 7: expected a name"),
        ("shape leaf", "line 3, column 11: expected 'path'"),
        ('shape with path "M0 0"', "line 3, column 7: expected a name that is neither"),
        ("let n = 1\nlet n = 2", "line 4, column 5: expected a name that is not yet in use"),
        ("steps 1/2", "line 3, column 7: the steps come to 0.5"),
        ("steps 1/0", "line 3, column 7: the steps come to inf"),
        ("steps random(1, 2)", "line 3, column 7: expected steps that do not depend"),
        ("F = FF", "line 3, column 3: expected '->'"),
        ("FF -> F", "line 3, column 2: expected '->' after one symbol"),
        ("A -> B; B -> A", "line 3, column 11: expected a symbol"),
        ("A -> B # why", "line 3, column 8: expected a comment to have a line of its own"),
        ('A -> "BC"', "line 3, column 6: expected one character"),
        ('A -> "B', "line 3, column 6: expected a closing quote"),
        ("A(x) -> A(y)", "line 3, column 11: unknown name 'y'"),
        ("A(x) -> A(tan(x))", "line 3, column 11: unknown function 'tan'"),
        ("A(x) -> A(min(x))", "line 3, column 11: expected two arguments"),
        ("A(x) -> A(x", "line 3, column 12: expected ')'"),
        ("A(x,x) -> A", "line 3, column 5: expected a name that is not yet in use"),
        ("A(x) if 0 < x < 1 -> A", "line 3, column 15: expected 'and'"),
        ("A < B > C -> D", "line 3, column 3: context-sensitive"),
        ("B(x) > C(y) -> D", "line 3, column 6: context-sensitive"),
        ("A -> B\nA -> C", "line 4, column 1: this rule can never apply, as the one on line 3"),
        ("A(x) -> B\nA(y) if y -> C", "line 4, column 1: this rule can never apply"),
        ("A(x) if x -> B\nA(x) if x -> C", "line 4, column 1: this rule can never apply"),
        ("A -> B with 1\nA -> C", "line 4, column 1: this rule can never apply"),
        ("A -> with .5\nA -> C with .4", "line 3, column 1: the probabilities for 'A' sum to 0.9"),
        ("A -> B with 2", "line 3, column 13: expected a probability"),
    ],
)
def test_errors_give_line_and_column(lines, message):
    with pytest.raises(Refusal) as refusal:
        Grammar.parse(f"lsys 1\naxiom F\n{lines}")
    assert str(refusal.value).startswith(message)


@pytest.mark.parametrize(
    "nest",
    [
        lambda n: "(" * n + "x" + ")" * n,
        lambda n: "abs(" * n + "x" + ")" * n,
        lambda n: "-" * n + "x",
        lambda n: "x^" * n + "x",
        lambda n: "x+" * n + "x",
    ],
)
def test_nesting_works_up_to_its_limit(nest):
    grammar = Grammar.parse(f"lsys 1\nlet x = 1\naxiom F({nest(198)})")
    assert Grammar.parse(str(grammar)) == grammar
    assert np.isfinite(evaluate(grammar.axiom[0].arguments[0], grammar.values))
    with pytest.raises(Refusal, match="limit"):
        Grammar.parse(f"lsys 1\nlet x = 1\naxiom F({nest(5000)})")


@st.composite
def damaged(draw):
    start = draw(st.integers(0, len(STORED)))
    patch = st.text(max_size=4) | st.text('()",-> \n#\\09e.', max_size=4)
    return STORED[:start] + draw(patch) + STORED[start + draw(st.integers(0, 6)) :]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(damaged() | st.text() | st.text().map("lsys 1\naxiom ".__add__))
def test_any_text_is_a_grammar_or_a_refusal(text):
    try:
        grammar = Grammar.parse(text)
    except Refusal as refusal:
        assert str(refusal).startswith("line ")
    else:
        assert Grammar.parse(str(grammar)).rules == grammar.rules
