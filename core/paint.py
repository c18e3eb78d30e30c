"""How a figure is inked, and on what."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pen:
    colour: str = "#000000"  # always #rrggbb
    width: float = 1.0  # in page units
    opacity: float = 1.0


@dataclass(frozen=True)
class Page:
    width: float
    height: float
    unit: str = "px"  # or mm, cm, in, pt
    paper: str | None = None  # #rrggbb, or None for a clear background


@dataclass(frozen=True)
class Shape:
    name: str
    path: str  # SVG path data in page units, x along the turtle's heading and y to its right
    fill: str | None = "#000000"
    stroke: str | None = None
    width: float = 1
    opacity: float = 1
