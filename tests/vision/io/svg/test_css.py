"""CSS is resolved as Chromium resolves it: in the reference picture, and in the marks alike."""

import base64
import io

import cv2
import numpy as np
import pytest
from browser import chromium
from PIL import Image
from redrawing import redrawn

from lpipe.core.errors import Refusal
from lpipe.render.pixels import rasterise
from lpipe.vision.io.svg import read
from lpipe.vision.io.svg.css import cascade, matching
from lpipe.vision.io.svg.read import read_painting, sanitised_svg

SIDE = 200  # pixels; the page has half as many user units
LEVELS = 4  # of 255, by which two renderers may round a colour differently
STRAY = 40  # pixels, at corners that they smooth differently; a square of `row` has 576
DRAW = """const image = new Image();
image.src = "data:image/svg+xml," + encodeURIComponent(arguments[0]);
return image.decode().then(() => {
    const canvas = Object.assign(document.createElement("canvas"), {width: 200, height: 200});
    canvas.getContext("2d").drawImage(image, 0, 0);
    return canvas.toDataURL();
});"""


def page(body, root=""):
    size = f'width="{SIDE}" height="{SIDE}" viewBox="0 0 100 100"'
    dot = '<circle cx="93" cy="93" r="3"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {root}>{body}{dot}</svg>'


def box(style="", more=""):
    return f'<rect x="20" y="30" width="40" height="20" style="{style}" {more}/>'


def row(*settings):
    """A small square for each set of attributes."""
    return "".join(
        f'<rect x="{5 + k % 5 * 18}" y="{5 + k // 5 * 18}" width="12" height="12" {one}/>'
        for k, one in enumerate(settings)
    )


def fills(*values):
    return row(*(f'fill="teal" style="fill:{value}"' for value in values))


def sheet(rules, count=0):
    """A style sheet, and squares of the classes a, b, c and so on."""
    classes = (f'class="{name}" fill="teal"' for name in "abcdefghijklmnop"[:count])
    return f"<style>{rules}</style>{row(*classes)}"


def uses(target, *settings):
    clones = (f'<use href="#t" y="{20 * k}" {one}/>' for k, one in enumerate(settings))
    return f"<defs>{target}</defs>{''.join(clones)}"


def moved(*styles):
    return "".join(box(f"fill:hsl({70 * k} 80% 40%);{style}") for k, style in enumerate(styles))


def ramp(name="g", first='stop-color="red"', more=""):
    stops = f'<stop {first}/><stop offset="1" stop-color="blue"/>'
    return f'<linearGradient id="{name}" {more}>{stops}</linearGradient>'


BAR = '<rect x="10" y="5" width="30" height="10" {}/>'.format
RIGID = 'vector-effect="non-scaling-stroke"'
ABOUT = "transform-box:fill-box;transform-origin:center;rotate:40deg"
ARROW = '<marker id="m" overflow="visible"><circle r="2" fill="context-stroke"/></marker>'

BODIES = {
    # Fallbacks
    "bad colours": fills("nonsense", "#12", "rgb(1,2)", "red blue", "", "12px", "red;fill:bad"),
    "bad attributes": '<g fill="red">' + row('fill="bad"', 'fill=""', 'fill=" Blue "') + "</g>",
    "bad strokes": box(
        "stroke-width:-2;stroke-dasharray:3 -1;stroke-linejoin:x;stroke-opacity:y;opacity:1px",
        'stroke="red" stroke-width="9" stroke-dasharray="30 4" stroke-linejoin="round"'
        ' stroke-opacity=".5" opacity=".8"',
    ),
    "bad keywords": row(
        'display="none" style="display:bad"',
        'visibility="hidden" style="visibility:bad"',
        'style="DISPLAY:NONE"',
        'fill="red" style="fill:NONE;stroke:Blue"',
    ),
    "bad transforms": box("transform:rotate(30)", 'transform="translate(9 9)"')
    + box("fill:red", 'transform="translate(9px 40px)"')
    + box("fill:blue;transform:none", 'transform="scale(.3)" opacity=".5"'),
    "bad rules": sheet(".a{fill:red} rect.a{fill:bad} .b{fill:red;fill:bad!important}", 2),
    "wide keywords": '<g fill="red" opacity=".6" stroke="blue" stroke-width="3">'
    + fills("inherit", "initial", "unset", "revert", "gold;opacity:inherit", "gold;stroke:initial")
    + "</g>",
    "odd syntax": fills(
        "/* ; */red", "red ! important;fill:blue", r"r\65 d", "red;content:'a;fill:blue'"
    ),
    "missing effects": row('filter="url(#no)"', 'mask="url(#no)"', 'clip-path="url(#no)"'),
    # Custom properties
    "variables": sheet(
        ":root{--inK:red;--ink:blue;--two:var(--inK);--rgb:0,128,0} .a{fill:var(--inK)}"
        ".b{--inK:gold;fill:var(--two)} .c{fill:rgba(var(--rgb),.5)}"
        ".d{fill:var(--no,var(--nor,rgb(9,9,200)))} .e{fill:VAR( --ink )}",
        5,
    ),
    "unusable variables": '<g fill="gold" style="--n:3">'
    + fills(
        "var(--no)",
        "var(--n)",
        "var(--a,red);--a:var(--b,blue);--b:var(--a,blue)",
        "var(--n,red);--n:initial",
        "red;stroke:blue;stroke-width:var(--n)px",
        "var(--e,red);--e: ",
    )
    + "</g>",
    "variables in attributes": '<g style="--c:red;--w:4px">'
    '<line x1="var(--w)" x2="90" y2="50" stroke="var(--c)" stroke-width="var(--w)"/></g>',
    "variables in clones": uses(
        '<g id="t"><use href="#u"/></g>' + BAR('id="u" fill="var(--c,blue)"'),
        'style="--c:red"',
        "",
        'style="--c:gold"',
    ),
    "variables in stops": '<g style="--c:lime">'
    + ramp(first='style="stop-color:var(--c)"')
    + box("--c:red;--p:url(#g);fill:var(--p)")
    + "</g>",
    "a registered variable": sheet(
        "@property --c{syntax:'*';inherits:false;initial-value:red} svg{--c:blue}.a{fill:var(--c)}",
        1,
    ),
    # Colours
    "colour spaces": fills(
        *["hsl(.3turn 80% 40%/50%)", "hwb(200 10% 20%)", "lab(50 40 -30)", "lch(60% 50 130)"],
        *["oklab(.6 .1 -.1)", "oklch(70% .3 150deg)", "rgb(50% 20 none)", "#f008", "rebeccapurple"],
        *(f"color({space} .2 .5 .3)" for space in ("display-p3", "srgb-linear", "xyz", "a98-rgb")),
        "rgb(300,-5,12.6)",
        "hsl(calc(60 * 2), 100%, 25%)",
        "transparent",
    ),
    "derived colours": '<g color="orange">'
    + fills(
        "color-mix(in srgb, red 25%, blue)",
        "color-mix(in oklch longer hue, red, blue)",
        "color-mix(in hsl, white, blue)",
        "color-mix(in lab, 20% red, lime 30%)",
        "color-mix(in srgb, currentColor, transparent)",
        "rgb(from red b g r / 50%)",
        "hsl(from currentcolor calc(h + 120) s calc(l - 20))",
        "oklch(from #0af8 l c 30)",
        "currentcolor;color:currentcolor",
    )
    + "</g>",
    "colour schemes": fills(
        "light-dark(red,blue)",
        "light-dark(red,blue);color-scheme:dark",
        "light-dark(red,blue);color-scheme:dark light",
        "CanvasText",
    ),
    "colours in filters": '<filter id="f"><feFlood flood-color="oklch(.6 .2 30)"/></filter>'
    + row('filter="url(#f)"', 'style="filter:drop-shadow(.2em 3px 0 hwb(240 0% 0%))"'),
    "an inherited mix": '<g fill="color-mix(in srgb, currentColor, white)">'
    + row('color="red"', 'color="blue"')
    + "</g>",
    "a mix in a variable": '<g style="--m:color-mix(in srgb,currentColor,white);fill:var(--m)">'
    + row('color="red"', 'color="blue"')
    + "</g>",
    "a mix in a clone": uses(
        BAR('id="t" color="red"'), 'fill="color-mix(in srgb, currentColor, white)"'
    ),
    "blends": ramp(first='stop-color="oklch(.7 .2 140 / .6)"')
    + ramp("h", more='color-interpolation="linearRGB"')
    + box("fill:url(#g)")
    + BAR('fill="url(#h)"'),
    "a lent gradient": ramp()
    + uses(
        '<g id="t">'
        + BAR('fill="context-fill"')
        + '<circle cx="70" r="9" fill="context-fill"/></g>',
        'fill="url(#g)"',
    ),
    "lent paints": uses(
        BAR('id="t" fill="context-stroke" stroke="context-fill" stroke-width="3"'),
        'fill="red" stroke="blue"',
        'fill="none" stroke="lime" stroke-width="0"',
        'fill="none" stroke="currentColor" color="gold"',
    ),
    "lent paints in markup": '<marker id="m" overflow="visible"><g opacity=".5">'
    + BAR('fill="context-stroke"')
    + BAR('rx="9"')
    + '</g></marker><path d="M9 9h9" stroke="red" marker-end="url(#m)"/>',
    "escaped links": ramp("é")
    + ramp("a b(1)")
    + row('fill="url(#%C3%A9)"', "fill=\"URL( '#a b(1)' )\"", 'fill="url(#no) oklch(.6 .2 9)"')
    + BAR('id="ü"')
    + '<use href="#%C3%BC" y="50"/>',
    # Geometry
    "geometry": sheet(
        "circle{r:5px} ellipse{cx:20%;cy:70px;rx:1em;ry:auto} "
        "rect{x:50px;width:30px;height:9;rx:4px} path{d:path('M50 50h30v30z')} line{x:9px}"
    )
    + '<ellipse/><rect height="30"/><path d="M0 0h9v9"/><circle cx="9" cy="9" r="2" style="r:-1"/>',
    "bad geometry": box("x:1px 2px;y:,"),
    "units": '<g font-size="10"><rect width="20vw" height="5vmin"/>'
    '<rect y="20" width="2rem" height="20Q" style="font-size:2em;stroke:red;stroke-width:.2em"/>'
    '<g stroke-width=".5em"><path d="M9 70h50" font-size="40" stroke="blue"/></g></g>',
    "sums": '<rect x="calc(50% - 10px)" width="min(30px, 50%)" height="clamp(9px, 1px, 20px)"/>'
    '<circle style="--a:60deg;cx:calc(50px + cos(var(--a))*30px);cy:calc((1 + 2)*20px);r:9px"/>',
    "percentages in clones": '<symbol id="t" viewBox="0 0 20 20">'
    '<rect width="calc(100% - 5px)" height="50%"/></symbol><use href="#t" width="50" height="50"/>',
    "sized symbols": '<symbol id="t" viewBox="0 0 9 9" x="5" width="30" height="20">'
    '<circle cx="4" cy="4" r="6"/></symbol><use href="#t"/><use href="#t" y="40" width="9"/>',
    "a turned symbol": '<symbol id="t" transform="rotate(20)">'
    + BAR("")
    + '</symbol><use href="#t"/>',
    # Transforms
    "transform functions": moved(
        "transform:translate(10%,-2em) rotate(.05turn)",
        "transform:skew(10deg,5deg) scaleX(.5) translateY(30px)",
        "transform:translate3d(99px,40px,5px) rotateY(180deg)",
        "-webkit-transform:matrix(.3,0,0,.3,0,0)",
    ),
    "separate transforms": moved(
        "scale:50% 1;rotate:20deg;translate:30px", "rotate:x 60deg;transform:translate(0,120px)"
    )
    + box("scale:.5", 'transform="translate(0 -25)"'),
    "origins": moved(
        "rotate:90deg;transform-origin:center",
        "scale:.5;transform-origin:bottom right",
        "scale:.4;transform-origin:top",
    ),
    "boxes": moved(
        ABOUT,
        "transform-box:fill-box;translate:50% 200%",
        "transform-box:stroke-box;stroke:red;stroke-width:10;scale:.3",
    ),
    "boxes of groups and clones": f'<g style="{ABOUT}">'
    + BAR('style="rotate:10deg"')
    + f'<circle cx="60" cy="20" r="5"/></g><use href="#t" x="30" y="60" style="{ABOUT}"/><defs>'
    + BAR('id="t" style="scale:1.2"')
    + "</defs>",
    "a turned gradient": ramp(more='style="transform:rotate(60deg)"') + box("fill:url(#g)"),
    "rigid strokes": uses(
        BAR(f'id="t" fill="gold" stroke="red" stroke-width="5" stroke-dasharray="20 6" {RIGID}'),
        'transform="scale(2)"',
        'transform="scale(.5 2)"',
    ),
    "rigid strokes with paints": ramp()
    + ARROW
    + box("stroke:lime;stroke-width:8;scale:1.5 .5", f'fill="url(#g)" {RIGID}')
    + f'<path d="M3 20h20" stroke="red" stroke-width="4" transform="scale(3)" {RIGID}'
    ' marker-end="url(#m)"/>',
    # Sheets
    "media": sheet(
        "@media print{.a{fill:red}} @media screen and (min-width:150px){.b{fill:red}}"
        "@media (prefers-color-scheme:dark){.c{fill:red}} @media not print{.d{fill:red}}"
        "@media (100px &lt; width &lt;= 12em),tv{.e{fill:red}}"
        "@media (orientation:portrait) and (not (monochrome)){.f{fill:red}}"
        "@media only screen and (min-aspect-ratio:2/1){.g{fill:red}}",
        7,
    ),
    "sheets for other uses": '<style media="print">.a{fill:red}</style>'
    '<style media="all, print">.b{fill:red}</style><style type="text/x">.c{fill:red}</style>'
    + sheet("@charset 'utf-8';@keyframes unused{to{fill:red}}", 3),
    "supports": sheet(
        "@supports (fill:oklch(0 0 0)){.a{fill:red}} @supports not (fill:bad){.b{fill:red}}"
        "@supports (fill:bad) or (r:bad){.c{fill:red}}",
        3,
    ),
    "layers": sheet(
        "@layer x,y; .a{fill:red} @layer y{rect.a{fill:blue} .b{fill:red} .c{fill:blue!important}}"
        "@layer x{rect.b{fill:blue} .c{fill:red!important}}",
        3,
    ),
    "bad at-rules": sheet(
        "@property fill{syntax:'*';inherits:false;initial-value:red}"
        + "@layer x,y{" * 40
        + ".a{fill:red}",
        1,
    ),
    "quoted ampersands": sheet("[id='a&amp;b']{fill:red} svg{#c\\&amp;d{fill:blue}}")
    + row('id="a&amp;b"', 'id="c&amp;d"'),
    "nesting": sheet("svg{.a{fill:red} &amp;>.b{fill:gold;@media screen{stroke:blue}}}", 2),
    "the top of a clone": sheet(":root rect,*>rect,rect:root{fill:red}", 1)
    + uses(BAR('id="t"'), ""),
    "selectors in clones": sheet("defs rect{fill:red} g>rect{stroke:blue} :root{--c:red}")
    + uses('<g id="t">' + BAR('fill="var(--c)"') + "</g>", 'style="--c:gold"'),
}
ROOTS = {
    "a background": 'style="background:no-repeat center oklch(.8 .1 200)"',
    "a clear background": 'style="color:rgb(255 0 0/.3);background-color:currentColor"',
    "a mirrored page": 'transform="scale(-1 1)"',
    "a turned page": 'style="rotate:20deg;translate:10% 9px;background:gold"',
    "a shrunken page": 'style="transform:scale(.5);transform-origin:20px 0"',
    "a dark page": 'style="color-scheme:dark;fill:currentColor"',
}
LOSSES = {
    "clip-path": box("clip-path:circle(30%)"),
    "animation": box("animation:spin 1s"),
    "offset-path": box("offset-path:path('M0 0h9')"),
    "transform": box("transform:perspective(9px) rotateX(9deg)"),
    "fill": box("fill:paint(dots)"),
    "width": box("width:3cqw"),
    "@container": sheet("@container (width>0){rect{fill:red}}"),
    "@media": sheet("@media (min-device-width:9px){rect{fill:red}}"),
    "selectors": sheet("rect:nth-child(2n+){fill:red} rect:nth-child(+){fill:red}"),
    "unknown selectors": sheet(f"{'a' * 90_000}{{{'&amp;' * 90_000}{{fill:red}}}}"),
    "margin": sheet("svg{margin:9px;margin-top:auto}"),
    "border-top": sheet("svg{border-top:9px solid}"),
    "cannot measure": f'<text style="{ABOUT}">a</text>',
    "in a pattern": f'<pattern id="p">{box(more=RIGID)}</pattern>',
    "linked style": '<?xml-stylesheet href="outside.css"?>',
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def drawn_by(browser, svg):
    png = base64.b64decode(browser.execute_script(DRAW, svg).partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"))


def wrong_pixels(wanted, drawn):
    """The number of pixels whose colour is out of the range of the other picture's neighbours."""
    one, other = (np.asarray(Image.fromarray(x).convert("RGBa")) for x in (wanted, drawn))
    gaps = [
        np.maximum(cv2.subtract(cv2.erode(a, None), b), cv2.subtract(b, cv2.dilate(a, None)))
        for a, b in [(one, other), (other, one)]
    ]
    return np.count_nonzero(np.max(gaps, axis=(0, 3)) > LEVELS)


@pytest.mark.parametrize("feature", [*BODIES, *ROOTS])
def test_it_looks_as_in_chromium(feature, browser, monkeypatch):
    monkeypatch.setattr(read, "RENDERED_SIDES", (SIDE, SIDE))
    svg = page(BODIES.get(feature, box() + '<circle cy="50" r="9"/>'), ROOTS.get(feature, ""))
    painting, wanted = read_painting(svg.encode()), drawn_by(browser, svg)
    assert painting.warnings == ()
    assert wrong_pixels(wanted, rasterise(sanitised_svg(painting))) <= STRAY, "in the reference"
    assert wrong_pixels(wanted, rasterise(redrawn(painting))) <= STRAY, "in the marks"


@pytest.mark.parametrize("loss", LOSSES)
def test_what_is_not_resolved_is_named(loss):
    (warning,) = read_painting(page(LOSSES[loss]).encode()).warnings
    assert loss in warning


def test_a_declaration_that_loses_anyway_is_no_loss():
    assert read_painting(page(box("fill:paint(dots);fill:red")).encode()).warnings == ()


def test_a_page_without_area_has_a_reference():
    line = '<path d="M0 5V50" stroke="red"/>'
    painting = read_painting(
        f'<svg width="0" height="2cm" viewBox="0 0 0 60">{line}</svg>'.encode()
    )
    assert rasterise(sanitised_svg(painting))[..., 3].mean() > 50


def test_clones_that_come_out_alike_share_a_copy():
    body = uses(BAR('id="t" fill="var(--c)"'), *(f'style="--c:red;--n:{n}"' for n in range(9)))
    assert sanitised_svg(read_painting(page(body).encode())).count("#ff0000") == 1


def test_variables_that_double_come_to_an_end():
    chain = "".join(f"--v{k + 1}:var(--v{k}) var(--v{k});" for k in range(40))
    (warning,) = read_painting(page(box(f"--v0:1;{chain}fill:var(--v40)")).encode()).warnings
    assert "fill" in warning


def test_substitution_is_bounded(monkeypatch):
    monkeypatch.setattr(cascade, "SUBSTITUTED", 20)
    with pytest.raises(Refusal, match=r"var\(\) is past the limit"):
        read_painting(page(fills(*(f"var(--c,#00000{k})" for k in range(9)))).encode())


def test_paths_from_a_sheet_count_as_points():
    rule = f"path{{d:path('M{'1 2 ' * 6000}')}}"
    with pytest.raises(Refusal, match="points is past the limit"):
        read_painting(page(sheet(rule) + "<path/>" * 1000).encode())


@pytest.mark.parametrize(
    "body",
    [
        sheet(f"a {'g ' * 12}rect{{fill:red}}") + "<g>" * 40 + box() + "</g>" * 40,
        sheet(f"a{'~rect' * 7}{{fill:red}}") + box() * 100,
        sheet("rect:has(~a){fill:red}") + box() * 100,
        sheet("*{fill:red}" * 200) + box() * 100,
    ],
    ids=["ancestors", "earlier siblings", "later siblings", "declarations"],
)
def test_matching_is_bounded(body, monkeypatch):
    monkeypatch.setattr(matching, "MOST_STEPS", 10_000)
    with pytest.raises(Refusal, match="selectors is past the limit"):
        read_painting(page(body).encode())


def test_a_selector_looks_past_many_siblings():
    body = sheet("a~rect{fill:red}") + "<a/>" + "<g/>" * 2000 + box()
    assert read_painting(page(body).encode()).marks[0].look.fill == "#ff0000"


def test_a_text_keeps_its_list_of_positions():
    painting = read_painting(page('<text x="1em, 30 40" y="9">abc</text>').encode())
    assert "x='16 30 40'" in sanitised_svg(painting)
