"""The lattice that points stand on, if chance cannot explain how near to one they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Floats, Points, spread_indices

SEEDS = 8  # points from which a lattice is grown
NEIGHBOURS = 5  # of each; the steps to them are tried as the lattice's own
REACHES = 1.5, 2.5, 4, 8, np.inf, np.inf  # steps from the seed, within which it is fitted in turn
SKEW = 0.25  # the cosine between a tray's rows and columns, at most, in perspective
OBLONG = 1.8  # the most that a pot's length may be over its width; two square ones have 2
ASTRAY = 0.35  # of a step; a point that is further from its node does not move the lattice
EXACT = 0.03  # of a step: the least scatter, since no base is found more exactly
STRAYS = 0.1  # the share of points that may lie anywhere, such as weeds
LEAST_EVIDENCE = 4.0  # a log-likelihood ratio, which about 3 % of small scatters reach by chance


@dataclass(frozen=True)
class Lattice:
    """Its node at a column and a row, from 0, is the complex number `column + 1j * row`."""

    origin: complex  # in the photo's pixels
    across: complex  # the step to the next column
    down: complex  # the step to the next row

    def points(self, places: Points) -> Points:
        return np.asarray(self.origin + self.across * places.real + self.down * places.imag)

    def places(self, points: Points) -> Points:
        """The inverse of `points`. Rounded, they are the nearest nodes."""
        offsets, area = points - self.origin, (self.across.conjugate() * self.down).imag
        column, row = (offsets.conj() * self.down).imag, (self.across.conjugate() * offsets).imag
        return np.asarray((column + 1j * row) / area)

    def moved(self, warp: complex, shift: complex = 0j) -> "Lattice":
        """Turned and zoomed about the photo's corner, and then shifted."""
        return Lattice(warp * self.origin + shift, warp * self.across, warp * self.down)

    @property
    def is_rectangular(self) -> bool:
        """Nearly so, with cells of a pot's shape."""
        ratio = self.down / self.across if self.across else 0j
        return 1 / OBLONG < abs(ratio) < OBLONG and abs(ratio.real) < SKEW * ratio.imag


def lattice_of(points: Points) -> Lattice | None:
    """The likeliest rectangular lattice, which may have one row or one column."""
    fitted = (_grown(guess, points) for guess in _guesses(points))
    scored = ((_evidence(one, points), one) for one in fitted if one)
    evidence, best = max(scored, key=lambda pair: pair[0], default=(0, None))
    return _upright(best) if best and evidence > LEAST_EVIDENCE else None


def eccentricity(places: Points) -> Floats:
    """How far each place is from its node: 0 at a cell's centre, and a half on its wall."""
    offsets = places - places.round()
    return np.asarray(np.maximum(abs(offsets.real), abs(offsets.imag)))


def _guesses(points: Points) -> Iterator[Lattice]:
    for seed in points[spread_indices(len(points), SEEDS)].tolist():
        steps = sorted((points - seed).tolist(), key=abs)[1 : NEIGHBOURS + 1]
        for across in steps:
            guesses = (Lattice(seed, across, down) for down in (1j * across, *steps))
            yield from (guess for guess in guesses if guess.is_rectangular)


def _grown(lattice: Lattice, points: Points) -> Lattice | None:
    """Fitted by least squares to ever further points. A step that they leave open is kept."""
    for reach in REACHES:
        places = lattice.places(points)
        if not (near := (abs(places) < reach) & (eccentricity(places) < ASTRAY)).any():
            return None
        nodes = places[near].round()
        terms = np.column_stack([np.ones(len(nodes)), nodes.real, nodes.imag])
        change = np.linalg.lstsq(terms, points[near] - lattice.points(nodes), rcond=None)[0]
        lattice = Lattice(*(change + np.array([*vars(lattice).values()])).tolist())
        if not lattice.is_rectangular:
            return None
    return lattice


def _evidence(lattice: Lattice, points: Points) -> float:
    """The log-likelihood ratio of a normal scatter about the nodes, to an even one.

    A node has one point, and any other is a stray. The points that fix the lattice are no
    evidence for it, and each empty node is some against, as a fine lattice fits anything.
    """
    places = lattice.places(points)
    places = places[eccentricity(places).argsort()]
    nodes, nearest = np.unique(places.round(), return_index=True)
    columns, rows = int(np.ptp(nodes.real)) + 1, int(np.ptp(nodes.imag)) + 1
    if (free := len(nodes) - 1 - (columns > 1) - (rows > 1)) < 1:
        return 0
    squares = abs(places[nearest] - nodes) ** 2
    fitted = squares[eccentricity(places[nearest]) < ASTRAY]
    variance = fitted.sum() / (2 * max(len(fitted) - len(nodes) + free, 1)) + EXACT**2
    ratios = (1 - STRAYS) * np.exp(-squares / (2 * variance)) / (2 * np.pi * variance) + STRAYS
    strays, filled = len(points) - len(nodes), len(nodes) / (rows * columns)
    against = strays * np.log(STRAYS) + len(nodes) * np.log(filled)
    return float(free * np.log(ratios).mean() + against)


def _upright(lattice: Lattice) -> Lattice:
    """The same, with `across` its step that points most to the right."""
    origin, across, down = lattice.origin, lattice.across, lattice.down
    turns = (across, down), (down, -across), (-across, -down), (-down, across)
    return Lattice(origin, *max(turns, key=lambda steps: steps[0].real / abs(steps[0])))
