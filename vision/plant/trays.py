"""Find a tray's pots, and tell which pot each plant grows in."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

import numpy as np

from lpipe.core.arrays import Points, spread_indices
from lpipe.core.geometry import as_xy, extent
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.lattices import ASTRAY, Lattice, eccentricity, lattice_of
from lpipe.vision.plant.markers import Marker
from lpipe.vision.plant.organs import Flag, Plant, Pot
from lpipe.vision.plant.tray_pattern import Pattern

FEWEST = 3  # plants; fewer can be laid on any lattice, and moved onto any others
STILL = 0.2  # of the plants' spacing; a base that is found again has moved less
SAME = 0.4  # of that spacing; bases in two frames that are nearer are in one pot
TRIED = 8  # plants, each of which is moved onto every other to find how a tray was moved
CENTRED = 0.7  # of the plants, which stand clear of the walls of a pattern that is a tray's
WALL = 0.42  # of a pot's side, from its centre; a base beyond that may be in the next pot
_CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2


@dataclass(frozen=True)
class Tray:
    lattice: Lattice  # of the pots' centres, whose origin is that of the top left one
    rows: int
    columns: int
    shifts: tuple[complex | None, ...]  # pixels that it has moved in each frame; None if unknown

    @property
    def pots(self) -> list[Pot]:
        return [Pot(*pair) for pair in product(range(1, self.rows + 1), range(1, self.columns + 1))]

    def outline(self, pot: Pot, frame: int) -> Points:
        """A pot's corners in a frame."""
        corners = complex(pot.column - 1, pot.row - 1) + _CORNERS
        return self.lattice.points(corners) + (self.shifts[frame] or 0)

    def centre(self, pot: Pot, frame: int) -> complex:
        return complex(self.outline(pot, frame).mean())

    def is_pot(self, marker: Marker, frame: int) -> bool:
        """Whether what looks like a size marker is a round pot, which fills most of its cell."""
        place = self.lattice.places(np.array(marker.centre - (self.shifts[frame] or 0)))
        is_large = marker.shape == "disc" and marker.size > abs(self.lattice.across) / 2
        return bool(is_large and eccentricity(place) < STILL)

    def potted(self, plants: Sequence[Plant], frame: int) -> dict[Pot | None, list[Plant]]:
        """A frame's plants by their pots, each of which has one. Any beside the tray have None."""
        found = defaultdict[Pot | None, list[Plant]](list)
        for plant in plants:
            place = self.lattice.places(np.array(plant.base - (self.shifts[frame] or 0)))
            pot = Pot(round(float(place.imag)) + 1, round(float(place.real)) + 1)
            is_inside = 1 <= pot.row <= self.rows and 1 <= pot.column <= self.columns
            if self.shifts[frame] is None:
                plant = plant.flagged(Flag.TRACKING_LOST)
            if is_inside and eccentricity(place) > WALL:
                plant = plant.flagged(Flag.BETWEEN_POTS)
            found[pot if is_inside else None].append(plant)
        return {pot: [_as_one(own)] if pot else own for pot, own in found.items()}


def find_tray(
    frames: Sequence[Sequence[Plant]],
    pattern_of: Callable[[int], Pattern],
    bounds: Window,
    grid: tuple[int, ...] | None = None,
) -> Tray | None:
    """The tray within `bounds` of these frames, whose patterns are asked for by their index.

    With a `grid` of rows and columns, it has that many: as found, or else dividing the bounds.
    """
    fullest = max(reversed(range(len(frames))), key=lambda frame: len(frames[frame]))
    sites, shifts = _registered([np.array([p.base for p in own]) for own in frames], fullest)
    tray, plants = None, frames[fullest]
    if len(sites) >= FEWEST and (found := _pots(sites, plants, pattern_of(fullest), bounds)):
        lattice, nodes = found
        low, (columns, rows) = as_xy(nodes).min(axis=0), np.ptp(as_xy(nodes), axis=0) + 1
        origin = complex(lattice.points(low @ [1, 1j]))
        tray = Tray(replace(lattice, origin=origin), int(rows), int(columns), shifts)
    if grid and not (tray and (tray.rows, tray.columns) == grid):
        (top, height), (left, width) = ((side.start, side.stop - side.start) for side in bounds)
        across, down = width / grid[1], 1j * height / grid[0]
        origin = complex(left, top) + (across + down - 1 - 1j) / 2
        return Tray(Lattice(origin, across, down), grid[0], grid[1], shifts)
    return tray


def _pots(
    sites: Points, plants: Sequence[Plant], pattern: Pattern, bounds: Window
) -> tuple[Lattice, Points] | None:
    """A lattice and its nodes that are pots: by the tray's pattern, or else by the plants alone."""
    own, walled = lattice_of(sites), pattern.lattice(sites)
    planted = _planted(own, sites, bounds) if own else sites[:0]
    if walled and _holds(walled, sites, plants):
        known = _planted(walled, sites, bounds)
        if len(known) >= max(FEWEST, CENTRED * len(planted)):
            return walled, _with_empty(walled, known, pattern, bounds)
    return (own, planted) if own and len(planted) >= FEWEST else None


def _holds(lattice: Lattice, sites: Points, plants: Sequence[Plant]) -> bool:
    """Whether its cells can be pots: most plants stand well inside one, and span under two."""
    size = np.median([extent(np.concatenate([o.curve for o in p.organs])) for p in plants])
    is_centred = np.mean(eccentricity(lattice.places(sites)) < ASTRAY) >= CENTRED
    return bool(is_centred and size < 2 * abs(lattice.across))


def _planted(lattice: Lattice, sites: Points, bounds: Window) -> Points:
    places = lattice.places(sites)
    return _within(lattice, np.unique(places[eccentricity(places) < ASTRAY].round()), bounds)


def _within(lattice: Lattice, nodes: Points, bounds: Window) -> Points:
    """The nodes in view. A pot that is mostly out of it cannot be called empty."""
    (rows, columns), at = bounds, lattice.points(nodes)
    is_across = (columns.start <= at.real) & (at.real < columns.stop)
    return np.asarray(nodes[is_across & (rows.start <= at.imag) & (at.imag < rows.stop)])


def _with_empty(lattice: Lattice, planted: Points, pattern: Pattern, bounds: Window) -> Points:
    """The planted nodes' rectangle, grown by each row or column that mostly looks like them."""
    columns, rows = (np.arange(own.min(), own.max() + 1) for own in as_xy(planted).T)
    nodes = columns + 1j * rows[:, None]
    for step in 1, 1j, -1, -1j:
        while True:
            line = _within(lattice, edge := np.setdiff1d(nodes + step, nodes), bounds)
            if not len(line) or pattern.are_pots(lattice, line, planted).sum() <= len(edge) / 2:
                break
            nodes = np.append(nodes, edge)
    return np.asarray(nodes.ravel())


def _registered(frames: Sequence[Points], first: int) -> tuple[Points, tuple[complex | None, ...]]:
    """Every place of the `first` frame where a plant ever stands, and each frame's shift."""
    sites = frames[first]
    gaps = np.sort(abs(sites - sites[:, None]))[:, 1:2]
    spacing = float(np.median(gaps)) if gaps.size else np.inf
    shifts: dict[int, complex | None] = {first: 0j}
    for onward in range(first - 1, -1, -1), range(first + 1, len(frames)):
        latest = 0j
        for frame in onward:
            shifts[frame] = shift = _shift(sites, frames[frame], latest, STILL * spacing)
            if shift is not None:
                bases = frames[frame] - (latest := shift)
                is_new = abs(bases - sites[:, None]).min(axis=0) > SAME * spacing
                sites = np.append(sites, bases[is_new])
    return sites, tuple(shifts[frame] for frame in range(len(frames)))


def _shift(sites: Points, bases: Points, latest: complex, reach: float) -> complex | None:
    """The move that lays most bases on sites, or None if none does.

    A tray also fits itself one pot along, so it is taken to stand still if that can be.
    """
    if len(bases) < FEWEST:
        return latest
    moves = (bases - sites[:, None]).ravel()
    trials = (bases[spread_indices(len(bases), TRIED)] - sites[:, None]).ravel()
    trials = trials[abs(trials - latest).argsort()]
    for tried in [latest], trials:
        agreed = max((moves[abs(moves - move) < reach] for move in tried), key=len)
        if len(agreed) > len(bases) / 2:
            return complex(*np.median(as_xy(agreed), axis=0))
    return None


def _as_one(plants: Sequence[Plant]) -> Plant:
    """The largest, bearing the organs of the others."""
    whole = reduce(Plant.bearing, sorted(plants, key=lambda plant: -plant.area))
    return whole.flagged(Flag.SEVERAL) if plants[1:] else whole
