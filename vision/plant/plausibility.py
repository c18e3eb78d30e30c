"""Checks of the plants in one photo against what a plant and a camera can be.

A grammar fits a wrong mask as well as a right one, so the fit cannot tell of these mistakes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lpipe.vision.plant.organs import Flag, Organ, Plant

FINEST = 2.0  # pixels; sampling breaks a thinner line, and joins it to its neighbours
FOOT = 1 / 8  # of a shoot's height, from the ground
BORDER = 2.0  # pixels from the photo's edge, within which a tip is taken to be on it


def with_checks(plants: Sequence[Plant]) -> list[Plant]:
    """The plants of one photo, each with a flag for every check that it fails."""
    return [replace(plant, doubts=(*plant.doubts, *_faults(plant, plants))) for plant in plants]


def is_cut_off(organ: Organ, width: int, height: int) -> bool:
    """Whether an organ runs out of a photo of this size. A base at the edge loses nothing."""
    tip = complex(organ.curve[-1])
    return min(tip.real, tip.imag, width - 1 - tip.real, height - 1 - tip.imag) < BORDER


def _faults(plant: Plant, plants: Sequence[Plant]) -> Iterator[Flag]:
    # A rosette is seen from above and a shoot from the side, and one camera has one view.
    if any(other.habit != plant.habit for other in plants):
        yield Flag.MIXED_VIEWS
    if np.median(np.concatenate([organ.widths for organ in plant.organs])) < FINEST:
        yield Flag.TOO_THIN
    # A shoot's organs rise from the ground. A pot's rim lies along it, on both sides of the stem.
    if plant.habit == "shoot" and _organs_at_foot(plant) >= 2:
        yield Flag.ON_GROUND


def _organs_at_foot(plant: Plant) -> int:
    """How many organs lie wholly in the lowest part of the plant."""
    tops = np.array([organ.curve.imag.min() for organ in plant.organs])
    ground = max(organ.curve.imag.max() for organ in plant.organs)
    return int(np.count_nonzero(ground - tops < FOOT * (ground - tops.min())))
