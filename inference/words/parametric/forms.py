"""The forms that a law may take: a sum of monomials, or the ratio of two such sums.

Forms and laws are compared in digits written.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from heapq import nsmallest
from itertools import combinations, combinations_with_replacement, groupby, islice
from typing import NamedTuple

from lpipe.lsystem.expression import Call, Expression

NAME = 1.0  # a parameter's name
OPERATOR = 1.0  # a plus or a minus, or what joins two names
DIVISION = 0.5  # more than a product, so that x*0.5 is preferred to x/2

DEGREE = 3  # parameters in a monomial, above and below the line
TERMS = 4  # in a sum, unless it is affine: enough for a full cubic
MONOMIALS = 64  # the shortest are tried: all of them, up to three parameters
FORMS = 500  # of each size, and as many ratios; the shortest are tried
ARGUMENT = -1  # the number of the law's own value, which follows the parameters


class Monomial(NamedTuple):
    """The product of some parameters, over that of others. They are numbered from 0."""

    above: tuple[int, ...] = ()
    below: tuple[int, ...] = ()

    @property
    def degree(self) -> int:
        return len(self.above) + len(self.below)

    @property
    def is_affine(self) -> bool:
        return self.degree <= 1 and not self.below

    @property
    def digits(self) -> float:
        """With a factor of 1, which is written only if no parameter stands above the line."""
        names = max(len(self.above), 1) + len(self.below)
        return (
            names * (NAME + OPERATOR) - OPERATOR + DIVISION * (bool(self.below) - bool(self.above))
        )

    def expression(self, names: Sequence[str], factor: float = 1) -> Expression:
        above = _powers(self.above, names)
        if not above or abs(factor) != 1:
            above.append(factor)
        elif factor < 0:
            above[0] = Call("-", (above[0],))
        return _joined("/", [_joined("*", above), *_powers(self.below, names)])


@dataclass(frozen=True)
class Form:
    """A law with its factors left open. The first of a divisor's two terms has the factor 1."""

    terms: tuple[Monomial, ...]
    divisor: tuple[Monomial, ...] = ()

    @cached_property
    def digits(self) -> float:
        """The least that a law of this form takes."""
        written = sum(term.digits + OPERATOR for term in (*self.terms, *self.divisor))
        return written - OPERATOR + DIVISION * bool(self.divisor)

    @cached_property
    def is_affine(self) -> bool:
        return not self.divisor and all(term.is_affine for term in self.terms)

    @cached_property
    def columns(self) -> list[Monomial]:
        """The monomials of its linear equation: y = n/(p + c*q) becomes n - c*q*y = p*y."""
        divisor = self.divisor[::-1] or [Monomial()]
        return [*self.terms, *(Monomial((*term.above, ARGUMENT)) for term in divisor)]


def forms(arity: int) -> Iterator[list[Form]]:
    """Yield the forms with one open factor, then those with two, and so on; the shortest first."""
    for size in range(1, min(max(TERMS, arity + 1), len(_monomials(arity)), 2 * TERMS) + 1):
        yield _forms(arity, size)


@cache
def _forms(arity: int, size: int) -> list[Form]:
    sums = [form for form in _sums(arity, size) if size <= TERMS or form.is_affine]
    ratios = []
    if 1 < size < TERMS:
        plain = [m for m in _monomials(arity) if not m.below and m.degree < DEGREE]
        above = [f.terms for f in _sums(arity, size - 1) if set(f.terms) <= set(plain)]
        below = islice(combinations(plain, 2), MONOMIALS)
        ratios = [Form(terms, (high, low)) for low, high in below for terms in above]
    return sorted([*sums, *nsmallest(FORMS, ratios, key=_digits)], key=_digits)


@cache
def _sums(arity: int, size: int) -> list[Form]:
    """The shortest sums of so many monomials, each with its highest degree first."""
    if size == 0:
        return [Form(())]
    order = sorted(_monomials(arity), key=lambda monomial: -monomial.degree)
    longer = (
        Form((*form.terms, monomial))
        for form in _sums(arity, size - 1)
        for monomial in order[order.index(form.terms[-1]) + 1 if form.terms else 0 :]
    )
    return nsmallest(FORMS, longer, key=_digits)


@cache
def _monomials(arity: int) -> list[Monomial]:
    every = (
        Monomial(above, below)
        for degree in range(DEGREE + 1)
        for under in range(degree + 1)
        for above in combinations_with_replacement(range(arity), degree - under)
        for below in combinations_with_replacement(range(arity), under)
        if set(above).isdisjoint(below)
    )
    return list(islice(every, max(MONOMIALS, arity + 1)))


def _digits(form: Form) -> float:
    return form.digits


def _powers(parameters: tuple[int, ...], names: Sequence[str]) -> list[Expression]:
    counted = ((names[i], len(list(run))) for i, run in groupby(parameters))
    return [name if power == 1 else Call("^", (name, float(power))) for name, power in counted]


def _joined(operator: str, operands: Sequence[Expression]) -> Expression:
    return reduce(lambda left, right: Call(operator, (left, right)), operands)
