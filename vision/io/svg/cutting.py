"""Cut marks at a clip's edge, for plotters and cutters, which ignore clips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from lpipe.core.arrays import Points
from lpipe.core.geometry import as_xy
from lpipe.core.outlines import Outline, along, is_line, polyline
from lpipe.vision.io.painting import Mark

GRAZE = 1e-7  # of a clip's size; a line that runs along its edge within so much is inside
SAMPLES = 64  # on a curve; they stray from a quarter circle by a ten-thousandth of its radius


def cut_at(clip: Sequence[Mark], marks: Sequence[Mark]) -> Iterator[Mark]:
    """The parts of plain marks within the clip. A stroke keeps its curves; a fill does not."""
    window = shapely.union_all([_region(mark) for mark in clip])
    shapely.prepare(window)
    roomy = window.buffer(GRAZE * np.sqrt(window.area), join_style="mitre")
    for mark in marks:
        look = mark.look
        if all(roomy.covers(_line(outline)) for outline in mark.outlines) and (
            not look.fill or roomy.covers(_region(mark))
        ):
            yield mark
            continue
        if look.fill and (rings := tuple(_rings(_region(mark) & window))):
            yield Mark(rings, replace(look, stroke=None, evenodd=True))
        if look.stroke and (pieces := [p for o in mark.outlines for p in _pieces(o, roomy)]):
            yield Mark(tuple(pieces), replace(look, fill=None))


def _points(curves: Points) -> Points:
    t = np.arange(SAMPLES) / SAMPLES
    return np.append(along(curves, t)[~is_line(curves)[:, None] | (t == 0)], curves[-1, 3])


def _line(outline: Outline) -> shapely.Geometry:
    return shapely.linestrings(as_xy(_points(outline.curves)))


def _region(mark: Mark) -> shapely.Geometry:
    """What a mark fills: those faces between its outlines that its fill rule chooses."""
    rings = [np.append(points := _points(one.curves), points[0]) for one in mark.outlines]
    noded = shapely.union_all([shapely.linestrings(as_xy(ring)) for ring in rings])
    faces = shapely.get_parts(shapely.polygonize([noded]))
    inside = shapely.get_coordinates(shapely.point_on_surface(faces)) @ [1, 1j]
    turns = sum(
        np.angle((r[1:] - inside[:, None]) / (r[:-1] - inside[:, None])).sum(1) for r in rings
    )
    windings = np.rint(turns / (2 * np.pi))
    return shapely.union_all(faces[windings % 2 == 1 if mark.look.evenodd else windings != 0])


def _rings(region: shapely.Geometry) -> Iterator[Outline]:
    for ring in shapely.get_rings(shapely.get_parts(region)):
        yield polyline((shapely.get_coordinates(ring)[:-1] @ [1, 1j]).tolist(), closed=True)


def _pieces(outline: Outline, window: shapely.Geometry) -> list[Outline]:
    """The unbroken stretches of an outline that lie in the window."""
    from svgpathtools.bezier import split_bezier

    stretches: list[list[Points]] = []
    for curve in outline.curves:
        t = np.linspace(0, 1, SAMPLES + 1)
        points = along(curve[None], t)[0]
        line = shapely.linestrings(as_xy(points))
        crossings = shapely.points(shapely.get_coordinates(line & window.boundary))
        arc = np.append(0, abs(np.diff(points)).cumsum())
        cuts = np.unique(np.append([0, 1], np.interp(line.project(crossings), arc, t)).round(9))
        middles = along(curve[None], (cuts[1:] + cuts[:-1]) / 2)[0]
        is_inside = shapely.intersects_xy(window, middles.real, middles.imag)
        for low, high in np.column_stack([cuts[:-1], cuts[1:]])[is_inside]:
            part = np.array(split_bezier(split_bezier(curve, high)[0], low / high)[1])
            if stretches and np.isclose(stretches[-1][-1][3], part[0]):
                stretches[-1].append(part)
            else:
                stretches.append([part])
    if stretches[1:] and outline.closed and np.isclose(stretches[-1][-1][3], stretches[0][0][0]):
        stretches[0] = stretches.pop() + stretches[0]
    return [Outline(np.array(curves), closed=False) for curves in stretches]
