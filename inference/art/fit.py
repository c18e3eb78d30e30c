"""Least squares: a template to each of its instances, and a rule's numbers to their mean."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.inference.art.board import GRAIN
from lpipe.inference.art.frames import Copies, Frames, frames, heading, left
from lpipe.inference.art.layouts import IDLE, Layout

SPREAD = 0.3  # of their radius; members any closer together do not show how a row is turned
MOST_TURNS = 24  # of a symmetric member, tried where nothing else shows it
NUDGE = 1e-7  # for differences; about the root of a double's precision
ITERATIONS = 8  # of Gauss-Newton, which starts near and mostly needs two
NOISE = 0.25  # of the slack; what is expected of members until they show otherwise
NEEDLESS = 10.0  # squared standard errors within which a number is dropped
ROUNDED = 2.0  # and within which it is rounded
_PLACE = "x", "y", "heading"


def align(template: Frames, rows: Copies) -> tuple[Frames, Floats]:
    """The frame that lays the template on each row, and its worst member's strain there."""
    best, least = frames(np.zeros(len(rows))), np.full(len(rows), np.inf)
    at, pose, mirrored = best.at.copy(), best.pose.copy(), best.mirrored.copy()
    for side in (False, True):
        sided = frames(mirrored=side) @ template
        for turn in _turns(sided, rows):
            if not len(open_ := np.flatnonzero(least > 1)):
                break
            found = _procrustes(sided, rows[open_], turn[open_])
            strain = rows[open_].strain(found[:, None] @ sided).max(axis=1)
            wins = strain < least[open_]
            won = open_[wins]
            at[won], pose[won], mirrored[won] = found.at[wins], found.pose[wins], side
            least[won] = strain[wins]
    return Frames(at, pose, mirrored), least


def _turns(template: Frames, rows: Copies) -> Iterator[Points]:
    """Ways that each row may be turned: by its members' places, or else by one's poses."""
    spokes = template.at - template.at.mean()
    if np.abs(spokes).max() > SPREAD * (rows.radius[0] * np.abs(template.pose)).min():
        yield (rows.at - rows.at[:, :1]) @ np.conj(spokes)
        return
    lead = np.argmin(np.where(rows.folds[0] > 0, rows.folds[0], np.inf))
    folds = max(rows.folds[0, lead], 1)
    for k in range(min(folds, MOST_TURNS)):
        yield rows.pose[:, lead] / template.pose[lead] * left(360 * k / folds)
    yield (rows.at - rows.at[:, :1]) @ np.conj(spokes)


def _procrustes(template: Frames, rows: Copies, turn: Points) -> Frames:
    weights = rows.slack**-2.0
    weights /= weights.sum(axis=1, keepdims=True)
    middle, centre = weights @ template.at, (weights * rows.at).sum(axis=1)
    spokes, lever = template.at - middle[:, None], rows.radius**2 * np.conj(template.pose)
    faced = rows.facing(frames(0, turn[:, None] * template.pose))
    agreement = np.conj(spokes) * (rows.at - centre[:, None]) + lever * faced.pose
    inertia = np.abs(spokes) ** 2 + (lever * template.pose).real
    pose = (weights * agreement).sum(axis=1) / (weights * inertia).sum(axis=1)
    return frames(centre - pose * middle, pose)


def mean_row(rows: Copies) -> Copies:
    """The mean of the rows, each brought to where the first is."""
    template = rows[0]
    if len(rows) == 1:
        return template
    places = align(template, rows)[0]
    seen = places.inverse()[:, None] @ rows.facing(places[:, None] @ template)
    weights = np.abs(places.pose)[:, None] ** 2 / rows.slack**2
    at, pose = (np.average(values, axis=0, weights=weights) for values in (seen.at, seen.pose))
    return template.moved(frames(at, pose, template.mirrored))


def settle(layout: Layout, centre: Frames, row: Copies) -> Layout | None:
    """The layout with the fewest and shortest numbers that fit the row, if any do.

    Numbers are fixed one by one, and those still free make up for each rounding.
    """
    problem = _Problem(layout, centre, row)
    if not problem.solve(ITERATIONS):
        return None
    freedom = max(len(row) * (4 if row.folds[0] else 3) - len(problem.free), 0)
    noise = (problem.misfit + NOISE**2) / (freedom + 1)
    unseen = len(row) * GRAIN**2
    dropped = set()
    for name in (name for name in IDLE if name in layout.numbers):
        if problem.fix(name, [IDLE[name]], NEEDLESS * noise + unseen):
            dropped.add(name)
    for name in [name for name in problem.free if name not in _PLACE]:
        value = problem.values[name]
        value = (value + 180) % 360 - 180 if name == "tilt" else value
        problem.values[name] = value
        problem.fix(name, [round(value, n) for n in range(12)], ROUNDED * noise + unseen)
    kept = (name for name in layout.numbers if name not in dropped)
    return replace(layout, numbers={name: problem.values[name] for name in kept})


class _Problem:
    """A layout's numbers, and its place on the page, against one row."""

    def __init__(self, layout: Layout, centre: Frames, row: Copies) -> None:
        self.layout, self.centre, self.row = layout, centre, row
        place = align(layout.frames()[: len(row)] @ centre, row[None])[0][0]
        self.side = place.mirrored
        at = dict(zip(_PLACE, (place.at.real, place.at.imag, heading(place.pose)), strict=True))
        self.values = {name: float(value) for name, value in {**layout.numbers, **at}.items()}
        if "tilt" in self.values:  # of a symmetric member's tilts, the least
            period = 360 / row.folds[0] if not np.abs(centre.at) else 360
            self.values["tilt"] = (self.values["tilt"] + period / 2) % period - period / 2
        self.free = list(self.values)
        self.misfit, self.variances = np.inf, np.empty(0)

    def solve(self, iterations: int) -> bool:
        """Gauss-Newton on the free numbers. Say whether the members may then be within slack."""
        for _ in range(iterations):
            nudges = NUDGE * np.eye(len(self.free) + 1)[:, 1:]
            tried = {name: np.full((len(nudges), 1), value) for name, value in self.values.items()}
            tried |= {name: tried[name] + nudges[:, [k]] for k, name in enumerate(self.free)}
            with np.errstate(all="ignore"):
                errors = self._errors(tried)
            if not np.abs(errors).max() < 1e9:  # or nan
                return False
            slopes = (errors[1:] - errors[0]) / NUDGE
            norms = np.linalg.norm(slopes, axis=1) + 1e-3
            slopes /= norms[:, None]
            inverse = np.linalg.inv(slopes @ slopes.T + 1e-10 * np.eye(len(norms)))
            move = -inverse @ slopes @ errors[0]
            for name, change in zip(self.free, move / norms, strict=True):
                self.values[name] += float(change)
            self.misfit = float(((errors[0] + move @ slopes) ** 2).sum())
            self.variances = np.diag(inverse) / norms**2
            if (errors[0] ** 2).sum() - self.misfit < GRAIN**2:
                break
        return self.misfit < len(self.row)

    def fix(self, name: str, choices: list[float], allowance: float) -> bool:
        """Hold a number at the first choice that adds no more than that to the misfit."""
        variance = self.variances[self.free.index(name)]
        for choice in choices:
            if (choice - self.values[name]) ** 2 <= allowance * variance:
                self.values[name] = float(choice)
                self.free.remove(name)
                self.solve(2)
                return True
        return False

    def _errors(self, numbers: dict[str, Floats]) -> Floats:
        row = self.row
        place = frames(numbers["x"] + 1j * numbers["y"], left(numbers["heading"]), self.side)
        wanted = place @ self.layout.frames(numbers)[..., : len(row)] @ self.centre
        outline = row.radius * (wanted.pose - row.facing(wanted).pose)
        errors = np.hstack([(wanted.at - row.at) / row.slack, outline / row.slack])
        return np.hstack([errors.real, errors.imag])
