"""Linking pairs of like copies into chains, in which each hop follows from those before."""

import cmath
import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, kernel
from lpipe.core.progress import Watch
from lpipe.inference.art.frames import Copies

LEEWAY = 4.0  # times the slack: a prediction from three members sums their errors
WIDEST = 0.45  # of a hop, which no leeway exceeds; else a neighbour could stand in
SHARPEST = math.radians(125)  # a ring of three turns by 120
STEEPEST = 3.0  # the ratio of one member's size to the next
EXACT = 0.02  # of the slack; a closer fit is no further evidence
LUCK = 1.0  # evidence that a member gives by chance, since several predictions are tried
MEMORY = 4  # turns that are averaged
PROVEN = 5  # members; a shorter chain has to be straight, or to turn as its members do
ROUND = 12  # folds; with more, any turn is near one that the pose vouches for
TRIPLES = 2_000_000  # tried between two looks at the clock

# Of each copy: centre, angle, radius, slack, the room around it, and whether it is mirrored.
_Copies: TypeAlias = tuple[Points, Floats, Floats, Floats, Floats, Mask]


@dataclass(frozen=True, eq=False)
class Chains:
    links: Ints  # every chain's members, end to end
    starts: Ints
    lengths: Ints
    closed: Mask
    evidence: Floats  # minus the log of the chance that a pair goes on so

    def rows(self, chosen: Ints) -> Ints:
        """The members of some chains of equal length."""
        return self.links[self.starts[chosen, None] + np.arange(self.lengths[chosen[0]])]


def find_chains(copies: Copies, near: Ints, room: Floats, watch: Watch) -> Chains:
    """Every longest chain among copies of one motif that hops from neighbour to neighbour."""
    room = np.maximum(room, copies.reach / 2)
    state = copies.at, np.angle(copies.pose), copies.reach, copies.slack, room, copies.mirrored
    links, facts = [np.empty(0, np.int64)], [np.empty(0)]
    stride = 1 + TRIPLES // near.shape[1] ** 2
    for first in range(0, len(near), stride):
        if not watch.expired:
            found = _trace(state, int(copies.folds[0]), near, first, min(first + stride, len(near)))
            links.append(found[0])
            facts.append(found[1])
    members, (lengths, closed, evidence) = (
        np.concatenate(links),
        np.concatenate(facts).reshape(-1, 3).T,
    )
    lengths = lengths.astype(np.int64)
    starts = lengths.cumsum() - lengths
    # A chain is found from either end; the sum of a scrambling of its members tells which.
    scrambled = np.r_[0, ((members + 1) ** 3 * 2654435761 ^ members * 40503).cumsum()]
    once = np.sort(np.unique(scrambled[starts + lengths] - scrambled[starts], return_index=True)[1])
    return Chains(members, starts[once], lengths[once], closed[once] > 0, evidence[once])


@kernel
def _wrapped(angle: float, folds: int) -> float:
    """The least turn that looks the same."""
    if folds == 0:
        return 0.0
    period = 2 * math.pi / folds
    return angle - period * math.floor(angle / period + 0.5)


@kernel
def _leeway(copies: _Copies, b: int, c: int) -> float:
    at, _, reach, slack, _, _ = copies
    widest = WIDEST * max(abs(at[c] - at[b]), reach[c])
    return float(min(LEEWAY * max(slack[b], slack[c]), widest))


@kernel
def _unevenness(copies: _Copies, folds: int, a: int, b: int, c: int) -> float:
    """How far c's outline is from going on turning and scaling as from a to b."""
    _, angle, reach, _, _, mirrored = copies
    if mirrored[c] != mirrored[b] or c in (a, b):
        return math.inf
    size = min(abs(reach[c] - reach[b] ** 2 / reach[a]), abs(reach[c] - 2 * reach[b] + reach[a]))
    turn = _wrapped(angle[c] - 2 * angle[b] + angle[a], folds) * min(reach[a], reach[c])
    return math.sqrt(size**2 + turn**2)


@kernel
def _onset(copies: _Copies, folds: int, a: int, b: int, c: int) -> tuple[float, bool]:
    """The evidence that three begin a chain, or -inf; and whether they suffice to show one."""
    at, angle, reach, slack, room, mirrored = copies
    before, after, ratio = at[b] - at[a], at[c] - at[b], reach[c] / reach[b]
    leeway, floor = _leeway(copies, b, c), EXACT * slack[b]
    stretch = min(abs(abs(after) - abs(before)), abs(abs(after) - abs(before) * ratio))
    if stretch > leeway or mirrored[a] != mirrored[b] or not 1 / STEEPEST < ratio < STEEPEST:
        return -math.inf, False
    uneven = _unevenness(copies, folds, a, b, c)
    if uneven > leeway:
        return -math.inf, False
    spin = _wrapped(angle[c] - angle[b], folds)
    if abs(after) <= slack[b]:
        changes = reach[c] * math.hypot(spin, ratio - 1) > 2 * slack[b]
        return (2 * math.log(room[b] / (uneven + floor)) if changes else -math.inf), True
    turn = cmath.phase(after * before.conjugate())
    if abs(turn) > SHARPEST:
        return -math.inf, False
    swerve, farther = abs(turn), math.log(max(abs(after) / room[b], 1.0))
    if 0 < folds <= ROUND:
        swerve = min(swerve, folds * abs(_wrapped(turn - spin, folds)))
    miss = math.hypot(stretch, swerve * abs(after))
    if miss <= leeway:
        return 2 * (math.log(room[b] / (miss + floor)) - farther), True
    return math.log(room[b] / (stretch + floor)) - 3 * farther - 1, False


@kernel
def _forecasts(
    copies: _Copies, folds: int, chain: Ints, n: int
) -> tuple[complex, complex, complex]:
    """The next hop: if the last turn repeats, if it bends on, and if noise hides a steady one."""
    at, angle, _, slack, _, _ = copies
    a, b, c = chain[n - 3], chain[n - 2], chain[n - 1]
    hop, first = at[c] - at[b], at[chain[1]] - at[chain[0]]
    recent, count = 0j, min(n - 2, MEMORY)
    for k in range(n - count, n):
        before, after = at[chain[k - 1]] - at[chain[k - 2]], at[chain[k]] - at[chain[k - 1]]
        if min(abs(before), abs(after), abs(first)) <= slack[chain[k]]:
            return hop, hop, hop
        recent += cmath.log(after / before)
    ratio, mean = hop / (at[b] - at[a]), cmath.exp(recent / count)
    if n > 3:
        bend = cmath.phase(ratio * first / (at[chain[2]] - at[chain[1]])) / (n - 3)
    else:
        bend = _wrapped(angle[c] - 2 * angle[b] + angle[a], folds)
        mean = 1 + 0j if abs(hop * (ratio - 1)) < 2 * _leeway(copies, b, c) else ratio
    return (
        hop * ratio,
        hop * ratio * cmath.exp(1j * bend),
        (at[c] - at[a]) * mean**2 / (1 + mean + 1e-9),
    )


@kernel
def _successor(copies: _Copies, folds: int, near: Ints, chain: Ints, n: int) -> tuple[int, float]:
    """The neighbour that goes on from the first n of the chain, or -1; and how far off it is."""
    at, _, reach, _, _, _ = copies
    b, c = chain[n - 2], chain[n - 1]
    repeated, bent, steady = _forecasts(copies, folds, chain, n)
    widest = abs(repeated - bent) + abs(repeated - steady) + max(abs(repeated), reach[c])
    best, miss = -1, math.inf
    for d in near[c]:
        hop = at[d] - at[c]
        if (hop - repeated).real ** 2 + (hop - repeated).imag ** 2 < widest**2:
            off = min(abs(hop - repeated), abs(hop - bent), abs(hop - steady))
            error = math.hypot(off, _unevenness(copies, folds, b, c, d))
            if error < miss and error <= _leeway(copies, c, d):
                best, miss = d, error
    return best, miss


@kernel
def _trace(copies: _Copies, folds: int, near: Ints, first: int, last: int) -> tuple[Ints, Floats]:
    """The chains whose second member is in that range: members, and the three facts of each.

    An open chain is followed from its ends only, and a closed one from its lowest member.
    """
    slack, room = copies[3], copies[4]
    chain, seen = np.empty(len(near) + 1, np.int64), np.zeros(len(near), np.bool_)
    links, facts = [0][:0], [0.0][:0]
    for b in range(first, last):
        for a in near[b]:
            for c in near[b]:
                if a == b or c == b or a == c:
                    continue
                evidence, shown = _onset(copies, folds, a, b, c)
                if evidence == -math.inf:
                    continue
                chain[0], chain[1], chain[2], n = c, b, a, np.int64(3)  # a literal compiles twice
                inside = _successor(copies, folds, near, chain, n)[0] >= 0
                if inside and not b < a < c:
                    continue
                chain[0], chain[2] = a, c
                seen[a] = seen[b] = seen[c] = True
                while True:
                    d, miss = _successor(copies, folds, near, chain, n)
                    if d < 0 or seen[d] or (inside and d < b):
                        break
                    chain[n], seen[d], n = d, True, n + 1
                    evidence += 2 * math.log(room[d] / (miss + EXACT * slack[d])) - LUCK
                closed = d == a
                if closed:
                    evidence += math.log(room[a] / (miss + EXACT * slack[a]))
                believed = shown or n >= PROVEN or (closed and not 0 < folds <= ROUND)
                keep = believed and evidence > 0 and (closed or not inside)
                for k in range(n):
                    seen[chain[k]] = False
                    if keep:
                        links.append(chain[k])
                if keep:
                    facts.append(float(n))
                    facts.append(1.0 if closed else 0.0)
                    facts.append(evidence)
    return np.array(links), np.array(facts)
