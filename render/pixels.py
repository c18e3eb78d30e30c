"""A figure as an array of pixels: in colour, as opacity, or as a mask."""

from dataclasses import replace
from io import BytesIO

import cv2
import numpy as np
from PIL import Image

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.paint import Page
from lpipe.lsystem.grammar import Grammar
from lpipe.render.png import svg_to_png
from lpipe.render.sheet import Sheet, sheet_for
from lpipe.render.svg import stretched_svg
from lpipe.render.turtle import Figure

AMPLE = 1200  # pixels along a mask's longer side; more only take longer to draw
BROAD = 2  # pixels across a stroke, at which it survives being enlarged


def rasterise(svg: str) -> Bytes:
    """The RGBA pixels, shaped (height, width, 4), of an SVG that is ours, or sanitised."""
    return np.asarray(Image.open(BytesIO(svg_to_png(svg, "simplify it"))).convert("RGBA"))


def page_pixels(figure: Figure, grammar: Grammar, like: Bytes) -> Bytes:
    """The RGBA pixels of the grammar's page, stretched to the size of another picture."""
    sheet = sheet_for(figure, grammar, grown=False)
    return rasterise(stretched_svg(figure, grammar, sheet, like.shape[1], like.shape[0]))


def opacity(figure: Figure, grammar: Grammar, shape: tuple[int, ...]) -> Bytes:
    """The ink's opacity, with the grammar's page stretched over a raster of this shape.

    A grammar without a page is drawn on the raster itself.
    """
    sheet = Sheet(replace(grammar.page or Page(shape[1], shape[0]), paper=None))
    return rasterise(stretched_svg(figure, grammar, sheet, shape[1], shape[0]))[..., 3]


def silhouette(figure: Figure, grammar: Grammar, shape: tuple[int, ...]) -> Mask:
    """The mask of the ink. A large picture of broad strokes is drawn smaller, and enlarged."""
    page, widths = grammar.page, figure.widths
    if not page or not len(widths):
        return opacity(figure, grammar, shape) > 127
    fine = float(np.quantile(widths, 0.05)) * shape[1] / page.width
    factor = max(1, int(min(max(shape) / AMPLE, fine / BROAD)))
    small = opacity(figure, grammar, (-(-shape[0] // factor), -(-shape[1] // factor)))
    return cv2.resize(small, (shape[1], shape[0])) > 127
