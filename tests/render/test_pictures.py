import io
from xml.etree import ElementTree

import numpy as np
import pytest
import svgelements
from numpy.testing import assert_allclose
from PIL import Image

from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import trace

SQUARE = 'shape tile fill "#0000ff" path "M0 -5h10v10h-10z"'


def drawing(*lines):
    grammar = Grammar.parse("\n".join(["lsys 1", *lines]))
    return trace(derive(grammar, np.random.default_rng(0)), grammar), grammar


def svg(*lines, grown=False):
    return ElementTree.fromstring(to_svg(*drawing(*lines), grown=grown))


def pixels(*lines, grown=False):
    png = to_png(*drawing(*lines), grown=grown)
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"))


def test_the_page_keeps_its_unit():
    lines = 'page 25.4 50.8 unit mm paper "#102030"', "axiom"
    root = svg(*lines)
    assert (root.get("width"), root.get("viewBox")) == ("25.4mm", "0 0 25.4 50.8")
    assert pixels(*lines).shape == (192, 96, 4)
    assert (pixels(*lines) == (16, 32, 48, 255)).all()


def test_straight_steps_merge_but_a_step_back_does_not():
    root = svg("page 99 99", "start 10 50 step 2.5", "axiom FFF-FF|FfF")
    assert root.find(".//{*}path").get("d") == "m10 50 0-7.5 5 0-2.5 0m-2.5 0-2.5 0"


@pytest.mark.parametrize("step", [0.001, 7])
def test_a_long_path_reads_back_without_drift(step):
    lines = "page 900 900", f"start 450 450 step {step}", "steps 12", "axiom F"
    figure, grammar = drawing(*lines, "F -> F+(random(10, 170))F")
    paths = svgelements.SVG.parse(io.StringIO(to_svg(figure, grammar))).elements()
    parts = [part for path in paths if isinstance(path, svgelements.Path) for part in path]
    read = [(complex(p.start), complex(p.end)) for p in parts if isinstance(p, svgelements.Line)]
    assert_allclose(read, figure.segments, atol=step / 500, rtol=0)


def test_shapes_are_defined_once_and_painted_in_order():
    lines = "page 40 20", "pen width 4", "start 5 10 heading 0 step 10", SQUARE
    axiom = "axiom [FFF] tile f '(255,0,0) tile '(0,255,0) f(0.5) F(0.5)"
    root = svg(*lines, axiom)
    assert [len(root.findall(path)) for path in ("{*}defs/*", ".//{*}use")] == [1, 2]
    row = pixels(*lines, axiom)[10, [10, 16, 22, 30], :3]
    assert row.tolist() == [[0, 0, 255], [255, 0, 0], [0, 255, 0], [0, 0, 0]]


def test_lines_are_anti_aliased_on_a_clear_ground():
    column = pixels("page 9 9", "pen width 2", "start 0 4.5 heading 0", "axiom F(9)")[:, 4, 3]
    assert_allclose(column, [0, 0, 0, 128, 255, 128, 0, 0, 0], atol=2)


def test_a_translucent_pen_does_not_darken_where_lines_cross():
    lines = "page 20 20", "pen width 4 opacity 0.5", "start 10 20", "axiom F(10)[!(6)+F(9)]F(9)"
    assert pixels(*lines)[..., 3].max() == 128


@pytest.mark.parametrize("axiom", ["F(100)-F(50)", "*(10) tile", "+(30) F(90) tile"])
def test_a_grown_figure_gets_a_page_that_holds_it(axiom):
    ink = pixels("page 5 5", "pen width 6", SQUARE, f"axiom {axiom}", grown=True)[..., 3]
    rows, columns = np.nonzero(ink)
    gaps = rows.min(), columns.min(), len(ink) - 1 - rows.max(), ink.shape[1] - 1 - columns.max()
    assert all(2 <= gap <= 5 for gap in gaps)


def test_a_huge_figure_is_scaled_down_and_stays_visible():
    ink = pixels("axiom F(1e7)")[..., 3]
    assert len(ink) == 4096
    assert ink[2000].sum() > 230


@pytest.mark.parametrize("lines", ["page 1e6 1e6", "page 30 5\npen width 1e9"])
def test_what_cannot_be_rasterised_is_refused(lines):
    with pytest.raises(Refusal, match="past the limit"):
        pixels(lines, "axiom F")


@pytest.mark.parametrize(
    "lines",
    [
        ["axiom"],
        ["pen width 0", "axiom F(0)"],
        ["pen width 0", "axiom F(1e-300)"],
        ["page 1e-300 1e-300", "axiom"],
        ["start 1e300 0", "axiom"],
        ['shape dot path "M0 0a0 0 0 01 0 0z"', "axiom dot dot(0)"],
    ],
)
def test_a_figure_with_nothing_to_see_is_a_blank_picture(lines):
    assert svg(*lines).get("viewBox").startswith("0 0 ")
    assert pixels(*lines).shape[0] <= 2


def test_a_vast_page_is_reduced_for_a_glance():
    grammar = Grammar.parse("lsys 1\npage 40000 10000\naxiom F")
    figure = trace(derive(grammar, np.random.default_rng(0)), grammar)
    assert Image.open(io.BytesIO(to_png(figure, grammar, glance=True))).size == (4096, 1024)
