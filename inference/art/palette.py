"""How colour and gaps depend on a member's place in the runs around it."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product as choices

import numpy as np

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.formulas import call, product, rounded, total
from lpipe.lsystem.expression import Expression

SHADE = 2.5  # of 255; how far a colour may be from an even change, which rounding takes half of
SHADES = 4  # colours, at least, before they are taken to change evenly
STRETCH = 6  # members, on average, in each stretch of a change that is only piecewise even
PERIOD = 12  # the longest cycle looked for
EXCEPTIONS = 256  # at most; each is tested at every step of a derivation
A_LINE = 8  # exceptions in one condition

Colour = int | tuple[Expression, ...]  # a look, or formulas for red, green and blue
Case = tuple[Expression | None, Colour]  # the first whose condition holds applies


class Motley(Exception):
    """The colours follow no pattern, and are too many to list."""


def palette(looks: Ints, indices: Sequence[str]) -> list[Case]:
    """`looks` has an axis for each index, and varies along each."""
    places = np.indices(looks.shape).reshape(looks.ndim, looks.size).T
    looks = looks.ravel()
    if looks.min() >= 0 and len(np.unique(looks)) >= SHADES:
        if formulas := _even(places, looks, indices):
            return [(None, formulas)]
        if len(indices) == 1 and (cases := _stretches(places, looks, indices)):
            return cases
    return _cycle(places, looks, indices)


def channels(looks: Ints | int) -> Floats:
    return np.asarray(np.asarray(looks)[..., None] >> np.array([16, 8, 0]) & 255, float)


def _even(places: Ints, looks: Ints, indices: Sequence[str]) -> tuple[Expression, ...] | None:
    basis, rgb = np.column_stack([np.ones(len(places)), places]), channels(looks)
    rates = np.linalg.lstsq(basis, rgb)[0]
    if np.abs(basis @ rates - rgb).max() > SHADE:
        return None
    within = 0.4 / basis.max(axis=0).clip(1)
    factors: list[Expression] = [1.0, *indices]
    terms = list(zip(factors, within.tolist(), strict=True))
    return tuple(
        total(*(product(rounded(r, w), term) for r, (term, w) in zip(row, terms, strict=True)))
        for row in rates.T.tolist()
    )


def _stretches(places: Ints, looks: Ints, indices: Sequence[str]) -> list[Case]:
    """Even changes end to end, each as long as it can be; none if they would be short."""
    cases: list[Case] = []
    start = 0
    while len(cases) < min(len(looks) // STRETCH, EXCEPTIONS // A_LINE):
        end, beyond = start + 1, len(looks) + 1
        while beyond - end > 1:
            middle = (end + beyond) // 2
            fits = _even(places[start:middle], looks[start:middle], indices)
            end, beyond = (middle, beyond) if fits else (end, middle)
        colour = _even(places[start:end], looks[start:end], indices) or int(looks[start])
        if end == len(looks):
            return [*cases, (None, colour)]
        cases.append((call("<", indices[0], float(end)), colour))
        start = end
    return []


def _cycle(places: Ints, looks: Ints, indices: Sequence[str]) -> list[Case]:
    """The cycle that leaves least to list, after its exceptions."""
    colours, codes = np.unique(looks, return_inverse=True)
    if len(colours) > EXCEPTIONS:
        raise Motley

    def tried(signs: tuple[int, ...], period: int) -> tuple[int, tuple[int, ...], Ints, Ints]:
        phases = places @ np.array(signs, int) % period
        votes = np.bincount(phases * len(colours) + codes, minlength=period * len(colours))
        cycle = votes.reshape(period, -1).argmax(axis=1)
        odd = np.flatnonzero(cycle[phases] != codes)
        return period + len(odd), signs, colours[cycle], odd

    _, signs, cycle, odd = min((tried(*each) for each in _cycles(places)), key=lambda t: t[0])
    if len(odd) > EXCEPTIONS:
        raise Motley
    cases: list[Case] = []
    for colour in np.unique(looks[odd]).tolist():
        tests = [_is_at(place, indices) for place in places[odd[looks[odd] == colour]]]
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
