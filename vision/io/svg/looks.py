"""How one shape is painted."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lpipe.core.markup import LINK
from lpipe.core.outlines import Outline, is_line, line
from lpipe.core.paint import CAPS, JOINS, Shape
from lpipe.vision.io.painting import Mark
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document
from lpipe.vision.io.svg.gradients import GRADIENTS, gradient

UNSAYABLE = "url()"  # a paint that no look can hold, such as a pattern

_DIGITS = 7  # of a width or a dash: copies that were placed differently come out equal


def look_of(
    document: Document, outlines: Sequence[Outline], context: Context, zoom: float
) -> Shape:
    """The look of these outlines, if a unit of the stroke's width is `zoom` page units."""
    style = context.style
    if context.in_clip:
        return Shape("", evenodd=style.get("clip-rule") == "evenodd")
    fill, fill_alpha = _paint(document, "fill", outlines, context)
    stroke, stroke_alpha = _paint(document, "stroke", outlines, context)
    width = context.length(style.get("stroke-width"), 1) if stroke else 0
    fields: dict[str, Any] = {"fill": None, "layer": context.layer}
    if fill and not all(map(_is_bare_line, outlines)):
        fields |= {"fill": fill, "evenodd": style.get("fill-rule") == "evenodd"}
    if width * zoom > 0:
        fields |= {"stroke": stroke, "width": _tidy(width * zoom), **_pen(context, width)}
    if fields["fill"] and "stroke" in fields:
        return Shape("", **fields, fill_opacity=fill_alpha, stroke_opacity=stroke_alpha)
    return Shape("", **fields, opacity=fill_alpha if fields["fill"] else stroke_alpha)


def painted(outlines: Sequence[Outline], look: Shape, context: Context) -> list[Mark]:
    """One mark on the page; none if nothing shows, and two if the stroke goes under the fill."""
    if not (look.fill or look.stroke):
        return []
    if look.fill and look.stroke and _strokes_first(context.style.get("paint-order", "")):
        under = replace(look, fill=None, evenodd=False, fill_opacity=1)
        over = Shape("", "", look.fill, None, 1, look.fill_opacity, evenodd=look.evenodd)
        looks = under, replace(over, layer=look.layer)
        return [mark for look in looks for mark in painted(outlines, look, context)]
    if not look.stroke:
        outlines = [_closed(outline) for outline in outlines if not _is_bare_line(outline)]
    placed = tuple(Outline(context.frame(outline.curves), outline.closed) for outline in outlines)
    return [Mark(placed, look)] if placed else []


def faded(mark: Mark, opacity: float) -> Mark:
    return replace(mark, look=replace(mark.look, opacity=_tidy(mark.look.opacity * opacity)))


def _paint(
    document: Document, key: str, outlines: Sequence[Outline], context: Context
) -> tuple[str | None, float]:
    """The fill or the stroke, and its opacity."""
    text = context.style.get(key, "black" if key == "fill" else "none")
    if text in ("context-fill", "context-stroke"):  # in a marker, the paint of the marked path
        text = context.style.get(text, "none")
    if text == "none" or not (opacity := values.share(context.style.get(f"{key}-opacity"))):
        return None, 1
    if link := LINK.match(text):
        server = document.target(text)
        if server is not None and server.tag in GRADIENTS:
            return gradient(document, server, outlines, context) or UNSAYABLE, opacity
        if server is not None and server.tag == "pattern":
            return UNSAYABLE, opacity
        text = text[link.end() :].strip() or "transparent"
    if text.lower() == "currentcolor":
        text = context.style.get("color", "black")
    if not (found := values.colour(text)):
        document.lose("colours that lpipe does not know")
    colour, alpha = found or ("#000000", float(key == "fill"))
    return colour if alpha else None, round(alpha * opacity, _DIGITS)


def _pen(context: Context, width: float) -> dict[str, Any]:
    """Those of the stroke's settings that have an effect."""
    cap, join = (context.style.get(f"stroke-line{key}") for key in ("cap", "join"))
    pen: dict[str, Any] = {
        "cap": cap if cap in CAPS else Shape.cap,
        "join": join if join in JOINS else Shape.join,
    }
    if pen["join"] == "miter":
        pen["miter"] = max(1, context.length(context.style.get("stroke-miterlimit"), Shape.miter))
    texts = re.findall(r"[^\s,]+", context.style.get("stroke-dasharray", ""))
    dashes = tuple(_tidy(context.length(text, -1) / width) for text in texts)
    if any(dashes) and min(dashes) >= 0:
        offset = context.length(context.style.get("stroke-dashoffset"))
        pen |= {"dashes": dashes, "dash_offset": _tidy(offset / width)}
    return pen


def _strokes_first(order: str) -> bool:
    return "stroke" in order.partition("fill")[0]


def _is_bare_line(outline: Outline) -> bool:
    return len(outline.curves) == 1 and bool(is_line(outline.curves)[0])


def _closed(outline: Outline) -> Outline:
    """As a fill closes it."""
    if outline.closed:
        return outline
    curves, start, end = outline.curves, outline.curves[0, 0], outline.curves[-1, 3]
    return Outline(curves if start == end else np.vstack([curves, line(end, start)]), True)


def _tidy(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")
