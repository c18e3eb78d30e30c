import numpy as np
import pytest

from lpipe.core.errors import Refusal
from lpipe.core.paint import Shape
from lpipe.vision.io.svg.read import read_painting

DOT = '<circle cx="20" cy="20" r="5"/>'
ROOT = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:i="http://www.inkscape.org/namespaces/inkscape"'
    ' xmlns:x="http://www.w3.org/1999/xlink" width="100" height="50">'
)


def read(body):
    return read_painting(f"{ROOT}{body}</svg>".encode())


def looks(body):
    return [mark.look for mark in read(body).marks]


def test_settings_without_effect_do_not_set_looks_apart():
    styles = "opacity:.5", "fill-opacity:50%;stroke:red;stroke-width:0;stroke-linecap:round"
    assert {*looks("".join(f'<g style="{s}">{DOT}</g>' for s in styles))} == {
        Shape("", opacity=0.5)
    }


def test_a_fill_closes_its_outline_and_a_stroke_does_not():
    marks = read('<path d="M0 0h9v9"/><path d="M0 0h9v9" stroke="red"/>').marks
    outlines = [mark.outlines[0] for mark in marks]
    assert [(len(one.curves), one.closed) for one in outlines] == [(3, True), (2, False)]


def test_copies_with_gradients_of_their_own_share_one():
    painting = read(
        "".join(
            f'<linearGradient id="g{x}" gradientUnits="userSpaceOnUse" x1="{x}" x2="{x + size}">'
            f'<stop/></linearGradient><path d="M{x} 0h{size}v{size}z" fill="url(#g{x})"/>'
            for x, size in [(3, 7), (41, 30)]
        )
    )
    assert len({mark.look for mark in painting.marks}) == len(painting.defs.splitlines()) == 1


def test_layers_are_named_and_hidden_ones_left_out():
    layer = '<g i:groupmode="layer" i:label="{}" style="display:{}">{}</g>'.format
    body = layer("Cut", "inline", DOT + layer("Fine", "inline", DOT)) + layer("Notes", "none", DOT)
    assert [look.layer for look in looks(body + DOT)] == ["Cut", "Cut / Fine", ""]


def test_a_clip_turns_into_markup_only_what_it_cuts():
    clip = '<clipPath id="c"><rect width="50" height="40"/></clipPath>'
    whole, cut = read(f'{clip}<g clip-path="url(#c)">{DOT}<circle cx="50" r="5"/></g>').marks
    assert (len(whole.outlines), len(cut.outlines), len(cut.parts)) == (1, 0, 1)


def test_a_solid_background_is_the_paper_unless_it_is_all_there_is():
    background = '<rect width="100%" height="100%" fill="#123"/>'
    assert (read(background + DOT).page.paper, read(background).page.paper) == ("#112233", None)


def test_styles_that_only_browsers_know():
    sheet = "<style>:root{--ink:#123456} circle{fill:var(--ink);stroke:var(--none,red)}</style>"
    style = "transform:scale(2) translate(1px,2px);vector-effect:non-scaling-stroke"
    (mark,) = read(f'{sheet}<circle r="1" style="{style}"/>').marks
    assert mark.look == Shape("", fill="#123456", stroke="#ff0000", width=1)
    assert np.mean(mark.outlines[0].curves) == pytest.approx(2 + 4j)


def test_the_font_shorthand_is_carried():
    (look,) = looks("<text style=\"font: bold 10px 'DejaVu Sans'\">a</text>")
    assert "font-size='10px'" in look.markup
    assert "font-weight='bold'" in look.markup


@pytest.mark.parametrize(
    ("body", "loss"),
    [
        ("<script>outside()</script>", "scripts"),
        ('<text onclick="outside()">a</text>', "scripts"),
        ('<image width="9" height="9" x:href="outside.png"/>', "files"),
        ('<use href="outside.svg#a"/>', "files"),
        ('<a href="outside.html"><text>a</text></a>', "hyperlinks"),
        ('<text fill="url(outside.svg#a)">a</text>', "fill"),
        ('<text style="filter:URL(outside.svg)">a</text>', "filter"),
        (r'<text mask="u\72l(outside.svg)">a</text>', "mask"),
        ('<style>@import "outside.css";</style>', "@import"),
        ('<text>a<set attributeName="href" to="outside"/></text>', "animation"),
        ("<foreignObject>outside</foreignObject>", "HTML"),
        ("<flowRoot>outside</flowRoot>", "flowed text"),
    ],
)
def test_what_is_dropped_is_named(body, loss):
    painting = read(body + DOT)
    assert "outside" not in repr(painting)
    assert any(loss in warning for warning in painting.warnings)


def test_references_in_a_ring_come_to_an_end():
    painting = read(
        '<linearGradient id="g" href="#g"/><mask id="k"><g mask="url(#k)"/></mask>'
        '<clipPath id="c"><circle r="9" clip-path="url(#c)"/></clipPath>'
        '<marker id="m" overflow="visible"><path d="M0 0h1v1" marker-end="url(#m)"/></marker>'
        f'<g fill="url(#g)" mask="url(#k)" clip-path="url(#c)">{DOT}</g>'
        '<path d="M9 9h9" marker-end="url(#m)"/>'
    )
    assert len(painting.marks) == 2
    assert len(painting.defs.splitlines()) == 3


def test_markers_bisect_every_corner_of_a_closed_path():
    marker = '<marker id="m" orient="auto" overflow="visible"><path d="M0 0h1v1"/></marker>'
    marks = read(f'{marker}<path d="M9 9h9v9H9z" fill="none" style="marker:url(#m)"/>').marks
    sides = [np.diff(mark.outlines[0].curves[0, ::3])[0] for mark in marks]
    assert np.angle(sides, deg=True) == pytest.approx([-45, 45, 135, -135, -45])


def test_markers_count_as_copies():
    path = f'<path marker-mid="url(#m)" d="M0 0{"h1" * 5000}"/>'
    with pytest.raises(Refusal, match="copies is past the limit"):
        read(f'<marker id="m">{"<g/>" * 500}</marker>{path}')


def test_the_deepest_nesting_is_read():
    (mark,) = read('<g filter="blur(1px)">' + "<svg>" * 197 + DOT + "</svg>" * 197 + "</g>").marks
    assert len(mark.parts) == 1
