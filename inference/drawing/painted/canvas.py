"""Paint a tree's limbs over a silhouette, and measure what they leave unexplained."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.budget import Budget
from lpipe.inference.drawing.painted.tree import Limbs, PaintedTree
from lpipe.render.regions import BARE, owners
from lpipe.vision.silhouette import Silhouette

NUMBER_PRICE = 0.002  # the misfit that a number must mend, to be worth writing
PIXEL_WORK, LIMB_WORK = 15, 400


class Trial(NamedTuple):
    tree: PaintedTree
    misfit: float  # the area that only one of it and the silhouette has, as a share of the latter's

    @property
    def cost(self) -> float:
        tree = self.tree
        numbers = (
            len(tree.numbers) + len(tree.leaf) / 2 + tree.by_level + tree.swell + tree.leaf_shrinks
        )
        return self.misfit + NUMBER_PRICE * numbers


@dataclass(frozen=True)
class Canvas:
    silhouette: Silhouette
    budget: Budget

    def owners(self, polygons: Points, radii: Floats) -> Ints:
        """For each pixel, the first polygon that covers it when grown by its radius; or BARE."""
        cover = self.silhouette.cover
        self.budget.spend(PIXEL_WORK * cover.size + LIMB_WORK * len(polygons))
        return owners(polygons, radii, cover.shape)

    def painted(self, limbs: Limbs) -> Mask:
        """The pixels under any stem or leaf."""
        return np.asarray((self.owners(limbs.stems, limbs.radii) != BARE) | self.leafy(limbs))

    def leafy(self, limbs: Limbs, radius: float = 0) -> Mask:
        """The pixels under the leaves, if those are grown by a radius."""
        if not len(limbs.tree.leaf):
            return np.zeros_like(self.silhouette.mask)
        leaves = limbs.leaves
        return np.asarray(self.owners(leaves, np.full(len(leaves), radius)) != BARE)

    def tried(self, tree: PaintedTree) -> Trial:
        return Trial(tree, 1 - float(self._gains[self.painted(tree.limbs)].sum()))

    def misfits(self, limbs: Limbs, ranks: Ints) -> Floats:
        """The misfit of the stems up to each rank. They are in order of rank."""
        first = self.owners(limbs.stems, limbs.radii)
        is_drawn = first != BARE
        gains = np.bincount(ranks[first[is_drawn]], self._gains[is_drawn], minlength=1)
        return np.asarray(1 - gains.cumsum())

    @cached_property
    def _gains(self) -> Floats:
        """By how much painting each pixel lessens the misfit."""
        gains = 2 * self.silhouette.cover - 1
        return np.asarray(gains / gains.clip(0).sum())
