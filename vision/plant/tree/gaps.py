"""A fine root fades beside a brighter one, so its mask often stops just short of its parent."""

from dataclasses import replace

import cv2
import numpy as np

from lpipe.core.geometry import as_xy
from lpipe.vision.morphology.graph import SkeletonGraph
from lpipe.vision.plant.tree.pieces import Silhouette
from lpipe.vision.plant.tree.skeleton import departure

GAP = 0.009  # of the plant's extent: the longest stretch that fades
AHEAD = 0.5  # radians from the way that a root points, within which it goes on


def closed(shape: Silhouette, skeleton: SkeletonGraph) -> Silhouette:
    """With a line from each tip to whatever lies just ahead of it."""
    mask, points = shape.mask.astype(np.uint8), skeleton.points[skeleton.pixels()]
    for chain in skeleton.chains():
        if skeleton.is_tip(chain[0]):
            tip = skeleton.points[chain[0]]
            seen = (tip - points) * departure(skeleton, chain).conjugate()
            gaps = np.where((seen.real > 0) & (abs(np.angle(seen)) < AHEAD), abs(seen), np.inf)
            if gaps.min() < GAP * shape.extent:
                ends = as_xy(np.array([tip, points[gaps.argmin()]])).astype(int).tolist()
                cv2.line(mask, ends[0], ends[1], 1, 2)
    return replace(shape, mask=mask > 0)
