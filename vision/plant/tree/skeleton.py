"""A silhouette's skeleton graph, without its spurs."""

import heapq

import numpy as np

from lpipe.vision.morphology.graph import Chain, SkeletonGraph, trace_skeleton
from lpipe.vision.morphology.thinning import thinned
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.polylines import heading

RAGGED = 3.0  # pixels; an outline's noise sticks out no farther
STUB = 0.003  # of the plant's extent; what sticks out less is no organ
SLIM = 2.0  # radii of its junction, by which an organ sticks out
LOBE = 0.45  # radii of its junction, which is enough for an organ with much area
LOBE_AREA = 0.012  # of the plant's


def skeleton_of(shape: Silhouette) -> SkeletonGraph:
    skeleton = trace_skeleton(thinned(shape.mask, shape.depth), shape.depth)
    _prune(skeleton, max(RAGGED, STUB * shape.extent), LOBE_AREA * len(shape.ink))
    return skeleton


def departure(skeleton: SkeletonGraph, chain: Chain) -> complex:
    """The direction in which a chain sets out, once it is clear of its junction."""
    radius = float(skeleton.radii[chain[0]])
    return heading(skeleton.curve(chain[: int(5 * radius) + 12]), radius, 4 * radius + 8)


def _prune(skeleton: SkeletonGraph, stub: float, lobe_area: float) -> None:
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
