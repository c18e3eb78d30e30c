"""How a figure is inked, and on what."""

from dataclasses import dataclass

PIXELS_PER_UNIT = {"px": 1.0, "mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96.0, "pt": 96 / 72}
CAPS = ("butt", "round", "square")
JOINS = ("miter", "round", "bevel")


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
class Layer:
    name: str  # by which shapes and sublayers refer to it
    label: str = ""  # what it is called in an SVG, if not by its name
    within: str = ""  # the layer that it is a sublayer of
    plain: bool = False  # whether it is a group with that id, and no layer of Inkscape's


@dataclass(frozen=True)
class Shape:
    """A path and its paint; or markup, which brings its own; or only the paint of a polygon.

    A paint is #rrggbb, or url(#id) for a gradient in the defs. A gradient is laid over the path's
    upright bounding box, and so changes if the path's data is turned or cut up.
    """

    name: str
    path: str = ""  # SVG path data in page units, x along the turtle's heading and y to its right
    fill: str | None = "#000000"
    stroke: str | None = None
    width: float = 1
    opacity: float = 1  # of fill and stroke together
    fill_opacity: float = 1
    stroke_opacity: float = 1
    evenodd: bool = False  # the fill rule; otherwise nonzero
    rigid_stroke: bool = False  # its width is the same on the page however the shape is scaled
    cap: str = "butt"
    join: str = "miter"
    miter: float = 4  # like the dashes, in stroke widths
    dashes: tuple[float, ...] = ()  # from the start of each subpath, in the path's direction
    dash_offset: float = 0
    layer: str = ""
    markup: str = ""  # SVG elements, in the same coordinates as a path
    hairline: bool = False  # whether an SVG marks its stroke as the thinnest that a device draws

    @property
    def is_paint(self) -> bool:
        return not (self.path or self.markup)

    @property
    def has_gradient(self) -> bool:
        return any(paint and paint.startswith("url") for paint in (self.fill, self.stroke))
