"""What a result says of its growth models: their parameters and their forecasts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.core.progress import Watch
from lpipe.inference.plant.estimates import Estimate
from lpipe.inference.plant.forecast import Band, Growth, Trial, bands_of
from lpipe.inference.plant.parameters import Model
from lpipe.lsystem.notation import significant
from lpipe.pipeline.files import FORECASTS, MODELS
from lpipe.pipeline.kinds.plant.photos import PhotoSequence
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.pipeline.tables import Row, to_csv
from lpipe.render.charts import Series, forecast_chart

AHEAD = 6  # the frames to come that a forecast has rows for, at the usual interval
DIGITS = 4
BAND = "The area of plant {}. The shaded band is its 95 % interval, as in {}."
UNTESTED = "It has not been tested."
TESTED = (
    "It was tested {ahead:.3g} {time} ahead: lpipe learnt again without the last {frames}, and "
    "forecast the last. That drawing lay {error:.3g} {length} from the real one on average, "
    "against {error_without_growth:.3g} {length} if nothing had grown. This error is of the "
    "plants' shape, and does not test the band."
)


@dataclass(frozen=True)
class Units:
    scale: float | None  # the millimetres in a pixel
    time: str  # in the plural

    @property
    def length(self) -> str:
        return "mm" if self.scale else "px"

    def cells(self, estimate: Estimate) -> dict[str, float | None]:
        """Its value and bounds in these units, and None for what is unknown."""
        scaled = estimate.scaled(self.scale or 1)
        return {name: _rounded(getattr(scaled, name)) for name in ("value", "low", "high")}

    def name(self, estimate: Estimate) -> str:
        names = {"length": self.length, "time": self.time.removesuffix("s"), "times": self.time}
        return estimate.unit.value.format(**names)


@dataclass(frozen=True)
class PlantModel:
    """One plant's, with its forecast if the last frame shows it."""

    key: Row  # the cells that say which plant it is
    model: Model
    units: Units
    times: Floats
    bands: tuple[Band, Band] | None  # of its total length and its area, in pixels

    def parameters(self) -> Row:
        row = {
            **self.key,
            "habit": self.model.development.habit,
            "unit": self.units.length,
            "time_unit": self.units.time,
            "unfixed": " ".join(self.model.unfixed),
        }
        for name, estimate in self.model.estimates.items():
            row |= zip(_columns(name), self.units.cells(estimate).values(), strict=True)
        return row

    def forecasts(self) -> Iterator[Row]:
        if not self.bands:
            return
        scale, columns = self.units.scale or 1, (*_columns("total_length"), *_columns("area"))
        table = np.vstack([np.multiply(self.bands[0], scale), np.multiply(self.bands[1], scale**2)])
        for time, cells in zip(self.times.tolist(), table.T.tolist(), strict=True):
            moment = {"time": round(time, 6), "time_unit": self.units.time}
            measures = dict(zip(columns, map(_rounded, cells), strict=True))
            yield {**self.key, **moment, **measures, "unit": self.units.length}

    def chart(self, trial: Trial | None) -> Iterator[Panel]:
        """The forecast of its area. The trial's errors are in its units."""
        if not self.bands:
            return
        history, units = self.model.development.lead, self.units
        square, now = (units.scale or 1) ** 2, history.times[-1]
        areas, *band = (np.append(history.areas[-1], own) * square for own in self.bands[1])
        chart = forecast_chart(
            Series("measured", history.times, history.areas * square),
            Series("forecast", np.append(now, self.times), areas),
            band,
            units.time,
            f"{units.length}²",
            tested=now + trial.ahead if trial else None,
        )
        caption = f"{BAND.format(self.key['plant'], FORECASTS)} {_told(trial, units)}"
        yield Panel("Forecast", caption, preview_of(chart))


@dataclass(frozen=True)
class Models:
    """That of all the plants together, and each one's own."""

    pooled: Model
    units: Units
    plants: Sequence[PlantModel]

    def as_json(self) -> dict[str, Any]:
        return {
            name: self.units.cells(one) | {"unit": self.units.name(one), "fixed": one.is_fixed}
            for name, one in self.pooled.estimates.items()
        }

    def tables(self) -> dict[str, bytes]:
        tables = {
            MODELS: [plant.parameters() for plant in self.plants],
            FORECASTS: [row for plant in self.plants for row in plant.forecasts()],
        }
        return {
            name: to_csv([*{column: None for row in rows for column in row}], rows)
            for name, rows in tables.items()
            if rows
        }

    def facts(self) -> dict[str, str]:
        estimates, rhythm = self.pooled.estimates, self.pooled.estimates["phyllochron"]
        fixed = len(estimates) - len(self.pooled.unfixed)
        facts = {"Parameters that the photos fix": f"{fixed} of {len(estimates)}"}
        if rhythm.is_fixed:
            interval = f"{rhythm.low:.3g} to {rhythm.high:.3g}"
            facts["Phyllochron"] = f"{rhythm.value:.3g} {self.units.time} ({interval})"
        return facts

    def curves(self, trial: Trial | None) -> Iterator[Panel]:
        """The forecast of the first plant that has one."""
        for plant in [plant for plant in self.plants if plant.bands][:1]:
            yield from plant.chart(trial)


def models_of(
    pooled: Model,
    grown: Sequence[tuple[PhotoSequence, Growth]],
    rng: np.random.Generator,
    watch: Watch,
) -> Models:
    """A plant that only one frame shows has no model of its own."""
    plants = []
    for sequence, growth in grown:
        folder = {"sequence": sequence.name} if grown[1:] else {}
        for index, model in growth.plants.items():
            if len(times := model.development.lead.times) > 1:
                pot = sequence.pots[index]
                key = {**folder, "plant": index + 1, **(pot._asdict() if pot else {})}
                ahead = times[-1] + np.median(np.diff(times)) * np.arange(1, AHEAD + 1)
                is_foretold = index in growth.present and not watch.overdue
                bands = bands_of(model, ahead, rng) if is_foretold else None
                plants.append(PlantModel(key, model, _units(sequence), ahead, bands))
    return Models(pooled, _units(grown[0][0]), plants)


def _told(trial: Trial | None, units: Units) -> str:
    if not trial:
        return UNTESTED
    frames = f"{trial.held_back} frames" if trial.held_back > 1 else "frame"
    time = units.time.removesuffix("s") if trial.ahead == 1 else units.time
    return TESTED.format(**vars(trial), frames=frames, time=time, length=units.length)


def _units(sequence: PhotoSequence) -> Units:
    return Units(sequence.scale, sequence.unit.split()[0])


def _columns(name: str) -> tuple[str, str, str]:
    return name, f"{name}_low", f"{name}_high"


def _rounded(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return round(significant(value, DIGITS), 12) if abs(value) < 100 else round(value, 1)
