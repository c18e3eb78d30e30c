"""The polygons, layers and pages of `lsys 2`."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lpipe.core.errors import Refusal
from lpipe.core.path_data import read_path
from lpipe.lsystem.edit import with_number
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.exports.obj import to_obj
from lpipe.render.svg import to_svg
from lpipe.render.turtle import figure_of

STORED = (Path(__file__).parents[1] / "lsystem" / "stored" / "v2.lsys").read_text()


def parsed(*lines, version=2):
    return Grammar.parse("\n".join([f"lsys {version}", "start 0 0 heading 0", *lines]))


def paths(axiom, *lines):
    grammar = parsed(*lines, f"axiom {axiom}")
    return [shape.path for shape in figure_of(grammar).shapes[len(grammar.shapes) :]]


@pytest.mark.parametrize(
    ("axiom", "expected"),
    [
        ("{.f(4).-f(3).}", ["M0 0L4 0L4 3"]),
        ("{.f(4).-f(3).;}", ["M0 0L4 0L4 3Z"]),
        ("{.f(4)..;f.f.}", ["M0 0L4 0ZM5 0L6 0"]),
        ("{.(0,0,1,2)*(2)f(2).(-1,1)}", ["M0 0C1 2 2 2 4 0"]),
        ("{.{f.f.}f.}", ["M1 0L2 0", "M0 0L3 0"]),
        ("{f(4)-F(3)}", ["M0 0L4 0L4 3Z"]),
        ("{f{f.f.}-f}{.f-f.}", ["M2 0L3 0", "M0 0L1 0L3 1Z", "M3 1L2 2"]),
        (".;{}{.}", ["", ""]),
    ],
)
def test_vertices_make_outlines(axiom, expected):
    assert paths(axiom) == expected


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(-50, 50)), min_size=2, unique=True))
def test_a_polygon_passes_through_its_vertices(points):
    (path,) = paths("{" + "".join(f"[f({x})-f({y}).]" for x, y in points) + ";}")
    (outline,) = read_path(path)
    assert outline.closed
    assert outline.curves[:, 0] == pytest.approx([complex(*point) for point in points], abs=1e-3)


def test_a_polygon_has_its_paint_or_the_pen_s():
    grammar = parsed('pen "#00f"', 'shape red fill "#f00"', "axiom {.f.-f.}{ red .f.-f.}")
    figure = figure_of(grammar)
    assert [figure.shapes[k].fill for k in figure.placements.shapes] == ["#0000ff", "#ff0000"]


@pytest.mark.parametrize(
    ("axiom", "cause"),
    [
        (".}", "symbol 2 of the word is a '}' without"),
        ("{ff}!(-1)", "symbol 5 of the word sets a negative width"),
        ("{.f.", "a '{' without"),
        ("red {.f.}", "'red' is in no polygon"),
        ("{.(1e300,0)f.}", "handle beyond"),
    ],
)
def test_a_slip_is_refused(axiom, cause):
    with pytest.raises(Refusal, match=cause):
        paths(axiom, 'shape red fill "#f00"')


def test_polygons_are_faces_in_space():
    grammar = parsed("axiom F^{f+f+f+f}")
    records = [line.split() for line in to_obj(derive(grammar, None), grammar).splitlines()]
    vertices = [[*map(float, rest)] for kind, *rest in records if kind == "v"]
    (face,) = ([vertices[int(n) - 1] for n in rest] for kind, *rest in records if kind == "f")
    assert face == [[1, 0, 0], [1, 0, 1], [1, 1, 1], [1, 1, 0]]
    with pytest.raises(Refusal, match="one outline with straight sides"):
        to_obj(derive(curved := parsed("axiom {.(1,1)f.+f.}"), None), curved)


def test_version_1_knows_none_of_it():
    grammar = parsed('shape layer path "M0 0h1"', "axiom }{.F.;}", version=1)
    assert len(figure_of(grammar).placements) == 0
    assert str(grammar).startswith("lsys 1\n")
    for line in "page (2) 3", 'layer "a"', 'shape a fill "#000"', 'shape a hairline path "M0 0h1"':
        with pytest.raises(Refusal, match="line 3"):
            parsed(line, "axiom F", version=1)


def test_the_stored_file_round_trips_and_its_page_follows_its_count():
    grammar = Grammar.parse(STORED)
    assert Grammar.parse(str(grammar)) == grammar
    pages = grammar.page, grammar.grown(2).page, with_number(grammar, "bays", 1).page
    assert [page.width for page in pages] == [140, 220, 60]
    with pytest.raises(Refusal, match="the page comes to -20 by 120"):
        grammar.grown(-4)


@pytest.mark.parametrize(
    "line", ["page (random(1,2)) 3", "page (0-n) 3", 'layer "a" within "a"', 'layer ""']
)
def test_a_senseless_page_or_layer_is_refused(line):
    with pytest.raises(Refusal, match="line 4"):
        parsed("let n = 1", line, "axiom F")


def test_layers_are_written_in_order_with_their_nesting():
    grammar = Grammar.parse(STORED)
    _, cut, pause = ElementTree.fromstring(to_svg(figure_of(grammar), grammar))
    wall, fine = cut
    assert [[*group.attrib.values()][-1] for group in (cut, fine, pause)] == [
        "Pen 2",
        "Pen 2",
        "pause",
    ]
    assert (wall.get("fill"), len(pause)) == ("#b5442e", 0)
    assert "-inkscape-stroke:hairline" in fine[0].get("style")
