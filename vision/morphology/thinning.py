"""Thin a mask to its skeleton by the rules of Guo and Hall (1989), shallowest pixels first.

Taking pixels in order of depth keeps the skeleton central, whichever way a shape points.
"""

import numpy as np

from lpipe.core.arrays import Floats, Ints, Mask

# The row and column offsets of a pixel's neighbours, anticlockwise from the right.
RING = np.array([(0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1)])


def _removable() -> Mask:
    """For each of the two passes and 256 neighbourhoods, whether the middle pixel may go."""
    ring = (np.arange(256)[:, None] >> np.arange(8)) & 1 > 0
    side, corner, following = ring[:, ::2], ring[:, 1::2], np.roll(ring[:, ::2], -1, axis=1)
    simple = (~side & (corner | following)).sum(axis=1) == 1
    bulk = np.minimum((side | corner).sum(axis=1), (corner | following).sum(axis=1))
    facing = [~((x[1] | x[2] | ~x[7]) & x[0]) for x in (ring.T, np.roll(ring, 4, axis=1).T)]
    return np.asarray(simple & (bulk >= 2) & (bulk <= 3) & np.array(facing))


def thinned(mask: Mask, depth: Floats) -> Mask:
    """The skeleton, one pixel wide, of a mask that does not touch its array's border.

    `depth` is each pixel's distance from the background.
    """
    ink, removable = mask.ravel().copy(), _removable()
    ring = RING @ [mask.shape[1], 1]
    pixels = np.flatnonzero(ink)
    levels = np.ceil(depth.ravel()[pixels] / 1.5)
    active: Ints = pixels[:0]
    for level in np.unique(levels):
        active = np.concatenate([active, pixels[levels == level]])
        count = 0
        while count != len(active):
            count = len(active)
            for table in removable:
                around = np.packbits(ink[active[:, None] + ring], bitorder="little")
                gone = table[around]
                ink[active[gone]] = False
                active = active[~gone]
    return ink.reshape(mask.shape)
