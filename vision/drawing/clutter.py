"""Find ink that is no part of the figure: specks, a grid, axes or a frame, and text.

Text is told by its components' boxes alone. Letters stand close together on a line and differ
from each other, whereas a figure's loose pieces are a step apart, and repeat.
"""

from itertools import groupby

import numpy as np

from lpipe.core.arrays import Bytes, Ints, Mask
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

# Text.
MOST_PIECES = 600  # more are a figure of dust, and too many to pair
LOWEST = 5  # pixels; no letter can be read that is lower
FULL = 0.25  # the share of its box that a letter inks, at the least
KERNING = 0.4  # of their height: the widest gap between letters of a word
SPACE = 2  # of their height: the widest gap in a line of text
UNLIKE = 0.15  # by which two letters' areas differ, and two copies of a piece do not
FEWEST_LETTERS = 4  # different ones; fewer come about by chance
FIGURE = 12  # letters, that a figure with labels spans at the least
WORDY = 0.25  # the share of a line's pieces that are plainly letters, at the least
HEMMED = 0.15  # the share of text that has other small pieces within a letter's size, at the most


def without_specks(mask: Mask) -> Mask:
    pieces = components(mask)
    return np.asarray((pieces.areas >= SPECK)[pieces.labels])


def without_grid(contrast: Bytes, faintest: float) -> Bytes:
    """The contrast with any grid cleared: pale lines that run right across the largest piece."""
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
    """The contrast of each line, which may take several rows."""
    return [max(run) for is_line, run in groupby(levels.tolist(), bool) if is_line]


def find_annotations(mask: Mask, bold: Mask) -> Mask | None:
    """The mask of frames, axes, whatever lies outside them, and text; None for a plain figure.

    Pieces with no `bold` pixel are in it too: they are patches of shaded paper beside a stroke.
    """
    pieces, side = components(mask), max(mask.shape)
    solid, small = pieces.areas >= SPECK, pieces.sizes < SMALL * side
    kept = np.bincount(pieces.labels[mask & bold], minlength=len(solid)) > 0
    while _holds_figure(pieces, frame := _largest(pieces, kept), kept & solid, small):
        kept &= _within_box(pieces, frame)
    kept[kept] = ~_find_text(pieces.low[kept], pieces.high[kept], pieces.areas[kept], SMALL * side)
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
    """Whether a piece is level and upright lines, on two or more sides of an empty rectangle."""
    ink = pieces.labels[pieces.window(piece)] == piece
    (top, bottom), (left, right) = _between_lines(ink), _between_lines(ink.T)
    room = ink[top:bottom, left:right]
    tick = min(round(TICK * max(pieces.labels.shape)), min(room.shape) // 4) + 1
    walled = room.shape[0] < ink.shape[0] and room.shape[1] < ink.shape[1]
    roomy = room.size > ROOMY * ink.size
    return walled and roomy and not room[tick:-tick, tick:-tick].any()


def _has_ticks(pieces: Components, frame: int) -> bool:
    """Whether a frame's lowest row is short marks, and not a line."""
    return bool((pieces.labels[pieces.window(frame)][-2:] == frame).mean() < 1 / 4)


def _between_lines(ink: Mask) -> tuple[int, int]:
    """The range of rows about the middle, as far as the first ruled line each way."""
    lines, middle = np.flatnonzero(ink.mean(axis=1) > UNBROKEN), len(ink) // 2
    above, below = lines[lines <= middle], lines[lines >= middle]
    return int(above.max(initial=-1)) + 1, int(below.min(initial=len(ink)))


def _find_text(low: Ints, high: Ints, areas: Ints, largest: float) -> Mask:
    """Which pieces are text. None of it is as large as `largest`."""
    small = (high - low).max(axis=1, initial=0) < largest
    text: Mask = np.zeros_like(small)
    if FEWEST_LETTERS <= np.count_nonzero(small) <= MOST_PIECES:
        text[small] = _free_text(low[small], high[small], areas[small])
    if not text.any() or not _dwarfs(low, high, text):
        return np.zeros(len(small), np.bool_)
    if small.all():
        return text
    # Labels of one letter are known only by lying outside a figure that has no loose pieces.
    outside = ((high < low[~small].min(axis=0)) | (low > high[~small].max(axis=0))).any(axis=1)
    is_whole = np.count_nonzero(small & ~text & ~outside) < FEWEST_LETTERS
    return np.asarray(text | (outside & is_whole))


def _dwarfs(low: Ints, high: Ints, text: Mask) -> bool:
    """Whether what is left is far larger than a letter, as a figure is."""
    if text.all():
        return False
    extent = (high[~text].max(axis=0) - low[~text].min(axis=0)).max()
    return bool(extent > FIGURE * np.median((high - low)[text].max(axis=1)))


def _free_text(low: Ints, high: Ints, areas: Ints) -> Mask:
    """Which pieces are in lines of text, level or upright, that other pieces do not hem in."""
    text = _text_lines(low, high, areas) | _text_lines(low[:, ::-1], high[:, ::-1], areas)
    if not text.any():
        return text
    near = np.maximum(*_gaps(low, high)) < np.median((high - low)[text].max(axis=1))
    hemmed = near[text][:, ~text].any(axis=1)
    return np.asarray(text & (hemmed.mean() < HEMMED))


def _text_lines(low: Ints, high: Ints, areas: Ints) -> Mask:
    """The letters of words, and whatever stands in line with them."""
    letters = text = _letters(low, high, areas)
    if len(np.unique(areas[letters])) < FEWEST_LETTERS:
        return np.zeros_like(letters)
    heights, (across, down) = (high - low)[:, 1], _gaps(low, high)
    height = np.median(heights[letters])
    in_line = (across < SPACE * height) & (down < KERNING * height) & (heights < 2 * height)
    while (more := in_line[text].any(axis=0) & ~text).any():
        text = text | more
    return np.asarray(text & (letters[text].mean() > WORDY))


def _letters(low: Ints, high: Ints, areas: Ints) -> Mask:
    """Pieces that have a close neighbour on the same baseline, about as tall but not a copy."""
    (widths, heights), (across, _) = (high - low).T, _gaps(low, high)
    lower = np.minimum.outer(heights, heights)
    shapely = (heights >= LOWEST) & (areas > FULL * widths * heights)
    level = np.abs(np.subtract.outer(high[:, 1], high[:, 1])) <= 1
    close = (across >= 0) & (across <= KERNING * lower)
    as_tall = 2 * lower > np.maximum.outer(heights, heights)
    unlike = np.minimum.outer(areas, areas) < (1 - UNLIKE) * np.maximum.outer(areas, areas)
    return np.asarray((np.outer(shapely, shapely) & level & close & as_tall & unlike).any(axis=0))


def _gaps(low: Ints, high: Ints) -> list[Ints]:
    """The gaps between every two boxes, across and down; negative where they overlap."""
    sides = zip(low.T, high.T, strict=True)
    return [np.maximum.outer(near, near) - np.minimum.outer(far, far) for near, far in sides]
