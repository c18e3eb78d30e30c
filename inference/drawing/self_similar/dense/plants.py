"""Guess a plant's rule: try a collage at every limb length and angle, then mend the best ones."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.fitting import Lattice
from lpipe.inference.drawing.self_similar.dense.annealing import Annealer, Plant
from lpipe.inference.drawing.self_similar.dense.collage import ROOT, UNUSED, collage
from lpipe.inference.drawing.self_similar.dense.guess import Guess
from lpipe.inference.drawing.self_similar.dense.pyramid import make_pyramid
from lpipe.inference.drawing.self_similar.dense.roots import Root
from lpipe.inference.drawing.self_similar.dense.shoot import Item, Path, Shoot
from lpipe.inference.drawing.self_similar.dense.views import CHART, Chart, Target

HABITS = (2, False), (2, True), (3, False), (4, False), (3, True), (5, False)  # ratio, apical
ANGLES = np.geomspace(12, 92, 44)  # degrees
LIMB_GRAIN = 0.04  # the share by which each length that is tried exceeds the last
REACH = 8.0  # cells by which ink may miss a collage, given that the grid is so coarse
MOST_ITEMS = 320  # that one collage chooses from
LEAST_MERIT = 0.15  # of a collage; those of true rules reach 0.3 or more
A_CALL = 6000  # work for each collage, beside what it counts
NEAR_POSES = 1500  # about a heat's runners, that the next one may try
SEEDS = 50  # collages that are drawn in earnest, in each heat
HOPELESS = 0.15  # merit behind the leader, that no runner makes up
LEADERS = 2  # of each heat, that are tried on the pixels


class Heat(NamedTuple):
    """A round of the race. Work is counted in about nanoseconds."""

    side: int  # cells, of the grid that it is judged on
    collages: float  # the work that goes into new runners
    runners: int
    each: float  # the work that goes into mending one


HEATS = (
    Heat(64, 0.8e9, 10, 0.02e9),
    Heat(64, 0.4e9, 6, 0.07e9),
    Heat(128, 0.4e9, 4, 0.15e9),
    Heat(128, 0, 2, 0.4e9),
)


class Pose(NamedTuple):
    root: complex  # on the chart
    limb: complex
    angle: float  # radians
    ratio: int
    apical: bool


def guess_plants(
    target: Target, roots: list[Root], angle: float | None, rng: np.random.Generator, watch: Watch
) -> Iterator[list[Guess]]:
    """The leaders after each heat, the best first."""
    dice = Random(int(rng.integers(2**62)))
    poses = [pose for root in roots for pose in _grid(root, angle)]
    dice.shuffle(poses)
    plants: list[Plant] = []
    for heat in HEATS:
        annealer = Annealer(make_pyramid(target, heat.side), dice, watch)
        plants += _collages(target.chart, poses, heat.collages, watch)
        plants = _distinct([annealer.deepened(plant) for plant in _variants(plants)], heat.runners)
        plants = [plant for plant in plants if plant.merit > plants[0].merit - HOPELESS]
        plants = _distinct([annealer.annealed(plant, heat.each) for plant in plants], heat.runners)
        if not plants:
            return
        yield [plant.guess for plant in _variants(plants[:LEADERS])]
        poses = [_near(dice.choice(plants), target.chart, angle, dice) for _ in range(NEAR_POSES)]


def _near(plant: Plant, chart: Chart, angle: float | None, dice: Random) -> Pose:
    """Wrong rules that fill a mass well stand about where the right one does."""
    stride = plant.limb.stride * cmath.exp(complex(dice.gauss(-0.05, 0.15), dice.gauss(0, 0.03)))
    turn = angle or plant.limb.angle * math.exp(dice.gauss(0, 0.2))
    root, shoot = (plant.limb.origin - chart.corner) / chart.cell, plant.shoot
    return Pose(root, stride / chart.cell, math.radians(turn), shoot.ratio, shoot.apical)


def _collages(chart: Chart, poses: list[Pose], budget: float, watch: Watch) -> list[Plant]:
    """The best of those that the work suffices for."""
    made, spent, items = [], 0, np.zeros((MOST_ITEMS, 3), np.int16)
    for pose in poses:
        if spent >= budget or watch.expired:
            break
        merit, work = collage(chart.gaps, chart.rim, *pose, REACH, items)
        spent += work + A_CALL
        if merit > LEAST_MERIT:
            made.append((merit, pose, items.copy()))
    made.sort(key=lambda each: -each[0])
    return _distinct([_plant(chart, *each) for each in made[: 8 * SEEDS]], SEEDS)


def _plant(chart: Chart, merit: float, pose: Pose, items: Ints) -> Plant:
    shoot, unit = Shoot(frozenset(), pose.ratio, pose.apical).holding(_paths(items)).widened()
    origin, angle = chart.corner + chart.cell * pose.root, math.degrees(pose.angle) * unit
    return Plant(shoot, Lattice(origin, chart.cell * pose.limb, angle), merit=merit)


def _grid(root: Root, angle: float | None) -> Iterator[Pose]:
    run, turns = abs(root.run), np.radians([angle] if angle else ANGLES).tolist()
    for ratio, apical in HABITS:
        longest = min(1.04 * run / (1 if apical else ratio), 0.7 * CHART)
        shortest = CHART / (12 if apical else 4 * ratio)
        sizes = np.exp(np.arange(math.log(longest), math.log(shortest), -LIMB_GRAIN)).tolist()
        for size, turn in product(sizes, turns):
            yield Pose(root.at, root.run / run * size, turn, ratio, apical)


def _paths(items: Ints) -> set[Path]:
    paths: dict[int, Path] = {ROOT: ()}
    for i in np.flatnonzero(items[:, 0] != UNUSED).tolist():
        parent, turn, apex = items[i].tolist()
        paths[i] = *paths[parent], Item(turn, "FX"[apex])
    return set(paths.values())


def _variants(plants: list[Plant]) -> list[Plant]:
    """Each plant, and the simpler ones that a coarse grid cannot tell from it."""
    variants = []
    for plant in plants:
        for form in dict.fromkeys([plant.shoot, plant.shoot.pruned()]):
            shoot, unit = form.lengthened()
            limb = replace(plant.limb, stride=plant.limb.stride * unit)
            variants += [Plant(each, limb) for each in dict.fromkeys([shoot, shoot.all_limbs()])]
    return [variant for variant in variants if variant.shoot.paths]


def _distinct(plants: list[Plant], count: int) -> list[Plant]:
    """The best of each shoot, the best first."""
    best: dict[Shoot, Plant] = {}
    for plant in sorted(plants, key=lambda plant: -plant.merit):
        if plant.merit > 0:
            best.setdefault(plant.shoot, plant)
    return [*best.values()][:count]
