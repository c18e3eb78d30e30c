"""Fit one letter's rules to its examples: thresholds on a parameter, and laws between them."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.words.finding import RULE_SYMBOLS
from lpipe.inference.words.parametric.laws import Law, Laws
from lpipe.inference.words.parametric.rounding import all_integers, roundest_between
from lpipe.inference.words.parametric.segmentation import CASES, Cases
from lpipe.lsystem.expression import Call, Expression
from lpipe.lsystem.grammar import Module, Rule
from lpipe.lsystem.word import Letter

THRESHOLD = 3.0  # digits that a condition costs; a symbol of a rule costs one
OVERSHOOT = 3  # values past its threshold that a law may fit by chance


@dataclass(frozen=True)
class Examples:
    """Modules of one letter that became the same letters."""

    successor: tuple[Letter, ...]
    parameters: Floats  # a row for each module
    arguments: Floats  # likewise: all those of its successor

    def within(self, axis: int, low: float, high: float) -> "Examples":
        rows = (low <= self.parameters[:, axis]) & (self.parameters[:, axis] <= high)
        return Examples(self.successor, self.parameters[rows], self.arguments[rows])


@dataclass(frozen=True)
class Piece:
    """Examples that one rule covers."""

    examples: Examples
    laws: tuple[Law, ...] | None  # None where the modules stay as they are

    @property
    def misses(self) -> int:
        return sum(law.misses for law in self.laws or ())

    @property
    def is_affine(self) -> bool:
        return all(law.is_affine and not law.misses for law in self.laws or ())

    @property
    def is_brief(self) -> bool:
        """Whether its laws hold, and take less than a second rule would, with the simplest laws."""
        laws = self.laws or ()
        rule = THRESHOLD + RULE_SYMBOLS + len(self.examples.successor) + 2 * len(laws)
        return not self.misses and sum(law.digits for law in laws) <= rule

    @property
    def is_lawful(self) -> bool:
        """Whether each argument follows a law, and not just a line through two points."""
        return all(
            not law.misses and (law.is_tested or not law.terms[1:]) for law in self.laws or ()
        )

    @property
    def digits(self) -> float:
        if self.laws is None:
            return THRESHOLD
        symbols = RULE_SYMBOLS + len(self.examples.successor)
        return THRESHOLD + symbols + sum(law.digits for law in self.laws)


@dataclass(frozen=True)
class LetterRules:
    """The rules of one letter, each for a range of one parameter."""

    letter: Letter
    axis: int  # the parameter that conditions test
    pieces: tuple[Piece, ...]  # in rising order of it

    @property
    def misses(self) -> int:
        return sum(piece.misses for piece in self.pieces)

    def fixes(self, modules: Floats) -> bool:
        """Whether the examples settle what modules with these parameters become.

        They do not if a module lies in the gap where a threshold is, or if a law is untested and
        the modules are not all among the examples.
        """
        if not self.letter.arity:
            return True
        laws = (law for piece in self.pieces for law in piece.laws or ())
        values, coming = self._values(), modules[:, self.axis]
        gaps = ((a.max() < coming) & (coming < b.min()) for a, b in pairwise(values))
        if all(law.is_tested for law in laws):
            return not any(map(np.any, gaps))
        seen = np.unique(np.vstack([piece.examples.parameters for piece in self.pieces]), axis=0)
        return len(modules) > 0 and len(np.unique(np.vstack([seen, modules]), axis=0)) == len(seen)

    @property
    def changes(self) -> bool:
        return any(piece.laws is not None for piece in self.pieces)

    @property
    def digits(self) -> float:
        return _digits(self.pieces) - THRESHOLD

    def rules(self) -> Iterator[Rule]:
        """Yield the rules, highest range first. Their conditions exclude each other."""
        names = _names(np.concatenate([piece.examples.parameters for piece in self.pieces]))
        for piece, condition in zip(self.pieces[::-1], self._conditions(names)[::-1], strict=True):
            if piece.laws is not None:
                arguments = (law.expression(names) for law in piece.laws)
                successor = tuple(
                    Module(symbol, tuple(next(arguments) for _ in range(arity)))
                    for symbol, arity in piece.examples.successor
                )
                yield Rule(self.letter.symbol, successor, names, condition)

    def _values(self) -> list[Floats]:
        """For each piece, those of the parameter that conditions test."""
        return [piece.examples.parameters[:, self.axis] for piece in self.pieces]

    def _conditions(self, names: Sequence[str]) -> list[Expression | None]:
        if len(self.pieces) == 1:
            return [None]
        gaps = pairwise(self._values())
        below, above = zip(
            *(_sides(names[self.axis], a.max(), b.min()) for a, b in gaps), strict=True
        )
        between = (Call("and", pair) for pair in zip(above[:-1], below[1:], strict=True))
        return [below[0], *between, above[-1]]


def least_digits(cases: Cases) -> float:
    """Return a lower bound on a segmentation's length in digits, before arguments are fitted."""
    rewriting = (case for code in cases for case in cases[code] if case.codes != [code])
    thresholds = sum(len(some) - 1 for some in cases.values())
    return THRESHOLD * thresholds + sum(RULE_SYMBOLS + len(case.successor) for case in rewriting)


def letter_rules(letter: Letter, groups: Sequence[Examples], laws: Laws) -> LetterRules:
    """Return the shortest rules for groups that thresholds on some parameter tell apart."""
    fitter = _PieceFitter(letter, laws)
    whole = [fitter.piece(group) for group in groups]
    if not letter.arity:
        return LetterRules(letter, 0, tuple(whole))
    options = []
    for axis in range(letter.arity):
        pieces = sorted(whole, key=lambda piece: piece.examples.parameters[:, axis].min())
        values = [piece.examples.parameters[:, axis] for piece in pieces]
        if all(a.max() < b.min() for a, b in pairwise(values)):
            options.append(LetterRules(letter, axis, fitter.refined(pieces, axis)))
    return min(options, key=lambda rules: rules.digits)


@dataclass(frozen=True)
class _PieceFitter:
    letter: Letter
    laws: Laws

    def piece(self, examples: Examples) -> Piece:
        parameters, arguments = examples.parameters, examples.arguments
        if examples.successor == (self.letter,) and np.array_equal(parameters, arguments):
            return Piece(examples, None)
        return Piece(examples, tuple(self.laws.of(parameters, y) for y in arguments.T))

    def refined(self, pieces: Sequence[Piece], axis: int) -> tuple[Piece, ...]:
        """Split pieces further, where the letters are the same but the laws are not."""
        done: list[Piece] = []
        for i, piece in enumerate(pieces):
            done += self._split(piece, axis, CASES - len(done) - len(pieces[i:]))
        return tuple(done)

    def _split(self, piece: Piece, axis: int, thresholds: int) -> list[Piece]:
        if not thresholds or piece.is_affine or piece.is_brief:
            return [piece]
        examples, options = piece.examples, [[piece]]
        hard = [bool(law.misses or not law.is_affine) for law in piece.laws or ()]
        values = np.unique(examples.parameters[:, axis]).tolist()

        def is_broken(low: float, high: float) -> bool:
            some = examples.within(axis, low, high)
            laws = (self.laws.of(some.parameters, y) for y in some.arguments.T[hard])
            return any(law.misses or not (piece.misses or law.is_affine) for law in laws)

        # However the thresholds fall, they leave one of these runs whole.
        runs = np.array_split(values, min(thresholds + 1, len(values)))
        if all(is_broken(run[0], run[-1]) for run in runs):
            return [piece]
        reach = bisect_left(values, True, key=partial(is_broken, -np.inf))
        for cut in range(max(1, reach - OVERSHOOT), min(reach + 1, len(values))):
            lower = self.piece(examples.within(axis, -np.inf, values[cut - 1]))
            upper = self.piece(examples.within(axis, values[cut], np.inf))
            options.append([lower, *self._split(upper, axis, thresholds - 1)])
        lawful = [pieces for pieces in options if all(part.is_lawful for part in pieces)]
        return min(lawful, key=_digits, default=[piece])


def _digits(pieces: Sequence[Piece]) -> float:
    return sum(piece.digits for piece in pieces)


def _sides(name: str, low: float, high: float) -> tuple[Call, Call]:
    """Return two opposite conditions, met by the lower value and by the higher."""
    threshold = roundest_between(float(low), float(high))
    below, above = ("<=", ">") if threshold < high else ("<", ">=")
    return Call(below, (name, threshold)), Call(above, (name, threshold))


def _names(parameters: Floats) -> tuple[str, ...]:
    """Name the parameters: n, m, k for whole numbers, and x, y, z for the others."""
    counts, measures = iter("nmkji"), iter("xyzuvw")
    return tuple(
        next(counts if all_integers(column) else measures, f"p{i + 1}")
        for i, column in enumerate(parameters.T)
    )
