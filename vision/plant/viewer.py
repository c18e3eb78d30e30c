"""Find the plants in a photo: an overview, then a close view of each at the scale that suits it.

The network knows organs of some widths only, and a photo may have any scale.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple, TypeAlias

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Floats, Mask, Points
from lpipe.core.geometry import extent, points_of
from lpipe.core.progress import Watch
from lpipe.vision.morphology.components import Window, component_labels
from lpipe.vision.plant.matting import sharpened, with_like_hues
from lpipe.vision.plant.network import Map, levelled, maps_of, second_maps_of, with_plant
from lpipe.vision.plant.organs import Habit
from lpipe.vision.plant.pixels import as_bytes, grown, resized, touching
from lpipe.vision.plant.plausibility import HAZE
from lpipe.vision.plant.views import GAP, View

OVERVIEW = 320  # pixels along its longer side, at least
COARSEST = 1 / 6  # its scale in a large photo, whose plants may be small
SPECK = 0.01  # of the largest group of plants in it; a smaller one is not looked at
FLEETING = 0.3  # the sureness under which a view shows no plant
KEPT = 0.85  # of a plant, which a closer view must show too
MARGIN = 24  # pixels of a view, that it has round its plants
MOST_LOOKS = 5  # that are taken to frame one plant
SETTLED = 1.3  # the ratio by which a view's scale may differ from the best
CLOSER = 2  # times a hazy view's scale, from which it is framed again
MOST_ENLARGED = 4.0  # times; beyond that the network would see only blur
MOST_PIXELS = 2.5e6  # of the box round a view's plants
DETAIL = 1e6  # pixels, at most, in which a mask is sharpened
REACH = 4  # pixels of a view, from within which colours sharpen its mask
FAINTEST = 12  # of 255: the cover of a pixel by a given mask, of which half still counts


class Framing(NamedTuple):
    """The sizes, in pixels of a view, at which the network reads a habit best."""

    width: float  # of organs, on average
    least: float  # extent of the plants
    most: float


FRAMINGS: dict[Habit, Framing] = {
    "rosette": Framing(12, 130, 600),
    "shoot": Framing(4.5, 280, 640),
    "root": Framing(3.5, 200, 2400),
}

Correction: TypeAlias = Callable[[View], Floats]  # the chance of plant, as a user would have it


@dataclass(frozen=True, eq=False)
class Viewer:
    """A photo, and the part of it in which plants are looked for."""

    pixels: Bytes
    bounds: Window
    given: Mask | None = None  # the plants, if the user has marked them all
    correction: Correction | None = None
    watch: Watch = field(default_factory=Watch)

    def views(self) -> Iterator[View]:
        """A view of each group of plants, the largest first. No two hold the same plant."""
        overview, taken = self.overview(), list[View]()
        groups = component_labels(grown(overview.mask, GAP // 2)) * overview.mask
        weights = np.bincount(
            groups.ravel(), ((1 - 2 * overview[Map.GROUND]) ** 2 * overview.mask).ravel()
        )
        for label in np.argsort(-weights)[: np.count_nonzero(weights > SPECK * weights.max())]:
            if taken and self.watch.overdue:
                return
            lead = replace(overview, mask=groups == label)
            is_new = _free(lead, taken).sum() > lead.mask.sum() / 2
            is_plain = lead.sureness > FLEETING or not taken
            if is_new and is_plain and (view := self._framed(lead, taken)):
                taken.append(self._cleared(view, taken))
                yield taken[-1]

    def overview(self) -> View:
        """A view of all that may be plant."""
        window = self.bounds
        if self.given is not None and self.given[window].any():
            left, top, width, height = cv2.boundingRect(self.given.view(np.uint8))
            corners = complex(left, top) + np.array([0, complex(width, height)])
            window = self._around(corners, MARGIN / OVERVIEW * max(width, height))
        return self.look(window, np.clip(OVERVIEW / _longer_side(window), COARSEST, MOST_ENLARGED))

    def look(self, window: Window, scale: float) -> View:
        shape = tuple(max(1, round(scale * (side.stop - side.start))) for side in window)
        pixels = resized(self.pixels[window], shape)
        if self.given is not None:
            pixels = _cut_out(pixels, _cover(self.given[window], shape))
        return self._mended(View.of(window, pixels, maps_of(levelled(pixels))))

    def mask_of(self, view: View) -> Mask:
        """A view's plants in the photo's own pixels, within its window."""
        pixels, near = self.pixels[view.window], grown(view.mask, 2)
        if self.given is not None:
            return self.given[view.window] & (resized(as_bytes(near), pixels.shape) > 0)
        plant = as_bytes((1 - view[Map.GROUND]) * near)
        if (zoom := min(1 / view.scale, np.sqrt(DETAIL / plant.size))) > 1:
            detail = round(zoom * plant.shape[0]), round(zoom * plant.shape[1])
            chances = resized(plant, detail) / np.float32(255)
            plant = as_bytes(sharpened(chances, resized(pixels, detail), REACH * zoom))
        return resized(plant, pixels.shape) > 127

    def _mended(self, view: View) -> View:
        """The network's own view, with what the user knows, or else what colours add."""
        if self.given is not None:
            plant = _cover(self.given[view.window], view.mask.shape)
        elif self.correction:
            plant = self.correction(view)
        else:
            plant = with_like_hues(1 - view[Map.GROUND], levelled(view.pixels))
        return View.of(view.window, view.pixels, with_plant(view.maps, plant))

    def _framed(self, view: View, taken: Sequence[View]) -> View | None:
        """Look again until the view holds its plants at their best scale; None if they vanish."""
        for _ in range(MOST_LOOKS):
            points, scale = view.in_photo(points_of(view.mask)), _best_scale(view)
            is_whole = _holds(view.window, self._around(points, 2 * GAP / view.scale))
            is_filled = extent(points) + 4 * MARGIN / scale > _longer_side(view.window) / 2
            if is_whole and is_filled and 1 / SETTLED < scale / view.scale < SETTLED:
                break
            room = MARGIN / scale + (0.08 if is_whole else 0.6) * extent(points)
            closer = _following(self.look(self._around(points, room), scale), view, taken)
            if is_whole and _loses(closer, view):
                break
            view = closer
            if view.sureness < FLEETING:
                return None
        view = _following(self._twice_read(view), view, taken)
        return view if view.mask.any() else None

    def _cleared(self, view: View, taken: Sequence[View]) -> View:
        """The view, or if it is hazy, one that is framed from closer and is plainer and as whole.

        From afar faint lines blur to the very width that is sought, so framing may stop too soon.
        """
        if view.haze <= HAZE or view.basedness < 0.5 or CLOSER * view.scale > 1:
            return view
        points = view.in_photo(points_of(view.mask))
        window = self._around(points, MARGIN / view.scale)
        closer = _following(self.look(window, CLOSER * view.scale), view, taken)
        if not (closer.mask.any() and (other := self._framed(closer, taken))):
            return view
        is_whole = extent(other.in_photo(points_of(other.mask))) > KEPT * extent(points)
        is_plainer = other.haze < view.haze and other.sureness > view.sureness
        return other if is_whole and is_plainer else view

    def _twice_read(self, view: View) -> View:
        """The mean of a view and a second opinion."""
        other = self._mended(
            View.of(view.window, view.pixels, second_maps_of(levelled(view.pixels)))
        )
        mean = View.of(view.window, view.pixels, (view.maps + other.maps) / 2)
        return replace(mean, second=other.maps - mean.maps)

    def _around(self, points: Points, room: float) -> Window:
        rows, columns = (
            slice(
                max(int(along.min() - room), side.start),
                min(int(along.max() + room) + 2, side.stop),
            )
            for along, side in zip((points.imag, points.real), self.bounds, strict=True)
        )
        return rows, columns


def _cover(mask: Mask, shape: tuple[int, ...]) -> Floats:
    """A given mask at a view's size, from 0 to 1. Thin organs are strengthened to last."""
    cover = resized(as_bytes(mask), shape)
    return np.asarray(cover / cv2.dilate(cover, np.ones((3, 3))).clip(FAINTEST), np.float32)


def _cut_out(pixels: Bytes, cover: Floats) -> Bytes:
    """The plants alone, on black or on white, whichever they differ from more."""
    ground = 0 if (pixels.max(axis=2) * cover).sum() > 60 * cover.sum() else 255
    return np.asarray(ground + cover[..., None] * (pixels - np.float32(ground)), np.uint8)


def _following(view: View, before: View, taken: Sequence[View]) -> View:
    """The view of only those plants that were seen before, and are not yet taken."""
    free = _free(view, taken)
    return replace(view, mask=free & touching(grown(free, GAP), view.under(before)))


def _loses(closer: View, view: View) -> bool:
    """Whether it lacks much of a plant with a plain base. Organs too wide pass for clutter."""
    kept = grown(view.under(closer), 1)[view.mask].mean()
    return bool(closer.scale > view.scale and view.basedness == 1 and kept < KEPT)


def _free(view: View, taken: Sequence[View]) -> Mask:
    """Its plants' pixels that none of the other views has."""
    near = (other for other in taken if _overlap(view.window, other.window))
    return reduce(np.logical_and, (~grown(view.under(other), 2) for other in near), view.mask)


def _best_scale(view: View) -> float:
    """That of its habit's framing. A photo is enlarged only to make a small plant large enough."""
    framing, points = FRAMINGS[view.habit], points_of(view.mask)
    size, box = extent(points) + 1, (np.ptp(points.real) + 1) * (np.ptp(points.imag) + 1)
    zoom = min(framing.width / view.width, 1 / view.scale)
    zoom = min(max(zoom, framing.least / size), framing.most / size, np.sqrt(MOST_PIXELS / box))
    return float(min(view.scale * zoom, MOST_ENLARGED))


def _longer_side(window: Window) -> int:
    return int(max(side.stop - side.start for side in window))


def _overlap(one: Window, other: Window) -> bool:
    return all(a.start < b.stop and b.start < a.stop for a, b in zip(one, other, strict=True))


def _holds(outer: Window, inner: Window) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))
