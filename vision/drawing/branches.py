"""A drawing's branches: its straight lines or its skeleton, as a tree from each likely root."""

from itertools import pairwise

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, Segments
from lpipe.core.geometry import as_xy, extent, lengths, sample, values_at
from lpipe.core.ink import Ink
from lpipe.vision.drawing.read import Drawing
from lpipe.vision.drawing.rooted_tree import LineGraph, RootedTree, line_graph
from lpipe.vision.morphology.graph import trace_skeleton
from lpipe.vision.morphology.thinning import thinned

LIKELIEST = 3  # tips that are tried as roots, beside the outermost
# The outwardness that a root gains by ending a line as long as the figure, by lying at its foot,
# by lying so far from its middle, and by being the thickest tip.
LONG, LOW, FAR, THICK = 0.8, 0.15, 0.4, 0.4
MOST_LINES, ROOTS = 400, 2  # that make the main trees; a rule shows in the longest lines
MOST_EDGES = 8000  # in all the trees that are compared
CENTRAL = 0.05  # of the figure's size, within which a root lies at its centre
TRUNK = 0.1  # of the figure's size
BEND = 1.0  # pixels by which a skeleton may stray from the straight pieces that stand for it
JOINT = 1.5  # pixels, within which such pieces meet
LANDINGS = 25  # places along the figure's size at which a loose stroke may join a straight one
FEWEST_TIPS = 4  # of a branching figure, with its root


def straight_graph(drawing: Drawing) -> LineGraph:
    """The graph of the drawing's lines."""
    return line_graph(drawing.lines.segments, drawing.ink.reach)


def main_trees(drawing: Drawing) -> list[RootedTree]:
    """The longest lines as a tree from each likely root, and last from their middle."""
    ink, segments = drawing.ink, drawing.lines.segments
    segments = segments[np.argsort(-lengths(segments), kind="stable")[:MOST_LINES]]
    width = float(np.median(stroke_widths(segments[:LIKELIEST], ink)))
    reach = 1 + max(1 + ink.width / 2, min(width, 3 * ink.width))
    graph = line_graph(segments, reach, segments[:1].mean(axis=1))
    if not is_branching(graph):
        return []
    trees = likely_trees(graph, ink, leaps=False)
    longest = max(trees, key=lambda tree: abs(tree.runs[1]))
    trees = [*dict.fromkeys([trees[0], longest, *trees])][:ROOTS]
    if abs(segments[0].mean() - ink.spine.mean()) < CENTRAL * extent(graph.points):
        trees.append(graph.rooted_at(graph.nearest(segments[0].mean()), leaps=False))
    # Where strokes crowd at a fork, its lines meet at several points close together.
    trees = [tree.without(1 + np.flatnonzero(abs(tree.runs[1:]) < 2 * reach)) for tree in trees]
    return [tree for tree in trees if len(tree) > FEWEST_TIPS]


def curved_graph(ink: Ink) -> LineGraph:
    """The graph of the skeleton, whose strokes may bend as they like."""
    skeleton = trace_skeleton(thinned(ink.mask, ink.depth), ink.depth)
    xy, pieces = as_xy(skeleton.points).astype(np.int32), list[tuple[complex, complex]]()
    for chain in skeleton.chains():
        is_spur = skeleton.is_tip(chain[0]) != skeleton.is_tip(chain[-1])
        is_spur &= len(chain) < 1 + skeleton.radii[[chain[0], chain[-1]]].max()
        if chain < chain[::-1] and not is_spur:
            halves = chain[: len(chain) // 2 + 1], chain[len(chain) // 2 :]
            for part in halves if chain[0] == chain[-1] else [chain]:
                corners = cv2.approxPolyDP(xy.take(part, axis=0), BEND, closed=False)[:, 0].tolist()
                pieces += pairwise(complex(x, y) for x, y in corners)
    segments = np.array(pieces, np.complex128).reshape(-1, 2)
    if not len(segments):
        return LineGraph(segments[:, 0], np.empty((0, 2), np.int64), np.empty(0, np.int64))
    cuts, _ = sample(segments, max(4 * JOINT, extent(skeleton.points) / LANDINGS))
    return line_graph(segments, JOINT, cuts)


def is_branching(graph: LineGraph, *, may_tangle: bool = True) -> bool:
    """Whether it forks, and has more tips than loops; or a trunk, if its crown `may_tangle`."""
    (tips, sizes), loops = _tips(graph), len(graph.edges) - len(graph.points) + 1
    has_trunk = may_tangle and sizes.max(initial=0) > TRUNK * extent(graph.points)
    is_open = len(tips) >= FEWEST_TIPS and loops < len(tips)
    return bool((graph.degrees > 2).any() and (is_open or has_trunk))


def likely_trees(graph: LineGraph, ink: Ink, *, leaps: bool) -> list[RootedTree]:
    """The graph, which has tips, as a tree from each likely root; the likeliest first.

    A root is one of the outermost tips, the thickest, or the end of a long line.
    """
    tips, sizes = _tips(graph)
    places, size = graph.points[tips], extent(graph.points)
    stubs = graph.points[graph.edges[(graph.degrees[graph.edges] == 1).nonzero()[0]]]
    widths = stroke_widths(stubs, ink)
    signs = LONG * sizes / size + LOW * places.imag / size + THICK * widths / (2 + widths.max())
    signs += FAR * np.abs(places - ink.spine.mean()) / size
    outermost = [(places * side).real.argmax() for side in (-1j, -1, 1, 1j)]
    likeliest = [*np.argsort(-signs, kind="stable")[:LIKELIEST], *outermost]
    chosen = [*dict.fromkeys(likeliest)][: 1 + MOST_EDGES // len(graph.edges)]
    trees = [graph.rooted_at(int(tips[tip]), leaps=leaps) for tip in chosen]
    # A tip from which the tree goes two ways is only the edge of a gap.
    reached = [lengths(tree.segments).sum() / len(tree.children[0]) for tree in trees]
    merits = np.multiply(reached, 1 + signs[chosen] + [tree.outwardness for tree in trees])
    return [trees[i] for i in np.argsort(-merits, kind="stable")]


def _tips(graph: LineGraph) -> tuple[Ints, Floats]:
    """The nodes that are tips, and the length of the line that ends in each."""
    edges, sides = np.nonzero(graph.degrees[graph.edges] == 1)
    sizes = np.bincount(graph.lines, lengths(graph.points[graph.edges]))
    return graph.edges[edges, sides], np.asarray(sizes[graph.lines[edges]], float)


def stroke_widths(segments: Segments, ink: Ink) -> Floats:
    """The width of the ink along each segment."""
    probes: Points = segments @ np.array([[0.7, 0.5, 0.3], [0.3, 0.5, 0.7]])
    around = np.add.outer(probes, [0, 1, -1, 1j, -1j])
    depths = values_at(ink.depth, around).max(axis=2)
    return np.asarray(2 * np.median(depths, axis=1) - 1)
