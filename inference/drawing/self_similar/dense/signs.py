"""Tell a dense figure at a glance. Every drawing is asked, so this imports no search."""

import numpy as np

from lpipe.core.geometry import lengths
from lpipe.render.fit import compare
from lpipe.vision.drawing.read import Drawing

SHORT = 7.0  # pixels, of the median line; finer steps blur into lines of about this length
TANGLED = 1.7  # pixels of line for each of the spine; in a mass, lines run every way
LONG = 25  # stroke widths; where most lines are longer, what they miss is no fine detail
TRACED = 0.99  # the share of the ink that the lines of a clear drawing account for


def looks_dense(drawing: Drawing) -> bool:
    """Whether the lines that were found are not the strokes: those merge, or are too short."""
    if drawing.is_vector:
        return False
    ink, segments = drawing.ink, drawing.lines.segments
    sizes = lengths(segments)
    if np.median(sizes) < SHORT or sizes.sum() > TANGLED * len(ink.spine):
        return True
    is_fine = np.quantile(sizes, 0.25) < LONG * ink.width
    return bool(is_fine and compare(ink.to_page(segments), ink).recall < TRACED)
