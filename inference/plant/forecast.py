"""The models of a sequence's plants, what they foretell, and their error on unseen frames."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Floats, Mask
from lpipe.inference.plant.development import development_of
from lpipe.inference.plant.estimates import CONFIDENCE
from lpipe.inference.plant.history import History, Track, pieces_of
from lpipe.inference.plant.newcomers import newcomers
from lpipe.inference.plant.parameters import Model, model_of, widened
from lpipe.inference.plant.rules import Look
from lpipe.inference.plant.species import filled_out, model_grammar
from lpipe.inference.plant.spell import growth_grammar, still_grammar
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fit import mean_gap
from lpipe.render.pixels import silhouette
from lpipe.render.turtle import figure_of
from lpipe.vision.plant.organs import Habit, Plant
from lpipe.vision.plant.polylines import length

HELD_BACK = 2  # frames, if at least as many are left to learn from
SIDE = 1500  # pixels, at most, of the raster that gaps are measured on
SLIGHT = 0.05  # of the largest plant's area; a smaller one is likelier a weed or a loose leaf
DRAWS = 100  # from the posterior, for a band


@dataclass(frozen=True)
class Growth:
    """Each plant's own model, and that of the typical ones together."""

    plants: dict[int, Model]  # by the index of its track
    present: list[int]  # in the last frame

    @cached_property
    def typical(self) -> list[Model]:
        return typical_of([self.plants[index] for index in self.present])

    @cached_property
    def pooled(self) -> Model:
        return pooled_model(self.typical)

    def grammar(self, look: Look, unit: str = "", horizon: float = 0) -> Grammar:
        """The model with each organ's departures, which redraws the last frame."""
        present = [self.plants[index] for index in self.present]
        return growth_grammar(self.pooled, present, look, unit, horizon)

    def model(self, look: Look, unit: str = "", horizon: float = 0) -> Grammar:
        return model_grammar(self.pooled, self.typical, look, unit, horizon)


@dataclass(frozen=True)
class Trial:
    """Mean gaps in pixels, from the last frame's plants."""

    held_back: int  # frames
    ahead: float  # the time from the last frame learnt from
    error: float  # of the forecast
    error_without_growth: float  # of the plants as they were


class Band(NamedTuple):
    """A forecast at each of some times, with its 95 % interval."""

    value: Floats
    low: Floats
    high: Floats


def growth_of(tracks: Sequence[Track], times: Sequence[float]) -> Growth:
    """From the frames at these times, which are the tracks' first. The last must show a plant."""
    seen = {index: own for index, track in enumerate(tracks) if any(own := track[: len(times)])}
    plants = {
        index: model_of(development_of([History.of(own, times, pieces_of(own, [*seen.values()]))]))
        for index, own in seen.items()
    }
    return Growth(plants, [index for index, own in seen.items() if own[-1]])


def typical_of(models: Sequence[Model]) -> list[Model]:
    """Those of the habit that has most area, but for the slight."""
    areas: dict[Habit, dict[Model, int]] = defaultdict(dict)
    for model in models:
        areas[model.development.habit][model] = model.development.lead.plant.area
    most = max(areas.values(), key=lambda own: sum(own.values()))
    return [model for model, area in most.items() if area >= SLIGHT * max(most.values())]


def pooled_model(models: Sequence[Model]) -> Model:
    """One model of the organs of all these plants."""
    if len(models) == 1:
        return filled_out(models[0])
    together = model_of(development_of([model.development.lead for model in models]))
    return filled_out(widened(together, models))


def bands_of(model: Model, times: Floats, rng: np.random.Generator) -> tuple[Band, Band]:
    """One plant's total length and its area, at times from its last frame on.

    The interval allows for the parameters, and for the error of reading a frame, which is taken
    from how the past frames scatter about the model. The area allows for no more overlap.
    """
    history = model.development.lead
    drawn = (replace(model, development=model.development.drawn(rng)) for _ in range(DRAWS))
    totals = np.log([_totals(one, times) for one in drawn])
    seen = [[sum(length(o.curve) for o in s.organs), s.area] for s in history.states]
    misses = np.log(_totals(model, history.times) / np.transpose(seen).clip(1))
    scatter = np.sqrt((np.diff(misses) ** 2).mean(axis=1, keepdims=True))
    ahead = (times - history.times[-1]) / np.diff(history.times).mean()
    totals += scatter * np.sqrt(ahead) * rng.standard_t(misses.shape[1], (DRAWS, 1, 1))
    low, high = np.exp(np.quantile(totals, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0))
    lengths, areas = map(Band, _totals(model, times), low, high)
    return lengths, areas


def _totals(model: Model, times: Floats) -> Floats:
    """A row of total lengths and one of areas, which both pass through the last frame's."""
    plant, last = model.development.lead.plant, model.development.last
    now, every = np.array([[length(organ.curve)] for organ in plant.organs]), np.append(times, last)
    due = model.gains([organ.number for organ in plant.organs]).at(every)
    new = [curves.at(times) * (times > last) for curves in newcomers(model)]
    lengths = np.vstack([now + due[:, :-1] - due[:, -1:], *new]).clip(0)
    power = 1 + model.values["allometry"]
    areas = plant.area * (lengths**power).sum(axis=0) / (now**power).sum().clip(1)
    return np.array([lengths.sum(axis=0), areas]).clip(1)


def trial(tracks: Sequence[Track], times: Sequence[float], look: Look) -> Trial | None:
    """Learn without the last frames, and forecast the last. None if there are too few."""
    known = max(2, len(times) - HELD_BACK)
    lasting = [track for track in tracks if known < len(times) and track[known - 1] and track[-1]]
    if not lasting:
        return None
    grammar = growth_of(lasting, times[:known]).grammar(look)
    pairs = ((track[-1], track[known - 1]) for track in lasting)
    truth = still_grammar([_moved(now, then.base) for now, then in pairs if now and then], look)
    ahead, zoom = times[-1] - times[known - 1], min(1, SIDE / max(look.width, look.height))
    wanted, *drawn = (_drawn(g, look, zoom) for g in (truth, grammar.grown(ahead), grammar))
    if not all(mask.any() for mask in (wanted, *drawn)):
        return None
    return Trial(len(times) - known, ahead, *(mean_gap(wanted, mask) / zoom for mask in drawn))


def _moved(plant: Plant, base: complex) -> Plant:
    """A pot or the camera may have been moved, which is no fault of a forecast."""
    organs = (replace(organ, curve=organ.curve + base - plant.base) for organ in plant.organs)
    return replace(plant, base=base, organs=tuple(organs))


def _drawn(grammar: Grammar, look: Look, zoom: float) -> Mask:
    shape = max(1, round(look.height * zoom)), max(1, round(look.width * zoom))
    return silhouette(figure_of(grammar), grammar, shape)
