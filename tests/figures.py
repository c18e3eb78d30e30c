"""Pictures whose answer is known, and a measure of how far two figures lie apart."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw
from scipy.spatial import cKDTree

from lpipe.core.geometry import as_xy, lengths, sample
from lpipe.core.hints import Hints
from lpipe.core.paint import Page, Pen
from lpipe.core.progress import Watch
from lpipe.inference.drawing.infer import infer_drawing
from lpipe.lsystem.grammar import Start, d0l
from lpipe.lsystem.rewrite import derive
from lpipe.render.png import to_png
from lpipe.render.svg import to_svg
from lpipe.render.turtle import trace
from lpipe.vision.drawing.read import read_drawing
from lpipe.vision.io.decode import decode

MARGIN = 20  # pixels round a figure
FINE = 8  # times the resolution at which Pillow, which does not smooth its lines, draws them


def figure(grammar):
    return trace(derive(grammar, np.random.default_rng(0)), grammar)


def segments(grammar):
    return figure(grammar).segments


def system(axiom, rules, steps, angle, *, step=12, heading=90, width=1.5, **settings):
    """A deterministic grammar on a white page that just holds its figure."""
    start, pen = Start(0, heading, step), Pen(width=width)
    grammar = d0l(axiom, rules, steps, angle=angle, start=start, pen=pen, **settings)
    x, y = as_xy(segments(grammar).ravel()).T
    page = Page(*(round(np.ptp(axis)) + 2 * MARGIN for axis in (x, y)), paper="#ffffff")
    at = complex(MARGIN - round(x.min()), MARGIN - round(y.min()))
    return replace(grammar, page=page, start=replace(start, at=at))


def weed(**settings):
    return system("F", {"F": "F[+F]F[-F]F"}, 3, 25.7, **settings)


def koch(**settings):
    return system("F", {"F": "F+F--F+F"}, 3, 60, **{"heading": 0, **settings})


def png(grammar):
    return to_png(figure(grammar), grammar)


def svg(grammar):
    return to_svg(figure(grammar), grammar).encode()


def sketch(lines, *, size=(200, 200), width=2, ink="black", paper="white"):
    """Smooth lines, drawn by Pillow and so independent of lpipe's renderer."""
    cover = Image.new("L", (size[0] * FINE, size[1] * FINE))
    pen, radius = ImageDraw.Draw(cover), width * FINE / 2
    for ends in (as_xy(np.array(lines, complex)) * FINE).tolist():
        pen.line([tuple(end) for end in ends], 255, round(width * FINE))
        for x, y in ends:
            pen.ellipse((x - radius, y - radius, x + radius - 1, y + radius - 1), 255)
    inked, blank = (Image.new("RGBA", size, colour) for colour in (ink, paper))
    if paper is None:
        blank = inked.copy()
        blank.putalpha(0)
    return Image.composite(inked, blank, cover.reduce(FINE))


def encoded(image, form="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, form, **options)
    return buffer.getvalue()


def read(picture):
    """The drawing in a Pillow image, or in a file's bytes."""
    return read_drawing(decode(picture if isinstance(picture, bytes) else encoded(picture)))


def infer(picture, jobs=None, **hints):
    return infer_drawing(read(picture), Hints(**hints), np.random.default_rng(0), Watch(jobs=jobs))


def gap(ours, theirs):
    """The furthest that a point of either set of segments lies from the other set."""
    spacing = lengths(theirs).min() / 20
    a, b = (as_xy(sample(lines, spacing)[0]) for lines in (ours, theirs))
    return max(cKDTree(a).query(b)[0].max(), cKDTree(b).query(a)[0].max())
