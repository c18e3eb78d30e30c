"""Find the plants in a small copy of a photo, by trying each cue at several thresholds."""

from dataclasses import dataclass

import cv2
import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.vision.plant.masks.cues import Cue, View, grown

LEVELS: dict[Cue, tuple[float, ...]] = {
    "green": (10, 15, 22, 33, 50),
    "dark": (20, 35, 60),
    "light": (10, 16, 26, 42, 68),
}
MARGIN = 0.06  # of the longer side; outlines count for less the nearer they are to the border
COMPACT = 4.0  # outline over the root of area, for a square; discs and labels stay near it
GRAIN = 10  # levels between neighbours that paper and sensors give by themselves
GREEN_BONUS = 8  # rigs are often intricate, and seldom green
SIBLING = 0.12  # of the best piece's merit, for another piece to be a plant as well


@dataclass(frozen=True, eq=False)
class Sighting:
    cue: Cue
    level: float
    mask: Mask
    merit: float  # pixels of freely curving outline, weighted by the root of its sharpness


def survey(view: View, rig: Mask) -> list[Sighting]:
    """What every cue shows at each of its thresholds, always in the same order."""
    trust = np.where(rig, np.float32(-1), _inwardness(rig.shape))
    return [seen for cue in LEVELS for seen in sightings(view, trust, cue, LEVELS[cue])]


def sightings(view: View, trust: Floats, cue: Cue, levels: tuple[float, ...]) -> list[Sighting]:
    strength = cv2.GaussianBlur(view.cue(cue), (3, 3), 0.6)
    step = cv2.morphologyEx(strength, cv2.MORPH_GRADIENT, np.ones((3, 3)))
    weight = GREEN_BONUS if cue == "green" else 1
    sharpness = weight * np.sqrt(np.maximum(step - GRAIN, 0))
    return [Sighting(cue, level, *_plantlike(strength > level, sharpness, trust)) for level in levels]


def _inwardness(shape: tuple[int, ...]) -> Floats:
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]).astype("f4") for n in shape)
    return np.asarray(np.minimum(np.minimum.outer(down, across) / (MARGIN * max(shape)), 1))


def _plantlike(mask: Mask, sharpness: Floats, trust: Floats) -> tuple[Mask, float]:
    """The pieces with the most outline beyond what a compact shape has, and the best's merit."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    outline = grown(mask, 1) & ~mask
    owners = cv2.dilate(labels.astype(np.float32), np.ones((3, 3)))[outline].astype(int)
    length, sharp, trusted = (
        np.bincount(owners, weights, count) for weights in (None, sharpness[outline], trust[outline])
    )
    excess = 1 - (COMPACT * np.sqrt(boxes[:, cv2.CC_STAT_AREA]) + 8) / np.maximum(length, 1)
    merits = np.maximum(excess, 0) * sharp * trusted / np.maximum(length, 1)
    return (merits > SIBLING * max(merits.max(), 0))[labels], float(merits.max())
