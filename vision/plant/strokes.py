"""Learn from a user's strokes of plant and of ground where the network's mask needs correcting.

A random forest sorts pixels into three: those like the strokes of plant, those like the strokes of
ground, and those like the rest of the photo, where the network has its way.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain, islice

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Ints, Mask, Points
from lpipe.core.geometry import as_xy
from lpipe.vision.plant.network import Map
from lpipe.vision.plant.pixels import grown
from lpipe.vision.plant.viewer import Viewer
from lpipe.vision.plant.views import View

SAMPLES = 1500  # pixels of each sort, that are taken from a view
EMPHASIS = 3.0  # the weight of strokes against other pixels, which include the very mistake
MOST_VIEWS = 6  # of one photo, that are learnt from
ZOOMS = 0.75, 1.25  # of the scale of a close view
CELL = 16  # levels of Lab, within which colours are alike
RARE = 0.05  # of a stroke; a colour that less of it has is a slip of the hand
COMMON = 2 / 3  # of the network's plant, or of its ground
BLURS = 1.0, 4.0  # pixels of a view, over which colour is taken


class _Sort(IntEnum):
    UNMARKED, PLANT, GROUND = range(3)


@dataclass(frozen=True, eq=False)
class Stroke:
    points: Points  # in the photo's pixels
    width: float
    is_plant: bool


class Lesson:
    """What the strokes on some photos say of any photo like them."""

    def __init__(self, marked: Iterable[tuple[Viewer, Sequence[Stroke]]], seed: int) -> None:
        from sklearn.ensemble import ExtraTreesClassifier

        rng = np.random.default_rng(seed)
        samples = [one for viewer, strokes in marked for one in _samples(viewer, strokes, rng)]
        self._forest = ExtraTreesClassifier(
            16, min_samples_leaf=12, max_features=0.5, random_state=seed
        )
        self._forest.fit(*(np.concatenate(column) for column in zip(*samples, strict=True)))

    def corrected(self, strokes: Sequence[Stroke], view: View) -> Floats:
        """The chance of plant in a view. The `strokes` on its own photo always hold."""
        votes = np.zeros((view.mask.size, len(_Sort)), np.float32)
        votes[:, self._forest.classes_] = self._forest.predict_proba(_features(view))
        inside, outside = (
            cv2.GaussianBlur(votes.reshape(*side.shape, -1) * side[..., None], (0, 0), 1.5)
            for side in (view.mask, ~view.mask)
        )
        sorts = np.where(view.mask, inside.argmax(axis=2), outside.argmax(axis=2))
        return _chances(view, np.where(drawn := _drawn(view, strokes), drawn, sorts))


def _chances(view: View, sorts: Ints | Bytes) -> Floats:
    return np.asarray(np.choose(sorts, [1 - view[Map.GROUND], 1, 0]), np.float32)


def _views_of(viewer: Viewer, strokes: Sequence[Stroke]) -> Iterator[View]:
    """The views in which such a photo will be read: from afar, and close to each plant."""
    plain = replace(viewer, correction=lambda view: 1 - view[Map.GROUND])
    drawn = replace(viewer, correction=lambda view: _chances(view, _drawn(view, strokes)))
    yield plain.overview()
    for view in chain(*(islice(one.views(), MOST_VIEWS) for one in (plain, drawn))):
        yield from (plain.look(view.window, zoom * view.scale) for zoom in ZOOMS)


def _samples(
    viewer: Viewer, strokes: Sequence[Stroke], rng: np.random.Generator
) -> Iterator[tuple[Floats, Bytes, Floats]]:
    """Features, sorts and weights; from each view, as many of the network's plant as of its ground.

    Unmarked pixels of a stroke's colours are the rest of the same mistake, and are left out; unless
    most of their side has those colours, which then say nothing.
    """
    overview, *others = _views_of(viewer, strokes)
    known = [
        _colours(overview)[_drawn(overview, strokes) == s] for s in (_Sort.GROUND, _Sort.PLANT)
    ]
    known = [
        colours if _alike(overview, colours)[side].sum() < COMMON * side.sum() else colours[:0]
        for colours, side in zip(known, (overview.mask, ~overview.mask), strict=True)
    ]
    for view in overview, *others:
        sorts, features = _drawn(view, strokes), _features(view)
        unmarked, plant, ground = (sorts == sort for sort in _Sort)
        kept = (
            unmarked & side & ~_alike(view, colours)
            for colours, side in zip(known, (view.mask, ~view.mask), strict=True)
        )
        for group, weight in zip((*kept, plant, ground), (1, 1, EMPHASIS, EMPHASIS), strict=True):
            if group.any():
                chosen = rng.choice(np.flatnonzero(group), SAMPLES)
                yield features[chosen], sorts.flat[chosen], np.full(SAMPLES, weight)


def _alike(view: View, colours: Floats) -> Mask:
    """The pixels at and beside those that have one of the commoner of these colours."""
    if not len(colours):
        return np.zeros(view.mask.shape, bool)
    cells, counts = np.unique(_cells(colours), return_counts=True)
    return grown(np.isin(_cells(_colours(view)), cells[counts > RARE * len(colours)]), 2)


def _cells(colours: Floats) -> Floats:
    return np.asarray(colours // CELL @ [65536, 256, 1])


def _colours(view: View) -> Floats:
    return cv2.cvtColor(view.pixels, cv2.COLOR_RGB2Lab).astype(np.float32)


def _drawn(view: View, strokes: Sequence[Stroke]) -> Bytes:
    """The sort of each pixel, as far as the strokes say."""
    sorts = np.zeros(view.mask.shape, np.uint8)
    for stroke in strokes:
        line = as_xy(view.in_view(stroke.points.repeat(2))).round().astype(np.int32)
        sort = _Sort.PLANT if stroke.is_plant else _Sort.GROUND
        cv2.polylines(sorts, [line], False, int(sort), max(1, round(stroke.width * view.scale)))
    return sorts


def _features(view: View) -> Floats:
    """For each pixel, its colour and that around it, and what the network makes of it."""
    colours = _colours(view)
    blurred = (cv2.GaussianBlur(colours, (0, 0), blur) for blur in BLURS)
    return np.dstack([colours, *blurred, view[Map.GROUND], view[Map.ROOT], view[Map.LINE]]).reshape(
        view.mask.size, -1
    )
