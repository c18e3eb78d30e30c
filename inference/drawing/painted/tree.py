"""A painted tree: an apex paints its stem and bears smaller apices, level after level."""

import cmath
import math
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, kernel
from lpipe.inference.drawing.painted.similarity import Similarity

THINNEST = 1.0  # pixels; a finer stroke shows as a paler one of this width
MOST_LIMBS = 120_000  # more take too long to draw, once the tree has grown
MOST_BULK = 40  # the sum of their sizes' squares; with more they hide each other many times over
STROKE = np.array([0, 1 + 0j])  # the ends of a stem that is a line


class Place(IntEnum):
    """What one of a tree's numbers is for. Those that most need to be round come first."""

    TRUNK, SWELL, HEADING, TURN, ALONG, ASIDE, RATIO, TAPER, WIDTH, STEP, AT = range(11)
    BASE, CORNER = range(11, 13)


def _no_corners() -> Points:
    return np.empty(0, complex)


class Lineage(NamedTuple):
    """For each limb, level by level: its parent, its fork, and its level. The trunk is first."""

    parents: Ints
    forks: Ints
    levels: Ints


@dataclass(frozen=True, eq=False)
class PaintedTree:
    root: Similarity  # the trunk's frame, in pixels
    forks: tuple[Similarity, ...]  # each child's frame in its parent's
    width: float  # in pixels: of the trunk, or of the outline round each polygon
    corners: Points = field(default_factory=_no_corners)  # if a stem is a polygon; its base first
    taper: float = 1  # the ratio of each level's width to the last one's
    swell: float = 0  # the power of a limb's size by which its width goes too
    trunk: float = 0  # steps by which the first stroke reaches further down than the others do
    by_level: bool = False  # whether a limb's size is its own ratio to the power of its level
    levels: int = 2
    finest: float = 0  # the size, as a share of the trunk's, at or below which no limb grows
    leaf: Points = field(default_factory=_no_corners)  # in steps, from the end of each last limb
    leaf_shrinks: bool = False  # whether those are the limb's steps, or the trunk's

    @property
    def is_stroked(self) -> bool:
        return not len(self.corners)

    @property
    def ratios(self) -> Floats:
        return np.abs([fork.step for fork in self.forks])

    @cached_property
    def limbs(self) -> "Limbs":
        return self.limbs_of(self.lineage())

    def lineage(self, most: int = MOST_LIMBS) -> Lineage:
        """Its limbs, in as many whole levels as have no more than `most` together."""
        ratios = self.ratios
        parents, forks, sizes, start = [np.array([0])], [np.array([0])], np.ones(1), 0
        bulk = 0.0
        for level in range(1, self.levels):
            borne = np.outer(sizes**0, ratios**level) if self.by_level else np.outer(sizes, ratios)
            parent, fork = np.nonzero(borne > self.finest)
            bulk += np.square(borne).sum()
            if not len(fork) or start + len(sizes) + len(fork) > most or bulk > MOST_BULK:
                break
            parents.append(start + parent)
            forks.append(fork)
            sizes, start = borne[parent, fork], start + len(sizes)
        levels = np.repeat(np.arange(len(forks)), [len(level) for level in forks])
        return Lineage(np.concatenate(parents), np.concatenate(forks), levels)

    def limbs_of(self, lineage: Lineage) -> "Limbs":
        at, step, is_mirrored = map(np.array, zip(*self.forks, strict=True))
        frames = _frames(*lineage, at, step, is_mirrored, self.by_level)
        return Limbs(self, self.root(frames[0]), self.root.turned(frames[1]), frames[2], lineage)

    @property
    def numbers(self) -> Floats:
        """Angles are in degrees to the left."""
        root, *forks = (
            (at.real, at.imag, -math.degrees(cmath.phase(step)), abs(step))
            for at, step, _ in (self.root, *self.forks)
        )
        pen = self.width, self.taper, self.swell, self.trunk
        return np.concatenate([root, pen, *forks, self.corners.view(float)])

    @property
    def places(self) -> Ints:
        """The place of each of the numbers."""
        root = Place.AT, Place.AT, Place.HEADING, Place.STEP
        pen = Place.WIDTH, Place.TAPER, Place.SWELL, Place.TRUNK
        forks = [Place.ALONG, Place.ASIDE, Place.TURN, Place.RATIO] * len(self.forks)
        corners = (Place.BASE if i < 4 else Place.CORNER for i in range(2 * len(self.corners)))
        return np.array([*root, *pen, *forks, *corners])

    def with_numbers(self, numbers: Floats) -> "PaintedTree":
        end = len(numbers) - 2 * len(self.corners)
        first, pen, *rest = numbers[:end].reshape(-1, 4).tolist()
        root, *forks = (
            Similarity(complex(x, y), cmath.rect(size, -math.radians(turn)), frame.is_mirrored)
            for (x, y, turn, size), frame in zip(
                (first, *rest), (self.root, *self.forks), strict=True
            )
        )
        width, taper, swell, trunk = pen
        tree = replace(self, root=root, forks=tuple(forks), corners=numbers[end:].view(complex))
        return replace(tree, width=width, taper=taper, swell=swell, trunk=trunk)


@dataclass(frozen=True, eq=False)
class Limbs:
    """The frame of each limb of a tree, in pixels."""

    tree: PaintedTree
    at: Points
    steps: Points
    is_mirrored: Mask
    lineage: Lineage

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, some: Ints | Mask) -> "Limbs":
        lineage = Lineage(*(part[some] for part in self.lineage))
        return Limbs(self.tree, self.at[some], self.steps[some], self.is_mirrored[some], lineage)

    @property
    def levels(self) -> Ints:
        return self.lineage.levels

    @property
    def sizes(self) -> Floats:
        """As shares of the trunk's."""
        return np.asarray(np.abs(self.steps) / abs(self.tree.root.step))

    @property
    def radii(self) -> Floats:
        """The pixels by which paint reaches beyond each stem's line or polygon."""
        tree = self.tree
        widths = tree.width * tree.taper**self.levels * self.sizes**tree.swell
        return np.asarray(widths.clip(THINNEST if tree.is_stroked else None) / 2)

    @property
    def stems(self) -> Points:
        """A row of corners for each limb."""
        tree = self.tree
        stems = self.at[:, None] + self.spanned(STROKE if tree.is_stroked else tree.corners)
        stems[self.levels == 0, 0] -= tree.trunk * tree.root.step
        return stems

    @property
    def tips(self) -> "Limbs":
        """The frames in which the last level's leaves stand."""
        last = self[self.levels == self.levels.max()]
        steps = last.steps if self.tree.leaf_shrinks else last.steps / last.sizes
        return replace(last, at=last.at + last.steps, steps=steps)

    @property
    def leaves(self) -> Points:
        """A row of corners for each leaf."""
        tips = self.tips
        return tips.at[:, None] + tips.spanned(self.tree.leaf)

    def spanned(self, runs: Points) -> Points:
        """Runs in a limb's own frame, as a row for each limb."""
        return self.steps[:, None] * np.where(self.is_mirrored[:, None], runs.conj(), runs)


@kernel
def _frames(
    parents: Ints, forks: Ints, levels: Ints, at: Points, step: Points, flips: Mask, by_level: bool
) -> tuple[Points, Points, Mask]:
    """Each limb's place, step and mirror in the trunk's frame, from those of the forks."""
    places, steps = np.zeros(len(parents), np.complex128), np.ones(len(parents), np.complex128)
    mirrors = np.zeros(len(parents), np.bool_)
    for i in range(1, len(parents)):
        parent, fork = parents[i], forks[i]
        offset, turn = at[fork], step[fork]
        if mirrors[parent]:
            offset, turn = offset.conjugate(), turn.conjugate()
        places[i], steps[i] = places[parent] + steps[parent] * offset, steps[parent] * turn
        if by_level:
            steps[i] *= abs(turn) ** levels[i] / abs(steps[i])
        mirrors[i] = mirrors[parent] != flips[fork]
    return places, steps, mirrors
