"""Pictures as they are found: the figure is read, and what stands round it is not."""

import io

import numpy as np
import pytest
from figures import encoded, gap, infer, koch, png, read, segments, sketch, system, weed
from PIL import Image, ImageDraw, ImageFont

from lpipe.lsystem.write import as_json
from lpipe.vision.io.decode import decode
from lpipe.vision.recognise import recognise

SIZE = 520, 480
LEFT, TOP, RIGHT, BOTTOM = 60, 45, 480, 420  # of a plot
BLUE = "#1f77b4"
FONT = ImageFont.load_default(14)
LAKES = {"F": "F+f-FF+F+FF+Ff+FF-f+FF-F-FF-Ff-FFF", "f": "ffffff"}
FIGURES = {
    "koch": koch(),
    "weed": weed(),
    "dust": system("F", {"F": "FfF", "f": "fff"}, 3, 90, heading=0),
    "lakes": system("F+F+F+F", LAKES, 1, 90, step=24),
    "crystal": system("F-F-F-F", {"F": "FF-F--F-F"}, 2, 90, step=30),
    "scattered": system("F+F+F+F", {"F": "F-F+f[+fF]", "f": "ffff"}, 3, 60, step=5),
}


def centred(name):
    lines = segments(FIGURES[name])
    middle = complex(*((part.min() + part.max()) / 2 for part in (lines.real, lines.imag)))
    return lines - middle + complex(LEFT + RIGHT, TOP + BOTTOM) / 2


def labels(pen):
    pen.text((200, 18), "An L-system, n = 3", "black", FONT)
    for k in range(6):
        pen.text((LEFT + 20 + 75 * k, BOTTOM + 10), str(5 * k), "black", FONT, "ma")
        pen.text((LEFT - 10, BOTTOM - 20 - 65 * k), str(2 * k), "black", FONT, "rm")


def two_axes(pen):
    labels(pen)
    pen.line((LEFT, TOP, LEFT, BOTTOM, RIGHT, BOTTOM), "black")
    for k in range(6):
        pen.line((x := LEFT + 20 + 75 * k, BOTTOM, x, BOTTOM + 5), "black")
        pen.line((LEFT - 5, y := BOTTOM - 20 - 65 * k, LEFT, y), "black")


def axes(pen):
    two_axes(pen)
    pen.rectangle((LEFT, TOP, RIGHT, BOTTOM), outline="black")


def rule(pen, colour):
    for k in range(6):
        pen.line((x := LEFT + 20 + 75 * k, TOP, x, BOTTOM), colour)
        pen.line((LEFT, y := BOTTOM - 20 - 65 * k, RIGHT, y), colour)


def grid(pen):
    rule(pen, "#b0b0b0")
    axes(pen)


def panel(pen):
    pen.rectangle((LEFT, TOP, RIGHT, BOTTOM), "#eaeaf2")
    rule(pen, "white")
    labels(pen)


def caption(pen):
    pen.text((110, 450), "Figure 2: the figure after three steps", "black", FONT)


def legend(pen):
    axes(pen)
    pen.line((370, 62, 398, 62), BLUE, 2)
    pen.text((408, 53), "third step", "black", FONT)


def window(pen):
    pen.rectangle((0, 0, SIZE[0] - 1, SIZE[1] - 1), outline="grey", width=3)
    pen.rectangle((0, 0, SIZE[0], 28), "#3a3a3a")
    pen.text((190, 6), "Turtle Graphics", "white", FONT)
    for k, colour in enumerate(["red", "orange", "green"]):
        pen.ellipse((10 + 20 * k, 8, 22 + 20 * k, 20), colour)


def vignette(pen):
    for radius in range(360, 0, -2):
        pen.circle((260, 240), radius, (255 - radius // 3,) * 3)


def nothing(pen):
    pass


def found(name, surround):
    picture = Image.new("RGBA", SIZE, "white")
    surround(ImageDraw.Draw(picture))
    picture.alpha_composite(sketch(centred(name), size=SIZE, ink=BLUE, paper=None))
    return picture.convert("RGB")


def assert_only_figure(data, name):
    assert recognise(decode(data)) == "drawing"
    drawing = read(data)
    assert gap(drawing.ink.to_page(drawing.lines.segments), centred(name)) < 4
    return drawing


@pytest.mark.parametrize(
    "surround", [axes, two_axes, grid, panel, caption, legend, window, vignette]
)
def test_what_surrounds_a_figure_is_dropped(surround):
    assert assert_only_figure(encoded(found("koch", surround)), "koch").pen.colour == BLUE


@pytest.mark.parametrize("surround", [nothing, axes, caption])
@pytest.mark.parametrize("name", ["dust", "lakes", "crystal", "scattered"])
def test_loose_pieces_and_square_outlines_are_kept(name, surround):
    drawing, plain = read(found(name, surround)), sketch(centred(name), size=SIZE).convert("L")
    assert drawing.ink.mask.sum() == pytest.approx((np.asarray(plain) < 140).sum(), rel=0.03)


def test_a_lattice_of_pale_hairlines_is_no_grid():
    peano = system("F", {"F": "F+F-F-F-F+F+F+F-F"}, 2, 90, width=1)
    assert gap((seen := read(png(peano))).ink.to_page(seen.lines.segments), segments(peano)) < 2


def test_a_small_busy_canvas_among_solid_widgets_is_a_drawing():
    bush = system("F", {"F": "FF-[-F+F+F]+[+F-F-F]"}, 4, 22.5, step=5, width=1)
    screen = Image.new("RGB", (900, 700), "#ececec")
    for top in 0, 450, 580:
        ImageDraw.Draw(screen).rectangle((0, top, 900, top + 70), "#3a3a3a")
    screen.paste(Image.open(io.BytesIO(png(bush))), (300, 90))
    assert recognise(decode(encoded(screen))) == "drawing"


def test_a_plot_in_a_poor_jpeg_gives_its_rule():
    data = encoded(found("weed", axes), "JPEG", quality=40)
    assert recognise(decode(data)) == "drawing"
    assert as_json(infer(data).grammar) == as_json(FIGURES["weed"])


def path(data, stroke="none", fill="none", width=1):
    return f'<path d="{data}" stroke="{stroke}" fill="{fill}" stroke-width="{width}"/>'


def page(under, over):
    data = "".join(f"M{a.real} {a.imag}L{b.real} {b.imag}" for a, b in centred("koch"))
    body = path("M0 0H520V480H0z", fill="white") + under + path(data, BLUE, width=2) + over
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="520" height="480">{body}</svg>'.encode()


def glyphs(x, y):
    """Small outlines of several shapes, as a plot writes its text."""
    shapes = (f"M{x + 9 * k} {y}v-9{'l1 1l1-1' * (k % 4 + 1)}v9z" for k in range(8))
    return "".join(path(shape, fill="black") for shape in shapes)


BOX = f"M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z"
RULED = "".join(f"M{80 + 75 * k} {TOP}V{BOTTOM}M{LEFT} {75 + 65 * k}H{RIGHT}" for k in range(6))
TICKS = "".join(path(f"M{80 + 75 * k} {BOTTOM}v5", "grey") for k in range(6))
KEY = path("M360 50h110v25H360z", "silver", "white") + path("M365 62h20", BLUE, width=2)


@pytest.mark.parametrize(
    ("under", "over"),
    [
        ("", glyphs(200, 30)),
        (TICKS, path(BOX, "black") + glyphs(200, 440)),
        (path(BOX, fill="#eee") + path(RULED, "white"), glyphs(200, 440)),
        (TICKS.replace("v5", "v-5"), path(BOX, "black")),
        ("", path(BOX, "black") + KEY + glyphs(392, 67)),
    ],
    ids=["title", "axes", "panel", "inward ticks", "legend"],
)
def test_an_svg_plot_gives_its_figure_alone(under, over):
    assert assert_only_figure(page(under, over), "koch").pen.colour == BLUE


def test_like_shapes_beside_strokes_are_art_and_no_text():
    beads = "".join(path(f"M{100 + 20 * k} 30h8v8z", fill="red") for k in range(12))
    assert recognise(decode(page("", beads))) == "art"
