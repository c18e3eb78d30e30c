"""Each feature is read, written as a grammar, drawn again, and compared with resvg's own view."""

import base64
import io

import numpy as np
import pytest
import resvg_py
from PIL import Image
from redrawing import redrawn

from lpipe.vision.io.svg.read import read_painting


def checker():
    file = io.BytesIO()
    Image.linear_gradient("L").resize((4, 4)).save(file, "PNG")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


BOX = '<rect x="20" y="20" width="50" height="30" {}/>'
ZIG = '<path d="M15 70L35 20L55 70L80 30" fill="none" stroke="navy" stroke-width="4" {}/>'
DISC = '<circle cx="50" cy="50" r="20" fill="teal" {}/>'
STOPS = '<stop stop-color="red"/><stop offset="90%" style="stop-color:#00f;stop-opacity:.5"/>'
ARROW = (
    '<marker id="m" viewBox="0 0 9 9" refX="4" refY="4" {}><path d="M0 0L9 4L0 8z" {}/></marker>'
)
CLIP = '<clipPath id="c" {}>{}</clipPath>'
CLIPPED = DISC.format('clip-path="url(#c)"')
TURNED = 'transform="rotate(20) scale(1.1 .8)"'

PLAIN = {
    "arcs": '<path d="M20 50a9 5 30 1130 0A20 20 0 0 0 80 60a30 9-20 1 0-20 20A0 9 0 0 0 9 9z"/>',
    "smooth curves": '<path d="M9 9c0 30 20 0 20 30s20 20 30 0q20-9 20 20t-30 30S9 9 9 70T5 5"/>',
    "data up to an error": '<path d="M9 9H80V80L9 70 5 x L0 0"/>',
    "rounded corners": BOX.format('rx="40" ry="9"')
    + '<rect y="60" width="50%" height="2em" ry="9"/>',
    "holes": '<path fill-rule="evenodd" d="M9 9h70v70H9zM30 30h20v20H30z"/>',
    "dots": '<path d="M20 20h0M50 50z" stroke="red" stroke-width="15" stroke-linecap="round"/>',
    "dashes": ZIG.format('stroke-dasharray="9,3 2" stroke-dashoffset="4" transform="scale(1.2)"'),
    "caps and mitres": ZIG.format('stroke-linecap="square" stroke-miterlimit="2"'),
    "opacities": DISC.format('stroke="red" stroke-width="9" stroke-opacity=".5" opacity=".7"'),
    "colours": BOX.format('fill="hsl(120,50%,40%)" stroke="rgba(200,0,0,.5)" stroke-width="9"'),
    "paint order": DISC.format('stroke="red" stroke-width="15" paint-order="stroke"'),
    "a missing paint": BOX.format('fill="url(#nothing) green"'),
    "transform origin": BOX.format('transform="rotate(30)" transform-origin="center"'),
    "style sheet": "<style>rect{fill:red} g>.a:first-child{fill:green!important}</style>"
    "<g>" + BOX.format('class="a" style="fill:blue"') + "</g>",
    "faded and apart": f'<g opacity=".5">{BOX.format("")}<circle cx="50" cy="80" r="9"/></g>',
    "box gradient": f'<linearGradient id="g" y2="1">{STOPS}</linearGradient>'
    + BOX.format(f'fill="url(#g)" {TURNED}'),
    "linked gradient": f'<linearGradient id="s">{STOPS}</linearGradient>'
    '<radialGradient id="g" href="#s" gradientUnits="userSpaceOnUse" cx="40%" r="15" fx="45"'
    ' gradientTransform="skewX(9)" spreadMethod="reflect"/>'
    '<path d="M9 9C99 0 99 99 30 80" fill="url(#g)" stroke="url(#s)" stroke-width="6"/>',
    "markers": ARROW.format('orient="auto"', 'fill="red"') + ZIG.format('style="marker:url(#m)"'),
    "borrowed paint": ARROW.format('orient="auto-start-reverse"', 'fill="context-stroke"')
    + ZIG.format('marker-start="url(#m)"'),
    "a clip that cuts nothing": CLIP.format("", '<circle cx="50" cy="50" r="22"/>') + CLIPPED,
    "a clip round the page": CLIP.format("", '<rect width="100" height="100"/>')
    + '<circle r="60" clip-path="url(#c)"/>',
    "an empty clip": CLIP.format("", "") + CLIPPED + BOX.format(""),
    "languages": "<switch>" + BOX.format('systemLanguage="fr"') + DISC.format("") + "</switch>",
}
CARRIED = {
    "a clip": CLIP.format(TURNED, BOX.format("")) + CLIPPED,
    "a clip with a hole": CLIP.format(
        "", '<path clip-rule="evenodd" d="M0 0H99V99H0zM45 45h9v9h-9z"/>'
    )
    + CLIPPED,
    "a relative clip": CLIP.format('clipPathUnits="objectBoundingBox"', '<circle r=".8"/>')
    + CLIPPED,
    "a clipped use": CLIP.format("", BOX.format(""))
    + "<defs>"
    + DISC.format('id="d"')
    + '</defs><use href="#d" x="15" clip-path="url(#c)"/>',
    "a mask": '<g fill="white"><mask id="k"><rect width="50%" height="99"/></mask></g>'
    + DISC.format('mask="url(#k)"'),
    "a filter": '<filter id="f"><feOffset dx="4"/><feGaussianBlur stdDeviation="2"/></filter>'
    f'<g {TURNED} fill="red">' + BOX.format('filter="url(#f)"') + "</g>",
    "a pattern": '<pattern id="p" width="9" height="9" patternUnits="userSpaceOnUse">'
    '<circle cx="4" cy="4" r="3"/></pattern><g fill="url(#p)">' + BOX.format("") + "</g>",
    "faded together": f'<g opacity=".5">{BOX.format("")}{DISC.format("")}</g>',
    "blending": BOX.format('fill="gold"') + DISC.format('style="mix-blend-mode:multiply"'),
    "a stretched stroke": ZIG.format('transform="scale(1 .3)"'),
    "a gradient on a level line": f'<linearGradient id="g" gradientUnits="userSpaceOnUse">{STOPS}'
    '</linearGradient><path d="M9 50H90" stroke="url(#g)" stroke-width="20"/>',
    "text": '<g font-size="20" font-family="DejaVu Sans"><text x="5%" y="50" xml:space="preserve">'
    "a &amp;  <tspan fill='red'>b's</tspan><title>t</title> <a>c</a></text></g>",
    "pixels": f'<image id="i" width="40" height="40" href="{checker()}"/><use href="#i" x="50"/>',
}


def page(body):
    root = 'xmlns="http://www.w3.org/2000/svg" width="40mm" height="40mm" viewBox="0 0 100 100"'
    return f"<svg {root}>{body}</svg>"


def pixels(svg):
    options = {"width": 200, "dpi": 96, "skip_system_fonts": "<text" not in svg}
    png = resvg_py.svg_to_bytes(svg, background="#a8a0b0", **options)
    return np.asarray(Image.open(io.BytesIO(bytes(png))).convert("RGB"), int)


@pytest.mark.parametrize("feature", [*PLAIN, *CARRIED])
def test_the_redrawn_page_looks_the_same(feature):
    svg = page((PLAIN | CARRIED)[feature])
    painting = read_painting(svg.encode())
    assert painting.warnings == ()
    assert all(mark.outlines for mark in painting.marks) == (feature in PLAIN)
    for flatten in (False, True):
        gaps = np.abs(pixels(svg) - pixels(redrawn(painting, flatten))).max(axis=2)
        assert np.count_nonzero(gaps > 64) <= 4
        assert gaps.mean() < 0.25
