"""A vector picture: a page, and the marks that are painted on it in order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lpipe.core.arrays import Points
from lpipe.core.outlines import Outline, curves_of
from lpipe.core.paint import Layer, Page, Shape

UNSEEN = 2.5e-4  # of the page's longer side: a quarter of a pixel on a screen, which does not show


class Placing(NamedTuple):
    """Where a copy of markup stands: its point z is at `at + pose * z`."""

    at: complex = 0j
    pose: complex = 1
    radius: float = 0  # of the markup about its origin, if that is known


@dataclass(frozen=True, slots=True)
class Mark:
    """One painted path or, if it has no outlines, a piece of markup that is carried along."""

    outlines: tuple[Outline, ...]  # on the page; all closed, unless they are stroked
    look: Shape  # its paint, with the stroke's width in page units; no name, and no path
    parts: tuple["Mark", ...] = ()  # the paths in markup, without its clips, filters and the like
    placing: Placing = Placing()  # noqa: RUF009


@dataclass(frozen=True)
class Painting:
    page: Page
    marks: tuple[Mark, ...]  # in paint order
    defs: str = ""  # gradients, clips and the like, which looks refer to
    warnings: tuple[str, ...] = ()
    source: Element | None = field(default=None, compare=False, repr=False)  # its SVG, made safe
    layers: tuple[Layer, ...] = ()  # if the names in the marks' looks do not tell all about them

    @property
    def has_pixels(self) -> bool:
        """Whether it paints an embedded raster."""
        return "href='data:" in self.defs  # where the reader puts every image that is used


def curves_in(marks: Iterable[Mark]) -> Points:
    return curves_of(outline for mark in marks for outline in mark.outlines)


def plain_marks(marks: Iterable[Mark]) -> list[Mark]:
    """The marks, with each piece of markup replaced by the paths in it."""
    return [part for mark in marks for part in ((mark,) if mark.outlines else mark.parts)]
