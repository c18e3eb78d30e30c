"""Simplify an outline to a few lines and cubic Béziers, with sharp corners."""

import cv2
import numpy as np
import shapely

from lpipe.core.arrays import Ints, Points
from lpipe.core.geometry import as_xy, sample
from lpipe.core.outlines import Outline, along, is_line, line, polyline

# In pixels.
STRAY = 0.5  # the farthest that a line or a curve may lie from the trace
BLUNT = 1.2  # the distance from a corner within which the trace rounds it
SHORTEST = 2.5  # the least length of a side; a shorter one is the blunt end of a corner
SHARPEST = 5  # the farthest that a corner may be extended
SPACING = 0.5  # between the points that are fitted

STRAIGHT = 2e-5  # of an outline's length: what rounding leaves of a straight line's nodes
KINK = np.radians(50)  # a turn that no curve is drawn through


def straightened(outline: Outline) -> Outline:
    """A polyline without the nodes at which it runs straight on; any other outline as it is."""
    if len(outline.curves) < 2 or not is_line(outline.curves).all():
        return outline
    nodes = as_xy(np.r_[outline.curves[:, 0], outline.curves[-1, 3]])
    path = shapely.linestrings(nodes)
    kept = shapely.get_coordinates(path.simplify(STRAIGHT * path.length, preserve_topology=False))
    if not 1 + outline.closed < len(kept) < len(nodes):
        return outline
    return polyline((kept[: len(kept) - outline.closed] @ [1, 1j]).tolist(), closed=outline.closed)


def fit_curves(outline: Outline, pixel: float) -> Outline:
    """Lines and cubics that fit a closed polyline, traced from pixels `pixel` page units wide."""
    points = sample(outline.curves[:, ::3] / pixel, SPACING)[0]
    points = points[abs(points - np.roll(points, 1)) > 1e-9]
    vertices = _vertices(points)
    if len(vertices) < 3:
        return outline
    sides = points[vertices] - points[np.roll(vertices, 1)]
    sharpest = vertices[abs(np.angle(np.roll(sides, -1) * sides.conj())).argmax()]
    vertices = np.r_[np.sort((vertices - sharpest) % len(points)), len(points)]
    points = np.r_[points[sharpest:], points[: sharpest + 1]]
    curves = _cornered(_pieces(points, vertices))
    return Outline(curves * pixel, closed=True) if len(curves) > 1 else outline


def _vertices(points: Points) -> Ints:
    """The indices of the points that are corners of their Douglas-Peucker polygon."""
    xy = as_xy(points).astype(np.float32)
    corners = cv2.approxPolyDP(xy, STRAY, closed=True)[:, 0]
    return np.flatnonzero(np.isin(xy.view(np.complex64), corners.view(np.complex64)))


def _pieces(points: Points, vertices: Ints) -> list[Points]:
    """A cubic wherever one fits three or more sides of the polygon, and lines elsewhere."""
    sides = np.diff(points[vertices])
    kinks = abs(np.angle(sides[1:] * sides[:-1].conj())) > KINK
    pieces, first = [], 0
    while first < len(sides):
        last, piece = first + 1, _line(points[vertices[first] : vertices[first + 1] + 1])
        for end in range(first + 2, len(vertices)):
            own = points[vertices[first] : vertices[end] + 1]
            if kinks[end - 2] or (longer := _straight_or_curved(own)) is None:
                break
            if end > first + 2 or abs(np.diff(longer, 2)).max() < 1e-6:
                last, piece = end, longer
        pieces.append(piece)
        first = last
    return pieces


def _clear(points: Points) -> Points:
    """The points of a side that are clear of its corners."""
    clear = points[(abs(points - points[0]) > BLUNT) & (abs(points - points[-1]) > BLUNT)]
    return clear if len(clear) > 2 else points


def _line(points: Points) -> Points:
    clear = _clear(points)
    centre = clear.mean()
    axis = np.exp(0.5j * np.angle(((clear - centre) ** 2).sum()))
    return np.array(line(*(centre + axis * ((points[[0, -1]] - centre) / axis).real)))


def _straight_or_curved(points: Points) -> Points | None:
    """A line or else a cubic that stays near the points, if either does."""
    straight = _line(points)
    axis = np.exp(1j * np.angle(straight[3] - straight[0]))
    if abs(((_clear(points) - straight[0]) / axis).imag).max() < STRAY:
        return straight
    t = np.r_[0, abs(np.diff(points)).cumsum()]
    t /= t[-1]
    curve = np.array(line(points[0], points[-1]))
    for _ in range(4):  # least squares for the handles, then Newton's method for the parameters
        blend = along(np.eye(4, dtype=complex), t).T
        curve[1:3] = np.linalg.lstsq(blend[:, 1:3], points - blend[:, ::3] @ curve[::3])[0]
        gaps = points - blend @ curve
        speed = (along(curve[None], t + 1e-4)[0] - blend @ curve) / 1e-4
        t = (t + (gaps / speed).real).clip(0, 1)
    return curve if abs(points - along(curve[None], t)[0]).max() < STRAY else None


def _cornered(pieces: list[Points]) -> Points:
    """Each piece made to end where it meets the next, across any blunt end between them."""
    curves = np.array(pieces)
    long = abs(curves[:, 3] - curves[:, 0]) >= SHORTEST
    curves = curves[long] if long.sum() >= 3 else curves
    following = np.roll(curves, -1, axis=0)
    out, back = curves[:, 3] - curves[:, 2], following[:, 1] - following[:, 0]
    gap, middle = following[:, 0] - curves[:, 3], (following[:, 0] + curves[:, 3]) / 2
    with np.errstate(all="ignore"):
        meeting = curves[:, 3] + out * (gap.conj() * back).imag / (out.conj() * back).imag
        is_corner = (abs(meeting - middle) < SHARPEST) & (abs(np.angle(back / out)) > 0.2)
    ends = np.where(is_corner, meeting, middle)
    start, end = np.roll(ends, 1) - curves[:, 0], ends - curves[:, 3]
    return np.asarray(curves + np.column_stack(line(start, end)))
