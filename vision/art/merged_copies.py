"""Separate copies that have merged into one patch, by covering it with a shape seen elsewhere."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import shapely

from lpipe.core.arrays import Mask, Points
from lpipe.core.outlines import Outline, along, curves_of
from lpipe.core.path_data import read_path
from lpipe.core.progress import Watch
from lpipe.vision.art.curve_fitting import fit_curves
from lpipe.vision.art.descriptors import sample_outlines
from lpipe.vision.art.overlaps import insides_of
from lpipe.vision.art.registration import Prototype, icp_step, transformed
from lpipe.vision.art.scene import Scene
from lpipe.vision.io.painting import Mark, Painting

ON_EDGE = 1.0  # pixels from the patch's outline
SHOWING = 0.4  # the least share of a copy's outline that lies on the patch's
COVERED = 0.96  # the least share of the patch that the copies must fill
CORNER = np.radians(10)  # the least turn of an outline at a corner
SIZES = 0.5, 2  # times the smallest and the largest copy that is known
MOST_CURVES = 200  # of a patch, once curves are fitted to it
MOST_TRIES = 100  # of a patch against a shape, on one page
SMALLEST = 5  # pixels of a copy's radius; smaller ones would fit anywhere
KNOWN = 4  # how many of the commonest shapes are tried


def split_merged_copies(painting: Painting, scene: Scene, pixel: float, watch: Watch) -> Painting:
    """The painting, with each mark replaced by copies of a commoner shape if those cover it."""
    pieces, counts, parted = painting.marks, np.bincount(scene.kinds), dict[int, list[Mark]]()
    for place, kind in list(_candidates(pieces, scene))[:MOST_TRIES]:
        if place in parted or watch.overdue:
            continue
        copies = _cover(pieces[place].outlines, scene, kind, pixel)
        if 1 < len(copies) <= 4 * counts[kind]:
            parted[place] = [Mark((copy,), pieces[place].look) for copy in copies]
    marks = (part for place, piece in enumerate(pieces) for part in parted.get(place, [piece]))
    return replace(painting, marks=tuple(marks))


def _candidates(pieces: tuple[Mark, ...], scene: Scene) -> Iterator[tuple[int, int]]:
    """Pairs to try: a piece, and a shape that is commoner than its own and occurs in its colour."""
    counts = np.bincount(scene.kinds)
    for kind in np.argsort(-counts, kind="stable")[:KNOWN].tolist():
        own = [pieces[place] for place in np.flatnonzero(scene.kinds == kind)]
        looks = {piece.look for piece in own if len(piece.outlines) == 1}
        rarer = np.flatnonzero(counts[scene.kinds] < counts[kind]).tolist()
        yield from ((place, kind) for place in rarer if pieces[place].look in looks)


def _cover(patch: tuple[Outline, ...], scene: Scene, kind: int, pixel: float) -> list[Outline]:
    """Copies of one of the scene's shapes that together are the patch, or none."""
    drawn = [fit_curves(outline, pixel) for outline in patch]
    if len(curves_of(drawn)) > MOST_CURVES:
        return []
    region, edge = reduce(shapely.symmetric_difference, insides_of(patch)[0]), Prototype(drawn)
    (shape,), sizes = read_path(scene.shapes[kind].path), abs(scene.pose[scene.kinds == kind])
    at, pose, mirrored = _on_corners(drawn, shape) if scene.folds[kind] else _on_arcs(drawn, shape)
    least = max(SIZES[0] * sizes.min(), SMALLEST * pixel / scene.radii[kind])
    likely = (abs(pose) > least) & (abs(pose) < SIZES[1] * sizes.max())
    at, pose, mirrored = at[likely, None], pose[likely, None], mirrored[likely, None]
    own = sample_outlines([[shape]])
    points = own.centres + own.sizes * own.points
    points = at + pose * np.where(mirrored, points.conj(), points)
    on_edge = edge.residuals(points.ravel()).distance.reshape(points.shape) < 2 * ON_EDGE * pixel
    showing = on_edge @ own.weights
    fits = (on_edge | shapely.contains_xy(region, points.real, points.imag)).all(axis=1)
    copies, left = [], region
    for k in sorted(np.flatnonzero(fits & (showing > SHOWING)), key=lambda k: -showing[k]):
        flipped = Outline(shape.curves.conj(), closed=True) if mirrored[k, 0] else shape
        (copy,) = transformed([flipped], at[k, 0], pose[k, 0])
        if left.intersection(inside := insides_of([copy])[0][0]).area > SHOWING / 2 * inside.area:
            copies.append(_snapped(copy, edge, pixel))
            left = left.difference(insides_of(copies[-1:])[0][0])
    return copies if left.area < (1 - COVERED) * region.area else []


def _corners(outline: Outline) -> Points:
    curves = outline.curves
    arriving = np.roll(curves[:, 3] - curves[:, 2], 1)
    turns = np.angle((curves[:, 1] - curves[:, 0]) * arriving.conj())
    return np.asarray(curves[abs(turns) > CORNER, 0])


def _on_corners(patch: list[Outline], shape: Outline) -> tuple[Points, Points, Mask]:
    """Every pose that puts two corners of the shape, one or two apart, on two of the patch."""
    own, theirs = _corners(shape), [_corners(outline) for outline in patch]
    a = np.concatenate(theirs)[:, None]
    at, pose, flips = [np.empty(0, complex)], [np.empty(0, complex)], [np.empty(0, np.bool_)]
    for apart in (1, 2)[: max(len(own) - 1, 0)]:
        b = np.concatenate([np.roll(corners, -apart) for corners in theirs])[:, None]
        for mirrored, sense in product((False, True), (apart, -apart)):
            z = own.conj() if mirrored else own
            turns = (b - a) / (np.roll(z, sense) - z)
            at.append((a - turns * z).ravel())
            pose.append(turns.ravel())
            flips.append(np.full(turns.size, mirrored))
    return np.concatenate(at), np.concatenate(pose), np.concatenate(flips)


def _on_arcs(patch: list[Outline], disc: Outline) -> tuple[Points, Points, Mask]:
    """For each of the patch's curves, the disc's pose on the circle through three of its points."""
    a, b, c = along(curves_of(patch), np.array([0.1, 0.5, 0.9])).T
    ratio = (c - a) / (b - a)
    bent = abs(ratio.imag) > 1e-6
    a, b, ratio = a[bent], b[bent], ratio[bent]
    centres = a + (b - a) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
    return centres, abs(centres - a) / abs(disc.curves[0, 0]) + 0j, np.zeros(len(a), np.bool_)


def _snapped(copy: Outline, edge: Prototype, pixel: float) -> Outline:
    """The copy moved so that the visible part of its outline lies on the patch's edge."""
    for reach in (2, 1, 0.5):
        own = sample_outlines([[copy]], 64)
        centre, size = own.centres[0], own.sizes[0]
        gaps = edge.residuals(centre + size * own.points)
        showing = replace(own, weights=own.weights * (gaps.distance < reach * ON_EDGE * pixel))
        move, stretch = icp_step(showing, own.points, gaps._replace(across=gaps.across / size))[0]
        (copy,) = transformed([copy], centre + size * move - stretch * centre, stretch)
    return copy
