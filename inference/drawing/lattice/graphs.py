"""From a survey to the graph of all the steps that the ink allows."""

import math
from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np

from lpipe.core.arrays import Mask, Points, Segments
from lpipe.core.geometry import pixel_of, values_at
from lpipe.core.ink import OFF, Ink
from lpipe.inference.drawing.curves.step_graph import StepGraph, graph_on, nodes_of
from lpipe.inference.drawing.generators.grid import coordinates
from lpipe.inference.drawing.patches import Patches, narrowed, probes_for
from lpipe.inference.drawing.surveying.flood_fill import reached
from lpipe.inference.drawing.surveying.survey import Survey, surveyed
from lpipe.inference.drawing.system import Lattice

DIVIDES = 0.015  # an angle within this share of dividing the half turn may be one that does
GRIDS = 60, 90  # degrees; at these, a turtle's places form a grid
MOST_NODES = 500_000
BEYOND = 0.75  # of the page from its middle, within which a cropped curve is followed


def step_graph(survey: Survey, ink: Ink, patches: Patches) -> StepGraph:
    """The graph of every inked step between two places that the survey reached.

    On a grid that is not too fine, places are known without walking there, so no piece is lost.
    """
    survey = _closed_up(survey, ink, patches)
    lattice, along = survey.lattice, np.linspace(0, 1, probes_for(survey.lattice.step) + 1)

    def is_inked(steps: Segments) -> Mask:
        probes = pixel_of(steps @ np.array([1 - along, along]), patches.labels.shape)
        return np.asarray((patches.labels[probes] != OFF).all(axis=1))

    is_parted = ink.is_cropped or patches.is_broken
    if is_parted and lattice.angle in GRIDS and len(nodes := _all_nodes(lattice, ink)):
        return graph_on(lattice, nodes, is_inked, 1, ink.shows)
    graph = graph_on(lattice, nodes_of(survey.steps), is_inked, survey.coverage)
    if not 0 < np.count_nonzero(is_false := _false_tips(graph, patches)) < len(is_false):
        return graph
    return graph_on(lattice, graph.nodes[~is_false], is_inked, survey.coverage)


def _false_tips(graph: StepGraph, patches: Patches) -> Mask:
    """The ends of dead ends that only run beside other steps, as many can at a fine angle."""
    node, heading = np.nonzero(graph.edge != OFF)
    _, firsts = np.unique(graph.edge[node, heading], return_index=True)
    ends = np.column_stack([node, graph.neighbour[node, heading]])[firsts]
    along = np.linspace(0, 1, 2 * probes_for(graph.lattice.step))
    probes = graph.lattice.place(graph.nodes[ends]) @ np.array([1 - along, along])
    covered = [set(row) for row in values_at(patches.labels, probes).tolist()]
    counts, degree = Counter(chain(*covered)), graph.degree.copy()
    is_untried = np.ones(len(ends), np.bool_)
    while len(tips := np.flatnonzero(is_untried & (degree[ends] == 1).any(axis=1))):
        is_untried[tips] = False
        for edge in tips:
            if all(counts[patch] > 1 for patch in covered[edge]):
                counts.subtract(covered[edge])
                degree[ends[edge]] -= 1
    return np.asarray(degree == 0)


def _all_nodes(lattice: Lattice, ink: Ink) -> Points:
    """The nodes of a grid that lie on the ink or a way beyond the page; none if it is too fine."""
    (height, width), other = ink.mask.shape, complex(np.exp(1j * np.radians(lattice.angle)))
    middle = complex(width, height) / 2
    corners = middle + BEYOND * np.add.outer([-width, width], [-1j * height, 1j * height]).ravel()
    spans = coordinates((corners - lattice.origin) / lattice.stride, other).astype(np.int64)
    along, across = (np.arange(span.min(), span.max() + 1) for span in spans)
    if len(along) * len(across) > MOST_NODES:
        return np.empty(0, complex)
    places = lattice.place(nodes := np.add.outer(along, other * across)) - middle
    near = (np.abs(places.real) < BEYOND * width) & (np.abs(places.imag) < BEYOND * height)
    return np.asarray(nodes[near & ink.holds(places + middle)])


def _closed_up(survey: Survey, ink: Ink, patches: Patches) -> Survey:
    """The survey with an angle that divides the half turn exactly, if that serves as well."""
    turns = round(360 / survey.lattice.angle)
    if abs(360 / turns / survey.lattice.angle - 1) > DIVIDES:
        return survey
    angle = 360 / math.lcm(turns, 2)
    exact = surveyed(replace(survey.lattice, angle=angle), ink, patches, rigid=True)
    # Short steps can cut corners on the fringe of the strokes, and miss the true ones.
    steps, _, coverage = reached(exact.lattice, narrowed(patches, ink), rigid=True)
    if coverage > exact.coverage - 0.002:
        exact = replace(exact, steps=steps)
    return exact if exact.coverage > survey.coverage - 0.01 else survey
