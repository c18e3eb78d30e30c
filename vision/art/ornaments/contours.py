"""Outlines as an ornament's parts: measured, compared with each other, and cut into pieces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, box, is_line, line
from lpipe.core.paint import Shape
from lpipe.vision.art.chords import Chords

# How far copies may stray from each other: a root mean square, as a share of their size.
ROUNDED = 0.025  # by an icon's rounded coordinates; a hexagon is 0.04 from a disc
BY_HAND = 0.08  # if every copy strays
EVEN = 5  # times as far as the copy that strays least, which is how far any other then may
PEAK = 3  # times the root mean square: how far any one point may stray

ROUND = 0.05  # of its radius, by which that of a circle varies at most
DENT = 0.01  # of its size; an outline with no deeper one is convex
THIN = 0.5  # times its size squared; an outline that encloses less has no inside to speak of
HULL = 500  # points that tell

DRIFT = 0.012  # of the page's longer side, by which a copy may be out of place
PLAY = 0.05  # of a period, likewise
CHORD = 1 / 500  # of that side
JOG = CHORD / 4  # a shorter chord has no direction that shows
SPECK = 0.03  # of that side; a contour of less size has less detail
EXACT = 1e-4  # of that side; copies that stray less are not averaged
SAMPLES = 3000  # points that are averaged, at most


@dataclass(frozen=True)
class Leeway:
    """How much an ornament may be evened out."""

    side: float  # the page's longer one
    noise: float  # page units by which outlines are off, as they are when traced from pixels
    share: float | None  # of their size, by which the user lets copies stray

    @property
    def drift(self) -> float:
        """Page units by which a copy may be out of place."""
        return min(DRIFT, self.share or DRIFT) * self.side + 2 * self.noise

    @property
    def unseen(self) -> float:
        return EXACT * self.side + self.noise

    def play(self, period: float) -> float:
        """Page units by which a point may be off from one cell of a border to the next."""
        return min(self.drift, PLAY * period + 2 * self.noise)

    def allows(self, misfits: Sequence[float], size: float) -> bool:
        """Whether copies of this size may stray so far. One that alone strays is another shape."""
        share = self.share or np.clip(EVEN * min(misfits) / size, ROUNDED, BY_HAND)
        return bool(max(misfits) <= share * size + self.unseen)

    def singles_out(self, gaps: Floats) -> bool:
        """Whether a few points stray plainly, and far more than the rest, with no tolerance set."""
        return not self.share and gaps.max() > max(self.drift, EVEN * np.quantile(gaps, 0.75))


class Contour(Chords):
    """One or more outlines of a mark. A place on a single one is a distance along it."""

    def __init__(self, outlines: Sequence[Outline], look: Shape, mark: int, leeway: Leeway) -> None:
        super().__init__(outlines, CHORD * leeway.side)
        self.look, self.mark, self.leeway = look, mark, leeway
        self.length = float(self.lengths.sum())
        self.weights: Floats = self.lengths / self.length
        self.closed = self.outlines[0].closed
        self.centre = self._centroid()
        self.size = float(np.sqrt(self.weights @ abs(self.middles - self.centre) ** 2))
        self.places: Floats = self.lengths.cumsum() - self.lengths / 2  # of the chords' middles

    def _centroid(self) -> complex:
        """That of what it encloses, which one odd tooth hardly moves; if it is thin, its own."""
        own = complex(self.weights @ self.middles)
        if self.outlines[1:] or not self.closed:
            return own
        spokes = self.middles - own
        fans = (spokes.conj() * self.normals).real * self.lengths / 2  # triangles' signed areas
        area, thin = fans.sum(), THIN * (self.weights @ abs(spokes) ** 2)
        return own + complex(2 / 3 * (fans @ spokes) * area / (area**2 + thin**2))

    @cached_property
    def box(self) -> tuple[complex, complex]:
        return box(np.append(self.middles, self.curves[:, ::3]))

    @cached_property
    def nodes(self) -> Floats:
        """The place where each curve begins, and then the contour's length."""
        return np.append(0, np.bincount(self.curve, self.lengths, len(self.curves)).cumsum())

    @cached_property
    def bends(self) -> tuple[Points, Points]:
        """Where a chord begins or an outline ends, and the change of direction there."""
        ways = -1j * self.normals
        ends = np.cumsum([len(outline.curves) for outline in self.outlines])
        starts, points, changes = self.middles - ways * self.lengths / 2, [], []
        chords = np.split(np.arange(len(ways)), np.searchsorted(self.curve, ends[:-1]))
        for outline, own in zip(self.outlines, chords, strict=True):
            own = own[self.lengths[own] >= min(JOG * self.leeway.side, self.lengths[own].max())]
            if outline.closed:
                points.append(starts[own])
                changes.append(ways[own] - np.roll(ways[own], 1))
            else:
                points.append(np.append(starts[own], outline.curves[-1, 3]))
                changes.append(np.diff(ways[own], prepend=0, append=0))
        return np.concatenate(points), np.concatenate(changes)

    @cached_property
    def detail(self) -> float:
        """How much there is to explain: about the radians that it turns through, either way."""
        return float(abs(self.bends[1]).sum()) * min(1, self.size / (SPECK * self.leeway.side))

    @cached_property
    def is_round(self) -> bool:
        """Whether it is a circle, or several about one centre."""
        if self.outlines[1:]:
            return all(
                p.is_round and abs(p.centre - self.centre) < ROUND * p.size for p in self.parts()
            )
        is_even = (
            np.ptp(abs(self.middles - self.centre)) < ROUND * self.size + 2 * self.leeway.noise
        )
        return bool(self.closed and is_even and self.is_convex)

    @cached_property
    def is_convex(self) -> bool:
        corners = self.middles[:: len(self.middles) // HULL + 1]
        hull = shapely.convex_hull(shapely.multipoints(as_xy(corners))).boundary
        dent = shapely.distance(hull, shapely.points(as_xy(corners))).max()
        return bool(self.closed and dent < DENT * self.size + 2 * self.leeway.noise)

    def parts(self) -> list["Contour"]:
        return [Contour([one], self.look, self.mark, self.leeway) for one in self.outlines]

    def gaps(self, other: "Contour", turn: complex) -> Floats:
        """How far each chord of the other lies from this one, once turned and centred on it."""
        return self.residuals(self.centre + turn * (other.middles - other.centre)).distance

    def misfit(self, other: "Contour", turn: complex = 1) -> float:
        """The root mean square of those gaps, or more if one of them stands out."""
        gaps = self.gaps(other, turn)
        return max(float(np.sqrt(other.weights @ gaps**2)), float(gaps.max()) / PEAK)

    def point_at(self, place: float) -> complex:
        parameter = np.interp(
            place % self.length if self.closed else place, *self._parameters[::-1]
        )
        index = min(int(parameter), len(self.curves) - 1)
        return complex(along(self.curves[index, None], np.array([parameter - index]))[0, 0])

    def place_of(self, point: complex, near: float, within: float) -> float:
        """The place nearest to a point, of those about `near`. A node that is as near will do."""
        from svgpathtools import CubicBezier, Line

        offsets = self.offsets(near, self.places)
        chord = np.where(abs(offsets) <= within + self.lengths, abs(self.middles - point), np.inf)
        curve = self.curves[(index := self.curve[chord.argmin()])]
        bezier = Line(*curve[::3]) if is_line(curve[None])[0] else CubicBezier(*curve)
        (gap, t), _ = bezier.radialrange(point)
        nearer = round(t)
        if abs(curve[3 * nearer] - point) < 2 * gap + self.leeway.drift / 3:
            t = nearer
        place = np.interp(index + t, *self._parameters)
        return near + float(self.offsets(near, np.array(place)))

    def offsets(self, start: float | Floats, end: Floats) -> Floats:
        """How far it is from place to place, by the shorter way if it is closed."""
        half = self.length / 2
        return (end - start + half) % self.length - half if self.closed else end - start

    def cut(self, start: float, end: float) -> Outline:
        """The piece between two places. On a closed contour, it may run on past the beginning."""
        from svgpathtools.bezier import split_bezier

        laps, rest = np.divmod([start, end], self.length)
        first, last = (laps * len(self.curves) + np.interp(rest, *self._parameters[::-1])).round(6)
        curves = []
        for index in range(int(np.floor(first)), int(np.ceil(last))):
            low, high = max(first - index, 0), min(last - index, 1)
            curve = self.curves[index % len(self.curves)]
            curves.append(split_bezier(split_bezier(curve, high)[0], low / high)[1])
        return Outline(np.array(curves, complex).reshape(-1, 4), closed=False)

    def averaged_cut(self, start: float, end: float, points: Points) -> Outline:
        """That piece, fitted to those points of its copies that are nearest to it."""
        points = _thinned(points, 10 * SAMPLES)
        places = (self.places[self.residuals(points).chord] - start) % self.length
        return averaged([self.cut(start, end)], points[places < end - start], self.leeway)[0]

    @cached_property
    def _parameters(self) -> tuple[Floats, Floats]:
        """A curve's number plus its parameter, and the place there: a table for interpolation."""
        parameters = np.append(np.arange(len(self.nodes)), self.curve + self.t)
        order = parameters.argsort()
        return parameters[order], np.append(self.nodes, self.places)[order]


def averaged(outlines: Sequence[Outline], points: Points, leeway: Leeway) -> tuple[Outline, ...]:
    """The outlines, fitted to those points of their copies that lie beside them."""
    chords = Chords(outlines, CHORD * leeway.side / 2)
    points = _thinned(points, SAMPLES)
    gaps = chords.residuals(points)
    is_abreast = gaps.distance - abs(gaps.across) < EXACT * leeway.side
    is_beside = is_abreast & (gaps.distance < leeway.drift)
    if gaps.distance[is_beside].max(initial=0) < 2 * EXACT * leeway.side:
        return tuple(outlines)
    return chords.deformed_to(points[is_beside], np.ones(np.count_nonzero(is_beside)))


def _thinned(points: Points, most: int) -> Points:
    """The stride is odd, and so seldom falls in step with the copies."""
    return points[:: 2 * (len(points) // (2 * most)) + 1]


def tidied(outline: Outline, gap: float) -> Outline | None:
    """Without curves of no length, and closed if it ends where it begins. None if it is a point."""
    curves = outline.curves[abs(outline.curves - outline.curves[:, :1]).max(axis=1) > gap / 100]
    if not len(curves):
        return None
    is_exact_line = ~np.diff(curves, 2).any(axis=1)
    chords = curves[:, 3:] - curves[:, :1]
    aside = abs(((curves - curves[:, :1]) * chords.conj()).imag).max(axis=1)
    flat = ~is_exact_line & (aside < 2e-4 * abs(chords[:, 0]) ** 2)
    curves[flat] = np.column_stack(line(curves[flat, 0], curves[flat, 3]))
    is_loop = len(curves) > 2 and abs(curves[0, 0] - curves[-1, 3]) < gap
    return Outline(curves, outline.closed or bool(is_loop))
