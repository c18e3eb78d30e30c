"""Find a tray's pots, and tell which pot each plant grows in."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.geometry import as_xy, extent
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.lattices import ASTRAY, Lattice, eccentricity, lattice_of
from lpipe.vision.plant.markers import Marker
from lpipe.vision.plant.organs import Flag, Plant, Pot
from lpipe.vision.plant.tracking import ZOOM
from lpipe.vision.plant.tray_motion import FEWEST, STILL, registered
from lpipe.vision.plant.tray_pattern import Pattern

CENTRED = 0.7  # of the plants, which stand clear of the walls of a pattern that is a tray's
WALL = 0.42  # of a pot's side, from its centre; a base beyond that may be in the next pot
_CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2


@dataclass(frozen=True)
class Tray:
    rows: int
    columns: int
    lattices: Sequence[Lattice]  # of the pots' centres in each frame, from the top left one
    lost: Collection[int] = ()  # the frames in which its place is only a guess

    @property
    def pots(self) -> list[Pot]:
        return [Pot(*pair) for pair in product(range(1, self.rows + 1), range(1, self.columns + 1))]

    def outline(self, pot: Pot, frame: int) -> Points:
        """A pot's corners in a frame."""
        corners = complex(pot.column - 1, pot.row - 1) + _CORNERS
        return self.lattices[frame].points(corners)

    def centre(self, pot: Pot, frame: int) -> complex:
        return complex(self.outline(pot, frame).mean())

    def is_pot(self, marker: Marker, frame: int) -> bool:
        """Whether what looks like a size marker is a round pot, which fills most of its cell."""
        lattice = self.lattices[frame]
        is_large = marker.shape == "disc" and marker.size > abs(lattice.across) / 2
        return bool(is_large and eccentricity(lattice.places(np.array(marker.centre))) < STILL)

    def potted(self, plants: Sequence[Plant], frame: int) -> dict[Pot | None, list[Plant]]:
        """A frame's plants by their pots, each of which has one. Any beside the tray have None."""
        found = defaultdict[Pot | None, list[Plant]](list)
        for plant in plants:
            place = self.lattices[frame].places(np.array(plant.base))
            pot = Pot(round(float(place.imag)) + 1, round(float(place.real)) + 1)
            is_inside = 1 <= pot.row <= self.rows and 1 <= pot.column <= self.columns
            if is_inside and eccentricity(place) > WALL:
                plant = plant.flagged(Flag.BETWEEN_POTS)
            found[pot if is_inside else None].append(plant.flagged(*self._faults(frame)))
        return {pot: [_as_one(own)] if pot else own for pot, own in found.items()}

    def _faults(self, frame: int) -> Iterator[Flag]:
        if frame in self.lost:
            yield Flag.TRACKING_LOST
        if not 1 / ZOOM < abs(self.lattices[frame].across / self.lattices[-1].across) < ZOOM:
            yield Flag.OTHER_SCALE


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
    sites, motions = registered([np.array([p.base for p in own]) for own in frames], fullest)
    plants, is_many = frames[fullest], len(sites) >= FEWEST
    found = _pots(sites, plants, pattern_of(fullest), bounds) if is_many else None
    lattice, size = _framed(*found) if found else (None, None)
    if grid and size != grid:
        lattice, size = _dividing(bounds, *grid), (grid[0], grid[1])
    if not (lattice and size):
        return None
    lost = {frame for frame, motion in enumerate(motions) if motion.is_lost}
    return Tray(*size, [lattice.moved(motion.warp, motion.shift) for motion in motions], lost)


def _framed(lattice: Lattice, nodes: Points) -> tuple[Lattice, tuple[int, int]]:
    """The lattice from the top left of the rectangle round its nodes; and its rows and columns."""
    corner = nodes.real.min() + 1j * nodes.imag.min()
    rows, columns = int(np.ptp(nodes.imag)) + 1, int(np.ptp(nodes.real)) + 1
    return replace(lattice, origin=complex(lattice.points(corner))), (rows, columns)


def _dividing(bounds: Window, rows: int, columns: int) -> Lattice:
    (top, height), (left, width) = ((side.start, side.stop - side.start) for side in bounds)
    across, down = width / columns, 1j * height / rows
    return Lattice(complex(left, top) + (across + down - 1 - 1j) / 2, across, down)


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


def _as_one(plants: Sequence[Plant]) -> Plant:
    """The largest, bearing the organs of the others."""
    whole = reduce(Plant.bearing, sorted(plants, key=lambda plant: -plant.area))
    return whole.flagged(Flag.SEVERAL) if plants[1:] else whole
