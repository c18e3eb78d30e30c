"""A figure as a PNG: its SVG, rasterised, so that the two cannot differ."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import resvg_py

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.paint import PIXELS_PER_UNIT
from lpipe.lsystem.grammar import Grammar
from lpipe.render.sheet import Sheet, bounds, sheet_for
from lpipe.render.svg import stretched_svg
from lpipe.render.turtle import Figure

LONGEST_SIDE = 4096  # pixels, of a fitted page: the most that screens show
VAST = 50e6  # pixels; a photo has fewer, and so keeps its scale even at a glance
HAIRLINE = 0.99  # pixels; still plain to see, and under 1 resvg draws lines many times faster
REACH = 4_000_000  # pixels from the page; resvg's 32-bit coordinates overflow not far beyond

_FONT_FILES = {  # as Windows, macOS and Linux distributions name them
    "serif": ("times", "Times New Roman", "LiberationSerif-Regular", "DejaVuSerif"),
    "sans_serif": ("arial", "Arial", "LiberationSans-Regular", "DejaVuSans", "NotoSans-Regular"),
    "monospace": ("cour", "Courier New", "LiberationMono-Regular", "DejaVuSansMono"),
}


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
    svg = stretched_svg(figure, grammar, sheet, width, height)
    elements = svg.count("/>") + len(figure.placements)  # a `use` brings a copy of its shape
    limits.require_within(elements, limits.SVG_ELEMENTS, "elements", "write an SVG instead")
    return svg_to_png(svg, "write an SVG instead")


def svg_to_png(svg: str, advice: str) -> bytes:
    """The PNG of an SVG that is ours, or sanitised. A refusal ends with the `advice`."""
    has_text = "<text" in svg  # looking for fonts takes longer than most pictures do
    fonts: dict[str, Any] = font_families() if has_text else {"skip_system_fonts": True}
    try:
        return bytes(resvg_py.svg_to_bytes(svg, dpi=96, **fonts))
    except ValueError as error:
        raise Refusal(f"the picture cannot be rasterised ({error}); {advice}") from None


def _require_reach(figure: Figure, grammar: Grammar, sheet: Sheet, zoom: float) -> None:
    if zoom * max(abs(corner - sheet.corner) for corner in bounds(figure, grammar)) > REACH:
        raise Refusal(
            f"the figure reaches past the limit of {REACH:,} pixels from its page; "
            "use smaller lengths and widths, or write an SVG instead"
        )


def _no_thinner(figure: Figure, width: float) -> Figure:
    """The figure with its lines at least so wide. Those of width 0 stay invisible."""
    return replace(figure, widths=np.where(figure.widths > 0, np.maximum(figure.widths, width), 0))


@cache
def font_families() -> dict[str, str]:
    """An installed font for each generic family, as resvg's options.

    resvg knows one name for each, and without that font draws no text. Its serif family also stands
    in for any font that is missing.
    """
    installed = {f"{kind}_family": _first_installed(files) for kind, files in _FONT_FILES.items()}
    found = {option: name for option, name in installed.items() if name}
    return {"serif_family": next(iter(found.values())), **found} if found else {}


def _first_installed(files: tuple[str, ...]) -> str | None:
    from PIL import ImageFont

    for file in files:
        with suppress(OSError):
            return ImageFont.truetype(f"{file}.ttf").getname()[0]
    return None
