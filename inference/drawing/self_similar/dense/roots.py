"""Where a plant may start: at a tip from which the ink runs straight on for a long way."""

import cmath
from dataclasses import dataclass

import numpy as np

from lpipe.core.arrays import Points
from lpipe.core.geometry import lengths, pixel_of
from lpipe.inference.drawing.self_similar.dense.views import BORDER, CHART, Chart, Target
from lpipe.vision.drawing.lines import FREE, Lines

ASIDE = 1.2  # cells by which a straight run may miss the ink
APART = 12  # cells; nearer roots are one
SHORTEST = 0.08  # of the figure's size, that a trunk runs at the least
RIVAL = 0.55  # of the best root's merit, that another needs
ROOTS = 3
STEM = 16  # cells from the root, within which ink lies about evenly on both sides of the trunk
ASKEW = 0.09  # radians by which it may not
BEARINGS = np.exp(1j * np.radians(np.arange(0, 360, 0.5)))


@dataclass(frozen=True)
class Root:
    at: complex  # on the chart
    run: complex  # from there to the end of the straight ink


def likely_roots(target: Target, lines: Lines) -> list[Root]:
    """The likeliest first: those with a long run, and little ink about them."""
    chart = target.chart
    longest = np.argsort(-lengths(lines.segments), kind="stable")[:12]
    tips = lines.segments[longest][lines.meets[longest] == FREE]
    starts = chart.from_pixels(np.concatenate([_corners(target.hull), tips]))
    roots = [Root(complex(at), _longest_run(chart, at)) for at in starts]
    merits = [abs(root.run) / _crowding(chart, root.at) for root in roots]
    chosen: list[Root] = []
    for merit, root in sorted(zip(merits, roots, strict=True), key=lambda pair: -pair[0]):
        is_new = all(abs(root.at - other.at) > APART for other in chosen)
        if is_new and merit > RIVAL * max(merits) and abs(root.run) > SHORTEST * CHART:
            chosen.append(root)
    return [*chosen[:ROOTS], *(_upright(target, chosen[0]) if chosen else ())]


def _upright(target: Target, root: Root) -> list[Root]:
    """The root headed into the middle of its stem: in a mass, the longest run may be no trunk."""
    around = target.chart.from_pixels(target.inked) - root.at
    stem = around[np.abs(around) < STEM]
    lean = float(np.median(np.angle(stem / root.run))) if len(stem) else 0
    return [Root(root.at, root.run * cmath.rect(1, lean))] if abs(lean) > ASKEW else []


def _corners(hull: Points) -> Points:
    """The hull's furthest point in each of a dozen directions."""
    return hull.take(np.unique((hull[:, None] * BEARINGS[::60]).real.argmax(axis=0)))


def _longest_run(chart: Chart, at: complex) -> complex:
    """Of the runs that are about the longest, the one that keeps best to the ink."""
    rays = at + BEARINGS[:, None] * np.arange(0, 1.5 * CHART, 2)
    gaps = chart.gaps[pixel_of(rays, chart.gaps.shape)]
    inked = np.minimum.accumulate(gaps < max(ASIDE, 1 / chart.cell), axis=1)
    merit = (inked / (1 + gaps)).sum(axis=1)
    best = np.flatnonzero(merit >= 0.98 * merit.max())
    middle = best[np.abs(BEARINGS[best] - BEARINGS[best].mean()).argmin()]
    return complex(2 * inked[middle].sum() * BEARINGS[middle])


def _crowding(chart: Chart, at: complex) -> float:
    around = at + BEARINGS[::8, None] * np.linspace(4, 2 * BORDER, 10)
    return float(0.02 + np.mean(chart.gaps[pixel_of(around, chart.gaps.shape)] < 2))
