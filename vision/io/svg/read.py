"""Read an SVG file as a page and the marks on it, and write it back sanitised."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.errors import Refusal
from lpipe.core.markup import one_line, tag
from lpipe.core.outlines import box, curves_of, is_line
from lpipe.core.paint import PIXELS_PER_UNIT, Page, Shape
from lpipe.vision.io.painting import UNSEEN, Mark, Painting, curves_in, plain_marks
from lpipe.vision.io.svg import values
from lpipe.vision.io.svg.clips import boxes
from lpipe.vision.io.svg.context import Context
from lpipe.vision.io.svg.document import Document
from lpipe.vision.io.svg.painter import Painter
from lpipe.vision.io.svg.parse import safe_tree

BLANK = "the SVG is blank: it draws no lines or shapes; export it again, or as a PNG"
RENDERED_SIDES = 1000, 2500  # pixels along a sanitised SVG's longer side: the fewest and the most
OUTLINE_SIDE = 30  # pixels of that side for each outline, were they laid out in a square

_FARTHEST = 1e12  # page units, as in a grammar
_MARGIN = 0.02  # of the drawing's size, around one that names no page
_UNNAMED_PAGE = Page(1000, 1000)  # what percentages refer to until the drawing is measured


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


def sanitised_svg(painting: Painting) -> str:
    """The file that the painting was read from, made safe, with its page at a working size."""
    assert painting.source is not None
    root, page = Element("svg", painting.source.attrib), painting.page
    root.extend(painting.source)
    zoom = PIXELS_PER_UNIT[page.unit]
    width, height = page.width * zoom, page.height * zoom
    names_page = "viewBox" in root.attrib or all(
        root.get(key, "%").strip()[-1:] != "%" for key in ("width", "height")
    )
    root.attrib |= {"x": "0", "y": "0", "width": f"{width:f}", "height": f"{height:f}"}
    root.set("overflow", "visible")
    inner = one_line(root)
    corner = (
        0j if names_page else _last_point(read_painting(inner.encode())) - _last_point(painting)
    )
    outlines = sum(len(mark.outlines) for mark in painting.marks)
    scale = np.clip(OUTLINE_SIDE * math.sqrt(outlines), *RENDERED_SIDES) / max(width, height)
    viewport = {
        "xmlns": "http://www.w3.org/2000/svg",
        "width": str(math.ceil(scale * width)),
        "height": str(math.ceil(scale * height)),
        "viewBox": f"{corner.real:f} {corner.imag:f} {width:f} {height:f}",
        "preserveAspectRatio": "none",
    }
    return tag("svg", viewport, inner)


def _last_point(painting: Painting) -> complex:
    """The start of the last mark. It shows how far a drawing was moved onto a page made for it."""
    marks = plain_marks(painting.marks)
    return complex(marks[-1].outlines[0].curves[0, 0]) if marks else 0j


def _painting(document: Document) -> Painting:
    root = document.root
    page = _named_page(root)
    root.tag = "g"  # its viewport is the page
    if page:
        marks = _marks(document, page)
    else:
        page, corner = _page_round(plain_marks(_marks(document, _UNNAMED_PAGE)))
        marks = _marks(document, page, corner)
    if not marks:
        lost = f" that lpipe can keep (it drops {', '.join(document.losses)})"
        raise Refusal(BLANK.replace(";", f"{lost};") if document.losses else BLANK)
    paper, alpha = values.colour(document.background) or (None, 0)
    page = replace(page, paper=paper if alpha else None)
    while len(marks) > 1 and _is_paper(marks[0], page):
        page = replace(page, paper=marks.pop(0).look.fill)
    looks = {mark.look: None for mark in marks}
    defs = document.defs(look.markup or f"{look.fill} {look.stroke}" for look in looks)
    warnings = tuple(f"dropped from the SVG: {loss}" for loss in document.losses)
    return Painting(page, tuple(marks), defs, warnings, root)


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
    """The page that the root's width, height and viewBox give, as far as any of them is there."""
    width, height = (values.length(root.get(key)) or 0 for key in ("width", "height"))
    if view := values.view_box(root):
        _, size = view
        width = width or height * size.real / size.imag or size.real
        height = height or width * size.imag / size.real
    if not (0 < width < _FARTHEST and 0 < height < _FARTHEST):
        return None
    endings = (root.get(key, "").strip()[-2:] for key in ("width", "height"))
    unit = next((ending for ending in endings if ending in PIXELS_PER_UNIT), "px")
    return Page(_tidy(width / PIXELS_PER_UNIT[unit]), _tidy(height / PIXELS_PER_UNIT[unit]), unit)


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
