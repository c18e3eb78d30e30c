"""How an answer is written down: its word, its rules and its numbers."""

import numpy as np
import pytest
from figures import gap, infer, png, read, svg, system, weed

from lpipe.inference.drawing.fitting import fitted_grammar
from lpipe.inference.drawing.forms import tidied
from lpipe.inference.drawing.sequence.frames import spell_frame
from lpipe.inference.drawing.successors import Item, spelled, tree_of
from lpipe.inference.drawing.system import Lattice, PlacedSystem


def candidate(axiom, rules, steps, angle, draw="F"):
    return PlacedSystem(axiom, rules, steps, draw, Lattice(0, 1, angle))


def read_back(word, angle):
    true = system(word, {}, 0, angle, step=20)
    drawing = read(png(true))
    return spell_frame(drawing, Lattice(drawing.ink.from_page(true.start.at), -20j, angle)).word


@pytest.mark.parametrize(
    ("word", "wanted"),
    [
        ("FFF", "FFF"),
        ("F+F--F", "F+F--F"),
        ("F[F][-F][+F]", "F[+F][-F]F"),
        ("F[FF]+F", "F[+F]FF"),
        ("F[-F]+F", "F[+F][-F]"),
        ("F[+F]", "F+F"),
        ("F[+F][+F]F", "F[+F]F"),
        ("F+-F", "FF"),
    ],
)
def test_a_tree_is_spelled_one_way(word, wanted):
    assert read_back(word, 30) == wanted


def test_a_closed_figure_is_spelled_with_each_step_once():
    word = "F+F+F+FF+F+F+F"
    ours, theirs = (candidate(w, {}, 0, 90).figure() for w in (read_back(word, 90), word))
    assert len(ours) == 7
    assert gap(ours, theirs) < 0.05


@pytest.mark.parametrize(
    ("trunk", "word"),
    [(None, "F[+X][-F]X"), ((0,), "F[+X][-F][X]"), ((0, -1), "F[+X][X]-F"), ((), "[F[+X][-F]X]")],
)
def test_only_the_trunk_stands_outside_brackets(trunk, word):
    tree = {Item(0, "F"): {Item(0, "X"): {}, Item(-1, "F"): {}, Item(1, "X"): {}}}
    assert spelled(tree, trunk and tuple(Item(turn, "F") for turn in trunk)) == word


def test_a_word_may_be_deeper_than_python_s_stack():
    assert spelled(tree_of([(Item(0, "F"),) * 2000])) == "F" * 2000


@pytest.mark.parametrize("step", [12, 30])
def test_the_word_of_a_plant_is_its_derived_word(step):
    word = "F"
    for _ in range(3):
        word = word.replace("F", "F[+F]F[-F]F")
    assert infer(png(weed(step=step))).word == word


@pytest.mark.parametrize(
    ("found", "tidy"),
    [
        (
            candidate("F", {"F": "F++F----F++F"}, 3, 30),
            candidate("F", {"F": "F+F--F+F"}, 3, 60),
        ),
        (
            candidate("F++F++F", {"F": "F++F--F"}, 2, 60),
            candidate("F+F+F", {"F": "F+F-F"}, 2, 120),
        ),
        (
            candidate("F", {"F": "G", "G": "F[+F]F"}, 6, 30, draw="FG"),
            candidate("F", {"F": "F[+F]F"}, 3, 30),
        ),
    ],
    ids=["half the angle", "past a right angle", "an idle letter"],
)
def test_tidying_shortens_a_system_and_keeps_its_figure(found, tidy):
    assert tidied(found) == tidy
    assert gap(tidy.figure(), found.figure()) < 0.05


@pytest.mark.parametrize(
    "found",
    [
        candidate("F", {"F": "F+F--F+F"}, 4, 60),
        candidate("F+F", {"F": "F++F--F"}, 2, 30),
        candidate("F", {"F": "F[++F]F"}, 2, 90),
        candidate("F", {"F": "FF"}, 5, 30),
        candidate("F", {"F": "F+G", "G": "F-G"}, 8, 90, draw="FG"),
    ],
)
def test_a_tidy_system_is_left_alone(found):
    assert tidied(found) == found


@pytest.mark.parametrize(
    ("picture", "successor", "angle", "step", "heading"),
    [
        (png, "F+F--F+F", 60, 12, 0),
        (svg, "F+F--F+F", 60, 12, 0),
        (png, "F[+F]F[-F]F", 25.7, 30, 90),
        (png, "F[+F]F[-F]F", 25.7, 12, 90),
        (svg, "F[+F]F[-F]F", 25.7, 12, 90),
        (png, "F[+F]F[-F]F", 26, 12, 90),
        (png, "F[+F]F[-F]F", 22.5, 19.5, 75),
        (svg, "F[+F]F[-F]F", 22.5, 19.5, 75),
    ],
)
def test_numbers_are_fitted_to_the_ink_and_rounded(picture, successor, angle, step, heading):
    true = system("F", {"F": successor}, 3, angle, step=step, heading=heading)
    drawing = read(picture(true))
    stride = 1.0005 * step * drawing.ink.scale * np.exp(-1j * np.radians(heading + 0.02))
    rough = Lattice(drawing.ink.from_page(true.start.at) + 0.3, stride, angle + 0.043)
    found = fitted_grammar(PlacedSystem("F", {"F": successor}, 3, "F", rough), drawing)
    assert (found.angle, found.start) == (angle, true.start)
