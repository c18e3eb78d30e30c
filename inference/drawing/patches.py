"""The ink cut into short patches, to test whether a step is inked and count what it covers."""

from dataclasses import dataclass, replace

import numpy as np

from lpipe.core.arrays import Floats, Ints, Points, kernel, subroutine
from lpipe.core.geometry import pixels_of
from lpipe.core.ink import OFF, Ink, look_up
from lpipe.vision.morphology.components import components

PATCH = 3.0  # pixels; the least length of stroke that counts as one patch
PROBE = 2.6  # pixels between the points of a step that are tested; less, so no patch is skipped
SHY = 0.25  # of that, by which they stop short of a step's end: a thin stroke's tip fades
MIDDLE = 1.4  # pixels from the spine, within which a line that is placed exactly runs
WHOLE = 0.85  # the share of an unbroken figure's ink that is one piece, gaps and strays aside


@dataclass(frozen=True)
class Patches:
    """The strokes cut into short patches. Ink covered is counted in these."""

    labels: Ints  # for each pixel its patch; OFF on paper, and `count` beyond the ink's window
    count: int
    is_broken: bool  # into pieces, so that the turtle must have moved without drawing


def cut_into_patches(ink: Ink) -> Patches:
    patch_of = np.full(len(ink.spine), OFF, np.int32)
    count = _cut(ink.spine, ink.nearest, patch_of, np.full(len(ink.spine), PATCH))
    areas = components(ink.nearest != OFF).areas
    labels = np.append(patch_of, np.int32(OFF))[ink.nearest]
    if ink.is_cropped:
        rows, columns = np.ogrid[: labels.shape[0], : labels.shape[1]]
        labels[(labels == OFF) & ~ink.shows(columns + 1j * rows)] = count
    return Patches(labels, count, bool(areas.max() < WHOLE * areas.sum()))


def narrowed(patches: Patches, ink: Ink) -> Patches:
    """The patches cut down to the middles of the strokes."""
    rows, columns = pixels_of(ink.nearest != OFF)
    aside = np.abs(ink.spine[ink.nearest[rows, columns]] - (columns + 1j * rows)) > MIDDLE
    labels = patches.labels.copy()
    labels[rows[aside], columns[aside]] = OFF
    return replace(patches, labels=labels)


@kernel
def _cut(spine: Points, nearest: Ints, patch_of: Ints, gap: Floats) -> int:
    """Pick centres no closer than PATCH, and count them.

    Each spine point's nearest centre is written to `patch_of`, and its distance to `gap`.
    """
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
    return count


@subroutine
def probes_for(step: float) -> int:
    """How many points to test along a step of so many pixels."""
    return max(2, int(np.ceil(step / PROBE)))


@subroutine
def is_inked(labels: Ints, start: complex, run: complex, probes: int) -> bool:
    for k in range(probes, 0, -1):  # the far end is the likeliest to be off
        if look_up(labels, start + run * ((k - SHY) / probes)) == OFF:
            return False
    return True


@subroutine
def cover(labels: Ints, start: complex, run: complex, probes: int, marks: Ints, mark: int) -> int:
    """Mark the patches under a step, and count those that did not have this mark."""
    fresh = 0
    for k in range(probes + 1):
        patch = look_up(labels, start + run * (k / probes))
        if patch != OFF and marks[patch] != mark:
            marks[patch] = mark
            fresh += 1
    return fresh
