"""Trees whose branches are smaller copies of the whole, or of a few modules."""

import numpy as np
import pytest
from figures import gap, infer, png, read, segments, sketch, system, weed

from lpipe.core.hints import Hints
from lpipe.inference.drawing.candidate import Problem
from lpipe.inference.drawing.trees.modules import solve_modules
from lpipe.inference.drawing.trees.spelling import plain_system
from lpipe.inference.drawing.trees.tree_rule import BASE, Part, TreeRule
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json, spell
from lpipe.render.turtle import figure_of

PAGE = 'lsys 1\npage 520 520 paper "#ffffff"\npen width 1.5\n'


def grammar(start, steps, *lines):
    return Grammar.parse(f"{PAGE}start {start}\nsteps {steps} grows\n" + "\n".join(lines))


def fan_tree(fan, levels, heading=90):
    trunk = 150 * np.exp(-1j * np.radians(heading))
    parts = Part("line", BASE, 0, 1), *(Part("apex", 0, turn, ratio) for turn, ratio in fan)
    return np.concatenate(TreeRule(parts, 260 + 260j - 1.5 * trunk, trunk, levels=levels).lines())


@pytest.mark.parametrize(
    ("fan", "levels", "heading"),
    [
        ([(32, 0.7), (-41, 0.66)], 6, 90),
        ([(90, 0.65), (-90, 0.65)], 5, 200),
        ([(55, 0.45), (-40, 0.55), (0, 0.6)], 4, 90),
        ([(50, 0.5), (1, 0.6), (-60, 0.55)], 4, 30),
        ([(70, 0.4), (25, 0.55), (-20, 0.5), (-65, 0.45)], 3, 270),
    ],
)
def test_a_fan_is_recovered_and_draws_the_next_level(fan, levels, heading):
    reading = infer(sketch(fan_tree(fan, levels, heading), size=(520, 520), width=1.5))
    assert reading.rule_found
    grown = Grammar.parse(str(reading.grammar)).grown(1)
    assert gap(segments(grown), fan_tree(fan, levels + 1, heading)) < 1.5


TREES = {
    "twigs": (
        "260 500 step 55",
        3,
        "A",
        "A -> F[+F]F(1.5)[-F]F[+(35)*(0.65)A][-(50)*(0.6)A]",
    ),
    "leader": ("260 500 step 90", 4, "A", "A -> F[+(50)*(0.5)A]F[-(50)*(0.45)A]*(0.6)A"),
    "bent": ("300 500 step 80", 5, "A", "A -> F+(25)F[+(30)*(0.6)A][-(65)*(0.7)A]"),
    "mirrored": ("260 500 step 130", 5, "A", "A -> F[+(70)*(0.45)A]-(15)/(180)*(0.72)A"),
    "long trunk": ("260 510 step 110", 5, "F(1.4)A", "A -> F[+(35)*(0.62)A][-(35)*(0.62)A]"),
    "centred": ("260 260 step 130", 6, "A", "A -> [F+(90)*(0.68)A]|F+(90)*(0.68)A"),
}


@pytest.mark.parametrize("name", TREES)
def test_any_successor_with_smaller_apices_is_recovered(name):
    start, steps, axiom, rule = TREES[name]
    true = grammar(start, steps, f"axiom {axiom}", rule)
    reading = infer(png(true))
    assert (reading.explained_by, reading.doubts) == ("rule", ())
    assert gap(segments(Grammar.parse(str(reading.grammar)).grown(1)), segments(true.grown(1))) < 2


def test_equal_numbers_share_a_name_and_widths_taper():
    rule = "A(w) -> !(w)F[+(40)*(0.6)A(0.7*w)][-(40)*(0.6)A(0.7*w)]"
    reading = infer(png(grammar("260 500 step 200", 6, "axiom A(16)", rule)))
    assert reading.rule_found
    width = pytest.approx(16, abs=1)
    assert reading.grammar.values == {"turn": 40, "ratio": 0.6, "width": width, "taper": 0.7}


def test_colour_follows_the_depth():
    rule = "A(d) -> !(4)'(120-24*d,50+24*d,0)F[+(40)*(0.66)A(d+1)][-(30)*(0.66)A(d+1)]"
    true = grammar("260 500 step 170", 6, "axiom A(0)", rule)
    ours, theirs = (np.unique(figure_of(g).colours) for g in (infer(png(true)).grammar, true))
    assert len(ours) == len(theirs)
    assert np.abs(ours.view(np.uint8).astype(int) - theirs.view(np.uint8)).max() < 16


@pytest.mark.parametrize(("apex", "draw"), [("X", "F"), ("G", "FG")])
def test_a_tree_that_halves_needs_no_parameters(apex, draw):
    true = system(apex, {apex: f"F[+{apex}][-{apex}]", "F": "FF"}, 5, 35, draw=draw)
    assert as_json(infer(png(true)).grammar) == as_json(true)


@pytest.mark.parametrize("apex", [(0, 0.5), (30, 0), (30, 3)])
def test_a_tree_that_rounding_has_flattened_is_no_plain_system(apex):
    assert not plain_system(TreeRule((Part("line", BASE, 0, 1), Part("apex", 0, *apex)), 0, -5j))


MODULES = "F[+F]F[-F]F", "F[+F][-F]FF", "F[-F]F(1.5)"


def test_modules_that_follow_no_rule_are_listed_and_modelled():
    rules = [f"X -> *(0.7){word}[+X][-X] with {1 / 3}" for word in MODULES]
    true = grammar("260 510 step 85", 4, "angle 42", "axiom X", *rules)
    reading = infer(png(true))
    assert (reading.explained_by, reading.rule_found) == ("model", False)
    listed, model = (Grammar.parse(str(each)) for each in (reading.grammar, reading.model))
    assert gap(segments(listed), segments(true)) < 2
    assert len(segments(listed.grown(1))) > 1.5 * len(segments(listed))
    successors = {spell(rule.successor).replace(" ", "") for rule in model.rules}
    assert successors == {f"*(ratio){word}[+X][-X]" for word in MODULES}
    assert (model.values, model.angle, model.steps) == ({"ratio": 0.7}, 42, 4)


def test_a_plant_of_equal_steps_is_left_to_the_other_solvers():
    problem = Problem(read(png(weed(step=20))), Hints(), np.random.default_rng(0))
    assert not [c for candidates in solve_modules(problem, None) for c in candidates if c.is_final]


def test_a_symmetric_tree_has_no_mirror():
    true = grammar("260 500 step 170", 6, "axiom A", "A -> F[+(30)*(0.68)A][-(30)*(0.68)A]")
    assert "/" not in str(infer(png(true)).grammar)


@pytest.mark.parametrize(
    "lines",
    [fan_tree([(35, 0.65), (-35, 0.65)], 2), fan_tree([(35, 0.65), (-35, 0.65)], 6)[:-3]],
    ids=["seen once", "pruned"],
)
def test_a_tree_that_does_not_fix_its_rule_is_doubted(lines, monkeypatch):
    monkeypatch.setattr("lpipe.inference.drawing.lattice.solver.MOST_WORK", 1e8)
    assert infer(sketch(lines, size=(520, 520), width=1.5)).doubts


def test_a_tree_of_two_rules_that_halves_is_not_left_as_a_list():
    true = system("X", {"X": "F[--X]FY", "Y": "F[--X][+Y]", "F": "FF"}, 5, 33)
    assert infer(png(true)).explained_by == "rule"


def test_a_small_tree_that_slowly_shrinks_is_not_taken_for_one_on_a_lattice():
    parts = Part("line", BASE, 0, 1), Part("apex", 0, 30, 0.95), Part("apex", 0, -30, 0.95)
    lines = np.concatenate(TreeRule(parts, 100 + 130j, -20j, levels=4).lines())
    assert infer(sketch(lines, width=3)).grammar.values["ratio"] == pytest.approx(0.95, abs=0.02)
