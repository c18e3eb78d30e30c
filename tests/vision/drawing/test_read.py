import numpy as np
import pytest
from figures import encoded, koch, png, read, segments, sketch, svg, weed
from numpy.testing import assert_allclose
from PIL import Image, ImageDraw

from lpipe.core.errors import Refusal
from lpipe.core.geometry import lengths
from lpipe.core.paint import Page
from lpipe.vision.drawing.clutter import find_annotations
from lpipe.vision.drawing.foreground import separate
from lpipe.vision.drawing.lines import FREE
from lpipe.vision.io.raster import Raster

FORK = np.array([(100 + 180j, 100 + 20j), (100 + 120j, 40 + 60j), (100 + 90j, 165 + 50j)])
ZIGZAG = np.array(
    [(20.3 + 150.6j, 70.7 + 40.2j), (70.7 + 40.2j, 120.4 + 160.8j), (120.4 + 160.8j, 180.6 + 90.3j)]
)


def assert_lines(drawing, wanted, within):
    """Each line is found once and whole, with both its ends `within` so many page units."""
    found = drawing.ink.to_page(drawing.lines.segments)
    assert len(found) == len(wanted)
    either_way = np.concatenate([found, found[:, ::-1]])
    assert np.abs(wanted[:, None] - either_way).max(axis=2).min(axis=1).max() < within


def vector(body, page='width="200" height="200"'):
    return f'<svg xmlns="http://www.w3.org/2000/svg" {page}>{body}</svg>'.encode()


@pytest.mark.parametrize(
    ("ink", "paper"),
    [
        ("#000000", "#ffffff"),
        ("#ffffff", "#000000"),
        ("#208030", "#fff8e0"),
        ("#ffff00", "#ffffff"),
        ("#ff0000", "#008200"),  # alike in lightness
        ("#c8c8c8", "#e6e6e6"),
        ("#ffffff", None),
        ("#000000", None),
    ],
)
def test_any_ink_on_any_paper(ink, paper):
    drawing = read(sketch(FORK, width=3, ink=ink, paper=paper))
    assert_lines(drawing, FORK, within=1.5)
    assert drawing.page == Page(200, 200, paper=paper)
    assert (drawing.pen.colour, drawing.pen.opacity) == (ink, 1)


def test_translucent_ink_keeps_its_colour_and_opacity():
    drawing = read(sketch(FORK, width=3, ink="#3050a066", paper=None))
    assert_lines(drawing, FORK, within=1.5)
    assert (drawing.pen.colour, drawing.pen.opacity) == ("#3050a0", 0.4)


@pytest.mark.parametrize("width", [2, 4, 8, 16])
def test_strokes_of_any_width(width):
    drawing = read(sketch(2 * FORK, size=(400, 400), width=width))
    assert_lines(drawing, 2 * FORK, within=1.5 + width / 8)
    assert drawing.pen.width == pytest.approx(width, rel=0.15, abs=0.3)


@pytest.mark.parametrize("width", [1, 1.5])
def test_a_hairline_between_two_rows_of_pixels_is_not_taken_for_a_wide_one(width):
    drawing = read(sketch(FORK, width=width))
    assert_lines(drawing, FORK, within=2.5)
    assert drawing.pen.width == pytest.approx(width, abs=0.3)


@pytest.mark.parametrize("width", [2, 3])
def test_strokes_that_merge_do_not_widen_the_pen(width):
    assert read(png(weed(width=width))).pen.width == pytest.approx(width, rel=0.1)


def test_short_twigs_are_measured_at_their_full_length():
    true = weed(heading=200)
    lines = read(sketch(segments(true), size=(true.page.width, true.page.height))).lines
    sizes = lengths(lines.segments)
    assert np.median(sizes[sizes < 18]) == pytest.approx(12, abs=0.3)


def test_dim_and_bright_strokes_count_alike():
    picture = sketch(ZIGZAG[:1], width=3, ink="#a0a0a0")
    picture.alpha_composite(sketch(ZIGZAG[2:], width=3, ink="navy", paper=None))
    assert_lines(read(picture), ZIGZAG[::2], within=1.5)


def test_a_noisy_scan_in_uneven_light():
    light = np.linspace(0.6, 1, 200)[:, None] * np.linspace(1, 0.85, 200)
    noise = np.random.default_rng(0).normal(0, 3, light.shape)
    grey = np.asarray(sketch(FORK, width=3).convert("L")) * light + noise
    scan = encoded(Image.fromarray(grey.clip(0, 255).astype(np.uint8)), "JPEG", quality=70)
    assert_lines(read(scan), FORK, within=2)


def test_a_clear_margin_round_opaque_paper_is_not_ink():
    pixels = np.array(sketch(FORK, width=3, paper="#fff8e0"))
    pixels[:10] = pixels[:, :10] = 0
    separation = separate(Raster(pixels[..., :3].copy(), pixels[..., 3].copy()))
    assert separation.paper == "#fff8e0"
    assert not separation.density[:15].any()
    assert separation.density[150, 100] == 1


def test_corners_are_found_to_a_fraction_of_a_pixel():
    drawing = read(sketch(ZIGZAG))
    ends = drawing.ink.to_page(drawing.lines.segments)[drawing.lines.meets != FREE]
    assert_allclose(np.sort(ends), ZIGZAG[1].repeat(2), atol=0.3)


@pytest.mark.parametrize("degrees", [90, 45, 20])
def test_lines_run_on_through_a_crossing(degrees):
    arms = 80 * np.exp(1j * np.radians([10, 10 + degrees]))
    cross = 100 + 100j + np.outer(arms, [-1, 1])
    drawing = read(sketch(cross, width=3))
    assert_lines(drawing, cross, within=1.5)
    assert (drawing.lines.meets == FREE).all()


def test_a_branch_knows_the_line_that_it_stops_on():
    lines = read(sketch(FORK)).lines
    trunk = lengths(lines.segments).argmax()
    assert sorted(lines.meets.ravel()) == [FREE] * 4 + [trunk] * 2
    assert (lines.meets[trunk] == FREE).all()


def test_hard_edged_hairlines():
    picture = Image.new("1", (200, 200), 1)
    for start, end in FORK:
        ImageDraw.Draw(picture).line((start.real, start.imag, end.real, end.imag), 0)
    assert_lines(read(picture), FORK + (0.5 + 0.5j), within=1.5)


def test_a_figure_cropped_to_its_ink():
    corner = np.array([(1 + 1j, 1 + 99j), (1 + 99j, 99 + 99j)])
    assert_lines(read(sketch(corner, size=(100, 100))), corner, within=1.5)


def test_a_large_picture_is_reduced_but_keeps_its_page(monkeypatch):
    monkeypatch.setattr("lpipe.vision.drawing.read.WORKING_PIXELS", 200 * 200)
    drawing = read(sketch(2 * FORK, size=(400, 400), width=6))
    assert (drawing.ink.scale, drawing.page.width) == (0.5, 400)
    assert_lines(drawing, 2 * FORK, within=3)


def test_specks_and_a_frame_with_its_title_are_dropped():
    picture = sketch(FORK + (50 + 50j), size=(300, 300))
    pen = ImageDraw.Draw(picture)
    pen.rectangle((15, 30, 285, 285), outline="black")
    pen.line((100, 285, 100, 290), "black")
    pen.text((120, 8), "Figure 1", "black")
    pen.point([(50, 200), (230, 240), (231, 240)], "black")
    assert_lines(read(picture), FORK + (50 + 50j), within=1.5)


@pytest.mark.parametrize("divided", [False, True])
def test_a_square_that_is_the_figure_is_no_frame(divided):
    mask = np.zeros((100, 100), bool)
    mask[[5, 95], 5:96] = mask[5:96, [5, 95]] = True
    mask[50, 5:96] |= divided
    mask[20, 20:40] = divided
    assert find_annotations(mask, mask) is None


def test_svg_steps_in_a_row_are_one_line_however_wide_the_pen():
    path = "M100 180V120V90V20M100 120L40 60M100 90L165 50"
    paint = 'fill="none" stroke="teal" stroke-width="30" stroke-opacity="0.5"'
    page = 'width="200mm" height="200mm" viewBox="0 0 200 200"'
    drawing = read(vector(f'<path d="{path}" {paint}/>', page))
    assert_lines(drawing, FORK, within=0.3)
    assert (drawing.page.width, drawing.page.unit) == (200, "mm")
    assert drawing.pen.colour == "#008080"
    assert (drawing.pen.width, drawing.pen.opacity) == pytest.approx((30, 0.5), abs=0.01)


@pytest.mark.parametrize("step", [0.5, 12, 5000])
def test_svg_strokes_are_read_alike_at_any_scale(step):
    grammar = koch(step=step)
    assert_lines(read(svg(grammar)), segments(grammar), within=0.05 * step)


@pytest.mark.parametrize("path", ["M10 50H90", "M10 50H10H10H90H90", "M10 50H90H10"])
def test_an_svg_of_one_flat_line(path):
    drawing = read(vector(f'<path d="{path}" stroke="black" stroke-linecap="round"/>'))
    assert_lines(drawing, np.array([(10 + 50j, 90 + 50j)]), within=0.3)


def dotted(radius):
    picture = Image.new("L", (60, 60), 255)
    ImageDraw.Draw(picture).ellipse((30 - radius, 30 - radius, 31 + radius, 31 + radius), 0)
    return picture


@pytest.mark.parametrize(
    ("picture", "cause"),
    [
        (Image.new("L", (7, 300)), "too small"),
        (Image.new("RGB", (60, 60), "tan"), "blank"),
        (Image.new("RGBA", (60, 60)), "blank"),
        (sketch(FORK, ink="#fafafa"), "blank"),
        (dotted(0), "specks"),
        (dotted(2), "no lines"),
    ],
)
def test_a_picture_without_lines_is_refused(picture, cause):
    with pytest.raises(Refusal, match=cause):
        read(picture)
