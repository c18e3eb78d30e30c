"""What a plotter or a cutter needs survives: layers, pens, hairlines, and lines cut at clips."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import lpipe
from lpipe.core.outlines import box, curves_of, is_line
from lpipe.core.path_data import read_path

HAIRLINE = "stroke:red;fill:none;vector-effect:non-scaling-stroke;-inkscape-stroke:hairline"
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
        (
            f"<g id='a' i:groupmode='layer'>{row(50)}</g>" + layer("b", "<use href='#a' y='60'/>"),
            "a(.....)b(.....)",
        ),
        ("<g id='a' i:groupmode='layer' display='none'/>" + layer("b", row(50)), "a()b(.....)"),
    ],
)
def test_layers_keep_their_number_order_nesting_and_names(body, expected):
    assert structure(plotted(body)) == expected


def hairlines(root):
    return ["hairline" in one.get("style", "") for one in root.iter() if one.get("d")]


@pytest.mark.parametrize(
    "body",
    [
        row(50, f"style='{HAIRLINE}'"),
        f"<style>.cut{{{HAIRLINE}}}</style>" + row(50, "class='cut'"),
        "<clipPath id='c'><path d='M0 30H200V99H0Z'/></clipPath>"
        f"<g clip-path='url(#c)' style='{HAIRLINE}'>{row(50, '')}</g>",
    ],
)
def test_a_hairline_stays_one(body):
    assert hairlines(plotted(body)) == [True] * 5


def test_a_path_may_leave_its_group_s_hairline():
    broad = "<path d='M9 99H190' style='stroke-width:8;-inkscape-stroke:none'/>"
    assert hairlines(plotted(f"<g style='{HAIRLINE}'><path d='M9 9H99'/>{broad}</g>")) == [1, 0]


def test_a_replacement_keeps_its_hairline_and_takes_the_old_part_s_layer():
    Path("new.svg").write_text(
        f"<svg xmlns='http://www.w3.org/2000/svg'><circle r='9' style='{HAIRLINE}'/></svg>"
    )
    edited = lpipe.edit(run(layer("a", row(50))).grammar, replace={"triangle": "new.svg"})
    lpipe.draw(edited, "plot.svg", flatten=True)
    root = ElementTree.parse("plot.svg").getroot()
    assert (structure(root), hairlines(root)) == ("a(.....)", [True] * 5)


def test_flattened_markup_keeps_its_rules_and_its_colour():
    text = """lsys 1
        shape m markup "<circle r='5' fill='#0000ff'/>"
        steps 3
        axiom '(255,0,0) m
        m -> m f(20) m"""
    lpipe.draw(lpipe.Grammar.parse(text), "plot.svg", flatten=True)
    paths = [one for one in ElementTree.parse("plot.svg").iter() if one.get("d")]
    assert [one.get("fill") for one in paths] == ["#0000ff"] * 8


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


def test_strokes_under_one_clip_are_searched():
    lines = "".join(f"<path d='M{x} 10V190' stroke='black'/>" for x in range(20, 200, 20))
    clip = "<clipPath id='c'><path d='M50 50H150V150H50Z'/></clipPath>"
    result = run(f"{clip}<g clip-path='url(#c)'>{lines}</g>")
    assert (result.verdict, result.as_json()["repeats"]) == ("good", [5])
    assert "cut at their clips" in result.warnings[0]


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


@pytest.mark.parametrize(
    "content",
    [
        "<circle cx='{x}' cy='100' r='15' fill='#f8e4e{k}'/>",
        "<circle cx='{x}' cy='100' r='15'/><text x='{x}' y='100' font-size='2'>{k}</text>",
    ],
)
def test_marks_that_differ_in_paint_or_text_are_no_copies(content):
    copy = f"<g style='mix-blend-mode:multiply'>{content}</g>"
    result = run("".join(copy.format(x=25 + 35 * k, k=k) for k in range(5)))
    assert len(result.grammar.shapes) == 5


def test_copies_that_one_mask_cuts_differently_are_no_copies():
    slope = "<path d='M0 80L200 120V200H0Z' fill='#fff'/>"
    mask = f"<mask id='m' maskUnits='userSpaceOnUse'>{slope}</mask>"
    discs = (f"<circle cx='{x}' cy='100' r='15' mask='url(#m)'/>" for x in range(25, 170, 35))
    result = run(mask + "".join(discs))
    assert (result.rule_found, result.fit) == (False, 1)


def test_a_drawing_says_that_it_drops_hairlines():
    koch = lpipe.Grammar.parse(
        "lsys 1\nstart 0 0 step 9\nangle 60\nsteps 3\naxiom F\nF -> F+F--F+F"
    )
    lpipe.draw(koch, "koch.svg")
    text = Path("koch.svg").read_text().replace("<path", "<path style='-inkscape-stroke:hairline'")
    Path("koch.svg").write_text(text)
    assert [doubt.code for doubt in lpipe.run("koch.svg").doubts] == ["content_lost"]
