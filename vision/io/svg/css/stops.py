"""Add stops to the gradients that browsers blend in another space than sRGB."""

from itertools import pairwise
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from lpipe.core import limits
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.css.colours import srgb_text
from lpipe.vision.io.svg.parse import SIMPLIFY

if TYPE_CHECKING:
    from coloraide import Color

STEPS = 32  # from one stop to the next; sRGB blends between so many are a few levels off at most
MOST_STOPS = 200_000  # that are added to one file: about a minute's work


def blend_stops(root: Element) -> None:
    """A gradient with a modern colour is blended in Oklab, and one that asks in linear light."""
    added = 0
    pending = [(root, "#000000", "")]
    for element, colour, blending in pending:
        colour, blending = (
            element.get("color", colour),
            element.get("color-interpolation", blending),
        )
        pending += ((child, colour, blending) for child in element if len(child))
        stops = element.findall("stop")
        is_modern = any(stop.get("stop-color", "").startswith("oklab") for stop in stops)
        if stops and (is_modern or blending.lower() == "linearrgb"):
            added += STEPS * len(stops)
            limits.require_within(added, MOST_STOPS, "blended gradient stops", SIMPLIFY)
            space = "srgb-linear" if blending.lower() == "linearrgb" else "oklab"
            element[:] = _blended(stops, colour, space)


def _blended(stops: list[Element], current: str, space: str) -> list[Element]:
    from coloraide import Color

    given: list[tuple[float, Color]] = []
    offset = 0.0
    for stop in stops:
        text = stop.get("stop-color", "#000000")
        colour = Color(stop.get("color", current) if text == "currentColor" else text)
        colour.set("alpha", colour.alpha(nans=False) * values.share(stop.get("stop-opacity")))
        offset = max(offset, values.share(stop.get("offset", "0")))
        given.append((offset, colour))
    blended = [_stop(*given[0])]
    for (start, first), (end, second) in pairwise(given):
        blend = Color.interpolate([first, second], space=space, premultiplied=False)
        shares = [step / STEPS for step in range(1, STEPS + 1)] if end > start else [1.0]
        blended += (_stop(start + share * (end - start), blend(share)) for share in shares)
    return blended


def _stop(offset: float, colour: "Color") -> Element:
    return Element("stop", {"offset": f"{offset:g}", "stop-color": srgb_text(colour)})
