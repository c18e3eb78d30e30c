import io
from xml.etree import ElementTree

import numpy as np
import pytest
import resvg_py
from PIL import Image

import lpipe
from lpipe.core.errors import Refusal
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.render.png import font_families, to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import trace

PAGE = "page 100 60", "start 15 30 heading 0"
TILE = 'shape tile fill "#0000ff" path "M-4 -4h8v8h-8z"'
LAYERED = [f'shape {name} layer "{name.title()}" path "M-4 -4h8v8h-8z"' for name in ("cut", "ink")]
LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"


def drawing(*lines):
    grammar = Grammar.parse("\n".join(["lsys 1", *PAGE, *lines]))
    return trace(derive(grammar, np.random.default_rng(0)), grammar), grammar


def svg(*lines, **options):
    return ElementTree.fromstring(to_svg(*drawing(*lines), **options))


def structure(element):
    """Groups as parentheses after any layer's name, and anything else as a dot."""
    if not element.tag.endswith(("}g", "}svg")):
        return "" if element.tag.endswith("defs") else "."
    return f"{element.get(LABEL, '')}({''.join(map(structure, element))})"


def pixels(text):
    png = bytes(resvg_py.svg_to_bytes(text, skip_system_fonts=True))
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"), int)


def test_brackets_round_several_copies_are_groups():
    axiom = "axiom [[[ tile [ tile ] ]] tile [ tile [ tile tile ] ] [f]]"
    assert structure(svg(TILE, axiom)) == "((..).(.(..)))"


def test_groups_nest_no_deeper_than_parsers_allow():
    text = structure(svg(TILE, "axiom A(400)", "A(n) if n > 0 -> tile [ A(n-1) ]"))
    assert (text.count("."), text.count("(")) == (400, 33)


@pytest.mark.parametrize(
    ("axiom", "expected"),
    [
        ("[ cut ink cut ] f(20) [ cut ink ]", "(Cut(.)Ink(.)Cut(..)Ink(.))"),
        ("[ cut cut ink ] f(20) [ cut ink ]", "(Cut((..).)Ink(..))"),
        ("[ cut F cut ] cut", "(Cut(.)(.)Cut(..))"),
    ],
)
def test_a_layer_is_gathered_unless_that_would_show(axiom, expected):
    assert structure(svg(*LAYERED, f"axiom {axiom}")) == expected


@pytest.mark.parametrize(("option", "widths"), [("", [2, 6]), ("rigid_stroke", [2, 2])])
def test_a_stroke_scales_unless_it_is_rigid(option, widths):
    shape = f'shape bar stroke "#000" width 2 {option} path "M0 -5v10"'
    row = pixels(to_svg(*drawing(shape, "axiom bar f(50) bar(3)")))[30, :, 3] / 255
    assert [row[:50].sum(), row[50:].sum()] == widths


def test_flattened_paths_look_the_same():
    figure = drawing(
        'shape leaf stroke "#f00" dashes 2,1 evenodd path "M0 0Q5 9 12 0A9 4 0 0 0 0 0z"',
        'shape bar fill none stroke "#080" width 2 rigid_stroke cap round path "M0 0h9"',
        "axiom leaf F(20) +(40) *(2) '(0,0,255) leaf -(60) f(9) /(180) leaf f(9) bar",
    )
    flat = to_svg(*figure, flatten=True)
    assert not any(word in flat for word in ("<use", "transform", "<defs"))
    assert np.abs(pixels(flat) - pixels(to_svg(*figure)))[..., 3].mean() < 0.2


def test_flattened_paper_shows_but_is_no_shape(tmp_path):
    grammar = Grammar.parse(f'lsys 1\npage 20 20 paper "#ff0000"\n{TILE}\naxiom tile')
    lpipe.draw(grammar, tmp_path / "flat.svg", flatten=True)
    text = (tmp_path / "flat.svg").read_text()
    assert structure(ElementTree.fromstring(text)) == "(.)"
    assert pixels(text)[15, 15].tolist() == [255, 0, 0, 255]
    with pytest.raises(Refusal, match="only an SVG"):
        lpipe.draw(grammar, tmp_path / "flat.png", flatten=True)


def test_markup_does_not_take_the_pen():
    lines = 'pen "#f00" width 9', "shape dot markup \"<circle r='5'/>\"", "axiom F(5) f(40) dot"
    assert pixels(to_svg(*drawing(*lines)))[30, [60, 67]].tolist() == [[0, 0, 0, 255], [0] * 4]


def test_a_grown_page_moves_only_the_edges_that_are_crossed():
    assert svg(TILE, "axiom tile", grown=True).get("viewBox") == "0 0 100 60"
    assert svg(TILE, "axiom tile f(192) tile", grown=True).get("viewBox") == "0 0 217 60"


def test_a_png_shows_text():
    text = "<text x='9' y='30'>Ink</text>"
    if not font_families():
        pytest.skip("this system has no fonts")
    png = to_png(*drawing(f'shape words markup "{text}"', "axiom words"))
    assert Image.open(io.BytesIO(png)).getbbox()
