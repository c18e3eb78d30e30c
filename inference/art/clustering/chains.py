"""Link copies of one motif into chains, in which each hop is predicted by those before."""

import cmath
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lpipe.core.arrays import Floats, Ints, Mask, kernel, subroutine
from lpipe.core.progress import Watch
from lpipe.inference.art.clustering.mean_shift import nearest_copies
from lpipe.inference.art.similarities import Copies

LEEWAY = 4.0  # times the slack: the tolerance of a prediction, which sums three errors
WIDEST = 0.45  # of a hop, which no leeway exceeds; else a neighbour could stand in
SHARPEST = math.radians(125)  # a ring of three turns by 120
STEEPEST = 3.0  # the ratio of one member's size to the next
EXACT = 0.02  # of the slack; a closer fit is no further evidence
LUCK = 1.0  # evidence that a member gives by chance, since several predictions are tried
MEMORY = 4  # turns that are averaged
PROVEN = 5  # members; a shorter chain has to be straight, or to turn as its members do
ROUND = 12  # folds; a motif with more is too round for its pose to confirm a turn
NEIGHBOURS = 8, 32  # the least and the most that each copy is paired with
PAIRS = 12_000  # are shared out within those bounds, so a small page is searched more widely
TRIPLES = 2_000_000  # tried between two looks at the clock

# A copy as one record: kernels pass those on far faster than a tuple of arrays.
Node: TypeAlias = Any
Nodes: TypeAlias = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Chains:
    members: Ints  # each chain's, from its start on
    starts: Ints
    lengths: Ints
    closed: Mask
    evidence: Floats  # minus the log of the chance that a pair goes on so

    def rows(self, chosen: Ints) -> Ints:
        """The members of some chains of equal length."""
        return self.members[self.starts[chosen, None] + np.arange(self.lengths[chosen[0]])]


def chain_neighbours(copies: Copies, rank: Ints) -> tuple[Ints, Floats]:
    """Return the copies that each is paired with, and the radius of the free room around it.

    In a tight coil the next member is far off on the page, but next in size or in paint order.
    """
    count = len(copies)
    wanted = int(np.clip(PAIRS // count, *NEIGHBOURS))
    near, room = nearest_copies(copies.at, wanted)
    for key in (copies.reach, rank):
        order = np.argsort(key, kind="stable")
        beside = order[(np.argsort(order)[:, None] + np.array([-1, 1])) % count]
        known = (beside[:, :, None] == near[:, None, :]).any(axis=2)
        near = np.hstack([near, np.where(known, np.arange(count)[:, None], beside)])
    return near, room


def find_chains(copies: Copies, near: Ints, room: Floats, watch: Watch) -> Chains:
    """Every longest chain among copies of one motif that hops from neighbour to neighbour."""
    fields = {
        **{name: getattr(copies, name) for name in ("at", "reach", "slack", "folds", "mirrored")},
        "angle": np.angle(copies.pose),
        "room": np.maximum(room, copies.reach / 2),
    }
    nodes = np.empty(len(near), np.dtype([(k, v.dtype) for k, v in fields.items()], align=True))
    for name, values in fields.items():
        nodes[name] = values
    stride, found = 1 + TRIPLES // near.shape[1] ** 2, [np.empty(0)]
    for first in range(0, len(near), stride):
        if not watch.expired:
            found.append(np.array(_trace(nodes, near, first, min(first + stride, len(near)))[1:]))
    traced = np.concatenate(found)
    members, ends = traced.astype(np.int64), np.flatnonzero(traced < 0)
    starts = np.r_[0, ends + 2][:-1]
    # A chain is found from either end; the sum of a scrambling of its members tells which.
    scrambled = np.r_[0, ((members + 1) ** 3 * 2654435761 ^ members * 40503).cumsum()]
    once = np.sort(np.unique(scrambled[ends] - scrambled[starts], return_index=True)[1])
    starts, ends = starts[once], ends[once]
    return Chains(members, starts, ends - starts, members[ends] == -2, traced[ends + 1])


@subroutine
def _length(hop: complex) -> float:
    """Return `abs(hop)`, several times as fast for not guarding against overflow."""
    return math.sqrt(hop.real**2 + hop.imag**2)


@subroutine
def _wrapped(angle: float, folds: int) -> float:
    """Reduce an angle, in radians, modulo a rotational symmetry of so many folds."""
    if folds == 0:
        return 0.0
    period = 2 * math.pi / folds
    return angle - period * math.floor(angle / period + 0.5)


@subroutine
def _leeway(b: Node, c: Node) -> float:
    return float(min(LEEWAY * max(b.slack, c.slack), WIDEST * max(_length(c.at - b.at), c.reach)))


@subroutine
def _unevenness(a: Node, b: Node, c: Node) -> float:
    """Return how far c's outline is from continuing the turn and scale from a to b."""
    if not a.mirrored == b.mirrored == c.mirrored:
        return math.inf
    size = min(abs(c.reach - b.reach**2 / a.reach), abs(c.reach - 2 * b.reach + a.reach))
    turn = _wrapped(c.angle - 2 * b.angle + a.angle, b.folds) * min(a.reach, c.reach)
    return math.sqrt(size**2 + turn**2)


@subroutine
def _hides(a: Node, b: Node, c: Node) -> bool:
    """Whether c is further along a plain row from a through b, so that to pair with it skips b."""
    step, hop = b.at - a.at, c.at - a.at
    if _length(step) <= a.slack or _length(hop) < 1.5 * _length(step):
        return False
    on_row = _length(hop - math.floor(_length(hop) / _length(step) + 0.5) * step) <= a.slack
    return bool(on_row and _unevenness(a, a, b) <= a.slack)


@subroutine
def _onset(a: Node, b: Node, c: Node) -> tuple[float, bool]:
    """Return the evidence that three copies begin a chain, or -inf; and whether it is enough."""
    before, after, ratio = _length(b.at - a.at), _length(c.at - b.at), c.reach / b.reach
    stretch, leeway = min(abs(after - before), abs(after - before * ratio)), _leeway(b, c)
    if stretch > leeway or not 1 / STEEPEST < ratio < STEEPEST or _unevenness(a, b, c) > leeway:
        return -math.inf, False
    spin, floor = _wrapped(c.angle - b.angle, b.folds), EXACT * b.slack
    if after <= b.slack:
        if c.reach * math.hypot(spin, ratio - 1) <= 2 * b.slack:
            return -math.inf, False
        return 2 * math.log(b.room / (_unevenness(a, b, c) + floor)), True
    turn = cmath.phase((c.at - b.at) * (b.at - a.at).conjugate())
    if abs(turn) > SHARPEST:
        return -math.inf, False
    swerve, farther = abs(turn), math.log(max(after / b.room, 1.0))
    if 0 < b.folds <= ROUND:
        swerve = min(swerve, b.folds * abs(_wrapped(turn - spin, b.folds)))
    miss = math.sqrt(stretch**2 + (swerve * after) ** 2)
    if miss <= leeway:
        return 2 * (math.log(b.room / (miss + floor)) - farther), True
    return math.log(b.room / (stretch + floor)) - 3 * farther - 1, False


@subroutine
def _forecasts(nodes: Nodes, chain: Ints, n: int) -> tuple[complex, complex, complex]:
    """Predict the next hop in three ways: by the last turn, by its trend, and by its mean."""
    a, b, c = nodes[chain[n - 3]], nodes[chain[n - 2]], nodes[chain[n - 1]]
    hop, first = c.at - b.at, nodes[chain[1]].at - nodes[chain[0]].at
    second, recent, count = nodes[chain[2]].at - nodes[chain[1]].at, 0j, min(n - 2, MEMORY)
    for k in range(n - count, n):
        middle = nodes[chain[k - 1]]
        before, after = middle.at - nodes[chain[k - 2]].at, nodes[chain[k]].at - middle.at
        if min(_length(before), _length(after), _length(first), _length(second)) <= middle.slack:
            return hop, hop, hop
        recent += after / before / count
    ratio = hop / (b.at - a.at)
    if n > 3:
        bend = cmath.phase(ratio * first / second) / (n - 3)
    else:
        bend = _wrapped(c.angle - 2 * b.angle + a.angle, b.folds)
        recent = 1 + 0j if _length(hop * (ratio - 1)) < 2 * _leeway(b, c) else ratio
    bent = hop * ratio * complex(math.cos(bend), math.sin(bend))
    return hop * ratio, bent, (c.at - a.at) * recent * recent / (1 + recent + 1e-9)


@subroutine
def _successor(nodes: Nodes, near: Ints, chain: Ints, n: int) -> tuple[int, float]:
    """Return the neighbour that continues the chain's first n members, or -1; and its error."""
    b, c = nodes[chain[n - 2]], nodes[chain[n - 1]]
    repeated, bent, steady = _forecasts(nodes, chain, n)
    best, miss = -1, math.inf
    for k in range(near.shape[1]):
        d = near[chain[n - 1], k]
        hop = nodes[d].at - c.at
        off = min(_length(hop - repeated), _length(hop - bent), _length(hop - steady))
        if off <= LEEWAY * max(c.slack, nodes[d].slack) and d != chain[n - 1] and d != chain[n - 2]:
            error = math.sqrt(off**2 + _unevenness(b, c, nodes[d]) ** 2)
            if error < miss and error <= _leeway(c, nodes[d]):
                best, miss = d, error
    return best, miss


@subroutine
def _partners(nodes: Nodes, near: Ints, b: int, out: Ints) -> int:
    """Fill `out` with those of b's neighbours that no other hides, and count them."""
    count = 0
    for c in near[b]:
        hidden = c == b
        for k in range(count):
            hidden = hidden or _hides(nodes[b], nodes[out[k]], nodes[c])
        if not hidden:
            out[count], count = c, count + 1
    return count


@kernel
def _trace(nodes: Nodes, near: Ints, first: int, last: int) -> list[float]:
    """The chains whose second member is in that range: for each its members, -2 if it is
    closed or else -1, and its evidence.

    An open chain is followed from its ends only, and a closed one from its lowest member.
    """
    chain, partners = np.empty(len(near) + 1, np.int64), np.empty(near.shape[1], np.int64)
    seen, found = np.zeros(len(near), np.bool_), [0.0]
    for b in range(first, last):
        count = _partners(nodes, near, b, partners)
        for pair in range(count**2):
            a, c = partners[pair // count], partners[pair % count]
            evidence, shown = _onset(nodes[a], nodes[b], nodes[c])
            if a == c or evidence == -math.inf:
                continue
            chain[0], chain[1], chain[2] = c, b, a
            n = 3
            inside = _successor(nodes, near, chain, n)[0] >= 0
            if inside and not b < a < c:
                continue
            chain[0], chain[2] = a, c
            seen[a] = seen[b] = seen[c] = True
            while True:
                d, miss = _successor(nodes, near, chain, n)
                if d < 0 or seen[d] or (inside and d < b):
                    break
                chain[n], seen[d], n = d, True, n + 1
                evidence += 2 * math.log(nodes[d].room / (miss + EXACT * nodes[d].slack)) - LUCK
            closed = d == a
            if closed:
                evidence += math.log(nodes[a].room / (miss + EXACT * nodes[a].slack))
            believed = shown or n >= PROVEN or (closed and not 0 < nodes[b].folds <= ROUND)
            keep = believed and evidence > 0 and (closed or not inside)
            for k in range(n):
                seen[chain[k]] = False
                if keep:
                    found.append(float(chain[k]))
            if keep:
                found.append(-2.0 if closed else -1.0)
                found.append(evidence)
    return found
