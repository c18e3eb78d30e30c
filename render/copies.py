"""Placed shapes as SVG elements: each a `use` of one definition, or each a path of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from html import escape

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.markup import INITIAL, paint_of
from lpipe.core.outlines import decimal
from lpipe.core.paint import Shape
from lpipe.core.path_data import path_template, read_path
from lpipe.lsystem.notation import numeral
from lpipe.render.turtle import UNSET, Placements

_SIZES = ("stroke-width", "stroke-dasharray", "stroke-dashoffset")


def attributes(values: Mapping[str, str | float | None]) -> str:
    """Those that are not None, each after a space."""
    return "".join(
        f' {name}="{escape(value) if isinstance(value, str) else numeral(value)}"'
        for name, value in values.items()
        if value is not None
    )


class Stamp:
    """Writes the copies of one shape, among elements that have the `inherited` paint."""

    def __init__(
        self, shape: Shape, inherited: Mapping[str, str], decimals: int, is_recoloured: bool
    ) -> None:
        self.shape = shape
        self.inherited = inherited
        self.decimals = decimals
        self.is_recoloured = is_recoloured and bool(shape.fill and shape.path)
        self.template, self.points = path_template(read_path(shape.path))

    def definition(self) -> str:
        """With the paint that all copies share."""
        if self.shape.markup:
            return self._markup({"id": self.shape.name})
        paint = paint_of(self.shape, 1, self.inherited)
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
        """With the transform applied, unless that would change the look."""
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
        return self.is_recoloured if key == "fill" else self.shape.rigid_stroke and key in _SIZES

    def _paint(self, frame: Affine, colour: int, zoom: float) -> dict[str, str]:
        """For an element whose own transform magnifies by `zoom`."""
        shape = self.shape
        if self.is_recoloured and colour != UNSET:
            shape = replace(shape, fill=f"#{colour:06x}")
        return paint_of(shape, (1 if shape.rigid_stroke else frame.scale) / zoom, self.inherited)

    def _markup(self, own: Mapping[str, str | None]) -> str:
        reset = {key: value for key, value in INITIAL.items() if self.inherited[key] != value}
        return f"<g{attributes({**own, **reset})}>{linked(self.shape.markup)}</g>"

    def _transform(self, frame: Affine) -> str | None:
        shift = " ".join(decimal(x, self.decimals) for x in (frame.origin.real, frame.origin.imag))
        parts = frame.x.real, frame.x.imag, frame.y.real, frame.y.imag
        axes = " ".join(f"{round(part, 12):z.6g}" for part in parts)
        if axes != "1 0 0 1":
            return f"matrix({axes} {shift})"
        return None if shift == "0 0" else f"translate({shift})"


def stamps(
    shapes: tuple[Shape, ...], placed: Placements, inherited: Mapping[str, str], decimals: int
) -> Iterator[Stamp]:
    recoloured = set(np.unique(placed.shapes[placed.colours != UNSET]).tolist())
    return (Stamp(shape, inherited, decimals, n in recoloured) for n, shape in enumerate(shapes))


def linked(markup: str) -> str:
    """With links in the older form, which every program reads."""
    return markup.replace(" href='", " xlink:href='")
