import numpy as np
import pytest

from lpipe.core.errors import Refusal
from lpipe.core.paint import Page, Pen
from lpipe.vision.drawing.svg_strokes import strokes_of
from lpipe.vision.io.svg.read import read_painting

LINE = '<path d="M1 2L3 4" stroke="red"/>'
BARE = '<path id="p" class="c" d="M1 2L3 4"/>'


def read(body, root='width="100" height="50"'):
    data = f'<svg xmlns="http://www.w3.org/2000/svg" {root}>{body}</svg>'.encode()
    return strokes_of(read_painting(data))


def assert_segments(strokes, expected):
    np.testing.assert_allclose(strokes.segments, expected, atol=1e-6)


def test_a_path_with_moves_a_repeated_point_and_closes():
    strokes = read('<path d="M0 0h4h0v3z l1 1z M9 9h1" stroke="red"/>')
    triangle = [[0, 4], [4, 4 + 3j], [4 + 3j, 0]]
    assert_segments(strokes, [*triangle, [0, 1 + 1j], [1 + 1j, 0], [9 + 9j, 10 + 9j]])


@pytest.mark.parametrize(
    ("shape", "length"),
    [
        ('line x2="3" y2="4"', 5),
        ('line x2="2em"', 32),
        ('line x2="50%"', 50),
        ('polyline points="0,0 3,0 3,4"', 7),
        ('polygon points="0,0 3,0 3,4"', 12),
        ('rect width="3" height="4"', 14),
        ('rect width="8" height="8" rx="1"', 24 + 2 * np.pi),
        ('path d="M0 0A5 5 0 0 1 10 0"', 5 * np.pi),
        ('path d="M0 0Q1 0 2 4"', 4.6468),
    ],
)
def test_lengths_of_shapes(shape, length):
    segments = read(f'<{shape} stroke="red"/>').segments
    assert abs(np.diff(segments)).sum() == pytest.approx(length, rel=1e-3)


def test_a_skewed_circle_is_followed_closely():
    segments = read('<circle r="20" stroke="red" transform="matrix(1 0 1 1 0 0)"/>').segments
    middles = segments.mean(axis=1)
    np.testing.assert_allclose(abs(middles - middles.imag), 20, rtol=2e-3)


def test_a_straight_curve_is_one_segment():
    assert_segments(read('<path d="M0 0C0 0 9 3 9 3" stroke="red"/>'), [[0, 9 + 3j]])


def test_transforms_nest_and_scale_the_pen():
    strokes = read(f'<g transform="translate(20)"><a transform="rotate(90)scale(2)">{LINE}</a></g>')
    assert_segments(strokes, [[16 + 2j, 12 + 6j]])
    assert strokes.pen.width == 2


@pytest.mark.parametrize(
    ("root", "page", "scale"),
    [
        ('width="100mm" height="50mm" viewBox="0 0 10 5"', Page(100, 50, "mm"), 10),
        ('width="10cm" height="50mm" viewBox="0,0,10,5"', Page(10, 5, "cm"), 1),
        ('width="2in" height="1in"', Page(2, 1, "in"), 1 / 96),
        ('height="20pt" viewBox="0 0 10 5"', Page(40, 20, "pt"), 4),
        ('width="20" viewBox="0 0 10 5" style="width:100%"', Page(20, 10), 2),
        ('width="100%" height="100%" viewBox="0 0 10 5"', Page(10, 5), 1),
        ('viewBox="0 0 10 5"', Page(10, 5), 1),
    ],
)
def test_pages(root, page, scale):
    strokes = read(LINE, root)
    assert strokes.page == page
    assert strokes.pen.width == pytest.approx(scale)
    assert_segments(strokes, np.array([[1 + 2j, 3 + 4j]]) * scale)


def test_a_view_box_is_shifted_and_centred():
    strokes = read(LINE, 'width="20" height="10" viewBox="-1 -2 10 10"')
    assert_segments(strokes, [[7 + 4j, 9 + 6j]])


def test_a_drawing_without_a_page_is_given_one():
    path = '<path d="M{} h98v18" stroke="red" stroke-width="2" stroke-linejoin="round"/>'
    strokes = read(path.format("-50 -10"), root="")
    assert strokes.page == Page(104, 24)
    assert_segments(strokes, [[3 + 3j, 101 + 3j], [101 + 3j, 101 + 21j]])
    assert read(path.format("11 11"), root="").page == Page(110, 30)


def test_uses_are_placed_and_pass_their_paint_on():
    strokes = read(f'<defs>{BARE}</defs><g stroke="blue"><use href="#p" x="10"/></g>')
    assert_segments(strokes, [[11 + 2j, 13 + 4j]])
    assert strokes.pen.colour == "#0000ff"


@pytest.mark.parametrize(
    "body",
    [
        f'<symbol id="s" viewBox="0 0 5 5">{LINE}</symbol>'
        '<use href="#s" x="10" width="10" height="10"/>',
        f'<svg x="10" width="10" height="10" viewBox="0 0 5 5">{LINE}</svg>',
    ],
    ids=["symbol", "svg"],
)
def test_inner_viewports(body):
    assert_segments(read(body), [[12 + 4j, 16 + 8j]])


@pytest.mark.parametrize(
    "sheet",
    [
        ".c { stroke: blue !important }",
        "/* { */ #p { stroke: blue }",
        "* { fill: none } path { stroke: blue }",
        "@font-face { src: url(data:a//b) } .c { stroke: blue }",
        ".c { stroke: blue } @media print { g { fill: none } .c { stroke: red } }",
    ],
)
def test_style_sheets_apply_wherever_they_stand(sheet):
    assert read(f"{BARE}<style>{sheet}</style>").pen.colour == "#0000ff"


@pytest.mark.parametrize(
    "hidden",
    [
        *(f"<{tag}>{LINE}</{tag}>" for tag in ["defs", "symbol", "marker", "mask", "clipPath"]),
        *(f"<g {how}>{LINE}</g>" for how in ['display="none"', 'visibility="hidden"']),
        *(f'<g style="{how}:0">{LINE}</g>' for how in ["opacity", "stroke-width"]),
        f"<switch><g/>{LINE}</switch>",
        '<path d="M0 0H9" stroke="transparent"/>',
        '<path stroke="red"/><rect stroke="red"/><text stroke="red">a</text>',
    ],
)
def test_what_does_not_show_is_left_out(hidden):
    assert_segments(read(hidden + LINE), [[1 + 2j, 3 + 4j]])


def test_the_pen_is_the_one_with_most_length():
    long = '<path d="M0 0H50" stroke="#123456" stroke-width="3" stroke-opacity=".5"/>'
    assert read(f'{LINE * 5}<g opacity=".8">{long}</g>').pen == Pen("#123456", 3, 0.4)


@pytest.mark.parametrize(
    "background",
    [
        '<rect width="100%" height="100%" fill="#fed" stroke="black"/>',
        '<rect x="-9" y="-9" width="200" height="200" fill="#fed"/>',
        '<rect width="100" height="50"/><path d="M0 0H100V50H0z" fill="#fed"/>',
    ],
)
def test_a_background_is_paper(background):
    strokes = read(background + LINE)
    assert strokes.page.paper == "#ffeedd"
    assert len(strokes.segments) == 1


def test_the_roots_style_gives_the_paper():
    assert read(LINE, 'style="background-color: navy"').page.paper == "#000080"


def test_without_strokes_fills_are_outlined():
    strokes = read('<path d="M0 0H100V50" fill="green"/>')
    assert_segments(strokes, [[0, 100], [100, 100 + 50j], [100 + 50j, 0]])
    assert (strokes.pen.colour, strokes.page.paper) == ("#008000", None)


@pytest.mark.parametrize(
    ("body", "root"),
    [("", ""), (BARE, ""), ('<rect width="100%" height="100%"/>', ""), (LINE, 'display="none"')],
)
def test_blank(body, root):
    with pytest.raises(Refusal, match="blank"):
        read(body, root)


def test_endless_coordinates_are_refused():
    with pytest.raises(Refusal, match="limit"):
        read('<path d="M0 0L1e999 0" stroke="red"/>')


def test_a_long_path_that_closes_many_times():
    assert len(read(f'<path d="M0 0{"h1v1z" * 7000}" stroke="red"/>').segments) == 21_000
