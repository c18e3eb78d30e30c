"""The outcomes of one photo, of a sequence and of a population."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from lpipe.inference.plant.forecast import Trial
from lpipe.pipeline.kinds.outcome import Outcome, shares_of
from lpipe.pipeline.kinds.plant.measures import Measures
from lpipe.pipeline.kinds.table import PLANT
from lpipe.pipeline.previews import Panel, preview_of


@dataclass(frozen=True, kw_only=True)
class PlantOutcome(Outcome):
    """The outcome of one photo, and what those of several have too."""

    tips: int  # in the last frame of each sequence
    measures: Measures
    mask_picture: bytes  # PNG
    organs_picture: bytes  # PNG
    animation: bytes | None  # GIF

    kind = PLANT
    grows_in_time = True

    @property
    def fit_meaning(self) -> str:
        advice = "It compares with the mask, so check that the mask is the plant."
        return f"{shares_of('plant', self.fit)} {advice}"

    def json_fields(self) -> dict[str, Any]:
        return {"tips": self.tips}

    def files(self) -> dict[str, bytes]:
        pictures = {"mask.png": self.mask_picture, "organs.png": self.organs_picture}
        if self.animation:
            pictures["growth.gif"] = self.animation
        return pictures | self.measures.tables()

    def facts(self) -> dict[str, str]:
        return {"Tips": f"{self.tips:,}"}

    def stages(self) -> Iterator[Panel]:
        caption = "What was taken for the plant, in white. All else rests on this."
        yield Panel("Mask", caption, preview_of(self.mask_picture))
        caption = "The middle line of each organ, numbered as in organs.csv."
        yield Panel("Organs", caption, preview_of(self.organs_picture))

    def curves(self) -> Iterator[Panel]:
        return self.measures.curves()


@dataclass(frozen=True, kw_only=True)
class GrowthOutcome(PlantOutcome):
    """The outcome of one sequence of photos."""

    time_unit: str
    forecast: Trial | None  # its errors are in the unit of the measures

    def json_fields(self) -> dict[str, Any]:
        forecast = self.forecast and asdict(self.forecast) | {"unit": self.measures.unit}
        return super().json_fields() | {"time_unit": self.time_unit, "forecast": forecast}

    def facts(self) -> dict[str, str]:
        facts, unit = super().facts(), self.measures.unit
        if self.forecast:
            facts["Forecast of the last frame"] = f"{self.forecast.error:.3g} {unit} off"
            facts["Assuming no growth"] = f"{self.forecast.error_without_growth:.3g} {unit} off"
        return facts


@dataclass(frozen=True, kw_only=True)
class PopulationOutcome(PlantOutcome):
    """The outcome of several sequences. Its figure is a new individual, which no photo shows."""

    log_likelihoods: tuple[float, ...]  # of each plant

    @property
    def judged_fit(self) -> None:
        return None

    @property
    def fit_meaning(self) -> str:
        return "The fit says little of it."

    def json_fields(self) -> dict[str, Any]:
        return super().json_fields() | {"log_likelihoods": list(self.log_likelihoods)}
