"""Where a turtle is likely to have started."""

import numpy as np

from lpipe.core.geometry import lengths, pixel_of
from lpipe.core.ink import Ink
from lpipe.vision.drawing.lines import FREE, Lines

UPRIGHT = np.radians(1)
HIDDEN = 40  # pixels by which a line may have been cut back to a shallow fork


def anchors(lines: Lines, ink: Ink) -> list[tuple[complex, complex]]:
    """Line ends, each with the way along its line: tips, an upright trunk's foot, and corners."""
    ends, far = lines.segments.ravel(), lines.segments[:, ::-1].ravel()
    size, free = lengths(lines.segments).repeat(2), lines.meets.ravel() == FREE
    ways, longest = (far - ends) / size, np.lexsort((-ends.imag, -size))
    tips, corners = longest[free[longest]], longest[~free[longest]]
    outermost = [tips[(ends[tips] * side).real.argmax()] for side in (-1j, -1, 1j, 1) if len(tips)]
    feet = longest[np.abs(np.angle(1j * ways[longest])) < UPRIGHT][:1]
    found = [(ends[i], ways[i]) for i in [*tips[:3], *outermost, *feet, *corners[:2]]]
    found += [(_uncut(ends[i], ways[i], ink), ways[i]) for i in [*feet, *corners[:2]]]
    return [(complex(end), complex(way)) for end, way in dict.fromkeys(found)]


def _uncut(end: complex, way: complex, ink: Ink) -> complex:
    """The tip of the stroke, if it runs on well past the line's end."""
    behind = np.arange(0, HIDDEN, 0.25)
    reach = behind[ink.mask[pixel_of(end - way * behind, ink.mask.shape)].argmin()] - ink.width / 2
    return complex(end - way * reach) if reach > 2 + ink.width else end
