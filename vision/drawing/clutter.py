"""Find ink that is no part of the figure: specks, a grid, axes or a frame, and text."""

from itertools import groupby

import numpy as np

from lpipe.core.arrays import Bytes, Ints, Mask
from lpipe.vision.drawing.lettering import find_text
from lpipe.vision.morphology.components import Components, components

SPECK = 5  # pixels; no stroke is this small
SMALL = 0.1  # of the picture's longer side; letters, and a legend's sample line, are smaller
UNBROKEN = 0.9  # the share of a ruled line's length that shows
TICK = 0.02  # of the picture's longer side: how far ticks reach from an axis
ROOMY = 0.6  # the share of a frame's box that is empty; a title bar takes less than the rest
PLOT = 0.3  # of the picture's longer side, that a grid spans at the least
FEWEST_RULED = 4  # lines of a grid, both ways together
PALE = 0.6  # of the figure's contrast; a grid has less
UNEVEN = 1.3  # times a grid's usual contrast, which none of its pixels passes


def without_specks(mask: Mask) -> Mask:
    pieces = components(mask)
    return np.asarray((pieces.areas >= SPECK)[pieces.labels])


def without_grid(contrast: Bytes, faintest: float) -> Bytes:
    """A grid is lines that run right across the largest piece of ink, paler than the rest of it."""
    pieces = components(contrast >= faintest)
    plot = contrast[box := pieces.window(int(pieces.sizes.argmax()))]
    if max(plot.shape) < PLOT * max(contrast.shape):
        return contrast
    rows, columns = _ruled(plot, faintest), _ruled(plot.T, faintest)
    rest = plot[rows == 0][:, columns == 0]
    if not (_is_spread(rows) and _is_spread(columns) and (rest >= faintest).any()):
        return contrast
    pale = PALE * np.quantile(rest[rest >= faintest], 0.8)  # not its crossings, which are darker
    lines = [level for levels in (rows, columns) for level in _peaks(levels) if level < pale]
    if len(lines) < FEWEST_RULED:
        return contrast
    ruled = np.logical_or.outer(rows > 0, columns > 0)
    cleared = contrast.copy()
    cleared[box][ruled & (plot < UNEVEN * np.median(lines))] = 0
    return cleared


def _ruled(plot: Bytes, faintest: float) -> Ints:
    """The contrast of each row that is marked from end to end, and 0 for the others."""
    levels, ruled = np.zeros(len(plot), np.int64), (plot >= faintest).mean(axis=1) > UNBROKEN
    levels[ruled] = np.quantile(plot[ruled], 0.25, axis=1)  # the figure may cover much of it
    return levels


def _is_spread(levels: Ints) -> bool:
    """Whether the lines lie over half of the plot or more."""
    return bool(levels.any() and 2 * np.ptp(np.flatnonzero(levels)) > len(levels))


def _peaks(levels: Ints) -> list[int]:
    """One for each line, which may take several rows."""
    return [max(run) for is_line, run in groupby(levels.tolist(), bool) if is_line]


def find_furniture(mask: Mask, bold: Mask) -> Mask | None:
    """Frames and axes with whatever lies outside them, and text. A plain figure has none.

    Pieces with no `bold` pixel go too: they are patches of shaded paper beside a stroke.
    """
    pieces, side = components(mask), max(mask.shape)
    solid, small = pieces.areas >= SPECK, pieces.sizes < SMALL * side
    kept = np.bincount(pieces.labels[mask & bold], minlength=len(solid)) > 0
    while _holds_figure(pieces, frame := _largest(pieces, kept), kept & solid, small):
        kept &= _within_box(pieces, frame)
    kept[kept] = ~find_text(pieces.low[kept], pieces.high[kept], pieces.areas[kept], SMALL * side)
    dropped = (pieces.areas > 0) & ~kept
    return dropped[pieces.labels] if (dropped & solid).any() and (kept & solid).any() else None


def _largest(pieces: Components, among: Mask) -> int:
    return int((pieces.sizes * among).argmax())


def _within_box(pieces: Components, outer: int) -> Mask:
    """Which components lie strictly inside the box of `outer`."""
    within = (pieces.low > pieces.low[outer]) & (pieces.high < pieces.high[outer])
    return np.asarray(within.all(axis=1))


def _holds_figure(pieces: Components, frame: int, among: Mask, small: Mask) -> bool:
    """Whether a piece is a frame round all but labels. A square round squares is a figure."""
    inside = among & _within_box(pieces, frame)
    if not inside.any() or np.count_nonzero(among & ~inside & ~small) != 1:
        return False
    if not _is_frame(pieces, frame):
        return False
    inner = _largest(pieces, inside)
    is_plot = 2 * pieces.sizes[inner] > pieces.sizes[frame]  # in a window, say
    return bool(is_plot or _has_ticks(pieces, frame) or not _is_frame(pieces, inner))


def _is_frame(pieces: Components, piece: int) -> bool:
    """Whether it is straight lines, both ways, on two or more sides of an empty room."""
    ink = pieces.labels[pieces.window(piece)] == piece
    (top, bottom), (left, right) = _between_lines(ink), _between_lines(ink.T)
    room = ink[top:bottom, left:right]
    tick = min(round(TICK * max(pieces.labels.shape)), min(room.shape) // 4) + 1
    walled = room.shape[0] < ink.shape[0] and room.shape[1] < ink.shape[1]
    roomy = room.size > ROOMY * ink.size
    return walled and roomy and not room[tick:-tick, tick:-tick].any()


def _has_ticks(pieces: Components, frame: int) -> bool:
    """Whether its lowest row is short marks, and not a line."""
    return bool((pieces.labels[pieces.window(frame)][-2:] == frame).mean() < 1 / 4)


def _between_lines(ink: Mask) -> tuple[int, int]:
    """The rows about the middle, as far as the first line each way."""
    lines, middle = np.flatnonzero(ink.mean(axis=1) > UNBROKEN), len(ink) // 2
    above, below = lines[lines <= middle], lines[lines >= middle]
    return int(above.max(initial=-1)) + 1, int(below.min(initial=len(ink)))
