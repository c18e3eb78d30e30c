"""Connected-component labelling of masks, where label 0 is the background, and of graphs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import cv2
import numpy as np

from lpipe.core.arrays import Ints, Mask

Window: TypeAlias = tuple[slice, slice]  # rows and columns


@dataclass(frozen=True)
class Components:
    """A mask's components, indexed by label. The background has an empty box and no area."""

    labels: Ints  # of each pixel
    boxes: Ints  # left, top, width and height, in pixels
    areas: Ints  # in pixels

    @property
    def low(self) -> Ints:
        """The x and y of each box's first pixel."""
        return self.boxes[:, :2]

    @cached_property
    def high(self) -> Ints:
        """The x and y just past each box's last pixel."""
        return self.low + self.boxes[:, 2:]

    @cached_property
    def sizes(self) -> Ints:
        """The longer side of each box."""
        return np.asarray(self.boxes[:, 2:].max(axis=1))

    def window(self, label: int, margin: int = 0) -> Window:
        """The rows and columns of a component's box, with a margin that must fit in the mask."""
        (left, top), (right, bottom) = self.low[label] - margin, self.high[label] + margin
        return np.s_[top:bottom, left:right]


def components(mask: Mask, *, connectivity: Literal[4, 8] = 8) -> Components:
    found = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=connectivity)
    stats = found[2].astype(np.int64)
    stats[0] = 0
    return Components(np.asarray(found[1], np.int32), stats[:, :4], stats[:, cv2.CC_STAT_AREA])


def component_labels(mask: Mask) -> Ints:
    """The labels of `components` alone, which are quicker to find."""
    return np.asarray(cv2.connectedComponents(mask.view(np.uint8))[1], np.int32)


def node_labels(nodes: int, edges: Ints, connection: Literal["weak", "strong"] = "weak") -> Ints:
    """The component of each node of a graph, from 0 up. An edge is a row of its tail and head."""
    from scipy.sparse import coo_array, csgraph

    if not len(edges):  # common, and SciPy's checks take longer than all else
        return np.arange(nodes)
    graph = coo_array((np.ones(len(edges), bool), tuple(edges.T)), shape=(nodes, nodes))
    return np.asarray(csgraph.connected_components(graph, connection=connection)[1])
