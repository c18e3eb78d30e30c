"""Rosettes: marks that are the same after a turn about one centre, cut down to one fold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.outlines import Outline, along
from lpipe.core.paint import Shape
from lpipe.core.progress import Watch
from lpipe.vision.art.ornaments.contours import Contour, averaged
from lpipe.vision.art.ornaments.orbits import Orbit, centroid, likely_centres, orbits_about
from lpipe.vision.art.registration import transformed
from lpipe.vision.morphology.components import node_labels

LEAST = 0.15  # of a picture's detail, which one rosette explains
MOST = 0.5  # of it, which its rosettes explain together
CONCENTRIC = 3  # times the drift that is allowed; rosettes whose centres are nearer are one
ROOMY = 1.3  # times its count; a part that has room for so many stands free
FOLDS = 12  # that are averaged, at most


@dataclass(frozen=True)
class Ring:
    """One fold of an orbit, about the rosette's centre."""

    order: int
    outlines: tuple[Outline, ...]  # a part, or the piece of a joined outline
    stride: int | None = None  # the folds by which such a piece advances clockwise
    room: float | None = None  # the order up to which a whole part keeps its size; else it narrows
    backward: bool = False  # whether its parts are painted anticlockwise


@dataclass(frozen=True)
class Layer:
    """A ring of marks; outlines that stay; or one path, which is made of both."""

    centre: complex
    marks: tuple[int, ...]
    look: Shape
    rings: tuple[Ring, ...]
    fixed: tuple[Outline, ...] = ()
    is_one_path: bool = False


@dataclass(frozen=True)
class Rosette:
    layers: tuple[Layer, ...]

    @property
    def rings(self) -> list[Ring]:
        return [ring for layer in self.layers for ring in layer.rings]


def find_rosettes(contours: Sequence[Contour], watch: Watch) -> list[Rosette]:
    """The rosettes among single outlines, if they are most of the picture."""
    rosettes, left, explained = defaultdict[complex, tuple[Layer, ...]](tuple), list(contours), 0.0
    while left:
        found = (_counted(orbits_about(c, left, watch)) for c in likely_centres(left))
        if not (orbits := max(found, key=_detail)):
            break
        centre = centroid([member for orbit in orbits for member in orbit.members])
        if _detail(orbits) <= LEAST * (explained + _detail_about([centre], left)):
            break
        explained += _detail(orbits)
        layers, near = tuple(_layers(orbits, left)), CONCENTRIC * left[0].leeway.drift
        home = next((other for other in rosettes if abs(other - centre) < near), centre)
        rosettes[home] += layers
        taken = {mark for layer in layers for mark in layer.marks}
        left = [contour for contour in left if contour.mark not in taken]
    is_most = explained >= MOST * _detail_about([*rosettes], contours)
    return [*map(Rosette, rosettes.values())] if is_most else []


def _detail_about(centres: Sequence[complex], contours: Sequence[Contour]) -> float:
    """The detail, but for that of the plain discs and frames round these centres."""
    plain = (
        c for c in contours if any(abs(c.centre - z) < c.size for z in centres) and c.is_convex
    )
    return sum(c.detail for c in contours) - sum(c.detail for c in plain)


def _detail(orbits: Sequence[Orbit]) -> float:
    return sum(orbit.detail for orbit in orbits)


def _counted(orbits: list[Orbit]) -> list[Orbit]:
    """Without a polygon that shares its order with nothing, and so is a frame or a shaft.

    One of five sides or more counts if there is nothing else.
    """
    polygons = [o for o in orbits if len(o.members) == 1 and o.members[0].is_convex]
    orders = {orbit.order for orbit in orbits if orbit not in polygons}
    orders = orders or {orbit.order for orbit in polygons if orbit.order > 4}
    return [orbit for orbit in orbits if orbit.order in orders]


def _layers(orbits: list[Orbit], contours: Sequence[Contour]) -> Iterator[Layer]:
    """Marks that share an orbit make one layer, which keeps its own centre."""
    links = [(orbit.members[0].mark, member.mark) for orbit in orbits for member in orbit.members]
    labels = node_labels(1 + max(c.mark for c in contours), np.array(links)).tolist()
    by_label = defaultdict(list)
    for orbit in orbits:
        by_label[labels[orbit.members[0].mark]].append(orbit)
    for label, own in by_label.items():
        inked = [contour for contour in contours if labels[contour.mark] == label]
        marks, look = tuple(sorted({contour.mark for contour in inked})), inked[0].look
        members = dict.fromkeys(member for orbit in own for member in orbit.members)
        centre = centroid([*members])
        fixed = [contour.outlines[0] for contour in inked if contour not in members]
        if not fixed and all(len(orbit.members) == orbit.order == len(marks) for orbit in own):
            yield Layer(centre, marks, look, (_parts(own, centre, contours),))
            continue
        rings = tuple(_ring(orbit, centre, contours) for orbit in own)
        rest = Layer(centre, marks, look, (), transformed(fixed, -centre, 1))
        if all(c.closed for c in inked) or (look.fill and (fixed or own[1:])):
            yield replace(rest, rings=rings, is_one_path=True)
            continue
        for ring, orbit in zip(rings, own, strict=True):  # a polygon has one open outline at most
            yield Layer(centre, marks, look, (ring,), is_one_path=orbit.members[0].closed)
        if fixed:
            yield rest


def _ring(orbit: Orbit, centre: complex, contours: Sequence[Contour]) -> Ring:
    return _joined(orbit, centre) if orbit.is_joined else _parts([orbit], centre, contours)


def _parts(orbits: list[Orbit], centre: complex, contours: Sequence[Contour]) -> Ring:
    """The ring of parts that have one outline in each orbit, begun at the one painted first."""
    firsts = [_from_first_painted(orbit) for orbit in orbits]
    part, leeway = [orbit.members[0] for orbit in firsts], orbits[0].members[0].leeway
    own = transformed([contour.outlines[0] for contour in part], -centre, 1)
    pairs = zip(own, firsts, strict=True)
    outlines = tuple(averaged([one], orbit.folded(centre), leeway)[0] for one, orbit in pairs)
    (_, second, *_, last), order = firsts[0].members, orbits[0].order
    room = order * _roominess(part, centre, contours)
    is_round = Contour(outlines, part[0].look, part[0].mark, leeway).is_round
    stands_free = is_round or room >= ROOMY * order
    return Ring(order, outlines, None, room if stands_free else None, last.mark < second.mark)


def _from_first_painted(orbit: Orbit) -> Orbit:
    first = int(np.argmin([member.mark for member in orbit.members]))
    return replace(orbit, members=orbit.members[first:] + orbit.members[:first])


def _roominess(part: list[Contour], centre: complex, contours: Sequence[Contour]) -> float:
    """How many times its breadth a part has to itself, halfway to the nearest other outline."""
    first = max(part, key=lambda contour: contour.size)
    breadth = np.ptp((first.middles / np.exp(1j * np.angle(first.centre - centre))).imag)
    low, high = first.box
    points = np.concatenate([c.middles for c in contours if c not in part] or [first.middles[:0]])
    points = points[abs(points - (low + high) / 2) < abs(high - low) / 2 + 2 * breadth]
    pen = first.look.width if first.look.stroke else 0
    gap = first.residuals(points).distance.min(initial=2 * breadth) - pen
    return 1 + max(float(gap), 0) / 2 / float(breadth + pen + first.leeway.unseen)


def _joined(orbit: Orbit, centre: complex) -> Ring:
    """The ring of the pieces of outlines that run through several folds. It begins at a corner."""
    first, pieces = orbit.members[0], orbit.order // len(orbit.members)
    turns, share = np.exp(2j * np.pi * np.arange(pieces) / pieces), first.length / pieces
    if not first.closed:  # its halves meet at the centre
        return Ring(orbit.order, transformed([first.cut(share, 2 * share)], -centre, 1))
    node = _typical_corner(first, centre, turns)
    start, images = first.nodes[node], centre + turns * (first.curves[node, 0] - centre)
    onward = first.point_at(start + share)
    image = images[1 + abs(images[1:] - onward).argmin()]
    end = first.place_of(image, start + share, share / 4)
    points = np.outer(turns[:: pieces // FOLDS + 1], orbit.folded(centre)).ravel()
    (piece,) = transformed([first.averaged_cut(start, end, centre + points)], -centre, 1)
    angles = bearings(piece, first.leeway.drift / 4)
    return Ring(orbit.order, (piece,), round((angles[-1] - angles[0]) / 360 * orbit.order))


def _typical_corner(contour: Contour, centre: complex, turns: Points) -> int:
    """The node at the plainest corner, in the fold that is most like those beside it."""
    spokes = contour.curves[:, 0] - centre
    plainest = spokes[(_kinks(contour.curves) * abs(spokes)).argmax()]
    nodes = abs(spokes - (plainest * turns)[:, None]).argmin(axis=1)
    gaps = contour.gaps(contour, turns[1 % len(turns)]) + contour.gaps(contour, turns[-1])
    offsets = (contour.places - contour.nodes[nodes, None]) % contour.length
    strays = (gaps * (offsets < contour.length / len(turns))).max(axis=1)
    misses = abs(spokes[nodes] - plainest * turns)  # a fold may have no node at that corner
    is_odd = strays[0] > max(contour.leeway.drift / 2, 2 * np.median(strays))
    return int(nodes[(strays + misses).argmin() if is_odd else 0])


def _kinks(curves: Points) -> Floats:
    """From 1 to 3, how sharply a closed outline turns where each curve begins."""
    leaving = np.exp(1j * np.angle(curves[:, 1] - curves[:, 0] + 1e-3 * np.diff(curves)[:, 1]))
    arriving = np.exp(1j * np.angle(curves[:, 3] - curves[:, 2] + 1e-3 * np.diff(curves)[:, 1]))
    return np.asarray(1 + abs(leaving - np.roll(arriving, 1)))


def bearings(outline: Outline, hub: float) -> Floats:
    """The degrees clockwise from the x axis of each node and of the end, with no jump of a turn.

    Within `hub` of the origin a bearing means nothing, and is taken from the points on either side.
    """
    points = np.append(along(outline.curves, np.arange(8) / 8), outline.curves[-1, 3])
    order = np.arange(len(points))
    if outline.closed:  # a jump, if there is one, is left to where it passes the origin
        order = np.roll(order, -abs(points).argmin())
    known = order[abs(points[order]) > min(hub, abs(points).max() / 2)]
    angles = np.unwrap(np.angle(points[known], deg=True), period=360)
    return np.interp(np.arange(0, len(points), 8), np.sort(known), angles[known.argsort()])
