"""Read an SVG file as a page and the marks on it, and as the picture that a fit is measured on."""

import math
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.errors import Refusal
from lpipe.core.markup import one_line, tag
from lpipe.core.outlines import box, curves_of, is_line
from lpipe.core.paint import PIXELS_PER_UNIT, Layer, Page, Shape
from lpipe.vision.io.painting import UNSEEN, Mark, Painting, curves_in, plain_marks
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.clips import boxes
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document
from lpipe.vision.io.svg.painter import Painter
from lpipe.vision.io.svg.parse import safe_tree
from lpipe.vision.io.svg.shapes import rectangle

BLANK = "the SVG is blank: it draws no lines or shapes; export it again, or as a PNG"
RENDERED_SIDES = 1000, 2500  # pixels along a sanitised SVG's longer side: the fewest and the most
OUTLINE_SIDE = 30  # pixels of that side for each outline, were they laid out in a square

_FARTHEST = 1e12  # page units, as in a grammar
_MARGIN = 0.02  # of the drawing's size, around one that names no page
_UNNAMED_PAGE = Page(values.UNNAMED_SIZE.real, values.UNNAMED_SIZE.imag)


def read_painting(data: bytes) -> Painting:
    root = safe_tree(data)
    try:
        with np.errstate(all="ignore"):
            return _painting(Document(root))
    except Refusal:
        raise
    except MemoryError:
        raise Refusal("the SVG is past the limit of free memory; export it as a PNG") from None
    except (ArithmeticError, RecursionError, ValueError) as error:  # from endless numbers
        raise Refusal(
            "the SVG has a damaged shape, transform or style; export it again, or as a PNG"
        ) from error


def cut_marks(shape: Shape, defs: str, page: Page) -> list[Mark] | None:
    """The paths in a shape's markup, cut at their clips; or None if it is more than those."""
    with suppress(Refusal):
        text = tag("svg", {}, tag("defs", {}, defs) + shape.markup)
        document = Document(safe_tree(text.encode()), cuts=True)
        document.root.tag = "g"
        marks = _marks(document, page)
        if all(mark.outlines and not mark.look.has_gradient for mark in marks):
            return [replace(mark, look=replace(mark.look, layer=shape.layer)) for mark in marks]
    return None


def with_clips_applied(painting: Painting) -> Painting | None:
    """With the paths that show through each clip in its place, if there are any."""
    marks, cuts = list[Mark](), 0
    for mark in painting.marks:
        is_clip = len(mark.parts) > 1 and "clip-path" in mark.look.markup
        parts = cut_marks(mark.look, painting.defs, painting.page) if is_clip else None
        marks += parts or [mark]
        cuts += bool(parts)
    needs_defs = any(mark.look.markup or mark.look.has_gradient for mark in marks)
    defs = painting.defs if needs_defs else ""
    return replace(painting, marks=tuple(marks), defs=defs) if cuts else None


def sanitised_svg(painting: Painting, *, with_text: bool = True) -> str:
    """The original file with its CSS resolved, made safe, and with its page at a working size."""
    assert painting.source is not None
    page = painting.page
    outlines = sum(len(mark.outlines) for mark in painting.marks)
    side = np.clip(OUTLINE_SIDE * math.sqrt(outlines), *RENDERED_SIDES)
    scale = side / max(page.width, page.height)
    viewport = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": str(math.ceil(round(scale * page.width, 6)) or 1),
        "height": str(math.ceil(round(scale * page.height, 6)) or 1),
    }
    content = "".join(map(one_line, painting.source))
    sheet = "" if with_text else tag("style", {}, "text{display:none}")
    return tag("svg", painting.source.attrib | viewport, sheet + content)


def _source(document: Document, page: Page, corner: complex) -> Element:
    """The document on its background, in an `svg` that shows the page."""
    width, height = (
        f"{side * PIXELS_PER_UNIT[page.unit]:.9g}" for side in (page.width, page.height)
    )
    x, y = f"{corner.real:.9g}", f"{corner.imag:.9g}"
    source = Element("svg", viewBox=f"{x} {y} {width} {height}", preserveAspectRatio="none")
    size = {"width": width, "height": height}
    colour, alpha = document.background
    SubElement(source, "rect", size, x=x, y=y, fill=colour, opacity=f"{alpha:g}")
    root = SubElement(source, "svg", document.root.attrib | size, x="0", y="0", overflow="visible")
    if not values.view_box(root):
        root.attrib.pop("viewBox", None)
    root.extend(document.root)
    return source


def _painting(document: Document) -> Painting:
    root = document.root
    page, corner = _named_page(root), 0j
    root.tag = "g"  # its viewport is the page
    if not page:
        page, corner = _page_round(plain_marks(_marks(document, _UNNAMED_PAGE)))
    marks = _marks(document, page, corner)
    if not marks:
        lost = f" that lpipe can keep (it drops {', '.join(document.losses)})"
        raise Refusal(BLANK.replace(";", f"{lost};") if document.losses else BLANK)
    colour, alpha = document.background
    if alpha == 1:
        page = replace(page, paper=colour)
    elif alpha:
        sheet = rectangle(0j, complex(page.width, page.height))
        marks.insert(0, Mark((sheet,), Shape("", fill=colour, opacity=alpha)))
    while len(marks) > 1 and _is_paper(marks[0], page):
        page = replace(page, paper=marks.pop(0).look.fill)
    looks = {mark.look: None for mark in marks}
    defs = document.defs(look.markup or f"{look.fill} {look.stroke}" for look in looks)
    warnings = tuple(f"dropped from the SVG: {loss}" for loss in document.losses)
    layers, used = tuple(document.layers.values()), dict.fromkeys(look.layer for look in looks)
    are_told = layers == tuple(Layer(name) for name in used if name)
    source = _source(document, page, corner)
    return Painting(page, tuple(marks), defs, warnings, source, () if are_told else layers)


def _marks(document: Document, page: Page, corner: complex = 0j) -> list[Mark]:
    zoom = PIXELS_PER_UNIT[page.unit]
    view, viewport = values.view(document.root, complex(page.width, page.height) * zoom)
    frame = Affine(-corner, complex(1 / zoom), 1j / zoom) @ view
    marks = Painter(document, page).paint(document.root, Context(frame, viewport, {}))
    paths = plain_marks(marks)
    sizes = [size for m in paths for size in (m.look.width, m.look.miter, m.look.dash_offset)]
    sizes += [dash for mark in paths for dash in mark.look.dashes]
    if not (np.all(np.abs(curves_in(paths)) < _FARTHEST) and np.all(np.abs(sizes) < _FARTHEST)):
        raise Refusal(f"a size in the SVG is past the limit of {_FARTHEST:g}; export it again")
    return marks


def _named_page(root: Element) -> Page | None:
    """The page that the root names, in the unit of its width or height."""
    if not (size := values.page_size(root)):
        return None
    endings = (root.get(key, "").strip()[-2:] for key in ("width", "height"))
    unit = next((ending for ending in endings if ending in PIXELS_PER_UNIT), "px")
    size /= PIXELS_PER_UNIT[unit]
    return Page(_tidy(size.real), _tidy(size.imag), unit)


def _page_round(marks: list[Mark]) -> tuple[Page, complex]:
    """A page round the marks, and its corner, which is the origin if that cuts nothing off."""
    if not marks:
        return _UNNAMED_PAGE, 0j
    low, high = box(boxes(marks))
    size = high - low
    if min(low.real, low.imag) >= 0:
        low = 0j
    else:
        margin = _MARGIN * max(size.real, size.imag) * (1 + 1j)
        low, high = low - margin, high + margin
    return Page(_tidy((high - low).real) or 1, _tidy((high - low).imag) or 1), low


def _is_paper(mark: Mark, page: Page) -> bool:
    """Whether it is an upright rectangle of one solid colour that covers the page."""
    look, curves = mark.look, curves_of(mark.outlines)
    is_solid = look == Shape("", fill=look.fill, evenodd=look.evenodd) and not look.has_gradient
    if not (is_solid and len(curves) == 4 and is_line(curves).all()):
        return False
    slack = UNSEEN * max(page.width, page.height)
    sides = curves[:, 3] - curves[:, 0]
    low, high = box(curves)
    gap = max(low.real, low.imag, page.width - high.real, page.height - high.imag)
    is_upright = np.minimum(abs(sides.real), abs(sides.imag)).max() <= slack
    return bool(gap <= slack and is_upright and abs(sides[0] + sides[2]) <= slack)


def _tidy(number: float) -> float:
    """The number without the noise that converting units leaves in the last digits."""
    return float(f"{number:.9g}")
