"""Either branch of a fork may be read as the one that goes on. Another frame shows which."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Points
from lpipe.vision.plant.likeness import mismatches
from lpipe.vision.plant.organs import BASE, Habit, Organ, Plant, parents_first
from lpipe.vision.plant.polylines import arc, evenly, length

EVEN = 0.5  # of what its parent has beyond the fork: the least length of a branch that may lead
BETTER = 0.6  # of the mismatch, at most, which remains if the branch leads


def led_into(grown: Sequence[Points], plant: Plant) -> Plant:
    """The plant, with each organ led into the branch that makes it most like a later organ.

    The curves of those are measured from the base.
    """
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
            if (best := _likest(grown, [curve - plant.base for curve in curves])) > 0:
                organs |= _exchanged(parent, rivals[best - 1], organs)
    return replace(plant, organs=parents_first(organs.values()))


def rerooted(plant: Plant, base: complex, habit: Habit) -> Plant:
    """A plant that was read from its wrong end, as growing from the tip nearest to that base."""
    organs = {organ.number: organ for organ in plant.organs}
    main = min(plant.organs, key=lambda organ: abs(organ.curve[-1] - base))
    while main.parent != BASE:
        organs |= _exchanged(organs[main.parent], main, organs)
        main = organs[main.parent]
    whole, curve = length(main.curve), main.curve[::-1]
    for number, organ in organs.items():
        if organ is main:
            organ = replace(main, curve=curve, widths=main.widths[::-1])
        elif organ.parent in (BASE, main.number):
            organ = replace(organ, parent=main.number, place=max(whole - organ.place, 0))
        is_root = habit == "root" and organ.curve.mean().imag > curve[0].imag
        organs[number] = replace(organ, tip="root") if is_root else organ
    return replace(
        plant, base=complex(curve[0]), habit=habit, organs=parents_first(organs.values())
    )


def _likest(grown: Sequence[Points], curves: list[Points]) -> int:
    """The first curve, unless another is far more like what the first seems to have grown into."""
    costs = mismatches(curves, grown, np.array(np.nan))
    column = costs[:, costs[0].argmin()]
    return int(column.argmin()) if column.min() < BETTER * column[0] else 0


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
