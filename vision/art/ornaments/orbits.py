"""The contours that a rotation takes onto each other, or onto themselves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import shapely

from lpipe.core.arrays import Ints, Points
from lpipe.core.geometry import as_xy
from lpipe.core.progress import Watch
from lpipe.vision.art.ornaments.contours import BY_HAND, Contour

FEWEST = 3  # folds; a half turn or a mirror leaves nothing to count
ALIKE = 0.1  # the share by which the lengths of copies may differ
CENTRES = 4  # that are tried
NEIGHBOURS = 6  # round a ring, among which is the next copy
ANGLES = 2048  # at which a contour's spectrum is sampled
HARMONICS = 3  # the strongest, whose divisors are tried as its order
PATIENCE = 30  # a centre is given up once so many more contours are in no orbit than in one
GOLDEN = (5**0.5 - 1) / 2
CONTRAST = 2.5  # times as far as a whole step, by which half a step takes a contour off itself


@dataclass(frozen=True)
class Orbit:
    order: int
    members: tuple[Contour, ...]  # clockwise; fewer than the order if each is symmetric itself

    @property
    def detail(self) -> float:
        return sum(member.detail for member in self.members)

    @property
    def is_joined(self) -> bool:
        """Whether one outline runs through several folds."""
        return len(self.members) < self.order

    def folded(self, centre: complex) -> Points:
        """The points of all its members about the centre, each turned back onto the first."""
        turns = np.exp(-2j * np.pi * np.arange(self.order) / self.order)
        pairs = zip(self.members, turns, strict=False)
        return np.concatenate([(member.middles - centre) * turn for member, turn in pairs])


def likely_centres(contours: Sequence[Contour]) -> list[complex]:
    """The centroids of the sets of like contours that have most detail."""
    looks, lengths = _looks(contours), np.log([contour.length for contour in contours])
    order = np.lexsort([lengths, looks])
    breaks = (np.diff(lengths[order]) > ALIKE / 2) | (np.diff(looks[order]) != 0)
    sets = [[contours[i] for i in own] for own in np.split(order, 1 + np.flatnonzero(breaks))]
    centres: list[complex] = []
    for own in sorted(sets, key=lambda own: -sum(contour.detail for contour in own)):
        centre = centroid(own)
        if all(abs(centre - other) > own[0].leeway.drift / 4 for other in centres):
            centres.append(centre)
    return centres[:CENTRES]


def centroid(contours: Sequence[Contour]) -> complex:
    return complex(np.average([c.centre for c in contours], weights=[c.length for c in contours]))


def orbits_about(centre: complex, contours: Sequence[Contour], watch: Watch) -> list[Orbit]:
    """Each at its highest order. A contour that is in none, as a circle is, is left out."""
    radii = np.array([abs(contour.centre - centre) for contour in contours])
    is_free, orbits, patience = dict.fromkeys(contours, True), [], PATIENCE
    for index in _fairly(len(contours)):
        if patience < 0 or watch.expired:
            break
        if not is_free[first := contours[index]]:
            continue
        patience -= 1
        ring = compress(contours, abs(radii - radii[index]) < first.leeway.drift)
        peers = [c for c in ring if is_free[c] and c.closed == first.closed and are_alike(first, c)]
        tries = (_orbit(first, peers, centre, order) for order in _orders(first, peers, centre))
        if orbit := next(filter(None, tries), None):
            orbits.append(orbit)
            is_free |= dict.fromkeys(orbit.members, False)
            patience += len(orbit.members)
    strays = [contour for contour in contours if is_free[contour]]
    return [orbit for orbit in orbits if not any(_belongs(one, orbit, centre) for one in strays)]


def _belongs(stray: Contour, orbit: Orbit, centre: complex) -> bool:
    """Whether it is a copy in an orbit's ring, so that the orbit is only a part of that."""
    first = orbit.members[0]
    ours, theirs = first.centre - centre, stray.centre - centre
    is_abreast = abs(abs(ours) - abs(theirs)) < first.leeway.drift
    if not is_abreast or _is_central(first, centre) or not are_alike(first, stray):
        return False
    misfit = stray.misfit(first, np.exp(1j * np.angle(theirs / ours)))
    return misfit < BY_HAND * first.size + first.leeway.unseen


def are_alike(a: Contour, b: Contour) -> bool:
    """Whether they have one look, and about one length."""
    return a.look == b.look and abs(a.length - b.length) < ALIKE * a.length + 4 * a.leeway.noise


def _fairly(count: int) -> list[int]:
    """The indices in an order of which every beginning is spread evenly over them all."""
    return sorted(range(count), key=lambda index: index * GOLDEN % 1)


def _looks(contours: Sequence[Contour]) -> Ints:
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault((c.look, c.closed), len(numbers)) for c in contours])


def _is_central(contour: Contour, centre: complex) -> bool:
    return abs(contour.centre - centre) < min(contour.leeway.drift, contour.size / 4)


def _orders(first: Contour, peers: Sequence[Contour], centre: complex) -> list[int]:
    """Those that it may have, highest first."""
    if _is_central(first, centre):
        own = [] if first.is_round else _own_orders(first)
        orders = {order * copies for order in own for copies in (1, len(peers))}
    else:
        spokes = np.array([peer.centre for peer in peers]) - centre
        angles = np.angle(spokes * np.conj(first.centre - centre)) % (2 * np.pi)
        nearest = np.sort(angles[angles > np.pi / len(peers)])[:NEIGHBOURS]
        orders = {n for n in np.rint(2 * np.pi / nearest).astype(int).tolist() if n <= len(peers)}
    return sorted((order for order in orders if order >= FEWEST), reverse=True)


def _own_orders(contour: Contour) -> Iterator[int]:
    """The divisors of the strongest harmonics of its angular spectrum."""
    spokes = contour.middles - contour.centre
    bins = (np.angle(spokes) / (2 * np.pi) * ANGLES).astype(int) % ANGLES
    spectrum = abs(np.fft.rfft(np.bincount(bins, contour.weights * abs(spokes) ** 3, ANGLES)))
    highest = max(2, min(2 * len(contour.curves), len(spokes) // 4))
    for harmonic in (1 + np.argsort(-spectrum[1 : highest + 1])[:HARMONICS]).tolist():
        yield from (order for order in range(2, harmonic + 1) if harmonic % order == 0)


def _orbit(first: Contour, peers: Sequence[Contour], centre: complex, order: int) -> Orbit | None:
    step, spoke = np.exp(2j * np.pi / order), first.centre - centre
    is_central, reach = _is_central(first, centre), first.leeway.drift
    if not is_central:
        reach = min(reach, abs(spoke * (step - 1)) / 4, first.size / 4 + first.leeway.unseen)
    members, misfits, left = [first], [], [peer for peer in peers if peer is not first]
    for turn in step ** np.arange(1, order):
        near = [peer for peer in left if abs(peer.centre - centre - spoke * turn) < reach]
        rivals = {p: p.misfit(first, turn) for p in ([first, *near] if is_central else near)}
        if not rivals:
            return None
        misfits.append(rivals[image := min(rivals, key=rivals.__getitem__)])
        if image is first:
            break
        members.append(image)
        left.remove(image)
    if order % len(members) or not first.leeway.allows(misfits, first.size):
        return None
    orbit = Orbit(order, tuple(members))
    return orbit if (_has_folds(orbit) if is_central else not _is_woven(members)) else None


def _has_folds(orbit: Orbit) -> bool:
    """Whether central outlines fit a step far better than half of one, and no fold is odd."""
    first, step = orbit.members[0], np.exp(2j * np.pi / orbit.order)
    gaps = [*orbit.members, first][1].gaps(first, step)
    halfway = min(first.weights @ one.gaps(first, np.sqrt(step)) ** 2 for one in orbit.members)
    if np.sqrt(halfway) < CONTRAST * np.sqrt(first.weights @ gaps**2) + first.leeway.unseen / 2:
        return False
    return not first.leeway.singles_out(gaps)


def _is_woven(members: Sequence[Contour]) -> bool:
    """Whether outlined parts overlap, and are not painted in their order round the ring."""
    look, marks = members[0].look, np.array([member.mark for member in members])
    rises = np.count_nonzero(np.roll(marks, -1) > marks)
    if not (look.fill and look.stroke and 1 < rises < len(marks) - 1):
        return False
    return bool(shapely.intersects(*(shapely.linestrings(as_xy(m.middles)) for m in members[:2])))
