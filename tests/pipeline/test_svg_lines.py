from dataclasses import replace
from pathlib import Path

import pytest

import lpipe
from lpipe.core.errors import Refusal
from lpipe.pipeline.kinds import svg_lines
from lpipe.pipeline.kinds.svg_lines import MORE_THAN_LINES, UNCHECKED, doubts_about
from lpipe.vision.io.svg.read import read_painting

CROSS = (Path(__file__).parents[2] / "samples" / "cross.svg").read_text(encoding="utf-8")
DISC = '<circle cx="150" cy="150" r="9" fill="red"/>'
LINES = '<path d="M20 20h20v20h20v20h20" fill="none" stroke="blue" {}/>'.format
MASK = '<mask id="m"><rect width="50" height="50" fill="white"/></mask>'
AXES = '<path d="M10 10H90V90H10z" fill="#ccc"/><path d="M10 10V90H90" fill="none" stroke="#000"/>'


def painting(body, root='width="100" height="100"'):
    return read_painting(f'<svg xmlns="http://www.w3.org/2000/svg" {root}>{body}</svg>'.encode())


def test_a_fill_among_the_lines_is_a_doubt():
    Path("disc.svg").write_text(CROSS.replace("</svg>", f"{DISC}</svg>"), encoding="utf-8")
    result = lpipe.run("disc.svg")
    assert (result.kind, result.doubts) == ("drawing", (MORE_THAN_LINES,))


def test_lines_that_are_read_as_art_after_all_keep_their_fills():
    points = " ".join(f"{20 + k * k * 37 % 257},{20 + k**3 * 11 % 263}" for k in range(30))
    body = f'<polyline points="{points}" fill="none" stroke="blue"/>{DISC}'
    Path("scrawl.svg").write_text(f'<svg width="300" height="300">{body}</svg>', encoding="utf-8")
    result = lpipe.run("scrawl.svg", time_limit=2)
    assert result.kind == "art"
    assert MORE_THAN_LINES not in result.doubts


@pytest.mark.parametrize(
    "body",
    [
        LINES("").replace('fill="none"', 'fill="gold"'),
        MASK + LINES('mask="url(#m)"'),
        LINES('filter="drop-shadow(5px 5px 0 red)"'),
        LINES("") + '<rect x="30" y="25" width="20" height="20" fill="white"/>',
    ],
    ids=["filled", "masked", "shadowed", "covered"],
)
def test_lines_that_differ_from_the_picture_are_a_doubt(body):
    assert doubts_about(painting(body)) == [MORE_THAN_LINES]


def test_a_line_that_the_reader_misses_is_a_doubt():
    whole = painting(LINES("") + '<path d="M5 95h20" stroke="blue" stroke-width=".1"/>')
    assert doubts_about(whole) == []
    assert doubts_about(replace(whole, marks=whole.marks[:1])) == [MORE_THAN_LINES]


@pytest.mark.parametrize(
    "body",
    [
        AXES + LINES(""),
        LINES("") + '<text x="10" y="90">Title</text>',
        '<rect width="100%" height="100%" fill="gold"/>' + LINES('stroke-dasharray="3 1"'),
        '<g opacity=".5">' + LINES("") + LINES('transform="translate(9 9)"') + "</g>",
        '<path d="M20 20h50v50z"/>',
    ],
    ids=["axes", "text", "paper", "faded", "only fills"],
)
@pytest.mark.parametrize("root", ['width="3in" height="3in" viewBox="0 0 100 100"', ""])
def test_what_is_left_out_on_purpose_is_no_doubt(body, root):
    assert doubts_about(painting(body, root)) == []


def test_a_picture_that_cannot_be_drawn_is_a_doubt(monkeypatch):
    def refuse(_):
        raise Refusal("too large")

    monkeypatch.setattr(svg_lines, "rasterise", refuse)
    assert doubts_about(painting(LINES(""))) == [UNCHECKED]
