"""Trees whose branches shrink by a ratio."""

import numpy as np
import pytest
from figures import gap, infer, png, read, segments, sketch, system, weed

from lpipe.inference.drawing.self_similar.fans import FanTree, find_fan_trees, plain_systems
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json

TAPERED = """lsys 1
page 500 500 paper "#ffffff"
start 250 480 step 200
steps 6 grows
axiom A(16)
A(w) -> !(w)F[+(40)*(0.6)A(0.7*w)][-(40)*(0.6)A(0.7*w)]
"""


def tree(fan, levels, heading=90):
    trunk = 150 * np.exp(-1j * np.radians(heading))
    fan = np.array([ratio * np.exp(-1j * np.radians(turn)) for turn, ratio in fan])
    return np.concatenate(FanTree(260 + 260j - 1.5 * trunk, trunk, fan, levels).branches())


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
    reading = infer(sketch(tree(fan, levels, heading), size=(520, 520), width=1.5))
    assert reading.rule_found
    grown = Grammar.parse(str(reading.grammar)).grown(1)
    assert gap(segments(grown), tree(fan, levels + 1, heading)) < 1.5


def test_equal_numbers_share_a_name_and_widths_taper():
    reading = infer(png(Grammar.parse(TAPERED)))
    assert reading.rule_found
    assert reading.grammar.values == {"turn": 40, "ratio": 0.6, "width": 16, "taper": 0.7}


@pytest.mark.parametrize(("apex", "draw"), [("X", "F"), ("G", "FG")])
def test_a_tree_that_halves_needs_no_parameters(apex, draw):
    true = system(apex, {apex: f"F[+{apex}][-{apex}]", "F": "FF"}, 5, 35, draw=draw)
    assert as_json(infer(png(true)).grammar) == as_json(true)


def test_a_plant_of_equal_steps_is_no_such_tree():
    assert not list(find_fan_trees(read(png(weed()))))


@pytest.mark.parametrize("fan", [[0, 0], [0.5, 0.5], [3j, -3j]])
def test_a_fan_that_rounding_has_flattened_is_no_system(fan):
    assert not [*plain_systems(FanTree(0, -5j, np.array(fan, complex), 3))]
