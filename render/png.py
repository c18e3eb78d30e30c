"""A figure as a PNG: its SVG, rasterised, so that the two cannot differ."""

from dataclasses import replace
from typing import Any

import numpy as np
import resvg_py

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fonts import families
from lpipe.render.sheet import Sheet, bounds, sheet_for
from lpipe.render.svg import document
from lpipe.render.turtle import Figure

LONGEST_SIDE = 4096  # pixels, of a fitted page: the most that screens show
VAST = 50e6  # pixels; a photo has fewer, and so keeps its scale even at a glance
HAIRLINE = 0.99  # pixels; still plain to see, and under 1 resvg draws lines many times faster
REACH = 4_000_000  # pixels from the page; resvg's 32-bit coordinates overflow not far beyond


def to_png(figure: Figure, grammar: Grammar, *, grown: bool = False, glance: bool = False) -> bytes:
    """The page of `to_svg` at 96 dpi. A large one is reduced if fitted, or for a `glance`."""
    sheet = sheet_for(figure, grammar, grown=grown)
    page = sheet.page
    zoom, longest = PIXELS_PER_UNIT[page.unit], max(page.width, page.height)
    is_vast = glance and zoom**2 * page.width * page.height > VAST
    if (sheet.fitted or is_vast) and zoom * longest > LONGEST_SIDE:
        zoom = LONGEST_SIDE / longest
        figure = _no_thinner(figure, HAIRLINE / zoom)
    width, height = (max(1, round(side * zoom)) for side in (page.width, page.height))
    limits.require_within(width * height, limits.PIXELS, "pixels", "write an SVG instead")
    _require_reach(figure, grammar, sheet, max(width / page.width, height / page.height))
    viewport = {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
    svg = document(figure, grammar, sheet, viewport)
    elements = svg.count("/>") + len(figure.placements)  # a `use` brings a copy of its shape
    limits.require_within(elements, limits.SVG_ELEMENTS, "elements", "write an SVG instead")
    has_text = "<text" in svg  # looking for fonts takes longer than most pictures do
    fonts: dict[str, Any] = families() if has_text else {"skip_system_fonts": True}
    try:
        return bytes(resvg_py.svg_to_bytes(svg, dpi=96, **fonts))
    except ValueError as error:
        raise Refusal(f"the figure cannot be rasterised ({error}); write an SVG instead") from None


def _require_reach(figure: Figure, grammar: Grammar, sheet: Sheet, zoom: float) -> None:
    if zoom * max(abs(corner - sheet.corner) for corner in bounds(figure, grammar)) > REACH:
        raise Refusal(
            f"the figure reaches past the limit of {REACH:,} pixels from its page; "
            "use smaller lengths and widths, or write an SVG instead"
        )


def _no_thinner(figure: Figure, width: float) -> Figure:
    """Lines of no width are meant to be unseen, and stay so."""
    return replace(figure, widths=np.where(figure.widths > 0, np.maximum(figure.widths, width), 0))
