"""How far the printed numbers of some words may be from the true ones."""

import math
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.words.corpus import Corpus

MOST_DIGITS = 12  # significant; the rest of a double is lost in the arithmetic that made it
FEWEST_DIGITS = 3  # significant; where no number shows so many, zeros were left off
SLACK = 1.1  # times the rounding, as a law's own numbers are rounded too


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
