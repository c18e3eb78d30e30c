"""A plant in the terms that all of its species share: one stem, and the limbs that it bears."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.polylines import arc, evenly, heading, length

JOINTS = 12  # the straight parts that a limb is taken to have
SIGHT = 0.1  # of the stem's length, either way, over which its direction is taken
STUB = 3  # points; a shorter end of an organ is no limb


@dataclass(frozen=True, eq=False)
class Limb:
    """A leaf or a branch, as an arc."""

    place: float  # from 0 to 1 along the stem; in a rosette, from the longest leaf to the shortest
    length: float
    widths: Floats  # at each joint
    side: float  # 1 or -1
    insertion: float  # degrees from the stem
    bend: float  # degrees by which it turns farther from the stem
    twigs: tuple[Organ, ...]


@dataclass(frozen=True, eq=False)
class Build:
    stem: Organ | None  # a rosette has none
    limbs: list[Limb]  # by place

    @cached_property
    def traits(self) -> dict[str, float]:
        """What it lacks is nominal, so that any plant can be scored under any grammar."""
        traits = {"axes": 1.0, "nodes": 1.0, "ratio": 0.25, "insertion": 45.0}
        if not self.stem:
            size, width = self._usual_limb
            return traits | {"length": size, "girth": width / size, "axes": len(self.limbs)}
        size = max(length(self.stem.curve), 1)
        traits |= {"length": size, "girth": max(float(np.median(self.stem.widths)), 1) / size}
        if self.limbs:
            traits["nodes"], traits["ratio"] = 1 + len(self.limbs), self._usual_limb[0] / size
            traits["insertion"] = max(float(np.median([limb.insertion for limb in self.limbs])), 1)
        return traits

    @property
    def _usual_limb(self) -> tuple[float, float]:
        """The mean length and width, the long limbs counting most."""
        sizes = np.array([(limb.length, limb.widths.mean()) for limb in self.limbs])
        size, width = np.average(sizes, axis=0, weights=sizes[:, 0])
        return float(size), float(width)


def build_of(plant: Plant) -> Build:
    if plant.habit == "rosette":
        leaves = sorted(plant.organs, key=lambda leaf: -length(leaf.curve))
        places = (np.arange(len(leaves)) + 0.5) / len(leaves)
        axes = (heading(leaf.curve, 0, length(leaf.curve)) for leaf in leaves)
        return Build(None, [*map(_limb, leaves, places, axes)])
    path = _stem_path(plant)
    stem = replace(
        path[0][0],
        curve=np.concatenate([organ.curve[: end + 1] for organ, end in path]),
        widths=np.concatenate([organ.widths[: end + 1] for organ, end in path]),
    )
    along, limbs = arc(stem.curve), []
    size = max(along[-1], 1)
    for organ, twigs in _borne(plant, path):
        place = along[np.abs(stem.curve - organ.curve[0]).argmin()]
        axis = heading(stem.curve, place - SIGHT * size, place + SIGHT * size)
        limbs.append(_limb(organ, place / size, axis, twigs))
    return Build(stem, sorted(limbs, key=lambda limb: limb.place))


def _stem_path(plant: Plant) -> list[tuple[Organ, int]]:
    """The way from the base that rises most for its length: organs, and the last point of each.

    The organ at the base will not do, since it often runs on into the largest leaf.
    """
    organs = {organ.number: organ for organ in plant.organs}
    feet, merits = {BASE: 0.0}, {}
    for number, organ in organs.items():
        feet[number] = feet[organ.parent] + organ.place
        rise = (organ.curve - plant.base).imag * (1 if plant.habit == "root" else -1)
        merits[number] = (2 * rise - feet[number] - arc(organ.curve))[1:]
    top = max(organs, key=lambda number: merits[number].max())
    path = [(organs[top], 1 + int(merits[top].argmax()))]
    while (child := path[0][0]).parent != BASE:
        parent = organs[child.parent]
        path.insert(0, (parent, int(np.abs(arc(parent.curve) - child.place).argmin())))
    return path


def _borne(
    plant: Plant, path: list[tuple[Organ, int]]
) -> Iterator[tuple[Organ, tuple[Organ, ...]]]:
    """What leaves the stem, and its own branches."""
    cuts = {organ.number: arc(organ.curve)[end] + 1 for organ, end in path}

    def beyond(organ: Organ) -> tuple[Organ, ...]:
        cut = cuts.get(organ.number, -1)
        return tuple(o for o in plant.organs if o.parent == organ.number and o.place > cut)

    for organ, end in path:
        if len(organ.curve) - end > STUB:
            yield replace(organ, curve=organ.curve[end:], widths=organ.widths[end:]), beyond(organ)
    for organ in plant.organs:
        is_on_stem = organ.parent == BASE or organ.place <= cuts.get(organ.parent, -1)
        if is_on_stem and organ.number not in cuts:
            yield organ, beyond(organ)


def _limb(organ: Organ, place: float, axis: complex, twigs: tuple[Organ, ...] = ()) -> Limb:
    joints, widths = evenly(organ.curve, organ.widths, JOINTS + 1)
    headings = np.degrees(np.unwrap(np.angle(np.diff(joints) * axis.conjugate())))
    side = 1.0 if headings.mean() > 0 else -1.0
    bend, insertion = np.polyfit(np.linspace(0, 1, JOINTS), side * headings, 1)
    return Limb(place, max(length(organ.curve), 1), widths.clip(1), side, insertion, bend, twigs)
