"""Where a painted tree stops: at a level, or wherever its limbs come down to some size."""

import math
from dataclasses import replace

import numpy as np

from lpipe.core.geometry import values_at
from lpipe.inference.drawing.painted.canvas import Canvas, Trial
from lpipe.inference.drawing.painted.tree import PaintedTree

DEEPEST = 80  # levels
SPECK = 0.3  # pixels; a smaller limb adds nothing to a picture
BY_SIZE = 0.9  # of the misfit by level, that an end by size must leave; it is the rarer
SOLID = 40_000  # limbs that end by size; with more, the finest only fill in their own lines
STRAYS = 0.15  # the share of a true level's limbs that a rough fit may put on paper


def deepened(tree: PaintedTree, canvas: Canvas, most: int) -> Trial:
    """The tree, ended where it fits best. It has at most about `most` limbs."""
    limbs = tree.limbs_of(replace(tree, levels=DEEPEST, finest=0).lineage(most))
    misfits = canvas.misfits(limbs, limbs.levels)
    levels = max(2, int(misfits.argmin()) + 1)
    by_level = Trial(replace(tree, levels=levels, finest=0), float(misfits.min()))
    if tree.by_level:
        return by_level
    limbs = tree.limbs_of(filled(tree, min(most, SOLID)).lineage(2 * most))
    ranks = np.rint(np.log(limbs.sizes) / math.log(tree.ratios.max())).astype(np.int64)
    order = ranks.argsort()
    misfits = canvas.misfits(limbs[order], ranks[order])
    if misfits.min() > BY_SIZE * by_level.misfit:
        return by_level
    finest = float(tree.ratios.max() ** (max(1, int(misfits.argmin())) + 0.5))
    return Trial(replace(tree, levels=DEEPEST, finest=finest), float(misfits.min()))


def filled(tree: PaintedTree, most: int) -> PaintedTree:
    """The tree, ended at the size that leaves about so many limbs, by the renewal theorem."""
    powers = np.linspace(0.2, 12, 600)
    dimension = powers[np.abs((tree.ratios[:, None] ** powers).sum(axis=0) - 1).argmin()]
    shares = tree.ratios**dimension
    finest = float((most * -(shares * np.log(shares)).sum()) ** (-1 / dimension))
    return replace(tree, levels=DEEPEST, finest=max(finest, SPECK / abs(tree.root.step)))


def sound_levels(tree: PaintedTree, canvas: Canvas, most: int) -> int:
    """How many levels of a tree of strokes lie on the paint, before one strays onto paper."""
    limbs = tree.limbs_of(replace(tree, levels=DEEPEST, finest=0).lineage(most))
    gaps = canvas.silhouette.gaps
    is_off = values_at(gaps, limbs.at + 0.8 * limbs.steps) > 2
    strays = np.bincount(limbs.levels, is_off) / np.bincount(limbs.levels)
    return int(np.argmax(np.r_[strays, 1] > STRAYS))
