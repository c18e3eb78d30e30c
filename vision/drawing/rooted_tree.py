"""Read strokes as a rooted tree: join them where they touch, and follow them out from a root."""

import cmath
import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, Segments
from lpipe.core.geometry import as_xy, lengths, sample
from lpipe.core.neighbours import Neighbours

NONE = -1  # the root's parent, and the line of an edge that only crosses a gap
NEAR = 10  # neighbours that are tried for each point
MOST_SAMPLES = 100_000  # along the segments, among which neighbours are looked up
CROSSING = 0.12  # the least sine of the angle at which two lines have a clear crossing
STIFFNESS = 0.03  # the weight that holds a node in place, where a line that it lies on has 1
MIDWAY, GAP = np.pi, 10 * np.pi  # radians of turning that it costs to enter a line so, or to leap


@dataclass(frozen=True, eq=False)
class RootedTree:
    """Node 0 is the root, and a parent comes before its children. A node names the edge to it."""

    points: Points
    parents: Ints
    inked: Mask  # false for the root, and for an edge across a gap

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def runs(self) -> Points:
        """Each edge as a vector, which is 0 for the root."""
        return np.asarray(self.points - self.points[self.parents.clip(0)])

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.points]
        for node, parent in enumerate(self.parents[1:].tolist(), 1):
            children[parent].append(node)
        return children

    @cached_property
    def turns(self) -> Floats:
        """Degrees to the left from the edge before; at the root, from the first edge."""
        before = self.runs[self.parents[1:].clip(1)]
        return np.append(0, -np.angle(self.runs[1:] * before.conj(), deg=True))

    @cached_property
    def depths(self) -> Ints:
        """Edges between each node and the root."""
        depths = [0]
        for parent in self.parents[1:].tolist():
            depths.append(depths[parent] + 1)
        return np.array(depths)

    @cached_property
    def reaches(self) -> Floats:
        """The length of the longest path that starts with each edge."""
        sizes, beyond = np.abs(self.runs).tolist(), [0.0] * len(self)
        for node, parent in reversed([*enumerate(self.parents.tolist())][1:]):
            beyond[parent] = max(beyond[parent], beyond[node] + sizes[node])
        return np.asarray(np.add(sizes, beyond))

    @property
    def segments(self) -> Segments:
        return np.column_stack([self.points - self.runs, self.points])[self.inked]

    @property
    def outwardness(self) -> float:
        """From -1 to 1: how straight the edges lead away from the root, as they do from a base."""
        away = self.points - self.runs / 2 - self.points[0]
        return float(np.average(np.cos(np.angle(self.runs * away.conj())), weights=abs(self.runs)))

    def without(self, nodes: Ints) -> "RootedTree":
        """The tree with these nodes' children joined to their parents."""
        kept, parents = np.ones(len(self), np.bool_), self.parents.copy()
        kept[nodes] = False
        for node in range(1, len(self)):
            if not kept[parents[node]]:
                parents[node] = parents[parents[node]]
        numbers = np.append(kept.cumsum() - 1, NONE)
        return RootedTree(self.points[kept], numbers[parents[kept]], self.inked[kept])

    def beyond(self, node: int) -> list[int]:
        """A node and its descendants, the nearest first."""
        found = [node]
        for each in found:
            found += self.children[each]
        return found


@dataclass(frozen=True)
class LineGraph:
    """Straight lines, cut into edges wherever they end on each other or cross."""

    points: Points
    edges: Ints  # (n, 2): the nodes of each
    lines: Ints  # the line that each is a piece of

    @cached_property
    def degrees(self) -> Ints:
        return np.bincount(self.edges.ravel(), minlength=len(self.points))

    @cached_property
    def _leaving(self) -> list[list[tuple[int, int]]]:
        """For each node, its edges with their other nodes."""
        leaving: list[list[tuple[int, int]]] = [[] for _ in self.points]
        for edge, (one, other) in enumerate(self.edges.tolist()):
            leaving[one].append((edge, other))
            leaving[other].append((edge, one))
        return leaving

    @cached_property
    def _around(self) -> list[list[int]]:
        around: list[list[int]] = Neighbours(self.points).several(self.points, NEAR)[1].tolist()
        return around

    def nearest(self, place: complex) -> int:
        """The nearest node that has an edge."""
        return int(np.where(self.degrees, np.abs(self.points - place), np.inf).argmin())

    def rooted_at(self, root: int, *, leaps: bool = True) -> RootedTree:
        """The tree that takes every edge once, always by the gentlest turn left (as Prim's does).

        So a line goes on through a crossing, and a twig whose tip touches another branch belongs to
        the one that it leaves forwards. Only with `leaps` does it reach the ink beyond a gap.
        """
        points, lines = self.points.tolist(), [*self.lines.tolist(), NONE]
        free, order = set(range(len(self.edges))), count()
        nodes, parents, arrivals = list[int](), list[int](), list[int]()
        waiting = [(0.0, 0, NONE, NONE, root)]
        while waiting:
            _, _, parent, edge, node = heapq.heappop(waiting)
            leaving = [(e, far) for e, far in self._leaving[node] if e in free and e != edge]
            if edge in free or (edge == NONE and leaving):
                free.discard(edge)
                here, run = len(nodes), points[node] - points[nodes[parent] if nodes else node]
                nodes.append(node)
                parents.append(parent)
                arrivals.append(lines[edge])
                through = [lines[e] for e, _ in self._leaving[node]]
                for e, far in leaving:
                    cost = abs(cmath.phase((points[far] - points[node]) * run.conjugate()))
                    cost += MIDWAY * (lines[e] != lines[edge] and through.count(lines[e]) > 1)
                    heapq.heappush(waiting, (cost, next(order), here, e, far))
                for far in self._around[node] if leaps else ():
                    cost = GAP + abs(points[far] - points[node])
                    heapq.heappush(waiting, (cost, next(order), here, NONE, far))
            if leaps and free and not waiting:
                waiting.append((0, 0, *self._leap(nodes, free)))
        own, before = np.array(arrivals), np.array(parents)
        tree = RootedTree(self.points[nodes], before, own != NONE)
        is_alone = np.bincount(before[1:], minlength=len(tree))[before] == 1
        return tree.without(before[is_alone & tree.inked & (own == own[before])])

    def _leap(self, nodes: list[int], free: set[int]) -> tuple[int, int, int]:
        """The shortest leap from the tree so far to an edge that it lacks."""
        ends = np.unique(self.edges[sorted(free)])
        gaps, starts = Neighbours(self.points[nodes]).nearest(self.points[ends])
        return int(starts[gaps.argmin()]), NONE, int(ends[gaps.argmin()])


def line_graph(segments: Segments, reach: float, cuts: Points | None = None) -> LineGraph:
    """The graph of these lines. Points within `reach` are one node, and `cuts` are nodes too."""
    samples, owner = sample(segments, max(reach, float(lengths(segments).sum()) / MOST_SAMPLES))
    near, starts, runs = Neighbours(samples), segments[:, 0], segments[:, 1] - segments[:, 0]
    crossings = _crossings(segments, owner[:, None], owner[near.several(samples, 4)[1]], reach)
    places = np.concatenate([segments.ravel(), crossings, [] if cuts is None else cuts])
    nodes, points = _merged(places, reach)
    lines = owner[near.several(places, NEAR)[1]]
    lines[: segments.size, 0] = np.arange(len(segments)).repeat(2)
    along = ((places[:, None] - starts[lines]) / runs[lines]).real
    is_on = np.abs(starts[lines] + along.clip(0, 1) * runs[lines] - places[:, None]) < reach
    lines, nodes = np.unique([lines[is_on], nodes[np.nonzero(is_on)[0]]], axis=1)
    points = _on_lines(points, nodes, segments[lines])
    order = np.lexsort((((points[nodes] - starts[lines]) / runs[lines]).real, lines))
    lines, nodes = lines[order], nodes[order]
    follows = lines[1:] == lines[:-1]
    edges = np.sort(np.column_stack([nodes[:-1], nodes[1:]])[follows])
    edges, firsts = np.unique(edges, axis=0, return_index=True)
    return LineGraph(points, edges, lines[1:][follows][firsts])


def _on_lines(points: Points, nodes: Ints, segments: Segments) -> Points:
    """Each point moved to where its lines meet. A node is listed once for each of its segments."""
    normals = 1j * np.diff(segments)[:, 0] / lengths(segments)
    aside, rows = ((segments[:, 0] - points[nodes]) / normals).real, as_xy(normals)
    inertia, pull = np.tile(STIFFNESS * np.eye(2), (len(points), 1, 1)), np.zeros((len(points), 2))
    np.add.at(inertia, nodes, rows[:, :, None] * rows[:, None])
    np.add.at(pull, nodes, aside[:, None] * rows)
    return np.asarray(points + np.linalg.solve(inertia, pull[..., None])[..., 0] @ [1, 1j])


def _crossings(segments: Segments, ours: Ints, theirs: Ints, reach: float) -> Points:
    """Where these pairs of segments cross, further than `reach` from the ends of both."""
    pairs = np.unique((ours * len(segments) + theirs)[ours < theirs])
    ours, theirs = np.divmod(pairs, len(segments))
    sizes = lengths(segments)
    ways = (segments[:, 1] - segments[:, 0]) / sizes
    start, way = (segments[theirs, 0] - segments[ours, 0]) / ways[ours], ways[theirs] / ways[ours]
    there = -start.imag / np.where(np.abs(way.imag) > CROSSING, way.imag, np.nan)
    here = start.real + there * way.real
    margins = np.min([here, there, sizes[ours] - here, sizes[theirs] - there], axis=0)
    return np.asarray((segments[ours, 0] + here * ways[ours])[margins > reach])


def _merged(places: Points, reach: float) -> tuple[Ints, Points]:
    """Each place's cluster, and the clusters' middles."""
    gaps, others = Neighbours(places).several(places, NEAR)
    first = others.min(axis=1, where=gaps < reach, initial=len(places))
    _, clusters = np.unique(first[first], return_inverse=True)
    sums = np.bincount(clusters, places.real) + 1j * np.bincount(clusters, places.imag)
    return clusters, np.asarray(sums / np.bincount(clusters), complex)
