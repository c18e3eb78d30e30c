"""Fit the shortest law from a module's parameters to an argument of its successor.

A law fits if it agrees with the words to within the rounding of their printed numbers. Every form
is linear in its factors, a ratio once both sides are multiplied by the divisor.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Mask, spread_indices
from lpipe.inference.words.parametric.forms import DIVISION, OPERATOR, Form, Monomial, forms
from lpipe.inference.words.parametric.rounding import MOST_DIGITS, Rounding
from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.notation import significant

MISS = 4.0  # digits for an argument that is written out, as no law gives it
EXACTNESS = 4.0  # digits more that a law may take if it needs no rounding; fewer on few examples
NEAR = 2.0  # times the rounding: least squares can be this far off where the true law is not
SAMPLE = 12  # examples on which all forms are tried at once
TRIED = 12  # forms of one size that pass on the sample, and are then fitted to every example
ROUNDINGS = 4  # of one factor that nearly fit, and are followed up
PROOF = 2.0  # times a curved law's digits that its numbers must have, or it may only approximate
VAGUE = 0.05  # share of the largest argument, past which a law's uncertainty makes it no law
CLEAR = 30.0  # times its rounding that a divisor stays from 0, since 0/0 would fit anything


class Term(NamedTuple):
    monomial: Monomial
    number: float
    divides: bool  # x/3, rather than x*3
    digits: float

    @property
    def factor(self) -> float:
        return 1 / self.number if self.divides else self.number

    def expression(self, names: Sequence[str]) -> Expression:
        if self.divides:
            return Call("/", (self.monomial.expression(names), self.number))
        return self.monomial.expression(names, self.number)


@dataclass(frozen=True)
class Law:
    terms: tuple[Term, ...]
    divisor: tuple[Term, ...] = ()
    misses: int = 0
    is_tested: bool = True  # whether there were clearly more examples than it took to choose it

    @property
    def digits(self) -> float:
        written = sum(term.digits + OPERATOR for term in (*self.terms, *self.divisor)) - OPERATOR
        return written + DIVISION * bool(self.divisor) + MISS * self.misses

    @property
    def is_affine(self) -> bool:
        return not self.divisor and all(term.monomial.is_affine for term in self.terms)

    @property
    def is_verbatim(self) -> bool:
        """Whether it repeats a constant or a parameter, which would be rounded alike each time."""
        first, *others = self.terms
        return self.is_affine and not others and (first.factor == 1 or not first.monomial.degree)

    def expression(self, names: Sequence[str]) -> Expression:
        total = _sum(self.terms, names)
        return Call("/", (total, _sum(self.divisor, names))) if self.divisor else total


class Laws:
    """Fits laws, and remembers them, since rival rules have most of their arguments in common."""

    def __init__(self, rounding: Rounding) -> None:
        self.rounding = rounding
        self.known: dict[tuple[int, int], Law] = {}

    def of(self, parameters: Floats, arguments: Floats) -> Law:
        key = hash(parameters.tobytes()), hash(arguments.tobytes())
        if key not in self.known:
            self.known[key] = _shortest_law(parameters, arguments, self.rounding)
        return self.known[key]


def _shortest_law(parameters: Floats, arguments: Floats, rounding: Rounding) -> Law:
    """Return the shortest law that fits. If none does, return the median with its misses.

    Short numbers may not have been rounded at all, so a law that gives them exactly may be longer:
    to within the rounding, 3, 3.1 and 3.2 also follow `x`.
    """
    examples = np.unique(np.column_stack([parameters, arguments]), axis=0)
    if not (law := _law_within(examples, rounding)):
        median = float(np.sort(arguments)[len(arguments) // 2])
        misses = int((np.abs(arguments - median) > rounding.error(arguments)).sum())
        return Law((Term(Monomial(), median, divides=False, digits=MISS),), misses=misses)
    if rounding.digits >= MOST_DIGITS:
        return law
    digits = law.digits + min(len(examples) + 1, EXACTNESS)
    exact = _law_within(examples, Rounding(rounding.decimals + MOST_DIGITS, MOST_DIGITS), digits)
    return exact or replace(law, is_tested=law.is_tested and not law.is_verbatim)


def _law_within(examples: Floats, rounding: Rounding, digits: float = np.inf) -> Law | None:
    """The shortest law of under so many digits that fits rows of parameters and their argument.

    Among so many forms some will fit a few numbers by chance, so one that is not affine has to be
    shorter than the numbers.
    """
    count, best = len(examples), None
    whole = _Columns(examples, rounding)
    sample = _Columns(examples[spread_indices(count, SAMPLE)], rounding)

    evidence = count * _digits_each(examples[:, -1], rounding)

    def most(form: Form) -> float:
        return min(best.digits if best else digits, np.inf if form.is_affine else evidence)

    with np.errstate(all="ignore"):
        for spare, some in zip(range(count)[::-1], forms(examples.shape[1] - 1), strict=False):
            some = [form for form in some if (spare or form.is_affine) and form.digits < most(form)]
            if not some:
                break
            for form in islice(compress(some, sample.equations(some).are_near), TRIED):
                best = _fitted(form, whole, most(form) - form.digits) or best
    if not best:
        return None
    factors = len(best.terms) + bool(best.divisor)
    is_proven = best.is_affine or (count > factors + 1 and PROOF * best.digits <= evidence)
    return replace(best, is_tested=count > factors and is_proven)


def _digits_each(arguments: Floats, rounding: Rounding) -> float:
    """Digits that it takes to tell one of these numbers from the others, as they are printed."""
    steps = np.ptp(arguments) / (2 * rounding.error(arguments).min())
    return float(np.log10(np.clip(steps, 1, 10**MISS)))


class _Equations:
    """For each of some forms, the examples as linear equations in its factors.

    The arrays are indexed by form, example and column. The last column is the sum of the others,
    each times its factor.
    """

    def __init__(self, values: Floats, errors: Floats) -> None:
        self.are_finite: Mask = np.asarray(np.isfinite(values + errors).all(axis=(1, 2)))
        values, errors = (np.where(self.are_finite[:, None, None], a, 1) for a in (values, errors))
        self.inputs, self.input_errors = values[..., :-1], errors[..., :-1]
        self.outputs, self.output_errors = values[..., -1], errors[..., -1]
        # An example's weight depends on the factors, so a first fit tells how to weigh the others.
        self.weights = self._weights(np.ones_like(self.inputs[:, 0]))
        self.weights = self._weights(self.solved(()))

    @property
    def are_near(self) -> Mask:
        """Whether any law of each form nearly fits, which is quicker to tell than to find."""
        return self.agree(self.solved(()), NEAR)

    def solved(self, settled: Sequence[float]) -> Floats:
        """Return the factors: first those settled, then the rest by weighted least squares."""
        first, known = len(settled), np.tile(np.array(settled), (len(self.inputs), 1))
        left = (self.outputs - _times(self.inputs[..., :first], known)) * self.weights
        free = self.inputs[..., first:] * self.weights[..., None]
        return np.hstack([known, _least_squares(free, left)])

    def agree(self, factors: Floats, slack: float = 1) -> Mask:
        errors = np.abs(_times(self.inputs, factors) - self.outputs)
        allowed = self._allowed(factors)
        # Huge factors that cancel would magnify the rounding until anything fitted.
        vague = np.abs(self.outputs).max(axis=1, keepdims=True) * VAGUE + self.output_errors / VAGUE
        fits = (errors <= slack * allowed) & (allowed <= vague)
        return np.asarray(self.are_finite & fits.all(axis=1))

    def _allowed(self, factors: Floats) -> Floats:
        return self.output_errors + _times(self.input_errors, np.abs(factors))

    def _weights(self, factors: Floats) -> Floats:
        allowed = self._allowed(factors)
        return np.asarray(np.nan_to_num(allowed.min(axis=1, keepdims=True) / allowed, nan=1))


class _Columns:
    """The values of monomials on some examples, and how far rounding may have moved them."""

    def __init__(self, examples: Floats, rounding: Rounding) -> None:
        self.examples, self.errors = examples, rounding.error(examples)
        self.known: dict[Monomial, Floats] = {}

    def equations(self, some: Sequence[Form]) -> _Equations:
        numbers: dict[Monomial, int] = {}
        rows = [[numbers.setdefault(m, len(numbers)) for m in form.columns] for form in some]
        table = np.array([self.column(monomial) for monomial in numbers])[rows]
        return _Equations(*table.transpose(2, 0, 3, 1))

    def column(self, monomial: Monomial) -> Floats:
        if monomial not in self.known:
            above, below = list(monomial.above), list(monomial.below)
            sizes = np.abs(self.examples)
            value = self.examples[:, above].prod(axis=1) / self.examples[:, below].prod(axis=1)
            most = (sizes + self.errors)[:, above].prod(1) / (sizes - self.errors)[:, below].prod(1)
            self.known[monomial] = np.array([value, np.abs(most - np.abs(value))])
        return self.known[monomial]


def _least_squares(matrices: Floats, vectors: Floats) -> Floats:
    """Solve many small systems at once by Gram-Schmidt, which beats LAPACK on each in turn."""
    if not matrices.shape[-1]:
        return matrices[:, 0]
    first, others = matrices[..., 0], np.dstack([matrices[..., 1:], vectors])
    shares = np.nan_to_num(np.einsum("fe,fec->fc", first, others) / (first**2).sum(1)[:, None])
    others -= first[..., None] * shares[:, None]
    rest = _least_squares(others[..., :-1], others[..., -1])
    return np.column_stack([shares[:, -1] - (shares[:, :-1] * rest).sum(axis=1), rest])


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("fec,fc->fe", matrices, vectors))


def _fitted(form: Form, columns: _Columns, digits: float) -> Law | None:
    """A law of this form whose factors take fewer than so many digits, if one fits."""
    if digits <= 0:
        return None
    equations, free = columns.equations([form]), (*form.terms, *form.divisor[1:])
    if not equations.are_near[0]:
        return None
    if (terms := _rounded(equations, free, (), equations.solved(()), digits)) is None:
        return None
    if not form.divisor:
        return Law(terms)
    *above, last = terms
    divisor = next(_terms(form.divisor[0], 1)), last._replace(number=-last.number)
    parts = [(term.factor, *columns.column(term.monomial)) for term in divisor]
    size = np.abs(sum(factor * value for factor, value, _ in parts))
    if (size <= CLEAR * sum(abs(factor) * error for factor, _, error in parts)).any():
        return None
    return Law(tuple(above), divisor if last.number else divisor[:1])


def _rounded(
    equations: _Equations,
    free: tuple[Monomial, ...],
    settled: tuple[Term, ...],
    factors: Floats,
    digits: float,
) -> tuple[Term, ...] | None:
    """Round the free factors one by one, each as far as the others can make up for."""
    if not free:
        return settled if equations.agree(factors)[0] else None
    digits -= settled[-1].digits - settled[-1].monomial.digits if settled else 0
    ways = _terms(free[0], float(factors[0, len(settled)]))
    longer = ((*settled, term) for term in ways if term.digits - free[0].digits < digits)
    solved = ((terms, equations.solved([term.factor for term in terms])) for terms in longer)
    near = islice((each for each in solved if equations.agree(each[1], NEAR)[0]), ROUNDINGS)
    return next(filter(None, (_rounded(equations, free[1:], *each, digits) for each in near)), None)


def _terms(monomial: Monomial, factor: float) -> Iterator[Term]:
    """Yield ways to write a factor, shortest first."""
    if not monomial.degree:
        yield Term(monomial, 0, divides=False, digits=monomial.digits)
    elif factor:
        yield Term(monomial, float(np.sign(factor)), divides=False, digits=monomial.digits)
    else:
        return
    rest = monomial.digits + (DIVISION if monomial.above else -1)  # without the factor
    for digits in range(1, MOST_DIGITS + 1):
        number = significant(factor, digits)
        yield Term(monomial, number, False, digits + rest)
        if number == factor:
            return
        if monomial.above and 1e-300 < abs(factor) < 1:
            yield Term(monomial, significant(1 / factor, digits), True, digits + rest + DIVISION)


def _sum(terms: Sequence[Term], names: Sequence[str]) -> Expression:
    """Terms to add come first, as in `1-x`."""
    first, *rest = sorted(terms, key=lambda term: term.number < 0)
    total = first.expression(names)
    for term in rest:
        size = term._replace(number=abs(term.number)).expression(names)
        total = Call("-" if term.number < 0 else "+", (total, size))
    return total
