"""Test systems by their next step: whether one draws anything new, and which differ from it."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lpipe.core.arrays import Floats, Points, Segments
from lpipe.core.doubts import Doubt
from lpipe.core.geometry import mean_circle, sample
from lpipe.core.neighbours import Neighbours
from lpipe.inference.drawing.system import PlacedSystem, Proposal

LONGER = 4  # symbols by which a system may exceed the best one, and be nearly as short
AS_WELL = 0.002  # the share of the ink that it may miss beyond what the best one does
MOST_RIVALS = 3
MOST_TRIED = 8  # each costs a drawing of its next step
ALIKE = 0.98  # the share of each of two congruent figures that lies on the other
MOST_PROBES = 300  # points of each figure that are tried on the other
NEAR = 0.3  # steps; lines further apart than this are plainly two
SAME_LINE = 0.05  # steps between middles; a twig at the finest angle lies further from its stem
FINEST = 0.007  # of a figure's radius; no eye tells lines apart that are nearer
COARSEST = 0.06  # likewise; lines further apart are two, however long the steps
LINES_A_SYMBOL = 3  # with fewer, three rules or more can be made to fit almost any figure
NEAREST = 30  # nearest lines, to which a period may take the middle one
MOST_PERIODIC = 30_000  # lines; with more, a figure is judged by its shades
MOST_RETRACED = 5000  # lines; a figure that has more is taken to grow

UNFIXED = Doubt(
    "unfixed",
    "The picture shows too few steps to fix these rules, so the next step may be wrong. "
    "Give a picture of a later step.",
)
PERIODIC = Doubt(
    "unfixed",
    "The picture is an even patch of a tiling, which many rules draw. They grow differently, so "
    "the next step may be wrong. Look at it with render --grow 1.",
)


def doubts_of(system: PlacedSystem) -> tuple[Doubt, ...]:
    """Why its picture may leave a system's next step open, though no rival was met."""
    fewest_lines = system.size * (LINES_A_SYMBOL if len(system.rules) > 2 else 1)
    if system.line_count() < fewest_lines or not _is_exercised(system):
        return (UNFIXED,)
    return (PERIODIC,) if _is_periodic(system) else ()


def _is_exercised(system: PlacedSystem) -> bool:
    """Whether each rule was applied in two steps, so that what its letters become has shown.

    A rule that only makes a line longer shows at once.
    """
    letters, applied = set(system.axiom), Counter[str]()
    for _ in range(system.steps):
        applied.update(letters & {*system.rules})
        letters = {symbol for letter in letters for symbol in system.rules.get(letter, letter)}
    return all(applied[a] >= 2 or set(word) == {a} for a, word in system.rules.items())


def _is_periodic(system: PlacedSystem) -> bool:
    """Whether it fills its convex hull with a pattern that repeats in two directions."""
    if system.line_count() > MOST_PERIODIC:
        return False
    middles = np.unique(system.figure().mean(axis=1).round(3))
    ways, near = np.exp(2j * np.pi * np.arange(24) / 24)[:, None], Neighbours(middles)
    centre = middles[np.abs(middles - middles.mean()).argmin()]
    shifts = middles[near.several(np.array(centre), NEAREST)[1][1:]] - centre
    moved = np.add.outer(shifts, middles[:: len(middles) // MOST_PROBES + 1])
    hull = (ways * middles).real.max(axis=1)[:, None, None] - 0.5
    inside = ((ways[..., None] * moved).real < hull).all(axis=0)
    missed = inside & (near.nearest(moved)[0] > SAME_LINE)
    periods = shifts[missed.sum(axis=1) < (1 - ALIKE) * inside.sum(axis=1)]
    return bool(len(periods) and np.abs((periods / periods[0]).imag).max() > 0.1)


def only_retraces(system: PlacedSystem) -> bool:
    """Whether more steps draw no new line, as `F -> F+F` once it has closed a polygon."""
    if system.line_count() > MOST_RETRACED:
        return False
    now = Neighbours(system.figure().mean(axis=1))
    # A letter may take a step through each rule before it draws.
    coming = (system.later(k + 1).figure().mean(axis=1) for k in range(max(1, len(system.rules))))
    return all((now.nearest(middles)[0] < SAME_LINE).all() for middles in coming)


def rivals_of(proposals: Sequence[Proposal]) -> list[PlacedSystem]:
    """The systems that are nearly as good as the first proposal, and each grow differently."""
    best, *others = proposals
    close = [
        other.system
        for other in others
        if other.missed <= best.missed + AS_WELL and other.system.size <= best.system.size + LONGER
    ]
    # Most are the best one in other words, or walked from another start, which is quickly seen.
    tried: dict[tuple[int, float], PlacedSystem] = {}
    for system in [best.system, *close[:MOST_TRIED]] if close else ():
        tried.setdefault(_fingerprint(system), system)
    distinct: list[PlacedSystem] = []
    for system in tried.values():
        if not any(_grow_alike(system, known) for known in distinct):
            distinct.append(system)
    return distinct[1 : 1 + MOST_RIVALS]


def rotation_onto(ours: Points, theirs: Points, angle: float, within: float) -> complex | None:
    """The rotation about 0, by whole turns of `angle`, that lays our points on theirs."""
    half = int(180 / angle + 0.5)
    turns = np.exp(1j * np.radians(angle) * np.array(sorted(range(-half, half + 1), key=abs)))
    there, back = _share_on(ours, theirs, turns, within), _share_on(theirs, ours, 1 / turns, within)
    fitting = turns[np.minimum(there, back) >= ALIKE]
    return complex(fitting[0]) if len(fitting) else None


def _share_on(ours: Points, theirs: Points, turns: Points, within: float) -> Floats:
    gaps, _ = Neighbours(theirs).nearest(np.outer(turns, ours[:: len(ours) // MOST_PROBES + 1]))
    return np.asarray((gaps < within).mean(axis=1))


def _fingerprint(system: PlacedSystem) -> tuple[int, float]:
    """The count and spread of the next step's lines, at an angle that two fits would share."""
    lines = system.later(1).walk(round(system.lattice.angle)).lines
    return len(lines), round(float(lines.std()), 6)


def _grow_alike(ours: PlacedSystem, theirs: PlacedSystem) -> bool:
    """Whether their next figures are the same but for place, size, rotation and perhaps a mirror.

    One may take two of the other's steps at once, so the slower is given the steps to catch up.
    """
    slow, fast = sorted([ours, theirs], key=_growth_rate)
    steps = round(_growth_rate(fast) / rate) if (rate := _growth_rate(slow)) > 0 else 1
    first, second = slow.later(min(steps, 2)), fast.later(1)
    return are_similar(first.oriented_figure(), second.oriented_figure(), ours.lattice.angle)


def _growth_rate(system: PlacedSystem) -> float:
    """The logarithm of the factor by which the next step multiplies its lines."""
    return math.log1p(system.later(1).line_count()) - math.log1p(system.line_count())


def are_similar(ours: Segments, theirs: Segments, angle: float) -> bool:
    """Whether figures of unit steps differ only in place, size, turns of `angle` and a mirror."""
    if not (len(ours) and len(theirs)):
        return False
    (first, first_step), (second, second_step) = _normalised(ours), _normalised(theirs)
    within = float(np.clip(NEAR * max(first_step, second_step), 2 * FINEST, COARSEST))
    return any(rotation_onto(side, second, angle, within) for side in (first, first.conj()))


def _normalised(figure: Segments) -> tuple[Points, float]:
    """Points spread evenly on its lines, centred on 0 with a radius of 1; and a step's length."""
    (centre, radius), cell = mean_circle(figure), FINEST / 2
    points, _ = sample((figure - centre) / radius, cell / 2)
    return np.unique(np.round(points / cell)) * cell, 1 / radius  # a line drawn twice counts once
