"""A growth grammar from tracked plants, and its error on frames that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from lpipe.core.arrays import Mask
from lpipe.inference.plant.rates import History
from lpipe.inference.plant.spell import GrowthModel, Look, growth_grammar, growth_of, still_grammar
from lpipe.lsystem.grammar import Grammar
from lpipe.render.fit import mean_gap
from lpipe.render.pixels import silhouette
from lpipe.render.turtle import figure_of
from lpipe.vision.plant.organs import Plant

Track: TypeAlias = Sequence[Plant | None]  # one plant, in each frame

HELD_BACK = 2  # frames, if at least as many are left to learn from
SIDE = 1500  # pixels, at most, of the raster that gaps are measured on


@dataclass(frozen=True)
class Trial:
    """Mean gaps in pixels, from the last frame's plants."""

    held_back: int  # frames
    ahead: float  # the time from the last frame learnt from
    error: float  # of the forecast
    error_without_growth: float  # of the plants as they were


def growths_of(tracks: Sequence[Track], times: Sequence[float]) -> dict[int, GrowthModel]:
    """For each plant that is there at the last of these times, by its index."""
    return {
        index: growth_of(_history(track, times))
        for index, track in enumerate(tracks)
        if track[len(times) - 1]
    }


def trial(tracks: Sequence[Track], times: Sequence[float], look: Look) -> Trial | None:
    """Learn without the last frames, and forecast the last. None if there are too few."""
    known = max(2, len(times) - HELD_BACK)
    if known >= len(times):
        return None
    growths = growths_of(tracks, times[:known])
    now = {index: plant for index in growths if (plant := tracks[index][-1])}
    if not now:
        return None
    grammar = growth_grammar([growths[index] for index in now], times[known - 1], "", look)
    truth = still_grammar([_moved(now[index], growths[index].plant.base) for index in now], look)
    ahead, zoom = times[-1] - times[known - 1], min(1, SIDE / max(look.width, look.height))
    wanted, *drawn = (_drawn(g, look, zoom) for g in (truth, grammar.grown(ahead), grammar))
    if not all(mask.any() for mask in (wanted, *drawn)):
        return None
    return Trial(len(times) - known, ahead, *(mean_gap(wanted, mask) / zoom for mask in drawn))


def _history(track: Track, times: Sequence[float]) -> History:
    seen = [(time, plant) for time, plant in zip(times, track, strict=False) if plant]
    return History(np.array([time for time, _ in seen]), [plant for _, plant in seen])


def _moved(plant: Plant, base: complex) -> Plant:
    """A pot or the camera may have been moved, which is no fault of a forecast."""
    organs = (replace(organ, curve=organ.curve + base - plant.base) for organ in plant.organs)
    return replace(plant, base=base, organs=tuple(organs))


def _drawn(grammar: Grammar, look: Look, zoom: float) -> Mask:
    shape = max(1, round(look.height * zoom)), max(1, round(look.width * zoom))
    return silhouette(figure_of(grammar), grammar, shape)
