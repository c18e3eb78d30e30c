"""The ink as the searches test a step against it: is the step inked, and what does it cover?"""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Ints, Points, kernel
from lpipe.core.ink import OFF, Ink, look_up
from lpipe.vision.morphology.components import components

PATCH = 3.0  # pixels; the least length of stroke that counts as one patch
PROBE = 2.6  # pixels between the points of a step that are tested; less, so no patch is skipped
SHY = 0.25  # of that, by which they stop short of a step's end: a thin stroke's tip fades
MIDDLE = 1.4  # pixels from the spine, within which a line that is placed exactly runs
WHOLE = 0.85  # the share of an unbroken figure's ink that is one piece, gaps and strays aside


@dataclass(frozen=True)
class Field:
    """The strokes cut into short patches. Ink covered is counted in these."""

    patches: Ints  # for each pixel its patch, or OFF
    count: int
    is_broken: bool  # into pieces, so that the turtle must have moved without drawing


def make_field(ink: Ink) -> Field:
    patch_of, count = _cut(ink.spine, ink.nearest)
    areas = components(ink.nearest != OFF).areas
    patches = np.append(patch_of, np.int32(OFF))[ink.nearest]
    return Field(patches, count, bool(areas.max() < WHOLE * areas.sum()))


def narrowed(field: Field, ink: Ink) -> Field:
    """Only the middles of the strokes."""
    rows, columns = np.nonzero(field.patches != OFF)
    aside = np.abs(ink.spine[ink.nearest[rows, columns]] - (columns + 1j * rows)) > MIDDLE
    patches = field.patches.copy()
    patches[rows[aside], columns[aside]] = OFF
    return replace(field, patches=patches)


@kernel
def _cut(spine: Points, nearest: Ints) -> tuple[Ints, int]:
    """Pick centres no closer than PATCH; each spine point joins the nearest of them."""
    patch_of = np.full(len(spine), OFF, np.int32)
    gap = np.full(len(spine), PATCH)
    count, reach = 0, int(PATCH) + 1
    for centre in range(len(spine)):
        if patch_of[centre] != OFF:
            continue
        patch_of[centre] = count
        for down in range(-reach, reach + 1):
            for right in range(-reach, reach + 1):
                index = look_up(nearest, spine[centre] + complex(right, down))
                if index != OFF and abs(spine[index] - spine[centre]) < gap[index]:
                    patch_of[index], gap[index] = count, abs(spine[index] - spine[centre])
        count += 1
    return patch_of, count


@kernel
def probes_for(step: float) -> int:
    return max(2, int(np.ceil(step / PROBE)))


@kernel
def is_inked(patches: Ints, start: complex, run: complex, probes: int) -> bool:
    for k in range(probes, 0, -1):  # the far end is the likeliest to be off
        if look_up(patches, start + run * ((k - SHY) / probes)) == OFF:
            return False
    return True


@kernel
def cover(patches: Ints, start: complex, run: complex, probes: int, marks: Ints, mark: int) -> int:
    """Mark the patches under a step, and count those that did not have this mark."""
    fresh = 0
    for k in range(probes + 1):
        patch = look_up(patches, start + run * (k / probes))
        if patch != OFF and marks[patch] != mark:
            marks[patch] = mark
            fresh += 1
    return fresh
