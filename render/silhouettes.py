"""A figure as a mask, and how near two masks are."""

from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.canvas import distance_to
from lpipe.core.paint import Page
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fit import Comparison
from lpipe.render.pixels import rasterise
from lpipe.render.sheet import Sheet
from lpipe.render.svg import document
from lpipe.render.turtle import Figure

AMPLE = 1200  # pixels along the longer side; more only take longer to draw
BROAD = 2  # pixels across a stroke, at which it survives being enlarged
SLACK = 0.003  # of the photo's diagonal: about how far two people's outlines of a plant differ


def silhouette(figure: Figure, grammar: Grammar, shape: tuple[int, ...]) -> Mask:
    """Where there is ink. A large picture of broad strokes is drawn smaller, and enlarged."""
    page, widths = grammar.page, figure.widths
    if not page or not len(widths):
        return opacity(figure, grammar, shape) > 127
    fine = float(np.quantile(widths, 0.05)) * shape[1] / page.width
    factor = max(1, int(min(max(shape) / AMPLE, fine / BROAD)))
    small = opacity(figure, grammar, (-(-shape[0] // factor), -(-shape[1] // factor)))
    return cv2.resize(small, (shape[1], shape[0])) > 127


def opacity(figure: Figure, grammar: Grammar, shape: tuple[int, ...]) -> Bytes:
    """Of the ink on the grammar's page, stretched over a raster of this shape.

    A grammar without a page is drawn on the raster itself.
    """
    viewport = {"width": str(shape[1]), "height": str(shape[0]), "preserveAspectRatio": "none"}
    sheet = Sheet(replace(grammar.page or Page(shape[1], shape[0]), paper=None))
    return rasterise(document(figure, grammar, sheet, viewport))[..., 3]


def compare_masks(wanted: Mask, drawn: Mask) -> Comparison:
    slack = max(1.5, SLACK * np.hypot(*wanted.shape))
    missed, extra = wanted & (distance_to(drawn) > slack), drawn & (distance_to(wanted) > slack)
    recall = 1 - np.count_nonzero(missed) / np.count_nonzero(wanted)
    precision = 1 - np.count_nonzero(extra) / (np.count_nonzero(drawn) or 1)
    return Comparison(wanted & ~missed, missed, extra, float(recall), float(precision))


def mean_gap(a: Mask, b: Mask) -> float:
    """How many pixels a point of one mask lies from the other, on average both ways."""
    return float(distance_to(b)[a].mean() + distance_to(a)[b].mean()) / 2


def mask_png(mask: Mask) -> bytes:
    return cv2.imencode(".png", mask * np.uint8(255))[1].tobytes()
