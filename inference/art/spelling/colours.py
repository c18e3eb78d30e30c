"""How colour and gaps depend on a member's place in the runs around it."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import product as choices

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.clustering.mean_shift import label_groups
from lpipe.inference.art.hierarchy import Hierarchy
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import APART, Similarities, concatenated, similarity
from lpipe.inference.art.spelling.productions import call, decimal, product, total
from lpipe.lsystem.expression import Expression

MISSING = -2  # the colour of a gap
TIE = 1e-3  # of the slack; among elements that coincide, enough to keep paint order


def leaf_colours(hierarchy: Hierarchy, colours: Ints) -> dict[int, Ints]:
    """For each free copy of a rule, the colour of each of its leaves, in the rule's order."""
    free, owner = hierarchy.free(), hierarchy.outermost()[: len(colours)]
    kinds = {motif: kind for kind, motif in enumerate(hierarchy.motifs)}

    @cache
    def leaves(motif: Motif) -> tuple[Similarities, Ints]:
        if motif.layout is None:
            return similarity()[None], np.array([kinds[motif]])
        places = motif.layout.placements()
        rows = [places] if len(motif.parts) == 1 else [places[[k]] for k in range(len(places))]
        parts = [leaves(part) for part in motif.parts]
        laid = [(row[:, None] @ part[0]).ravel() for row, part in zip(rows, parts, strict=True)]
        return concatenated(laid), np.concatenate(
            [np.tile(part[1], len(rows[0])) for part in parts]
        )

    colouring: dict[int, Ints] = {}
    free = free[free >= hierarchy.elements]
    owned = dict(
        label_groups(hierarchy.copies.kinds[owner], np.unique(hierarchy.copies.kinds[free]))
    )
    for kind, places in label_groups(hierarchy.copies.kinds[free], owned):
        motif, ids, elements = hierarchy.motifs[kind], free[places], owned[kind]
        laid, shapes = leaves(motif)
        laid = ((hierarchy.copies[ids] @ motif.centre.inverse())[:, None] @ laid).ravel()
        samples = hierarchy.copies[np.tile(hierarchy.samples[shapes], len(ids))]
        wanted = np.column_stack(
            [samples.moved(laid).coordinates(), np.repeat(ids, len(shapes)) * APART]
        )
        given = np.column_stack([hierarchy.copies[elements].coordinates(), owner[elements] * APART])
        leaf_colour = np.full(len(wanted), MISSING)
        leaf_colour[_assignment(wanted, given, hierarchy.copies.slack[ids].min())] = colours[
            elements
        ]
        colouring |= dict(zip(ids.tolist(), leaf_colour.reshape(len(ids), -1), strict=True))
    return colouring


def _assignment(leaves: Floats, elements: Floats, slack: float) -> Ints:
    """A leaf of its own for each element: the nearest, and of equals the first."""
    leaves = np.column_stack([leaves, np.linspace(0, TIE * slack, len(leaves))])
    elements = np.column_stack([elements, np.full(len(elements), -slack)])
    assigned = np.full(len(elements), -1)
    while len(waiting := np.flatnonzero(assigned < 0)):
        open_ = np.setdiff1d(np.arange(len(leaves)), assigned)
        nearest, first = np.unique(
            KDTree(leaves[open_]).query(elements[waiting])[1], return_index=True
        )
        assigned[waiting[first]] = open_[nearest]
    return assigned


SHADE = 2.5  # of 255; how far a colour may be from an even change, which rounding takes half of
SHADES = 4  # colours, at least, before they are taken to change evenly
STRETCH = 6  # members, on average, in each stretch of a change that is only piecewise even
PERIOD = 12  # the longest cycle looked for
EXCEPTIONS = 256  # at most; each is tested at every step of a derivation
A_LINE = 8  # exceptions in one condition

Colour = int | tuple[Expression, ...]  # a look, or formulas for red, green and blue
Case = tuple[Expression | None, Colour]  # the first whose condition holds applies


class IrregularColours(Exception):
    """The colours follow no pattern, and are too many to list."""


def colour_cases(colouring: Ints, indices: Sequence[str]) -> list[Case]:
    """`colouring` has an axis for each index, and varies along each."""
    places = np.indices(colouring.shape).reshape(colouring.ndim, colouring.size).T
    colouring = colouring.ravel()
    if colouring.min() >= 0 and len(np.unique(colouring)) >= SHADES:
        if formulas := _gradient(places, colouring, indices):
            return [(None, formulas)]
        if len(indices) == 1 and (cases := _piecewise_gradient(places, colouring, indices)):
            return cases
    return _cycle(places, colouring, indices)


def channels(colouring: Ints | int) -> Floats:
    return np.asarray(np.asarray(colouring)[..., None] >> np.array([16, 8, 0]) & 255, float)


def _gradient(
    places: Ints, colouring: Ints, indices: Sequence[str]
) -> tuple[Expression, ...] | None:
    basis, rgb = np.column_stack([np.ones(len(places)), places]), channels(colouring)
    rates = np.linalg.lstsq(basis, rgb)[0]
    if np.abs(basis @ rates - rgb).max() > SHADE:
        return None
    within = 0.4 / basis.max(axis=0).clip(1)
    factors: list[Expression] = [1.0, *indices]
    terms = list(zip(factors, within.tolist(), strict=True))
    return tuple(
        total(*(product(decimal(r, w), term) for r, (term, w) in zip(row, terms, strict=True)))
        for row in rates.T.tolist()
    )


def _piecewise_gradient(places: Ints, colouring: Ints, indices: Sequence[str]) -> list[Case]:
    """Even changes end to end, each as long as it can be; none if they would be short."""
    cases: list[Case] = []
    start = 0
    while len(cases) < min(len(colouring) // STRETCH, EXCEPTIONS // A_LINE):
        end, beyond = start + 1, len(colouring) + 1
        while beyond - end > 1:
            middle = (end + beyond) // 2
            fits = _gradient(places[start:middle], colouring[start:middle], indices)
            end, beyond = (middle, beyond) if fits else (end, middle)
        colour = _gradient(places[start:end], colouring[start:end], indices) or int(
            colouring[start]
        )
        if end == len(colouring):
            return [*cases, (None, colour)]
        cases.append((call("<", indices[0], float(end)), colour))
        start = end
    return []


def _cycle(places: Ints, colouring: Ints, indices: Sequence[str]) -> list[Case]:
    """The cycle that leaves least to list, after its exceptions."""
    colours, codes = np.unique(colouring, return_inverse=True)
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
    cases: list[Case] = []
    for colour in np.unique(colouring[odd]).tolist():
        tests = [_is_at(place, indices) for place in places[odd[colouring[odd] == colour]]]
        cases += [(_any("or", tests[k : k + A_LINE]), colour) for k in range(0, len(tests), A_LINE)]
    key = total(*(product(float(sign), index) for sign, index in zip(signs, indices, strict=True)))
    for phase, colour in enumerate(cycle[:-1].tolist()):
        if colour != cycle[-1]:
            cases.append((call("==", call("%", key, float(len(cycle))), float(phase)), colour))
    return [*cases, (None, int(cycle[-1]))]


def _cycles(places: Ints) -> Iterator[tuple[tuple[int, ...], int]]:
    """Ways to sum the indices, each with a period that comes round at least twice."""
    yield (0,) * places.shape[1], 1
    for signs in choices((0, 1, -1), repeat=places.shape[1]):
        if next((sign for sign in signs if sign), 0) == 1 and np.count_nonzero(signs) <= 2:
            span = np.ptp(places @ signs) + 1
            yield from ((signs, period) for period in range(2, min(PERIOD, span // 2) + 1))


def _is_at(place: Ints, indices: Sequence[str]) -> Expression:
    return _any("and", [call("==", i, float(k)) for i, k in zip(indices, place, strict=True)])


def _any(operator: str, tests: list[Expression]) -> Expression:
    return reduce(lambda a, b: call(operator, a, b), tests)
