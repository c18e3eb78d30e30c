"""Many grammars draw one picture. A right one also draws the step after it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from figures import gap, infer, koch, png, segments, sketch, svg, system, weed
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.paint import Pen
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json

CLASSICS = {
    "koch": koch(),
    "snowflake": system("F--F--F", {"F": "F+F--F+F"}, 3, 60),
    "quadratic koch": system("F", {"F": "F+F-F-F+F"}, 3, 90, heading=0),
    "island": system("F-F-F-F", {"F": "F-F+F+FF-F-F+F"}, 2, 90),
    "arrowhead": system("F", {"F": "G-F-G", "G": "F+G+F"}, 4, 60, draw="FG"),
    "dragon": system("F", {"F": "F+G", "G": "F-G"}, 7, 90, draw="FG"),
    "hilbert": system("X", {"X": "+YF-XFX-FY+", "Y": "-XF+YFY+FX-"}, 4, 90),
    "weed": weed(),
    "weed with a crown": system("F", {"F": "F[+F]F[-F][F]"}, 3, 20, step=24),
    "bush": system("F", {"F": "FF-[-F+F+F]+[+F-F-F]"}, 2, 22.5, step=24),
    "twig": system("X", {"X": "F[+X]F[-X]+X", "F": "FF"}, 4, 20),
    "tree": system("X", {"X": "F[+X][-X]FX", "F": "FF"}, 4, 25.7),
}


@cache
def classic(name):
    return infer(png(CLASSICS[name]))


def shape(grammar):
    """The figure with its place and size taken out: its box is centred, with a diagonal of 1."""
    lines = segments(grammar)
    low, high = (complex(pick(lines.real), pick(lines.imag)) for pick in (np.min, np.max))
    return (lines - (low + high) / 2) / abs(high - low)


def assert_grows_alike(found, true):
    assert gap(shape(found.grown(1)), shape(true.grown(1))) < 0.01


@pytest.mark.parametrize("name", CLASSICS)
def test_a_classic_is_recovered(name):
    true, reading = CLASSICS[name], classic(name)
    found = Grammar.parse(str(reading.grammar))
    assert reading.rule_found
    assert gap(segments(found), segments(true)) < 1.5
    assert_grows_alike(found, true)


@pytest.mark.parametrize("name", ["koch", "dragon", "bush"])
def test_a_classic_is_recovered_from_svg(name):
    reading = infer(svg(CLASSICS[name]))
    assert reading.comparison.fit == 1
    assert_grows_alike(reading.grammar, CLASSICS[name])


@pytest.mark.parametrize(("heading", "step"), [(37, 24), (200, 12)])
def test_a_plant_by_another_renderer_at_any_heading(heading, step):
    true = weed(heading=heading, step=step)
    found = infer(sketch(segments(true), size=(true.page.width, true.page.height))).grammar
    assert as_json(found) == as_json(true)
    assert found.start.heading == heading


@pytest.mark.parametrize("name", ["koch", "weed", "weed with a crown", "tree"])
def test_the_answer_is_written_as_the_book_has_it(name):
    true, found = CLASSICS[name], classic(name).grammar
    assert as_json(found) == as_json(true)
    assert found.angle == true.angle
    assert (found.start.step, found.start.heading) == (true.start.step, true.start.heading)


def test_a_plant_that_leans_to_one_side_has_its_one_rule():
    true = system("F", {"F": "F[+F]F[+F]F"}, 3, 22, heading=0, step=16)
    assert as_json(infer(png(true)).grammar) == as_json(true)


def test_the_grammar_keeps_the_page_and_the_pen():
    true = replace(weed(), pen=Pen("#2d7a31", 2, 0.8))
    found = infer(svg(true)).grammar
    assert (found.page, found.pen) == (true.page, true.pen)


HARDER = {
    "two drawing rules": system("F", {"F": "G[+G][-F]GF", "G": "G[-F]F"}, 3, 36, draw="FG"),
    "three rules that turn": system(
        "F", {"F": "FF[-GH][GH]", "G": "+FH", "H": "-FG"}, 4, 27.5, draw="FGH", step=14
    ),
    "four rules": system(
        "X", {"X": "F[+Y]F[-Z]X", "Y": "F[-X]Z", "Z": "F[+Z][-Y]", "F": "FF"}, 5, 28
    ),
    "a branch under another": system("X", {"X": "F[+FX][+Y]FX", "Y": "F[-X]FY", "F": "FF"}, 4, 30),
    "more ink than paper": system(
        "X", {"X": "+YF-XFX-FY+", "Y": "-XF+YFY+FX-"}, 5, 90, step=16, width=10
    ),
    "a curve that fills its page with steps of 3 pixels": system(
        "F", {"F": "F-G--G+F++FF+G-", "G": "+F-GG--G-F++F+G"}, 4, 60, draw="FG", step=3, width=1
    ),
    "faint tips": system("X", {"X": "F[+X]F[-X]+X", "F": "FF"}, 4, 20, step=8, width=1),
    "cantor": system("F", {"F": "FfF", "f": "fff"}, 3, 90),
    "a tree with gaps": system("F", {"F": "F[+F]f[-F]F", "f": "fff"}, 3, 30, step=20),
    "lakes": system("F+F+F+F", {"F": "FF[+f+F-F-F-F]FFF", "f": "fffff"}, 2, 90),
    "a closed curve that redraws itself": system("F+F+F+F", {"F": "FF+F-F+F+FF"}, 3, 90),
    "crowded twigs": system(
        "F", {"F": "F[+FF]G[+G]G", "G": "F[++G][+F]F"}, 4, 20, draw="FG", step=14, width=2
    ),
}


@pytest.mark.parametrize("name", HARDER)
def test_a_harder_system_is_recovered(name):
    reading = infer(png(HARDER[name]))
    assert reading.rule_found
    assert_grows_alike(reading.grammar, HARDER[name])


def test_short_steps_do_not_cut_the_corners_of_pentagons():
    true = system("F++F++F++F++F", {"F": "F++F++F|F-F++F"}, 3, 36, step=9)
    assert_grows_alike(infer(png(true), angle=36).grammar, true)


def test_dust_is_written_and_spelled_with_moves():
    reading = infer(png(HARDER["cantor"]))
    assert as_json(reading.grammar) == as_json(HARDER["cantor"])
    assert reading.word == "FfFfffFfFfffffffffFfFfffFfF"


def test_a_curve_that_repeats_without_growing_is_said_not_to_grow(monkeypatch):
    monkeypatch.setattr("lpipe.inference.drawing.lattice.solver.MOST_WORK", 1e8)
    loops = {"A": "F+FFFF-F-FFFF+F+FFFF-F", "B": "F-FFFF+F+FFFF-F-FFFF+F"}
    true = system("D-D", {**loops, "C": "BFA-BFA", "D": "CFC-CFC"}, 3, 90)
    reading = infer(svg(true))
    assert reading.rule_found
    assert len(str(reading.grammar)) < len(reading.word) / 2
    assert gap(segments(reading.grammar.grown(1)), segments(true)) < 1
    assert "more steps add nothing" in reading.grammar.notes[0]


def test_the_answer_is_the_same_on_any_number_of_cores():
    picture = png(HARDER["a branch under another"])
    first, second = infer(picture, jobs=1), infer(picture, jobs=5)
    assert (first.grammar, first.word) == (second.grammar, second.word)
    assert first.alternatives == second.alternatives


@st.composite
def successors(draw, stems, tips):
    """A stem that puts out one or two branches, and ends in a tip."""
    stem, tip = st.sampled_from(stems), st.sampled_from(tips)
    turns = draw(st.lists(st.sampled_from(["+", "-", "++", "--"]), min_size=1, max_size=2))
    nodes = [f"{draw(stem)}[{turn}{draw(stem | st.just(''))}{draw(tip)}]" for turn in turns]
    return "".join(nodes) + draw(tip)


plants = st.one_of(
    st.tuples(st.just("F"), st.fixed_dictionaries({"F": successors("F", "F")})),
    st.tuples(st.just("F"), st.fixed_dictionaries(dict.fromkeys("FG", successors("FG", "FG")))),
    st.tuples(st.just("X"), st.fixed_dictionaries({"X": successors("F", "X"), "F": st.just("FF")})),
)


@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(plants, st.integers(22, 42), st.integers(0, 359))
def test_any_small_plant_is_recovered_and_grows_alike(plant, angle, heading):
    axiom, rules = plant
    true = system(axiom, rules, 3 + (len(rules) > 1), angle, heading=heading, step=14, draw="FG")
    reading = infer(png(true))
    assert reading.rule_found
    assert_grows_alike(reading.grammar, true)
