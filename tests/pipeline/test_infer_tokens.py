from pathlib import Path

import pytest

import lpipe
from lpipe.lsystem.grammar import Grammar
from lpipe.render.turtle import figure_of

ANABAENA = "symbols al ar bl br", "axiom ar", "ar -> al br", "al -> bl ar", "br -> ar", "bl -> al"
SHOOT = "symbols Apex", "axiom Apex", "Apex -> F[+Apex]Apex", "F -> FF"
SIZED = "symbols Bud Leaf", "axiom Bud(1e-07)", "Bud(x) -> Leaf(x) Bud(x*2)"


@pytest.mark.parametrize("lines", [ANABAENA, SHOOT, SIZED], ids=["anabaena", "shoot", "sized"])
def test_spaced_tokens_are_symbols_and_it_says_so(lines):
    original = Grammar.parse("\n".join(["lsys 2", "steps 6", *lines]))
    lpipe.draw(original, "spaced.txt")
    found = lpipe.infer("spaced.txt")
    again = Grammar.parse(str(found.grammar))
    assert (set(again.rules), again.symbols) == (set(original.rules), original.symbols)
    assert (found.verdict, found.as_json()["symbols"]) == ("good", list(original.symbols))
    assert " ".join(original.symbols) in found.warnings[0]
    assert lpipe.score(again, "spaced.txt") == 0


def test_spaces_that_only_group_letters_make_no_symbols():
    words = ["A"]
    for _ in range(8):
        words.append(" ".join({"A": "AB", "B": "A"}[a] for a in words[-1].replace(" ", "")))
    found = lpipe.infer(words)
    assert (found.grammar.symbols, found.warnings, len(found.grammar.rules)) == ((), (), 2)


def test_the_options_may_have_tokens():
    words = ["Leaf " * count + "Bud" for count in range(1, 9)]
    record = lpipe.infer(words, axiom="Bud", constants="Leaf", kind="d0l").as_json()
    assert (record["axiom"], record["iterations"]) == ("Bud", 8)
    assert [rule["successor"] for rule in record["rules"]] == ["Leaf Bud"]


def test_spaced_capitals_stay_letters_and_tokens_with_an_f_draw():
    words = ["FX"]
    for _ in range(6):
        words.append("".join({"X": "X + YF + ", "Y": " - FX - Y"}.get(a, a) for a in words[-1]))
    assert lpipe.infer(words).grammar.symbols == ()
    named = lpipe.infer([word.replace("FX", "Fl").replace("YF", "Fr") for word in words]).grammar
    assert named.symbols == ("Fl", "Fr")
    assert len(figure_of(named).segments) == 2**6


def test_a_percent_sign_in_the_words_cuts_nothing():
    words = ["% " + "leaf " * count + "bud" for count in range(6)]
    lpipe.draw(Grammar.parse(str(lpipe.infer(words).grammar)), "again.txt")
    assert Path("again.txt").read_text().splitlines() == words
    cutting = Grammar.parse("lsys 2\nsteps 2\naxiom A\nA -> FA%F")
    with pytest.raises(lpipe.Refusal, match="rules that cut"):
        lpipe.score(cutting, "again.txt")
