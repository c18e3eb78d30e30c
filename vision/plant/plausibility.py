"""Doubts about the plants in one photo: from the network's agreement with itself, and from botany.

A grammar fits a wrong mask as well as a right one, so the fit cannot tell of these mistakes.
"""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.geometry import points_of
from lpipe.vision.morphology.components import Window
from lpipe.vision.plant.architecture import count_organs
from lpipe.vision.plant.bases import is_stick
from lpipe.vision.plant.organs import Flag, Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.views import View

# What is taken for a plant.
LEAST_EVIDENCE = 0.2  # from 0 to 1
LESSER = 0.6  # of the evidence for the largest plant in the photo
BASELESS = 0.4  # of the evidence, that is left if no base shows
TOLD = 0.98  # a sureness that only a user's strokes give
DEBRIS = 0.02  # of the largest plant's area
MISSED = 0.1  # of the plants' area; leaving out more of what may be plant is a doubt

# What is trusted.
HAZE = 0.45  # of a mask's area, which the network can call neither plant nor ground
MISCOUNT = 0.25  # of the organs, beyond one, by which two readings may differ
FINEST = 2.0  # pixels; sampling breaks a thinner line, and joins it to its neighbours
STUBBY = 2.0  # times its width; an organ that is no longer is a blot
SOLID = 0.94  # of the area within its hull; a rosette that has more is a blot
PIECE = 0.25  # of the largest plant's area
SUNK = 0.3  # of a shoot's length; leaves droop, but no more of it hangs below its base
BORDER = 2.0  # pixels from the photo's edge, within which a tip is taken to be on it


def convincing(views: Sequence[View]) -> list[View]:
    """The views of plants. The others are of clutter that looked like one."""
    main = max(views, key=_weight, default=None)
    least = max(LEAST_EVIDENCE, LESSER * _evidence(main) if main else 0)
    return [view for view in views if _evidence(view) >= least and not _is_a_bar(view)]


def doubts_about(view: View, plants: Sequence[Plant]) -> Iterator[Flag]:
    """Those that hold for all of the plants that were read in a view."""
    if view.haze > HAZE:
        yield Flag.UNSURE_MASK
    counts = [sum(len(plant.organs) for plant in plants), *map(count_organs, view.opinions())]
    if np.ptp(counts) > 1 + MISCOUNT * counts[0]:
        yield Flag.UNSURE_ORGANS


def with_base_checked(plant: Plant) -> Plant:
    """A shoot is flagged if much of it hangs below the base that was found for it."""
    if plant.habit != "shoot":
        return plant
    points = np.concatenate([organ.curve for organ in plant.organs if organ.tip != "root"])
    is_sunk = np.mean(points.imag > plant.base.imag + plant.usual_width) > SUNK
    return plant.flagged(Flag.UNSURE_BASE) if is_sunk else plant


def sifted(plants: Sequence[Plant], rejected: Sequence[View]) -> list[Plant]:
    """Without debris. They are flagged if that, and what was rejected, may be much plant."""
    largest = max((plant.area for plant in plants), default=0)
    kept = [plant for plant in plants if plant.area > DEBRIS * largest]
    missed = sum(plant.area for plant in plants if plant not in kept) + sum(map(_weight, rejected))
    if missed > MISSED * sum(plant.area for plant in kept):
        return [plant.flagged(Flag.LEFT_OUT) for plant in kept]
    return kept


def checked(plants: Sequence[Plant], bounds: Window) -> list[Plant]:
    """The plants in a region of a photo, each with a flag for every check that it fails."""
    return [plant.flagged(*_faults(plant, plants, bounds)) for plant in plants]


def is_cut_off(organ: Organ, width: int, height: int) -> bool:
    """Whether an organ runs out of a photo of this size. A base at the edge loses nothing."""
    tip = complex(organ.curve[-1])
    return min(tip.real, tip.imag, width - 1 - tip.real, height - 1 - tip.imag) < BORDER


def _evidence(view: View) -> float:
    """From 0 to 1. A plant is plainly one and has a base, or else the user has said that it is."""
    if view.sureness > TOLD:
        return view.sureness
    return view.sureness * (BASELESS + (1 - BASELESS) * view.basedness)


def _is_a_bar(view: View) -> bool:
    """Whether it shows a straight stick with no base, as of a frame or a stake."""
    is_baseless = view.basedness < LEAST_EVIDENCE and view.sureness <= TOLD
    return is_baseless and is_stick(points_of(view.mask), view.depth.max())


def _weight(view: View) -> float:
    """Its plants' area in the photo, as far as there is evidence for them."""
    return float(_evidence(view) * view.mask.sum() / view.scale**2)


def _faults(plant: Plant, plants: Sequence[Plant], bounds: Window) -> Iterator[Flag]:
    outline = np.concatenate([line for organ in plant.organs for line in organ.region.outlines])
    (left, top), (right, bottom) = outline.min(axis=(0, 1)), outline.max(axis=(0, 1)) + 1
    rows, columns = bounds
    if min(left - columns.start, top - rows.start, columns.stop - right, rows.stop - bottom) <= 0:
        yield Flag.AT_EDGE
    # A rosette is seen from above and a shoot from the side, and one camera has one view.
    if any(other.habit != plant.habit for other in plants):
        yield Flag.MIXED_VIEWS
    if plant.usual_width < FINEST:
        yield Flag.TOO_THIN
    is_rosette = plant.habit == "rosette"
    if (is_rosette and _is_convex(plant, outline)) or (
        not is_rosette and _is_a_piece(plant, plants)
    ):
        yield Flag.UNLIKE_A_PLANT


def _is_convex(plant: Plant, outline: Ints) -> bool:
    """Whether it fills its hull, as no rosette does: there are notches between leaves."""
    hull = cv2.convexHull(outline)  # which runs through the middles of the outer pixels
    return plant.area > SOLID * (cv2.contourArea(hull) + cv2.arcLength(hull, True) / 2)


def _is_a_piece(plant: Plant, plants: Sequence[Plant]) -> bool:
    """Whether it has only an organ or two, and is a blot or far smaller than a neighbour."""
    is_blot = all(length(organ.curve) < STUBBY * organ.widths.max() for organ in plant.organs)
    is_small = plant.area < PIECE * max(other.area for other in plants)
    return len(plant.organs) <= 2 and (is_blot or is_small)
