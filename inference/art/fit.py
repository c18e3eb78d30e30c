"""Fit a rule to a cluster: align its rows, average them, and fit a layout's numbers to that."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points
from lpipe.core.least_squares import gauss_newton_step, normal_matrix
from lpipe.inference.art.clustering.mean_shift import Cluster
from lpipe.inference.art.clustering.runs import has_enough_members, loosened, nudged
from lpipe.inference.art.hierarchy import Hierarchy, inner_overlaps
from lpipe.inference.art.layouts import IDLE, Group, Layout
from lpipe.inference.art.motifs import GRAIN, Motif, non_terminal
from lpipe.inference.art.similarities import (
    Copies,
    Similarities,
    angle_of,
    concatenated,
    left_turn,
    similarity,
)

SPREAD = 0.3  # of their radius; members any closer together do not show how a row is turned
MOST_TURNS = 24  # of a symmetric member, tried where nothing else shows it
EPSILON = 1e-7  # the step of finite differences; about the root of a double's precision
DAMPING = 1e-10  # holds still the numbers that the row leaves open
ITERATIONS = 8  # of Gauss-Newton, which starts near and mostly needs two
NOISE = 0.25  # of the slack: the prior estimate of a member's error
NEEDLESS = 10.0  # squared standard errors within which a number is dropped
ROUNDED = 2.0  # and within which it is rounded
ALIKE = 2.0  # times the slack, between two rows that each stray from one rule
_PLACE = "x", "y", "heading"


@dataclass(frozen=True, eq=False)
class FittedRule:
    layout: Layout
    parts: tuple[Motif, ...]
    laid: Copies  # its members, where the layout puts them
    places: Similarities  # the turtle's at the start of each row
    good: Mask  # the rows that it fits


def fit_rule(hierarchy: Hierarchy, cluster: Cluster) -> FittedRule | None:
    """Return the first of the cluster's layouts that fits the mean row and some actual row."""
    exact = hierarchy.copies[cluster.members]
    rows = loosened(exact) if cluster.nudged else exact
    row = _unmirrored(_mean_row(rows))
    parts = tuple(hierarchy.motifs[kind] for kind in row.kinds[: 2 if len(row) == 2 else 1])
    centres = concatenated([part.centre[None] for part in parts])
    for guess in cluster.guess(row, parts):
        layout = guess if isinstance(guess, Group) else _fit_numbers(guess, parts[0].centre, row)
        if layout is None or not has_enough_members(layout, row):
            continue
        places, deviation = _align_rows(layout.placements()[: len(row)] @ centres, rows)
        if (deviation <= 1).any():
            if cluster.nudged:
                layout = nudged(layout, parts[0].centre, places[0], exact[0])
            laid = layout.placements() @ centres
            laid = exact[0][np.arange(len(laid)) % len(row)].moved(laid)
            return FittedRule(layout, parts, laid, places, deviation <= 1)
    return None


def add_rule(
    hierarchy: Hierarchy, found: FittedRule, members: Ints, chosen: Mask, *, backward: bool
) -> None:
    """Replace the chosen rows of members by copies of the rule's motif."""
    layout = replace(found.layout, backward=backward)
    overlaps = inner_overlaps(hierarchy, members[chosen])[1]
    motif = non_terminal(layout, found.parts, found.laid, overlaps)
    hierarchy.add(motif, members[chosen], found.places[chosen])


def alike(copies: Copies, members: Ints) -> tuple[Ints, Ints]:
    """Return the disjoint rows that are like the first, read either way; and the unlike rows."""
    if len(members) == 1:
        return members, members[:0]
    first, members = copies[members[0]], members.copy()
    like = _align_rows(first, copies[members])[1] <= ALIKE
    if not like.all() and first.kinds[0] == first.kinds[-1]:
        (others,) = np.nonzero(~like)
        turned = others[_align_rows(first, copies[members[others, ::-1]])[1] <= ALIKE]
        members[turned], like[turned] = members[turned, ::-1], True
    return _disjoint(members[like]), members[~like]


def _unmirrored(row: Copies) -> Copies:
    """The row, or its mirror image if that has its first member the right way round."""
    row = row.moved(similarity(mirrored=row.mirrored[0]) @ row)
    return replace(row, mirrored=row.mirrored & ~row.bilateral)


def _disjoint(members: Ints) -> Ints:
    """Each row that shares no member with one chosen before it."""
    chosen, taken = [], set[int]()
    for number, row in enumerate(members.tolist()):
        if taken.isdisjoint(row):
            chosen.append(number)
            taken.update(row)
    return members[chosen]


def _align_rows(template: Similarities, rows: Copies) -> tuple[Similarities, Floats]:
    """Return the similarity that lays the template on each row, and its worst deviation there."""
    best, least = similarity(np.zeros(len(rows))), np.full(len(rows), np.inf)
    at, pose, mirrored = best.at.copy(), best.pose.copy(), best.mirrored.copy()
    for side in (False, True):
        sided = similarity(mirrored=side) @ template
        for turn in _turns(sided, rows):
            if not len(open_ := np.flatnonzero(least > 1)):
                break
            found = _procrustes(sided, rows[open_], turn[open_])
            deviation = rows[open_].deviation(found[:, None] @ sided).max(axis=1)
            wins = deviation < least[open_]
            won = open_[wins]
            at[won], pose[won], mirrored[won] = found.at[wins], found.pose[wins], side
            least[won] = deviation[wins]
    return Similarities(at, pose, mirrored), least


def _turns(template: Similarities, rows: Copies) -> Iterator[Points]:
    """Yield trial rotations of each row: from its members' places, or else from one's poses."""
    spokes = template.at - template.at.mean()
    if np.abs(spokes).max() > SPREAD * (rows.radius[0] * np.abs(template.pose)).min():
        yield (rows.at - rows.at[:, :1]) @ np.conj(spokes)
        return
    lead = np.argmin(np.where(rows.folds[0] > 0, rows.folds[0], np.inf))
    folds = max(rows.folds[0, lead], 1)
    for k in range(min(folds, MOST_TURNS)):
        yield rows.pose[:, lead] / template.pose[lead] * left_turn(360 * k / folds)
    yield (rows.at - rows.at[:, :1]) @ np.conj(spokes)


def _procrustes(template: Similarities, rows: Copies, turn: Points) -> Similarities:
    weights = rows.slack**-2.0
    weights /= weights.sum(axis=1, keepdims=True)
    middle, centre = weights @ template.at, (weights * rows.at).sum(axis=1)
    spokes, lever = template.at - middle[:, None], rows.radius**2 * np.conj(template.pose)
    faced = rows.facing(similarity(0, turn[:, None] * template.pose))
    agreement = np.conj(spokes) * (rows.at - centre[:, None]) + lever * faced.pose
    inertia = np.abs(spokes) ** 2 + (lever * template.pose).real
    pose = (weights * agreement).sum(axis=1) / (weights * inertia).sum(axis=1)
    return similarity(centre - pose * middle, pose)


def _mean_row(rows: Copies) -> Copies:
    """Return the mean of the rows, each aligned with the first."""
    template = rows[0]
    if len(rows) == 1:
        return template
    places = _align_rows(template, rows)[0]
    seen = places.inverse()[:, None] @ rows.facing(places[:, None] @ template)
    weights = np.abs(places.pose)[:, None] ** 2 / rows.slack**2
    at, pose = (np.average(values, axis=0, weights=weights) for values in (seen.at, seen.pose))
    return template.moved(similarity(at, pose, template.mirrored))


def _fit_numbers(layout: Layout, centre: Similarities, row: Copies) -> Layout | None:
    """The layout with the fewest and shortest numbers that fit the row, if any do.

    Numbers are fixed one by one, and those still free make up for each rounding.
    """
    problem = _LayoutFit(layout, centre, row)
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
        if name == "tilt":
            problem.values[name] = (problem.values[name] + 180) % 360 - 180
        roundings = [round(problem.values[name], n) for n in range(12)]
        problem.fix(name, roundings, ROUNDED * noise + unseen)
    kept = (name for name in layout.numbers if name not in dropped)
    return replace(layout, numbers={name: problem.values[name] for name in kept})


class _LayoutFit:
    """The least-squares fit of a layout's numbers, and its place on the page, to one row."""

    def __init__(self, layout: Layout, centre: Similarities, row: Copies) -> None:
        self.layout, self.centre, self.row = layout, centre, row
        place = _align_rows(layout.placements()[: len(row)] @ centre, row[None])[0][0]
        self.side = place.mirrored
        at = dict(zip(_PLACE, (place.at.real, place.at.imag, angle_of(place.pose)), strict=True))
        self.values = {name: float(value) for name, value in {**layout.numbers, **at}.items()}
        if "tilt" in self.values:  # of a symmetric member's tilts, the least
            period = 360 / row.folds[0] if not np.abs(centre.at) else 360
            self.values["tilt"] = (self.values["tilt"] + period / 2) % period - period / 2
        self.free = list(self.values)
        self.misfit, self.variances = np.inf, np.empty(0)

    def solve(self, iterations: int) -> bool:
        """Gauss-Newton on the free numbers. Say whether the members may then be within slack."""
        for _ in range(iterations):
            offsets = EPSILON * np.eye(len(self.free) + 1)[:, 1:]
            tried = {name: np.full((len(offsets), 1), value) for name, value in self.values.items()}
            tried |= {name: tried[name] + offsets[:, [k]] for k, name in enumerate(self.free)}
            with np.errstate(all="ignore"):
                errors = self._errors(tried)
            if not np.abs(errors).max() < 1e9:  # or nan
                return False
            slopes = (errors[1:] - errors[0]) / EPSILON
            norms = np.linalg.norm(slopes, axis=1) + 1e-3
            slopes /= norms[:, None]
            move = gauss_newton_step(slopes, -errors[0], damping=DAMPING)
            for name, change in zip(self.free, move / norms, strict=True):
                self.values[name] += float(change)
            self.misfit = float(((errors[0] + move @ slopes) ** 2).sum())
            self.variances = np.diag(np.linalg.inv(normal_matrix(slopes, 1, DAMPING))) / norms**2
            if (errors[0] ** 2).sum() - self.misfit < GRAIN**2:
                break
        return self.misfit < len(self.row)

    def fix(self, name: str, choices: list[float], allowance: float) -> bool:
        """Hold a number at the first choice that adds at most `allowance` to the misfit."""
        variance = self.variances[self.free.index(name)]
        for choice in choices:
            if (choice - self.values[name]) ** 2 <= allowance * variance:
                self.values[name] = float(choice)
                self.free.remove(name)
                self.solve(2)
                return True
        return False

    def _errors(self, numbers: dict[str, Floats]) -> Floats:
        row, at = self.row, numbers["x"] + 1j * numbers["y"]
        place = similarity(at, left_turn(numbers["heading"]), self.side)
        wanted = place @ self.layout.placements(numbers)[..., : len(row)] @ self.centre
        outline = row.radius * (wanted.pose - row.facing(wanted).pose)
        errors = np.hstack([(wanted.at - row.at) / row.slack, outline / row.slack])
        return np.hstack([errors.real, errors.imag])
