"""A skeleton as a graph: its nodes are tips and junctions, and its edges are chains of pixels."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.vision.morphology.thinning import RING

Chain: TypeAlias = tuple[int, ...]  # pixels from one node to another, with both nodes


@dataclass(eq=False)
class SkeletonGraph:
    """Pixels are numbered row by row. `leaving` holds each chain twice: once from either end.

    A junction that is several pixels wide is several nodes, joined by chains of two pixels. A ring
    with no junction has one node, its first pixel. A lone pixel is on no chain.
    """

    points: Points  # each pixel's place
    radii: Floats  # half the shape's width at each pixel
    leaving: dict[int, list[Chain]] = field(default_factory=lambda: defaultdict(list))

    def add(self, chain: Chain) -> None:
        self.leaving[chain[0]].append(chain)
        self.leaving[chain[-1]].append(chain[::-1])

    def chains(self) -> Iterator[Chain]:
        """Each chain, once in either direction."""
        return (chain for chains in self.leaving.values() for chain in chains)

    def is_tip(self, node: int) -> bool:
        return len(self.leaving[node]) == 1


def trace_skeleton(skeleton: Mask, depth: Floats) -> SkeletonGraph:
    """The graph of a thinned mask. `depth` is each pixel's distance from the background."""
    rows, columns = np.divmod(np.flatnonzero(skeleton), skeleton.shape[1])
    # Depth runs to the centre of a background pixel, which lies a little beyond the outline.
    graph = SkeletonGraph(columns + 1j * rows, depth[rows, columns].astype(float) - 0.25)
    for chain in _chains(*_links(skeleton)):
        graph.add(chain)
    return graph


def _links(skeleton: Mask) -> tuple[Ints, Ints]:
    """Each pair of neighbouring pixels, both ways round, as sorted sources and their targets.

    A diagonal neighbour counts only if no side one leads to it, or a stair would be a junction.
    """
    padded = np.pad(skeleton, 1)
    pixels = np.flatnonzero(padded)
    around = pixels[:, None] + RING @ [padded.shape[1], 1]
    linked = padded.ravel()[around]
    linked[:, 1::2] &= ~(linked[:, ::2] | np.roll(linked[:, ::2], -1, axis=1))
    return np.flatnonzero(linked) // len(RING), np.searchsorted(pixels, around[linked])


def _chains(sources: Ints, targets: Ints) -> Iterator[Chain]:
    """Each chain once: first those between nodes, then the rings."""
    is_node = np.bincount(sources) != 2
    # A pixel inside a chain has two neighbours, so their sum less the last one is the next one.
    # The sum is 0 at a node, and at a pixel that has been passed.
    sums = np.where(is_node, 0, np.bincount(sources, targets)).astype(np.int64).tolist()

    def follow(last: int, pixel: int) -> Chain:
        chain = [last, pixel]
        while total := sums[pixel]:
            sums[pixel] = 0
            last, pixel = pixel, total - last
            chain.append(pixel)
        return tuple(chain)

    from_node = is_node[sources]
    for node, first in zip(sources[from_node].tolist(), targets[from_node].tolist(), strict=True):
        if sums[first] or (node < first and is_node[first]):
            yield follow(node, first)
    for start, total in enumerate(sums):
        if total:
            sums[start] = 0
            yield follow(start, int(targets[np.searchsorted(sources, start)]))
