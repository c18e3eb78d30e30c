"""Guess a curve's rule: enumerate short successors, and keep those whose limit lies on the ink."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Ints, Mask, Points
from lpipe.core.budget import SECOND, Budget
from lpipe.inference.drawing.self_similar.guess import Guess
from lpipe.inference.drawing.self_similar.hulls import (
    CLOUD,
    MIRRORED,
    REVERSED,
    SAME,
    STRAIGHT,
    lay_curves,
    normal_hull,
)
from lpipe.inference.drawing.self_similar.maps import DistanceMap, InkMaps
from lpipe.inference.drawing.successors import turn_symbols
from lpipe.inference.drawing.system import ITEM_PRICE, Lattice

TILINGS = {90: 2, 60: 2, 45: 3, 72: 2, 36: 5, 30: 5}  # angles, and the most of them in one turn
LEAST_GROWTH = 1.3  # a step; figures that grow more slowly are smudges
OVERLAP = 1.7  # times that a curve's copies may cover its area
MOST_MISFIT = 0.3
WORK = SECOND  # for one round of guesses
BEST = 8
BATCH = 2000  # chains to one call of the kernel
RULE_PRICE = 4 * ITEM_PRICE  # of a second letter, whose rule follows from the first's


@dataclass(frozen=True)
class Generators:
    """Generators of curves, a row each: the edges of successors that have one length."""

    angle: float
    headings: Ints  # of each edge, in turns to the left
    seconds: Mask  # which edges are the second letter
    relation: int = SAME

    @property
    def edges(self) -> Points:
        return np.asarray(np.exp(-1j * np.radians(self.angle) * self.headings))

    def only(self, rows: Mask | slice) -> "Generators":
        return Generators(self.angle, self.headings[rows], self.seconds[rows], self.relation)


def guess_curves(
    maps: InkMaps, families: Iterator[Generators], rng: np.random.Generator, budget: Budget
) -> list[Guess]:
    """The best few guesses, from as many of the families as the budget allows."""
    distances, rolls, found = maps.distances, rng.random(CLOUD), []
    budget = budget.portion(WORK)
    ink = (
        *normal_hull(distances.from_pixels(maps.hull)),
        distances.lenient_gaps,
        distances.marks,
        rolls,
    )
    polygons = [1, *(way * times for times in maps.symmetries for way in (1, -1))]
    for family in families:
        if budget.is_spent:
            break
        chains = family.edges / family.edges.sum(axis=1, keepdims=True)
        sides = np.array([n for n in polygons if n == 1 or 360 / n % family.angle == 0])
        misfits, poses, work = lay_curves(chains, family.seconds, family.relation, sides, *ink)
        misfits += ITEM_PRICE * chains.shape[1] + (0 if family.relation == SAME else RULE_PRICE)
        budget.spend(work)
        best = [divmod(int(i), len(sides)) for i in misfits.argsort(None, "stable")[:BEST]]
        found += [
            (misfits[i, k], _guess(family, i, int(sides[k]), poses[i, k], distances))
            for i, k in best
            if misfits[i, k] < MOST_MISFIT
        ]
    guesses: list[Guess] = []
    for _, guess in sorted(found, key=lambda pair: pair[0]):
        if len(guesses) < 10 * BEST and not any(map(guess.is_like, guesses)):
            guesses.append(guess)
    return [*guesses[:BEST], *_other_ways(guesses, maps)]


def _other_ways(guesses: list[Guess], maps: InkMaps) -> list[Guess]:
    """The open curves turned by the figure's symmetry, since one may start at any corner."""
    times = max(maps.symmetries, default=1)
    opened = [guess for guess in guesses if guess.axiom == "F"][: BEST // 2]
    turns = np.exp(2j * np.pi * np.arange(times) / times).tolist()
    return [guess.turned(maps.centre, turn) for guess in opened for turn in turns if times > 1]


def on_tilings(sizes: range, angle: float | None) -> Iterator[Generators]:
    """The families with so many members, at the user's angle or at those of regular tilings."""
    for turn, sharpest in ({angle: min(5, max(1, int(180 / angle)))} if angle else TILINGS).items():
        for family in _families(turn, sharpest, sizes):
            if not angle and 2 * turn in TILINGS:  # whose own families hold the even turns
                family = family.only((family.headings % 2).sum(axis=1) > 0)
            for start in range(0, len(family.headings), BATCH):
                yield family.only(slice(start, start + BATCH))


def at_any_angle() -> Iterator[Generators]:
    """The smallest families, at angles that the pixels will correct."""
    for angle in np.arange(20.7, 120, 2).tolist():
        yield from (f for f in _families(angle, 2, range(1, 130)) if f.relation == SAME)


def _families(angle: float, sharpest: int, sizes: range) -> Iterator[Generators]:
    turns = [turn for turn in range(-sharpest, sharpest + 1) if turn * angle > -180]
    paths = np.zeros((1, 1), np.int64)
    while len(paths) * len(turns) < sizes.stop:
        ahead = (paths[:, -1:] + turns).reshape(-1, 1)
        paths = np.hstack([paths.repeat(len(turns), axis=0), ahead])
        if len(paths) in sizes:
            yield _growing(angle, paths, OVERLAP)
        if len(paths) * len(turns) in sizes:
            for middle in 1, 0:
                yield _growing(angle, np.hstack([paths, paths[:, ::-1][:, middle:]]), 1)
        if len(paths) < 20_000:
            yield from _with_second_letter(angle, paths, sizes)


def _growing(angle: float, paths: Ints, overlap: float) -> Generators:
    """The paths that bend, and end far enough from their start."""
    family = Generators(angle, paths, np.zeros(paths.shape, np.bool_))
    growth = np.abs(family.edges.sum(axis=1))
    least = max(LEAST_GROWTH, np.sqrt(paths.shape[1] / overlap) - 1e-6)
    return family.only((growth > least) & paths.any(axis=1))


def _with_second_letter(angle: float, paths: Ints, sizes: range) -> Iterator[Generators]:
    """Every way to make some edges a second letter."""
    count = paths.shape[1]
    if len(paths) << count not in range(2 * sizes.start, 2 * sizes.stop):
        return
    choices = np.arange(1, 2**count)[:, None] >> np.arange(count) & 1 == 1
    for relation in REVERSED, MIRRORED, STRAIGHT:
        family = _growing(angle, paths, OVERLAP if relation == STRAIGHT else 1)
        span = family.edges.sum(axis=1)
        slant = np.angle(span, deg=True) / angle
        fits = np.ones(len(span), np.bool_) if relation == REVERSED else _is_whole(slant)
        headings = family.headings[fits & (_is_whole(abs(span)) | (relation != STRAIGHT))]
        seconds = choices[:-1] if relation != MIRRORED else choices
        rows = headings.repeat(len(seconds), axis=0), np.tile(seconds, (len(headings), 1))
        yield Generators(angle, *rows, relation)


def _is_whole(numbers: np.ndarray) -> Mask:
    return np.asarray(np.abs(numbers - numbers.round()) < 1e-6)


def _guess(family: Generators, row: int, sides: int, pose: Points, distances: DistanceMap) -> Guess:
    headings, seconds, angle = family.headings[row], family.seconds[row], family.angle
    slant = np.angle(np.exp(-1j * np.radians(angle) * headings).sum(), deg=True) / angle
    if _is_whole(slant):
        headings = headings + round(slant)
    growth = complex(np.exp(-1j * np.radians(angle) * headings).sum())
    rules = {"F": _written(headings, seconds, angle)}
    if family.relation == REVERSED:
        rules["G"] = _written(headings[::-1], ~seconds[::-1], angle)
    elif family.relation == MIRRORED:
        rules["G"] = _written(-headings, ~seconds, angle)
    elif family.relation == STRAIGHT:
        rules["G"] = "G" * round(abs(growth))
    axiom = turn_symbols(round(360 / sides / angle)).join("F" * abs(sides))
    lattice = Lattice(distances.corner + distances.cell * pose[0], distances.cell * pose[1], angle)
    return Guess(axiom, rules, "".join(rules), lattice, growth)


def _written(headings: Ints, seconds: Mask, angle: float) -> str:
    """The successor with these edges, which leaves the turtle headed as it came."""
    turns = np.diff(headings, prepend=0, append=0)
    if 360 % angle == 0:
        turns -= np.rint(turns * angle / 360).astype(np.int64) * round(360 / angle)
    letters = [*("FG"[second] for second in seconds.tolist()), ""]
    return "".join(turn_symbols(int(t)) + a for t, a in zip(turns, letters, strict=True))
