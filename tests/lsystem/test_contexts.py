import numpy as np
import pytest

from lpipe.core.errors import Refusal
from lpipe.lsystem import rewrite, word
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derivation, derive


def derived(axiom, *lines, steps=1):
    grammar = Grammar.parse("\n".join(["lsys 2", f"steps {steps}", f"axiom {axiom}", *lines]))
    return str(derive(grammar, np.random.default_rng(0)))


@pytest.mark.parametrize(
    ("axiom", "head", "applies"),
    [
        ("ABC[DE][SG[HI[JK]L]MNO]", "BC < S > G[H]M", True),  # the book's example
        ("ABC[DE][SG[HI[JK]L]MNO]", "E < S", False),
        ("ABC[DE][SG[HI[JK]L]MNO]", "S > GM", True),
        ("ABC[DE][SG[HI[JK]L]MNO]", "S > GH", False),
        ("ABC[DE][SG[HI[JK]L]MNO]", "S > G[HI[J]L]M", True),
        ("A[S]B", "S > B", False),
        ("S[A][B]C", "S > [A][B]C", True),
        ("S[A][B]C", "S > [B]", False),
        ("S[A][B]C", "S > [][B]", True),
        ("S[+A]B", "S > [A]B", True),
        ("A+[+[+S]]", "A < S", True),
        ("SA", "A < S", False),
        ("AS", "S > A", False),
        ("A(1)S", "A < S", False),
        ("AS", "Z < S", False),
        ("A]S", "A < S", False),
        ("S[A", "S > [A]", False),
        ("<S>", '"<" < S > ">"', True),
    ],
)
def test_contexts_are_the_books(axiom, head, applies):
    assert derived(axiom, "ignore +", f"{head} -> X") == axiom.replace("S", "SX"[applies])


def test_ignored_brackets_make_a_plain_row():
    assert derived("A[B]S", "ignore [ ]", "B < S -> X") == "A[B]X"


def test_a_context_takes_precedence():
    assert derived("BAAC", "A -> X", "B < A -> Y", "A > C -> Z", "B < A > A -> W") == "BYZC"


def test_contexts_have_parameters():
    rule = "A(x) < B(y) > [C(z)] D(w) if x+y+z > 10 -> E((x+y)/2, z*w)"
    assert derived("A(4)B(5)[C(6)]D(2)A(1)B(2)[C(3)]D(1)", rule).count("E(4.5,12)[") == 1


def test_chance_is_shared_among_the_rules_with_a_context():
    rules = "A -> X with .5", "A -> Y with .5", "B < A -> P with .2", "B < A -> Q with .8"
    result = derived("BAA" * 1000, *rules)
    assert set(result[1::3]) == set("PQ")
    assert set(result[2::3]) == set("XY")
    assert result.count("P") == pytest.approx(200, abs=40)


def test_a_signal_travels_along_a_long_word_and_across_its_pieces(monkeypatch):
    for module in (word, rewrite):
        monkeypatch.setattr(module, "PIECE", 7)
    rules = "b(n) < a -> b(n+1)", "b(n) -> a"
    assert derived("b(0)" + "a" * 600, *rules, steps=9) == "a" * 9 + "b(9)" + "a" * 591


def test_hogeweg_and_hespers_plant():
    rules = "0 < 0 > 1 -> 1[+F1F1]\n1 < 0 > 1 -> 1F1\n1 < 1 > 0 -> 0\n1 < 1 > 1 -> 0"
    grammar = Grammar.parse(f"lsys 2\nignore +-F\nsteps 6\naxiom F1F1F1\n{rules}\n+ -> -\n- -> +")
    assert [*map(str, derivation(grammar, np.random.default_rng(0)))][3:] == [
        "F1F0F0F1",
        "F1F0F1[+F1F1]F1",
        "F1F1F1F1[-F0F1]F1",
        "F1F0F0F0[+F1F1F1]F1",
    ]


@pytest.mark.parametrize(
    ("axiom", "lines", "result"),
    [
        ("a[b%[cd]e[%f]]g[h[%i]j]k", [], "a[b]g[h[]j]k"),
        ("F(1)[F(2)AF(3)]F(4)AF(5)", ["A -> %"], "F(1)[F(2)]F(4)"),
        ("a%b", ["% -> c%"], "ac%b"),
        ("a%b", ["draw %"], "a%b"),
    ],
)
def test_the_cut_symbol(axiom, lines, result):
    assert derived(axiom, *lines) == result


def test_symbols_of_several_letters():
    lines = "symbols Fl Fr Flo", "Fl -> Fl+Fr", "Fl < Fr -> Flo"
    assert derived("FlFrF lFlo", *lines) == "Fl + Fr Flo Fl Flo"


def test_numbers_follow_those_that_define_them():
    grammar = Grammar.parse("lsys 2\nlet n = 4 grows\nlet a = 360/n\nlet b = -a\naxiom F(b)")
    assert grammar.grown(2).values == {"n": 6, "a": 60, "b": -60}
    with pytest.raises(Refusal, match="'a' comes to inf"):
        grammar.grown(-4)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("A[B] < C -> D", "line 3, column 1: a left context is a path"),
        ("A > B] -> D", "line 3, column 1: expected a ']' for each"),
        ("ignore +\n+ < A -> D", r"line 4, column 1: '\+' is ignored"),
        ("A(x) < B(x) -> D", "line 3, column 10: expected a name that is not yet in use"),
        ("A(x) : x < 1 -> D", "line 3, column 6: expected '->' after one symbol"),
        ("A" * 50 + " < B -> D", "line 3, column 1: the contexts are past the limit of 50"),
        ("A > -> D", "line 3, column 5: expected a symbol"),
        ("A < B -> C\nA < B -> D", "line 4, column 1: this rule can never apply"),
        ("A < B -> C with .5\nB -> D with .5", "line 3, column 1: the probabilities"),
        ("Fl -> F", "line 3, column 2: .*'symbols Fl'"),
        ("symbols angle", "line 3, column 9: expected a name of several letters"),
        ("let a = b\nlet b = 1", "line 3, column 9: unknown name 'b'"),
        ("let a = 1+1 grows", "line 3, column 9: expected a formula of earlier numbers"),
        ("let a = 1/0", "line 3, column 9: 'a' comes to inf"),
        ("tropism 0 -1 0", "line 3, column 15: expected 'susceptibility'"),
    ],
)
def test_errors(lines, message):
    with pytest.raises(Refusal, match=message):
        Grammar.parse(f"lsys 2\naxiom F\n{lines}")


@pytest.mark.parametrize(
    "line", ["A < B -> C", "ignore +", "symbols Fl", "Fl -> F", "let a = 1/2", "tropism 0 1 0"]
)
def test_version_1_says_what_needs_version_2(line):
    with pytest.raises(Refusal, match=r"line 3, .*'lsys 2'"):
        Grammar.parse(f"lsys 1\naxiom F\n{line}")
