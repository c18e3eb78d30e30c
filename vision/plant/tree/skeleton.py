"""A silhouette's skeleton as a graph of chains between tips and junctions, without its spurs."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.vision.morphology.thinning import neighbours, thinned
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.polylines import heading

RAGGED = 3.0  # pixels; an outline's noise sticks out no farther
STUB = 0.003  # of the plant's extent; what sticks out less is no organ
SLIM = 2.0  # radii of its junction, by which an organ sticks out
LOBE = 0.45  # radii of its junction, which is enough for an organ with much area
LOBE_AREA = 0.012  # of the plant's

Chain: TypeAlias = tuple[int, ...]  # pixels, from one node to another


@dataclass(eq=False)
class Skeleton:
    points: Points
    radii: Floats
    leaving: dict[int, list[Chain]] = field(default_factory=lambda: defaultdict(list))

    def add(self, chain: Chain) -> None:
        self.leaving[chain[0]].append(chain)
        self.leaving[chain[-1]].append(chain[::-1])

    def remove(self, chain: Chain) -> None:
        self.leaving[chain[0]].remove(chain)
        self.leaving[chain[-1]].remove(chain[::-1])

    def chains(self) -> Iterator[Chain]:
        """Each chain, once in either direction."""
        return (chain for chains in self.leaving.values() for chain in chains)

    def pixels(self) -> Ints:
        """Those that pruning has left."""
        return np.unique(np.concatenate(list(self.chains())))

    def is_tip(self, node: int) -> bool:
        return len(self.leaving[node]) == 1

    def curve(self, chain: Chain) -> Points:
        return self.points[list(chain)]

    def bearing(self, chain: Chain) -> complex:
        """The way that a chain sets out, once it is clear of its junction."""
        radius = float(self.radii[chain[0]])
        return heading(self.curve(chain[: int(5 * radius) + 12]), radius, 4 * radius + 8)

    def split_at(self, pixel: int) -> None:
        """Make a node of a pixel."""
        for chain in self.chains():
            if pixel in chain[1:-1]:
                self.remove(chain)
                self.add(chain[: chain.index(pixel) + 1])
                self.add(chain[chain.index(pixel) :])
                return

    def splice(self, node: int) -> Chain | None:
        """Join the chains at a node where only two meet."""
        if len(self.leaving[node]) != 2 or self.leaving[node][0][-1] == node:
            return None
        first, second = self.leaving[node]
        self.remove(first)
        self.remove(second)
        self.add(joined := first[::-1] + second[1:])
        return joined


def skeleton_of(shape: Silhouette) -> Skeleton:
    pixels, links = neighbours(thinned(shape.mask, shape.depth))
    rows, columns = np.divmod(pixels, shape.mask.shape[1])
    skeleton = Skeleton(columns + 1j * rows, shape.depth[rows, columns].astype(float) - 0.25)
    for chain in _traced(links):
        skeleton.add(chain)
    _prune(skeleton, max(RAGGED, STUB * shape.extent), LOBE_AREA * len(shape.ink))
    return skeleton


def _traced(links: list[list[int]]) -> Iterator[Chain]:
    nodes = {pixel for pixel, near in enumerate(links) if len(near) != 2} or {0}
    walked = set()
    for node in sorted(nodes):
        for first in links[node]:
            if (node, first) not in walked:
                chain = [node, first]
                while chain[-1] not in nodes:
                    a, b = links[chain[-1]]
                    chain.append(a if b == chain[-2] else b)
                walked.add((chain[-1], chain[-2]))
                yield tuple(chain)


def _prune(skeleton: Skeleton, stub: float, lobe_area: float) -> None:
    """Drop whole spurs, least first: of a forked end, the longer prong stays as the tip."""
    queue: list[tuple[float, Chain]] = []
    usual = float(np.median(skeleton.radii))  # what is finer, such as a root hair, has to be longer

    def consider(chain: Chain) -> None:
        if skeleton.is_tip(chain[-1]) and not skeleton.is_tip(chain[0]):
            radius, pixels = skeleton.radii[chain[0]], list(chain)
            reach = np.abs(skeleton.points[pixels] - skeleton.points[chain[0]])
            jut = float((reach + skeleton.radii[pixels]).max() - radius)
            lobe = jut > LOBE * radius and jut * radius > lobe_area
            fineness = min(1.0, float(np.median(skeleton.radii[pixels])) / usual)
            if jut * fineness < stub or (jut < SLIM * radius and not lobe):
                heapq.heappush(queue, (jut, chain))

    for chain in list(skeleton.chains()):
        consider(chain)
    while queue:
        _, spur = heapq.heappop(queue)
        if spur in skeleton.leaving[spur[0]] and len(skeleton.leaving[spur[0]]) > 2:
            skeleton.remove(spur)
            if joined := skeleton.splice(spur[0]):
                consider(joined)
                consider(joined[::-1])
