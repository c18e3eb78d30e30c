"""How far printed numbers may be from the true ones, and which numbers a person would write."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.words.corpus import Corpus

DIGITS = 12  # significant; the rest of a double is lost in the arithmetic that made it
FEWEST_DIGITS = 3  # significant; where no number shows so many, zeros were left off
SLACK = 1.1  # times the rounding, as a law's own numbers are rounded too


@dataclass(frozen=True)
class Rounding:
    """Words are printed to some decimals or to some significant digits: allow for either."""

    decimals: int
    digits: int

    def error(self, values: Floats) -> Floats:
        """The most by which each may be off."""
        return (
            SLACK * 0.5 * 10.0 ** np.maximum(_exponents(values) - self.digits + 1, -self.decimals)
        )


def rounding_of(corpus: Corpus) -> Rounding:
    """From the longest numbers. Where all are whole they are counts, and exact."""
    values = np.unique(np.concatenate([word.arguments for word in corpus.words]))
    if is_whole(values):
        return Rounding(DIGITS, DIGITS)
    parts = [f"{value:.{DIGITS - 1}e}".split("e") for value in np.abs(values).tolist()]
    digits = np.array([len(mantissa.rstrip("0")) - 1 for mantissa, _ in parts])
    decimals = digits - 1 - np.array([int(exponent) for _, exponent in parts])
    return Rounding(int(decimals.max()), max(int(digits.max()), FEWEST_DIGITS))


def is_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def shortenings(value: float) -> Iterator[tuple[int, float]]:
    """The number to one significant digit, to two, and so on."""
    return ((digits, float(f"{value:.{digits}g}")) for digits in range(1, DIGITS + 1))


def roundest(low: float, high: float) -> float:
    """The number in this closed range that lies on the coarsest grid of tens and fives."""
    if low <= 0 <= high:
        return 0.0
    middle = low / 2 + high / 2
    top = math.floor(math.log10(max(abs(low), abs(high))))
    for exponent in range(top + 1, top - DIGITS, -1):
        for unit in (10, 5):
            if step := float(f"{unit}e{exponent - 1}"):
                value = float(f"{math.ceil(middle / step - 0.5) * unit}e{exponent - 1}")
                if low <= value <= high:
                    return value
    return low


def _exponents(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.floor(np.log10(np.abs(values)))
