"""Trace shoots and roots: the cheapest route from a base to each tip, along the network's lines.

Routes merge into a tree. As in TEASAR (Sato and others, 2000), whatever they leave uncovered is
traced as well, so that an organ is found even if its tip is not.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Points
from lpipe.core.geometry import as_xy, pixel_of, points_of, values_at
from lpipe.vision.plant.bases import bases_in, passable
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.paths import PixelGraph, Tolls
from lpipe.vision.plant.pixels import grown, paint_discs, peaks
from lpipe.vision.plant.polylines import length, resampled, turn, unit
from lpipe.vision.plant.routes import REACH, Routes
from lpipe.vision.plant.views import View

# The tolls for a pixel's length. Lengths here are in pixels of the view.
ON_LINE = 0.15
OFF_LINE = 1.5  # more, away from a middle line
OFF_PLANT = 3.0  # more again, outside the mask
UPSTREAM = 2.0  # against the way that an organ grows; across it costs half
UNSURE = 0.25  # of that, where no tip is marked, since the way is often misread there

PLAIN_TIP = 0.25  # the least height of a tip's mark
SURE_TIP = 0.7  # a mark of this height makes an organ, with no line of its own
STUB = 4.0  # pixels, by which an organ with a marked tip sticks out
UNMARKED = 15.0  # pixels of middle line, by which one without does
BULK = 0.02  # of the mask; a route that covers more that is new is an organ, however short
COVER = 1.1  # times the radius of the mask round a route, and 2 pixels, is covered by it
NEAR = 1.5  # pixels, within which a route has not yet left the tree
PRICE = 0.03  # of a unit of toll, in organs; of two routes that cover alike, the cheaper is taken
SIGHT = 14  # pixels, over which a direction is measured
SWERVE = 0.6  # radians; an organ that runs into another comes out no more bent than this
OVERLAP = 30  # pixels; the longest stretch for which one organ hides behind another
RELIEF = 0.12  # radians, by which a branch is straighter for being taken over
FOOT = 0.15  # of the longest route; so near to a base, the way of an axis is not yet known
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
    area, tolls = passable(view), _tolls(view, UPSTREAM)
    graph = PixelGraph(area, tolls.of_steps(area))
    bases = graph.points[sources := bases_in(view, graph, given)]
    if leaves is None:
        tips = peaks(view[Map.TIP] * grown(view.mask, 1), PLAIN_TIP, 2)
        marks = values_at(view[Map.TIP], tips)
    else:
        tips = _farthest(graph, sources, leaves)
        marks = np.ones(len(tips))
    tree = _Tree(view, Routes(area, tolls, bases, tips), bases)
    tree.reach(tips, marks)
    if leaves is None:
        tree.routes.search(_tolls(view, UNSURE * UPSTREAM))
        # A faint line does not repay its tolls, and so is found only at a lower price.
        for end in [*tree.reach_what_is_left(PRICE), *tree.reach_what_is_left(PRICE / 5)]:
            tree.emerge(end)
    return [axes for base in range(len(bases)) if (axes := tree.axes_from(base))]


def _tolls(view: View, upstream: float) -> Tolls:
    aside = (1 - view[Map.LINE]) ** 2 * (1 + 1 / (1 + view.depth))
    currents = upstream / 2 * view.headings
    return Tolls(ON_LINE + aside * (OFF_LINE + OFF_PLANT * ~view.mask) + abs(currents), currents)


def _farthest(graph: PixelGraph, bases: list[int], labels: Ints) -> Points:
    """The pixel of each label that has the longest way from a base."""
    forest = graph.forest(bases)
    order = np.argsort(-forest.summed(abs(graph.last_steps(forest))))
    numbers, firsts = np.unique(labels[graph.mask][order], return_index=True)
    return graph.points[order[firsts[numbers > 0]]]


class _Branch(NamedTuple):
    """A route, from where it leaves the tree."""

    fork: int  # the node there
    points: Points
    gaps: Floats  # from each of those to the tree
    chords: list[int]


class _Tree:
    """The routes that have been taken for organs, and the pixels that those cover.

    Its first nodes are the bases. The others lie a pixel apart, but for hidden stretches.
    """

    def __init__(self, view: View, routes: Routes, bases: Points) -> None:
        self.view, self.routes, self.points = view, routes, bases
        self.parents = list(range(len(bases)))
        self.children = defaultdict[int, list[int]](list)
        self.chords = set(self.parents)
        self.ends = bases  # and the marked tips
        self.covered = np.zeros(view.mask.shape, np.uint8)
        plant, depths = points_of(view.mask), view.depth[view.mask]
        girths = [depths[abs(plant - base) < SIGHT / 2].max(initial=0) for base in bases]
        paint_discs(self.covered, bases, 2 * np.array(girths) + 2, 1)  # blunt feet

    def reach(self, tips: Points, marks: Floats) -> None:
        """Add the route to each tip that sticks out, and is not a corner of another's blunt end.

        The fainter its mark, the more line of its own a tip needs.
        """
        lengths = self.routes.summed(abs(self.routes.spans))
        lasts = [*map(self.routes.to, tips)]
        for index in np.argsort(-lengths[lasts], kind="stable"):
            branch, tip = self._branch(lasts[index]), tips[index]
            if len(branch.points) + NEAR <= STUB + self._depths(self.points[[branch.fork]])[0]:
                continue
            girth = self._depths(branch.points[-SIGHT // 2 :]).max()
            line = values_at(self.view[Map.LINE], branch.points) @ (branch.gaps > NEAR)
            is_plain = marks[index] / SURE_TIP + line / UNMARKED >= 1
            if is_plain and all(abs(self.ends - tip) > STUB + 2 * girth):
                self._add(branch)
                self.ends = np.append(self.ends, tip)

    def reach_what_is_left(self, price: float) -> list[int]:
        """Add the routes that follow a line that is not covered, or that cover much; best first.

        Their tolls count against them at that `price`. Returns their last nodes.
        """
        routes, ends, tried = self.routes, list[int](), self.covered.copy()
        # What a pixel's length gains, as a share of an organ.
        lines = self.view[Map.LINE] * self.view.mask / UNMARKED
        bulks = 2 * self.view.depth / (BULK * self.view.mask.sum())
        gains = routes.summed(routes.integrals(np.maximum(lines, bulks) * (self.covered == 0)))
        is_on_plant = values_at(self.view.mask, routes.ends)
        lasts = np.flatnonzero((gains > 1) & is_on_plant)
        lasts = lasts[np.argsort(price * routes.costs[lasts] - gains[lasts], kind="stable")]
        middles = pixel_of(routes.ends[lasts] - routes.spans[lasts] / 2, self.covered.shape)
        for last, row, column in np.column_stack([lasts, *middles]).tolist():
            if tried[row, column] or routes.doubles_back(last):
                continue
            branch = self._branch(last)
            is_bare = values_at(tried, branch.points) == 0
            hidden = self._depths(self.points[[branch.fork]])[0] / 2 / UNMARKED
            is_line = values_at(lines, branch.points) @ is_bare > 1 + hidden
            if is_line or values_at(bulks, branch.points) @ is_bare > 1:
                self._add(self._to_the_edge(branch))
                ends.append(len(self.points) - 1)
                tried |= self.covered
            self._cover(routes.curve(branch.chords), tried)
        return ends

    def _branch(self, last: int) -> _Branch:
        from scipy.spatial import KDTree

        points = self.routes.curve(chords := self.routes.chords_to(last, self.chords))
        around = np.flatnonzero(abs(self.points - points[0]) < length(points) + REACH)
        gaps, nearest = KDTree(as_xy(self.points[around])).query(as_xy(points))
        first = 1 + int(np.append(gaps[1:] > NEAR, True).argmax())
        return _Branch(int(around[nearest[first - 1]]), points[first:], gaps[first:], chords)

    def _to_the_edge(self, branch: _Branch) -> _Branch:
        """Led straight on over the plant's last pixels, which are too few for a route."""
        way = unit(branch.points[-1] - branch.points[-SIGHT // 2 :][0])
        ahead = branch.points[-1] + way * np.arange(1, UNMARKED)
        rows, columns = pixel_of(ahead, self.covered.shape)
        is_inside = columns + 1j * rows == ahead.round()
        is_bare = is_inside & (self.view.mask[rows, columns] > self.covered[rows, columns])
        return branch._replace(points=np.append(branch.points, ahead[is_bare.cumprod() > 0]))

    def _add(self, branch: _Branch) -> None:
        nodes = range(len(self.points), len(self.points) + len(branch.points))
        for parent, node in pairwise([branch.fork, *nodes]):
            self.parents.append(parent)
            self.children[parent].append(node)
        self.points = np.append(self.points, branch.points)
        self.chords.update(branch.chords)
        self._cover(branch.points, self.covered)

    def _cover(self, points: Points, sheet: Bytes) -> None:
        paint_discs(sheet, points, COVER * self._depths(points) + 2, 1)

    def _depths(self, points: Points) -> Floats:
        return values_at(self.view.depth, points)

    def emerge(self, end: int) -> None:
        """Let an organ that runs into another take over a branch that goes on from it beyond."""
        points, options = self.points, []
        way = self._arrival(self._lineage(end, SIGHT // 2)[-1])  # before it bends into the other
        for fork in np.flatnonzero(abs(points - points[end]) < OVERLAP).tolist():
            if len(self.children[fork]) > 1 and self._is_hidden(end, fork):
                for heir in self.children[fork]:
                    onward = self._onward(heir)
                    bend, kink = turn(way, onward - points[end]), onward - points[fork]
                    relief = turn(self._arrival(fork, 2), kink) - bend
                    if turn(way, kink) < SWERVE and relief > RELIEF:
                        options.append((bend, heir))
        if options and (heir := min(options)[1]) not in self._lineage(end):
            self.children[self.parents[heir]].remove(heir)
            self.children[end].append(heir)
            self.parents[heir] = end

    def _is_hidden(self, start: int, end: int) -> bool:
        """Whether the straight way between two nodes lies on the plants."""
        chord = np.linspace(self.points[start], self.points[end], SIGHT)
        return bool(values_at(self.view.mask, chord).mean() > 0.7)

    def _arrival(self, node: int, sights: int = 1) -> complex:
        """The way that the tree points at a node."""
        return complex(self.points[node] - self.points[self._lineage(node, sights * SIGHT)[-1]])

    def _onward(self, node: int) -> complex:
        """Where the oldest path through a node has come to, a little farther on."""
        for _ in range(2 * SIGHT):
            node = (self.children.get(node) or [node])[0]
        return complex(self.points[node])

    def _lineage(self, node: int, most: float = np.inf) -> list[int]:
        """The node and its ancestors."""
        lineage = [node]
        while len(lineage) < most and self.parents[lineage[-1]] != lineage[-1]:
            lineage.append(self.parents[lineage[-1]])
        return lineage

    def axes_from(self, base: int) -> list[Axis]:
        """From the tips inward, each path goes on into its straightest and heaviest branch."""
        points, children, order, lengths = self.points, self.children, [base], {base: 0}
        for node in order:
            order += children[node]
            lengths |= dict.fromkeys(children[node], lengths[node] + 1)
        trails: dict[int, tuple[list[int], list[Axis]]] = {}  # from the tip back to each node
        weights, depths = dict[int, float](), self._depths(points)
        foot = max(SIGHT, FOOT * lengths[order[-1]])
        for node in reversed(order[1:]):
            beyond = sum(weights[child] for child in children[node])
            weights[node] = beyond + 1 + depths[node]
            if len(heirs := children[node]) > 1:
                arrival = self._arrival(node, 2)  # a route starts to bend before it forks
                surety = min(1, lengths[node] / foot)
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
        curve = self.points[[start, *trail[::-1]]]  # which may leap a hidden stretch
        count = max(len(curve), round(length(curve) / 1.2))
        return Axis(resampled(curve, count), branches[::-1])
