"""Other systems that draw the picture as well as the best one, but part from it afterwards."""

from collections.abc import Sequence
from dataclasses import replace

from lpipe.inference.drawing.congruence import are_alike, next_shape
from lpipe.inference.drawing.scheduler import LONGER
from lpipe.inference.drawing.system import Find, System, figure_of

MOST = 3
MOST_TRIED = 8  # each costs a drawing of its next step
AS_WELL = 0.002  # of the ink, that an alternative may miss beyond what the best one does


def alternatives(finds: Sequence[Find]) -> list[System]:
    """Those after the first find that are nearly as short, each with a next step of its own."""
    best, *others = finds
    rivals = [
        find.system
        for find in others
        if find.missed <= best.missed + AS_WELL and find.system.size <= best.system.size + LONGER
    ]
    # Most are the best one in other words, or walked from another start, which is quickly seen.
    tried: dict[tuple[int, float], System] = {}
    for system in [best.system, *rivals[:MOST_TRIED]] if rivals else ():
        tried.setdefault(_fingerprint(system), system)
    if len(tried) < 2:
        return []
    shapes, distinct = [next_shape(best.system)], []
    for rival in list(tried.values())[1:]:
        shape = next_shape(rival)
        if not any(are_alike(shape, known, rival.lattice.angle) for known in shapes):
            shapes.append(shape)
            distinct.append(rival)
    return distinct[:MOST]


def _fingerprint(system: System) -> tuple[int, float]:
    """The count and spread of the next step's lines, at an angle that two fits would share."""
    angle = system.lattice.angle
    figure = figure_of(replace(system, steps=system.steps + 1), wider=round(angle) - angle)
    return len(figure), round(float(figure.std()), 6)
