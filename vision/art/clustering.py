"""Cluster elements whose outlines are alike up to position, turn, size and mirror.

This is leader clustering. The largest element that has no cluster yet leads a new one. Elements
with similar invariants are registered to it; those that fit are averaged into a prototype, and
all are registered to that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.outlines import Outline
from lpipe.vision.art.descriptors import Samples
from lpipe.vision.art.registration import EXACT, Alignments, Prototype, transformed
from lpipe.vision.art.symmetry import PEAK, Symmetry, symmetrised, symmetry_of

Outlines: TypeAlias = tuple[Outline, ...]  # of one element
Simplifier: TypeAlias = Callable[[Outline], Outline]

NEAR = 3  # times an element's allowance: how far its invariants may be from the leader's
LEADER_SLACK = 1.5  # times the allowance, since a leader strays as much as any other
FEWEST_SHAKY = 3  # fewer elements that are only roughly alike may well be meant to differ
EXACT_SHARE = 0.05  # of a cluster; with so many exact copies, the others are meant to differ
LOPSIDED = 3.5  # times the members' error; the asymmetry that averaging them may leave
OUTLYING = 5  # times the members' typical error; one that strays more is meant to differ
UNLIKE = 2.5  # times the error of the better copies; the same before they are averaged
AVERAGED = 500  # so many members give a mean that more would not improve
MOST_MISFITS = 20, 5000  # misfits per element, and extra; past that only exact copies are sought
MOST_SINGLETONS = 300  # the most elements without a copy whose symmetry is sought
_BATCH = 5000  # elements aligned at once, which bounds the memory


@dataclass(frozen=True)
class Tolerances:
    """How far each element may stray from its cluster's shape, in page units."""

    unseen: Floats  # without anyone noticing
    shaky: Floats  # if it is one of several shaky copies
    typical: float  # how far most shaky copies may
    noise: float  # the error of the outlines themselves
    is_given: bool = False  # by the user, and so perhaps loose enough to pass another shape


@dataclass(frozen=True)
class ShapeCluster:
    """Member i puts point z of the outlines at `at + pose * z`, with z conjugated if mirrored."""

    outlines: Outlines  # centred, and of size 1
    symmetry: Symmetry  # its axis, if any, is x
    members: Ints
    at: Points
    pose: Points
    mirrored: Mask
    errors: Floats  # page units

    def __getitem__(self, own: Mask) -> "ShapeCluster":
        poses = self.at[own], self.pose[own], self.mirrored[own], self.errors[own]
        return ShapeCluster(self.outlines, self.symmetry, self.members[own], *poses)


def cluster_shapes(
    elements: Sequence[Outlines], samples: Samples, tolerances: Tolerances, simplify: Simplifier
) -> Iterator[ShapeCluster]:
    """Clusters that hold every element once. `simplify` is applied to each leader's outlines."""
    shaky = tolerances.shaky / samples.sizes
    index, misfits, singletons = _InvariantIndex(samples.invariants()), 0, 0
    for leader in np.argsort(-samples.sizes, kind="stable").tolist():
        if not index.free[leader]:
            continue
        widely = misfits < MOST_MISFITS[0] * len(elements) + MOST_MISFITS[1]
        near = index.near(leader, shaky, widely)
        outlines = tuple(map(simplify, elements[leader]))
        singletons += len(near) == 1
        if len(near) == 1 and singletons > MOST_SINGLETONS:
            cluster = unturned_cluster(outlines, near, samples.centres[near], samples.sizes[near])
        else:
            cluster = _gathered(outlines, elements, near, samples[near], tolerances)
        misfits += len(near) - len(cluster.members)
        index.free[cluster.members] = False
        yield cluster


def unturned_cluster(first: Outlines, members: Ints, at: Points, sizes: Floats) -> ShapeCluster:
    """A cluster with no symmetry, whose members are the first one, moved and scaled."""
    outlines = transformed(first, -at[0] / sizes[0], 1 / sizes[0])
    mirrored, errors = np.zeros(len(members), np.bool_), np.zeros(len(members))
    return ShapeCluster(outlines, Symmetry(), members, at, sizes + 0j, mirrored, errors)


class _InvariantIndex:
    """Elements sorted by their first invariant, so that like ones are found by bisection."""

    def __init__(self, invariants: Floats) -> None:
        self.invariants, self.free = invariants, np.ones(len(invariants), np.bool_)
        self._order = np.argsort(invariants[:, 0], kind="stable")
        self._keys = invariants[self._order, 0]

    def near(self, leader: int, allowances: Floats, widely: bool) -> Ints:
        """The leader, and then the free elements that may be like it."""
        own = self.invariants[leader]
        window = own[0] + np.array([-1, 1]) * (0.5 if widely else NEAR * EXACT)
        others = self._order[slice(*np.searchsorted(self._keys, window))]
        others = others[self.free[others] & (others != leader)]
        reach = NEAR * allowances[others] + 0.01 if widely else NEAR * EXACT
        return np.insert(others[abs(self.invariants[others] - own).max(axis=1) <= reach], 0, leader)


def _gathered(
    leader: Outlines,
    elements: Sequence[Outlines],
    near: Ints,
    samples: Samples,
    tolerances: Tolerances,
) -> ShapeCluster:
    """The cluster that `near[0]` leads, drawn from the elements in `near`."""
    unseen, shaky = tolerances.unseen[near] / samples.sizes, tolerances.shaky[near] / samples.sizes
    prototype = Prototype.centred(leader)
    fits = _aligned(prototype, samples)
    if tolerances.is_given and len(near) > FEWEST_SHAKY:  # another shape is never a shaky copy
        shakiness = _shakiness(elements, near, samples, fits.error)
        shaky = np.minimum(shaky, np.maximum(unseen, UNLIKE * shakiness))
    fitting = _within(fits, LEADER_SLACK * shaky)
    if not _are_shaky(fits.error[fitting], samples.sizes[fitting], tolerances.typical):
        shaky, fitting = unseen, _within(fits, unseen)
    if np.median(fits.error[fitting]) > EXACT:
        prototype = _averaged(prototype, samples, fits, np.flatnonzero(fitting))
        fits = _aligned(prototype, samples)
        shaky = np.minimum(shaky, np.maximum(unseen, OUTLYING * np.median(fits.error[fitting])))
        fitting = _within(fits, shaky)
        if fits.error[0] > shaky[0] and len(near) > 1:  # the mean has left the leader behind
            return _gathered(leader, elements, near[:1], samples[np.arange(1)], tolerances)
    fits, samples = fits[fitting], samples[np.flatnonzero(fitting)]
    error, noise = float(np.median(fits.error)), float(tolerances.noise / samples.sizes[0])
    lopsided = max(LOPSIDED * error, 10 * EXACT, noise)
    symmetry = symmetry_of(prototype, min(lopsided, float(shaky[0])))
    if even := symmetrised(prototype, symmetry):
        prototype = Prototype(even)
        fits = prototype.refine(samples, fits.shift, fits.turn, fits.mirrored, rounds=1)
    return _posed(prototype.outlines, symmetry, near[fitting], fits, samples)


def _shakiness(elements: Sequence[Outlines], near: Ints, samples: Samples, errors: Floats) -> float:
    """The error of the better copies: from the leader, or from the best of them if that is less.

    It is less if the leader is the odd one out, as a disc is among squares.
    """
    better = 1 + errors[1:].argsort()[: len(errors) // 4 + 2][:AVERAGED]
    if (from_leader := float(np.quantile(errors[1:], 0.25))) < EXACT:
        return from_leader
    best = Prototype.centred(elements[near[better[0]]])
    return min(from_leader, float(_aligned(best, samples[better[1:]]).error.max()))


def _are_shaky(errors: Floats, sizes: Floats, typical: float) -> bool:
    """Whether these errors from the leader look like those of copies made by hand."""
    copies = np.count_nonzero(errors[1:] < 3 * EXACT)
    return bool(
        len(errors) >= FEWEST_SHAKY
        and copies < max(2, EXACT_SHARE * len(errors))
        and np.median((errors * sizes)[1:]) < LEADER_SLACK * typical
    )


def _aligned(prototype: Prototype, samples: Samples) -> Alignments:
    batches = np.array_split(np.arange(len(samples)), -(-len(samples) // _BATCH))
    parts = [vars(prototype.align(samples[batch])).values() for batch in batches]
    return Alignments(*map(np.concatenate, zip(*parts, strict=True)))


def _within(fits: Alignments, allowances: Floats) -> Mask:
    fitting = (fits.error <= allowances) & (fits.worst <= PEAK * allowances)
    fitting[0] = True
    return np.asarray(fitting)


def _averaged(prototype: Prototype, samples: Samples, fits: Alignments, members: Ints) -> Prototype:
    """The members' mean shape. Large members weigh more, as their errors show more."""
    members = members[np.argsort(-samples.sizes[members], kind="stable")[:AVERAGED]]
    own, fits = samples[members], fits[members]
    points = own.placed(fits.shift, fits.turn, fits.mirrored)
    return Prototype.centred(prototype.deformed_to(points, own.weights * own.spread(own.sizes**2)))


def _posed(
    outlines: Outlines, symmetry: Symmetry, members: Ints, fits: Alignments, samples: Samples
) -> ShapeCluster:
    """The cluster with its mirror axis on x, and each member at its least equivalent turn."""
    axis = symmetry.axis or 1
    inverse = -fits.shift / fits.turn, axis / fits.turn
    at, pose = samples.sizes * np.where(fits.mirrored, np.conj(inverse), inverse)
    if symmetry.folds:
        step = 2 * np.pi / symmetry.folds
        pose = pose * np.exp(-1j * step * np.floor(np.angle(pose) / step + 0.499))
    else:
        pose = abs(pose) + 0j
    mirrored = fits.mirrored & (symmetry.axis is None)
    upright = Symmetry(symmetry.folds, symmetry.axis and 1)
    outlines = transformed(outlines, 0, 1 / axis)
    errors = fits.error * samples.sizes
    return ShapeCluster(outlines, upright, members, samples.centres + at, pose, mirrored, errors)
