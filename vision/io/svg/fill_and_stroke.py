"""How one shape is filled and stroked: colours, the pen, and gradients.

A gradient is restated over its mark's own bounding box, so that it moves and scales with it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.markup import INITIAL, LINK, tag
from lpipe.core.outlines import Outline, box, curves_of, extremes, is_line, line
from lpipe.core.paint import CAPS, JOINS, Shape
from lpipe.vision.io.painting import Mark
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document

OTHER_PAINT = "url()"  # a paint that no look can hold, such as a pattern

_UNMOVED = Affine()
_BLACK = "#000000"
_DIGITS = 7  # of a width or a dash: copies that were placed differently come out equal

_GRADIENTS = ("linearGradient", "radialGradient")
_DECIMALS = 4  # of the box: copies whose gradients differ only by rounding get the same one
_LINKS = 20  # from one gradient to the next; editors write one or two, and a ring has no end
_FLAT = 1e-6  # of a box's longer side: a box this thin cannot hold a gradient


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
    if fill and not all(map(is_bare_line, outlines)):
        fields |= {"fill": fill, "evenodd": style.get("fill-rule") == "evenodd"}
    if width * zoom > 0:
        fields |= {"stroke": stroke, "width": _tidy(width * zoom), **_pen(context, width)}
        fields["hairline"] = context.is_hairline
    if fields["fill"] and "stroke" in fields:
        return Shape("", **fields, fill_opacity=fill_alpha, stroke_opacity=stroke_alpha)
    return Shape("", **fields, opacity=fill_alpha if fields["fill"] else stroke_alpha)


def marks_of(outlines: Sequence[Outline], look: Shape, context: Context) -> list[Mark]:
    """One mark on the page; none if nothing shows, and two if the stroke goes under the fill."""
    if not (look.fill or look.stroke):
        return []
    before_fill = context.style.get("paint-order", "").partition("fill")[0]
    if look.fill and look.stroke and "stroke" in before_fill:
        under = replace(look, fill=None, evenodd=False, fill_opacity=1)
        over = Shape("", "", look.fill, None, 1, look.fill_opacity, evenodd=look.evenodd)
        looks = under, replace(over, layer=look.layer)
        return [mark for look in looks for mark in marks_of(outlines, look, context)]
    if not look.stroke:
        outlines = [_closed(outline) for outline in outlines if not is_bare_line(outline)]
    if context.frame != _UNMOVED:
        outlines = [Outline(context.frame(one.curves), one.closed) for one in outlines]
    return [Mark(tuple(outlines), look)] if outlines else []


def faded(mark: Mark, opacity: float) -> Mark:
    return replace(mark, look=replace(mark.look, opacity=_tidy(mark.look.opacity * opacity)))


def paint_text(key: str, context: Context) -> str:
    """The fill or the stroke, with the paints that `context-fill` and `currentColor` stand for."""
    text = context.style.get(key, INITIAL[key])
    if text in ("context-fill", "context-stroke"):
        text = context.style.get(text, "none")
    if text.endswith("currentColor"):  # perhaps after a link
        return text.removesuffix("currentColor") + context.style.get("color", _BLACK)
    return text


def _paint(
    document: Document, key: str, outlines: Sequence[Outline], context: Context
) -> tuple[str | None, float]:
    """The fill or the stroke, and its opacity."""
    text = paint_text(key, context)
    if text == "none" or not (opacity := values.share(context.style.get(f"{key}-opacity"))):
        return None, 1
    if link := LINK.match(text):
        server = document.target(text)
        if server is not None and server.tag in _GRADIENTS:
            return _gradient(document, server, outlines, context) or OTHER_PAINT, opacity
        if server is not None and server.tag == "pattern":
            return OTHER_PAINT, opacity
        if not (text := text[link.end() :].strip()).startswith(("#", "rgba")):
            return None, 1
    colour, alpha = values.colour(text)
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
    texts = context.style.get("stroke-dasharray", "").split()
    dashes = tuple(_tidy(context.length(text, -1) / width) for text in texts)
    if any(dashes) and min(dashes) >= 0:
        offset = context.length(context.style.get("stroke-dashoffset"))
        pen |= {"dashes": dashes, "dash_offset": _tidy(offset / width)}
    return pen


def is_bare_line(outline: Outline) -> bool:
    return len(outline.curves) == 1 and bool(is_line(outline.curves)[0])


def _closed(outline: Outline) -> Outline:
    """The outline closed by a straight line, as a fill closes it."""
    if outline.closed:
        return outline
    curves, start, end = outline.curves, outline.curves[0, 0], outline.curves[-1, 3]
    return Outline(curves if start == end else np.vstack([curves, line(end, start)]), True)


def _tidy(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


def _gradient(
    document: Document, element: Element, outlines: Sequence[Outline], context: Context
) -> str | None:
    """A link to the gradient restated over these outlines' box, or None if it cannot be."""
    settings, stops = _resolved(document, element)
    curves = curves_of(outlines)
    own, placed = (box(extremes(points)) for points in (curves, context.frame(curves)))
    frame = context.frame
    if settings.get("gradientUnits") != "userSpaceOnUse":
        low, high = own
        frame @= Affine(low, complex((high - low).real), 1j * (high - low).imag)
        context = context._replace(viewport=1 + 1j)
    unit, extras = (_linear if element.tag == "linearGradient" else _radial)(settings, context)
    frame = frame @ values.transform(settings.get("gradientTransform", "")) @ unit
    low, size = placed[0], placed[1] - placed[0]
    if not (stops and frame.scale and min(size.real, size.imag) > _FLAT * abs(size)):
        return None
    frame = Affine(0j, complex(1 / size.real), 1j / size.imag) @ Affine(-low) @ frame
    rounded = Affine(*(complex(round(z.real, _DECIMALS), round(z.imag, _DECIMALS)) for z in frame))
    if abs(rounded.scale - frame.scale) < 0.01 * frame.scale:
        frame = rounded
    if frame != Affine():
        extras["gradientTransform"] = frame.text()
    if settings.get("spreadMethod") in ("reflect", "repeat"):
        extras["spreadMethod"] = settings["spreadMethod"]
    return document.define(element.tag, extras, "".join(_stop(document, stop) for stop in stops))


def _resolved(document: Document, element: Element | None) -> tuple[dict[str, str], list[Element]]:
    """A gradient's attributes and stops, with those that it inherits through `href`."""
    chain: list[Element] = []
    while element is not None and element.tag in _GRADIENTS and len(chain) < _LINKS:
        chain.append(element)
        element = document.target(element.get("href"))
    settings = {key: value for link in reversed(chain) for key, value in link.items()}
    return settings, next(filter(None, (link.findall("stop") for link in chain)), [])


def _linear(settings: dict[str, str], context: Context) -> tuple[Affine, dict[str, str]]:
    """The map from a gradient that runs from 0 to 1 along the x axis."""
    start = context.point(settings.get("x1"), settings.get("y1"))
    run = context.point(settings.get("x2", "100%"), settings.get("y2")) - start
    return Affine(start, run, 1j * run), {}


def _radial(settings: dict[str, str], context: Context) -> tuple[Affine, dict[str, str]]:
    """The map from a gradient on the unit circle, and that gradient's attributes."""
    x, y = settings.get("cx", "50%"), settings.get("cy", "50%")
    centre, radius = context.point(x, y), max(0, context.length(settings.get("r", "50%")))
    focus = (context.point(settings.get("fx", x), settings.get("fy", y)) - centre) / (radius or 1)
    inner = context.length(settings.get("fr")) / (radius or 1)
    offsets = {"fx": focus.real, "fy": focus.imag, "fr": inner}
    extras = {key: f"{value:.{_DECIMALS}f}" for key, value in offsets.items() if value}
    return Affine(centre, complex(radius), 1j * radius), {"cx": "0", "cy": "0", "r": "1", **extras}


def _stop(document: Document, stop: Element) -> str:
    text = stop.get("stop-color", _BLACK)
    if text == "currentColor":
        text = stop.get("color") or document.inherited(stop).get("color", _BLACK)
    colour, alpha = values.colour(text)
    settings = {"offset": f"{values.share(stop.get('offset', '0')):g}", "stop-color": colour}
    if (opacity := alpha * values.share(stop.get("stop-opacity"))) < 1:
        settings["stop-opacity"] = f"{opacity:.4g}"
    return tag("stop", settings)
