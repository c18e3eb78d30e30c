"""Garlands: leaves that were each drawn by hand, along one curve or along two mirrored ones."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.polynomial import polynomial

from lpipe.core.arrays import Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline
from lpipe.vision.art.ornaments.contours import Contour

FEWEST = 5  # nodes
MOST = 60  # leaves on a branch; more were not drawn one by one
SOLID = 0.85  # of its hull, which a leaf fills at least
ELONGATED = 0.15  # the least eccentricity of its second moments, from 0 for a disc to 1 for a line
UNEQUAL = 2.5  # times the median, by which a leaf's size or a gap between nodes may differ
PAIRED = 0.5  # of a leaf's size; leaves whose bases are nearer grow from one node
SPARSEST = 5  # times a leaf's size: the longest usual gap between nodes
LEAST = 0.25  # of a picture's detail, which a garland explains


@dataclass(frozen=True)
class Garland:
    nodes: tuple[tuple[Contour, ...], ...]  # from its tip; each leaf with its veins and berries
    curve: Points  # the coefficients of a polynomial that runs from 0 to 1, the lowest first
    axis: float | None  # the x of an upright mirror, if it has a second branch
    images: tuple[Contour, ...]  # the marks of that

    @property
    def headings(self) -> np.ndarray:
        """Degrees clockwise, along the curve at each node."""
        ways = polynomial.polyval(
            np.linspace(0, 1, len(self.nodes)), polynomial.polyder(self.curve)
        )
        return np.unwrap(np.angle(ways, deg=True), period=360)


def find_garland(marks: Sequence[Contour]) -> Garland | None:
    by_look = defaultdict(list)
    for mark in marks[: 8 * MOST]:
        by_look[mark.look].append(mark)
    leaves = max((_leaves(own) for own in by_look.values()), key=_bulk)
    if len(leaves) < FEWEST:
        return None
    size, axis = np.median([leaf.size for leaf in leaves]), _middle(leaves)
    small = [
        mark for mark in marks if mark.size < UNEQUAL * size and _is_beside(mark, leaves, size)
    ]
    images = _images([mark for mark in small if mark.centre.real < axis], small, axis)
    if is_mirrored := {*images, *images.values()}.issuperset(leaves):
        leaves, small = [leaf for leaf in leaves if leaf in images], [*images]
    if not FEWEST <= len(leaves) <= MOST or not (found := _along_a_curve(leaves, float(size))):
        return None
    nodes, curve = found
    owners = {leaf: number for number, node in enumerate(nodes) for leaf in node}
    for mark in (mark for mark in small if mark not in owners):
        nodes[owners[min(leaves, key=lambda leaf: abs(leaf.centre - mark.centre))]].append(mark)
    explained = sum(mark.detail for mark in small) * (1 + is_mirrored)
    if explained < LEAST * sum(mark.detail for mark in marks):
        return None
    in_order = tuple(tuple(sorted(node, key=lambda mark: mark.mark)) for node in nodes)
    if is_mirrored:
        return Garland(in_order, curve, axis, tuple(images.values()))
    return Garland(in_order, curve, None, ())


def _leaves(marks: Sequence[Contour]) -> list[Contour]:
    """Those that are filled, plump, longer than broad, and of about one size."""
    shaped = [mark for mark in marks if mark.look.fill and mark.closed and _is_leaf(mark)]
    size = np.median([mark.size for mark in shaped] or [0])
    return [mark for mark in shaped if size / UNEQUAL < mark.size < size * UNEQUAL]


def _is_leaf(mark: Contour) -> bool:
    if mark.outlines[1:] or len(mark.middles) < 4 or abs(_spread(mark)) < ELONGATED:
        return False
    blade = shapely.polygons(as_xy(mark.middles))
    hull = blade.convex_hull.area
    return bool(blade.area > SOLID * hull and hull > mark.size**2)


def _spread(mark: Contour) -> complex:
    """Its eccentricity, at twice the angle of its long axis."""
    return complex(mark.weights @ (mark.middles - mark.centre) ** 2 / mark.size**2)


def _bulk(leaves: Sequence[Contour]) -> float:
    return sum(leaf.size for leaf in leaves) * (len(leaves) >= FEWEST)


def _middle(leaves: Sequence[Contour]) -> float:
    return float(np.mean([leaf.centre.real for leaf in leaves]))


def _is_beside(mark: Contour, leaves: Sequence[Contour], size: float) -> bool:
    return any(abs(mark.centre - leaf.centre) < leaf.size + size for leaf in leaves)


def _images(left: list[Contour], marks: list[Contour], axis: float) -> dict[Contour, Contour]:
    """The mirror image of each mark on the left that has one."""
    images = {}
    for mark in left:
        outlines = [Outline(2 * axis - one.curves.conj(), one.closed) for one in mark.outlines]
        image = Contour(outlines, mark.look, mark.mark, mark.leeway)
        twin = min(marks, key=lambda other: abs(other.centre - image.centre))
        is_there = twin is not mark and abs(twin.centre - image.centre) < mark.leeway.drift / 4
        if (
            is_there
            and twin.look == mark.look
            and mark.leeway.allows([0, twin.misfit(image)], mark.size)
        ):
            images[mark] = twin
    return images


def _along_a_curve(leaves: list[Contour], size: float) -> tuple[list[list[Contour]], Points] | None:
    """The leaves at each node from the tip, and a curve that passes their bases at an even pace."""
    centres = np.array([leaf.centre for leaf in leaves])
    way = np.exp(0.5j * np.angle(((centres - centres.mean()) ** 2).sum()))
    places = ((centres - centres.mean()) / way).real
    if np.ptp(places) < size:
        return None
    way *= np.sign(places @ [leaf.size for leaf in leaves]) or 1
    local = (centres - centres.mean()) / way
    spine = polynomial.Polynomial.fit(local.real, local.imag, 2, full=True)[0]
    ends = (np.array([_ends(leaf) for leaf in leaves]) - centres.mean()) / way
    # A base is the end that is nearer to the spine; and leaves along the spine all point one way.
    offsets, reaches = np.diff(abs(ends.imag - spine(ends.real)))[:, 0], np.diff(ends.real)[:, 0]
    bases = np.where(offsets + np.sign(offsets @ reaches) * reaches / 2 > 0, *ends.T)
    order = bases.real.argsort()
    nodes = np.split(order, 1 + np.flatnonzero(abs(np.diff(bases[order])) > PAIRED * size))
    if len(nodes) < FEWEST:
        return None
    points = centres.mean() + way * np.array([bases[node].mean() for node in nodes])
    pace, gaps = np.linspace(0, 1, len(nodes)), abs(np.diff(points))
    curve = polynomial.polyfit(pace, points, 3)
    is_even = gaps.max() < UNEQUAL * np.median(gaps) < UNEQUAL * SPARSEST * size
    is_smooth = abs(polynomial.polyval(pace, curve) - points).max() < min(2 * size, np.median(gaps))
    return ([[leaves[k] for k in node] for node in nodes], curve) if is_even and is_smooth else None


def _ends(leaf: Contour) -> Points:
    along = (leaf.middles / np.exp(0.5j * np.angle(_spread(leaf)))).real
    return np.asarray(leaf.middles[[along.argmin(), along.argmax()]])
