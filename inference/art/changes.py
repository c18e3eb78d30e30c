"""How far evening a picture out has moved its outlines."""

import numpy as np

from lpipe.core.arrays import Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.outlines import Outline, curves_of
from lpipe.core.paint import Page
from lpipe.core.path_data import read_path
from lpipe.render.turtle import Figure
from lpipe.vision.art.chords import Chords
from lpipe.vision.art.descriptors import rough_lengths
from lpipe.vision.io.painting import Painting, curves_in

ROUNDING = 1e-4  # of the page's longer side: how far writing short numbers may move an outline
BLUR = 3  # pixels: how far tracing may move it
FINEST = 1 / 4000  # of the page's longer side: the length of a chord
CHORDS = 300_000  # about the most; a larger picture gets longer ones
PROBES = 50_000  # points of each picture that are measured, at most


def largest_change(painting: Painting, figure: Figure) -> float:
    """The farthest, in page units, that an outline of either lies from those of the other.

    It is 0 if rounding would move them as far.
    """
    page, both = painting.page, (curves_in(painting.marks), _curves_in(figure))
    lengths = [rough_lengths(curves).sum() for curves in both]
    if not all(lengths):  # a pen's dots have no outline to measure
        return 0
    spacing = max(FINEST * max(page.width, page.height), max(lengths) / CHORDS)
    before, after = (Chords([Outline(curves, closed=False)], spacing) for curves in both)
    change = max(_farthest(before, after, page), _farthest(after, before, page))
    return change if change > ROUNDING * max(page.width, page.height) else 0


def plain_change(unmatched: Mask) -> float:
    """The width in pixels of the broadest patch that two pictures differ by, if it shows."""
    width = 2 * float(distance_to(~unmatched).max()) if unmatched.any() else 0
    return width if width > BLUR else 0


def _farthest(these: Chords, those: Chords, page: Page) -> float:
    points = these.middles[:: len(these.middles) // PROBES + 1]
    offsets = points - complex(page.width, page.height) / 2
    shown = points[(abs(offsets.real) <= page.width / 2) & (abs(offsets.imag) <= page.height / 2)]
    return float(those.residuals(shown).distance.max(initial=0))


def _curves_in(figure: Figure) -> Points:
    placed, curves = figure.placements, [curves_of([])]
    order = placed.shapes.argsort()
    numbers, starts = np.unique(placed.shapes[order], return_index=True)
    for number, frames in zip(numbers, np.split(placed.frames[order], starts[1:]), strict=False):
        own, (origin, x, y) = (
            curves_of(read_path(figure.shapes[number].path)),
            frames.T[..., None, None],
        )
        curves.append((origin + x * own.real + y * own.imag).reshape(-1, 4))
    return np.concatenate(curves)
