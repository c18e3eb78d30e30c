"""Curves of many rules, generators with moves, tilings, and pictures that are cut off or poor."""

import io

import numpy as np
import pytest
from figures import encoded, infer, koch, png, segments, system, weed
from PIL import Image

from lpipe.inference.drawing.branching.trunks import TrunkFamily
from lpipe.inference.drawing.forms import tidied
from lpipe.inference.drawing.prediction import are_similar, doubts_of
from lpipe.inference.drawing.system import Lattice, PlacedSystem
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.write import as_json
from lpipe.vision.drawing.noise import denoised
from lpipe.vision.io.decode import decode
from lpipe.vision.recognise import recognise


def grows_as(reading, true, angle=None):
    found = Grammar.parse(str(reading.grammar))
    ours, theirs = (segments(each.grown(1)) / true.start.step for each in (found, true))
    return are_similar(ours, theirs, angle or true.angle / 2)


def codes(reading):
    return [doubt.code for doubt in reading.doubts]


FIGURES = {
    "a letter that joins the others": system(
        "A", {"A": "B+P-A-P+B", "B": "A-P+B+P-A"}, 4, 60, step=9, draw="ABP"
    ),
    "four letters": system(
        "A", {"A": "A+B-", "B": "-C+A", "C": "+D-C", "D": "D-B+"}, 8, 60, step=9, draw="ABCD"
    ),
    "runs that lengthen": system(
        "A", {"A": "A+R-A-R+A", "R": "RDD", "D": "DD"}, 4, 60, step=9, draw="ARD"
    ),
    "moves that turn": system("F", {"F": "F+f-F[-F]", "f": "f+f-f"}, 4, 90, step=9),
    "spread from a centre": system("[F]++[F]++[F]", {"F": "F[+F]-F+f", "f": "f-f+f"}, 3, 60),
    "two steps of a long rule": system(
        "F+F+F+F", {"F": "F-FF+FF+F+F-F-FF+F+F-F-FF-FF+F"}, 2, 90, step=7
    ),
    "a sharp turn at a fine angle": system("F", {"F": "F-F+++F--F"}, 4, 45, step=14),
}


@pytest.mark.parametrize("name", FIGURES)
def test_the_next_step_is_right(name):
    reading = infer(png(FIGURES[name]))
    assert reading.explained_by == "rule"
    assert grows_as(reading, FIGURES[name])


def test_a_tiling_that_spreads_by_rings_gains_one(monkeypatch):
    monkeypatch.setattr("lpipe.inference.drawing.lattice.solver.MOST_WORK", 0)
    rules = {"A": "M[fB]+f-A", "B": "MfB", "M": "[F+F][+F-F]"}
    true = system("[A]+" * 7, rules, 5, 360 / 7, step=45)
    reading = infer(png(true))
    assert (reading.explained_by, codes(reading)) == ("rule", ["unfixed"])
    assert grows_as(reading, true)


def test_equal_figures_in_steps_of_two_sizes_are_no_rivals():
    rules = {"X": "F[+X]FX", "G": "F[+G]FG", "F": "FF"}
    lattice = Lattice(0, -0.001 - 28j, 45.003)
    fine, coarse = (PlacedSystem(a, rules, n, "FG", lattice) for a, n in [("X", 6), ("G", 5)])
    assert are_similar(fine.oriented_figure(), coarse.oriented_figure(), 45)


@pytest.mark.parametrize(
    ("found", "tidy"),
    [
        (("F", {"F": "F+F|"}, 6), ("F", {"F": "F+F--F+F"}, 3)),
        (("Y", {"X": "F+YF", "Y": "F+XF"}, 3), ("X", {"X": "F+XF"}, 3)),
        (("F+F--F+F", {"F": "+F+F--F+F-"}, 2), ("F", {"F": "+F+F--F+F-"}, 3)),
    ],
)
def test_a_system_is_written_in_its_shortest_form_and_stays_in_place(found, tidy):
    before = PlacedSystem(*found, "F", Lattice(5j, 3, 60))
    after = tidied(before)
    assert (after.axiom, after.rules, after.steps) == tidy
    assert after.lattice.place(after.figure()) == pytest.approx(
        before.lattice.place(before.figure())
    )


def cropped(grammar, left, top):
    image = Image.open(io.BytesIO(png(grammar)))
    return image.crop((round(left * image.width), round(top * image.height), *image.size))


@pytest.mark.parametrize(
    "true",
    [weed(step=20), koch(step=20), system("F", {"F": "G-F-G", "G": "F+G+F"}, 5, 60, draw="FG")],
    ids=["weed", "koch", "arrowhead"],
)
def test_what_the_page_cuts_off_is_unknown_and_not_empty(true):
    reading = infer(cropped(true, 0.17, 0.2))
    assert (reading.rule_found, codes(reading)) == (True, ["cropped"])
    assert grows_as(reading, true)


def test_strong_noise_is_no_photograph_and_hides_no_rule():
    grey = np.asarray(Image.open(io.BytesIO(png(weed(width=2, step=20)))).convert("L"))
    noisy = np.random.default_rng(0).normal(25 + 0.8 * grey, 32).clip(0, 255).astype(np.uint8)
    data = encoded(Image.fromarray(noisy))
    assert recognise(decode(data)) == "drawing"
    assert as_json(infer(data).grammar) == as_json(weed())


def placed(axiom, rules, steps, angle=90):
    return PlacedSystem(axiom, rules, steps, "FG", Lattice(0j, 10 + 0j, angle))


@pytest.mark.parametrize(
    ("found", "is_fixed"),
    [
        (placed("F", {"F": "F+F--F+F"}, 2, 60), True),
        (placed("F", {"F": "G-F-G", "G": "F+G+F"}, 3, 60), True),
        (placed("F", {"F": "G-F-G", "G": "F+G+F"}, 2, 60), False),
        (placed("F", {"F": "F+F-F-F-F+F+F+F-F"}, 3), False),
    ],
    ids=["one letter", "two letters", "one of them rewritten once", "an even grid"],
)
def test_a_rule_is_doubted_unless_its_picture_fixes_it(found, is_fixed):
    assert [doubt.code for doubt in doubts_of(found)] == ([] if is_fixed else ["unfixed"])


def test_a_clean_figure_that_fills_its_page_is_not_taken_for_noise():
    peano = system("F", {"F": "F+F-F-F-F+F+F+F-F"}, 4, 90, step=5, heading=45, width=1)
    pixels = decode(png(peano)).pixels[20:-20, 20:-20]
    assert denoised(pixels) is pixels


def test_a_rule_that_is_longer_than_its_figure_is_not_fixed():
    arc = PlacedSystem("X", {"X": "+XF-"}, 4, "F", Lattice(0, 100, 60))
    assert [doubt.code for doubt in doubts_of(arc)] == ["unfixed"]


def test_a_paused_search_gives_its_best_when_the_budget_ends(monkeypatch):
    def spend_all(problem, budget):
        budget.limit = 0
        yield []

    monkeypatch.setattr("lpipe.inference.drawing.infer.solve_recursive", spend_all)
    assert infer(png(FIGURES["two steps of a long rule"])).rule_found


def test_trunks_are_chosen_once_whatever_their_letters_are_called():
    family = TrunkFamily(dict.fromkeys("FGH", ("F", "G", "H")))
    chosen = [tuple(rows[:, 0, 1]) for batch in family.choices() for rows in batch]
    renamed = [tuple((0, 2, 1)[trunk] for trunk in (f, h, g)) for f, g, h in chosen]
    assert len(chosen) == 15
    assert len({*chosen, *renamed}) == 27
