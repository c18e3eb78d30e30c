"""Read the leaf or blossom that a tree bears at every tip: the paint that all its tips share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Points, spread_indices
from lpipe.core.geometry import points_of
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.painted.canvas import Canvas
from lpipe.inference.drawing.painted.similarity import Similarity
from lpipe.inference.drawing.painted.stems import simplified
from lpipe.inference.drawing.painted.tree import Limbs, PaintedTree

TIPS = 64  # that are laid over each other
REACH = 64  # cells from the tip to the edge of the patch that shows them
SHARES = 0.55, 0.7, 0.85, 0.95  # of the tips that have paint within a leaf; neighbours add to it
OVERLAP = 5  # the most area that all leaves may have, as a multiple of the paint that is left
SMOOTH = 0.9  # cells by which a leaf's polygon may cut corners


def leafy_trees(
    tree: PaintedTree, canvas: Canvas, shares: Sequence[float] = SHARES
) -> Iterator[PaintedTree]:
    """The tree with each likely leaf: all of one size, and as large as their twigs make them."""
    silhouette, limbs = canvas.silhouette, replace(tree, leaf=tree.leaf[:0]).limbs
    if not len(left := points_of((silhouette.gaps < -0.5) & ~canvas.painted(limbs))):
        return
    for leaf_shrinks in False, True:
        tips = replace(tree, leaf_shrinks=leaf_shrinks).limbs.tips
        steps = np.abs(tips.steps)
        gaps, nearest = Neighbours(tips.at).nearest(left[spread_indices(len(left), 2000)])
        cell = 2.2 * float(np.quantile(gaps / steps[nearest], 0.75)) / REACH
        patch = Similarity(-REACH * cell * (1 + 1j), complex(cell))
        shared = _mean_patch(tips, patch, silhouette.cover)
        twig = 2 * float(np.median(limbs.radii[-len(tips) :] / steps)) / cell
        for share in shares:
            area = np.count_nonzero(shared > share) * np.square(cell * steps).sum()
            if area < OVERLAP * len(left) and len(corners := _blade(shared, share, twig)) > 2:
                yield replace(tips.tree, leaf=patch(corners))


def _mean_patch(tips: Limbs, patch: Similarity, cover: Floats) -> Floats:
    """The mean cover round a tip, in its own frame."""
    some, shape = tips[spread_indices(len(tips), TIPS)], (2 * REACH + 1,) * 2
    frames = map(Similarity, some.at.tolist(), some.steps.tolist(), some.is_mirrored.tolist())
    return np.asarray(np.mean([(f @ patch).inverse.warped(cover, shape) for f in frames], axis=0))


def _blade(shared: Floats, share: float, twig: float) -> Points:
    """The outline of what is shared, but for the twig, which is so many cells wide."""
    is_shared = (shared > share).view(np.uint8)
    side = round(min(1.3 * twig, REACH)) // 2 * 2 + 3
    broad = cv2.morphologyEx(is_shared, cv2.MORPH_OPEN, np.ones((side, 1), np.uint8))
    behind = np.s_[REACH - side // 2 : REACH + side // 2 + 1, :REACH]
    is_shared[behind] = broad[behind]
    outlines, _ = cv2.findContours(is_shared, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    if not outlines:
        return np.empty(0, complex)
    return simplified(max(outlines, key=cv2.contourArea).reshape(-1, 2) @ np.array([1, 1j]), SMOOTH)
