"""Restate strokes that have `vector-effect: non-scaling-stroke` as ordinary ones."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from lpipe.core.affine import Affine
from lpipe.core.markup import HAIRLINE, PROPERTIES
from lpipe.core.outlines import Outline
from lpipe.core.path_data import write_path
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.shapes import SHAPES, outlines_of

RIGID = "non-scaling-stroke"

_EVEN = 1e-4  # of the scale: a frame that is stretched less, as by rounding, scales a pen evenly
_DECIMALS = 5  # of a pixel
_PLACED_LATER = ("marker", "mask", "pattern")  # their scale is that of whatever refers to them
_STROKED = SHAPES | {"text"}
_OF_THE_GROUP = PROPERTIES | {HAIRLINE, "id", "requiredExtensions", "style", "systemLanguage"}
_MARKERS = ("marker-start", "marker-mid", "marker-end")


def restate_strokes(element: Element, context: Context, lose: Callable[[str], None]) -> None:
    """Restate the strokes inside the element. The context's frame leads to the page's pixels."""
    for child in element:
        if child.tag in _PLACED_LATER:
            if any(part.get("vector-effect") == RIGID for part in child.iter()):
                lose(f"non-scaling strokes in a {child.tag}")
            continue
        inner = context.inside(child)
        if child.tag == "svg":
            inner = inner.in_viewport(child, element)
        elif child.tag == "use":
            inner = inner.moved(Affine(inner.point(child.get("x"), child.get("y"))))
        if child.tag != "clipPath":
            restate_strokes(child, inner, lose)
        is_rigid = child.attrib.pop("vector-effect", "") == RIGID and child.tag in _STROKED
        if is_rigid and inner.frame.scale and inner.style.get("stroke", "none") != "none":
            _restate(child, inner, lose)


def _restate(shape: Element, context: Context, lose: Callable[[str], None]) -> None:
    style, frame = context.style, context.frame
    if frame.stretch > _EVEN * frame.scale:
        is_marked = any("url" in style.get(key, "") for key in _MARKERS)
        if shape.tag in SHAPES and "url" not in style["stroke"] and not is_marked:
            _stroke_on_the_page(shape, context)
            return
        lose("the even width of a stretched non-scaling stroke")
    for key, default in [
        ("stroke-width", "1"),
        ("stroke-dasharray", ""),
        ("stroke-dashoffset", ""),
    ]:
        if (text := style.get(key, default)) not in ("", "none"):
            lengths = (context.length(part) / frame.scale for part in text.split())
            shape.set(key, " ".join(f"{length:.12g}" for length in lengths))


def _stroke_on_the_page(shape: Element, context: Context) -> None:
    """Turn the shape into a group, in which a path undoes the frame and has the page's pixels."""
    outlines = (
        Outline(context.frame(one.curves), one.closed) for one in outlines_of(shape, context)
    )
    own = [key for key in shape.attrib if key not in _OF_THE_GROUP]
    geometry = {key: shape.attrib.pop(key) for key in own}
    placed = {
        "d": write_path(outlines, _DECIMALS),
        "transform": values.inverse(context.frame).text(12),
    }
    parts = [Element("path", placed | {k: v for k, v in geometry.items() if k == "pathLength"})]
    if "url" in context.style.get("fill", ""):  # which is laid out in the shape's own units
        parts[0].set("fill", "none")
        is_under = "stroke" in context.style.get("paint-order", "").partition("fill")[0]
        parts.insert(is_under, Element(shape.tag, geometry, stroke="none"))
    shape.tag = "g"
    shape.extend(parts)
