"""Guess a plant's rule: try a collage at every limb length and angle, then mend the best ones."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints
from lpipe.core.progress import Watch
from lpipe.inference.drawing.dense.anneal import Annealer, Plant
from lpipe.inference.drawing.dense.collage import MOST_ITEMS, ROOT, UNUSED, collage
from lpipe.inference.drawing.dense.guess import Guess
from lpipe.inference.drawing.dense.pyramid import make_pyramid
from lpipe.inference.drawing.dense.roots import Root
from lpipe.inference.drawing.dense.shoot import Item, Path, Shoot
from lpipe.inference.drawing.dense.target import CHART, Chart, Target
from lpipe.inference.drawing.lattice import Lattice

HABITS = (2, False), (2, True), (3, False), (4, False), (3, True), (5, False)  # ratio, apical
ANGLES = np.geomspace(12, 92, 44)  # degrees
LIMB_GRAIN = 0.04  # the share by which each length that is tried exceeds the last
REACH = 8.0  # cells by which ink may miss a collage, given that the grid is so coarse
COLLAGE_WORK = 0.8e9  # in about nanoseconds. A mass takes more, but any part of the grid finds it
LEAST_MERIT = 0.25  # of a collage; those of true rules reach 0.4 or more
HOPELESS = 0.15  # merit behind the leader, that no runner makes up
A_CALL = 10_000  # of that work, for each collage
LEADERS = 2  # of each heat, that are tried on the pixels
SEEDS = 40  # collages that are drawn in earnest
# Each heat of the race: the cells a side that it is judged on, its runners, and the work of each.
HEATS = (128, 16, 0.015e9), (128, 8, 0.05e9), (128, 5, 0.12e9), (256, 3, 0.15e9)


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
    plants = _distinct(_collages(target.chart, poses, watch), SEEDS)
    for side, runners, work in HEATS:
        annealer = Annealer(make_pyramid(target, side), dice, watch)
        plants = _distinct([annealer.deepened(plant) for plant in _variants(plants)], runners)
        plants = [plant for plant in plants if plant.merit > plants[0].merit - HOPELESS]
        plants = _distinct([annealer.annealed(plant, work) for plant in plants], runners)
        yield [plant.guess for plant in _variants(plants[:LEADERS])]


def _collages(chart: Chart, poses: list[Pose], watch: Watch) -> list[Plant]:
    """The best of those that the work suffices for."""
    made, spent = [], 0
    for pose in poses:
        items = np.zeros((MOST_ITEMS, 3), np.int8)
        merit, work = collage(chart.gaps, chart.marks, *pose, REACH, items)
        made.append((merit, pose, items))
        spent += work + A_CALL
        if spent > COLLAGE_WORK or watch.expired:
            break
    made.sort(key=lambda each: -each[0])
    return [_plant(chart, *each) for each in made[: 10 * SEEDS] if each[0] > LEAST_MERIT]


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
    return [
        replace(plant, shoot=shoot)
        for plant in plants
        for shoot in dict.fromkeys([plant.shoot, plant.shoot.pruned(), plant.shoot.all_limbs()])
        if shoot.paths
    ]


def _distinct(plants: list[Plant], count: int) -> list[Plant]:
    """The best of each shoot, the best first."""
    best: dict[Shoot, Plant] = {}
    for plant in sorted(plants, key=lambda plant: -plant.merit):
        if plant.merit > 0:
            best.setdefault(plant.shoot, plant)
    return [*best.values()][:count]
