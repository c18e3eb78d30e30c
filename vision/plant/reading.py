"""Read the plants in one photo, with whatever the user knows of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from lpipe.core.arrays import Bytes, Ints, Mask, Points
from lpipe.core.errors import Refusal
from lpipe.core.geometry import points_of
from lpipe.core.progress import Watch
from lpipe.vision.io.raster import Raster
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.architecture import plants_in
from lpipe.vision.plant.given import without_specks
from lpipe.vision.plant.markers import Marker, covered_by, find_markers, painted_out
from lpipe.vision.plant.organs import Flag, NoPlant, Plant
from lpipe.vision.plant.plausibility import (
    checked,
    convincing,
    doubts_about,
    sifted,
    with_base_checked,
)
from lpipe.vision.plant.regions import label_image
from lpipe.vision.plant.viewer import Correction, Viewer
from lpipe.vision.plant.views import View

SEED = 5  # times the width of a plant's organs; two bases that are nearer are one
WHOLE = 0.99  # of a given mask; if the plants have less, something was left out


@dataclass(frozen=True, kw_only=True)
class Known:
    """What the user has told of a photo."""

    roi: tuple[float, ...] | None = None  # left, top, width and height, in pixels
    bases: tuple[complex, ...] = ()  # each is where the plant nearest to it grows from
    labels: Ints | None = None  # a mask, which may number the leaves or the plants
    correction: Correction | None = None


def read_plants(raster: Raster, known: Known = Known(), watch: Watch | None = None) -> list[Plant]:
    """The plants from left to right, each flagged with the doubts about it."""
    given = None if known.labels is None else without_specks(known.labels > 0)
    viewer = replace(viewer_of(raster, known.roi), given=given, correction=known.correction)
    viewer = replace(viewer, watch=watch) if watch else viewer
    _require_inside(known.bases, raster)
    plants = _read(viewer, known.bases)
    if given is not None and known.labels is not None and known.labels.max() > 1:
        plants = _as_labelled(viewer, known.bases, known.labels * given, plants)
    if not plants:
        raise no_plant(known)
    if given is not None and sum(p.area for p in plants) < WHOLE * np.count_nonzero(
        given[viewer.bounds]
    ):
        plants = _flagged(plants, Flag.LEFT_OUT)
    return sorted(checked(plants, viewer.bounds), key=lambda plant: plant.base.real)


def read_with_markers(
    raster: Raster, known: Known, watch: Watch | None = None
) -> tuple[list[Plant], list[Marker]]:
    """The plants, if any, and what may be size markers. Neither is taken for the other."""
    plants, markers = any_plants(raster, known, watch), find_markers(pixels := opaque(raster))
    mask = mask_of(plants, pixels.shape[:2])

    def is_pot(marker: Marker) -> bool:
        is_planted = marker.shape == "disc" and any(marker.holds(plant.base) for plant in plants)
        return is_planted and bool(mask[covered_by([marker], mask.shape)].mean() < 0.5)

    pots = [*filter(is_pot, markers)]
    markers = [marker for marker in markers if not any(map(marker.agrees_with, pots))]
    is_clear = plants and not any(Flag.LEFT_OUT in plant.doubts for plant in plants)
    if markers and (not is_clear or mask[covered_by(markers, mask.shape)].any()):
        plants = any_plants(*without(markers, raster, known), watch)
    return plants, markers


def without(markers: Sequence[Marker], raster: Raster, known: Known) -> tuple[Raster, Known]:
    """The photo, and any mask of it, with the markers painted out."""
    if not markers:
        return raster, known
    if known.labels is not None:
        known = replace(known, labels=known.labels * ~covered_by(markers, known.labels.shape, 2))
    return Raster(painted_out(opaque(raster), markers), None), known


def any_plants(raster: Raster, known: Known, watch: Watch | None = None) -> list[Plant]:
    """As `read_plants`, but a photo may show none."""
    try:
        return read_plants(raster, known, watch)
    except NoPlant:
        return []


def no_plant(known: Known) -> NoPlant:
    advice = "check --roi" if known.roi else "if there is one, mark it with --mask"
    return NoPlant(f"no plant was found in this photo; {advice}")


def mask_of(plants: Sequence[Plant], shape: tuple[int, ...]) -> Mask:
    regions = ((1, organ.region) for plant in plants for organ in plant.organs)
    return label_image(regions, shape) > 0


def _read(viewer: Viewer, bases: Sequence[complex], leaves: Ints | None = None) -> list[Plant]:
    seen, plants = list(viewer.views()), []
    views = seen if viewer.given is not None else convincing(seen)
    if bases and not views:  # the user has said that there is a plant
        views = seen[:1]
    for view, own in zip(views, _by_view(bases, views), strict=True):
        labels = None if leaves is None else leaves[view.window]
        found = plants_in(view, viewer.mask_of(view), own, labels)
        found = found if len(own) else [*map(with_base_checked, found)]
        doubts = [*doubts_about(view, found)] if leaves is None else []  # the user knows better
        plants += [plant.flagged(*doubts) for plant in found if plant.area]
    plants = plants if bases[1:] else _united(plants)
    return sifted(plants, [view for view in seen if view not in views])


def _united(plants: Sequence[Plant]) -> list[Plant]:
    """With any that share a base as one: a seed may part a shoot from its roots.

    It may part roots from each other too, but those may as well be two seedlings.
    """
    united: list[Plant] = []
    for plant in sorted(plants, key=lambda plant: -plant.area):
        reach = SEED * plant.usual_width
        others = (
            i
            for i, other in enumerate(united)
            if "root" in (other.habit, plant.habit) and abs(other.base - plant.base) < reach
        )
        if (index := next(others, None)) is None:
            united.append(plant)
        else:
            is_unsure = united[index].habit == plant.habit
            united[index] = united[index].bearing(
                plant.flagged(Flag.ENTANGLED) if is_unsure else plant
            )
    return united


def _by_view(bases: Sequence[complex], views: Sequence[View]) -> Iterator[Points]:
    """For each view, the bases that lie nearest to its plants."""
    points = np.array(bases, complex)
    seen = [view.in_photo(points_of(view.mask)) for view in views]
    gaps = np.array([abs(own[:, None] - points).min(axis=0) for own in seen])
    return (points[own == gaps.min(axis=0)] for own in gaps)


def _as_labelled(
    viewer: Viewer, bases: Sequence[complex], labels: Ints, plants: Sequence[Plant]
) -> list[Plant]:
    """Read again. The labels are of plants or of leaves, whichever count theirs is nearer to."""
    numbers = np.unique(labels[viewer.bounds][labels[viewer.bounds] > 0])
    if len(numbers) ** 2 >= len(plants) * sum(len(plant.organs) for plant in plants):
        found = _read(viewer, bases, labels)
        count = sum(organ.region.area > 0 for plant in found for organ in plant.organs)
    else:
        owners = [labels[labels > 0][abs(points_of(labels > 0) - base).argmin()] for base in bases]
        found = []
        for number in numbers:
            own = [base for base, owner in zip(bases, owners, strict=True) if owner == number]
            found += _read(replace(viewer, given=labels == number), own)
        count = len(found)
    return found if count == len(numbers) else _flagged(found, Flag.UNSURE_ORGANS)


def _flagged(plants: Sequence[Plant], flag: Flag) -> list[Plant]:
    return [plant.flagged(flag) for plant in plants]


def _require_inside(bases: Sequence[complex], raster: Raster) -> None:
    height, width = raster.pixels.shape[:2]
    for base in bases:
        if not (-1 <= base.real <= width and -1 <= base.imag <= height):
            raise Refusal(
                f"the base {base.real:g},{base.imag:g} is outside the photo's {width} by {height} "
                "pixels; give its x and y from the top left"
            )


def viewer_of(raster: Raster, roi: tuple[float, ...] | None) -> Viewer:
    """A viewer of a region of the photo, or of all of it."""
    return Viewer(opaque(raster), window_of(roi, raster.pixels.shape))


def window_of(roi: tuple[float, ...] | None, shape: tuple[int, ...]) -> Window:
    """The rows and columns of a region, within a photo of this shape."""
    height, width = shape[:2]
    left, top, wide, high = roi or (0, 0, width, height)
    rows, columns = np.clip([top, top + high], 0, height), np.clip([left, left + wide], 0, width)
    window = slice(*map(round, rows)), slice(*map(round, columns))
    if any(side.start == side.stop for side in window):
        raise Refusal(
            f"the region holds none of the photo's {width} by {height} pixels; "
            "give --roi as left, top, width and height"
        )
    return window


def opaque(raster: Raster) -> Bytes:
    """The pixels laid on white, since the colours of clear pixels mean nothing."""
    if raster.alpha is None:
        return raster.pixels
    alpha = cv2.merge([raster.alpha] * 3)
    return ~np.asarray(cv2.multiply(~raster.pixels, alpha, scale=1 / 255), np.uint8)
