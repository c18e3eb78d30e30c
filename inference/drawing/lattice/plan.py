"""Which searches to run on a lattice, and what share of its `weight` each deserves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.inference.drawing.branching.search import search_branching
from lpipe.inference.drawing.branching.trunks import HABITS, MOVING_HABITS
from lpipe.inference.drawing.curves.search import (
    Family,
    likely_starts,
    polygon_starts,
    search_curves,
)
from lpipe.inference.drawing.curves.step_graph import Graph, make_graph
from lpipe.inference.drawing.fitting import WIDE, Lattice
from lpipe.inference.drawing.lattice.survey import CROWDED, Survey, closed_up, trued
from lpipe.inference.drawing.patches import Field
from lpipe.inference.drawing.system import Entry
from lpipe.vision.drawing.read import Drawing

ROOTS = 5  # the most that are tried on one lattice
UNLIKELY = 0.1  # the weight of a search that the drawing speaks against
FINEST = 4.5  # pixels; figures of shorter steps fit into the blur of any ink
HALVED = 0.7  # that of one whose steps are half as long as the lines suggest


def searches_on(
    surveys: list[Survey], drawing: Drawing, field: Field, steps: int | None, weight: float
) -> Iterator[Entry]:
    """The surveys are of one angle and step, from several roots, the fullest first."""
    best = surveys[0]
    graph = make_graph(closed_up(best, drawing.ink, field), field)
    degree = graph.degree
    unbranched = np.count_nonzero(degree > 2) <= 0.01 * len(degree)
    tipless = np.count_nonzero(degree == 1) <= 0.02 * len(degree)
    as_plant = UNLIKELY ** (unbranched + tipless)
    as_curve = 1 if best.lattice.angle > WIDE or unbranched or tipless else UNLIKELY
    yield from curve_searches(graph, steps, weight * as_curve)
    if best.quality < CROWDED:  # forks have pulled the fit aside, but not the long lines
        yield from _plant_searches(best.guess, field, steps, weight * as_plant)
    first = trued(best, drawing, field) if as_plant == 1 else best
    for rank, survey in enumerate([first, *surveys[1:ROOTS]], 1):
        if (doubt := 1 + 50 * max(0, best.coverage - survey.coverage)) < 5:
            share = weight / doubt / rank
            yield from _plant_searches(survey.lattice, field, steps, share * as_plant)
            yield from _moving_searches(survey.lattice, field, steps, share)


def curve_searches(graph: Graph, steps: int | None, weight: float) -> Iterator[Entry]:
    (likely, sure), anywhere = likely_starts(graph), np.arange(len(graph.nodes))
    for letters, nodes, repeats in product((1, 2), (False, True), (0, 2)):
        family = Family(letters, nodes, repeats, steps)
        share = 4 * weight / (letters * (1 + nodes) * (1 + repeats * (letters + nodes - 1)))
        yield Entry(2 * share, search_curves(graph, family, likely))
        yield Entry(share * (UNLIKELY if sure else 1), search_curves(graph, family, anywhere))
    for depth, repeats in product([steps] if steps else range(2, 8), (0, 2)):
        if len(corners := polygon_starts(graph, depth)):
            yield Entry(4 * weight, search_curves(graph, Family(1, False, repeats, depth), corners))


def _plant_searches(
    lattice: Lattice, field: Field, steps: int | None, weight: float
) -> Iterator[Entry]:
    halved = replace(lattice, stride=lattice.stride / 2)
    for share, habit in HABITS:
        yield Entry(weight * share, search_branching(habit, lattice, field, steps))
        if habit.doubles and halved.step > FINEST:
            yield Entry(weight * share * HALVED, search_branching(habit, halved, field, steps))


def _moving_searches(
    lattice: Lattice, field: Field, steps: int | None, weight: float
) -> Iterator[Entry]:
    """A tiling's moves may cross its holes, and leave it in one piece."""
    share = 4 if field.is_broken else UNLIKELY / 4
    for habit in MOVING_HABITS if field.is_broken or lattice.angle > WIDE else ():
        yield Entry(weight * share, search_branching(habit, lattice, field, steps))
