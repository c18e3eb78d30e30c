"""What a person would call a shape."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from lpipe.core.outlines import is_line
from lpipe.vision.art.families import Family

_REGULAR = {3: "triangle", 4: "square", 5: "pentagon", 6: "hexagon", 8: "octagon"}
_SQUARE_CORNER = 0.02  # the most that the cosine of a rectangle's corner may be


def noun_for(family: Family) -> str:
    folds, (outline, *others) = family.symmetry.folds, family.outlines
    if folds == 0:
        return "ring" if others else "disc"
    straight, sides = is_line(outline.curves), outline.curves[:, 3] - outline.curves[:, 0]
    if others or not straight.all():
        is_oval = folds == 2 and family.symmetry.axis and not (others or straight.any())
        return "oval" if is_oval else "rosette" if folds > 4 else "shape"
    if not outline.closed:
        return "line" if len(sides) == 1 else "shape"
    corners = np.angle(sides * np.roll(sides, 1).conj())
    if folds > 2 and (np.ptp(np.sign(corners)) == 2 or abs(corners.sum()) > 3 * np.pi):
        return "star"
    if len(sides) in (folds, 3):
        return _REGULAR.get(len(sides), "polygon")
    return "rect" if len(sides) == 4 and abs(np.cos(corners)).max() < _SQUARE_CORNER else "shape"


def numbered(nouns: Iterable[str]) -> list[str]:
    """Each noun with a number if it is shared, or is `shape`, which is a word of the grammar."""
    nouns = list(nouns)
    total, seen, names = Counter(nouns), Counter[str](), []
    for noun in nouns:
        seen[noun] += 1
        names.append(f"{noun}{seen[noun]}" if total[noun] > 1 or noun == "shape" else noun)
    return names
