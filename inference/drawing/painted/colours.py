"""Read a painted tree's colours: of its levels, its leaves, and the outline of its polygons."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask
from lpipe.inference.drawing.painted.canvas import Canvas
from lpipe.inference.drawing.painted.tree import Limbs
from lpipe.render.regions import BARE

AMPLE = 200  # pixels that give a level's colour as well as any more would
CHANGE_PRICE = 18**2  # the mean squared error, in levels of 255, that a change of colour must mend
SAME = 48  # levels of 255, within which a pixel has the colour that was read for it
FRINGE = 1.0  # pixels on either side of an edge, where colours mix


class Change(NamedTuple):
    """One of colour: all at once after a level, or else gradually until it."""

    level: int
    is_sudden: bool
    by: tuple[int, ...] = ()  # in red, green and blue

    def shares(self, levels: Ints) -> Floats:
        shares = levels > self.level if self.is_sudden else np.minimum(1, levels / self.level)
        return np.asarray(shares, float)


@dataclass(frozen=True)
class Colours:
    trunk: tuple[int, ...]
    changes: tuple[Change, ...]
    leaf: tuple[int, ...] | None
    outline: tuple[int, ...] | None
    agreement: float  # the share of the pixels within stems and leaves that have these colours


def colours_of(limbs: Limbs, canvas: Canvas) -> Colours:
    silhouette, levels = canvas.silhouette, _plain_levels(limbs, canvas)
    pixels, is_plain = silhouette.colours, levels != BARE
    if not is_plain.any():
        return Colours(_median(pixels[silhouette.mask]), (), None, None, 0)
    seen, levels = pixels[is_plain], levels[is_plain]
    paper = np.median(pixels[silhouette.gaps > 2 * FRINGE], axis=0)
    trunk, changes = _by_level(seen, levels)
    wanted = trunk + sum(np.outer(change.shares(levels), change.by) for change in changes)
    is_thin = silhouette.gaps[is_plain] > -FRINGE
    errors = np.where(is_thin, _off_blends(seen, wanted, paper), np.abs(seen - wanted).max(axis=1))
    agreement, leaf = np.mean(errors < SAME), None
    if len(blades := pixels[canvas.leafy(limbs, -FRINGE)]):
        errors = np.abs(blades - np.array(leaf := _median(blades))).max(axis=1)
        agreement = min(agreement, np.mean(errors < SAME))
    outline = None if limbs.tree.is_stroked else _outline(limbs, canvas, trunk, paper)
    return Colours(tuple(trunk.tolist()), changes, leaf, outline, float(agreement))


def _plain_levels(limbs: Limbs, canvas: Canvas) -> Ints:
    """The level at each pixel that lies well within its uppermost stem; elsewhere BARE."""
    limbs = limbs[np.arange(len(limbs))[::-1]]
    stems, radii = limbs.stems, limbs.radii
    inner = np.maximum(radii - FRINGE, 0.3) if limbs.tree.is_stroked else -radii - FRINGE
    within, near = canvas.owners(stems, inner), canvas.owners(stems, radii)
    levels = limbs.levels[within]
    is_plain: Mask = (within != BARE) & (levels == limbs.levels[near]) & canvas.silhouette.mask
    return np.where(is_plain & ~canvas.leafy(limbs, FRINGE), levels, BARE)


def _by_level(seen: Bytes, levels: Ints) -> tuple[Ints, tuple[Change, ...]]:
    """The trunk's colour, and the two changes at most that are worth writing."""
    known, counts = np.unique(levels, return_counts=True)
    colours = np.array([_median(seen[levels == level]) for level in known])
    weights = np.sqrt(counts.clip(max=AMPLE) / counts.clip(max=AMPLE).sum())[:, None]
    changes = [Change(level, True) for level in known[:-1].tolist()]
    changes += [Change(level, False) for level in known[2:].tolist()]

    def fitted(some: tuple[Change, ...]) -> tuple[float, Floats]:
        shares = np.column_stack([known**0, *(change.shares(known) for change in some)])
        terms = np.linalg.lstsq(shares * weights, colours * weights)[0]
        error = np.square((shares @ terms - colours) * weights).sum()
        return float(error + CHANGE_PRICE * len(some)), terms

    choices = (some for count in range(3) for some in combinations(changes, count))
    best = min(choices, key=lambda some: fitted(some)[0])
    trunk, *terms = np.rint(fitted(best)[1]).astype(np.int64)
    made = (c._replace(by=tuple(by.tolist())) for c, by in zip(best, terms, strict=True))
    return trunk.clip(0, 255), tuple(made)


def _outline(limbs: Limbs, canvas: Canvas, fill: Ints, paper: Floats) -> tuple[int, ...] | None:
    """The colour along the trunk's edge, if that is no blend of its fill and the paper."""
    trunk, silhouette = limbs[limbs.levels == 0], canvas.silhouette
    is_near = canvas.owners(trunk.stems, trunk.radii + FRINGE) != BARE
    rim = silhouette.colours[is_near & silhouette.mask & (silhouette.gaps > -FRINGE)]
    if not len(rim):
        return None
    errors = _off_blends(rim, fill, paper)
    least = np.quantile(errors, 0.75)
    return _median(rim[errors >= least]) if least > SAME / 2 else None


def _off_blends(seen: Bytes, paint: Ints | Floats, paper: Floats) -> Floats:
    """By how many levels each pixel differs from any blend of its paint and the paper."""
    offsets, span = seen - paint, paper - paint
    shares = (offsets * span).sum(axis=-1) / (np.square(span).sum(axis=-1) + 1)
    return np.asarray(np.abs(offsets - shares.clip(0, 1)[:, None] * span).max(axis=1))


def _median(colours: Bytes) -> tuple[int, ...]:
    return tuple(round(channel) for channel in np.median(colours, axis=0))
