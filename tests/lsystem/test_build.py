import pytest

from lpipe.lsystem.build import Symbolic, apply, branch, module, rule, turn
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import spell


def test_a_built_rule_is_the_one_that_its_text_gives():
    size = Symbolic("s")
    side = branch(turn(apply("max", -size, 2 - size)), module("A", (size + 1) / 2))
    built = rule(module("A", size), module("F", 3 * size**2), side, when=(size > 1) & (size < 9))
    text = "A(s) if s > 1 and s < 9 -> F(3*s^2) [+(max(-s,2-s)) A((s+1)/2)]"
    assert Grammar.parse(f"lsys 1\naxiom A(2)\n{text}").rules == (built,)


@pytest.mark.parametrize(
    ("degrees", "text"), [(30, "+(30)"), (-2.5, "-(2.5)"), (0, ""), ("spread", "+(spread)")]
)
def test_a_turn_is_written_with_its_sign(degrees, text):
    assert spell(turn(degrees)) == text
