"""A tree that one rule draws: an apex becomes some lines and smaller apices, level after level."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lpipe.core.arrays import Floats, Mask, Points, Segments, spread_indices

BASE = -1  # the parent of a part that starts where its apex stood

Kind: TypeAlias = Literal["line", "apex", "mirrored"]  # the last is an apex too


class Part(NamedTuple):
    kind: Kind
    parent: int  # the earlier line at whose end it starts
    turn: float  # degrees to the left
    size: float  # a line's length in steps, or the ratio of an apex's step to this one


class Apices(NamedTuple):
    """They run along the last axis. Any axes before it are for other numbers in the rule."""

    at: Points
    stride: Points
    mirrored: Mask

    def spanned(self, runs: Points) -> Points:
        """Runs in an apex's own frame, for each apex, along a new last axis."""
        runs = runs[..., None, :]
        return self.stride[..., None] * np.where(self.mirrored[:, None], runs.conj(), runs)

    def place(self, points: Points) -> Points:
        return self.at[..., None] + self.spanned(points)


@dataclass(frozen=True)
class TreeRule:
    parts: tuple[Part, ...]
    origin: complex  # of the first apex, in the ink's pixels
    stride: complex  # its step
    trunk: float = 0  # steps of bare stem below it
    levels: int = 2  # times that the rule is applied
    tip: float = 0  # steps that the last apices draw

    @property
    def root(self) -> complex:
        return self.origin - self.trunk * self.stride

    def lines(self, most: int | None = None, numbers: Floats | None = None) -> list[Segments]:
        """The lines of each level, or those of `most` of its apices. The trunk is in the first.

        With rows of other `numbers`, each level has a first axis that runs through those.
        """
        numbers = self.numbers if numbers is None else numbers
        own, shape = self._successor(numbers)[0], (*numbers.shape[:-1], -1, 2)
        first, *inner, last = self.apices(most, numbers)
        trunk = first.place(np.array([-self.trunk, 0] if self.trunk else [], complex))
        levels = [np.concatenate([trunk, first.place(own)], axis=-1)]
        levels += [apices.place(own) for apices in inner]
        levels += [last.place(np.array([0, self.tip], complex))] if self.tip else []
        return [level.reshape(shape) for level in levels]

    def apices(self, most: int | None = None, numbers: Floats | None = None) -> Iterator[Apices]:
        """Those that each level starts from, and those that the last one leaves."""
        numbers = self.numbers if numbers is None else numbers
        own, pose = self._successor(numbers)[1], numbers[..., 0:4:2] + 1j * numbers[..., 1:4:2]
        yield (apices := Apices(pose[..., :1], pose[..., 1:], np.array([False])))
        for _ in range(self.levels):
            mirrored = np.logical_xor.outer(apices.mirrored, own.mirrored).ravel()
            some = spread_indices(len(mirrored), most or len(mirrored))
            fields = apices.place(own.at), apices.spanned(own.stride)
            at, stride = (field.reshape(*pose.shape[:-1], -1)[..., some] for field in fields)
            yield (apices := Apices(at, stride, mirrored[some]))

    def _successor(self, numbers: Floats) -> tuple[Points, Apices]:
        """The ends of the lines and the apices that an apex becomes, in its own frame."""
        borne = self._ancestry
        ways = np.exp(-1j * np.radians(numbers[..., 4::2] @ (borne + np.eye(len(borne))).T))
        runs = np.asarray(ways * numbers[..., 5::2], complex)
        starts, kinds = (
            np.asarray(runs @ borne.T, complex),
            np.array([part.kind for part in self.parts]),
        )
        lines, apices = kinds == "line", kinds != "line"
        ends = np.stack([starts, starts + runs], axis=-1)[..., lines, :]
        own = Apices(starts[..., apices], runs[..., apices], kinds[apices] == "mirrored")
        return ends.reshape(*runs.shape[:-1], -1), own

    @cached_property
    def _ancestry(self) -> Floats:
        """1 where a part (row) is borne, however indirectly, by another (column)."""
        borne = np.zeros((len(self.parts), len(self.parts)))
        for i, part in enumerate(self.parts):
            if part.parent != BASE:
                borne[i] = borne[part.parent]
                borne[i, part.parent] = 1
        return borne

    @property
    def numbers(self) -> Floats:
        """The origin and the stride, and then each part's turn and size."""
        pose = [self.origin.real, self.origin.imag, self.stride.real, self.stride.imag]
        return np.array([*pose, *(number for part in self.parts for number in part[2:])])

    def with_numbers(self, numbers: Floats) -> "TreeRule":
        """Its trunk, if it has one, still reaches down to the same root."""
        x, y, along, sideways, *rest = numbers.tolist()
        origin, stride = complex(x, y), complex(along, sideways)
        parts = zip(self.parts, rest[::2], rest[1::2], strict=True)
        return replace(
            self,
            parts=tuple(Part(part.kind, part.parent, turn, size) for part, turn, size in parts),
            origin=origin,
            stride=stride,
            trunk=self.trunk and max(0, ((origin - self.root) / stride).real),
        )
