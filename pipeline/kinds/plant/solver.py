"""The outcomes of a photo, a sequence and a population, and the solver that gives them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal
from lpipe.core.paint import Page
from lpipe.inference.plant.forecast import Trial, growth_of, pooled_model, trial, typical_of
from lpipe.inference.plant.population import is_population, log_likelihoods, population_grammar
from lpipe.inference.plant.rules import CENTRE
from lpipe.inference.plant.spell import still_grammar, word_of
from lpipe.inference.plant.storeyed import is_storeyed, trait_log_likelihood
from lpipe.lsystem.grammar import SCALE, Grammar, Number
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline.files import MODEL
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome, shares_of
from lpipe.pipeline.kinds.plant.advice import Advice
from lpipe.pipeline.kinds.plant.layout import Layout, layout_of
from lpipe.pipeline.kinds.plant.measures import Measures, measures_of
from lpipe.pipeline.kinds.plant.models import Models, models_of
from lpipe.pipeline.kinds.plant.photos import BareSequence, PhotoSequence, read_sequence
from lpipe.pipeline.kinds.plant.pictures import label_pictures, labelled, replay
from lpipe.pipeline.kinds.plant.shots import bare_footage, footage_of
from lpipe.pipeline.kinds.plant.traced_sequences import rsml_files, traced_sequence
from lpipe.pipeline.kinds.table import PLANT
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import growth_gif, mask_png, organs_png
from lpipe.render.fit import compare_masks, overlay_png
from lpipe.render.pixels import silhouette
from lpipe.render.turtle import trace
from lpipe.vision.plant.organs import Plant

FEWEST_PLANTS = 3  # fewer tell next to nothing of a spread
NO_BETTER = 0.95  # of the error of assuming no growth; a forecast with more has failed
FORECAST_FAILED = Doubt(
    "forecast_failed",
    "Forecasts are doubtful: for the last frames, one was no better than assuming no growth. "
    "Check that the camera stood still.",
)
FEW_PLANTS = Doubt(
    "few_plants", "So few plants cannot show how a population varies. Give three or more."
)
ATYPICAL = (
    "{} of the {} plants are left out of the grammar, being tiny or of another habit than the rest."
)
SAMPLE = (
    "A population's grammar draws new individuals. Its fit compares one of them with {}, "
    "and is low by nature; `lpipe score` says how well a plant belongs."
)


@dataclass(frozen=True, kw_only=True)
class PlantOutcome(Outcome):
    """The outcome of one photo, and what those of several have too."""

    tips: int  # in the last frame of each sequence
    measures: Measures
    layout: Layout
    mask_picture: bytes  # PNG
    organs_picture: bytes  # PNG
    animation: bytes | None  # GIF
    label_pictures: dict[str, bytes]  # PNG, by their files' names
    tracings: dict[str, bytes]  # RSML, likewise

    kind = PLANT
    grows_in_time = True

    @property
    def fit_meaning(self) -> str:
        advice = "It compares with the mask, so check that the mask is the plant."
        return f"{shares_of('plant', self.fit)} {advice}"

    def json_fields(self) -> dict[str, Any]:
        return {"tips": self.tips} | self.layout.fields

    def files(self) -> dict[str, bytes]:
        pictures = {"mask.png": self.mask_picture, "organs.png": self.organs_picture}
        if self.animation:
            pictures["growth.gif"] = self.animation
        return pictures | self.label_pictures | self.tracings | self.measures.tables()

    def facts(self) -> dict[str, str]:
        return {"Tips": f"{self.tips:,}"}

    def stages(self) -> Iterator[Panel]:
        caption = "What was taken for the plant, in white. All else rests on this."
        yield Panel("Mask", caption, preview_of(self.mask_picture))
        caption = "The middle line of each organ, numbered as in organs.csv."
        yield Panel("Organs", caption, preview_of(self.organs_picture))
        yield from self.layout.panels

    def curves(self) -> Iterator[Panel]:
        return self.measures.curves()


@dataclass(frozen=True, kw_only=True)
class ModelledOutcome(PlantOutcome):
    """What a sequence and a population have in common: models of their plants' growth."""

    models: Models
    forecast: Trial | None = None  # its errors are in the unit of the measures

    def json_fields(self) -> dict[str, Any]:
        return super().json_fields() | {"model": self.models.as_json()}

    def files(self) -> dict[str, bytes]:
        short = {MODEL: str(self.model).encode()} if self.model else {}
        return super().files() | self.models.tables() | short

    def facts(self) -> dict[str, str]:
        return super().facts() | self.models.facts()

    def units(self) -> dict[str, str]:
        units = replace(self.models.units, scale=None)  # a grammar stays in pixels
        named = {name: units.name(one) for name, one in self.models.pooled.estimates.items()}
        return named | dict.fromkeys(["time", "last"], units.time)

    def curves(self) -> Iterator[Panel]:
        yield from super().curves()
        yield from self.models.curves(self.forecast)


@dataclass(frozen=True, kw_only=True)
class GrowthOutcome(ModelledOutcome):
    """The outcome of one sequence of photos."""

    time_unit: str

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
class PopulationOutcome(ModelledOutcome):
    """The outcome of several sequences. Its figure is a new individual, which no photo shows."""

    log_likelihoods: tuple[float, ...]  # of each plant

    judged_fit = None
    fit_meaning = "The fit says little of it."

    def json_fields(self) -> dict[str, Any]:
        return super().json_fields() | {"log_likelihoods": list(self.log_likelihoods)}


def solve(job: Job) -> PlantOutcome:
    population, faults = _read_all(job, advice := Advice(job))
    outcome = (
        _as_population if population[1:] else _as_growth if population[0].photos[1:] else _as_still
    )
    found = outcome(population, job)
    notes = *advice.notes(), *found.layout.notes, *found.notes
    of_files = (doubt for sequence in population for doubt in sequence.doubts)
    doubts = *(skipped(str(fault)) for fault in faults), *of_files, *found.doubts
    bare = (fault.photos for fault in faults if isinstance(fault, BareSequence) and fault.photos)
    footage = (
        *footage_of(population, found.measures, doubts),
        *(bare_footage(photos, job.frames) for photos in bare),
    )
    return replace(found, doubts=doubts, notes=notes, footage=footage)


def _as_still(population: list[PhotoSequence], job: Job) -> PlantOutcome:
    (sequence,) = population
    with job.watch.stage("infer", "fitting rules"):
        grammar = still_grammar(sequence.plants(), sequence.photos[-1].look)
    return _redrawn(grammar, None, population, job)


def _as_growth(population: list[PhotoSequence], job: Job) -> GrowthOutcome:
    (sequence,) = population
    with job.watch.stage("infer", "fitting a model of growth"):
        growth = growth_of(sequence.tracks, sequence.times)
        forecast = None if job.watch.overdue else _forecast(sequence)
        setting = sequence.photos[-1].look, sequence.unit, forecast.ahead if forecast else 0
        grammar, model = growth.grammar(*setting), _to_scale(growth.model(*setting), sequence)
        models = models_of(growth.pooled, [(sequence, growth)], job.rng, job.watch)
    outcome = replace(
        _redrawn(grammar, grammar, population, job), explained_by="model", model=model
    )
    if forecast and forecast.error > NO_BETTER * forecast.error_without_growth:
        outcome = replace(outcome, doubts=(*outcome.doubts, FORECAST_FAILED))
    return GrowthOutcome(**vars(outcome), models=models, time_unit=sequence.unit, forecast=forecast)


def _as_population(population: list[PhotoSequence], job: Job) -> PopulationOutcome:
    first, plants = population[0], _last_plants(population)
    look, last = first.photos[-1].look, float(np.median([one.times[-1] for one in population]))
    with job.watch.stage("infer", "fitting a model of growth"):
        grown = [(one, growth_of(one.tracks, one.times)) for one in population]
        typical = typical_of([model for _, growth in grown for model in growth.typical])
        grammar = population_grammar(
            pooled := pooled_model(typical), typical, look, first.unit, last
        )
        models = models_of(pooled, grown, job.rng, job.watch)
        scores = tuple(round(score, 3) for score in log_likelihoods(grammar, plants))
    outcome = _redrawn(
        grammar, grown[0][1].grammar(look) if first.photos[1:] else None, population, job
    )
    doubts = (*outcome.doubts, FEW_PLANTS) if len(typical) < FEWEST_PLANTS else outcome.doubts
    notes: tuple[str, ...] = (SAMPLE.format(job.frames.name_of(first.paths[-1])),)
    if len(typical) < len(plants):
        notes += (ATYPICAL.format(len(plants) - len(typical), len(plants)),)
    outcome = replace(outcome, rule_found=True, explained_by="model", doubts=doubts, notes=notes)
    return PopulationOutcome(**vars(outcome), models=models, log_likelihoods=scores)


def _redrawn(
    grammar: Grammar, growing: Grammar | None, population: list[PhotoSequence], job: Job
) -> PlantOutcome:
    """What every kind of plant outcome has. The pictures are of the first sequence.

    That is animated by the `growing` grammar, if it has one.
    """
    first = population[0]
    with job.watch.stage("compare", "redrawing"):
        figure, mask = trace(derive(grammar, job.rng), grammar), first.mask
        comparison = compare_masks(mask, silhouette(figure, grammar, mask.shape))
        measures, layout = measures_of(population), layout_of(population)
        return PlantOutcome(
            grammar=_to_scale(grammar, first),
            figure=figure,
            fit=comparison.fit,
            rule_found=comparison.fit >= PLANT.good_fit,
            explained_by="copy",
            words=tuple(word for sequence in population for word in ("", *_words(sequence)))[1:],
            doubts=(*measures.doubts(), *layout.doubts),
            overlay=overlay_png(comparison),
            tips=sum(len(plant.organs) for plant in _last_plants(population)),
            measures=measures,
            layout=layout,
            mask_picture=mask_png(mask),
            organs_picture=organs_png(mask, list(labelled(first))),
            animation=growth_gif(job.watch.in_time(replay(first, growing))) if growing else None,
            label_pictures=dict(label_pictures(population)),
            tracings=rsml_files(population),
        )


def _to_scale(grammar: Grammar, sequence: PhotoSequence) -> Grammar:
    """With the millimetres in a pixel among its numbers, if they are known."""
    known = (Number(SCALE, sequence.scale),) if sequence.scale else ()
    return replace(grammar, numbers=(*grammar.numbers, *known))


def score_photos(grammar: Grammar, job: Job) -> tuple[str, float]:
    """The plants' mean log-likelihood in a population, or else the fit to the last photo."""
    population, _ = _read_all(job, Advice(job))
    plants = _last_plants(population)
    if is_population(grammar):
        return "log-likelihood", float(np.mean(log_likelihoods(grammar, plants)))
    if is_storeyed(grammar):
        return "log-likelihood", float(np.mean([trait_log_likelihood(grammar, p) for p in plants]))
    return "fit", float(np.mean([_fit(grammar, sequence, job.rng) for sequence in population]))


def _fit(grammar: Grammar, sequence: PhotoSequence, rng: np.random.Generator) -> float:
    """The fit of the grammar, drawn at the photo's scale from the base of its first plant."""
    height, width = sequence.photos[-1].shape
    start = replace(grammar.start, at=sequence.plants()[0].base + CENTRE)
    placed = replace(grammar, page=Page(width, height), start=start)
    drawn = silhouette(trace(derive(placed, rng), placed), placed, (height, width))
    return compare_masks(sequence.mask, drawn).fit


def _read_all(job: Job, advice: Advice) -> tuple[list[PhotoSequence], list[Refusal]]:
    """The sequences that show a plant, and why each other is skipped."""
    population: list[PhotoSequence] = []
    faults = []
    for paths in job.frames.sequences:
        if population and job.watch.overdue:
            faults.append(Refusal(f"{job.frames.name_of_sequence(paths)}, since the time was up"))
            continue
        try:
            sequence = (
                traced_sequence(job, paths) if job.traced else read_sequence(job, advice, paths)
            )
            population.append(sequence.without_thumbnails() if population else sequence)
        except Refusal as refusal:
            faults.append(refusal)
    if not population:
        raise faults[0]
    return [sequence.edited(advice) for sequence in population], faults


def _last_plants(population: list[PhotoSequence]) -> list[Plant]:
    return [plant for sequence in population for plant in sequence.plants()]


def _forecast(sequence: PhotoSequence) -> Trial | None:
    """The trial of a forecast, with its errors in the unit of the tables."""
    scale = sequence.scale or 1
    found = trial(sequence.tracks, sequence.times, sequence.photos[-1].look)
    return found and replace(
        found,
        error=round(found.error * scale, 3),
        error_without_growth=round(found.error_without_growth * scale, 3),
    )


def _words(sequence: PhotoSequence) -> Iterator[str]:
    return map(word_of, filter(None, map(sequence.plants, range(len(sequence.photos)))))
