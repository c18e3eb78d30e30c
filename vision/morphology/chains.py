"""Trace a skeleton's pixel chains and split them into straight pieces.

This is the first half of the image parsing of Łabędzki and Unold (2023, section 2.6.1).
"""

import cv2
import numpy as np

from lpipe.core.arrays import Ints, Mask, Segments, kernel

_AROUND = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1)])


def straight_pieces(skeleton: Mask, tolerance: float) -> Segments:
    """Pieces that run between ends, intersections and bends of more than `tolerance` pixels."""
    pixels, offsets = _trace(np.pad(skeleton, 1))
    pieces = [np.empty((0, 2), np.complex128)]
    for chain in np.split(pixels - 1, offsets[1:-1]) if len(pixels) else []:
        corners = cv2.approxPolyDP(chain, tolerance, closed=False).reshape(-1, 2) @ [1, 1j]
        pieces.append(np.column_stack([corners[:-1], corners[1:]]))
    return np.concatenate(pieces)


@kernel
def _touches(skeleton: Mask, row: int, column: int, down: int, right: int) -> bool:
    """A diagonal neighbour counts only if no side one leads to it, or a stair would be a fork."""
    if down and right and (skeleton[row + down, column] or skeleton[row, column + right]):
        return False
    return bool(skeleton[row + down, column + right])


@kernel
def _trace(skeleton: Mask) -> tuple[Ints, Ints]:
    """The (x, y) of each chain's pixels, chain after chain, and the offsets between chains."""
    rows, columns = np.nonzero(skeleton)
    degree = np.zeros(skeleton.shape, np.int8)
    for i in range(len(rows)):
        for down, right in _AROUND:
            degree[rows[i], columns[i]] += _touches(skeleton, rows[i], columns[i], down, right)
    pixels = np.empty((len(rows), 2), np.int32)
    offsets = np.zeros(len(rows) + 1, np.int64)
    free = (degree == 1) | (degree == 2)  # intersections belong to no chain
    count = chains = 0
    for loops in (False, True):  # a loop has no end, so loops wait until the open chains are gone
        for i in range(len(rows)):
            row, column = rows[i], columns[i]
            links = 0
            for down, right in _AROUND:
                if free[row + down, column + right]:
                    links += _touches(skeleton, row, column, down, right)
            if not free[row, column] or (links == 2 and not loops):
                continue
            while free[row, column]:
                free[row, column] = False
                pixels[count, 0], pixels[count, 1] = column, row
                count += 1
                for down, right in _AROUND:
                    if free[row + down, column + right] and _touches(
                        skeleton, row, column, down, right
                    ):
                        row, column = row + down, column + right
                        break
            chains += 1
            offsets[chains] = count
    return pixels[:count], offsets[: chains + 1]
