"""Trace shoots and roots: the cheapest path from a base to each tip, along the network's lines.

Paths merge into a tree. As in TEASAR (Sato and others, 2000), whatever they leave uncovered is
traced as well, so that an organ is found even if its tip is not.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.geometry import pixel_of
from lpipe.vision.plant.bases import bases_in, passable
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.paths import STEPS, PixelGraph
from lpipe.vision.plant.pixels import grown, paint_discs, peaks
from lpipe.vision.plant.polylines import evenly, length, turn
from lpipe.vision.plant.views import View

# The tolls for a pixel's length. Lengths here are in pixels of the view.
ON_LINE = 0.15
OFF_LINE = 1.0  # more, away from a middle line
OFF_PLANT = 3.0  # more again, outside the mask
UPSTREAM = 2.0  # against the way that an organ grows; across it costs half

PLAIN_TIP = 0.25  # the least height of a tip's mark
STUB = 4.0  # pixels, by which an organ with a marked tip sticks out
UNMARKED = 15.0  # pixels of middle line, by which one without does
BULK = 0.02  # of the mask; a path that covers more that is new is an organ, however short
SLIGHT = 0.15  # of the mask; a stretch of shoot that only joins two others is no organ with less
COVER = 1.1  # times the radius of the mask round a path, and 2 pixels, is covered by it
SIGHT = 14  # pixels, over which a direction is measured
SWERVE = 0.6  # radians; an organ that runs into another comes out no more bent than this
OVERLAP = 30  # pixels; the longest stretch for which one organ hides behind another
RELIEF = 0.12  # radians, by which a branch is straighter for being taken over
HEAD_ON = 1.0  # radians, within which two paths that meet do so head on
FOOT = 0.15  # of the longest path; so near to a base, the way of an axis is not yet known
HEFT = 2.0  # radians of turn that an axis will take to follow all the weight beyond a fork


@dataclass(eq=False)
class Axis:
    """The path of one organ: from a fork, through every fork that it dominates, to one tip."""

    curve: Points
    branches: list["Axis"]  # each begins at a point of the curve

    @property
    def tip_count(self) -> int:
        return 1 + sum(branch.tip_count for branch in self.branches)


def axes_in(view: View, given: Points, leaves: Ints | None = None) -> list[list[Axis]]:
    """The axes that leave each base, among which are those that the user has `given`.

    `leaves` is the user's label for each pixel's organ, if there is one.
    """
    graph = PixelGraph(area := passable(view), _tolls(view, area))
    tree = _Tree(view, graph, bases := bases_in(view, graph, given))
    if leaves is None:
        marks = view[Map.TIP] * grown(view.mask, 1)
        tree.reach(np.array([*map(graph.nearest, peaks(marks, PLAIN_TIP, 2))], int))
        tree.reach_what_is_left()
    else:
        farthest_first = np.argsort(-tree.lengths)
        labels, firsts = np.unique(leaves[graph.mask][farthest_first], return_index=True)
        tree.reach(farthest_first[firsts[labels > 0]])
    return [axes for base in bases if (axes := tree.axes_from(base))]


def _tolls(view: View, area: Mask) -> Floats:
    headings = view.headings[area][:, None]
    aside = (1 - view[Map.LINE][area]) ** 2 * (1 + 1 / (1 + view.depth[area]))
    anyway = ON_LINE + OFF_LINE * aside + OFF_PLANT * ~view.mask[area] * aside
    astray = (abs(headings) - (headings.conj() * STEPS / abs(STEPS)).real) / 2
    return np.asarray(anyway[:, None] + UPSTREAM * astray)


class _Tree:
    """The paths that have been taken for organs, and the pixels that those cover."""

    def __init__(self, view: View, graph: PixelGraph, bases: list[int]) -> None:
        self.view, self.graph, self.forest = view, graph, graph.forest(bases)
        self.parents = {base: base for base in bases}
        self.children = defaultdict[int, list[int]](list)
        self.beside: dict[int, int] = {}  # for a node next to the tree, its neighbour in that
        self.ends = list(bases)  # and the marked tips
        self.depths = view.depth[graph.mask]
        self.covered = np.zeros(view.mask.shape, np.uint8)
        girths = [self.depths[abs(graph.points - graph.points[b]) < SIGHT / 2].max() for b in bases]
        paint_discs(self.covered, graph.points[bases], 2 * np.array(girths) + 2, 1)  # blunt feet
        self.lengths = self.forest.summed(abs(graph.points - graph.points[self.forest.parents]))

    def reach(self, tips: Ints) -> None:
        """Add the path to each tip that sticks out, and is not a corner of another's blunt end."""
        points = self.graph.points
        for tip in sorted(tips.tolist(), key=lambda node: -self.lengths[node]):
            path = self._path_to(tip)
            girth = self.depths[self._behind(tip, SIGHT // 2)].max()
            is_apart = all(abs(points[self.ends] - points[tip]) > STUB + 2 * girth)
            if is_apart and self.lengths[tip] - self.lengths[path[0]] > STUB + self.depths[path[0]]:
                self._add(path)
                self.ends.append(tip)

    def _behind(self, node: int, count: int) -> list[int]:
        nodes = [node]
        for _ in range(count):
            nodes.append(int(self.forest.parents[nodes[-1]]))
        return nodes

    def reach_what_is_left(self) -> None:
        """Add the paths to uncovered pixels, farthest first, that follow a line or cover much."""
        rows, columns = pixel_of(self.graph.points, self.covered.shape)
        lines = self.view[Map.LINE][self.graph.mask]
        left = np.flatnonzero((self.view.mask & (self.covered == 0))[self.graph.mask])
        for end in left[np.argsort(-self.lengths[left])].tolist():
            if not self.covered[rows[end], columns[end]]:
                path = self._path_to(end)
                bare = (self.covered[rows[path], columns[path]] == 0) & (self.depths[path] > 0)
                is_bulky = 2 * self.depths[path] @ bare > BULK * self.view.mask.sum()
                if is_bulky or lines[path] @ bare > UNMARKED + self.depths[path[0]] / 2:
                    self._add(whole := self._through(path))
                    if not self._emerge(whole[-1]) and whole is not path and self._is_slight(whole):
                        self._drop(whole)
                else:
                    self._cover(path)

    def _through(self, path: list[int]) -> list[int]:
        """A path that ends where one from the other side does, as one stretch of organ with that.

        The stretch starts at whichever end it leaves the tree more gently.
        """
        points, own = self.graph.points, set(path[1:])
        near = np.flatnonzero(abs(points - points[path[-1]]) < 2 + self.depths[path[-1]])
        others = (self._path_to(node) for node in near.tolist() if self.depths[node])
        other = max((o for o in others if own.isdisjoint(o)), key=len, default=[])
        if len(other) < 2 or abs(points[other[0]] - points[path[0]]) < SIGHT / 2:
            return path
        if turn(self._way(path[::-1]), -self._way(other[::-1])) > HEAD_ON:
            return path
        both = path + other[:0:-1], other + path[:0:-1]
        return min(both, key=lambda one: turn(self._arrival(one[0]), self._way(one)))

    def _way(self, path: list[int], sights: int = 1) -> complex:
        """The way that a path sets out."""
        return complex(self.graph.points[path[: sights * SIGHT][-1]] - self.graph.points[path[0]])

    def _path_to(self, end: int) -> list[int]:
        """From where it leaves the tree."""
        path = [end]
        while path[-1] not in self.parents:
            beside = self.beside.get(path[-1])
            path.append(int(self.forest.parents[path[-1]]) if beside is None else beside)
        return path[::-1]

    def _add(self, path: list[int]) -> None:
        for parent, node in pairwise(path):
            self._join(node, parent)
            self.beside |= dict.fromkeys(self.graph.neighbours[node, ::2].tolist(), node)
        self._cover(path)

    def _join(self, node: int, parent: int) -> None:
        if node in self.parents:
            self.children[self.parents[node]].remove(node)
        self.parents[node] = parent
        self.children[parent].append(node)

    def _cover(self, path: list[int]) -> None:
        paint_discs(self.covered, self.graph.points[path], COVER * self.depths[path] + 2, 1)

    def _is_slight(self, path: list[int]) -> bool:
        """Whether a stretch between two organs of a shoot is too small to be one itself."""
        return (
            self.view.habit != "root"
            and 2 * self.depths[path].sum() < SLIGHT * self.view.mask.sum()
        )

    def _drop(self, path: list[int]) -> None:
        """Take the last path out of the tree again. Its pixels stay covered."""
        dropped = set(path[1:])
        self.beside = {node: near for node, near in self.beside.items() if near not in dropped}
        for node in dropped:
            self.children[self.parents.pop(node)].remove(node)

    def _emerge(self, end: int) -> bool:
        """Let an organ that runs into another take over a branch that goes on from it beyond."""
        points, options = self.graph.points, []
        way = self._arrival(self._lineage(end, SIGHT // 2)[-1])  # before it bends into the other
        for fork in (node for node, heirs in self.children.items() if len(heirs) > 1):
            if abs(points[fork] - points[end]) < OVERLAP and self._is_hidden(end, fork):
                for heir in self.children[fork]:
                    onward = self._onward(heir)
                    bend, kink = turn(way, onward - points[end]), onward - points[fork]
                    relief = turn(self._arrival(fork, 2), kink) - bend
                    if turn(way, kink) < SWERVE and relief > RELIEF:
                        options.append((bend, heir))
        if options and (heir := min(options)[1]) not in self._lineage(end):
            self._join(heir, end)
            return True
        return False

    def _is_hidden(self, start: int, end: int) -> bool:
        """Whether the straight way between two nodes lies on the plants."""
        chord = np.linspace(self.graph.points[start], self.graph.points[end], SIGHT)
        return bool(self.view.mask[pixel_of(chord, self.view.mask.shape)].mean() > 0.7)

    def _arrival(self, node: int, sights: int = 1) -> complex:
        """The way that the tree points at a node."""
        return -self._way(self._lineage(node, sights * SIGHT), sights)

    def _onward(self, node: int) -> complex:
        """Where the oldest path through a node has come to, a little farther on."""
        for _ in range(2 * SIGHT):
            node = (self.children.get(node) or [node])[0]
        return complex(self.graph.points[node])

    def _lineage(self, node: int, most: float = np.inf) -> list[int]:
        """The node and its ancestors."""
        lineage = [node]
        while len(lineage) < most and self.parents[lineage[-1]] != lineage[-1]:
            lineage.append(self.parents[lineage[-1]])
        return lineage

    def axes_from(self, base: int) -> list[Axis]:
        """From the tips inward, each path goes on into its straightest and heaviest branch."""
        points, children, order = self.graph.points, self.children, [base]
        for node in order:
            order += children[node]
        trails: dict[int, tuple[list[int], list[Axis]]] = {}  # from the tip back to each node
        weights: dict[int, float] = {}
        foot = max(SIGHT, FOOT * self.lengths[order].max())
        for node in reversed(order[1:]):
            beyond = sum(weights[child] for child in children[node])
            weights[node] = beyond + 1 + self.depths[node]
            if len(heirs := children[node]) > 1:
                arrival = self._arrival(node)
                surety = min(1, self.lengths[node] / foot)
                costs = {
                    child: surety
                    * turn(arrival, points[trails[child][0][-SIGHT:][0]] - points[node])
                    - HEFT * weights[child] / beyond
                    for child in heirs
                }
                heirs = sorted(heirs, key=costs.__getitem__)
            trail, branches = trails.pop(heirs[0]) if heirs else ([], [])
            trail.append(node)
            branches += [self._axis(node, *trails.pop(child)) for child in heirs[1:]]
            trails[node] = trail, branches
        return [self._axis(base, *trails[child]) for child in children[base]]

    def _axis(self, start: int, trail: list[int], branches: list[Axis]) -> Axis:
        curve = self.graph.points[[start, *trail[::-1]]]  # which may leap a hidden stretch
        even = evenly(curve, curve.real, max(len(curve), round(length(curve) / 1.2)))[0]
        return Axis(even, branches[::-1])
