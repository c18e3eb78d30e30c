"""A page of art as it is painted, before anything is known to repeat."""

from dataclasses import dataclass

from lpipe.core.arrays import Points
from lpipe.core.paint import Page, Shape


@dataclass(frozen=True, slots=True)
class Outline:
    curves: Points  # (n, 4): cubic Béziers on the page, end to end; a line's handles are at thirds
    closed: bool


@dataclass(frozen=True, slots=True)
class Mark:
    """One act of painting. Without outlines it is markup, and is carried along where it stands."""

    outlines: tuple[Outline, ...]
    look: Shape  # its paint, with the stroke's width in page units; no name, and no path


@dataclass(frozen=True)
class Painting:
    page: Page
    marks: tuple[Mark, ...]  # in paint order
    defs: str = ""  # gradients, clips and the like, which looks refer to
    warnings: tuple[str, ...] = ()
