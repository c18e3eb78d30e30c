"""Organs that follow one law of growth, each with small departures from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lpipe.core.arrays import Floats
from lpipe.inference.plant.mixed import Beliefs, Fit, fitted

Values: TypeAlias = Mapping[str, float]

HASTE = 4  # of a sigmoid, so that an organ has over 96 % of its final length after its duration
NOISE = 0.02  # the expected error of the square root of a length, as a share of the longest's
FLOOR = 0.01  # of the longest organ; added to every length, since none is known better
FEWEST_FRAMES = 4  # one more than a curve has parameters
LEAST_GROWTH = 1 / 3  # of the organs' lengths; in less, swaying and misreading pass for growth


def sigmoid(share: Floats | float, power: Floats | float) -> Floats:
    """Richards' curve, from 0 at 0 to nearly 1 at 1. At a `power` of 1 it starts at full speed."""
    return np.asarray((1 - np.exp(-HASTE * np.maximum(share, 0))) ** power)


@dataclass(frozen=True)
class Curves:
    """How organs lengthen. Each field has one number for all of them, or one for each."""

    born: Floats | float
    duration: Floats | float
    gain: Floats | float  # in pixels, from its birth to its end
    start: Floats | float = 0  # pixels that it has before; a stem has a height before it bolts
    power: Floats | float = 2

    def at(self, times: Floats | float) -> Floats:
        """A row of lengths for each organ. `times` is one row, or a row for each."""
        born, duration, gain, start, power = (np.reshape(v, (-1, 1)) for v in vars(self).values())
        return np.asarray(start + gain * sigmoid((times - born) / duration, power))

    def reaching(self, lengths: Floats | float) -> Floats:
        """When each organ has that length, or nearly its final one if that is less."""
        shares = np.clip((lengths - self.start) / self.gain, 0, 0.999)
        ages = np.log1p(-(shares ** (1 / self.power))) / -HASTE
        return np.asarray(self.born + self.duration * ages)

    def departed(self, departures: Floats) -> "Curves":
        """Each organ's row has its delay, and the logs of its shares of the duration and gain."""
        delay, slower, larger = departures.T
        duration, gain = self.duration * np.exp(slower), self.gain * np.exp(larger)
        return replace(self, born=self.born + delay, duration=duration, gain=gain)

    def of(self, rows: ArrayLike) -> "Curves":
        """Those of some organs."""
        return Curves(*np.take(np.broadcast_arrays(*vars(self).values()), np.asarray(rows), axis=1))


def stacked(parts: Sequence[Curves]) -> Curves:
    """The organs of all these, each of which has every field in full."""
    return Curves(*np.hstack([[*vars(part).values()] for part in parts]))


class Prior(NamedTuple):
    """A normal distribution: of a date, or else of a positive number's logarithm."""

    centre: float
    spread: float
    is_date: bool = False


@dataclass(frozen=True)
class Law:
    curves: Callable[[Values], Curves]
    priors: Mapping[str, Prior]
    spreads: tuple[float, float, float]  # that each kind of departure is expected to have

    def values(self, shared: Floats) -> dict[str, float]:
        pairs = zip(self.priors.items(), shared.tolist(), strict=True)
        return {name: x if prior.is_date else float(np.exp(x)) for (name, prior), x in pairs}


@dataclass(frozen=True)
class Record:
    """A row for each organ: its lengths, as `History` has them, and the times of those."""

    times: Floats
    lengths: Floats

    @classmethod
    def of(cls, rows: Sequence[tuple[Floats, Floats]]) -> "Record":
        table = np.full((2, len(rows), max(len(times) for times, _ in rows)), np.nan)
        for index, (times, lengths) in enumerate(rows):
            table[:, index, : len(times)] = times, lengths
        return cls(*table)

    @property
    def longest(self) -> float:
        return float(np.nanmax(self.lengths))

    @property
    def span(self) -> float:
        """From the first frame to the last; 1 if they are the same."""
        return float(np.nanmax(self.times) - np.nanmin(self.times)) or 1.0

    @property
    def firsts(self) -> tuple[Floats, Floats]:
        """When each organ was first seen, and how long it was then."""
        cells = np.arange(len(self.times)), (self.lengths > 0).argmax(axis=1)
        return self.times[cells], self.lengths[cells]

    @property
    def lasts(self) -> tuple[Floats, Floats]:
        """When each organ was last seen, and how long it was then."""
        return Record(self.times[:, ::-1], self.lengths[:, ::-1]).firsts

    @property
    def usual(self) -> float:
        """The organs' mean length, as they were last seen."""
        return float(self.lasts[1].mean())

    @property
    def least_seen(self) -> float:
        """The length at which organs usually come into sight."""
        sizes = self.firsts[1]
        newcomers = sizes[(self.lengths[:, 0] == 0) & (sizes > 0)]
        return float(np.median(newcomers) if len(newcomers) else sizes[sizes > 0].min() / 2)

    @property
    def shows_growth(self) -> bool:
        """Whether there are frames enough, and growth enough in them, to tell a law from them."""
        frames = np.isfinite(self.times).sum(axis=1).max()
        before = np.nansum(self.lengths[:, 0]) / self.lasts[1].sum()
        return bool(frames >= FEWEST_FRAMES and before <= 1 - LEAST_GROWTH)

    def with_unseen(self, rows: Sequence[int]) -> "Record":
        """With an organ that no frame shows, in the plant of each of these rows."""
        times = self.times[rows]
        return Record(np.vstack([self.times, times]), np.vstack([self.lengths, 0 * times]))


@dataclass(frozen=True)
class Cohort:
    law: Law
    record: Record
    fit: Fit

    @property
    def values(self) -> dict[str, float]:
        return self.law.values(self.fit.mean)

    @property
    def curves(self) -> Curves:
        """Each organ's own."""
        return self.law.curves(self.values).departed(self.fit.departures)

    def drawn(self, rng: np.random.Generator) -> "Cohort":
        """With other parameters, which explain the record about as well."""
        mean, departures = self.fit.drawn(rng)
        return replace(self, fit=replace(self.fit, mean=mean, departures=departures))


def cohort_of(law: Law, record: Record, births: Floats) -> Cohort:
    """The law fitted to the record, from a guess at each organ's birth.

    Errors grow with the square root of a length. An organ that is not yet seen is taken to be no
    longer than those that come into sight; or than it then was, since it may have been hidden.
    """
    floor, longest = FLOOR * record.longest, record.longest
    least = record.firsts[1].clip(record.least_seen)[:, None]

    def residuals(shared: Floats, departures: Floats) -> Floats:
        due = law.curves(law.values(shared)).departed(departures).at(record.times)
        seen = np.where(record.lengths == 0, due.clip(0, least), record.lengths)
        errors: Floats = np.sqrt((seen + floor) / longest) - np.sqrt((due + floor) / longest)
        return np.nan_to_num(errors)

    centres, spreads, is_date = np.array(list(law.priors.values())).T
    mean = np.log(centres, out=centres, where=is_date == 0)
    prior = Beliefs(mean, np.diag(spreads**2), np.array(law.spreads), NOISE)
    start = mean + is_date * np.mean(births - law.curves(law.values(mean)).born)
    departures = np.zeros((len(births), 3))
    if len(births) > 1:
        departures[:, 0] = births - law.curves(law.values(start)).born
    return Cohort(law, record, fitted(residuals, prior, start, departures))
