"""Read the stem of a painted tree: what its copies leave of it, at the end furthest from them."""

import cmath
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask, Points
from lpipe.core.canvas import distance_to
from lpipe.core.geometry import as_xy, extent, pixel_of, points_of, values_at
from lpipe.inference.drawing.painted.copies import Collage
from lpipe.inference.drawing.painted.similarity import Similarity
from lpipe.inference.drawing.painted.tree import THINNEST, PaintedTree
from lpipe.vision.morphology.components import component_labels
from lpipe.vision.silhouette import Silhouette

PLAINLY = 0.25  # of what the best copy explains for its area; a false one explains only the trunk
ASTRAY = 0.008  # of the figure's size, by which a copy's edges may miss their places
BLUNT = 0.05  # of a stem's size; a corner that stands out less is taken for that error
LOOSE = 0.15  # of a stem's length; a copy that stands further off is no branch of it
SLENDER, STOUT = 0.08, 0.35  # widths, for its length, from which it may be a polygon, and likely is
BASE = np.array([0.5j, -0.5j])  # a polygon's first two corners, in its own frame


def first_trees(silhouette: Silhouette, collage: Collage) -> Iterator[PaintedTree]:
    """Rough trees that have some of the copies as branches: of strokes, and of polygons."""
    if not (copies := collage.cover(plainly=PLAINLY)):
        return iter(())
    cover, astray = silhouette.cover, 1 + ASTRAY * silhouette.size
    gaps = distance_to(np.max([copy.warped(cover, cover.shape) for copy in copies], axis=0) > 0.2)
    if not (bare := silhouette.mask & (gaps > astray)).any():
        return iter(())
    labels = component_labels(distance_to(bare) < 1.3 * astray)  # a branch may cut it in two
    stem = bare & (labels == labels.flat[np.argmax(gaps * bare)])
    # The foot is the middle of the last disc that fits into the stem.
    points, depths = points_of(stem), -silhouette.gaps[stem]
    lowest = np.argmax(np.abs(points - points_of(silhouette.mask).mean()) + 2 * depths)
    foot, width = complex(points[lowest]), 2 * float(depths[lowest])
    reach = max(abs(copy(foot) - foot) for copy in copies)
    strokes = _of_strokes(_axis(foot, reach, width, silhouette), width, collage)
    if width < SLENDER * extent(points):
        return strokes
    polygons = _of_polygons(
        silhouette.mask & (gaps > 1), foot, min(astray, width / 4), gaps, collage
    )
    return chain(polygons, strokes) if width > STOUT * extent(points) else chain(strokes, polygons)


def _axis(foot: complex, reach: float, width: float, silhouette: Silhouette) -> Similarity:
    """The frame of the ray from the foot that stays deepest in the paint."""
    runs = reach * np.exp(1j * np.radians(np.arange(0, 360, 0.5)))
    rays = pixel_of(foot + np.outer(runs, np.linspace(0, 1, 100)), silhouette.cover.shape)
    depths = (2 - silhouette.gaps[rays]).clip(0, 2 + width / 2)
    return Similarity(
        foot, complex(runs[np.sum(depths * (depths > 0).cumprod(axis=1), 1).argmax()])
    )


def _of_strokes(axis: Similarity, width: float, collage: Collage) -> Iterator[PaintedTree]:
    """The stroke runs along the axis, up to the last branch."""
    foot = axis.at

    def is_branch(copy: Similarity) -> bool:
        at, step, _ = axis.inverse @ copy @ axis
        is_borne = abs(at.imag) < LOOSE and 0 < at.real < 1 + LOOSE
        return is_borne and not (at.real < 1 - 2 * LOOSE and abs(cmath.phase(step)) < 2 * LOOSE)

    if len(copies := collage.cover(is_branch)) < 2:
        return
    ends = axis.inverse(np.array([copy(foot) for copy in copies]))
    root = Similarity(foot, axis.turned(complex(ends[ends.real.argmax()].real)))
    forks = [root.inverse @ copy @ root for copy in copies]
    width = max(width, 1.3 * THINNEST)  # any thinner, and it would not answer to a fit
    taper = max(0.7, (1.3 * THINNEST / width) ** 0.25)
    on_axis = tuple(fork._replace(at=complex(fork.at.real)) for fork in forks)
    yield PaintedTree(root, on_axis, width, taper=taper)
    reaching = tuple(Similarity(1 + 0j, fork(1 + 0j) - 1, fork.is_mirrored) for fork in forks)
    if all(fork.at.real > 1 - 2 * LOOSE for fork in forks):
        yield PaintedTree(root, reaching, width, taper=taper, by_level=True)


def _of_polygons(
    bare: Mask, foot: complex, sliver: float, gaps: Floats, collage: Collage
) -> Iterator[PaintedTree]:
    """The hull of what is bare about the foot, but for slivers. Its base is far from the copies."""
    labels = component_labels(distance_to(~bare) > sliver)
    if not (label := labels[round(foot.imag), round(foot.real)]):
        return
    stem = points_of(bare & (distance_to(labels == label) < 2 * sliver))
    hull, size = cv2.convexHull(as_xy(stem).astype(np.float32)), extent(stem)
    corners = simplified(hull.reshape(-1, 2) @ np.array([1, 1j]), BLUNT / 2 * size)
    middles = (corners + np.roll(corners, -1)) / 2
    corners = np.roll(corners, -int(values_at(gaps, middles).argmax()))
    base, middle = complex(corners[:2].mean()), complex(stem.mean())

    def depth(point: complex) -> float:
        return cv2.pointPolygonTest(hull, (point.real, point.imag), measureDist=True)

    copies = collage.cover(
        lambda copy: depth(copy(middle)) < 0 < depth(copy(base)) + 2 * LOOSE * size
    )
    if len(corners) > 2 and len(copies) > 1:
        root = Similarity(base, complex(corners[0] - corners[1]) / 1j)
        forks = tuple(root.inverse @ copy @ root for copy in copies)
        yield joined(PaintedTree(root, forks, 0, np.r_[BASE, root.inverse(corners[2:])]))


def simplified(corners: Points, tolerance: float) -> Points:
    """The polygon without those corners that stand out by less than the tolerance (Visvalingam)."""
    while len(corners) > 3:
        before, after = np.roll(corners, 1), np.roll(corners, -1)
        chords = after - before
        heights = np.abs(((corners - before) * chords.conj()).imag) / (np.abs(chords) + 1e-9)
        if heights.min() > tolerance:
            break
        corners = np.delete(corners, heights.argmin())
    return corners


def spanning(tree: PaintedTree) -> PaintedTree:
    """The tree whose polygon just joins its base to its branches' bases, and hides no corner."""
    ends = np.concatenate([fork(BASE) for fork in tree.forks])
    corners = np.r_[BASE, ends[np.angle(ends).argsort()]]
    hull = cv2.convexHull(as_xy(corners).astype(np.float32), returnPoints=False).ravel()
    corners = simplified(corners[np.union1d(hull, [0, 1])], BLUNT / 2)
    return replace(tree, corners=np.r_[BASE, corners[~np.isin(corners, BASE)]])


def joined(tree: PaintedTree) -> PaintedTree:
    """The tree with each corner moved onto any near end of a branch's base, which hides it."""
    ends = np.concatenate([fork(BASE) for fork in tree.forks])
    corners = tree.corners.copy()
    for i in range(len(BASE), len(corners)):
        if (gaps := np.abs(ends - corners[i])).min() < LOOSE:
            corners[i] = ends[gaps.argmin()]
    _, firsts = np.unique(corners, return_index=True)
    return replace(tree, corners=corners[np.sort(firsts)])
