from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from figures import segments
from PIL import Image

import lpipe
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline.cli import main
from lpipe.render.sheet import shape_boxes
from lpipe.render.turtle import trace

ART = Grammar.parse("""lsys 1
page 400 200
start 100 100 heading 0
let dots = 12 grows
let radius = 60
let bars = 3 grows
let gap = 40
shape dot fill "#ff0000" path "M-5 -5L5 -5L5 5L-5 5Z"
shape bar path "M-2 -10L2 -10L2 10L-2 10Z"
axiom [A(0)][f(150) B(0)]
A(i) if i < dots -> [f(radius) dot ]-(360/dots) A(i+1)
B(i) if i < bars -> bar f(gap) B(i+1)
""")
GEM = """<svg xmlns="http://www.w3.org/2000/svg" width="900" height="900">
<linearGradient id="dot"><stop stop-color="#00f"/>
<stop offset="1" stop-color="#00e"/></linearGradient>
<path fill="url(#dot)" d="M300 500h200v100H300z"/></svg>"""


def boxes(grammar, name, seed=0):
    figure = trace(derive(grammar, np.random.default_rng(seed)), grammar)
    names = np.array([shape.name for shape in grammar.shapes])
    return shape_boxes(figure)[names[figure.placements.shapes] == name]


def places(grammar, name, seed=0):
    return boxes(grammar, name, seed).mean(axis=1)


def test_a_ring_with_a_new_count_closes_evenly():
    ring = places(lpipe.edit(ART, numbers={"dots": 15, "radius": 50}), "dot")
    assert ring == pytest.approx(100 + 100j + 50 * np.exp(2j * np.pi * np.arange(15) / 15))


def test_the_page_widens_for_a_longer_row_and_only_then():
    assert lpipe.edit(ART, numbers={"bars": 4}).page == ART.page
    longer = lpipe.edit(ART, numbers={"bars": 8})
    assert places(longer, "bar") == pytest.approx(250 + 100j + 40 * np.arange(8))
    assert longer.page.width > 532


def test_a_drawings_own_settings_can_be_set_and_its_angle_shaken():
    edited = lpipe.edit("weed.lsys", numbers={"steps": 1, "angle": 90, "step": 10})
    assert np.diff(segments(edited)).ravel() == pytest.approx([-10j, -10, -10j, 10, -10j])
    runs = np.diff(segments(lpipe.edit(edited, randomise={"angle": 5}))).ravel()
    assert 0 < abs(np.angle(runs[3], deg=True)) <= 5


@pytest.mark.parametrize("spread", [6, "10%"])
def test_a_randomised_number_strays_within_its_spread_by_the_seed(spread):
    shaken = lpipe.edit(ART, randomise={"radius": spread})
    radii = [abs(places(shaken, "dot", seed) - 100 - 100j) for seed in (1, 1, 2)]
    assert 3 < abs(radii[0] - 60).max() <= 6
    assert list(radii[0]) == list(radii[1]) != list(radii[2])


def test_a_randomised_count_varies():
    shaken = lpipe.edit(ART, randomise={"bars": 2})
    assert len({len(places(shaken, "bar", seed)) for seed in range(12)}) > 1


def test_a_picture_takes_a_shapes_place_and_size_with_its_own_paint():
    Path("gem.svg").write_text(GEM)
    edited = lpipe.edit(ART, replace={"dot": "gem.svg"})
    assert [shape.name for shape in edited.shapes] == ["bar", "gem1"]
    assert places(edited, "gem1") == pytest.approx(places(ART, "dot"))
    assert np.diff(boxes(edited, "gem1")[0]) == pytest.approx(10 + 5j)
    lpipe.draw(edited, "gems.png")
    with Image.open("gems.png") as picture:
        assert picture.getpixel((160, 100))[2] > 200


def test_a_picture_takes_a_whole_runs_place():
    Path("gem.svg").write_text(GEM)
    edited = lpipe.edit(ART, replace={"dots": "gem.svg"})
    assert places(edited, "gem1") == pytest.approx([100 + 100j])
    assert edited.values.keys() == {"bars", "gap"}


def test_another_rule_takes_a_shapes_place():
    dots = places(lpipe.edit(ART, replace={"bar": "dots"}), "dot")
    assert dots[12:].reshape(3, 12).mean(axis=1) == pytest.approx(places(ART, "bar"))


def test_a_run_in_place_of_its_own_member_nests_once():
    dots = places(lpipe.edit(ART, replace={"dot": "A"}), "dot")
    assert dots.reshape(12, 12).mean(axis=1) == pytest.approx(places(ART, "dot"))


def test_the_list_and_the_picture_name_each_run():
    Path("art.lsys").write_text(str(ART))
    printed = CliRunner().invoke(main, "edit art.lsys --list -o runs.svg").stdout
    assert "dots = 12    the count of run A\n" in printed
    picture = Path("runs.svg").read_text()
    assert ">bars = 3<" in picture
    assert "M248 90H332V110H248Z" in picture


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("--set petals=3", "no number called 'petals'"),
        ("--set dots=many", "not a number"),
        ("--set dots", "NAME=NUMBER"),
        ("--replace leaf=bar", "no shape, run or rule"),
        ("--replace dot=weed.png", "no vector shapes"),
        ("--replace dot=lost.svg", "cannot be read"),
        ("--set dots=3 -o art.lsys", "this is the input"),
        ("", "no change"),
    ],
)
def test_a_senseless_edit_is_refused(changes, cause):
    Path("art.lsys").write_text(str(ART))
    outcome = CliRunner().invoke(main, f"edit art.lsys {changes}", catch_exceptions=False)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
