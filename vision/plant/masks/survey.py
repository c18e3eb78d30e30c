"""Find the plants in a small copy of a photo, by trying each cue at several thresholds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.vision.morphology.components import components
from lpipe.vision.plant.masks.cues import Cue, View
from lpipe.vision.plant.masks.pixels import grown

LEVELS: dict[Cue, tuple[float, ...]] = {
    "green": (10, 15, 22, 33, 50),
    "dark": (20, 35, 60),
    "light": (10, 16, 26, 42, 68),
}
MARGIN = 0.05  # of the longer side; outlines in the outer half of it count against their piece
COMPACT = 4.0  # outline over the root of area, for a square; discs and labels stay near it
GRAIN = 10  # levels between neighbours that smooth paper and sensors give by themselves
GREEN_BONUS = 8  # rigs are often intricate, and seldom green
INK_PENALTY = 0.25  # writing, shadows and frames are dark without being warm
LEAFY = 22  # greenness of a stem, which may be as straight as any frame
WARM = 4  # the least mean warmth of tissue that has a colour
SIBLING = 0.12  # of the best piece's merit, for another piece to be a plant as well
LOOSE_LEAF = 0.04  # of the best piece's area, likewise, for a plain piece of tissue's colour


@dataclass(frozen=True, eq=False)
class Detection:
    cue: Cue
    level: float
    mask: Mask
    merit: float  # pixels of freely curving outline, weighted by the root of its sharpness


def survey(view: View, rig: Mask, levels: Mapping[Cue, tuple[float, ...]]) -> Iterator[Detection]:
    """What each cue shows at each of its thresholds."""
    doubt = ~grown(view.green > LEAFY, 3)  # a green line may be a stem, or a frame's colour fringe
    trust = np.where(rig, -doubt.astype(np.float32), _inwardness(rig.shape))
    for cue in levels:
        strength = cv2.GaussianBlur(view.cue(cue), (3, 3), 0.6)
        step = cv2.morphologyEx(strength, cv2.MORPH_GRADIENT, np.ones((3, 3)))
        grain = max(GRAIN, 3 * float(np.median(step[::4, ::4])))
        sharpness = np.sqrt(np.maximum(step - grain, 0))
        for level in levels[cue]:
            yield Detection(
                cue, level, *_plants(strength > level, cue, sharpness, trust, view.warm)
            )


def _inwardness(shape: tuple[int, ...]) -> Floats:
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]).astype("f4") for n in shape)
    return np.asarray(np.minimum(2 * np.minimum.outer(down, across) / (MARGIN * max(shape)) - 1, 1))


def _plants(
    mask: Mask, cue: Cue, sharpness: Floats, trust: Floats, warmth: Floats
) -> tuple[Mask, float]:
    """The pieces with the most outline beyond what a compact shape has, and the best's merit."""
    pieces = components(mask)
    labels, areas = pieces.labels, np.maximum(pieces.areas, 1)
    outline = grown(mask, 1) & ~mask
    owners = cv2.dilate(labels.astype(np.float32), np.ones((3, 3)))[outline].astype(int)
    length = np.maximum(np.bincount(owners, minlength=len(areas)), 1)
    sharp = np.bincount(owners, sharpness[outline], len(areas))
    trusted = np.bincount(owners, trust[outline], len(areas)) / length
    tint = np.bincount(labels[mask], warmth[mask], len(areas)) / areas
    warm = tint > WARM
    excess = 1 - (COMPACT * np.sqrt(areas) + 8) / length
    weight = {"green": GREEN_BONUS * warm, "dark": np.where(warm, 1, INK_PENALTY), "light": 1}[cue]
    merits = weight * np.maximum(excess, 0.1 * (cue == "green")) * sharp * trusted * abs(trusted)
    best = merits.argmax()
    if merits[best] <= 0:
        return np.zeros_like(mask), 0.0
    if cue == "green":  # black ink takes a green tinge from noise
        alike, loose = tint > max(WARM, min(tint[best] / 2, LEAFY)), trusted > 0.3
    else:
        alike, loose = warm == warm[best], warm & (excess > 0.1) & (trusted > 0.8)
    alike &= sharp / length > sharp[best] / length[best] / 3
    loose &= areas > LOOSE_LEAF * areas[best]
    kept = alike & ((merits > SIBLING * merits[best]) | loose)
    # Green falls apart where it thins or pales, so there every piece counts.
    return kept[labels], float(merits[kept].sum() if cue == "green" else merits[best])
