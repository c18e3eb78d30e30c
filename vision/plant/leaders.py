"""At an even fork, either branch may be read as the one that goes on. Keep the reading steady."""

from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Points
from lpipe.vision.plant.likeness import mismatches
from lpipe.vision.plant.organs import Organ, Plant, parents_first
from lpipe.vision.plant.polylines import arc, evenly, length

EVEN = 0.5  # of what its parent has beyond the fork: the least length of a branch that may lead
BETTER = 0.6  # of the mismatch, at most, which remains if the branch leads


def led_as_before(plant: Plant, former: Plant) -> Plant:
    """Each organ goes on into whichever of its branches makes it most like one of the former's."""
    old = [organ.curve - former.base + plant.base for organ in former.organs]
    organs = {organ.number: organ for organ in plant.organs}
    for number in list(organs):
        parent = organs[number]
        rivals = [
            child
            for child in organs.values()
            if child.parent == number
            and length(child.curve) > EVEN * (length(parent.curve) - child.place) > 1
        ]
        if rivals:
            curves = [parent.curve, *(_joined(parent, child).curve for child in rivals)]
            if (best := _likest(old, curves, plant.base)) > 0:
                organs |= _exchanged(parent, rivals[best - 1], organs)
    return replace(plant, organs=parents_first(organs.values()))


def _likest(old: list[Points], curves: list[Points], base: complex) -> int:
    """The first, unless another is far more like the old curve that is likest to the first."""
    old, curves = ([curve - base for curve in some] for some in (old, curves))
    costs = mismatches(old, curves, np.zeros(len(old)))
    row = costs[costs[:, 0].argmin()]
    return int(row.argmin()) if row.min() < BETTER * row[0] else 0


def _fork(parent: Organ, child: Organ) -> int:
    return int(np.abs(arc(parent.curve) - child.place).argmin())


def _joined(parent: Organ, child: Organ) -> Organ:
    foot = slice(_fork(parent, child))
    curve = np.append(parent.curve[foot], child.curve)
    curve, widths = evenly(curve, np.append(parent.widths[foot], child.widths), len(curve))
    return replace(parent, curve=curve, widths=widths, tip=child.tip)


def _exchanged(parent: Organ, child: Organ, organs: dict[int, Organ]) -> dict[int, Organ]:
    """The two with each other's ends, and the branches that those ends bear."""
    end = slice(min(_fork(parent, child), len(parent.curve) - 2), None)
    leader = _joined(parent, child)
    own, rest = (parent.region | child.region).divided([leader.curve, parent.curve[end]])
    branch = replace(child, curve=parent.curve[end], widths=parent.widths[end], tip=parent.tip)
    changed = [replace(leader, region=own), replace(branch, region=rest)]
    for organ in organs.values():
        if organ.parent == child.number:
            changed.append(replace(organ, parent=parent.number, place=organ.place + child.place))
        elif organ.parent == parent.number and organ.place > child.place:
            changed.append(replace(organ, parent=child.number, place=organ.place - child.place))
    return {organ.number: organ for organ in changed}
