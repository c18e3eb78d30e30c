"""What a plant and its organs measure, in pixels and degrees."""

import math
from dataclasses import dataclass

import numpy as np

from lpipe.vision.plant.organs import BASE, Organ, OrganKind, Plant
from lpipe.vision.plant.polylines import heading, length, turn

SIGHT = 12.0  # pixels, beyond three widths, over which a direction is measured


@dataclass(frozen=True)
class PlantTraits:
    height: float
    width: float
    area: float
    total_length: float
    tips: int
    forks: int  # organs that leave another organ
    leaves: int  # organs that end as one
    root_length: float
    laterals: int  # roots that leave another root
    primary_length: float  # of the longest root that starts at the base


@dataclass(frozen=True)
class OrganTraits:
    number: int
    parent: int
    order: int  # 0 for an organ at the base, 1 for its branches, and so on
    length: float
    width: float  # at its widest
    insertion_angle: float  # 0 to 180, from its parent; at the base, from up (a root: from down)
    kind: OrganKind


def plant_traits(plant: Plant) -> PlantTraits:
    points = np.concatenate([organ.curve for organ in plant.organs])
    radii = np.concatenate([organ.widths for organ in plant.organs]) / 2
    width, height = (
        float((along + radii).max() - (along - radii).min()) for along in (points.real, points.imag)
    )
    total = sum(length(organ.curve) for organ in plant.organs)
    forks = sum(organ.parent != BASE for organ in plant.organs)
    roots = {organ.number: organ for organ in plant.organs if organ.tip == "root"}
    primaries = [length(root.curve) for root in roots.values() if root.parent == BASE]
    return PlantTraits(
        *(height, width, plant.area, total, len(plant.organs), forks),
        leaves=sum(organ.tip == "leaf" for organ in plant.organs),
        root_length=sum(length(root.curve) for root in roots.values()),
        laterals=sum(root.parent in roots for root in roots.values()),
        primary_length=max(primaries, default=0),
    )


def organ_traits(plant: Plant) -> list[OrganTraits]:
    """A row for each organ, in the plant's order."""
    organs = {organ.number: organ for organ in plant.organs}
    bearers = {organ.parent for organ in plant.organs}
    orders, rows = {BASE: -1}, []
    for organ in plant.organs:
        order = orders[organ.number] = orders[organ.parent] + 1
        axis = 1j if organ.tip == "root" else -1j
        if organ.parent != BASE:
            axis = _direction(organs[organ.parent], organ.place)
        angle = math.degrees(turn(axis, _direction(organ, 0)))
        size = length(organ.curve), float(organ.widths.max())
        kind = "stem" if organ.tip == "leaf" and organ.number in bearers else organ.tip
        rows.append(OrganTraits(organ.number, organ.parent, order, *size, angle, kind))
    return rows


def _direction(organ: Organ, place: float) -> complex:
    sight = SIGHT + 3 * float(np.median(organ.widths))
    return heading(organ.curve, place - sight, place + sight)
