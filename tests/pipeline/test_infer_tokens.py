import pytest

import lpipe
from lpipe.lsystem.grammar import Grammar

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
