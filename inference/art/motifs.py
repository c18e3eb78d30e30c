"""Motifs: terminals from the scene's shapes, and non-terminals with their centre and symmetry."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Floats, Ints
from lpipe.inference.art.layouts import Layout
from lpipe.inference.art.similarities import Copies, Similarities, left_turn, similarity
from lpipe.vision.art.scene import Scene

# Unless the user sets a tolerance, an element may stray by what cannot be seen, plus its noise.
UNSEEN = 0.03  # of its radius
UNSEEN_ON_PAGE = 0.002  # of the page's longer side, if that is less
NOISE = 4.0  # times the typical error of its outline; the worst of thousands is within that
FINEST = 1e-6  # of the page; so that even a point has some slack
GRAIN = 0.05  # of the slack: what rounding a number may move an element by
AXES = 4  # tried for a mirror; a figure with more candidates is a ring, where any will do


@dataclass(frozen=True, eq=False)
class Motif:
    """A terminal, which is a shape; or a non-terminal, which lays out other motifs."""

    radius: float
    folds: int
    bilateral: bool
    shape: int = -1
    layer: str = ""
    layout: Layout | None = None
    parts: tuple["Motif", ...] = ()  # a group's, one for each place; else the one that repeats
    centre: Similarities = field(default_factory=similarity)  # seen from where the turtle begins it


def terminals(scene: Scene, kinds: Ints, tolerance: float | None) -> tuple[list[Motif], Copies]:
    """Return a motif for each of `kinds`, and the scene's elements as copies of them."""
    _, first, kinds = np.unique(kinds, return_index=True, return_inverse=True)
    page = max(scene.page.width, scene.page.height)
    radii = np.where(scene.radii > 0, scene.radii, page)
    motifs = [
        Motif(
            float(radii[s]),
            int(scene.folds[s]),
            bool(scene.bilateral[s]),
            int(s),
            scene.shapes[s].layer,
        )
        for s in scene.kinds[first]
    ]
    reach = radii[scene.kinds] * np.abs(scene.pose)
    if tolerance is None:
        noise = _typical(scene.errors / reach, kinds) * reach
        noise = np.maximum.reduce([noise, _typical(scene.errors, kinds), scene.errors])
        slack = np.minimum(UNSEEN * reach, UNSEEN_ON_PAGE * page) + NOISE * noise
    else:
        slack = tolerance * reach
    at, pose = scene.at.astype(complex), scene.pose.astype(complex)
    folds, bilateral = scene.folds[scene.kinds].astype(np.int64), scene.bilateral[scene.kinds]
    slack += FINEST * page
    elements = Copies(at, pose, scene.mirrored, kinds, radii[scene.kinds], folds, bilateral, slack)
    return motifs, elements


def _typical(values: Floats, kinds: Ints) -> Floats:
    """For each element, the median over its kind."""
    counts = np.bincount(kinds)
    medians: Floats = values[np.lexsort([values, kinds])][counts.cumsum() - counts + counts // 2]
    return medians[kinds]


def non_terminal(layout: Layout, parts: tuple[Motif, ...], row: Copies, overlaps: Ints) -> Motif:
    """Return a rule's motif, with the centre and symmetries by which it is paired like a shape.

    `row` holds the members as laid out, and `overlaps` the pairs of them whose paint order shows.
    """
    middle = row.at.mean()
    row = row.moved(similarity(-middle) @ row)
    index = KDTree(row.coordinates())

    def keeps(change: Similarities) -> bool:
        moved = row.moved(change @ row)
        images = index.query(moved.coordinates())[1]
        ordered = (np.diff(images[overlaps]) * np.diff(overlaps) > 0).all()
        alike = (row.kinds[images] == row.kinds).all()
        return bool(ordered and alike and row[images].deviation(moved).max() <= 1)

    motif = partial(Motif, layer=parts[0].layer, layout=layout, parts=parts)
    radius = float(np.sqrt((np.abs(row.at) ** 2 + row.reach**2).mean()))
    if (np.abs(row.at) <= row.slack).all() and not row.folds.any():
        return motif(radius, 0, True, centre=similarity(middle))
    folds = next((n for n in _folds(row) if keeps(similarity(0, left_turn(360 / n)))), 1)
    axis = next((a for a in _axes(row) if keeps(similarity(0, a**2, True))), None)
    centre = similarity(middle, 1 if axis is None else axis)
    return motif(radius, folds, axis is not None, centre=centre)


def _orbit(row: Copies) -> tuple[Copies, bool]:
    """Return the members that a symmetry may map one member to, and whether all are central."""
    distance = np.abs(row.at)
    central = bool((distance <= row.slack).all())
    lead = np.argmin(np.where(row.folds > 0, row.folds, np.inf)) if central else distance.argmax()
    gap = np.hypot(distance - distance[lead], row.reach - row.reach[lead])
    return row[(row.kinds == row.kinds[lead]) & (gap <= row.slack)], central


def _folds(row: Copies) -> Iterator[int]:
    orbit, central = _orbit(row)
    most = len(orbit) * (int(orbit.folds[0]) if central else 1)
    return (n for n in range(most, 1, -1) if most % n == 0)


def _axes(row: Copies) -> Iterator[complex]:
    orbit, central = _orbit(row)
    directions = np.angle(orbit.pose if central else orbit.at)
    folds = int(orbit.folds[0]) if central else 1
    for direction in directions[:AXES]:
        for k in range(min(folds, AXES)):
            yield complex(np.exp(1j * ((directions[0] + direction) / 2 + np.pi * k / folds)))
