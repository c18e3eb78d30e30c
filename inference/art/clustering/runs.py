"""Sequence rules: clusters of like chains, and first estimates of their rings and runs.

A run that was placed by hand is found with a looser slack. A nudge, which is a small correction for
one member, then puts each back exactly.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points
from lpipe.core.progress import Watch
from lpipe.inference.art.clustering.chains import PROVEN, Chains, find_chains
from lpipe.inference.art.clustering.mean_shift import (
    Cluster,
    bearing,
    fewest_rows,
    label_groups,
    label_means,
    mean_shift,
)
from lpipe.inference.art.hierarchy import Hierarchy
from lpipe.inference.art.layouts import Layout, Ring, Run
from lpipe.inference.art.motifs import GRAIN, Motif
from lpipe.inference.art.similarities import Copies, Similarities, angle_of, left_turn, similarity

COST = 5  # of a plain row: its symbol, member, count, step and tilt
LONGEST = 2_000  # members; rewriting a run costs the square of its length
CLOSING = 0.04  # of a full turn; a run that ends this near its start is tried as a ring

BY_EYE = 0.15  # of its radius: how far from its place a member still looks placed there
MOST_NUDGED = 64  # members of a nudged run
AMONG = 300  # copies of a motif, at most; more were not placed by hand
NEGLIGIBLE = 0.5  # of the slack


def run_clusters(
    hierarchy: Hierarchy, ids: Ints, copies: Copies, chains: Chains
) -> Iterator[Cluster]:
    """Cluster chains of one length by distance and scale alone, as their angles may change."""
    if not len(chains.starts):
        return
    onset = chains.starts + np.arange(3)[:, None]
    a, b, c, x, y, z = (copies[chains.members[k]] for k in (*onset, *(onset + chains.lengths - 3)))
    hop = np.abs(b.at - a.at) / (a.reach + b.reach) + np.abs(z.at - y.at) / (y.reach + z.reach)
    scale = np.abs(np.log(z.reach / a.reach)) / (chains.lengths - 1)
    span = (np.abs(c.at - a.at) / b.reach + np.abs(z.at - x.at) / y.reach) / 2
    bandwidth = 2 * np.median(copies.slack / copies.reach)
    points = np.column_stack([np.log1p(hop), scale, np.log1p(span)]) / bandwidth
    labels = mean_shift(points, 2 * chains.lengths + chains.closed)
    hops, evidence = label_means(np.column_stack([hop, chains.evidence]), labels).T
    needed = fewest_rows(2 * len(ids) * np.exp(-evidence))
    for label, chosen in label_groups(labels, needed):
        closed = bool(chains.closed[chosen[0]])
        rows = (_oriented_rings if closed else _oriented_runs)(hierarchy, ids[chains.rows(chosen)])
        first_hops = np.diff(hierarchy.copies.at[rows[:, :2]])[:, 0]
        rows = rows[np.argsort(bearing(first_hops), kind="stable")]
        pieces = -(-rows.shape[1] // LONGEST)
        rows = rows[:, : rows.shape[1] // pieces * pieces].reshape(len(rows) * pieces, -1)
        nearness = 1 / (1 + hops[label])
        yield Cluster(rows, run_layouts, COST + closed, nearness, needed[label], chained=True)


def _oriented_runs(hierarchy: Hierarchy, rows: Ints) -> Ints:
    """Order each row from its large end to its small; failing that, rightward or downward."""
    first, last = hierarchy.copies[rows[:, 0]], hierarchy.copies[rows[:, -1]]
    shrinks = np.abs(last.reach - first.reach) > np.minimum(first.slack, last.slack)
    onward = ((last.at - first.at) * left_turn(40)).real >= 0
    forward = np.where(shrinks, last.reach < first.reach, onward)
    return np.where(forward[:, None], rows, rows[:, ::-1])


def _oriented_rings(hierarchy: Hierarchy, rows: Ints) -> Ints:
    """Order each ring as it is painted if that goes round it, else clockwise from the top."""
    at = hierarchy.copies.at[rows]
    spokes = at - at.mean(axis=1, keepdims=True)
    clockwise = np.argsort((-angle_of(spokes) + 90 + 170 / rows.shape[1]) % 360, axis=1)
    painted = np.argsort(hierarchy.rank[rows], axis=1)
    steps = np.diff(painted, axis=1) % rows.shape[1]
    goes_round = (steps == 1).all(axis=1) | (steps == rows.shape[1] - 1).all(axis=1)
    order = np.where(goes_round[:, None], painted, clockwise)
    concentric = np.abs(spokes).max(axis=1) <= hierarchy.copies.slack[rows[:, 0]]
    return np.where(concentric[:, None], rows, np.take_along_axis(rows, order, axis=1))


def weakest_link(hierarchy: Hierarchy, members: Ints) -> int:
    """How many members come before the hop that is least like the others."""
    row = hierarchy.copies[members]
    hops = np.diff(row.at)
    turns = np.angle(hops[1:] * np.conj(hops[:-1]))
    turns = np.abs(turns - np.median(turns))
    changes = np.abs(hops) / row.reach[1:], np.diff(np.log(row.reach))
    oddness = sum(np.abs(change - np.median(change)) for change in changes)
    bends = np.r_[0, turns] + np.r_[turns, 0] / 2
    oddness = oddness + bends * np.median(changes[0])
    return int(oddness.argmax()) + 1 if oddness.max() > 4 * np.median(oddness) else len(row) // 2


def has_enough_members(layout: Layout, row: Copies) -> bool:
    """Return whether a short run or ring is more than a coincidence."""
    if isinstance(layout, Ring):  # on any square grid, squares make rings of four
        return not layout.count == row.folds[0] == 4
    if not isinstance(layout, Run) or layout.count >= PROVEN or layout.values["turn"] == 0:
        return True
    return bool(row.folds[0]) and layout.values["spin"] == 0


def run_layouts(row: Copies, parts: tuple[Motif, ...]) -> Iterator[Layout]:
    """First estimates: a ring if the row comes round, with at most one gap; then an open run."""
    count, start = len(row), parts[0].centre.inverse()
    if np.abs(np.diff(row.at)).mean() <= row.slack.mean():
        yield _concentric(row, start)
        return
    directions = _unwrapped(np.diff(row.at))
    turn = (directions[-1] - directions[0]) / (count - 2)
    tangents = np.r_[directions, 2 * directions[-1] - directions[-2]]
    for places in range(count, count + 1 + (count >= PROVEN)):
        if abs(abs(turn) * places / 360 - 1) < CLOSING:
            for upright in (False, True):
                yield _ring(row, start, Ring(places, sense=int(np.sign(turn)), upright=upright))
    yield _run(_unwound(row, tangents) @ start, oriented=bool(row.folds[0]))


def _ring(row: Copies, start: Similarities, ring: Ring) -> Ring:
    unit = ring.placements({"radius": 1})[: len(row)]
    members = row.facing(similarity(0, row.pose[0] * unit.pose)) @ start
    spokes = unit.at - unit.at.mean()
    spoke = np.vdot(spokes, members.at) / np.vdot(spokes, spokes)
    pose = (members.pose / unit.pose).mean()
    tilt = {"tilt": angle_of(pose * np.conj(spoke))} if row.folds[0] else {}
    return replace(ring, numbers={**tilt, "size": np.abs(row.pose).mean(), "radius": abs(spoke)})


def _run(members: Similarities, oriented: bool) -> Run:
    hops, i = np.diff(members.at), np.arange(len(members))
    if np.abs(hops).min() == 0:
        hops = hops + 1e-9
    curled = len(members) >= PROVEN
    basis = np.column_stack([i**0, i, i * (i - 1) / 2 * curled])
    angles = np.linalg.lstsq(basis[:-1], _unwrapped(hops))[0]
    log_scale, log_step = np.polyfit(i[:-1], np.log(np.abs(hops)), 1)
    own = members.pose / (left_turn(basis @ angles) * np.exp(log_scale * i))
    numbers = {"turn": angles[1], "scale": np.exp(log_scale), "step": np.exp(log_step)}
    numbers |= _sizes(np.abs(own)) | ({"bend": angles[2]} if curled else {})
    if oriented:
        spin, tilt = np.polyfit(i, _unwrapped(own), 1)
        numbers |= {"spin": spin, "tilt": tilt}
    return Run(len(members), numbers)


def _concentric(row: Copies, start: Similarities) -> Run:
    """Members that turn or shrink about one centre."""
    members = _unwound(row, np.zeros(len(row))) @ start
    if np.abs(np.diff(members.at)).mean() > row.slack.mean():
        return _run(members, oriented=True)
    turn = {"turn": np.diff(_unwrapped(members.pose)).mean()} if row.folds[0] else {}
    return Run(len(row), turn | _sizes(np.abs(members.pose)))


def _sizes(sizes: Floats) -> dict[str, float]:
    """Sizes as changing by a ratio or by a difference, whichever fits better."""
    i = np.arange(len(sizes))
    (rate, log_size), (slope, size) = np.polyfit(i, np.log(sizes), 1), np.polyfit(i, sizes, 1)
    if np.abs(size + slope * i - sizes).max() < np.abs(np.exp(log_size + rate * i) - sizes).max():
        return {"taper": -slope / size, "size": size}
    return {"grow": np.exp(rate), "size": np.exp(log_size)}


def _unwound(row: Copies, tangents: Floats) -> Similarities:
    """Return, of each member's symmetric poses, the one that turns least against the path."""
    against = np.zeros(len(row))
    if row.folds[0]:
        against = np.unwrap(angle_of(row.pose) - tangents, period=360 / row.folds[0])
    return similarity(row.at, np.abs(row.pose) * left_turn(tangents + against))


def _unwrapped(directions: Points) -> Floats:
    return np.unwrap(angle_of(directions), period=360)


def loosened(copies: Copies) -> Copies:
    return replace(copies, slack=np.maximum(copies.slack, BY_EYE * copies.reach))


def nudged_clusters(
    hierarchy: Hierarchy, ids: Ints, near: Ints, room: Floats, watch: Watch
) -> Iterator[Cluster]:
    """Yield runs found with a loose slack, one row a cluster, as no two are nudged alike."""
    if PROVEN <= len(ids) <= AMONG:
        copies = loosened(hierarchy.copies[ids])
        for cluster in run_clusters(hierarchy, ids, copies, find_chains(copies, near, room, watch)):
            if cluster.fewest_rows == 1 and PROVEN <= cluster.members.shape[1] <= MOST_NUDGED:
                yield from (replace(cluster, members=r[None], nudged=True) for r in cluster.members)


def nudged(layout: Layout, centre: Similarities, place: Similarities, row: Copies) -> Layout:
    """The layout that, from this place, puts every member of the row within its slack."""
    starts = place @ layout.placements()[: len(row)]
    nudges = starts.inverse() @ row.facing(starts @ centre) @ centre.inverse()
    needed = row.deviation(starts @ centre) > NEGLIGIBLE
    at, pose = np.zeros(layout.count, complex), np.ones(layout.count, complex)
    at[: len(row)], pose[: len(row)] = nudges.at * needed, np.where(needed, nudges.pose, 1)
    grain = GRAIN * float((row.slack / np.abs(starts.pose)).min())
    return replace(layout, nudges=similarity(at, pose), grain=4 * grain) if needed.any() else layout
