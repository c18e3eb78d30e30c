"""Arrays of similarity transforms, and of copies of motifs, compared modulo their symmetries."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points

APART = 1e9  # page units; a coordinate that keeps unlike things out of each other's reach


class Similarity(NamedTuple):
    at: complex
    pose: complex
    mirrored: bool


@dataclass(frozen=True, eq=False)
class Similarities:
    """Each takes z to `at + pose * z`; a mirrored one conjugates z first."""

    at: Points
    pose: Points
    mirrored: Mask

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(array[index] for array in vars(self).values()))

    def __matmul__(self, inner: "Similarities") -> "Similarities":
        at, pose = self.at + self.pose * self._flip(inner.at), self.pose * self._flip(inner.pose)
        return similarity(at, pose, self.mirrored ^ inner.mirrored)

    def inverse(self) -> "Similarities":
        at, pose = self._flip(-self.at / self.pose), self._flip(1 / self.pose)
        return similarity(at, pose, self.mirrored)

    def ravel(self) -> Self:
        return type(self)(*(array.ravel() for array in vars(self).values()))

    def listed(self) -> list[Similarity]:
        return list(map(Similarity, self.at.tolist(), self.pose.tolist(), self.mirrored.tolist()))

    def _flip(self, points: Points) -> Points:
        return np.where(self.mirrored, np.conj(points), points) if self.mirrored.any() else points


def similarity(at: Any = 0j, pose: Any = 1 + 0j, mirrored: Any = False) -> Similarities:
    at, pose, mirrored = np.asarray(at, complex), np.asarray(pose, complex), np.asarray(mirrored)
    if at.shape == pose.shape == mirrored.shape:
        return Similarities(at, pose, mirrored)
    return Similarities(*np.broadcast_arrays(at, pose, mirrored))


def concatenated(parts: list[Similarities]) -> Similarities:
    columns = zip(*((part.at, part.pose, part.mirrored) for part in parts), strict=True)
    return Similarities(*(np.concatenate(column, axis=-1) for column in columns))


def left_turn(degrees: Any) -> Points:
    """Return the unit complex number that turns left, on a page whose y points down."""
    return np.asarray(np.exp(-1j * np.radians(degrees)))


def angle_of(pose: Any) -> Floats:
    """Return the degrees to the left by which a pose turns: the inverse of `left_turn`."""
    return np.asarray(-np.angle(pose, deg=True))


@dataclass(frozen=True, eq=False)
class Copies(Similarities):
    """Copies of motifs, each in a frame at its centre whose x axis is any mirror axis it has."""

    kinds: Ints
    radius: Floats  # in the motif's own units
    folds: Ints  # how many turns leave it the same; 0 if all do
    bilateral: Mask
    slack: Floats  # page units by which it may stray from where a rule puts it

    @property
    def reach(self) -> Floats:
        """Each copy's radius on the page."""
        return self.radius * np.abs(self.pose)

    def moved(self, to: Similarities) -> "Copies":
        return replace(self, at=to.at, pose=to.pose, mirrored=to.mirrored)

    def facing(self, wanted: Similarities) -> Similarities:
        """Return, of each copy's symmetric equivalents, the one nearest to `wanted`."""
        period = 2 * np.pi / np.maximum(self.folds, 1)
        turn = np.angle(wanted.pose * np.conj(self.pose))
        turn = np.where(self.folds > 0, np.rint(turn / period) * period, turn)
        mirrored = np.where(self.bilateral, wanted.mirrored, self.mirrored)
        return similarity(self.at, self.pose * np.exp(1j * turn), mirrored)

    def deviation(self, wanted: Similarities) -> Floats:
        """Return how far each copy is from `wanted`, in units of its slack."""
        faced = self.facing(wanted)
        gap = np.hypot(np.abs(faced.at - wanted.at), self.radius * np.abs(faced.pose - wanted.pose))
        return np.where(faced.mirrored == wanted.mirrored, gap / self.slack, np.inf)

    def coordinates(self) -> Floats:
        """Points whose distance is about how far apart two copies look, in page units."""
        spin = np.exp(1j * self.folds * np.angle(self.pose)) * (self.folds > 0)
        spin = spin * self.reach / np.maximum(self.folds, 1)
        sort = APART * (2 * self.kinds + (self.mirrored & ~self.bilateral))
        columns = self.at.real, self.at.imag, self.reach, spin.real, spin.imag, sort
        return np.stack(np.broadcast_arrays(*columns), axis=-1)
