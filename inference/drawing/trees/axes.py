"""Cut a tree into axes, each of which bears side shoots, and measure those."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import left_turn
from lpipe.vision.drawing.rooted_tree import RootedTree

SPUR = 0.025  # of the longest path; a shorter side shoot is only a rough edge
SPAN = 0.06  # likewise, the length over which a stroke's direction is taken


@dataclass(frozen=True)
class Axis:
    nodes: list[int]  # the edges, from the base to the tip
    points: Points  # with the base
    order: int  # 0 for the main axis

    @cached_property
    def places(self) -> Floats:
        """Each point's distance from the base."""
        return np.append(0, np.abs(np.diff(self.points)).cumsum())

    @property
    def length(self) -> float:
        return float(self.places[-1])

    def chord(self, start: float, end: float) -> complex:
        first, last = np.interp([start, end], self.places, self.points)
        return complex(last - first)

    def bends(self, span: float) -> Floats:
        """The turns between successive chords of this length."""
        chords = np.diff(np.interp(np.arange(0, self.length, span), self.places, self.points))
        return np.asarray(-np.angle(chords[1:] * chords[:-1].conj(), deg=True))


@dataclass(frozen=True)
class Shoot:
    axis: Axis
    at: float  # along the axis that bears it
    left: float  # of that axis, beyond there
    fork: float  # degrees to the left
    veer: float  # degrees by which the bearing axis turns there

    @property
    def curl(self) -> float:
        """Degrees by which it turns from its base to its tip."""
        third = self.axis.length / 3
        return 1.5 * left_turn(self.axis.chord(0, third), self.axis.chord(2 * third, 3 * third))


def axes_of(tree: RootedTree) -> tuple[Axis, list[Shoot]]:
    """The main axis and all side shoots. An axis takes the longest and straightest way on."""
    span, reaches = SPAN * tree.reaches[0], tree.reaches

    def axis_of(nodes: list[int], order: int) -> Axis:
        return Axis(nodes, tree.points[[tree.parents[nodes[0]], *nodes]], order)

    def longest_from(node: int) -> Axis:
        nodes = [node]
        while (children := tree.children[nodes[-1]]) and reaches[node] - reaches[nodes[-1]] < span:
            nodes.append(max(children, key=lambda child: reaches[child]))
        return axis_of(nodes, 0)

    def followed(node: int, order: int) -> Axis:
        nodes = [node]
        while children := tree.children[nodes[-1]]:
            behind = axis_of(nodes[-20:], order)
            ahead = behind.chord(behind.length - span, behind.length)
            turns = np.radians([left_turn(ahead, longest_from(c).chord(0, span)) for c in children])
            nodes.append(children[np.argmax(reaches[children] * (1.1 + np.cos(turns)) ** 4)])
        return axis_of(nodes, order)

    main, shoots = followed(max(tree.children[0], key=lambda c: reaches[c]), 0), list[Shoot]()
    axes = [main]
    for axis in axes:
        for node, onward, at in zip(axis.nodes, axis.nodes[1:], axis.places[1:], strict=False):
            for child in tree.children[node]:
                if child != onward and reaches[child] > SPUR * reaches[0]:
                    axes.append(side := followed(child, axis.order + 1))
                    before, after = axis.chord(at - 2 * span, at), axis.chord(at, at + 2 * span)
                    fork, veer = (
                        left_turn(before, side.chord(0, 1.5 * span)),
                        left_turn(before, after),
                    )
                    shoots.append(Shoot(side, float(at), axis.length - at, fork, veer))
    return main, shoots
