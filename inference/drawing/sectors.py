"""The solver for tilings that spread from a centre or a corner, by one ring at each step.

Such a figure is one or more sectors, each a triangle or a rhombus of copies of one motif. The motif
is what is left of the lines when they are eroded by that shape.
"""

import cmath
import math
from dataclasses import dataclass
from itertools import combinations, product

import cv2
import numpy as np

from lpipe.core.arrays import Points, Segments, spread_indices
from lpipe.core.budget import Budget
from lpipe.core.geometry import as_xy, lengths, sample, values_at
from lpipe.core.ink import Ink
from lpipe.inference.drawing.candidate import Candidate, Problem, Rounds
from lpipe.inference.drawing.forms import as_options
from lpipe.inference.drawing.patches import PATCH, PROBE
from lpipe.inference.drawing.prediction import PERIODIC
from lpipe.inference.drawing.tracing import spell_tree
from lpipe.lsystem.build import branch, joined, module, rule, turn
from lpipe.lsystem.grammar import Grammar, Modules, Start
from lpipe.lsystem.write import spell
from lpipe.vision.drawing.branches import straight_graph
from lpipe.vision.drawing.read import Drawing
from lpipe.vision.drawing.rooted_tree import NONE, RootedTree, line_graph

FEWEST_EDGES, MOST_EDGES = 30, 6000
MOST_SECTORS = 36
FEWEST_RINGS, MOST_RINGS = 3, 40
SEEDS, MOST_SHIFTS = 300, 20_000  # edges whose copies vote for a period, and their votes
PERIODS = 4  # that are tried
WHOLE = 0.97  # the share of the lines that must be drawn
MOST_MOTIF, MOST_TRIED = 30, 600  # lines
ALONG = np.array([[0.85, 0.5, 0.15], [0.15, 0.5, 0.85]])  # a line, where it must be inked


@dataclass(frozen=True)
class _Sector:
    order: int  # how many there are
    shifts: list[complex]  # the two periods; for a rhombus, their sum too
    rings: int
    motif: list[Segments]  # the lines of the first ring, and any that follow a step behind

    @property
    def size(self) -> int:
        return sum(map(len, self.motif))


def solve_sectors(problem: Problem, budget: Budget) -> Rounds:
    drawing, ink = problem.drawing, problem.drawing.ink
    is_one_tree = problem.is_tree and not problem.patches.is_broken
    is_too_large = len(drawing.lines.segments) > MOST_EDGES
    if is_one_tree or is_too_large or ink.is_cropped or as_options(problem.hints):
        return
    graph = straight_graph(drawing)
    if not FEWEST_EDGES <= len(edges := graph.points[graph.edges]) <= MOST_EDGES:
        return
    centre, sectors = _centre(ink), list[_Sector]()
    for order in dict.fromkeys([_order(centre, ink), 1]):
        for one, other in _likely_periods(edges, order, ink.reach):
            for shifts in () if budget.is_spent else ([one, other], [one, other, one + other]):
                sectors += filter(None, [_sector(edges, shifts, centre, order, problem)])
        if best := min(sectors, key=lambda sector: sector.size, default=None):
            word = spell(_word(edges, centre, ink))
            yield [Candidate(_grammar(best, centre, drawing), word=word, doubts=(PERIODIC,))]


def _centre(ink: Ink) -> complex:
    """That of the figure's convex hull, which does not depend on how thick its strokes look."""
    moments = cv2.moments(cv2.convexHull(as_xy(ink.spine).astype(np.float32)))
    return complex(moments["m10"], moments["m01"]) / (moments["m00"] or 1)


def _order(centre: complex, ink: Ink) -> int:
    """The most times that the ink repeats round its centre."""
    spokes = ink.spine[spread_indices(len(ink.spine), 500)] - centre
    orders = np.arange(3, MOST_SECTORS + 1)
    shares = ink.holds(centre + np.outer(np.exp(2j * np.pi / orders), spokes)).mean(axis=1)
    return int(orders[shares > WHOLE].max(initial=1))


def _likely_periods(edges: Segments, order: int, reach: float) -> list[tuple[complex, complex]]:
    """Pairs of the shifts that take the most edges to others.

    A turn takes one side of a sector to the other, unless there is only one sector.
    """
    middles, runs = edges.mean(axis=1), np.diff(edges)[:, 0]
    seeds = spread_indices(len(edges), SEEDS)[:, None]
    is_alike = np.minimum(np.abs(runs - runs[seeds]), np.abs(runs + runs[seeds])) < reach
    shifts = (middles - middles[seeds])[is_alike]
    shifts = shifts[np.argsort(np.abs(shifts), kind="stable")][len(seeds) :][:MOST_SHIFTS]
    wedge = 2 * np.pi / math.lcm(order, 2)
    shifts = shifts * np.exp(-1j * wedge * np.floor(np.angle(shifts) / wedge + 0.31))  # any odd cut
    periods = list[complex]()
    while len(shifts) and len(periods) < (PERIODS if order == 1 else 3 * PERIODS):
        _, cells, votes = np.unique(
            (shifts / reach).round(), return_inverse=True, return_counts=True
        )
        is_near = np.abs(shifts - shifts[cells == votes.argmax()].mean()) < reach
        periods.append(complex(shifts[is_near].mean()))
        shifts = shifts[~is_near]
    if order > 1:
        turn = cmath.rect(1, math.tau / order)
        return [(u, u * turn) for period in periods for u in (period, -period)[: 1 + order % 2]]
    pairs = [(u, v) for u, v in combinations(periods, 2) if abs((u / v).imag * v) > reach]
    return [(a * u, b * v) for u, v in pairs for a, b in product((1, -1), repeat=2)]


def _ring(shifts: list[complex], number: int) -> Points:
    """Where a sector's copies lie that are so many steps from its apex."""
    (one, other), along = shifts[:2], np.arange(number + 1)
    if len(shifts) == 2:
        return np.asarray(along * one + along[::-1] * other)
    return np.append(number * one + along * other, number * other + along[:-1] * one)


def _sector(
    edges: Segments, shifts: list[complex], centre: complex, order: int, problem: Problem
) -> _Sector | None:
    """The fewest lines whose copies draw the figure, if there are few enough."""
    # Several sectors stay joined only if they spread from the centre, where strokes crowd.
    inward = sum(shift / abs(shift) for shift in shifts[:2])
    apex = centre if order > 1 else edges.flat[(edges / inward).real.argmin()]
    lines = np.add.outer([0, -shifts[0], -shifts[1], -sum(shifts[:2])], edges).reshape(-1, 2)
    lines = lines[: len(lines) if order > 1 else len(edges)]
    lines = lines[np.abs(lines.mean(axis=1) - apex) < 2 * max(map(abs, shifts))][:MOST_TRIED]
    rings, alive = np.zeros(len(lines), np.int64), np.arange(len(lines))
    for number in range(MOST_RINGS):
        probes = np.add.outer(lines[alive] @ ALONG, _ring(shifts, number))
        rings[alive := alive[problem.drawing.ink.holds(probes).all(axis=(1, 2))]] += 1
        if not len(alive):
            break
    if (most := int(rings.max(initial=0))) < FEWEST_RINGS:
        return None
    lines, rings = lines[rings >= most - 1], rings[rings >= most - 1]
    patches, turns = problem.patches, np.exp(2j * np.pi * np.arange(order) / order)
    # A line draws one patch for every few pixels at the most.
    if lengths(lines).sum() * most**2 * order < 2 * PATCH * patches.count / len(shifts):
        return None
    drawn = np.zeros((len(lines), patches.count + 1), np.bool_)
    for row, line, count in zip(drawn, lines[:, None], rings, strict=True):
        places = np.concatenate([_ring(shifts, number) for number in range(count)]) - centre
        points = centre + np.outer(np.add.outer(sample(line, PROBE)[0], places), turns)
        row[values_at(patches.labels, points)] = True
    wanted, spare = np.arange(patches.count + 1) < patches.count, (1 - WHOLE) * patches.count
    motif = list[int]()
    while (gains := (drawn & wanted).sum(axis=1)).max() > spare / 5 and len(motif) < MOST_MOTIF:
        motif.append(int(gains.argmax()))
        wanted &= ~drawn[motif[-1]]
    most = int(rings[motif].max(initial=0))
    parts = [lines[motif][rings[motif] == count] for count in (most, most - 1)]
    return _Sector(order, shifts, most, parts) if wanted.sum() <= spare else None


def _grammar(sector: _Sector, centre: complex, drawing: Drawing) -> Grammar:
    """The apex `A` leaves others that go along each period, and each leaves the motif `M`."""
    ink, motif = drawing.ink, module("M")
    *sideways, onward = (_move(shift / ink.scale) for shift in sector.shifts)
    apices = dict(zip("BC", sideways, strict=False))
    sides = [branch(move, module(apex)) for apex, move in apices.items()]
    rules = [rule(module("A"), motif, *sides, onward, module("A"))]
    rules += [rule(module(apex), motif, move, module(apex)) for apex, move in apices.items()]
    first, later = (_word(part, centre, ink) for part in sector.motif)
    rules += [rule(motif, branch(first), module("N") if later else ())]
    rules += [rule(module("N"), branch(later))] if later else []
    return Grammar(
        joined(*[branch(module("A")) + module("+")] * sector.order)[:-1],
        tuple(rules),
        sector.rings + 1,
        angle=round(360 / sector.order, 6) if sector.order > 1 else 90,
        start=Start(complex(np.round(ink.to_page(np.array(centre)), 1)), 0, 1),
        page=drawing.page,
        pen=drawing.pen,
        steps_grow=True,
    )


def _move(run: complex) -> Modules:
    degrees = round(-float(np.angle(run, deg=True)), 2)
    return turn(degrees) + module("f", round(abs(run), 2)) + turn(-degrees)


def _word(segments: Segments, centre: complex, ink: Ink) -> Modules:
    """A word that draws these lines, for a turtle at the centre that heads right."""
    if not len(segments):
        return ()
    graph = line_graph(segments, 1)
    tree = graph.rooted_at(graph.nearest(centre))
    points = ink.to_page(np.append(centre, tree.points))
    tree = RootedTree(points, np.append(NONE, tree.parents + 1), np.append(False, tree.inked))
    return tuple(spell_tree(tree, Start(complex(points[0]), 0, 1), digits=1))
