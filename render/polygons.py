"""Polygons: the outlines that the turtle's vertices make between `{` and `}`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Points
from lpipe.core.errors import Refusal
from lpipe.core.outlines import Outline, curves_of, decimals_for, line
from lpipe.core.paint import Shape
from lpipe.core.path_data import write_path
from lpipe.lsystem.notation import FARTHEST
from lpipe.lsystem.symbols import Action

PRECISION = 1e-5  # of a polygon's size; nearer vertices are one


class Cue(NamedTuple):
    """A module that makes a polygon, and where the turtle was when it met that."""

    place: int  # in the word
    action: Action
    frame: Affine
    arguments: Sequence[float]
    paint: Shape | None  # if the module is a shape with no path


@dataclass
class _Polygon:
    paint: Shape
    outlines: list[Outline] = field(default_factory=list)
    nodes: list[list[complex]] = field(default_factory=list)  # a handle, its vertex, a handle

    def add(self, frame: Affine, arguments: Sequence[float]) -> None:
        a, b, c, d = [*arguments, 0, 0, 0, 0][:4]
        self.nodes.append(node := [frame(complex(a, b)), frame.origin, frame(complex(c, d))])
        if not max(map(abs, node)) <= FARTHEST:
            raise Refusal(f"a vertex has a handle beyond {FARTHEST:g} page units; shorten it")

    def end_outline(self, *, closed: bool) -> None:
        nodes, self.nodes = np.array(self.nodes + self.nodes[:closed]).reshape(-1, 3), []
        curves = np.hstack([nodes[:-1, 1:], nodes[1:, :2]])
        straight = (curves[:, 0] == curves[:, 1]) & (curves[:, 2] == curves[:, 3])
        curves[straight] = np.column_stack(line(curves[straight, 0], curves[straight, 3]))
        reach = abs(curves - curves[:, :1]).max(axis=1)
        if len(curves := curves[reach > PRECISION * _size(curves)]):
            self.outlines.append(Outline(curves, closed))

    def shape(self, number: int) -> Shape:
        self.end_outline(closed=False)
        path = write_path(self.outlines, decimals_for(PRECISION * _size(curves_of(self.outlines))))
        return replace(self.paint, name=f"{self.paint.name}.{number}", path=path)


def _size(curves: Points) -> float:
    return float(abs(curves - curves[:1, :1]).max(initial=0))


def polygons(cues: Iterable[Cue], colour: str) -> Iterator[Shape]:
    """A shape on the page for each `}`. One that is given no paint is filled with `colour`."""
    stack, count = list[_Polygon](), 0
    for cue in cues:
        if cue.action == Action.BEGIN:
            stack.append(_Polygon(Shape("polygon", fill=colour)))
        elif cue.action == Action.END:
            if not stack:
                raise Refusal(
                    f"symbol {cue.place + 1:,} of the word is a '}}' without a '{{'; "
                    "balance the braces"
                )
            yield stack.pop().shape(count := count + 1)
        elif not stack and cue.paint:
            raise Refusal(f"the shape {cue.paint.name!r} is in no polygon; give it a path")
        elif not stack:
            continue
        elif cue.paint:
            stack[-1].paint = cue.paint
        elif cue.action == Action.VERTEX:
            stack[-1].add(cue.frame, cue.arguments)
        else:
            stack[-1].end_outline(closed=True)
    if stack:
        raise Refusal("the word has a '{' without a '}'; balance the braces")
