"""Fit the shortest affine law from a module's parameters to an argument of its successor.

A law fits if it agrees with the words to within the rounding of their printed numbers.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.inference.words.corpus import Corpus
from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.notation import significant

MOST_DIGITS = 12  # significant; the rest of a double is lost in the arithmetic that made it
FEWEST_DIGITS = 3  # significant; where no number shows so many, zeros were left off
SLACK = 1.1  # times the rounding, as a law's own numbers are rounded too

# Laws are compared in digits written.
NAME = 1.0  # a parameter's name
OPERATOR = 1.0  # a plus or a minus
DIVISION = 0.5  # more than a product, so that x*0.5 is preferred to x/2
MISS = 4.0  # an argument that the law gets wrong

NEAR = 2.0  # times the rounding: least squares can be this far off where the true law is not
SUBSETS = 300  # sets of terms tried for one argument: all of them, up to seven parameters


@dataclass(frozen=True)
class Rounding:
    """Words are printed to some decimals or to some significant digits: allow for either."""

    decimals: int
    digits: int

    def error(self, values: Floats) -> Floats:
        """Return the most by which each printed value may differ from the true one."""
        with np.errstate(divide="ignore"):
            exponents: Floats = np.floor(np.log10(np.abs(values)))
        return SLACK * 0.5 * 10.0 ** np.maximum(exponents - self.digits + 1, -self.decimals)


def rounding_of(corpus: Corpus) -> Rounding:
    """Estimate the rounding from the longest numbers. If all are integers, they are exact."""
    values = np.unique(np.concatenate([word.arguments for word in corpus.words]))
    if all_integers(values):
        return Rounding(MOST_DIGITS, MOST_DIGITS)
    parts = [f"{value:.{MOST_DIGITS - 1}e}".split("e") for value in np.abs(values).tolist()]
    digits = np.array([len(mantissa.rstrip("0")) - 1 for mantissa, _ in parts])
    decimals = digits - 1 - np.array([int(exponent) for _, exponent in parts])
    return Rounding(int(decimals.max()), max(int(digits.max()), FEWEST_DIGITS))


def all_integers(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def roundest_between(low: float, high: float) -> float:
    """The number in this closed range that lies on the coarsest grid of tens and fives."""
    if low <= 0 <= high:
        return 0.0
    middle = low / 2 + high / 2
    top = math.floor(math.log10(max(abs(low), abs(high))))
    for exponent in range(top + 1, top - MOST_DIGITS, -1):
        for unit in (10, 5):
            if step := float(f"{unit}e{exponent - 1}"):
                value = float(f"{math.ceil(middle / step - 0.5) * unit}e{exponent - 1}")
                if low <= value <= high:
                    return value
    return low


class Term(NamedTuple):
    parameter: int  # one past the last for the constant term
    number: float
    divides: bool  # x/3, rather than x*3
    digits: float

    @property
    def factor(self) -> float:
        return 1 / self.number if self.divides else self.number


@dataclass(frozen=True)
class AffineLaw:
    terms: tuple[Term, ...]
    misses: int = 0

    @property
    def digits(self) -> float:
        written = sum(term.digits + OPERATOR for term in self.terms) - OPERATOR
        return written + MISS * self.misses

    def expression(self, names: Sequence[str]) -> Expression:
        """Terms to add come first, as in `1-x`."""
        first, *rest = sorted(self.terms, key=lambda term: term.number < 0)
        total = _written(first, names)
        for term in rest:
            size = _written(term._replace(number=abs(term.number)), names)
            total = Call("-" if term.number < 0 else "+", (total, size))
        return total


def law_of(parameters: Floats, arguments: Floats, rounding: Rounding) -> AffineLaw:
    """Return the shortest law that fits. If none does, return the median with its misses."""
    fit = AffineFit(parameters, arguments, rounding)
    if fit.is_near:
        subsets = (some for size in fit.columns for some in combinations(fit.columns, size + 1))
        best: AffineLaw | None = None
        for subset in islice(subsets, SUBSETS):
            if best and best.digits <= len(subset) * (NAME + OPERATOR) - OPERATOR:
                break
            law = fit.rounded((), subset)
            if law and (not best or law.digits < best.digits):
                best = law
        if best:
            return best
    median = float(np.sort(arguments)[len(arguments) // 2])
    terms = (Term(fit.columns[-1], median, divides=False, digits=MISS),)
    return AffineLaw(terms, int((~fit.agrees(fit.factors(terms))).sum()))


class AffineFit:
    """Weighted least squares from the parameters, and a constant term, to one argument."""

    def __init__(self, parameters: Floats, arguments: Floats, rounding: Rounding) -> None:
        ones = np.ones((len(arguments), 1))
        self.inputs = np.hstack([parameters, ones])
        self.input_errors = np.hstack([rounding.error(parameters), 0 * ones])
        self.outputs, self.output_errors = arguments, rounding.error(arguments)
        # A row's weight depends on the factors, so a first fit tells how to weigh the others.
        self.weights = self._weights(np.ones(self.inputs.shape[1]))
        self.columns = tuple(range(self.inputs.shape[1]))
        self.weights = self._weights(self.solved((), self.columns))

    def _allowed(self, factors: Floats) -> Floats:
        return np.asarray(self.output_errors + self.input_errors @ np.abs(factors))

    def _weights(self, factors: Floats) -> Floats:
        allowed = self._allowed(factors)
        return np.asarray(np.nan_to_num(allowed.min() / allowed))

    def factors(self, terms: Sequence[Term]) -> Floats:
        factors = np.zeros(self.inputs.shape[1])
        for term in terms:
            factors[term.parameter] = term.factor
        return factors

    def agrees(self, factors: Floats, slack: float = 1) -> Mask:
        errors = np.abs(self.inputs @ factors - self.outputs)
        return np.asarray(errors <= slack * self._allowed(factors))

    def solved(self, settled: Sequence[Term], free: tuple[int, ...]) -> Floats:
        """Return the factors, with the free ones fitted by least squares."""
        factors, columns = self.factors(settled), list(free)
        left = (self.outputs - self.inputs @ factors) * self.weights
        if np.isfinite(left).all():
            weighted = self.inputs[:, columns] * self.weights[:, None]
            factors[columns] = np.linalg.lstsq(weighted, left, rcond=None)[0]
        return factors

    @property
    def is_near(self) -> bool:
        """Whether any law nearly fits, which is quicker to tell than the shortest is to find."""
        return bool(self.agrees(self.solved((), self.columns), NEAR).all())

    def rounded(self, settled: tuple[Term, ...], free: tuple[int, ...]) -> AffineLaw | None:
        """Round the free factors one by one, each as far as the others can make up for."""
        if not free:
            return AffineLaw(settled) if self.agrees(self.factors(settled)).all() else None
        factors = self.solved(settled, free)
        if not self.agrees(factors, NEAR).all():
            return None
        constant = free[0] == len(factors) - 1
        terms = _terms(free[0], float(factors[free[0]]), constant=constant)
        return next(filter(None, (self.rounded((*settled, t), free[1:]) for t in terms)), None)


def _terms(parameter: int, factor: float, *, constant: bool) -> Iterator[Term]:
    """Yield ways to write a factor, shortest first."""
    if constant:
        yield Term(parameter, 0, divides=False, digits=NAME)
    elif factor:
        yield Term(parameter, float(np.sign(factor)), divides=False, digits=NAME - DIVISION)
    else:
        return
    for digits in range(1, MOST_DIGITS + 1):
        number = significant(factor, digits)
        yield Term(parameter, number, False, digits + NAME * (not constant))
        if number == factor:
            return
        if not constant and 1e-300 < abs(factor) < 1:
            yield Term(parameter, significant(1 / factor, digits), True, digits + NAME + DIVISION)


def _written(term: Term, names: Sequence[str]) -> Expression:
    if term.parameter == len(names):
        return term.number
    name = names[term.parameter]
    if abs(term.number) == 1:
        return name if term.number > 0 else Call("-", (name,))
    return Call("/" if term.divides else "*", (name, term.number))
