"""Figures whose steps are a few pixels long, or whose strokes merge."""

import io
from dataclasses import replace

import numpy as np
import pytest
from figures import encoded, gap, infer, koch, png, read, segments, sketch, system, weed
from PIL import Image, ImageDraw

from lpipe.core.budget import Budget
from lpipe.core.hints import Hints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.candidate import Problem
from lpipe.inference.drawing.infer import looks_dense
from lpipe.inference.drawing.patches import Patches
from lpipe.inference.drawing.self_similar.solver import solve_dense
from lpipe.inference.drawing.surveying.flood_fill import reached
from lpipe.inference.drawing.system import Lattice
from lpipe.lsystem.write import as_json
from lpipe.vision.io.decode import decode
from lpipe.vision.recognise import recognise

FINE = {"step": 2.5, "width": 1}
DENSE = {
    "snowflake": system("F--F--F", {"F": "F+F--F+F"}, 4, 60, **FINE),
    "solid dragon": system("F", {"F": "F+G", "G": "F-G"}, 12, 90, draw="FG", step=2, width=2),
    "arrowhead": system("F", {"F": "G-F-G", "G": "F+G+F"}, 6, 60, draw="FG", **FINE),
    "weed": system("F", {"F": "F[-F]F[++F]F"}, 4, 21, heading=70, **FINE),
    "twig": system("X", {"X": "F[+X][-X]F[-X]X", "F": "FF"}, 6, 31, **FINE),
}


def systems(picture, seconds=np.inf, **hints):
    problem = Problem(read(picture), Hints(**hints), np.random.default_rng(0))
    return [found.system for (found,) in solve_dense(problem, Budget(Watch(seconds)))]


def as_image(grammar):
    return Image.open(io.BytesIO(png(grammar))).convert("RGB")


def assert_draws(reading, true, shift=0):
    assert reading.rule_found
    assert len(segments(reading.grammar)) == len(segments(true))
    assert gap(segments(reading.grammar) - shift, segments(true)) < 0.8


@pytest.mark.parametrize("name", DENSE)
def test_a_dense_figure_is_recovered(name):
    true = DENSE[name]
    reading = infer(png(true))
    assert_draws(reading, true)
    assert reading.grammar.angle == true.angle
    assert reading.grammar.pen.width == pytest.approx(true.pen.width, abs=0.6)
    assert reading.word.count("F") == len(segments(true))


@pytest.mark.parametrize("angle", [-30, 0])
def test_a_lattice_whose_fit_has_run_away_reaches_nothing(angle):
    patches = Patches(np.zeros((9, 9), np.int32), 1, is_broken=False)
    assert reached(Lattice(4 + 4j, 1, angle), patches)[2] == 0


def test_thick_strokes_that_merge_are_read_from_a_jpeg():
    true = system("F", {"F": "F[+F]F[-F][F]"}, 4, 24, step=9, width=4)
    picture = encoded(as_image(true), "JPEG", quality=75)
    assert recognise(decode(picture)) == "drawing"
    reading = infer(picture)
    assert_draws(reading, true)
    assert as_json(reading.grammar)["rules"][0]["successor"] == "F[+F]F[-F][F]"


def test_a_mass_of_strokes_is_no_photograph():
    bush = system("F", {"F": "FF-[-F+F+F]+[+F-F-F]"}, 5, 22.5, step=3, width=1)
    assert recognise(decode(png(bush))) == "drawing"


def test_the_window_of_a_screenshot_is_left_out():
    true = DENSE["snowflake"]
    true = replace(true, page=replace(true.page, paper="#103030"))
    true = replace(true, pen=replace(true.pen, colour="#90f050"))
    window = Image.new("RGB", (600, 450), "#ececec")
    pen = ImageDraw.Draw(window)
    pen.rectangle((10, 40, 200, 400), "white", "grey")
    for row in range(15):
        pen.text((20, 50 + 22 * row), f"figure-{row}.lsys", "black")
    window.paste(as_image(true), (240, 60))
    assert_draws(infer(window), true, shift=240 + 60j)


def test_hints_are_kept():
    picture = png(DENSE["snowflake"])
    found = systems(picture, angle=60, steps=4, axiom="A++A++A")[0]
    assert (found.axiom, found.steps, found.lattice.angle) == ("A++A++A", 4, 60)
    assert not systems(picture, angle=90)
    assert not systems(picture, angle=200)


def test_only_figures_without_clear_lines_look_dense():
    assert all(looks_dense(read(png(DENSE[name]))) for name in ("snowflake", "solid dragon"))
    assert not any(looks_dense(read(png(grammar))) for grammar in (koch(), weed()))


def test_a_patch_that_many_rules_fill_is_given_none():
    corners = 200 + 200j + np.tile([170, 98], 6) * np.exp(1j * np.pi * np.arange(12) / 6)
    image = Image.new("L", (400, 400), 255)
    ImageDraw.Draw(image).polygon([(p.real, p.imag) for p in corners], 0)
    assert not systems(image)


def test_a_figure_of_the_same_outline_is_not_taken_for_the_curve():
    dragon = segments(DENSE["solid dragon"])[:, 0]
    rng = np.random.default_rng(0)
    hatching = dragon[::3, None] + [0, 4] * np.exp(2j * np.pi * rng.random((1366, 1)))
    page = DENSE["solid dragon"].page
    assert not systems(sketch(hatching, size=(int(page.width), int(page.height)), width=1))


def test_no_time_gives_no_rule():
    assert not systems(png(DENSE["weed"]), seconds=-1)
