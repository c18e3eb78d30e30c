"""Photos of plants: one, a sequence of them, or several sequences of a species."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from lpipe.core.arrays import Bytes, Floats, Points
from lpipe.core.errors import Refusal
from lpipe.core.geometry import as_xy
from lpipe.core.paint import Page
from lpipe.inference.plant.forecast import growths_of, trial
from lpipe.inference.plant.population import is_population, log_likelihood, population_grammar
from lpipe.inference.plant.spell import CENTRE, growth_grammar, still_grammar, word_of
from lpipe.lsystem.grammar import Grammar
from lpipe.lsystem.rewrite import derive
from lpipe.pipeline.job import Job, Outcome
from lpipe.pipeline.kinds.photos import Series, read_series
from lpipe.pipeline.kinds.plant_tables import tables
from lpipe.render.fit import overlay_png
from lpipe.render.plants import growth_gif, organs_png
from lpipe.render.silhouettes import compare_masks, mask_png, silhouette
from lpipe.render.turtle import trace

GOOD_FIT = 0.8  # less leaves whole organs out
ROOM = 0.12  # of the plants' size, which the animation shows round them
UNFORESEEN = (
    "Forecasts are doubtful: for the last frames, one was no better than assuming no growth. "
    "Check that the camera stood still."
)
UNLIKE = "The grammar draws only part of the plant; see overlay.png, and check mask.png."
SAMPLE = (
    "A population's grammar draws new individuals. Its fit compares one of them with {}, "
    "and is low by nature; `lpipe score` says how well a plant belongs."
)


def solve(job: Job) -> Outcome:
    population, skipped = _read_all(job)
    first, *others = population
    with job.watch.stage("infer", "fitting rules"):
        grammar, facts = _species(population) if others else _individual(first, job.hints.scale)
        words = [word for series in population for word in ("", *_words(series))][1:]
    with job.watch.stage("compare", "redrawing"):
        figure = trace(derive(grammar, job.rng), grammar)
        comparison = compare_masks(first.mask, silhouette(figure, grammar, first.mask.shape))
        pictures = {
            "mask.png": mask_png(first.mask),
            "overlay.png": overlay_png(comparison),
            "organs.png": organs_png(first.mask, list(_labelled(first))),
        }
        if len(first.photos) > 1:
            pictures["growth.gif"] = growth_gif(_replay(first, _own(first) if others else grammar))
    fits = comparison.fit >= GOOD_FIT
    cautions = [SAMPLE.format(first.photos[-1].path)] if others else [UNLIKE] * (not fits)
    if (tried := facts.get("forecast")) and tried["error"] > tried["error_without_growth"]:
        cautions.append(UNFORESEEN)
    tips = sum(len(plant.organs) for series in population for plant in series.plants())
    return Outcome(
        grammar=grammar,
        figure=figure,
        fit=comparison.fit,
        rule_found=fits or bool(others),
        words=tuple(words),
        warnings=(*skipped, *cautions),
        facts={"tips": tips, **facts},
        files=pictures | tables(population, job.hints.scale),
    )


def score(grammar: Grammar, job: Job) -> tuple[str, float]:
    """The plants' mean log-likelihood in a population, or else the fit to the last photo."""
    population, _ = _read_all(job)
    if is_population(grammar):
        plants = [plant for series in population for plant in series.plants()]
        return "log-likelihood", float(np.mean([log_likelihood(grammar, p) for p in plants]))
    return "fit", float(np.mean([_fit(grammar, series, job.rng) for series in population]))


def _fit(grammar: Grammar, series: Series, rng: np.random.Generator) -> float:
    """The grammar is drawn at the photo's scale, from the base of the photo's first plant."""
    height, width = series.mask.shape
    start = replace(grammar.start, at=series.plants()[0].base + CENTRE)
    placed = replace(grammar, page=Page(width, height), start=start)
    drawn = silhouette(trace(derive(placed, rng), placed), placed, series.mask.shape)
    return compare_masks(series.mask, drawn).fit


def _read_all(job: Job) -> tuple[list[Series], list[str]]:
    population: list[Series] = []
    faults = []
    for paths in job.frames.sequences:
        try:
            series = read_series(job, paths)
            population.append(series.unpictured() if population else series)
        except Refusal as refusal:
            faults.append(refusal)
    if not population:
        raise faults[0]
    warnings = [warning for series in population for warning in series.warnings]
    return population, [*(f"Skipped {fault}" for fault in faults), *warnings]


def _own(series: Series) -> Grammar:
    last = series.photos[-1]
    if len(series.photos) == 1:
        return still_grammar(series.plants(), last.look)
    growths = list(growths_of(series.tracks, series.times).values())
    return growth_grammar(growths, last.time, series.unit, last.look)


def _individual(series: Series, scale: float | None) -> tuple[Grammar, dict[str, Any]]:
    if len(series.photos) == 1:
        return _own(series), {}
    found = trial(series.tracks, series.times, series.photos[-1].look)
    forecast = found and {
        **asdict(found),
        "error": round(found.error * (scale or 1), 3),
        "error_without_growth": round(found.error_without_growth * (scale or 1), 3),
        "unit": "mm" if scale else "px",
    }
    return _own(series), {"time_unit": series.unit, "forecast": forecast}


def _species(population: list[Series]) -> tuple[Grammar, dict[str, Any]]:
    plants = [plant for series in population for plant in series.plants()]
    grown = [series for series in population if len(series.photos) > 1]
    growths = [g for series in grown for g in growths_of(series.tracks, series.times).values()]
    rate = float(np.mean([growth.rate for growth in growths] or [0]))
    last = float(np.median([series.times[-1] for series in grown or population]))
    grammar = population_grammar(plants, population[0].photos[-1].look, last, rate)
    return grammar, {"log_likelihoods": [round(log_likelihood(grammar, p), 3) for p in plants]}


def _words(series: Series) -> Iterator[str]:
    return (word_of(series.plants(frame)) for frame in range(len(series.photos)))


def _labelled(series: Series) -> Iterator[tuple[str, Points]]:
    for number, states in enumerate(series.tracks, 1):
        prefix = f"{number}." if len(series.tracks) > 1 else ""
        for organ in states[-1].organs if states[-1] else ():
            yield f"{prefix}{organ.number}", organ.curve


def _replay(series: Series, grammar: Grammar) -> Iterator[tuple[str, Bytes, Grammar]]:
    """Each photo round its plants, and the model at that time on a page of the same region."""
    lead = next(states for states in series.tracks if states[-1])
    low, high = _region(series)
    for photo, plant in zip(series.photos, lead, strict=True):
        if photo.thumbnail:
            size = np.array([photo.look.width, photo.look.height])
            at = (plant.base + CENTRE if plant else grammar.start.at) - complex(*low * size)
            page, start = Page(*((high - low) * size).tolist()), replace(grammar.start, at=at)
            placed = replace(grammar, page=page, start=start).grown(photo.time - series.times[-1])
            pixels = photo.thumbnail.pixels()
            (left, top), (right, bottom) = (np.array([low, high]) * pixels.shape[1::-1]).astype(int)
            caption = photo.date or f"{series.unit.removesuffix('s')} {photo.time:g}"
            yield caption, pixels[top : bottom + 1, left : right + 1], placed


def _region(series: Series) -> tuple[Floats, Floats]:
    """The corners of a box round the plants of every frame, in shares of the photo's sides."""
    points = np.vstack([
        as_xy(organ.curve) / (photo.look.width, photo.look.height)
        for photo in series.photos
        for plant in photo.plants
        for organ in plant.organs
    ])  # fmt: skip
    room = ROOM * np.ptp(points, axis=0).max() + 0.01
    return (points.min(axis=0) - room).clip(0, 1), (points.max(axis=0) + room).clip(0, 1)
