"""A traced scene as the plants that a photo of it would give, and such plants as a scene."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from typing import TypeVar, get_args

import cv2
import numpy as np

from lpipe.core import limits
from lpipe.core.arrays import Ints, Points
from lpipe.core.errors import Refusal
from lpipe.core.geometry import as_xy
from lpipe.core.hints import MOST_POTS
from lpipe.core.outlines import box, decimal
from lpipe.core.scenes import PRECISION, Properties, Root, RootSystem, Scene
from lpipe.vision.io.rsml.parse import number
from lpipe.vision.plant.lattices import Lattice
from lpipe.vision.plant.organs import BASE, Flag, Habit, Organ, OrganKind, Plant, Pot, parents_first
from lpipe.vision.plant.polylines import arc, length
from lpipe.vision.plant.regions import regions_of
from lpipe.vision.plant.traits import organ_traits
from lpipe.vision.plant.trays import Tray

SPACING = 2.0  # pixels between a curve's points, about, as in a photo's
WIDTH = 3.0  # pixels, of a root that has no diameters: the least that shows well
LENGTH = 1_000_000  # pixels of root in one scene
SHIFT = 4  # bits of a pixel's fraction, in OpenCV's drawing

_Word = TypeVar("_Word", bound=str)


@dataclass(frozen=True)
class Projection:
    """Takes a scene's coordinates to the pixels of a page."""

    down: tuple[float, float] = 1, 0  # the page's y, as a sum of the scene's y and z
    zoom: float = 1
    shift: complex = 0j

    def __call__(self, root: Root) -> Points:
        flat = root.points[:, 0] + 1j * (root.points[:, 1:] @ self.down)
        return np.asarray(self.zoom * flat + self.shift)


@dataclass(frozen=True)
class TracedFrame:
    scene: Scene
    onto: Projection
    shape: tuple[int, int]  # of the page: its height and width


def plants_of(frame: TracedFrame, numbers: Mapping[Root, int]) -> list[Plant]:
    """The scene's plants, in its order. An organ has its root's number.

    Each keeps the line that was traced, even if that starts a little off its parent. What a user
    has added to a file of lpipe's lacks its properties, and is read as any tracing is.
    """
    scene, onto = frame.scene, frame.onto
    total = sum(length(onto(root)) for root in scene.roots)
    limits.require_within(total, LENGTH, "pixels of root", "trace a smaller image")
    plants = [_plant(system, onto, numbers, scene.is_measured) for system in scene.plants]
    organs = [organ for plant in plants for organ in plant.organs]
    labels, corner = _painted(organs, frame.shape)
    regions = dict(zip(organs, regions_of(labels, len(organs), corner), strict=True))

    def filled(plant: Plant, system: RootSystem) -> Plant:
        """Pixels that lpipe counted in a photo are a truer area than those that are painted."""
        counted = {
            numbers[root]: round(_count(root.properties, "visible-pixels") * onto.zoom**2)
            for root, _ in system.walk()
            if scene.is_measured and "visible-pixels" in root.properties
        }
        own = (
            replace(o, region=replace(regions[o], area=counted.get(o.number, regions[o].area)))
            for o in plant.organs
        )
        return replace(plant, organs=tuple(own))

    return [*map(filled, plants, scene.plants)]


def system_of(plant: Plant, name: str) -> RootSystem:
    """The plant with all that `plants_of` needs to give it back. A root's id is `name.organ`."""
    kinds = {traits.number: traits.kind for traits in organ_traits(plant)}

    def borne(parent: int) -> tuple[Root, ...]:
        return tuple(root(organ) for organ in plant.organs if organ.parent == parent)

    def root(organ: Organ) -> Root:
        properties = {
            "kind": kinds[organ.number],
            "tip": organ.tip,
            "along-parent": decimal(organ.place, PRECISION),
            "visible-pixels": str(organ.region.area),
            "hidden": str(organ.is_hidden).lower(),
            "inferred": str(organ.is_inferred).lower(),
        }
        points = np.pad(as_xy(organ.curve), ((0, 0), (0, 1)))
        return Root(f"{name}.{organ.number}", points, organ.widths, borne(organ.number), properties)

    base = {
        "base-x": decimal(plant.base.real, PRECISION),
        "base-y": decimal(plant.base.imag, PRECISION),
    }
    base |= {name: str(place) for name, place in zip(Pot._fields, plant.pot or (), strict=False)}
    flags = "; ".join(plant.doubts)
    return RootSystem(name, borne(BASE), {"habit": plant.habit, **base, "flags": flags})


def tray_properties(tray: Tray, frame: int) -> Properties:
    """What `tray_of` needs of a frame's scene, to give back the pots that are empty."""
    steps = as_xy(np.array(astuple(tray.lattices[frame]))).ravel().tolist()
    pots = " ".join(decimal(value, PRECISION) for value in steps)
    return {"rows": str(tray.rows), "columns": str(tray.columns), "pots": pots}


def tray_of(frames: Sequence[TracedFrame]) -> Tray | None:
    """That on which lpipe found the plants of all these frames, if it did."""
    stated = [frame.scene.properties for frame in frames if frame.scene.is_measured]
    if sum("pots" in own for own in stated) < len(frames):
        return None
    rows, columns = (_count(stated[0], name) for name in ("rows", "columns"))
    limits.require_within(
        max(rows, columns, rows * columns), MOST_POTS, "pots", "check its rows and columns"
    )
    return Tray(rows, columns, [*map(_lattice, frames)])


def _lattice(frame: TracedFrame) -> Lattice:
    values = [number(word, "the property pots") for word in frame.scene.properties["pots"].split()]
    if len(values) != 6:
        raise Refusal(f"the property pots has {len(values)} numbers; expected 6")
    return Lattice(*map(complex, values[::2], values[1::2])).moved(frame.onto.zoom)


def _plant(
    system: RootSystem, onto: Projection, numbers: Mapping[Root, int], is_measured: bool
) -> Plant:
    own, is_measured = system.properties, is_measured and "habit" in system.properties
    habit: Habit = _word(own["habit"], "habit", get_args(Habit)) if is_measured else "root"
    tip: OrganKind = "root" if habit == "root" else "leaf"
    organs: dict[Root | None, Organ] = {}
    for root, parent in system.walk():
        curve = onto(root)
        widths = (
            np.full(len(curve), WIDTH) if root.diameters is None else root.diameters * onto.zoom
        )
        organ = Organ(numbers[root], numbers[parent] if parent else BASE, 0, curve, widths, tip)
        if is_measured and "along-parent" in root.properties:
            organs[root] = _as_measured(organ, root.properties, onto.zoom)
        else:
            organs[root] = _as_traced(organ, organs.get(parent))
    base = complex(organs[system.roots[0]].curve[0])
    plant = Plant(base, habit, parents_first(organs.values()))
    if is_measured:
        base = complex(_measure(own, "base-x"), _measure(own, "base-y")) * onto.zoom
        flags = (Flag(_word(f, "flag", [*Flag])) for f in own.get("flags", "").split("; ") if f)
        pot = Pot(*(_count(own, name) for name in Pot._fields)) if "row" in own else None
        plant = replace(plant, base=base, pot=pot).flagged(*flags)
    is_bare = any(root.diameters is None for root, _ in system.walk())
    return plant.flagged(Flag.NO_WIDTH) if is_bare else plant


def _as_traced(organ: Organ, parent: Organ | None) -> Organ:
    """With points added between those that were traced, so that its length stays what it was."""
    steps = np.abs(np.diff(organ.curve))
    pieces = np.maximum(np.rint(steps / SPACING), steps > 0)
    pieces[0] += not pieces.any()  # it points at the eye
    corners = np.append(0, pieces.cumsum())
    places = np.arange(corners[-1] + 1)
    curve, widths = (
        np.interp(places, corners, organ.curve),
        np.interp(places, corners, organ.widths),
    )
    place = arc(parent.curve)[np.abs(parent.curve - curve[0]).argmin()] if parent else 0
    return replace(organ, place=float(place), curve=curve, widths=widths)


def _as_measured(organ: Organ, properties: Properties, zoom: float) -> Organ:
    return replace(
        organ,
        place=_measure(properties, "along-parent") * zoom,
        tip=_word(properties.get("tip"), "tip", get_args(OrganKind)),
        is_hidden=properties.get("hidden") == "true",
        is_inferred=properties.get("inferred") == "true",
    )


def _measure(properties: Properties, name: str) -> float:
    return number(properties.get(name), f"the property {name}")


def _count(properties: Properties, name: str) -> int:
    if (value := _measure(properties, name)) < 0:
        raise Refusal(f"the property {name} is {value:g}; expected 0 or more")
    return round(value)


def _word(text: str | None, what: str, choices: Sequence[_Word]) -> _Word:
    for choice in choices:
        if choice == text:
            return choice
    raise Refusal(f"{text!r:.30} is not a {what}; expected one of {', '.join(choices)}")


def _painted(organs: Sequence[Organ], shape: tuple[int, int]) -> tuple[Ints, complex]:
    """A box round the organs, labelled from 1, and its corner. Of two, the earlier lies on top."""
    areas = (length(organ.curve) * organ.widths.max() for organ in organs)
    limits.require_within(sum(areas), limits.PIXELS, "pixels to paint", "check the diameters")
    reach = max(float(organ.widths.max()) for organ in organs) / 2 + 1
    low, high = as_xy(np.array(box(np.concatenate([organ.curve for organ in organs]))))
    left, top = (low - reach).clip(0, np.subtract(shape[::-1], 1)).astype(int).tolist()
    right, bottom = (high + reach + 1).clip(1, shape[::-1]).astype(int).tolist()
    labels, corner = np.zeros((bottom - top, right - left), np.uint16), complex(left, top)
    for label, organ in reversed([*enumerate(organs, 1)]):
        if not organ.is_hidden:
            for quad in _quads(organ, corner):
                cv2.fillConvexPoly(labels, quad, label, shift=SHIFT)
    return labels, corner


def _quads(organ: Organ, corner: complex) -> Ints:
    """The band along its curve. It is a pixel narrow, since OpenCV paints the outline too."""
    across = 1j * np.exp(1j * np.angle(np.gradient(organ.curve))) * (organ.widths - 1).clip(0) / 2
    one, other = organ.curve - corner + across, organ.curve - corner - across
    corners = np.column_stack([one[:-1], one[1:], other[1:], other[:-1]])
    return np.asarray(np.rint(as_xy(corners) * 2**SHIFT), np.int32)
