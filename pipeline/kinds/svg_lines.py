"""Check the lines that are read from an SVG against resvg's picture of the original.

A drawing's fit is measured on those lines, so it cannot tell what they lack.
"""

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.core.errors import Refusal
from lpipe.core.markup import paint_of, tag
from lpipe.core.path_data import write_path
from lpipe.render.fit import compare_pixels
from lpipe.render.pixels import rasterise
from lpipe.vision.drawing.svg_strokes import accounted_for
from lpipe.vision.io.painting import Painting
from lpipe.vision.io.svg.read import sanitised_svg

STRAY = 100  # pixels that may differ, on a page that is 1000 or more long: one small dot

PIXELS_IGNORED = Doubt(
    "not_searched",
    "Pixels embedded in the SVG were not searched. Run them as a separate file.",
)
MORE_THAN_LINES = Doubt(
    "content_lost",
    "The SVG does not look like its lines alone: it may have fills, masks or filters, which the "
    "fit leaves out. Check that render.svg has all that you need, or try --as art.",
)
ONE_PEN = Doubt(
    "content_lost",
    "A line drawing has no hairlines or layers, so those of the SVG were dropped. "
    "To keep them, try --as art.",
)
UNCHECKED = Doubt(
    "content_lost",
    "The SVG could not be rasterised, so its lines were not checked against its picture. "
    "Check that render.svg has all that you need.",
)


def doubts_about(painting: Painting) -> list[Doubt]:
    """What is lost in reading it as a line drawing. Text counts as a label, and is no loss."""
    if painting.has_pixels:
        return [PIXELS_IGNORED]
    try:
        wanted = rasterise(sanitised_svg(painting, with_text=False))
        drawn = rasterise(_svg_of_lines(painting, wanted.shape[1], wanted.shape[0]))
    except Refusal:
        return [UNCHECKED]
    comparison = compare_pixels(wanted, drawn, painting.page)
    differing = np.count_nonzero(comparison.missed | comparison.extra)
    if differing > STRAY:
        return [MORE_THAN_LINES]
    looks = {mark.look for mark in accounted_for(painting) if mark.look.stroke}
    is_for_a_plotter = (
        any(look.hairline for look in looks) or len({look.layer for look in looks}) > 1
    )
    return [ONE_PEN] if is_for_a_plotter else []


def _svg_of_lines(painting: Painting, width: int, height: int) -> str:
    page = painting.page
    decimals = max(0, int(np.log10(width / page.width)) + 4)  # a thousandth of a pixel, or finer
    paths = (
        tag("path", {"d": write_path(mark.outlines, decimals), **paint_of(mark.look)})
        for mark in accounted_for(painting)
    )
    viewport = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": str(width),
        "height": str(height),
        "viewBox": f"0 0 {page.width} {page.height}",
        "preserveAspectRatio": "none",
    }
    return tag("svg", viewport, tag("defs", {}, painting.defs) + "".join(paths))
