"""A vector picture: a page, and the marks that are painted on it in order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline, curves_of
from lpipe.core.paint import Page, Shape

UNSEEN = 2.5e-4  # of the page's longer side: a quarter of a pixel on a screen, which does not show


@dataclass(frozen=True, slots=True)
class Mark:
    """One painted path or, if it has no outlines, a piece of markup that is carried along."""

    outlines: tuple[Outline, ...]  # on the page; all closed, unless they are stroked
    look: Shape  # its paint, with the stroke's width in page units; no name, and no path
    parts: tuple["Mark", ...] = ()  # the paths in markup, without its clips, filters and the like


@dataclass(frozen=True)
class Painting:
    page: Page
    marks: tuple[Mark, ...]  # in paint order
    defs: str = ""  # gradients, clips and the like, which looks refer to
    warnings: tuple[str, ...] = ()
    source: Element | None = field(default=None, compare=False, repr=False)  # its SVG, made safe

    @property
    def has_pixels(self) -> bool:
        """Whether it paints an embedded raster."""
        return "href='data:" in self.defs  # where the reader puts every image that is used


def curves_in(marks: Iterable[Mark]) -> Points:
    return curves_of(outline for mark in marks for outline in mark.outlines)


def plain_marks(marks: Iterable[Mark]) -> list[Mark]:
    """The marks, with each piece of markup replaced by the paths in it."""
    return [part for mark in marks for part in ((mark,) if mark.outlines else mark.parts)]
