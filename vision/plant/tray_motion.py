"""How a tray was moved between frames, from where its plants stand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Points, spread_indices
from lpipe.core.geometry import as_xy

FEWEST = 3  # plants; fewer can be laid on any lattice, and moved onto any others
STILL = 0.2  # of the plants' spacing; a base that is found again has moved less
SAME = 0.4  # of that spacing; bases in two frames that are nearer are in one pot
TRIED = 8  # plants, each of which is moved onto every other to find how a tray was moved
ROUNDS = 4  # of pairing and fitting; each reaches plants further from where the tray turned
PLAIN = 3  # standard errors, by which a turn or zoom differs from none


@dataclass(frozen=True)
class Motion:
    """A similarity from the pixels of one frame to those of another."""

    warp: complex = 1  # its turn and zoom
    shift: complex = 0j
    is_lost: bool = False  # whether the plants fit no motion, so that it is a neighbouring frame's

    def __call__(self, points: Points) -> Points:
        return self.warp * points + self.shift

    def undone(self, points: Points) -> Points:
        return (points - self.shift) / self.warp


def registered(frames: Sequence[Points], first: int) -> tuple[Points, list[Motion]]:
    """Every place of the `first` frame where a plant ever stands, and the motion to each frame."""
    sites = frames[first]
    spacing = float(np.median(abs(_steps(sites)))) if len(sites) > 1 else np.inf
    motions = {first: Motion()}
    for onward in range(first - 1, -1, -1), range(first + 1, len(frames)):
        latest = Motion()
        for frame in onward:
            motions[frame] = latest = _motion(sites, frames[frame], latest, spacing)
            if not latest.is_lost:
                bases = latest.undone(frames[frame])
                is_new = abs(bases - sites[:, None]).min(axis=0) > SAME * spacing
                sites = np.append(sites, bases[is_new])
    return sites, [motions[frame] for frame in range(len(frames))]


def _motion(sites: Points, bases: Points, latest: Motion, spacing: float) -> Motion:
    """That which lays most sites on bases.

    A tray also fits itself one pot along, so it is taken to stand as it did if that can be.
    """
    if len(bases) < FEWEST:
        return latest

    def agreement(motion: Motion) -> int:
        return len(_pairs(sites, bases, motion, STILL * spacing)[0])

    def refined(motion: Motion) -> Motion:
        for _ in range(ROUNDS):
            if len((pairs := _pairs(sites, bases, motion, SAME * spacing))[0]):
                motion = _fitted(*pairs, latest.warp)
        return motion

    if agreement(still := refined(latest)) > len(bases) / 2:
        return still
    warps = latest.warp, latest.warp * _warp(latest(sites), bases)
    slid = (_slid(sites, bases, latest, warp, STILL * spacing) for warp in warps)
    best = max(map(refined, slid), key=agreement)
    return best if agreement(best) > len(bases) / 2 else replace(latest, is_lost=True)


def _steps(points: Points) -> Points:
    """From each point to its nearest neighbour."""
    steps = points - points[:, None]
    return np.asarray(steps[np.arange(len(points)), abs(steps).argsort()[:, 1]])


def _warp(sites: Points, bases: Points) -> complex:
    """Roughly, from the steps between neighbours. These show a turn only up to a right angle."""
    old, new = _steps(sites), _steps(bases)
    before, after = (np.exp(4j * np.angle(steps)).mean() for steps in (old, new))
    turn = np.angle(after * before.conjugate()) / 4
    return complex(np.median(abs(new)) / np.median(abs(old)) * np.exp(1j * turn))


def _slid(sites: Points, bases: Points, latest: Motion, warp: complex, reach: float) -> Motion:
    """The least motion with this warp that brings most sites within reach of bases."""
    shifts = bases - warp * sites[:, None]
    still = latest(sites).mean() - warp * sites.mean()
    trials = shifts[:, spread_indices(len(bases), TRIED)].ravel()
    trials = trials[abs(trials - still).argsort()]
    return Motion(warp, max(trials.tolist(), key=lambda shift: np.sum(abs(shifts - shift) < reach)))


def _pairs(sites: Points, bases: Points, motion: Motion, reach: float) -> tuple[Points, Points]:
    """The sites that a motion brings within reach of a base, and those bases."""
    gaps = abs(motion.undone(bases) - sites[:, None])
    is_near = gaps.min(axis=1) < reach
    return sites[is_near], bases[gaps.argmin(axis=1)[is_near]]


def _fitted(sites: Points, bases: Points, warp: complex) -> Motion:
    """By least squares. The warp is kept unless the pairs plainly show another."""
    if len(sites) >= FEWEST:
        old, new = sites - sites.mean(), bases - bases.mean()
        factor = complex(np.vdot(old, new) / np.vdot(old, old))
        error = np.linalg.norm(new - factor * old) / np.linalg.norm(old) / np.sqrt(len(old) - 2)
        warp = factor if abs(factor - warp) > PLAIN * error else warp
    return Motion(warp, complex(*np.median(as_xy(bases - warp * sites), axis=0)))
