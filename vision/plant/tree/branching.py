"""Root a skeleton at its base, undo its crossings and loops, and divide it into axes.

An axis is the path of one organ: from a fork, through every fork that it dominates, to one tip.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from lpipe.vision.morphology.graph import Chain, SkeletonGraph
from lpipe.vision.plant.tree.polylines import turn
from lpipe.vision.plant.tree.skeleton import departure

STRIDE = 0.004  # the cost of a pixel's travel, against a turn of one radian squared
SWERVE = 0.8  # radians; an organ that runs into another comes out no more bent than this
OVERLAP = 16.0  # radii: the longest stretch for which one organ hides behind another
EYE = 7.0  # radii; a shorter path that ends on another is the far side of a hole
SLIGHT = 0.01  # of the plant's bulk; a heavier path is an organ, however short
HEFT = 1.5  # radians of turn that an axis will take to follow all the weight beyond a fork


@dataclass(eq=False)
class _Limb:
    chain: Chain
    parent: "_Limb | None"
    children: list["_Limb"] = field(default_factory=list)

    def lineage(self) -> Iterator["_Limb"]:
        """Itself and its ancestors."""
        limb: _Limb | None = self
        while limb:
            yield limb
            limb = limb.parent


@dataclass(eq=False)
class Axis:
    chain: Chain
    branches: list["Axis"]  # each begins at a pixel of the chain
    free: bool  # whether it ends in the open, rather than against another organ


def axes_from(skeleton: SkeletonGraph, bases: Sequence[int]) -> list[list[Axis]]:
    """The axes that leave each base."""
    for base in bases:
        skeleton.split_at(base)
    limbs = _spanned(skeleton, bases)
    by_start = defaultdict(list)
    for limb in limbs:
        by_start[limb.chain[0]].append(limb)
    for limb in limbs:
        if not limb.children and not skeleton.is_tip(limb.chain[-1]):
            _emerge(skeleton, limb, by_start)
    trunks = [[limb for limb in by_start[base] if limb.parent is None] for base in bases]
    return [_divided(skeleton, some) for some in trunks]


def _arrival(skeleton: SkeletonGraph, limb: _Limb) -> complex:
    """The way that a limb points at its end, seen over enough pixels to be sure."""
    trail, enough = limb.chain[::-1], 4 * skeleton.radii[limb.chain[-1]] + 8
    while len(trail) < enough and limb.parent:
        limb = limb.parent
        trail += limb.chain[-2::-1]
    return -departure(skeleton, trail)


def _spanned(skeleton: SkeletonGraph, bases: Sequence[int]) -> list[_Limb]:
    """Each chain once, as reached from the base with the least turning (Dijkstra's method).

    A junction may be passed twice, so two leaves that cross each go straight on.
    """
    order = count()
    queue = [
        (0.0, next(order), _Limb(chain, None)) for base in bases for chain in skeleton.leaving[base]
    ]
    limbs, taken = [], set()
    while queue:
        cost, _, limb = heapq.heappop(queue)
        if limb.chain in taken:
            continue
        taken |= {limb.chain, limb.chain[::-1]}
        limbs.append(limb)
        if limb.parent:
            limb.parent.children.append(limb)
        arrival, cost = _arrival(skeleton, limb), cost + STRIDE * len(limb.chain)
        for chain in skeleton.leaving[limb.chain[-1]]:
            if chain not in taken:
                bend = turn(arrival, departure(skeleton, chain))
                heapq.heappush(queue, (cost + bend**2, next(order), _Limb(chain, limb)))
    return limbs


def _emerge(skeleton: SkeletonGraph, stuck: _Limb, by_start: Mapping[int, list[_Limb]]) -> None:
    """Let a limb that runs into another take over the branch that goes on from it beyond."""
    arrival, lineage = _arrival(skeleton, stuck), set(stuck.lineage())
    options = []
    for path in _onward(skeleton, stuck.chain[-1], arrival):
        for limb in by_start[path[-1]]:
            if limb.parent and len(limb.parent.children) > 1 and limb not in lineage:
                bearing = departure(skeleton, limb.chain)
                if (bend := turn(arrival, bearing)) < SWERVE:
                    relief = turn(_arrival(skeleton, limb.parent), bearing)
                    options.append((bend - relief / 2, path, limb, limb.parent))
    if options:
        _, path, limb, parent = min(options, key=lambda option: option[0])
        parent.children.remove(limb)
        stuck.chain += path[1:]
        stuck.children.append(limb)
        limb.parent = stuck


def _onward(skeleton: SkeletonGraph, node: int, way: complex) -> list[Chain]:
    """The short paths from a node along which an organ that points that way could lie hidden."""
    paths: list[Chain] = [(node,)]
    for path in paths:
        for chain in skeleton.leaving[path[-1]]:
            short = len(path) + len(chain) < OVERLAP * skeleton.radii[node]
            ahead = turn(way, skeleton.points[chain[-1]] - skeleton.points[node]) < 2 * SWERVE
            if short and ahead and all(chain[-1] != other[-1] for other in paths):
                paths.append(path + chain[1:])
    return paths


def _divided(skeleton: SkeletonGraph, trunks: list[_Limb]) -> list[Axis]:
    """From the tips inwards, each limb goes on into its straightest and heaviest child."""
    limbs = list(trunks)
    for limb in limbs:
        limbs.extend(limb.children)
    slight = SLIGHT * float(skeleton.radii.sum())
    axes: dict[_Limb, Axis] = {}
    weight: dict[_Limb, float] = {}
    for limb in reversed(limbs):
        children = [child for child in limb.children if not _is_eye(skeleton, axes[child], slight)]
        beyond = sum(weight[child] for child in children)
        weight[limb] = beyond + float(skeleton.radii[list(limb.chain)].sum())
        if not children:
            axes[limb] = Axis(limb.chain, [], skeleton.is_tip(limb.chain[-1]))
            continue
        arrival = _arrival(skeleton, limb)
        costs = {
            child: turn(arrival, departure(skeleton, axes[child].chain))
            - HEFT * weight[child] / beyond
            for child in children
        }
        main, *others = (axes[child] for child in sorted(costs, key=costs.__getitem__))
        axes[limb] = Axis(limb.chain + main.chain[1:], others + main.branches, main.free)
    return [axes[trunk] for trunk in trunks]


def _is_eye(skeleton: SkeletonGraph, axis: Axis, slight: float) -> bool:
    if axis.free or axis.branches:
        return False
    radii = skeleton.radii[list(axis.chain)]
    return bool(len(radii) < EYE * radii[[0, -1]].mean() and radii.sum() < slight)
