"""What the user knows narrows the search, and what the picture leaves open is listed."""

import numpy as np
import pytest
from figures import gap, infer, koch, png, segments, system

import lpipe
from lpipe.core.hints import Hints
from lpipe.inference.drawing.forms import conformed
from lpipe.inference.drawing.prediction import rivals_of
from lpipe.inference.drawing.system import Lattice, PlacedSystem, Proposal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json

SHRINKING = """lsys 1
page 500 450 paper "#ffffff"
start 250 430 step 150
steps 5 grows
axiom A
A -> F[+(30)*(0.7)A][-(45)*(0.6)A]
"""


def candidate(axiom, rules, steps, angle, draw="F"):
    return PlacedSystem(axiom, rules, steps, draw, Lattice(5 + 7j, 10j, angle))


@pytest.mark.parametrize(
    "true",
    [
        system("F++F++F", {"F": "F-F++F-F"}, 3, 60),
        system("F--F--F", {"F": "F+F--F+F"}, 3, 60),
        system("A", {"A": "A[+A]A[-A]A"}, 3, 25.7, draw="A"),
        system("FX", {"X": "X+YF+", "Y": "-FX-Y"}, 6, 90),
        system("G", {"G": "FF[+G][-G]", "F": "FF"}, 4, 40, draw="FG"),
    ],
)
def test_the_answer_has_what_the_user_gave(true):
    given = as_json(true)
    reading = infer(png(true), angle=true.angle, steps=true.steps, axiom=given["axiom"])
    found = reading.grammar
    assert reading.rule_found
    assert (as_json(found)["axiom"], found.steps) == (given["axiom"], true.steps)
    assert found.angle == true.angle
    assert gap(segments(found), segments(true)) < 1.5


@pytest.mark.parametrize(("axiom", "steps"), [("X", 5), ("X", 4), ("F", 4), ("FX", 4)])
def test_a_shrinking_tree_is_written_with_the_users_axiom(axiom, steps):
    true = Grammar.parse(SHRINKING)
    found = infer(png(true), axiom=axiom, steps=steps).grammar
    assert (as_json(found)["axiom"], found.steps) == (axiom, steps)
    assert gap(segments(found.grown(1)), segments(true.grown(1))) < 1.5


def test_an_axiom_may_be_a_step_ahead():
    found = candidate("F", {"F": "F+F--F+F"}, 3, 60)
    ahead = conformed(found, Hints(axiom="+A+A--A+A"))
    assert (ahead.rules, ahead.steps, ahead.draw) == ({"A": "A+A--A+A"}, 2, "A")
    assert np.allclose(*(each.lattice.place(each.figure()) for each in (ahead, found)))


@pytest.mark.parametrize("hint", [{"angle": 45}, {"steps": 4}, {"axiom": "F+F"}, {"axiom": "XY"}])
def test_a_system_that_is_not_as_the_user_says_is_dropped(hint):
    assert conformed(candidate("F", {"F": "F+F--F+F"}, 3, 60), Hints(**hint)) is None


def test_hints_that_nothing_fits_are_named(tmp_path):
    (tmp_path / "in.png").write_bytes(png(koch()))
    result = lpipe.run(tmp_path / "in.png", angle=90, steps=9, time_limit=1)
    assert not result.rule_found
    assert any("--angle 90 --steps 9" in warning for warning in result.warnings)
    assert result.as_json()["alternatives"] == []


def test_an_alternative_must_fit_be_short_and_grow_otherwise():
    best = candidate("X", {"X": "F[+X][-X]", "F": "FF"}, 2, 30)
    reworded = candidate("X", {"X": "F[-X]+X", "F": "FF"}, 2, 30)
    other = candidate("X", {"X": "F[+F][-F]", "F": "FF"}, 2, 30)
    long = candidate("X", {"X": "F[+F][-F][+F][-F]", "F": "FF"}, 2, 30)
    assert rivals_of([Proposal(s, 0) for s in (best, reworded, other, other, long)]) == [other]
    assert rivals_of([Proposal(best, 0), Proposal(other, 0.05)]) == []


def test_the_same_rule_two_steps_at_a_time_is_no_alternative():
    levy, twice = candidate("F", {"F": "F-F+"}, 8, 90), candidate("F", {"F": "F-FF-F++"}, 4, 90)
    assert rivals_of([Proposal(levy, 0), Proposal(twice, 0)]) == []
    assert rivals_of([Proposal(twice, 0), Proposal(levy, 0)]) == []
