"""The plants of a batch and their groups, read from its combined tables."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import TypeAlias

from lpipe.core.errors import Refusal, naming
from lpipe.pipeline import files
from lpipe.pipeline.batch.output_folder import MARKER, stored_groups
from lpipe.pipeline.batch.records import parameter_units
from lpipe.pipeline.batch.summary import MODELS, OURS, SUMMARY, THEIRS, TRAITS
from lpipe.pipeline.tables import read_csv, unguarded

# The columns of traits.csv that are compared, and the power of a length in each one's unit.
POWERS = {
    **{"area": 2, "height": 1, "width": 1, "total_length": 1, "leaves": 0, "tips": 0, "forks": 0},
    **{"root_length": 1, "primary_length": 1, "laterals": 0},
}
NAME = "input", "sequence", "plant", "row", "column"  # the columns that tell which plant it is
TRAY = "tray"  # the user's column for plants that share one but are photographed apart
_Cells: TypeAlias = Mapping[str, str]


@dataclass(frozen=True)
class Frame:
    time: float
    traits: Mapping[str, float]


@dataclass(frozen=True)
class Model:
    habit: str = ""  # empty for a plant that has no model
    parameters: Mapping[str, float] = field(default_factory=dict)
    unfixed: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Specimen:
    """One plant: the unit of every test."""

    name: _Cells  # under the headings of NAME
    group: str  # empty if the table gives it none
    tray: tuple[str, ...]
    verdict: str  # of its input
    unit: str
    time_unit: str
    first_day: str  # the date that its time counts from; empty if it has none
    frames: Sequence[Frame]  # those that show it, in order of time
    model: Model

    @property
    def is_good(self) -> bool:
        return self.verdict == "good"

    def spans(self, *times: float) -> bool:
        return all(self.frames[0].time <= time <= self.frames[-1].time for time in times)

    def at(self, time: float, trait: str) -> float | None:
        """A trait at a time that the frames span. Between two, it changes at a steady relative
        rate, or at a steady rate if it is 0 in either.
        """
        if not self.spans(time):
            return None
        place = bisect_left(self.frames, time, key=lambda frame: frame.time)
        before, after = self.frames[place - 1], self.frames[place]
        first, last = before.traits.get(trait), after.traits.get(trait)
        if after.time == time or last is None or first == last:
            return last
        if first is None:
            return None
        share = (time - before.time) / (after.time - before.time)
        if min(first, last) > 0:
            return first * math.pow(last / first, share)
        return first + share * (last - first)


@dataclass(frozen=True)
class Experiment:
    plants: Sequence[Specimen]
    groups: Sequence[str]  # that the table names, in its order, with plants or not
    empty_pots: Sequence[str]  # the group of each
    without_plants: Sequence[str]  # the names of inputs that failed or are of another kind
    parameter_units: Mapping[str, str]


@dataclass(frozen=True)
class _Line:
    """A line of a batch's table, with our cells and the user's under their own names."""

    place: str
    ours: _Cells
    theirs: _Cells

    def numbers(self, columns: Iterable[str]) -> dict[str, float]:
        return {column: self.number(column) for column in columns if self.ours.get(column)}

    def number(self, column: str) -> float:
        cell = self.ours.get(column, "")
        with suppress(ValueError):
            if math.isfinite(number := float(cell.replace(",", "."))):  # a decimal comma
                return number
        raise Refusal(f"{self.place}: the {column} is {cell!r}; give a number, or redo the batch")

    @property
    def plant(self) -> tuple[str, ...]:
        """What tells its plant from others. An empty pot may have no number, but has a place."""
        name = tuple(self.ours.get(column, "") for column in NAME)
        return name[:3] if self.ours.get("plant") else name


def read_experiment(folder: Path, by: str) -> Experiment:
    """The plants in a batch's output folder, in the groups that the table's column `by` gives."""
    if not all((folder / name).is_file() for name in (MARKER, SUMMARY)):
        raise Refusal(f"{folder}: this holds no finished batch; give the folder that one wrote")
    if not (folder / TRAITS).is_file():
        raise Refusal(f"{folder}: this batch found no plants; see {folder / SUMMARY}")
    groups = stored_groups(folder) or _unordered_groups(folder)
    column = _column(by, groups, folder)
    inputs = {line.ours["input"]: line.ours for line in _lines(folder / SUMMARY, groups)}
    modelled = _lines(folder / MODELS, groups) if (folder / MODELS).is_file() else []
    models = {line.plant: _model(line) for line in modelled}
    sightings = defaultdict(list)
    for line in _lines(folder / TRAITS, groups):
        sightings[line.plant].append(line)
    plants, empty_pots = [], []
    for name, lines in sightings.items():
        if shown := [line for line in lines if any(line.numbers(POWERS).values())]:
            verdict = inputs.get(name[0], {}).get("verdict") or "unchecked"
            plants.append(_specimen(shown, column, verdict, models.get(name, Model())))
        else:
            empty_pots.append(lines[0].theirs.get(column, ""))
    named = dict.fromkeys([*groups[column], *(plant.group for plant in plants if plant.group)])
    measured = {plant.name["input"] for plant in plants}
    examples = {plant.model.habit: plant.name["input"] for plant in plants if plant.model.habit}
    homes = (folder / inputs.get(name, {}).get("folder", name) for name in examples.values())
    units = {name: unit for home in homes for name, unit in parameter_units(home).items()}
    return Experiment(plants, [*named], empty_pots, [n for n in inputs if n not in measured], units)


def _unordered_groups(folder: Path) -> dict[str, list[str]]:
    """The table's columns in a batch of an earlier release: those that both its tables carry."""
    summary, traits = (_lines(folder / name, ())[:1] for name in (SUMMARY, TRAITS))
    shared = (
        name for a, b in zip(summary, traits, strict=False) for name in a.ours if name in b.ours
    )
    return {column: [] for column in shared if column != "input"}


def _column(by: str, groups: Mapping[str, list[str]], folder: Path) -> str:
    """The table's column of that name, in any case if none has exactly it."""
    if not groups:
        advice = "run it again with a --table of groups, which redoes no finished input"
        raise Refusal(f"{folder}: this batch has no column {by!r}; {advice}")
    for column in sorted(groups, key=lambda column: column != by):
        if column.casefold() == by.casefold():
            return column
    raise Refusal(f"{folder}: its table has no column {by!r}; give one of: {', '.join(groups)}")


def _lines(path: Path, columns: Iterable[str]) -> list[_Line]:
    """The lines of a batch's table, which carries the user's `columns`."""
    data, lines = files.read_bytes(path), []
    with naming(path):
        rows = read_csv(data, "input")
    for number, row in rows.items():
        ours = {unguarded(heading): unguarded(cell) for heading, cell in row.items()}
        theirs = {}
        for column in columns:
            marked = THEIRS.format(column)
            theirs[column] = ours.pop(marked if marked in ours else column, "")
            if OURS.format(column) in ours:
                ours[column] = ours.pop(OURS.format(column))
        if not ours.get("input"):
            raise Refusal(f"{path}: line {number} names no input; run the batch again")
        lines.append(_Line(f"{path}: line {number}", ours, theirs))
    return lines


def _model(line: _Line) -> Model:
    names = (name for name in line.ours if {f"{name}_low", f"{name}_high"} <= line.ours.keys())
    unfixed = line.ours.get("unfixed", "").split()
    return Model(line.ours.get("habit", ""), line.numbers(names), unfixed)


def _first_day(line: _Line) -> str:
    with suppress(ValueError, OverflowError):
        start = datetime.fromisoformat(line.ours.get("date", "")) - timedelta(line.number("time"))
        return f"{start + timedelta(seconds=1):%Y-%m-%d}"  # as a time is rounded to under that
    return ""


def _specimen(lines: Sequence[_Line], column: str, verdict: str, model: Model) -> Specimen:
    first = lines[0]
    for line in lines:
        if line.theirs[column] != first.theirs[column]:
            raise Refusal(f"{line.place}: this plant has another {column} above; give it one")
    name = {heading: first.ours.get(heading, "") for heading in NAME}
    trays = (cell for heading, cell in first.theirs.items() if heading.lower() == TRAY and cell)
    frames = (Frame(line.number("time"), line.numbers(POWERS)) for line in lines)
    return Specimen(
        name=name,
        group=first.theirs[column],
        tray=tuple(trays) or (name["input"], name["sequence"]),
        verdict=verdict,
        unit=first.ours.get("unit", ""),
        time_unit=first.ours.get("time_unit", ""),
        first_day=_first_day(first),
        frames=sorted(frames, key=lambda frame: frame.time),
        model=model,
    )
