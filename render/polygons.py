"""Polygons: the outlines that the turtle's vertices make between `{` and `}`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lpipe.core.affine import Affine
from lpipe.core.arrays import Ints, Points
from lpipe.core.errors import Refusal
from lpipe.core.outlines import Outline, curves_of, decimals_for, line
from lpipe.core.paint import Shape
from lpipe.core.path_data import write_path
from lpipe.lsystem.notation import FARTHEST
from lpipe.lsystem.symbols import Action

PRECISION = 1e-5  # of a polygon's size; nearer vertices are one


class Cue(NamedTuple):
    """A module that makes a polygon, and where the turtle was when it met that."""

    action: Action
    frame: Affine
    arguments: Sequence[float]
    paint: Shape | None  # if the module is a shape with no path


@dataclass
class Polygon:
    paint: Shape
    outlines: list[Outline] = field(default_factory=list)
    nodes: list[list[complex]] = field(default_factory=list)  # a handle, its vertex, a handle
    corners: list[Points] = field(default_factory=list)  # the vertices of each outline, as given

    def add(self, frame: Affine, arguments: Sequence[float]) -> None:
        a, b, c, d = [*arguments, 0, 0, 0, 0][:4]
        self.nodes.append(node := [frame(complex(a, b)), frame.origin, frame(complex(c, d))])
        if not max(map(abs, node)) <= FARTHEST:
            raise Refusal(f"a vertex has a handle beyond {FARTHEST:g} page units; shorten it")

    def end_outline(self, *, closed: bool) -> None:
        if self.nodes:
            self.corners.append(np.array(self.nodes)[:, 1])
        nodes, self.nodes = np.array(self.nodes + self.nodes[:closed]).reshape(-1, 3), []
        curves = np.hstack([nodes[:-1, 1:], nodes[1:, :2]])
        straight = (curves[:, 0] == curves[:, 1]) & (curves[:, 2] == curves[:, 3])
        curves[straight] = np.column_stack(line(curves[straight, 0], curves[straight, 3]))
        reach = abs(curves - curves[:, :1]).max(axis=1)
        if len(curves := curves[reach > PRECISION * _size(curves)]):
            self.outlines.append(Outline(curves, closed))

    def shape(self, number: int) -> Shape:
        """The polygon on the page."""
        path = write_path(self.outlines, decimals_for(PRECISION * _size(curves_of(self.outlines))))
        return replace(self.paint, name=f"{self.paint.name}.{number}", path=path)


def _size(curves: Points) -> float:
    return float(abs(curves - curves[:1, :1]).max(initial=0))


def implied_cues(script: Ints) -> tuple[Ints, Ints]:
    """What polygons with no `.` leave unsaid: ascending places, and an action to put before each.

    Such a polygon has a vertex where it begins and after each step, and is closed.
    """
    (braces,) = np.nonzero((script == Action.BEGIN.value) | (script == Action.END.value))
    if not len(braces):
        return braces, braces
    owners = _innermost(braces, script)

    def owned(*actions: Action) -> tuple[Ints, Ints]:
        places = np.flatnonzero(np.isin(script, actions))
        return places, owners[braces.searchsorted(places, side="right")]

    is_dotless = np.arange(len(owners)) > 0
    is_dotless[owned(Action.VERTEX)[1]] = False
    steps, of_steps = owned(Action.BEGIN, Action.DRAW, Action.MOVE)
    vertices = steps[is_dotless[of_steps]] + 1
    ends = braces[(script[braces] == Action.END.value) & is_dotless[owners[:-1]]]
    places = np.concatenate([vertices, ends])
    order = places.argsort(kind="stable")
    return places[order], np.where(order < len(vertices), Action.VERTEX, Action.CLOSE)


def _innermost(braces: Ints, script: Ints) -> Ints:
    """The polygon that is open before the first brace and after each: its `{` from 1, or else 0."""
    stack, owners = [0], [0]
    for number, opens in enumerate((script[braces] == Action.BEGIN.value).tolist(), 1):
        if opens:
            stack.append(number)
        elif not stack.pop():
            raise Refusal(
                f"symbol {braces[number - 1] + 1:,} of the word is a '}}' without a '{{'; "
                "balance the braces"
            )
        owners.append(stack[-1])
    if stack[-1]:
        raise Refusal("the word has a '{' without a '}'; balance the braces")
    return np.array(owners)


def polygons(cues: Iterable[Cue], colour: str) -> Iterator[Polygon]:
    """The polygon that each `}` ends. One that is given no paint is filled with `colour`."""
    stack = list[Polygon]()
    for cue in cues:
        if cue.action == Action.BEGIN:
            stack.append(Polygon(Shape("polygon", fill=colour)))
        elif cue.action == Action.END:
            stack[-1].end_outline(closed=False)
            yield stack.pop()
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
