"""Tell text from the small pieces of a figure, by their boxes alone.

Letters stand shoulder to shoulder on a line and differ from each other. A figure's pieces are a
step apart, and repeat.
"""

import numpy as np

from lpipe.core.arrays import Ints, Mask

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


def find_text(low: Ints, high: Ints, areas: Ints, largest: float) -> Mask:
    """Which pieces are text. None of it is as large as `largest`."""
    small = (high - low).max(axis=1, initial=0) < largest
    text: Mask = np.zeros_like(small)
    if FEWEST_LETTERS <= np.count_nonzero(small) <= MOST_PIECES:
        text[small] = _writing(low[small], high[small], areas[small])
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


def _writing(low: Ints, high: Ints, areas: Ints) -> Mask:
    """Lines of text, across the page or up it, unless other pieces hem them in."""
    text = _lines(low, high, areas) | _lines(low[:, ::-1], high[:, ::-1], areas)
    if not text.any():
        return text
    near = np.maximum(*_gaps(low, high)) < np.median((high - low)[text].max(axis=1))
    hemmed = near[text][:, ~text].any(axis=1)
    return np.asarray(text & (hemmed.mean() < HEMMED))


def _lines(low: Ints, high: Ints, areas: Ints) -> Mask:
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
    """Between every two boxes, across and down; negative where they overlap."""
    sides = zip(low.T, high.T, strict=True)
    return [np.maximum.outer(near, near) - np.minimum.outer(far, far) for near, far in sides]
