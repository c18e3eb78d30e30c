"""A new non-terminal's centre, size and symmetries, so that it can be paired like any shape."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from lpipe.core.arrays import Ints
from lpipe.inference.art.board import Motif
from lpipe.inference.art.frames import Copies, Frames, frames, left
from lpipe.inference.art.layouts import Layout

AXES = 4  # tried for a mirror; a figure with more candidates is a ring, where any will do


def non_terminal(layout: Layout, parts: tuple[Motif, ...], row: Copies, overlaps: Ints) -> Motif:
    """`row` holds the members as laid out, and `overlaps` those whose paint order shows."""
    middle = row.at.mean()
    row = row.moved(frames(-middle) @ row)
    index = KDTree(row.coordinates())

    def keeps(change: Frames) -> bool:
        moved = row.moved(change @ row)
        images = index.query(moved.coordinates())[1]
        ordered = (np.diff(images[overlaps]) * np.diff(overlaps) > 0).all()
        alike = (row.kinds[images] == row.kinds).all()
        return bool(ordered and alike and row[images].strain(moved).max() <= 1)

    radius = float(np.sqrt((np.abs(row.at) ** 2 + row.reach**2).mean()))
    if (np.abs(row.at) <= row.slack).all() and not row.folds.any():
        return Motif(radius, 0, True, layout=layout, parts=parts, centre=frames(middle))
    folds = next((n for n in _folds(row) if keeps(frames(0, left(360 / n)))), 1)
    axis = next((a for a in _axes(row) if keeps(frames(0, a**2, True))), None)
    centre = frames(middle, 1 if axis is None else axis)
    return Motif(radius, folds, axis is not None, layout=layout, parts=parts, centre=centre)


def _orbit(row: Copies) -> tuple[Copies, bool]:
    """The members that a symmetry may take a telling one to, and whether they are central."""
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
