"""The layers and groups that a figure's placed shapes are written in."""

from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.boxes import any_overlap
from lpipe.lsystem.grammar import Grammar
from lpipe.render.sheet import shape_boxes
from lpipe.render.turtle import Figure

DEEPEST = 32  # groups within groups; a run may nest once a member, and XML parsers stop at 256


@dataclass(frozen=True, eq=False)
class Nesting:
    order: Ints  # the placements, as they are to be written
    opens: Ints  # for each placement, how many groups begin with it
    closes: Ints  # and how many end with it


def nesting(figure: Figure, grammar: Grammar) -> Nesting:
    placed = figure.placements
    names = np.unique([shape.layer for shape in grammar.shapes], return_inverse=True)[1]
    layers = names[placed.shapes]
    order = _order(figure, grammar, layers)
    # No group may span a break in its layer: another layer, or a line, which belongs to none.
    is_named = np.array([bool(shape.layer) for shape in grammar.shapes])[placed.shapes]
    breaks = (np.diff(layers[order]) != 0) | ((np.diff(placed.after) != 0) & is_named[1:])
    stretches = np.zeros(len(placed), np.int64)
    stretches[order[1:]] = breaks.cumsum()
    ends: Ints = np.empty((0, 2), np.int64)
    for layer in np.unique(layers):
        (members,) = np.nonzero(layers == layer)
        spans = _distinct(np.searchsorted(members, placed.groups), len(members))
        ends = np.concatenate([ends, members[spans - np.array([0, 1])]])
    first, last = ends[stretches[ends[:, 0]] == stretches[ends[:, 1]]].T
    return Nesting(order, *(np.bincount(end, minlength=len(placed)) for end in (first, last)))


def _order(figure: Figure, grammar: Grammar, layers: Ints) -> Ints:
    """Layer by layer, if that paints the same picture. If not, a layer is written in pieces."""
    _, firsts, which = np.unique(layers, return_index=True, return_inverse=True)
    ranks = firsts[which]
    if (np.diff(ranks) < 0).any() and not len(figure.segments):
        boxes = shape_boxes(figure, grammar)
        boxes[np.isnan(boxes[:, 0])] = complex(-np.inf, -np.inf), complex(np.inf, np.inf)
        if not any_overlap(boxes, ranks):
            return ranks.argsort(kind="stable")
    return np.arange(len(layers))


def _distinct(spans: Ints, count: int) -> Ints:
    """Those that hold several of the members but not all, once each, and not too deep."""
    sizes = spans[:, 1] - spans[:, 0]
    outer_first = np.unique(spans[(sizes > 1) & (sizes < count)] * [1, -1], axis=0) * [1, -1]
    ended = np.searchsorted(np.sort(outer_first[:, 1]), outer_first[:, 0], side="right")
    return np.asarray(outer_first[np.arange(len(outer_first)) - ended < DEEPEST])
