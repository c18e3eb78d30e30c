"""The last resort: a grammar without rules, which draws the strokes one by one as a tree.

A figure that branches also gets a model of its habit.
"""

import math

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.core.budget import Budget
from lpipe.core.geometry import values_at
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.trees.habit import habit_model
from lpipe.lsystem.build import POP, PUSH, module, turn
from lpipe.lsystem.grammar import Grammar, Module, Start
from lpipe.lsystem.write import spell
from lpipe.render.fit import compare
from lpipe.vision.drawing.branches import (
    FEWEST_TIPS,
    curved_graph,
    is_branching,
    likely_trees,
    straight_graph,
    stroke_widths,
)
from lpipe.vision.drawing.read import Drawing
from lpipe.vision.drawing.rooted_tree import LineGraph, RootedTree, line_graph

EXACT = 0.995  # the fit of straight lines that leave no bends to be followed
TAPERS = 2.5  # times as wide as most lines that the widest must be, for each to keep its own width


def solve_by_tracing(problem: Problem, budget: Budget) -> Rounds:
    drawing, ink = problem.drawing, problem.drawing.ink
    graph = _truest_graph(drawing, tapers := _tapers(drawing))
    has_tips = np.sum(graph.degrees == 1) >= FEWEST_TIPS
    if branches := has_tips and is_branching(graph, may_tangle=tapers):  # a mesh does not taper
        tree = likely_trees(graph, ink, leaps=True)[0]
    else:
        tree = graph.rooted_at(graph.nearest(complex(0, len(ink.mask))))
    digits = max(0, math.ceil(math.log10(ink.scale)))  # a pixel
    on_page = RootedTree(ink.to_page(tree.points), tree.parents, tree.inked)
    edges = np.column_stack([tree.points - tree.runs, tree.points])
    widths = stroke_widths(edges, ink).clip(1) / ink.scale if tapers else None
    heading = round(-float(np.angle(tree.runs[1], deg=True))) % 360
    start = Start(complex(np.round(on_page.points[0], digits)), heading, 1)
    axiom = spell_tree(on_page, start, digits, widths)
    grammar = Grammar(tuple(axiom), steps=0, start=start, page=drawing.page, pen=drawing.pen)
    budget.watch.tell("fitting a model of the branches")
    model = habit_model(on_page, grammar, widths, problem.rng) if branches else None
    yield [Candidate(grammar, word=spell(axiom), is_copy=True, model=model)]


def _truest_graph(drawing: Drawing, tapers: bool) -> LineGraph:
    """That of the straight lines, unless the skeleton's fits the ink better.

    Straight lines run side by side in a stroke that is wider than the rest, so they cannot taper.
    """
    ink = drawing.ink
    if tapers and len((curved := curved_graph(ink)).edges):
        return curved

    def fit(graph: LineGraph) -> float:
        return compare(ink.to_page(graph.points[graph.edges]), ink).fit if len(graph.edges) else 0

    graph = straight_graph(drawing)
    if (straight := fit(graph)) < EXACT and fit(curved := curved_graph(ink)) > straight:
        graph = curved
    return graph if len(graph.edges) else line_graph(drawing.lines.segments, 0.1)  # only specks


def _tapers(drawing: Drawing) -> bool:
    """Whether the strokes are not all of one pen."""
    if drawing.is_vector:
        return False
    ink = drawing.ink
    widths = 2 * values_at(ink.depth, ink.spine) - 1
    return bool(np.quantile(widths, 0.95) > TAPERS * max(2, ink.width))


def spell_tree(
    tree: RootedTree, start: Start, digits: int, widths: Floats | None = None
) -> list[Module]:
    """A word that draws the tree from its root. A fork's longest branch has no brackets.

    Each line aims from where the turtle truly is, so rounding errors do not add up.
    """
    word, points, reaches = list[Module](), tree.points.tolist(), tree.reaches.tolist()
    pending: list[Module | tuple[int, complex, float, float]] = [(0, start.at, start.heading, 0)]
    while pending:
        if isinstance(entry := pending.pop(), Module):
            word.append(entry)
            continue
        node, at, heading, width = entry
        if node and (length := round(abs(points[node] - at), digits)):
            degrees = (180 - float(np.angle(points[node] - at, deg=True)) - heading) % 360 - 180
            degrees = round(degrees, max(0, math.ceil(math.log10(length * 10**digits / 50))))
            if widths is not None and (own := round(float(widths[node]), digits)) != width:
                word += module("!", width := own)
            word += turn(degrees) + module("F" if tree.inked[node] else "f", length)
            heading += degrees
            at += length * np.exp(-1j * np.radians(heading))
        for rank, child in enumerate(sorted(tree.children[node], key=lambda c: -reaches[c])):
            state = child, at, heading, width
            pending += [POP, state, PUSH] if rank else [state]
    return word
