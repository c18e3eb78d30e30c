"""Placed shapes as SVG elements, and the layers and groups that they are written in.

Each copy is a `use` of one definition, or else a path of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from html import escape

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Ints
from lpipe.core.geometry import any_overlap
from lpipe.core.markup import INITIAL, paint_of
from lpipe.core.outlines import decimal
from lpipe.core.paint import Shape
from lpipe.core.path_data import path_template, read_path
from lpipe.lsystem.notation import numeral
from lpipe.render.sheet import shape_boxes
from lpipe.render.turtle import UNSET, Figure

DEEPEST = 32  # groups within groups; a run may nest once a member, and XML parsers stop at 256

HAIRLINE_STYLE = "stroke-width:1px;vector-effect:non-scaling-stroke;-inkscape-stroke:hairline"
STROKE_SIZES = ("stroke-width", "stroke-dasharray", "stroke-dashoffset")


def attributes(values: Mapping[str, str | float | None]) -> str:
    """The XML attributes whose values are not None, each after a space."""
    return "".join(
        f' {name}="{escape(value) if isinstance(value, str) else numeral(value)}"'
        for name, value in values.items()
        if value is not None
    )


class ShapeWriter:
    """Writes the copies of one shape, among elements that have the `inherited` paint."""

    def __init__(
        self, shape: Shape, inherited: Mapping[str, str], decimals: int, is_recoloured: bool
    ) -> None:
        self.shape = shape
        self.inherited = inherited
        self.decimals = decimals
        self.is_recoloured = is_recoloured and bool(shape.fill and shape.path)
        self.style = {"style": HAIRLINE_STYLE} if shape.hairline else {}
        self.template, self.points = path_template(read_path(shape.path))

    def definition(self) -> str:
        """The element for the defs, with the paint that all copies share."""
        if self.shape.markup:
            return self._markup({"id": self.shape.name})
        paint = paint_of(self.shape, 1, self.inherited) | self.style
        shared = {key: value for key, value in paint.items() if not self._varies(key)}
        return f"<path{attributes({'id': self.shape.name, **shared, 'd': self.shape.path})}/>"

    def use(self, frame: Affine, colour: int) -> str:
        own = {}
        if self.is_recoloured or self.shape.rigid_stroke:
            paint = self._paint(frame, colour, frame.scale or 1)
            own = {key: value for key, value in paint.items() if self._varies(key)}
        link = f' xlink:href="#{self.shape.name}"'
        return f"<use{link}{attributes({**own, 'transform': self._transform(frame)})}/>"

    def flat(self, frame: Affine, colour: int) -> str:
        """A copy as a path with its transform applied, unless that would change its look."""
        if self.shape.markup:
            return self._markup({"transform": self._transform(frame)})
        is_upright = frame.x.real > 0 and abs(frame.y - 1j * frame.x.real) < 1e-6 * frame.x.real
        if self.shape.has_gradient and not is_upright:
            paint = self._paint(frame, colour, frame.scale or 1)
            placing = {"transform": self._transform(frame), "d": self.shape.path}
            return f"<path{attributes(paint | placing)}/>"
        numbers = (decimal(x, self.decimals) for x in frame(self.points).view(float).tolist())
        paint = self._paint(frame, colour, 1)
        return f'<path{attributes(paint)} d="{self.template.format(*numbers)}"/>'

    def _varies(self, key: str) -> bool:
        return (
            self.is_recoloured if key == "fill" else self.shape.rigid_stroke and key in STROKE_SIZES
        )

    def _paint(self, frame: Affine, colour: int, zoom: float) -> dict[str, str]:
        """The paint of a copy whose own transform magnifies by `zoom`."""
        shape = self.shape
        if self.is_recoloured and colour != UNSET:
            shape = replace(shape, fill=f"#{colour:06x}")
        return (
            paint_of(shape, (1 if shape.rigid_stroke else frame.scale) / zoom, self.inherited)
            | self.style
        )

    def _markup(self, own: Mapping[str, str | None]) -> str:
        reset = {key: value for key, value in INITIAL.items() if self.inherited[key] != value}
        return f"<g{attributes({**own, **reset})}>{linked(self.shape.markup)}</g>"

    def _transform(self, frame: Affine) -> str | None:
        x, y = frame.origin.real, frame.origin.imag
        shift = f"{decimal(x, self.decimals)} {decimal(y, self.decimals)}"
        if (axes := _axes(frame.x, frame.y)) != "1 0 0 1":
            return f"matrix({axes} {shift})"
        return None if shift == "0 0" else f"translate({shift})"


@lru_cache(maxsize=1024)
def _axes(x: complex, y: complex) -> str:
    return " ".join(f"{round(part, 12):z.6g}" for part in (x.real, x.imag, y.real, y.imag))


def linked(markup: str) -> str:
    """The markup with its links as `xlink:href`, which every program reads."""
    return markup.replace(" href='", " xlink:href='")


@dataclass(frozen=True, eq=False)
class Nesting:
    order: Ints  # the placements, as they are to be written
    opens: Ints  # for each placement, how many groups begin with it
    closes: Ints  # and how many end with it


def nesting(figure: Figure) -> Nesting:
    placed = figure.placements
    names = np.unique([shape.layer for shape in figure.shapes], return_inverse=True)[1]
    layers = names[placed.shapes]
    order = _order(figure, layers)
    # No group may span a break in its layer: another layer, or a line, which belongs to none.
    is_named = np.array([bool(shape.layer) for shape in figure.shapes])[placed.shapes]
    breaks = (np.diff(layers[order]) != 0) | ((np.diff(placed.after) != 0) & is_named[1:])
    stretches = np.zeros(len(placed), np.int64)
    stretches[order[1:]] = breaks.cumsum()
    ends: Ints = np.empty((0, 2), np.int64)
    for layer in np.unique(layers):
        (members,) = np.nonzero(layers == layer)
        spans = _distinct(np.searchsorted(members, placed.groups), len(members))
        ends = np.concatenate([ends, members[spans - np.array([0, 1])]])
    first, last = ends[stretches[ends[:, 0]] == stretches[ends[:, 1]]].T
    return Nesting(order, *(np.bincount(end, minlength=len(placed)) for end in (first, last)))


def _order(figure: Figure, layers: Ints) -> Ints:
    """The copies layer by layer if that paints the same picture, and else in paint order."""
    _, firsts, which = np.unique(layers, return_index=True, return_inverse=True)
    ranks = firsts[which]
    if (np.diff(ranks) < 0).any() and not len(figure.segments):
        boxes = shape_boxes(figure)
        boxes[np.isnan(boxes[:, 0])] = complex(-np.inf, -np.inf), complex(np.inf, np.inf)
        if not any_overlap(boxes, ranks):
            return ranks.argsort(kind="stable")
    return np.arange(len(layers))


def _distinct(spans: Ints, count: int) -> Ints:
    """The spans that hold several of the members but not all, once each, down to DEEPEST."""
    sizes = spans[:, 1] - spans[:, 0]
    outer_first = np.unique(spans[(sizes > 1) & (sizes < count)] * [1, -1], axis=0) * [1, -1]
    ended = np.searchsorted(np.sort(outer_first[:, 1]), outer_first[:, 0], side="right")
    return np.asarray(outer_first[np.arange(len(outer_first)) - ended < DEEPEST])
