"""A page of art as it is painted, before anything is known to repeat."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from lpipe.core.outlines import Outline
from lpipe.core.paint import Page, Shape


@dataclass(frozen=True, slots=True)
class Mark:
    """One act of painting. Without outlines it is markup, and is carried along where it stands."""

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


def plain(marks: Iterable[Mark]) -> list[Mark]:
    """With markup replaced by its parts."""
    return [part for mark in marks for part in ((mark,) if mark.outlines else mark.parts)]
