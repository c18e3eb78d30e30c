"""Plants at one time as nested polylines, in RSML's terms: a stem or a leaf is a `Root` too."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Floats

Properties: TypeAlias = Mapping[str, str]

PIXEL = "pixel"
PRECISION = 7  # decimals that are written; with 4, a table that is read back may round otherwise
MILLIMETRES = {"nm": 1e-6, "um": 1e-3, "mm": 1.0, "cm": 10.0, "m": 1000.0, "inch": 25.4}
# The properties that lpipe gives a scene, a plant and a root, with their types and units.
PROPERTIES = {
    "time": ("real", ""),
    "time-unit": ("string", ""),
    "image-width": ("integer", PIXEL),
    "image-height": ("integer", PIXEL),
    "colour": ("string", ""),
    "rows": ("integer", ""),
    "columns": ("integer", ""),
    "pots": ("string", PIXEL),
    "habit": ("string", ""),
    "base-x": ("real", PIXEL),
    "base-y": ("real", PIXEL),
    "row": ("integer", ""),
    "column": ("integer", ""),
    "flags": ("string", ""),
    "kind": ("string", ""),
    "tip": ("string", ""),
    "along-parent": ("real", PIXEL),
    "visible-pixels": ("integer", ""),
    "hidden": ("boolean", ""),
    "inferred": ("boolean", ""),
}


@dataclass(frozen=True, eq=False)
class Root:
    id: str
    points: Floats  # (n, 3), from its foot to its tip: x to the right, y down, z toward the eye
    diameters: Floats | None  # at each point
    branches: tuple["Root", ...] = ()
    properties: Properties = field(default_factory=dict)
    births: Floats | None = None  # when its tip passed each point, if that is known


@dataclass(frozen=True)
class RootSystem:
    """One plant."""

    id: str
    roots: tuple[Root, ...]  # those at its base
    properties: Properties = field(default_factory=dict)

    def walk(self) -> Iterator[tuple[Root, Root | None]]:
        """Each root with its parent, order by order."""
        queue: list[tuple[Root, Root | None]] = [(root, None) for root in self.roots]
        for root, parent in queue:
            yield root, parent
            queue.extend((branch, root) for branch in root.branches)


@dataclass(frozen=True, kw_only=True)
class Scene:
    plants: tuple[RootSystem, ...]
    unit: str = PIXEL
    resolution: float = 1  # how many of the coordinates' units make one `unit`
    properties: Properties = field(default_factory=dict)
    image: str = ""  # the name of the photo
    captured: datetime | None = None
    series: str = ""  # the label of its time sequence
    index: int | None = None  # its place in that
    is_unified: bool = False  # whether a plant or root has one id throughout that

    @property
    def scale(self) -> float | None:
        """The millimetres in one unit of the coordinates, if that is known."""
        return MILLIMETRES[self.unit] / self.resolution if self.unit in MILLIMETRES else None

    @property
    def is_measured(self) -> bool:
        """Whether lpipe wrote it beside its tables, so that its ids and properties are theirs."""
        return "image-width" in self.properties and self.is_unified

    @property
    def roots(self) -> list[Root]:
        return [root for plant in self.plants for root, _ in plant.walk()]


def distances(points: Floats) -> Floats:
    """The distance along a polyline to each of its points."""
    return np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def resampled(points: Floats, places: Floats) -> Floats:
    """The points of a polyline at these places, which count its corners from 0."""
    return np.column_stack([np.interp(places, np.arange(len(points)), axis) for axis in points.T])
