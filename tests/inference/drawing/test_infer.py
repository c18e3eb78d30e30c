"""Many grammars draw one picture. A right one also draws the step after it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from figures import gap, infer, koch, png, segments, sketch, svg, system, weed
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.paint import Pen
from lpipe.lsystem.parse import parse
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
    found = parse(str(reading.grammar))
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


def test_the_same_seed_gives_the_same_answer():
    picture = png(CLASSICS["bush"])
    first, second = infer(picture, seed=7), infer(picture, seed=7)
    assert (first.grammar, first.word) == (second.grammar, second.word)


branches = st.sampled_from(["[+F]", "[-F]", "[+F][-F]", "[+FF]", "[-F+F]", "[+F[-F]]"])
successors = st.builds("F{}F{}F".format, branches, branches | st.just(""))


@settings(derandomize=True, max_examples=5, deadline=None, database=None)
@given(successors, st.integers(22, 50), st.integers(0, 359))
def test_any_small_plant_is_recovered(successor, angle, heading):
    true = system("F", {"F": successor}, 3, angle, heading=heading, step=16)
    reading = infer(png(true))
    assert reading.rule_found
    assert_grows_alike(reading.grammar, true)
