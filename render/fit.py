"""The measures of fit: of lines to ink, of a picture in colour, and of one mask to another."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image

from lpipe.core.arrays import Bytes, Floats, Mask, Points, Segments
from lpipe.core.canvas import distance_to, hairlines
from lpipe.core.geometry import clipped, lengths, share_within, values_at
from lpipe.core.ink import Ink
from lpipe.core.neighbours import Neighbours
from lpipe.core.paint import Page

SLACK = 1.5  # pixels; rounding both the input and the figure to a raster costs this much
MASK_SLACK = 0.003  # of a photo's diagonal: about how far two people's outlines of a plant differ
FAINTEST = 20  # levels of 255 off the paper; JPEG noise and the fringe of an edge stay below
SAME_COLOUR = 40  # levels; or half of the ink's contrast, if that is less
SIDE = 1500  # pixels of the raster on which a figure is sampled, so that no line counts twice
SAMPLES = 1500  # points of a figure that are aligned
TURNS = 6  # first rotations that are refined: the best among all whole degrees

_NEIGHBOURS = np.ones((3, 3), np.uint8)  # an edge may be a pixel off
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
        """The lesser of recall and precision, rounded down so that only a perfect fit is 1."""
        return math.floor(1000 * min(self.recall, self.precision) + 1e-6) / 1000


def overlay_png(comparison: Comparison) -> bytes:
    """A picture with matched ink in grey, missed ink in orange, and extra ink in blue."""
    classes = comparison.matched.astype(np.uint8)
    classes[comparison.missed] = 2
    classes[comparison.extra] = 3
    return cv2.imencode(".png", _COLOURS.take(classes, axis=0))[1].tobytes()


def compare(segments: Segments, ink: Ink, widths: Floats | None = None) -> Comparison:
    """The match of segments, in page units, to the ink. Their `widths` count if they differ."""
    segments = ink.from_page(segments)
    seen = clipped(segments, ink.window) if ink.is_cropped else segments
    drawn = hairlines(seen, ink.mask.shape)
    matched = ink.mask & (distance_to(drawn) <= SLACK + 0.6 * ink.width)
    if widths is not None and len(widths) and np.ptp(widths):
        matched |= ink.mask & _broad(segments, widths * ink.scale, ink)
    extra = drawn & ~cv2.dilate(ink.mask.view(np.uint8), _NEIGHBOURS).view(np.bool_)
    on_ink = 1 - np.count_nonzero(extra) / (np.count_nonzero(drawn) or 1)
    recall = np.count_nonzero(matched) / np.count_nonzero(ink.mask)
    height, width = ink.mask.shape  # what falls beyond the raster is extra too
    precision = on_ink * share_within(seen, (0j, complex(width, height)))
    return Comparison(matched, ink.mask & ~matched, extra, float(recall), float(precision))


def _broad(segments: Segments, widths: Floats, ink: Ink) -> Mask:
    """The pixels under the strokes that are wider than the ink's usual ones."""
    covered, radii = np.zeros_like(ink.mask), np.ceil(widths / 2)
    for radius in np.unique(radii[widths > ink.width]):
        drawn = hairlines(segments[radii == radius], ink.mask.shape)
        covered |= distance_to(drawn) <= SLACK + radius
    return covered


def aligned(segments: Segments, ink: Ink) -> Segments:
    """The segments moved, turned and scaled onto the ink, by iterative closest points."""
    if not lengths(segments).any():
        return segments
    points, wanted = _ink_of(segments), ink.spine
    middle = points.mean()
    points = points - middle
    poses = wanted.std() / points.std() * np.exp(1j * np.radians(np.arange(360)))
    placed = np.outer(poses, _few(points)) + wanted.mean()
    gaps = values_at(distance_to(ink.mask), placed).mean(axis=1)
    dips = np.flatnonzero((gaps <= np.roll(gaps, 1)) & (gaps <= np.roll(gaps, -1)))
    fits = [_refined(poses[i], points, wanted) for i in dips[np.argsort(gaps[dips])][:TURNS]]
    _, pose, shift = min(fits, key=lambda fit: fit[0])
    return ink.to_page((segments - middle) * pose + shift)


def _ink_of(segments: Segments) -> Points:
    corner = complex(segments.real.min(), segments.imag.min())
    zoom = (SIDE - 1) / max(np.ptp(segments.real), np.ptp(segments.imag))
    rows, columns = np.nonzero(hairlines((segments - corner) * zoom, (SIDE, SIDE)))
    return np.asarray((columns + 1j * rows) / zoom + corner)


def _few(points: Points) -> Points:
    return points[:: len(points) // SAMPLES + 1]


def _refined(pose: complex, points: Points, wanted: Points) -> tuple[float, complex, complex]:
    """The mean gap that is left, and the map `pose * z + shift` that leaves it."""
    near_point, near_wanted = Neighbours(points), Neighbours(wanted)
    some, some_wanted, shift = _few(points), _few(wanted), wanted.mean()
    for _ in range(30):
        source = np.r_[some, points[near_point.nearest((some_wanted - shift) / pose)[1]]]
        target = np.r_[wanted[near_wanted.nearest(some * pose + shift)[1]], some_wanted]
        pose, shift = np.linalg.lstsq(np.column_stack([source, source**0]), target)[0]
    return float(np.abs(source * pose + shift - target).mean()), pose, shift


def compare_pixels(wanted: Bytes, drawn: Bytes, page: Page) -> Comparison:
    """The match of two RGBA pictures. Ink, which differs from the paper, must agree in colour."""
    wanted, drawn = (_over_paper(picture, page) for picture in (wanted, drawn))
    paper = _over_paper(np.zeros_like(wanted), page)
    ink, missed = _unmatched(wanted, drawn, paper)
    own, extra = _unmatched(drawn, wanted, paper)
    recall, precision = (1 - a.sum() / max(b.sum(), 1) for a, b in [(missed, ink), (extra, own)])
    return Comparison(ink & ~missed, missed, extra & ~missed, float(recall), float(precision))


def on_paper(picture: Bytes, page: Page) -> Bytes:
    if not page.paper:
        return picture
    image = Image.fromarray(picture)
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, page.paper), image))


def _over_paper(picture: Bytes, page: Page) -> Bytes:
    """The picture on its paper, with premultiplied alpha: a clear pixel has no colour."""
    return np.asarray(Image.fromarray(on_paper(picture, page)).convert("RGBa"))


def _unmatched(picture: Bytes, other: Bytes, paper: Bytes) -> tuple[Mask, Mask]:
    """A picture's ink, and the part of it whose colour the other picture lacks nearby."""
    contrast = _most(cv2.absdiff(picture, paper))
    below = cv2.subtract(cv2.erode(other, _NEIGHBOURS), picture)
    above = cv2.subtract(picture, cv2.dilate(other, _NEIGHBOURS))
    ink = contrast >= min(FAINTEST, max(1, contrast.max() // 2))
    return ink, ink & (_most(np.maximum(below, above)) > np.minimum(SAME_COLOUR, contrast // 2))


def _most(channels: cv2.typing.MatLike) -> Bytes:
    return np.asarray(np.maximum.reduce(cv2.split(channels)), np.uint8)


def compare_masks(wanted: Mask, drawn: Mask, slack: float | None = None) -> Comparison:
    """The match of two regions, to within so many pixels; by default as a plant is outlined."""
    slack = slack or max(SLACK, MASK_SLACK * np.hypot(*wanted.shape))
    missed, extra = wanted & (distance_to(drawn) > slack), drawn & (distance_to(wanted) > slack)
    recall = 1 - np.count_nonzero(missed) / np.count_nonzero(wanted)
    precision = 1 - np.count_nonzero(extra) / (np.count_nonzero(drawn) or 1)
    return Comparison(wanted & ~missed, missed, extra, float(recall), float(precision))


def mean_gap(a: Mask, b: Mask) -> float:
    """The mean distance in pixels from a point of one mask to the other mask, both ways."""
    return float(distance_to(b)[a].mean() + distance_to(a)[b].mean()) / 2
