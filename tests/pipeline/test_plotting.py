"""What a plotter or a cutter needs survives: layers, pens, hairlines, and lines cut at clips."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import lpipe
from lpipe.core.outlines import box, curves_of, is_line
from lpipe.core.path_data import read_path

INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"


def run(body):
    head = f"<svg xmlns='http://www.w3.org/2000/svg' xmlns:i='{INKSCAPE}' viewBox='0 0 200 200'>"
    Path("art.svg").write_text(f"{head}{body}</svg>")
    return lpipe.run("art.svg", kind="art")


def plotted(body):
    lpipe.draw(lpipe.Grammar.parse(str(run(body).grammar)), "plot.svg", flatten=True)
    return ElementTree.parse("plot.svg").getroot()


def row(y, paint="fill='none' stroke='black'"):
    return "".join(f"<path d='M{18 + 35 * k} {y}h24l-8 -28z' {paint}/>" for k in range(5))


def layer(label, body=""):
    return f"<g i:groupmode='layer' i:label='{label}'>{body}</g>"


def structure(group):
    paths = "." * sum(child.tag.endswith("path") for child in group)
    inner = "".join(structure(child) for child in group if child.tag.endswith("}g"))
    name = group.get(f"{{{INKSCAPE}}}label") or group.get("id", "")
    return f"{name}({paths}{inner})" if name else paths + inner


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (layer("a", row(50)) + layer("a", row(110)) + layer("!3"), "a(.....)a(.....)!3()"),
        (layer("a", layer("b", row(50)) + layer("c", row(110))), "a(b(.....)c(.....))"),
        (layer("a / b", row(50)) + layer("&lt;i&gt;", row(110)), "a / b(.....)<i>(.....)"),
        (
            f"<g id='pen1' stroke='red'>{row(50, '')}</g>"
            f"<g id='pen2' stroke='blue'>{row(110, '')}</g>",
            "pen1(.....)pen2(.....)",
        ),
    ],
)
def test_layers_keep_their_number_order_nesting_and_names(body, expected):
    assert structure(plotted(body)) == expected


def test_a_hairline_stays_one():
    style = "stroke:red;fill:none;vector-effect:non-scaling-stroke;-inkscape-stroke:hairline"
    paths = [one for one in plotted(row(50, f"style='{style}'")).iter() if one.get("d")]
    assert ["-inkscape-stroke:hairline" in one.get("style") for one in paths] == [True] * 5


def cut(body):
    clip = "<clipPath id='c'><path d='M50 50H150V150H50Z'/></clipPath>"
    root = plotted(f"{clip}<g clip-path='url(#c)'>{body}</g>")
    assert not any("clip" in one.tag or one.get("clip-path") for one in root.iter())
    return [curves_of(read_path(one.get("d"))) for one in root.iter() if one.get("d")]


def test_strokes_are_cut_at_a_clip():
    lines = cut("".join(f"<path d='M{x} 10V190' stroke='black'/>" for x in range(20, 200, 20)))
    assert np.array([box(one) for one in lines]) == pytest.approx(
        np.array([[x + 50j, x + 150j] for x in range(60, 150, 20)])
    )


def test_a_cut_stroke_keeps_its_curves_and_a_cut_fill_is_closed():
    fill, stroke = cut("<circle cx='150' cy='100' r='30' fill='red' stroke='black'/>")
    for curves in fill, stroke:
        assert box(curves) == pytest.approx((120 + 70j, 150 + 130j), abs=0.01)
    assert is_line(stroke).tolist() == [False, False]


def test_what_cannot_be_made_plain_is_named():
    with pytest.warns(UserWarning, match="a plotter may ignore them.* markup"):
        plotted(row(50) + "<text x='9' y='90'>Hello</text>")


@pytest.mark.parametrize(
    "copy",
    [
        "<circle cx='{x}' cy='100' r='20' fill='cyan' style='mix-blend-mode:multiply'/>",
        "<mask id='m{x}'><path d='M{x} 99h24l-8 -28z' fill='white'/></mask>"
        "<path d='M{x} 99h24l-8 -28z' fill='none' stroke='red' stroke-width='6'"
        " mask='url(#m{x})'/>",
    ],
)
def test_blended_and_masked_copies_make_a_run(copy):
    result = run("".join(copy.format(x=x) for x in range(25, 170, 35)))
    assert (result.verdict, result.fit, result.as_json()["repeats"]) == ("good", 1, [5])


def test_copies_that_one_mask_cuts_differently_are_no_copies():
    slope = "<path d='M0 80L200 120V200H0Z' fill='#fff'/>"
    mask = f"<mask id='m' maskUnits='userSpaceOnUse'>{slope}</mask>"
    discs = (f"<circle cx='{x}' cy='100' r='15' mask='url(#m)'/>" for x in range(25, 170, 35))
    result = run(mask + "".join(discs))
    assert (result.rule_found, result.fit) == (False, 1)
