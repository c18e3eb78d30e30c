"""Gradients, restated over a mark's own bounding box, so that they move and scale with it."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.markup import tag
from lpipe.core.outlines import Outline, box, curves_of, extremes
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document

GRADIENTS = ("linearGradient", "radialGradient")

_DECIMALS = 4  # of the box: copies whose gradients differ only by rounding get the same one
_LINKS = 20  # from one gradient to the next; editors write one or two, and a ring has no end
_FLAT = 1e-6  # of a box's longer side: a box this thin cannot hold a gradient


def gradient(
    document: Document, element: Element, outlines: Sequence[Outline], context: Context
) -> str | None:
    """A link to it as it paints these outlines on the page, or None if it has no such form."""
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
    """Its attributes and stops, with those that it takes from the gradients it refers to."""
    chain: list[Element] = []
    while element is not None and element.tag in GRADIENTS and len(chain) < _LINKS:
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
    text = stop.get("stop-color", "black")
    if text.lower() == "currentcolor":
        text = stop.get("color") or document.inherited(stop).get("color", "black")
    colour, alpha = values.colour(text) or ("#000000", 1)
    settings = {"offset": f"{values.share(stop.get('offset', '0')):g}", "stop-color": colour}
    if (opacity := alpha * values.share(stop.get("stop-opacity"))) < 1:
        settings["stop-opacity"] = f"{opacity:.4g}"
    return tag("stop", settings)
