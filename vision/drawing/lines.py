"""Split a skeleton into straight pieces, grow them into whole lines, and find where those meet.

A skeleton is unreliable exactly where strokes fork and cross. So a piece only seeds a line, which
is then followed through the ink as far as it goes; an intersection is where two fitted lines meet.
The pieces are those of Łabędzki and Unold (2023, section 2.6.1).
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask, Points, Segments, kernel, subroutine
from lpipe.core.geometry import as_xy, lengths, sample
from lpipe.core.ink import OFF, Ink, look_up
from lpipe.core.least_squares import robust_weights
from lpipe.core.neighbours import Neighbours
from lpipe.vision.morphology.graph import Chain, SkeletonGraph

FREE = -1  # what a line meets at a tip
SHALLOWEST = np.sin(np.radians(7))  # lines that meet at a smaller angle have no clear crossing
SCATTER = 0.6  # pixels by which spine points stray from their line
STIFFNESS = 0.2  # the weight that holds each end of a line in place, in points of the outline
BLUNTNESS = 0.3  # pixels; a round cap fills few pixels, so the ink ends sooner past a tip
NEIGHBOURS = 24  # points of other lines that are tried for each end
MOST_SAMPLES = 200_000  # along the segments, among which each point's nearest is looked up


@dataclass(frozen=True)
class Lines:
    """The graph of a drawing: each straight line, and for both its ends the line it stops on."""

    segments: Segments
    meets: Ints  # shaped like `segments`; FREE at a tip


def straight_pieces(graph: SkeletonGraph, tolerance: float) -> Segments:
    """The skeleton cut at junctions and at bends of over `tolerance` pixels (Douglas-Peucker)."""
    xy, pieces = as_xy(graph.points).astype(np.int32), list[tuple[complex, complex]]()
    for run in _runs(graph):
        corners = cv2.approxPolyDP(xy.take(run, axis=0), tolerance, closed=False)[:, 0].tolist()
        pieces += pairwise(complex(x, y) for x, y in corners)
    return np.array(pieces, np.complex128).reshape(-1, 2)


def _runs(graph: SkeletonGraph) -> list[Chain]:
    """Each chain once, without its junction pixels: from its upper end, or clockwise if a ring."""
    runs, rings = [], []
    for node, chains in graph.leaving.items():
        if len(chains) == 2:
            rings.append(max(chains, key=lambda chain: graph.points[chain[1]].real)[:-1])
            continue
        start = 0 if graph.is_tip(node) else 1
        for chain in chains:
            run = chain[start:] if graph.is_tip(chain[-1]) else chain[start:-1]
            if run and run[0] < run[-1]:
                runs.append(run)
    return sorted(runs) + rings


def find_lines(pieces: Segments, ink: Ink, outline: Points | None = None) -> Lines:
    """The whole lines that the pieces seed, centred between the strokes' `outline` if given."""
    pieces = pieces[lengths(pieces) >= max(2.5, ink.width)]
    longest_first = pieces[np.argsort(-lengths(pieces), kind="stable")]
    taken = np.zeros(len(ink.spine), np.bool_)
    grown = longest_first[: _grow_all(longest_first, ink.spine, ink.nearest, ink.width, taken)]
    if not len(grown):
        return Lines(grown, np.empty((0, 2), np.int64))
    lines = _join(grown, reach=ink.width / 2 + 1)
    if outline is not None:
        for _ in range(2):
            grown = _between_edges(grown, lines.segments, outline, ink.width)
            lines = _join(grown, reach=ink.width / 2 + 1)
    return lines


def project_onto(points: Points, segments: Segments) -> tuple[Ints, Floats, Points]:
    """Each point's nearest segment, the share of the way along that, and its offset from there."""
    samples, owner = sample(segments, max(1.0, float(lengths(segments).sum()) / MOST_SAMPLES))
    nearest = owner[Neighbours(samples).nearest(points)[1]]
    start, run = segments[nearest, 0], segments[nearest, 1] - segments[nearest, 0]
    along = ((points - start) / run).real.clip(0, 1)
    return nearest, along, points - start - along * run


def _between_edges(grown: Segments, joined: Segments, outline: Points, width: float) -> Segments:
    """Each line moved sideways until the edges beside it lie half a stroke away.

    Near a fork the spine bends toward the other line, which would steepen a twig and shorten it.
    The stroke's edges stay straight there.
    """
    line, along, offset = project_onto(outline, joined)
    run = grown[:, 1] - grown[:, 0]
    normal = 1j * run / np.abs(run)
    aside, place = (offset / normal[line]).real, ((outline - grown[line, 0]) / run[line]).real
    misfit = aside - np.sign(aside) * width / 2
    weight = ((along > 0) & (along < 1)) * robust_weights(misfit, SCATTER)
    shares = np.column_stack([1 - place, place])
    inertia, pull = np.tile(STIFFNESS * np.eye(2), (len(grown), 1, 1)), np.zeros((len(grown), 2))
    np.add.at(inertia, line, weight[:, None, None] * shares[:, :, None] * shares[:, None])
    np.add.at(pull, line, (weight * misfit)[:, None] * shares)
    return np.asarray(grown + normal[:, None] * np.linalg.solve(inertia, pull[..., None])[..., 0])


@kernel
def _grow_all(pieces: Segments, spine: Points, nearest: Ints, width: float, taken: Mask) -> int:
    """Refit and extend each piece in turn, unless earlier lines have `taken` most of its spine.

    The lines are written over the first pieces. Returns their number.
    """
    count = 0
    for i in range(len(pieces)):
        start, end = pieces[i, 0], pieces[i, 1]
        if _claim(start, end, spine, nearest, taken, 0.0) > 0.6:
            continue
        for _ in range(12):
            start, end = _refit(start, end, spine, nearest)
            length = abs(end - start)
            start, end = _extend(end, start, nearest), _extend(start, end, nearest)
            if abs(end - start) < length + 0.5:
                break
        _claim(start, end, spine, nearest, taken, 1 + width / 4)
        pieces[count, 0], pieces[count, 1] = start, end
        count += 1
    return count


@subroutine
def _claim(
    start: complex, end: complex, spine: Points, nearest: Ints, taken: Mask, within: float
) -> float:
    """Take the spine points `within` some pixels of a line; return the share taken before."""
    count, before = int(2 * abs(end - start)) + 1, 0
    for k in range(count + 1):
        point = start + (end - start) * (k / count)
        index = look_up(nearest, point)
        if index != OFF:
            before += taken[index]
            taken[index] |= abs(spine[index] - point) < within
    return before / (count + 1)


@subroutine
def _refit(start: complex, end: complex, spine: Points, nearest: Ints) -> tuple[complex, complex]:
    """Move both ends sideways onto the spine, by least squares with Cauchy weights."""
    for _ in range(3):
        count = int(abs(end - start)) + 2
        normal = 1j * (end - start) * (1 / abs(end - start))
        total, moment, inertia, shift, tilt = 1e-3, 0.0, 1e-3, 0.0, 0.0
        for k in range(count + 1):
            along = 2 * k / count - 1
            point = start + (end - start) * (k / count)
            index = look_up(nearest, point)
            if index != OFF:
                aside = ((spine[index] - point) * normal.conjugate()).real
                weight = (1.01 - along**4) / (1 + (aside / SCATTER) ** 2)  # corners bend the ends
                total, moment = total + weight, moment + weight * along
                inertia += weight * along * along
                shift, tilt = shift + weight * aside, tilt + weight * aside * along
        slope = (total * tilt - moment * shift) / (total * inertia - moment * moment)
        middle = (shift - slope * moment) / total
        start, end = start + normal * (middle - slope), end + normal * (middle + slope)
    return start, end


@subroutine
def _extend(start: complex, end: complex, nearest: Ints) -> complex:
    """Move `end` on through the ink, by at most half the line's length and two pixels."""
    stride = (end - start) * (0.25 / abs(end - start))
    for _ in range(int(2 * abs(end - start)) + 8):
        if look_up(nearest, end + stride) == OFF:
            break
        end += stride
    return end


def _join(segments: Segments, reach: float) -> Lines:
    """Pull each end back to where its line crosses the stroke that it overshot.

    A line leaves the ink `reach` pixels from the middle of that stroke, and nearly so from its tip.
    """
    points, owner = sample(segments, 2 * reach)
    ends, size = segments.ravel(), lengths(segments)
    along = (segments[:, 1] - segments[:, 0]) / size
    outward = np.outer(along, [-1, 1]).ravel()
    other = owner[Neighbours(points).several(ends - outward * reach, NEIGHBOURS)[1]]
    offset = (ends[:, None] - segments[other, 0]) / along[other]  # in the other line's own frame
    heading = outward[:, None] / along[other]
    sine = np.where(np.abs(heading.imag) > SHALLOWEST, heading.imag, np.nan)
    back = offset.imag / sine
    place = offset.real - back * heading.real
    surprise = np.abs(back * np.abs(sine) - reach)
    possible = (surprise < reach + 0.5) & (place > -1.5) & (place < size[other] + 1.5)
    possible &= back < 0.45 * size.repeat(2)[:, None]
    best = np.arange(len(ends)), np.where(possible, surprise, np.inf).argmin(axis=1)
    tip = np.minimum(reach - BLUNTNESS, size.repeat(2) / 3)
    retreat = np.where(possible[best], back[best], tip)
    meets = np.where(possible[best], other[best], FREE)
    return Lines((ends - outward * retreat).reshape(-1, 2), meets.reshape(-1, 2))
