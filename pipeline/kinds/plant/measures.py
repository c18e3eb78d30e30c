"""The measurements of plants and of their organs, as tables and as growth curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress

import numpy as np

from lpipe.core.doubts import Doubt
from lpipe.inference.plant.history import slope
from lpipe.lsystem.notation import significant
from lpipe.pipeline.kinds.plant.photos import PhotoSequence
from lpipe.pipeline.previews import CURVES, Panel, preview_of
from lpipe.pipeline.tables import alike, to_csv
from lpipe.render.charts import Series, curves_chart
from lpipe.vision.plant.edits import Track
from lpipe.vision.plant.organs import Flag, OrganKind, Plant, Pot
from lpipe.vision.plant.plausibility import is_cut_off
from lpipe.vision.plant.traits import PlantTraits, organ_traits, plant_traits

SHRUNK = 0.8  # of its length in the frame before; organs do not shorten, so one is misread
NOTHING = PlantTraits(*[0] * len(fields(PlantTraits)))  # what an empty pot measures

# The doubt that each flag casts. A hidden leaf casts none, since every rosette has them, and a
# plant that touches the edge only if an organ is cut off.
DOUBTS = {
    Flag.CUT_OFF: Doubt(
        "cut_off",
        "An organ runs out of the photo, so the plant measures too little. Leave more room round "
        "it; if that is no organ, use --roi or --mask.",
    ),
    Flag.MIXED_VIEWS: Doubt(
        "mixed_views",
        "The plants were not all read alike, as rosettes, shoots or roots, so one may be a piece "
        "of another, or no plant. Check mask.png, and use --roi or --mask.",
    ),
    Flag.OTHER_SIZE: Doubt(
        "other_size",
        "This photo has another size than the rest. Unless it is only cropped, its measures are "
        "on another scale; resize it to match.",
    ),
    Flag.OTHER_SCALE: Doubt(
        "other_scale",
        "The plants stand nearer together or farther apart than in the last frame, so this photo's "
        "measures are on another scale. Resize it to match, and keep the camera's distance.",
    ),
    Flag.TOO_THIN: Doubt(
        "too_thin",
        "The organs are under 2 pixels wide, too thin to be followed. Give a larger photo.",
    ),
    Flag.UNSURE_MASK: Doubt(
        "unsure_mask",
        "It is not plain what is plant here. Check mask.png, and correct it with --fix or --mask.",
    ),
    Flag.UNSURE_ORGANS: Doubt(
        "unsure_organs",
        "The organs' count differs between two readings of the photo, or from its mask's labels. "
        "Check organs.png, and correct it with --fix.",
    ),
    Flag.UNSURE_BASE: Doubt(
        "unsure_base",
        "Much of a shoot hangs below the base that was found. Check organs.png, and give --base.",
    ),
    Flag.LEFT_OUT: Doubt(
        "left_out",
        "Something that may be plant was left out. Check mask.png; if it is right, --roi can keep "
        "that out of sight, and if not, use --fix or --mask.",
    ),
    Flag.UNLIKE_A_PLANT: Doubt(
        "unlike_a_plant",
        "A blot or a loose piece was read as a plant. Check organs.png, and delete it with --fix.",
    ),
    Flag.ENTANGLED: Doubt(
        "entangled",
        "Plants touch each other, so an organ may be given to the wrong one. Check organs.png.",
    ),
    Flag.SEVERAL: Doubt(
        "several_in_pot",
        "Separate pieces in one pot are measured as one plant. Check organs.png and the report's "
        "pots; delete a weed with --fix, or give --grid.",
    ),
    Flag.BETWEEN_POTS: Doubt(
        "between_pots",
        "A plant stands at the wall of its pot, and may be the next one's. Check the report's "
        "pots, and give --grid with the tray's --roi.",
    ),
    Flag.VANISHED: Doubt(
        "vanished",
        "A pot that had a plant is empty. Check the rows that traits.csv flags against the photos: "
        "the plant died, was taken out, or was missed.",
    ),
    Flag.TRACKING_LOST: Doubt(
        "tracking_lost",
        "Tracking was lost, so organs' numbers and growth rates may be wrong. Check growth.gif, "
        "and keep the camera and the pot still.",
    ),
    Flag.SHRUNK: Doubt(
        "organ_shrank",
        "An organ is shorter than before, so it was misread or mistaken for another. Check the "
        "rows that organs.csv flags.",
    ),
}


@dataclass(frozen=True)
class _RowKey:
    """One plant in one frame. The fields of a row are its table's columns, in order."""

    sequence: str
    plant: int
    frame: int
    file: str
    date: str
    time: float
    time_unit: str

    @property
    def subject(self) -> tuple[str, ...]:
        """The parts of the name of what is measured."""
        return self.sequence, f"plant {self.plant}"


@dataclass(frozen=True)
class PlantRow(_RowKey):
    height: float
    width: float
    area: float
    total_length: float
    tips: int
    forks: int
    unit: str
    flag: tuple[Flag, ...]
    x: float
    y: float
    leaves: int
    root_length: float
    laterals: int
    primary_length: float
    row: int | None = None  # of its pot
    column: int | None = None


@dataclass(frozen=True)
class OrganRow(_RowKey):
    organ: int
    parent: int
    order: int
    length: float
    width: float
    insertion_angle: float
    growth_rate: float | None
    unit: str
    flag: tuple[Flag, ...]
    label: int
    kind: OrganKind
    area: float
    relative_growth_rate: float | None
    row: int | None = None
    column: int | None = None


@dataclass(frozen=True)
class Measures:
    plants: Sequence[PlantRow]
    organs: Sequence[OrganRow]
    unit: str  # px or mm
    is_population: bool

    def tables(self) -> dict[str, bytes]:
        return {"traits.csv": self._table(self.plants), "organs.csv": self._table(self.organs)}

    def _table(self, rows: Sequence[PlantRow | OrganRow]) -> bytes:
        columns = [column.name for column in fields(rows[0])]
        if not self.is_population:
            columns.remove("sequence")
        if not any(row.row for row in self.plants):
            columns = [column for column in columns if column not in Pot._fields]
        dates = alike(row.date for row in rows)
        cells = (vars(row) | {"flag": "; ".join(row.flag), "date": dates[row.date]} for row in rows)
        return to_csv(columns, cells)

    def doubts(self) -> Iterator[Doubt]:
        """A doubt for each flag of an empty pot, or of an organ, which has its plant's too."""
        has_frames = any(row.frame > 1 for row in self.plants)
        rows: list[OrganRow | PlantRow] = [*self.organs, *(p for p in self.plants if not p.tips)]
        for row in rows:
            frame = row.frame if has_frames else None
            sequence = row.sequence if self.is_population else None
            for doubt in (DOUBTS[flag] for flag in row.flag if flag in DOUBTS):
                yield replace(doubt, frame=frame).about(sequence)

    def curves(self) -> Iterator[Panel]:
        plants, unit = self.plants, self.unit
        if chart := _chart(plants, [row.total_length for row in plants], unit):
            yield Panel("Total length", "Of all of a plant's organs.", preview_of(chart))
        if chart := _chart(plants, [row.area for row in plants], f"{unit}²"):
            yield Panel("Area", "Of the plant, as the camera sees it.", preview_of(chart))


def measures_of(population: Sequence[PhotoSequence]) -> Measures:
    """The tables' rows, in millimetres if the sequences have a scale, and else in pixels."""
    unit = "mm" if population[0].scale else "px"
    return Measures(
        [row for one in population for row in _plant_rows(one, one.scale or 1, unit)],
        [row for one in population for row in _organ_rows(one, one.scale or 1, unit)],
        unit,
        is_population=len(population) > 1,
    )


def _key(sequence: PhotoSequence, number: int, index: int) -> _RowKey:
    photo, unit = sequence.photos[index], sequence.unit.split()[0]
    return _RowKey(sequence.name, number, index + 1, photo.path.name, photo.date, photo.time, unit)


def _sightings(sequence: PhotoSequence) -> Iterator[tuple[_RowKey, Plant]]:
    for number, states in enumerate(sequence.tracks, 1):
        for index, plant in enumerate(states):
            if plant:
                yield _key(sequence, number, index), plant


def _plant_rows(sequence: PhotoSequence, scale: float, unit: str) -> Iterator[PlantRow]:
    """Of each plant, and of each pot while it is empty. Pots that always are come last."""
    tray, pots = sequence.tray, sequence.pots
    never: Track = [None] * len(sequence.photos)
    unused = [(pot, never) for pot in (tray.pots if tray else ()) if pot not in pots]
    for number, (pot, states) in enumerate([*zip(pots, sequence.tracks, strict=True), *unused], 1):
        for index, plant in enumerate(states):
            if plant:
                traits, base, flags = plant_traits(plant), plant.base, plant.doubts
            elif tray and pot:
                traits, base = NOTHING, tray.centre(pot, index)
                flags = (Flag.VANISHED,) if any(states[:index]) else ()
                flags += (Flag.LEFT_OUT,) if pot in sequence.photos[index].unsure_pots else ()
            else:
                continue
            yield PlantRow(
                **vars(_key(sequence, number, index)),
                height=_rounded(traits.height * scale),
                width=_rounded(traits.width * scale),
                area=_rounded(traits.area * scale**2),
                total_length=_rounded(traits.total_length * scale),
                tips=traits.tips,
                forks=traits.forks,
                unit=unit,
                flag=flags,
                x=round(base.real, 1),
                y=round(base.imag, 1),
                leaves=traits.leaves,
                root_length=_rounded(traits.root_length * scale),
                laterals=traits.laterals,
                primary_length=_rounded(traits.primary_length * scale),
                **(pot._asdict() if pot else {}),
            )


def _organ_rows(sequence: PhotoSequence, scale: float, unit: str) -> Iterator[OrganRow]:
    histories = defaultdict[tuple[int, int], list[tuple[float, float]]](list)
    log_areas = defaultdict[tuple[int, int], list[tuple[float, float]]](list)
    for key, plant in _sightings(sequence):
        look = sequence.photos[key.frame - 1].look
        measured = zip(plant.organs, organ_traits(plant), strict=True)
        for organ, traits in sorted(measured, key=lambda pair: pair[0].number):
            history = histories[key.plant, organ.number]
            flags = (*plant.doubts, Flag.HIDDEN) if organ.is_hidden else plant.doubts
            if organ.is_inferred:
                flags += (Flag.INFERRED,)
            if is_cut_off(organ, look.width, look.height):
                flags += (Flag.CUT_OFF,)
            if history and traits.length < SHRUNK * history[-1][1]:
                flags += (Flag.SHRUNK,)
            history.append((key.time, traits.length))
            if area := organ.region.area:
                log_areas[key.plant, organ.number].append((key.time, np.log(area)))
            yield OrganRow(
                **vars(key),
                organ=organ.number,
                parent=organ.parent,
                order=traits.order,
                length=_rounded(traits.length * scale),
                width=_rounded(traits.width * scale),
                insertion_angle=round(traits.insertion_angle, 1),
                growth_rate=_rate(history, scale),
                unit=unit,
                flag=flags,
                label=sequence.labels[key.plant, organ.number],
                kind=traits.kind,
                area=_rounded(area * scale**2),
                relative_growth_rate=_rate(log_areas[key.plant, organ.number]) if area else None,
                **(plant.pot._asdict() if plant.pot else {}),
            )


def _rate(history: Sequence[tuple[float, float]], scale: float = 1) -> float | None:
    """How fast a value has been changing, from its times and values so far."""
    return _rounded(scale * slope(*np.transpose(history))) if len(history) > 1 else None


def _rounded(value: float) -> float:
    return significant(value, 4) if abs(value) < 1000 else round(value)


def _chart(rows: Sequence[_RowKey], values: Sequence[float], unit: str) -> str | None:
    """An SVG of the rows' values over time, or None if nothing was measured twice."""
    varies = [len(set(parts)) > 1 for parts in zip(*(row.subject for row in rows), strict=True)]
    tracks = defaultdict(list)
    for row, value in zip(rows, values, strict=True):
        tracks[" ".join(compress(row.subject, varies))].append((row.time, float(value)))
    series = [Series(name, *np.transpose(track)) for name, track in tracks.items() if track[1:]]
    largest = sorted(series, key=lambda one: -one.up.max())[:CURVES]
    return curves_chart(largest, rows[0].time_unit, unit) if largest else None
