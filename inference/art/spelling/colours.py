"""Colours and gaps as functions of a member's indices in the runs around it.

A leaf is a shape that a rule places. A fill is its colour as 0xRRGGBB, or OWN, or MISSING.
"""

import itertools
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache, reduce

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.clustering.mean_shift import label_groups
from lpipe.inference.art.hierarchy import Hierarchy
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import APART, Similarities, concatenated, similarity
from lpipe.inference.art.spelling.productions import call, product, shortest, total
from lpipe.lsystem.expression import Expression

MISSING = -2  # the colour of a gap
TIE = 1e-3  # of the slack; among elements that coincide, enough to keep paint order
SHADE = 2.5  # of 255: how far a colour may be from a linear gradient; rounding takes half
SHADES = 4  # distinct colours, at least, in a gradient
STRETCH = 6  # members, on average, in each piece of a piecewise gradient
PERIOD = 12  # the longest cycle looked for
EXCEPTIONS = 256  # at most; each is tested at every step of a derivation
A_LINE = 8  # exceptions in one condition

Colour = int | tuple[Expression, ...]  # a fill, or formulas for red, green and blue
ColourCase = tuple[Expression | None, Colour]  # the first whose condition holds applies


def leaf_colours(hierarchy: Hierarchy, colours: Ints) -> dict[int, Ints]:
    """For each free copy of a rule, the colour of each of its leaves, in the rule's order."""
    free, owner = hierarchy.free(), hierarchy.outermost()[: len(colours)]
    copies = hierarchy.copies
    kinds = {motif: kind for kind, motif in enumerate(hierarchy.motifs)}

    @cache
    def leaves(motif: Motif) -> tuple[Similarities, Ints]:
        if motif.layout is None:
            return similarity()[None], np.array([kinds[motif]])
        places = motif.layout.placements()
        rows = [places] if len(motif.parts) == 1 else [places[[k]] for k in range(len(places))]
        parts = [leaves(part) for part in motif.parts]
        laid = [(row[:, None] @ part[0]).ravel() for row, part in zip(rows, parts, strict=True)]
        shapes = [np.tile(part[1], len(rows[0])) for part in parts]
        return concatenated(laid), np.concatenate(shapes)

    fills: dict[int, Ints] = {}
    free = free[free >= hierarchy.elements]
    owned = dict(label_groups(copies.kinds[owner]))
    for kind, places in label_groups(copies.kinds[free]):
        motif, ids, elements = hierarchy.motifs[kind], free[places], owned[kind]
        laid, shapes = leaves(motif)
        laid = ((copies[ids] @ motif.centre.inverse())[:, None] @ laid).ravel()
        samples = copies[np.tile(hierarchy.samples[shapes], len(ids))]
        owners = np.repeat(ids, len(shapes))
        wanted = np.column_stack([samples.moved(laid).coordinates(), owners * APART])
        given = np.column_stack([copies[elements].coordinates(), owner[elements] * APART])
        leaf_colour = np.full(len(wanted), MISSING)
        leaf_colour[_assignment(wanted, given, copies.slack[ids].min())] = colours[elements]
        fills |= dict(zip(ids.tolist(), leaf_colour.reshape(len(ids), -1), strict=True))
    return fills


def _assignment(leaves: Floats, elements: Floats, slack: float) -> Ints:
    """Assign each element a distinct leaf: the nearest, and of equals the first."""
    leaves = np.column_stack([leaves, np.linspace(0, TIE * slack, len(leaves))])
    elements = np.column_stack([elements, np.full(len(elements), -slack)])
    assigned = np.full(len(elements), -1)
    while len(waiting := np.flatnonzero(assigned < 0)):
        open_ = np.setdiff1d(np.arange(len(leaves)), assigned)
        nearest = KDTree(leaves[open_]).query(elements[waiting])[1]
        nearest, first = np.unique(nearest, return_index=True)
        assigned[waiting[first]] = open_[nearest]
    return assigned


class IrregularColours(Exception):
    """The colours follow no pattern, and are too many to list."""


def colour_cases(fills: Ints, indices: Sequence[str]) -> list[ColourCase]:
    """Return conditions with colours that give `fills`, which varies along an axis per index."""
    places = np.indices(fills.shape).reshape(fills.ndim, fills.size).T
    fills = fills.ravel()
    if fills.min() >= 0 and len(np.unique(fills)) >= SHADES:
        if formulas := _gradient(places, fills, indices):
            return [(None, formulas)]
        if len(indices) == 1 and (cases := _piecewise_gradient(places, fills, indices)):
            return cases
    return _cycle(places, fills, indices)


def channels(fills: Ints | int) -> Floats:
    return np.asarray(np.asarray(fills)[..., None] >> np.array([16, 8, 0]) & 255, float)


def _gradient(places: Ints, fills: Ints, indices: Sequence[str]) -> tuple[Expression, ...] | None:
    """Return linear formulas for red, green and blue, or None if the fills follow none."""
    basis, rgb = np.column_stack([np.ones(len(places)), places]), channels(fills)
    rates = np.linalg.lstsq(basis, rgb)[0]
    if np.abs(basis @ rates - rgb).max() > SHADE:
        return None
    within = 0.4 / basis.max(axis=0).clip(1)
    factors: list[Expression] = [1.0, *indices]
    terms = list(zip(factors, within.tolist(), strict=True))
    return tuple(
        total(*(product(shortest(r, w), term) for r, (term, w) in zip(row, terms, strict=True)))
        for row in rates.T.tolist()
    )


def _piecewise_gradient(places: Ints, fills: Ints, indices: Sequence[str]) -> list[ColourCase]:
    """Return gradients end to end, each as long as it can be; none if they would be short."""
    cases: list[ColourCase] = []
    start = 0

    def fits(end: int) -> bool:
        return _gradient(places[start:end], fills[start:end], indices) is not None

    while len(cases) < min(len(fills) // STRETCH, EXCEPTIONS // A_LINE):
        end = len(fills) - bisect_left(range(len(fills), start + 1, -1), True, key=fits)
        colour = _gradient(places[start:end], fills[start:end], indices) or int(fills[start])
        if end == len(fills):
            return [*cases, (None, colour)]
        cases.append((call("<", indices[0], float(end)), colour))
        start = end
    return []


def _cycle(places: Ints, fills: Ints, indices: Sequence[str]) -> list[ColourCase]:
    """Return the cycle of colours, with its exceptions, that is shortest to write."""
    colours, codes = np.unique(fills, return_inverse=True)
    if len(colours) > EXCEPTIONS:
        raise IrregularColours

    def tried(signs: tuple[int, ...], period: int) -> tuple[int, tuple[int, ...], Ints, Ints]:
        phases = places @ np.array(signs, int) % period
        votes = np.bincount(phases * len(colours) + codes, minlength=period * len(colours))
        cycle = votes.reshape(period, -1).argmax(axis=1)
        odd = np.flatnonzero(cycle[phases] != codes)
        return period + len(odd), signs, colours[cycle], odd

    _, signs, cycle, odd = min((tried(*each) for each in _cycles(places)), key=lambda t: t[0])
    if len(odd) > EXCEPTIONS:
        raise IrregularColours
    cases: list[ColourCase] = []
    for colour in np.unique(fills[odd]).tolist():
        tests = [_is_at(place, indices) for place in places[odd[fills[odd] == colour]]]
        for k in range(0, len(tests), A_LINE):
            cases.append((_chained("or", tests[k : k + A_LINE]), colour))
    key = total(*(product(float(sign), index) for sign, index in zip(signs, indices, strict=True)))
    for phase, colour in enumerate(cycle[:-1].tolist()):
        if colour != cycle[-1]:
            cases.append((call("==", call("%", key, float(len(cycle))), float(phase)), colour))
    return [*cases, (None, int(cycle[-1]))]


def _cycles(places: Ints) -> Iterator[tuple[tuple[int, ...], int]]:
    """Ways to sum the indices, each with a period that comes round at least twice."""
    yield (0,) * places.shape[1], 1
    for signs in itertools.product((0, 1, -1), repeat=places.shape[1]):
        if next((sign for sign in signs if sign), 0) == 1 and np.count_nonzero(signs) <= 2:
            span = np.ptp(places @ signs) + 1
            yield from ((signs, period) for period in range(2, min(PERIOD, span // 2) + 1))


def _is_at(place: Ints, indices: Sequence[str]) -> Expression:
    return _chained("and", [call("==", i, float(k)) for i, k in zip(indices, place, strict=True)])


def _chained(operator: str, tests: list[Expression]) -> Expression:
    return reduce(lambda a, b: call(operator, a, b), tests)
