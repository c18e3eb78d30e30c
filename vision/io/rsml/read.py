"""Read an RSML file as scenes, one for each time point that it holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from lpipe.core import limits
from lpipe.core.errors import Refusal
from lpipe.core.scenes import MILLIMETRES, PIXEL, Root, RootSystem, Scene, resampled
from lpipe.vision.io.dates import date_in
from lpipe.vision.io.rsml.parse import FEWER, number, number_in, safe_tree, text_at
from lpipe.vision.io.rsml.roots import BIRTHS, HOURS, properties_of, roots_of
from lpipe.vision.io.timeline import DIGITS

ROOTS = 5000  # at one time; following them, and their grammar, take the square of their number
TIME_POINTS = 1000  # in one file
POINTS = 5_000_000  # at all of those together
STAGES = 12  # time points taken from growth that is recorded without any
UNKNOWN_UNIT = (
    "Its unit and resolution, {!r} and {!r}, give no scale; give --scale for millimetres."
)
STAGED = "It tells when each point grew. {} time points were taken from that, counted in {}."
DOTS = "{} of its roots have no length, and were left out; trace or delete them."

_SPELLINGS = {
    **{name: name for name in MILLIMETRES},
    **{"": PIXEL, "px": PIXEL, PIXEL: PIXEL, "in": "inch", "inche": "inch", "dpi": "inch"},
    **{"µm": "um", "μm": "um", "micron": "um", "micrometre": "um", "nanometre": "nm"},
    **{"millimetre": "mm", "centimetre": "cm", "metre": "m"},
}


@dataclass(frozen=True)
class Tracing:
    scenes: list[Scene]
    notes: list[str]  # on how it was read
    losses: list[str]  # what it has that was left out


def read_rsml(data: bytes) -> Tracing:
    rsml = safe_tree(data)
    metadata = next(rsml.iter("metadata"), Element("metadata"))
    elements, notes = rsml.findall("scene"), []
    limits.require_within(len(elements), TIME_POINTS, "scenes", "give a file for each")
    if not (units := _units(metadata)):
        stated = (text_at(metadata, tag)[:20] for tag in ("unit", "resolution"))
        notes.append(UNKNOWN_UNIT.format(*stated))
    shared = _described(metadata, *units or (PIXEL, 1))
    scenes = [replace(shared, plants=_plants(e), properties=properties_of(e)) for e in elements]
    if not (scenes := [scene for scene in scenes if scene.plants]):
        raise Refusal("no root in it has two points; trace one, and export it again")
    dots = sum(1 for _ in rsml.iter("root")) - sum(len(scene.roots) for scene in scenes)
    if scenes[1:]:
        scenes = [replace(scene, index=index) for index, scene in enumerate(scenes)]
    elif all(root.births is not None for root in scenes[0].roots):
        scenes = _stages(scenes[0], rsml, notes)
    return Tracing(scenes, notes, [DOTS.format(dots)] if dots else [])


def _units(metadata: Element) -> tuple[str, float] | None:
    """The unit, and the coordinates' units in one. None if what is stated makes no sense."""
    unit, resolution = (text_at(metadata, tag).lower() for tag in ("unit", "resolution"))
    if sized := re.fullmatch(r"pixel ?\((.+)\)", unit):  # RootSystemTracker gives a pixel's size
        size = number_in(text_at(metadata, "size"))
        unit, count = sized[1], size and 1 / size
    elif dots := number_in(resolution.removesuffix("dpi")) if "dpi" in resolution else None:
        unit, count = "inch", dots
    else:
        count = number_in(resolution)
    name = _SPELLINGS.get(unit.removesuffix("s").replace("meter", "metre"))
    if name == PIXEL:
        return PIXEL, 1
    return (name, count) if name and count and 1e-9 < count < 1e9 else None


def _described(metadata: Element, unit: str, resolution: float) -> Scene:
    """A scene with no plants."""
    index = number_in(text_at(metadata, "time-sequence/index"))
    return Scene(
        plants=(),
        unit=unit,
        resolution=resolution,
        image=text_at(metadata, "image/name"),
        captured=date_in(text_at(metadata, "image/captured")[:19]),  # less fractions and zone
        series=text_at(metadata, "time-sequence/label"),
        index=None if index is None else round(index),
        is_unified=text_at(metadata, "time-sequence/unified").lower() in ("true", "1"),
    )


def _plants(scene: Element) -> tuple[RootSystem, ...]:
    """Those that have a root. A root that is in no plant is one by itself."""
    limits.require_within(sum(1 for _ in scene.iter("root")), ROOTS, "roots", FEWER)
    plants = [
        RootSystem(plant.get("id", "").strip(), roots_of(plant), properties_of(plant))
        for plant in scene.iter("plant")
    ]
    plants += [RootSystem(root.id, (root,)) for root in roots_of(scene)]
    return tuple(plant for plant in plants if plant.roots)


def _stages(scene: Scene, rsml: Element, notes: list[str]) -> list[Scene]:
    """The scene at each time of observation, from the times at which its points grew."""
    births = np.concatenate([root.births for root in scene.roots if root.births is not None])
    if stated := text_at(rsml, "metadata/observation-hours"):
        times = np.unique([number(hour, "an observation's hour") for hour in stated.split(",")])
    elif len(times := np.unique(births)) > STAGES:
        times = np.linspace(times[0], times[-1], STAGES + 1)[1:]
    limits.require_within(len(times), TIME_POINTS, "time points", "give fewer")
    limits.require_within(len(times) * len(births), POINTS, "points at all times", FEWER)
    if len(times) < 2:
        return [scene]
    per_day = 24 if _is_in_hours(rsml) else 1
    if not stated:
        notes.append(STAGED.format(len(times), "hours" if per_day > 1 else "days"))
    stages = []
    for time, limit in zip(times.tolist(), [*times[:-1], np.inf], strict=True):
        plants = (
            RootSystem(str(n), tuple(_until(plant.roots, limit, str(n))))
            for n, plant in enumerate(scene.plants, 1)
        )
        if grown := tuple(plant for plant in plants if plant.roots):
            timed = {"time": str(round(time / per_day, DIGITS)), "time-unit": "days"}
            stages.append(Scene(plants=grown, properties=timed, is_unified=True))
    return [replace(stage, unit=scene.unit, resolution=scene.resolution) for stage in stages]


def _is_in_hours(rsml: Element) -> bool:
    units = {
        text_at(definition, "label"): text_at(definition, "unit")
        for definition in rsml.iter("property-definition")
    }
    is_stated = any(units.get(name, "").lower().startswith("h") for name in BIRTHS)
    return is_stated or rsml.find(f".//point[@{HOURS}]") is not None


def _until(roots: Sequence[Root], time: float, owner: str) -> Iterator[Root]:
    """As much of each root as had grown by then. Its id is its place among its parent's."""
    for place, root in enumerate(roots):
        assert root.births is not None
        corners = np.arange(len(root.points), dtype=float)
        end = float(np.interp(time, np.maximum.accumulate(root.births), corners, left=0))
        places, name = np.append(corners[corners < end], end), f"{owner}-{place}"
        if np.ptp(points := resampled(root.points, places), axis=0).any():
            widths = None if root.diameters is None else np.interp(places, corners, root.diameters)
            yield Root(name, points, widths, tuple(_until(root.branches, time, name)))
