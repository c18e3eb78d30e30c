"""Phyllotactic spirals (Vogel's model). Successive members lie far apart, so no chain forms."""

from collections.abc import Iterator

import numpy as np

from lpipe.core.arrays import Ints, Points
from lpipe.inference.art.clustering.mean_shift import Cluster
from lpipe.inference.art.clustering.runs import LONGEST
from lpipe.inference.art.hierarchy import Hierarchy
from lpipe.inference.art.layouts import Layout, Sunflower
from lpipe.inference.art.motifs import Motif
from lpipe.inference.art.similarities import Copies, angle_of, left_turn

COST = 7  # its symbol, member, count, turn, spread, offset and tilt
FEWEST = 20  # members; fewer do not show the law
ROUNDS = 6  # of sorting by distance and fitting the centre anew
STEADY = 0.98  # the length of the mean turn, where a turn that never varies has 1


def sunflower_clusters(hierarchy: Hierarchy, ids: Ints) -> Iterator[Cluster]:
    """Yield all copies of a motif as one row, in paint order or by radius, if they fit."""
    if not FEWEST <= len(ids) <= LONGEST:
        return
    at = hierarchy.copies.at[ids]
    painted, outward = np.argsort(hierarchy.rank[ids]), np.argsort(np.abs(at - at.mean()))
    for _ in range(ROUNDS):
        outward = np.argsort(np.abs(at - _vogel_fit(at[outward])[0]))
    for order in (painted, painted[::-1], outward):
        centre, area, _ = _vogel_fit(at[order])
        turn = _turns(at[order] - centre).mean()
        if area > 0 and abs(turn) > STEADY and turn.real < 0.5:  # gentler turns make runs
            yield Cluster(ids[order][None], _layouts, COST, nearness=1)
            return


def _vogel_fit(at: Points) -> tuple[complex, float, float]:
    """Fit distance² = first + area * i about a centre. Return the centre, `area` and `first`."""
    middle, z = at.mean(), at - at.mean()
    basis = np.column_stack([2 * z.real, 2 * z.imag, np.arange(len(z)), np.ones(len(z))])
    x, y, area, rest = np.linalg.lstsq(basis, np.abs(z) ** 2)[0]
    return complex(middle + x + 1j * y), area, rest + x**2 + y**2


def _turns(spokes: Points) -> Points:
    return np.asarray(np.exp(1j * np.diff(np.angle(spokes[1:]))))


def _layouts(row: Copies, parts: tuple[Motif, ...]) -> Iterator[Layout]:
    centre, area, first = _vogel_fit(row.at)
    i, spokes = np.arange(len(row)), row.at - centre
    turn = angle_of(_turns(spokes).mean())
    drift = np.unwrap(angle_of(spokes * left_turn(-turn * i))[1:], period=360)
    turn += np.polyfit(i[1:], drift, 1)[0]
    centred = abs(spokes[0]) <= row.slack[0]
    offset = 0 if centred else max(first / area, 0)
    slope, size = np.polyfit(np.sqrt(i + offset), np.abs(row.pose), 1)
    numbers = {"turn": turn, "spread": np.sqrt(area), "taper": -slope / size, "size": size}
    numbers |= {} if centred else {"offset": offset}
    if not row.folds[0]:
        yield Sunflower(len(row), numbers)
        return
    tilt = angle_of(row.pose[-1] / parts[0].centre.pose / spokes[-1])
    yield Sunflower(len(row), numbers | {"tilt": tilt})
    yield Sunflower(len(row), numbers | {"tilt": tilt + turn * i[-1], "spin": -turn})
