"""How well a figure matches the ink of a picture, as a number and as a picture."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask, Segments
from lpipe.core.canvas import distance_to, hairlines
from lpipe.core.geometry import lengths
from lpipe.core.ink import Ink

SLACK = 1.5  # pixels; rounding both the input and the figure to a raster costs this much
# Paper, matched, missed and extra, as blue-green-red; told apart by colour-blind eyes too.
_COLOURS = np.array([(255, 255, 255), (90, 90, 90), (0, 94, 213), (233, 150, 30)], np.uint8)


@dataclass(frozen=True)
class Comparison:
    matched: Mask  # the input's ink that the figure draws
    missed: Mask  # the rest of the input's ink
    extra: Mask  # the figure's lines where the input has no ink
    recall: float
    precision: float

    @property
    def fit(self) -> float:
        """Rounded down, so that only a perfect fit reads as 1."""
        return math.floor(1000 * min(self.recall, self.precision) + 1e-6) / 1000


def compare(segments: Segments, ink: Ink, widths: Floats | None = None) -> Comparison:
    """Lay segments, given in page units, over the ink. Their `widths` count where they differ."""
    segments = ink.from_page(segments)
    drawn = hairlines(segments, ink.mask.shape)
    matched = ink.mask & (distance_to(drawn) <= SLACK + 0.6 * ink.width)
    if widths is not None and len(widths) and np.ptp(widths):
        matched |= ink.mask & _broad(segments, widths * ink.scale, ink)
    extra = drawn & ~cv2.dilate(ink.mask.view(np.uint8), np.ones((3, 3), np.uint8)).view(np.bool_)
    on_ink = 1 - np.count_nonzero(extra) / (np.count_nonzero(drawn) or 1)
    recall = np.count_nonzero(matched) / np.count_nonzero(ink.mask)
    precision = on_ink * _share_within(segments, ink.mask.shape)
    return Comparison(matched, ink.mask & ~matched, extra, float(recall), float(precision))


def overlay_png(comparison: Comparison) -> bytes:
    """Matched ink in grey, missed ink in orange, extra lines in blue."""
    classes = comparison.matched.astype(np.uint8)
    classes[comparison.missed] = 2
    classes[comparison.extra] = 3
    return cv2.imencode(".png", _COLOURS[classes])[1].tobytes()


def _broad(segments: Segments, widths: Floats, ink: Ink) -> Mask:
    """What lies under the strokes that are wider than the ink's usual ones."""
    covered, radii = np.zeros_like(ink.mask), np.ceil(widths / 2)
    for radius in np.unique(radii[widths > ink.width]):
        drawn = hairlines(segments[radii == radius], ink.mask.shape)
        covered |= distance_to(drawn) <= SLACK + radius
    return covered


def _share_within(segments: Segments, shape: tuple[int, ...]) -> float:
    """The share of the segments' length that falls on the raster; the rest is extra too."""
    start, run = segments[:, 0], segments[:, 1] - segments[:, 0]
    enter, leave = np.zeros(len(run)), np.ones(len(run))
    for at, by, size in (start.real, run.real, shape[1]), (start.imag, run.imag, shape[0]):
        edges = np.array([-at, size - at]) / np.where(by == 0, 1e-12, by)
        enter, leave = np.maximum(enter, edges.min(axis=0)), np.minimum(leave, edges.max(axis=0))
    total = lengths(segments).sum()
    return float((leave - enter).clip(0) @ lengths(segments) / total) if total else 0.0
