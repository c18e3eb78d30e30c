"""How unlike two runs of sightings are, as the earlier and the later part of one organ's life.

A cost of 1 or more says that they are two organs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.vision.plant.linking import Chain
from lpipe.vision.plant.organs import Habit
from lpipe.vision.plant.polylines import arc, length
from lpipe.vision.plant.states import State

RUN = 3  # sightings on either side of a link, which judge it
BRIEF = 0.2  # the share by which each that is lacking weakens a link, since it may be of a stray
ABSENCE = 0.07  # the cost of each frame in which the organ would be out of sight
FORESIGHT = 4  # times the span of those sightings: how far ahead their pace holds

# A rosette's leaves. Sizes are natural logarithms of lengths.
SWAY = 0.25  # of its distance from the base: how far a blade moves, beyond its own radius
REVIVAL = 0.4  # the size gained beyond the leaf's own pace, which makes it another: growth slows
LOSS = 1.0  # the size by which it falls short, likewise; that is larger, as it may be covered
VIGOUR = 1.3  # the most by which growth multiplies the claim of a leaf on a later sighting
SPURT = 1.5  # the most size that a new leaf gains by its next three sightings
COVERING = 0.5  # the most of that shortfall which counts, since a mere sliver may show
SLOWING = 0.4  # of its pace, which a leaf is expected to keep at least

# Stems and roots, and their branches.
UNLIKE = 0.7  # the mismatch beyond which it is another organ
SMALL = 0.24  # of the plant's size; a smaller organ is carried about as far as one of this size
LODGED = 0.06  # likewise for roots, which stay where they have grown
SHRINKING = 1.8  # times the square of the share of its length that an organ has lost
GROWING = 0.5  # times the share by which its length differs from what was expected
SAMPLES = np.linspace(0, 1, 8)


@dataclass(frozen=True, eq=False)
class Sightings:
    """A plant's organs in several frames, in order of time, as if it had never been moved."""

    frames: Ints
    times: Floats
    curves: Sequence[Points]  # from the plant's base
    widths: Sequence[Floats]
    habit: Habit

    @classmethod
    def of(cls, states: Sequence[State], habit: Habit) -> "Sightings":
        frames = np.repeat(np.arange(len(states)), [len(state.plant.organs) for state in states])
        return cls(
            frames,
            np.array([state.time for state in states])[frames],
            [curve for state in states for curve in state.curves],
            [o.widths / abs(state.warp) for state in states for o in state.plant.organs],
            habit,
        )

    @cached_property
    def lengths(self) -> Floats:
        return np.array([length(curve) for curve in self.curves]).clip(1)

    @cached_property
    def reaches(self) -> Floats:
        """Of their tips, from the origin."""
        return np.array([max(abs(curve[-1]), 1.0) for curve in self.curves])

    @cached_property
    def radii(self) -> Floats:
        """Of discs of the organs' areas."""
        areas = self.lengths * np.array([widths.mean() for widths in self.widths])
        return np.asarray(np.sqrt(areas / np.pi))

    @cached_property
    def centres(self) -> Points:
        """Of the organs' broad parts."""
        pairs = zip(self.curves, self.widths, strict=True)
        return np.array([curve @ widths**2 / (widths @ widths) for curve, widths in pairs])

    def costs(self, heads: Sequence[Chain], tails: Sequence[Chain]) -> Floats:
        """That of each earlier chain going on as each later one.

        A link's merit is 1 less its cost. It is weighted, so that the surer links are made first.
        """
        before = np.array([(head[:1] * RUN + head[-RUN:])[-RUN:] for head in heads])
        after = np.array([(tail[:RUN] + tail[-1:] * RUN)[:RUN] for tail in tails])
        lacking = np.add.outer(*((np.diff(runs) == 0).sum(axis=1) for runs in (before, after)))
        absences = self.frames[after[:, 0]] - self.frames[before[:, -1:]] - 1
        own = (self._as_leaves if self.habit == "rosette" else self._as_axes)(before, after)
        merits = 1 - own - ABSENCE * absences * (1 + lacking)
        claims = self._claims(before, after) / (1 + BRIEF * lacking) / (1 + absences / 2)
        return np.asarray(1 - merits * claims)

    def _claims(self, before: Ints, after: Ints) -> Floats:
        """Which links come first: of long axes; or of growing leaves, as those lie on top."""
        if self.habit == "rosette":
            growth = self.radii[before[:, -1:]] / self.radii[before[:, :1]]
            return np.asarray(growth.clip(1, VIGOUR))
        shares = self.lengths / self.lengths.max()
        return np.asarray(np.sqrt(shares[before[:, -1:]] * shares[after[:, 0]]))

    def misfits(self, old: Ints, new: Ints) -> Floats:
        """Between single sightings of leaves, whatever the time between them."""
        return self._as_leaves(old[:, None].repeat(RUN, 1), new[:, None].repeat(RUN, 1))

    def _as_leaves(self, before: Ints, after: Ints) -> Floats:
        """By overlap after growth. A leaf swells from the base, ever more slowly.

        So when an old leaf seems to start growing again, a young one has spread over it.
        """
        old, new = before[:, None, -2:, None], after[None, :, None, :2]
        swelling = np.maximum(self.reaches[new] / self.reaches[old], 1)
        room = np.maximum(self.radii[old], self.radii[new]) + SWAY * abs(self.centres[new])
        misses = abs(self.centres[new] - swelling * self.centres[old]) / room

        sizes = np.log(self.radii)
        pace = self._paces(sizes, before, after)[..., None]
        waits = self.times[after] - self.times[before[:, -1], None, None]
        gains = sizes[after] - sizes[before].max(axis=1)[:, None, None]
        # Until its pace is known, a leaf may swell as much as it lengthens.
        lengthening = np.log(self.reaches[after] / self.reaches[before[:, -1], None, None])
        is_known = (before[:, 0] < before[:, 1])[:, None, None] & ~np.isnan(pace)
        allowed = np.where(is_known, pace * waits, np.minimum(lengthening, SPURT))
        surplus = (gains - allowed).clip(0).mean(axis=2)
        shown = np.where(is_known, gains.clip(-COVERING), gains)
        shortfall = (SLOWING * np.nan_to_num(pace) * waits - shown)[..., 0].clip(0)
        return np.asarray(_blended(misses**2) + (surplus / REVIVAL) ** 2 + (shortfall / LOSS) ** 2)

    def _as_axes(self, before: Ints, after: Ints) -> Floats:
        """By the gap between middle lines, over the length that the earlier had."""
        old, new = before[:, -2:].ravel(), after[:, :2].ravel()
        paces = self._paces(self.lengths, before, after).repeat(2, axis=0).repeat(2, axis=1)
        gains = paces * (self.times[new] - self.times[old, None])
        curves = [self.curves[i] for i in old.tolist()], [self.curves[i] for i in new.tolist()]
        costs = mismatches(*curves, gains, LODGED if self.habit == "root" else SMALL)
        return _blended(costs.reshape(len(before), 2, -1, 2).swapaxes(1, 2)) / UNLIKE

    def _paces(self, values: Floats, before: Ints, after: Ints) -> Floats:
        """How fast a value rose in each earlier run; NaN for a later run that is too far ahead."""
        first, last = before[:, :1], before[:, -1:]
        spans = self.times[last] - self.times[first]
        is_near = self.times[after[:, 0]] - self.times[last] < FORESIGHT * spans
        return np.where(is_near, (values[last] - values[first]).clip(0) / spans.clip(1e-9), np.nan)


def _blended(costs: Floats) -> Floats:
    """From the costs between two sightings before a link and two after it, on the last two axes.

    The pair at the link counts for half, and the best pair for half, as one may be misread.
    """
    return np.asarray((costs[..., -1, 0] + costs.min(axis=(-2, -1))) / 2)


def mismatches(
    old: Sequence[Points], new: Sequence[Points], gains: Floats, small: float = SMALL
) -> Floats:
    """The gap between two curves over the length that both have, as a share of that length.

    Each pair has an expected gain in length, or NaN.
    """
    was, now = (np.array([length(curve) for curve in curves]) + 1e-9 for curves in (old, new))
    shared = np.minimum(was[:, None], now)
    places = shared[..., None] * SAMPLES
    a = np.stack([np.interp(places[i], arc(c), c) for i, c in enumerate(old)])
    b = np.stack([np.interp(places[:, j], arc(c), c) for j, c in enumerate(new)], axis=1)
    size = np.maximum(shared, small * max(np.abs(curve).max() for curve in new))
    due, surety = was[:, None] + np.nan_to_num(gains), np.where(np.isnan(gains), 0.5, 1)
    change = SHRINKING * (1 - shared / was[:, None]) ** 2
    change += GROWING * surety * abs(now - due) / np.maximum(now, due)
    return np.asarray(1.5 * np.abs(a - b).mean(axis=2) / size + change)
