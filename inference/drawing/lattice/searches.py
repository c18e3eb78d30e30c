"""Which searches to start on a lattice, and how to weigh them, by the signs in its graph."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from lpipe.inference.drawing.branching.search import search_branching
from lpipe.inference.drawing.branching.trunks import FAMILIES, MOVING_FAMILIES
from lpipe.inference.drawing.curves.families import CURVE_FAMILIES, CurveFamily
from lpipe.inference.drawing.curves.search import search_curves
from lpipe.inference.drawing.curves.starts import likely_starts, polygon_starts
from lpipe.inference.drawing.curves.step_graph import StepGraph
from lpipe.inference.drawing.generators.search import search_generators
from lpipe.inference.drawing.lattice.graphs import GRIDS, step_graph
from lpipe.inference.drawing.patches import Patches
from lpipe.inference.drawing.scheduler import Subsearch
from lpipe.inference.drawing.surveying.survey import CROWDED, Survey, refitted_to_outline
from lpipe.inference.drawing.system import WIDE, Lattice
from lpipe.vision.drawing.read import Drawing

ROOTS = 5  # the most that are tried on one lattice
UNLIKELY = 0.1  # the weight of a search that the drawing speaks against
POLYGONS, GENERATORS = 20, 50  # the weights of those searches, beside the families' own
FINEST = 4.5  # pixels; figures of shorter steps fit into the blur of any ink
HALVED = 0.7  # the weight of a search whose steps are half as long as the lines suggest
COVERED = 0.99  # the share of the ink that a lattice reaches, if it leaves none to be explained


def searches_on(
    surveys: list[Survey], drawing: Drawing, patches: Patches, steps: int | None, weight: float
) -> Iterator[Subsearch]:
    """The searches to start on surveys of one angle and step. Those come the fullest first."""
    best = surveys[0]
    graph, is_wide = step_graph(best, drawing.ink, patches), best.lattice.angle > WIDE
    nodes, forks = np.count_nonzero(graph.degree), np.count_nonzero(graph.degree > 2)
    tips, loops = np.count_nonzero(graph.degree == 1), graph.edges - nodes
    unbranched, tipless = bool(forks <= 0.01 * nodes), bool(tips <= 0.02 * nodes)
    is_tiling = tipless or bool(is_wide and loops > 4 * tips)
    as_plant = UNLIKELY ** [unbranched, tipless, is_tiling].count(True)
    as_curve = 1 if is_wide or unbranched or tipless else UNLIKELY
    yield from curve_searches(graph, steps, weight * as_curve)
    if unbranched and not (patches.is_broken or graph.is_cropped) and best.coverage > COVERED:
        return
    if graph.lattice.angle in GRIDS:
        yield Subsearch(weight * GENERATORS, search_generators(graph, steps, mirrors=False))
        yield Subsearch(weight * GENERATORS / 4, search_generators(graph, steps, mirrors=True))
    if best.quality < CROWDED:  # forks have pulled the fit aside, but not the long lines
        yield from _plant_searches(best.guess, patches, steps, weight * as_plant)
    first = refitted_to_outline(best, drawing, patches) if as_plant == 1 else best
    for rank, survey in enumerate([first, *surveys[1:ROOTS]], 1):
        if (shortfall := 1 + 50 * max(0, best.coverage - survey.coverage)) < 5:
            share = weight / shortfall / rank
            yield from _plant_searches(survey.lattice, patches, steps, share * as_plant)
            yield from _moving_searches(survey.lattice, patches, steps, share)


def curve_searches(graph: StepGraph, steps: int | None, weight: float) -> Iterator[Subsearch]:
    if not graph.edges:
        return
    (likely, is_sure), anywhere = likely_starts(graph), np.flatnonzero(graph.degree)
    for share, general in CURVE_FAMILIES:
        if (family := replace(general, steps=steps)).may_draw(graph):
            share *= weight * (UNLIKELY if family.repeats and graph.degree.max() <= 2 else 1)
            yield Subsearch(2 * share, search_curves(graph, family, likely))
            if is_sure and family.letters > 2:
                continue
            share *= UNLIKELY if is_sure or family.letters > 2 else 1
            yield Subsearch(share, search_curves(graph, family, anywhere))
    for (depth, corners), repeats in product(polygon_starts(graph).items(), (0, 2)):
        if len(corners) and steps in (None, depth):
            family = CurveFamily(1, repeats=repeats, steps=depth)
            yield Subsearch(POLYGONS * weight, search_curves(graph, family, corners))


def _plant_searches(
    lattice: Lattice, patches: Patches, steps: int | None, weight: float
) -> Iterator[Subsearch]:
    halved = replace(lattice, stride=lattice.stride / 2)
    for share, family in FAMILIES:
        yield Subsearch(weight * share, search_branching(family, lattice, patches, steps))
        if family.doubles and halved.step > FINEST:
            search = search_branching(family, halved, patches, steps)
            yield Subsearch(weight * share * HALVED, search)


def _moving_searches(
    lattice: Lattice, patches: Patches, steps: int | None, weight: float
) -> Iterator[Subsearch]:
    """Searches for rules with moves: for ink in pieces, and for tilings, which may have holes."""
    share = 4 if patches.is_broken else UNLIKELY / 4
    for family in MOVING_FAMILIES if patches.is_broken or lattice.angle > WIDE else ():
        yield Subsearch(weight * share, search_branching(family, lattice, patches, steps))
