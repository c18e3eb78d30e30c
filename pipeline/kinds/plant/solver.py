"""The outcomes of a photo, a sequence and a population, and the solver that gives them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Points
from lpipe.core.doubts import Doubt, skipped
from lpipe.core.errors import Refusal
from lpipe.core.geometry import as_xy
from lpipe.core.paint import Page
from lpipe.inference.plant.forecast import Trial, growths_of, trial
from lpipe.inference.plant.population import is_population, population_grammar, trait_log_likelihood
from lpipe.inference.plant.spell import CENTRE, growth_grammar, still_grammar, word_of
from lpipe.lsystem.grammar import SCALE, Grammar, Number
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline.kinds.job import Job
from lpipe.pipeline.kinds.outcome import Outcome, shares_of
from lpipe.pipeline.kinds.plant.advice import Advice
from lpipe.pipeline.kinds.plant.measures import Measures, measures_of
from lpipe.pipeline.kinds.plant.photos import PhotoSequence, read_sequence
from lpipe.pipeline.kinds.plant.traced_sequences import rsml_files, traced_sequence
from lpipe.pipeline.kinds.table import PLANT
from lpipe.pipeline.previews import Panel, preview_of
from lpipe.render.diagnostics import growth_gif, labels_png, mask_png, organs_png
from lpipe.render.fit import compare_masks, overlay_png
from lpipe.render.pixels import silhouette
from lpipe.render.turtle import trace
from lpipe.vision.plant.organs import Plant
from lpipe.vision.plant.regions import label_image

ROOM = 0.12  # of the plants' size, which the animation shows round them
FEWEST_PLANTS = 3  # a trait's power law passes through two exactly, and leaves no spread to measure
FORECAST_FAILED = Doubt(
    "forecast_failed",
    "Forecasts are doubtful: for the last frames, one was no better than assuming no growth. "
    "Check that the camera stood still.",
)
FEW_PLANTS = Doubt(
    "few_plants", "So few plants cannot show how a population varies. Give three or more."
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
        return {"tips": self.tips}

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

    judged_fit = None
    fit_meaning = "The fit says little of it."

    def json_fields(self) -> dict[str, Any]:
        return super().json_fields() | {"log_likelihoods": list(self.log_likelihoods)}


def solve(job: Job) -> PlantOutcome:
    if job.fix and not job.hints.scale:
        job = replace(job, hints=replace(job.hints, scale=job.fix.scale))
    population, doubts = _read_all(job, advice := Advice(job))
    first, *others = population
    with job.watch.stage("infer", "fitting rules"):
        grammar = _species(population) if others else _individual(first)
        if scale := job.hints.scale:
            grammar = replace(grammar, numbers=(*grammar.numbers, Number(SCALE, scale)))
        is_tried = len(first.photos) > 1 and not others and not job.watch.overdue
        forecast = _forecast(first, scale or 1) if is_tried else None
    with job.watch.stage("compare", "redrawing"):
        outcome = replace(_redrawn(grammar, population, doubts, job), notes=(*advice.notes(),))
    if others:
        return _as_population(outcome, population)
    if len(first.photos) > 1:
        return _as_growth(outcome, first, forecast)
    return outcome


def _redrawn(
    grammar: Grammar, population: list[PhotoSequence], doubts: list[Doubt], job: Job
) -> PlantOutcome:
    """What every kind of plant outcome has. The pictures are of the first sequence."""
    first, *others = population
    figure = trace(derive(grammar, job.rng), grammar)
    mask = first.mask
    comparison = compare_masks(mask, silhouette(figure, grammar, mask.shape))
    measures, animation = measures_of(population, job.hints.scale), None
    if len(first.photos) > 1:
        replay = _replay(first, _individual(first) if others else grammar)
        animation = growth_gif(job.watch.in_time(replay))
    return PlantOutcome(
        grammar=grammar,
        figure=figure,
        fit=comparison.fit,
        rule_found=comparison.fit >= PLANT.good_fit,
        explained_by="copy",
        words=tuple(word for sequence in population for word in ("", *_words(sequence)))[1:],
        doubts=(*doubts, *measures.doubts()),
        overlay=overlay_png(comparison),
        tips=sum(len(plant.organs) for plant in _last_plants(population)),
        measures=measures,
        mask_picture=mask_png(mask),
        organs_picture=organs_png(mask, list(_labelled(first))),
        animation=animation,
        label_pictures=dict(_label_pictures(population)),
        tracings=rsml_files(population, job.hints.scale),
    )


def _as_growth(
    outcome: PlantOutcome, sequence: PhotoSequence, forecast: Trial | None
) -> GrowthOutcome:
    if forecast and forecast.error > 0 and forecast.error >= forecast.error_without_growth:
        outcome = replace(outcome, doubts=(*outcome.doubts, FORECAST_FAILED))
    outcome = replace(outcome, explained_by="model")
    return GrowthOutcome(**vars(outcome), time_unit=sequence.unit, forecast=forecast)


def _as_population(outcome: PlantOutcome, population: list[PhotoSequence]) -> PopulationOutcome:
    plants, note = _last_plants(population), SAMPLE.format(population[0].photos[-1].path)
    if len(plants) < FEWEST_PLANTS:
        outcome = replace(outcome, doubts=(*outcome.doubts, FEW_PLANTS))
    outcome = replace(outcome, rule_found=True, explained_by="model", notes=(*outcome.notes, note))
    scores = tuple(round(trait_log_likelihood(outcome.grammar, plant), 3) for plant in plants)
    return PopulationOutcome(**vars(outcome), log_likelihoods=scores)


def score_photos(grammar: Grammar, job: Job) -> tuple[str, float]:
    """The plants' mean log-likelihood in a population, or else the fit to the last photo."""
    population, _ = _read_all(job, Advice(job))
    if is_population(grammar):
        plants = _last_plants(population)
        return "log-likelihood", float(np.mean([trait_log_likelihood(grammar, p) for p in plants]))
    return "fit", float(np.mean([_fit(grammar, sequence, job.rng) for sequence in population]))


def _fit(grammar: Grammar, sequence: PhotoSequence, rng: np.random.Generator) -> float:
    """The fit of the grammar, drawn at the photo's scale from the base of its first plant."""
    height, width = sequence.photos[-1].shape
    start = replace(grammar.start, at=sequence.plants()[0].base + CENTRE)
    placed = replace(grammar, page=Page(width, height), start=start)
    drawn = silhouette(trace(derive(placed, rng), placed), placed, (height, width))
    return compare_masks(sequence.mask, drawn).fit


def _read_all(job: Job, advice: Advice) -> tuple[list[PhotoSequence], list[Doubt]]:
    """The sequences that show a plant, and the doubts about their files."""
    population: list[PhotoSequence] = []
    faults = []
    for paths in job.frames.sequences:
        if population and job.watch.overdue:
            faults.append(Refusal(f"{paths[0].parent}, since the time was up"))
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
    population = [sequence.edited(advice) for sequence in population]
    doubts = [doubt for sequence in population for doubt in sequence.doubts]
    return population, [*(skipped(str(fault)) for fault in faults), *doubts]


def _last_plants(population: list[PhotoSequence]) -> list[Plant]:
    return [plant for sequence in population for plant in sequence.plants()]


def _individual(sequence: PhotoSequence) -> Grammar:
    last = sequence.photos[-1]
    if len(sequence.photos) == 1:
        return still_grammar(sequence.plants(), last.look)
    growths = list(growths_of(sequence.tracks, sequence.times).values())
    return growth_grammar(growths, last.time, sequence.unit, last.look)


def _species(population: list[PhotoSequence]) -> Grammar:
    grown = [sequence for sequence in population if len(sequence.photos) > 1]
    growths = [g for one in grown for g in growths_of(one.tracks, one.times).values()]
    rate = float(np.mean([growth.rate for growth in growths] or [0]))
    last = float(np.median([sequence.times[-1] for sequence in grown or population]))
    return population_grammar(_last_plants(population), population[0].photos[-1].look, last, rate)


def _forecast(sequence: PhotoSequence, scale: float) -> Trial | None:
    """The trial of a forecast, with its errors multiplied by `scale`."""
    found = trial(sequence.tracks, sequence.times, sequence.photos[-1].look)
    return found and replace(
        found,
        error=round(found.error * scale, 3),
        error_without_growth=round(found.error_without_growth * scale, 3),
    )


def _words(sequence: PhotoSequence) -> Iterator[str]:
    return (word_of(sequence.plants(frame)) for frame in range(len(sequence.photos)))


def _labelled(sequence: PhotoSequence) -> Iterator[tuple[str, Points]]:
    for number, states in enumerate(sequence.tracks, 1):
        prefix = f"{number}." if len(sequence.tracks) > 1 else ""
        for organ in states[-1].organs if states[-1] else ():
            yield f"{prefix}{organ.number}", organ.curve


def _label_pictures(population: list[PhotoSequence]) -> Iterator[tuple[str, bytes]]:
    """Each frame's organs by their labels. Two photos with one stem keep their suffixes."""
    for sequence in population:
        folder = f"labels/{sequence.photos[0].path.parent.name}" if population[1:] else "labels"
        stems = Counter(photo.path.stem.casefold() for photo in sequence.photos)
        for frame, photo in enumerate(sequence.photos):
            regions = (
                (sequence.labels[number, organ.number], organ.region)
                for number, states in enumerate(sequence.tracks, 1)
                if (plant := states[frame])
                for organ in plant.organs
            )
            name = photo.path.stem if stems[photo.path.stem.casefold()] == 1 else photo.path.name
            yield f"{folder}/{name}.png", labels_png(label_image(regions, photo.shape))


def _replay(sequence: PhotoSequence, grammar: Grammar) -> Iterator[tuple[str, Bytes, Grammar]]:
    """Each photo round its plants, and the model at that time on a page of the same region."""
    lead = next(states for states in sequence.tracks if states[-1])
    low, high = _region(sequence)
    for photo, plant in zip(sequence.photos, lead, strict=True):
        if photo.thumbnail:
            size = np.array([photo.look.width, photo.look.height])
            at = (plant.base + CENTRE if plant else grammar.start.at) - complex(*low * size)
            page, start = Page(*((high - low) * size).tolist()), replace(grammar.start, at=at)
            placed = replace(grammar, page=page, start=start).grown(photo.time - sequence.times[-1])
            pixels = photo.thumbnail.pixels()
            (left, top), (right, bottom) = (np.array([low, high]) * pixels.shape[1::-1]).astype(int)
            caption = photo.date or f"{sequence.unit.removesuffix('s')} {photo.time:g}"
            yield caption, pixels[top : bottom + 1, left : right + 1], placed


def _region(sequence: PhotoSequence) -> tuple[Floats, Floats]:
    """The corners of a box round the plants of every frame, in shares of the photo's sides."""
    points = np.vstack([
        as_xy(organ.curve) / (photo.look.width, photo.look.height)
        for photo in sequence.photos
        for plant in photo.plants
        for organ in plant.organs
    ])  # fmt: skip
    room = ROOM * np.ptp(points, axis=0).max() + 0.01
    return (points.min(axis=0) - room).clip(0, 1), (points.max(axis=0) + room).clip(0, 1)
