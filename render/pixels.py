"""How well a figure matches a picture in colour, pixel by pixel."""

from io import BytesIO
from typing import Any

import cv2
import numpy as np
import resvg_py
from PIL import Image

from lpipe.core.arrays import Bytes, Mask
from lpipe.core.errors import Refusal
from lpipe.core.paint import Page
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fit import Comparison
from lpipe.render.fonts import families
from lpipe.render.sheet import sheet_for
from lpipe.render.svg import document
from lpipe.render.turtle import Figure

FAINTEST = 20  # levels of 255 off the paper; JPEG noise and the fringe of an edge stay below
SAME_COLOUR = 40  # levels; or half of the ink's contrast, if that is less
_NEIGHBOURS = np.ones((3, 3), np.uint8)  # an edge may be a pixel off


def rasterise(svg: str) -> Bytes:
    """(height, width, 4): RGBA. The document must be one of ours, or sanitised."""
    fonts: dict[str, Any] = families() if "<text" in svg else {"skip_system_fonts": True}
    try:
        png = resvg_py.svg_to_bytes(svg, dpi=96, **fonts)
    except ValueError as error:
        raise Refusal(f"the picture cannot be rasterised ({error}); simplify it") from None
    return np.asarray(Image.open(BytesIO(bytes(png))).convert("RGBA"))


def redrawn(figure: Figure, grammar: Grammar, like: Bytes) -> Bytes:
    """The grammar's page, stretched over as many pixels as a picture has."""
    height, width = like.shape[:2]
    viewport = {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
    return rasterise(document(figure, grammar, sheet_for(figure, grammar, grown=False), viewport))


def compare_pixels(wanted: Bytes, drawn: Bytes, page: Page) -> Comparison:
    """Ink is what differs from the paper. It is matched where the other picture has its colour."""
    wanted, drawn = (_over_paper(picture, page) for picture in (wanted, drawn))
    paper = _over_paper(np.zeros_like(wanted), page)
    ink, missed = _unmatched(wanted, drawn, paper)
    own, extra = _unmatched(drawn, wanted, paper)
    recall, precision = (1 - a.sum() / max(b.sum(), 1) for a, b in [(missed, ink), (extra, own)])
    return Comparison(ink & ~missed, missed, extra & ~missed, float(recall), float(precision))


def on_paper(picture: Bytes, page: Page) -> Bytes:
    if not page.paper:
        return picture
    image = Image.fromarray(picture)
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, page.paper), image))


def _over_paper(picture: Bytes, page: Page) -> Bytes:
    """Colours are multiplied by alpha, since that of a clear pixel means nothing."""
    return np.asarray(Image.fromarray(on_paper(picture, page)).convert("RGBa"))


def _unmatched(picture: Bytes, other: Bytes, paper: Bytes) -> tuple[Mask, Mask]:
    """A picture's ink, and that of it whose colour is not among the other's nearby."""
    contrast = _most(cv2.absdiff(picture, paper))
    below = cv2.subtract(cv2.erode(other, _NEIGHBOURS), picture)
    above = cv2.subtract(picture, cv2.dilate(other, _NEIGHBOURS))
    ink = contrast >= min(FAINTEST, max(1, contrast.max() // 2))
    return ink, ink & (_most(np.maximum(below, above)) > np.minimum(SAME_COLOUR, contrast // 2))


def _most(channels: cv2.typing.MatLike) -> Bytes:
    return np.asarray(np.maximum.reduce(cv2.split(channels)), np.uint8)
