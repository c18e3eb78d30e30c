"""Measure a tree in a few angles, and in steps that shrink by one ratio from level to level."""

from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.drawing.fitting import roundest
from lpipe.inference.drawing.trees.fitting import ROUNDING
from lpipe.vision.drawing.rooted_tree import RootedTree

MOST_ANGLES = 3  # that differ; a tree with more is irregular
SAME_TURN = 2.0  # degrees
RATIOS = np.arange(0.4, 0.86, 0.006)  # nearer 1, errors of measurement pass for levels
LEVELS = 9
SLACK, DRIFT = 0.9, 0.015  # pixels, and the share of its length, by which an edge may seem off
LEVEL = 0.3  # symbols charged for going on to the next level
UNEVEN = 4  # symbols charged for an edge that is no whole or half number of steps
MOST_UNEVEN = 0.1  # the share of such edges
MOST_LEVEL = 0.85  # the share of the edges that one level may have


@dataclass(frozen=True)
class Scales:
    """The arrays have an entry for each of the tree's nodes."""

    turns: Floats  # degrees to the left
    before: Floats  # steps at the level of the edge that bears it
    after: Floats  # steps at the next level, if it gets there
    ratio: float
    root: complex
    stride: complex  # a step at the first level


def measured(tree: RootedTree) -> Scales | None:
    """The tree's scales, unless it is irregular or all of one level."""
    if (turns := _turns(tree)) is None:
        return None
    levels, steps, ratio = _steps(tree)
    if np.mean((steps % 0.5).any(axis=1)) > MOST_UNEVEN:
        return None
    if np.bincount(levels).max() > MOST_LEVEL * len(tree):
        return None
    before, after = steps.T
    ratios = ratio + np.linspace(-0.015, 0.015, 61)[:, None]
    sizes = ratios ** levels[tree.parents.clip(0)] * (before + after * ratios)
    best = (sizes @ np.abs(tree.runs) / np.linalg.norm(sizes, axis=1)).argmax()
    points, ways = np.zeros(len(tree), complex), np.exp(-1j * np.radians(turns))
    for node, parent in enumerate(tree.parents[1:], 1):
        ways[node] *= ways[parent]
        points[node] = points[parent] + ways[node] * sizes[best, node]
    stride, root = np.linalg.lstsq(np.column_stack([points, points**0]), tree.points)[0].tolist()
    ratio = roundest(ratios[best, 0], ROUNDING / 2 / tree.reaches[0])
    return Scales(turns, before, after, ratio, root, stride)


def has_one_step(tree: RootedTree) -> bool:
    """Whether nearly every edge is a whole number of the shortest that is common."""
    sizes = np.abs(tree.runs[1:])
    steps = np.quantile(sizes, 0.15) * np.linspace(0.95, 1.1, 31)[:, None]
    is_whole = np.abs(sizes - np.rint(sizes / steps) * steps) < SLACK + DRIFT * sizes
    return bool(is_whole.mean(axis=1).max() > 1 - 2 * MOST_UNEVEN)


def _turns(tree: RootedTree) -> Floats | None:
    """Each edge's turn as one of a few round angles, or None if there are too many."""
    turns, sizes = np.abs(tree.turns), np.abs(tree.runs)
    order = np.argsort(turns)
    groups = np.split(order, 1 + np.flatnonzero(np.diff(turns[order]) > SAME_TURN))
    if not 1 < len(groups) <= 1 + MOST_ANGLES or any(turns[g].std() > SAME_TURN for g in groups):
        return None
    angles, slack = np.zeros(len(tree)), np.degrees(ROUNDING / tree.reaches[0])
    for group in groups[1:]:
        angles[group] = roundest(np.average(turns[group], weights=sizes[group] ** 2), slack)
    return np.asarray(angles * np.sign(tree.turns))


def _steps(tree: RootedTree) -> tuple[Ints, Floats, float]:
    """Each node's level, its edge's steps before and after a change of level, and the ratio.

    Those that take the fewest symbols are found by dynamic programming, for many ratios at once.
    """
    sizes = np.abs(tree.runs)
    firsts = np.outer([1, 0.5], sizes[1] + np.array([-0.6, 0, 0.6])).ravel()
    powers = RATIOS ** np.arange(LEVELS + 1)[:, None]
    units = np.multiply.outer(powers, firsts).reshape(LEVELS + 1, -1)
    beyond = np.zeros((len(tree), *units.shape))  # symbols after each node, by its level
    beyond[:, -1] = np.inf
    for node in range(len(tree) - 1, 0, -1):
        beyond[tree.parents[node], :-1] += _ways(sizes[node], units, beyond[node])[0].min(axis=0)
    best = beyond[0, 0].argmin()
    levels, steps = np.zeros(len(tree), np.int64), np.zeros((len(tree), 2))
    for node, parent in enumerate(tree.parents[1:], 1):
        here = np.s_[levels[parent] : levels[parent] + 2, best]
        costs, (stays, drops, before) = _ways(sizes[node], units[here], beyond[node][here])
        steps[node] = [(stays[0], 0), (0, drops[0]), (before[0], 1)][costs.argmin()]
        levels[node] = levels[parent] + bool(steps[node, 1])
    return levels, steps, float(units[1, best] / units[0, best])


def _ways(size: float, units: Floats, beyond: Floats) -> tuple[Floats, list[Floats]]:
    """The symbols and the steps of each way to draw an edge, from each level but the last.

    It stays at its level, or is at the next, or ends with one step at the next.
    """
    slack = SLACK + DRIFT * size
    cost, steps = _spelled(size / units, slack / units)
    rest, before = _spelled((size - units[1:]) / units[:-1], slack / units[:-1])
    costs = cost[:-1] + beyond[:-1], LEVEL + cost[1:] + beyond[1:], 2 + rest + beyond[1:]
    return np.array(costs), [steps[:-1], steps[1:], before]


def _spelled(exact: Floats, slack: Floats) -> tuple[Floats, Floats]:
    """The symbols that it takes to write so many steps, and those steps as they are written."""
    steps = np.maximum(1, np.rint(2 * exact) / 2)
    misfit = np.abs(exact - steps) / slack
    cost = np.where(misfit < 1, steps + misfit**2 / 2, UNEVEN + exact)
    return np.where(exact > 0, cost, np.inf), np.where(misfit < 1, steps, exact.round(2))
