"""Which plant is which in each frame, though the camera or the plate has been moved."""

from collections.abc import Sequence
from itertools import combinations
from statistics import mode

import numpy as np

from lpipe.core.arrays import Floats, Points
from lpipe.core.geometry import extent
from lpipe.vision.plant.edits import Track, grafted
from lpipe.vision.plant.leaders import rerooted
from lpipe.vision.plant.linking import assigned
from lpipe.vision.plant.organs import Flag, Plant
from lpipe.vision.plant.poses import gaps_to, points_along

REACH = 0.6  # of the usual distance between neighbours: how far from its place a plant is sought
CLOSE = 0.2  # of that distance; a base that is farther from its place does not tell of a motion
LANDMARKS = 8  # the plants seen most often, from which motions are proposed
MOST_MOTIONS = 1000  # that are tried, the least first
MOST_WARP = 0.45  # the turn in radians and the logarithm of the zoom, as one complex number
INERTIA = 0.3  # plants left unexplained, for each distance between neighbours that all have moved
WARPING = 0.6  # likewise, for any turn or zoom, since one can be found for any two plants
PLAIN = 3  # standard errors, by which a turn or zoom differs from none

FLEETING = 0.75  # of the frames of the plant that is seen most; one with fewer may be no plant
ALONG = 0.05  # of a plant's size: how near to its organs a loose piece of it lies, a frame away
SUSPECT = {Flag.UNSURE_MASK, Flag.UNSURE_ORGANS, Flag.UNLIKE_A_PLANT}


def followed(frames: Sequence[Sequence[Plant]]) -> tuple[list[Track], Points]:
    """Each plant's states, from left to right; and each frame's turn and zoom from the first."""
    tracks = _without_strays(*_matched(frames))  # which may have drawn plants to wrong tracks
    return _matched([[p for track in tracks if (p := track[i])] for i in range(len(frames))])


def _matched(frames: Sequence[Sequence[Plant]]) -> tuple[list[Track], Points]:
    tracks: list[Track] = []
    bases = np.empty(0, complex)  # of the tracks, where the latest frame would show them
    warps = np.ones(len(frames), complex)
    for index, plants in enumerate(frames):
        rows, spacing = dict[int, int](), 0.0
        if tracks and plants:
            order = np.argsort([track.count(None) for track in tracks], kind="stable")
            warp, shift = _motion(bases[order], np.array([plant.base for plant in plants]))
            bases, warps[index:] = warp * bases + shift, warp * warps[index]
            spacing = _spacing(bases)
            rows = assigned(_remoteness(bases, plants, spacing), REACH * spacing)
        for column, plant in enumerate(plants):
            if (row := rows.get(column, len(tracks))) == len(tracks):
                tracks.append([None] * len(frames))
                bases = np.append(bases, plant.base)
            habits, gap = [p.habit for p in tracks[row] if p], abs(plant.base - bases[row])
            if gap < CLOSE * spacing:
                bases[row] = plant.base
            elif gap > spacing and habits[1:] and not plant.is_whorl:
                plant = rerooted(plant, bases[row], mode(habits)).flagged(Flag.UNSURE_BASE)
            tracks[row][index] = plant
    return [tracks[row] for row in np.argsort(bases.real, kind="stable")], warps


def _spacing(bases: Points) -> float:
    """The usual distance from a plant to its nearest neighbour; vast, if it has none."""
    gaps = abs(bases - bases[:, None])
    return float(np.median(np.where(gaps > 0, gaps, 1e9).min(axis=1)))


def _remoteness(bases: Points, plants: Sequence[Plant], spacing: float) -> Floats:
    """Of each plant from each place. One that was read from its wrong end still passes there."""
    bodies = np.array([abs(bases[:, None] - points_along(plant)).min(axis=1) for plant in plants]).T
    gaps = abs(bases[:, None] - [plant.base for plant in plants])
    return np.asarray(np.minimum(gaps, bodies + 2 * CLOSE * spacing))


def _motion(known: Points, seen: Points) -> tuple[complex, complex]:
    """The factor and the shift that take most known bases onto seen ones, by consensus."""
    spacing = min(_spacing(known), _spacing(seen))
    warps, shifts = _proposals(known[:LANDMARKS], seen)
    moves = abs((warps[:, None] - 1) * known[:LANDMARKS] + shifts[:, None]).mean(axis=1)
    # A row of plants also fits itself one place along, so the least motion is preferred.
    costs = INERTIA * moves / spacing + WARPING * (warps != 1)
    tried = costs.argsort(kind="stable")[:MOST_MOTIONS]
    misses = gaps_to(known, (seen - shifts[tried, None]) / warps[tried, None]) / (CLOSE * spacing)
    best = tried[(costs[tried] + misses.clip(max=1).sum(axis=1)).argmin()]
    rows = assigned(abs((warps[best] * known + shifts[best])[:, None] - seen), CLOSE * spacing)
    if len(rows) < 3:
        return complex(warps[best]), complex(shifts[best])
    old, new = known[[*rows.values()]], seen[[*rows]]
    warp, error = _fitted(old - old.mean(), new - new.mean())
    warp = warp if abs(warp - 1) > PLAIN * error else 1
    return warp, complex(new.mean() - warp * old.mean())


def _proposals(known: Points, seen: Points) -> tuple[Points, Points]:
    """The factors and shifts that take one known base, or two, onto seen ones."""
    shifts = [np.append(0, seen - known[:, None])]
    warps = [np.ones_like(shifts[0])]
    for first, second in combinations(known.tolist(), 2):
        factors = (seen - seen[:, None]) / (second - first or np.inf)
        starts, ends = np.nonzero(abs(np.log(factors + 1e-9)) < MOST_WARP)
        warps.append(factors[starts, ends])
        shifts.append(seen[starts] - warps[-1] * first)
    return np.concatenate(warps), np.concatenate(shifts)


def _fitted(old: Points, new: Points) -> tuple[complex, float]:
    """The factor between two centred sets of points, by least squares, and its standard error."""
    spread = float(np.vdot(old, old).real) + 1e-9
    factor = complex(np.vdot(old, new)) / spread
    return factor, float(np.linalg.norm(new - factor * old) / np.sqrt(spread * (len(old) - 2)))


def _without_strays(tracks: list[Track], warps: Points) -> list[Track]:
    """What comes and goes beside lasting plants may be a piece of one, or clutter.

    A piece is joined to its plant. Clutter is left out, if the reading of it was mostly in doubt.
    Either way, the frame is flagged.
    """
    counts = [len(track) - track.count(None) for track in tracks]
    lasting = [t for t, n in zip(tracks, counts, strict=True) if n >= FLEETING * max(counts)]
    for track in tracks:
        if track in lasting or (track[-1] and any(track[:-1])):
            continue
        seen = {frame: plant for frame, plant in enumerate(track) if plant}
        is_clutter = np.mean([not SUSPECT.isdisjoint(p.doubts) for p in seen.values()]) > 0.5
        for frame, plant in seen.items():
            others = [(other, state) for other in lasting if (state := other[frame])]
            if hosts := [pair for pair in others if _is_part(plant, pair[0], frame, warps)]:
                host, state = hosts[0]
                host[frame], track[frame] = grafted(state, plant).flagged(Flag.UNSURE_ORGANS), None
            elif is_clutter and others:
                track[frame] = None
                for other, state in others:
                    other[frame] = state.flagged(Flag.LEFT_OUT)
    return [track for track in tracks if any(track)]


def _is_part(piece: Plant, track: Track, frame: int, warps: Points) -> bool:
    """Whether it lies where a track's plant does in the nearest other frame with a sure mask."""
    others = [(index, plant) for index, plant in enumerate(track) if plant and index != frame]
    index, whole = min(
        others[::-1], key=lambda pair: (Flag.UNSURE_MASK in pair[1].doubts, abs(pair[0] - frame))
    )
    host = track[frame]
    assert host
    body = host.base + (points_along(whole) - whole.base) * warps[frame] / warps[index]
    return bool(np.median(gaps_to(body, points_along(piece))) < ALONG * extent(body))
