"""Guess a plant's rule: try a collage at every root, limb length and angle, then anneal the best.

This is successive halving: each stage keeps fewer plants, and gives each of them more work.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from lpipe.core.arrays import Ints, Points
from lpipe.core.budget import SECOND, Budget
from lpipe.core.geometry import lengths, values_at
from lpipe.inference.drawing.self_similar.annealing import Annealer, PlacedRule, make_pyramid
from lpipe.inference.drawing.self_similar.collage import ROOT, UNUSED, collage
from lpipe.inference.drawing.self_similar.guess import Guess
from lpipe.inference.drawing.self_similar.maps import BORDER, MAP_SIDE, DistanceMap, InkMaps
from lpipe.inference.drawing.self_similar.plant_rule import PlantRule
from lpipe.inference.drawing.successors import Item, ItemPath
from lpipe.inference.drawing.system import Lattice
from lpipe.vision.drawing.lines import FREE, Lines

ASIDE = 1.2  # cells by which a straight run may miss the ink
APART = 12  # cells; nearer roots are one
SHORTEST = 0.08  # of the figure's size, that a trunk runs at the least
RIVAL = 0.55  # of the best root's merit, that another needs
ROOTS = 3
STEM = 16  # cells from the root, within which ink lies about evenly on both sides of the trunk
ASKEW = 0.09  # radians by which it may not
BEARINGS = np.exp(1j * np.radians(np.arange(0, 360, 0.5)))
HABITS = (2, False), (2, True), (3, False), (4, False), (3, True), (5, False)  # ratio, apical
ANGLES = np.geomspace(12, 92, 44)  # degrees
LIMB_GRAIN = 0.04  # the share by which each length that is tried exceeds the last
REACH = 8.0  # cells by which ink may miss a collage, given that the grid is so coarse
MOST_ITEMS = 320  # that one collage chooses from
LEAST_MERIT = 0.15  # of a collage; those of true rules reach 0.3 or more
CALL_WORK = 6000  # for each collage, beside what it counts
NEAR_POSES = 1500  # sampled near the last stage's survivors
SEEDS = 50  # collages whose figures are drawn and scored, in each stage
HOPELESS = 0.15  # merit behind the leader, that annealing will not make up
LEADERS = 2  # of each stage, that are tried on the pixels


@dataclass(frozen=True)
class Root:
    at: complex  # on the distance map
    run: complex  # from there to the end of the straight ink


class Stage(NamedTuple):
    side: int  # cells, of the grid that it is judged on
    collages: float  # the work for new collages
    survivors: int
    each: float  # the work for annealing one survivor


STAGES = (
    Stage(64, 0.8 * SECOND, 10, 0.02 * SECOND),
    Stage(64, 0.4 * SECOND, 6, 0.07 * SECOND),
    Stage(128, 0.4 * SECOND, 4, 0.15 * SECOND),
    Stage(128, 0, 2, 0.4 * SECOND),
)


class CollagePose(NamedTuple):
    root: complex  # on the distance map
    limb: complex
    angle: float  # radians
    ratio: int
    apical: bool


def guess_plants(
    maps: InkMaps, lines: Lines, angle: float | None, rng: np.random.Generator, budget: Budget
) -> Iterator[list[Guess]]:
    """The leaders after each stage, the best first."""
    random = Random(int(rng.integers(2**62)))
    poses = [pose for root in _likely_roots(maps, lines) for pose in _grid(root, angle)]
    random.shuffle(poses)
    plants: list[PlacedRule] = []
    for stage in STAGES:
        annealer = Annealer(make_pyramid(maps, stage.side), random)
        plants += _collages(maps.distances, poses, budget.portion(stage.collages))
        plants = [annealer.deepened(plant, budget) for plant in _variants(plants)]
        plants = _distinct(plants, stage.survivors)
        plants = [plant for plant in plants if plant.merit > plants[0].merit - HOPELESS]
        plants = [annealer.annealed(plant, budget.portion(stage.each)) for plant in plants]
        plants = _distinct(plants, stage.survivors)
        if not plants:
            return
        yield [plant.guess for plant in _variants(plants[:LEADERS])]
        poses = [
            _near(random.choice(plants), maps.distances, angle, random) for _ in range(NEAR_POSES)
        ]


def _near(
    plant: PlacedRule, distances: DistanceMap, angle: float | None, random: Random
) -> CollagePose:
    """A random pose near a plant's. Wrong rules that fill a mass stand near the right one."""
    longer, aside = random.gauss(-0.05, 0.15), random.gauss(0, 0.03)
    stride = plant.limb.stride * cmath.exp(complex(longer, aside))
    turn = angle or plant.limb.angle * math.exp(random.gauss(0, 0.2))
    root, rule = (plant.limb.origin - distances.corner) / distances.cell, plant.rule
    return CollagePose(root, stride / distances.cell, math.radians(turn), rule.ratio, rule.apical)


def _collages(distances: DistanceMap, poses: list[CollagePose], budget: Budget) -> list[PlacedRule]:
    """The best collages at as many of the poses as the budget allows."""
    made, items = [], np.zeros((MOST_ITEMS, 3), np.int16)
    for pose in poses:
        if budget.is_spent:
            break
        merit, work = collage(distances.gaps, distances.rim, *pose, REACH, items)
        budget.spend(work + CALL_WORK)
        if merit > LEAST_MERIT:
            made.append((merit, pose, items.copy()))
    made.sort(key=lambda each: -each[0])
    return _distinct([_plant(distances, *each) for each in made[: 8 * SEEDS]], SEEDS)


def _plant(distances: DistanceMap, merit: float, pose: CollagePose, items: Ints) -> PlacedRule:
    rule, unit = PlantRule(frozenset(), pose.ratio, pose.apical).with_paths(_paths(items)).widened()
    origin, angle = distances.corner + distances.cell * pose.root, math.degrees(pose.angle) * unit
    return PlacedRule(rule, Lattice(origin, distances.cell * pose.limb, angle), merit=merit)


def _grid(root: Root, angle: float | None) -> Iterator[CollagePose]:
    run, turns = abs(root.run), np.radians([angle] if angle else ANGLES).tolist()
    for ratio, apical in HABITS:
        longest = min(1.04 * run / (1 if apical else ratio), 0.7 * MAP_SIDE)
        shortest = MAP_SIDE / (12 if apical else 4 * ratio)
        sizes = np.exp(np.arange(math.log(longest), math.log(shortest), -LIMB_GRAIN)).tolist()
        for size, turn in product(sizes, turns):
            yield CollagePose(root.at, root.run / run * size, turn, ratio, apical)


def _paths(items: Ints) -> set[ItemPath]:
    paths: dict[int, ItemPath] = {ROOT: ()}
    for i in np.flatnonzero(items[:, 0] != UNUSED).tolist():
        parent, turn, apex = items[i].tolist()
        paths[i] = *paths[parent], Item(turn, "FX"[apex])
    return set(paths.values())


def _variants(plants: list[PlacedRule]) -> list[PlacedRule]:
    """Each plant, and the simpler ones that a coarse grid cannot tell from it."""
    variants = []
    for plant in plants:
        for form in dict.fromkeys([plant.rule, plant.rule.pruned()]):
            rule, unit = form.lengthened()
            limb = replace(plant.limb, stride=plant.limb.stride * unit)
            variants += [PlacedRule(each, limb) for each in dict.fromkeys([rule, rule.all_limbs()])]
    return [variant for variant in variants if variant.rule.paths]


def _distinct(plants: list[PlacedRule], count: int) -> list[PlacedRule]:
    """The best plant of each rule, for the best `count` rules."""
    best: dict[PlantRule, PlacedRule] = {}
    for plant in sorted(plants, key=lambda plant: -plant.merit):
        if plant.merit > 0:
            best.setdefault(plant.rule, plant)
    return [*best.values()][:count]


def _likely_roots(maps: InkMaps, lines: Lines) -> list[Root]:
    """Tips from which the ink runs straight on for a long way, with little ink about them."""
    distances = maps.distances
    longest = np.argsort(-lengths(lines.segments), kind="stable")[:12]
    tips = lines.segments[longest][lines.meets[longest] == FREE]
    starts = distances.from_pixels(np.concatenate([_corners(maps.hull), tips]))
    roots = [Root(complex(at), _longest_run(distances, at)) for at in starts]
    merits = [abs(root.run) / _crowding(distances, root.at) for root in roots]
    chosen: list[Root] = []
    for merit, root in sorted(zip(merits, roots, strict=True), key=lambda pair: -pair[0]):
        is_new = all(abs(root.at - other.at) > APART for other in chosen)
        if is_new and merit > RIVAL * max(merits) and abs(root.run) > SHORTEST * MAP_SIDE:
            chosen.append(root)
    return [*chosen[:ROOTS], *(_upright(maps, chosen[0]) if chosen else ())]


def _upright(maps: InkMaps, root: Root) -> list[Root]:
    """The root headed into the middle of its stem: in a mass, the longest run may be no trunk."""
    around = maps.distances.from_pixels(maps.inked) - root.at
    stem = around[np.abs(around) < STEM]
    lean = float(np.median(np.angle(stem / root.run))) if len(stem) else 0
    return [Root(root.at, root.run * cmath.rect(1, lean))] if abs(lean) > ASKEW else []


def _corners(hull: Points) -> Points:
    """The hull's furthest point in each of a dozen directions."""
    return hull.take(np.unique((hull[:, None] * BEARINGS[::60]).real.argmax(axis=0)))


def _longest_run(distances: DistanceMap, at: complex) -> complex:
    """Of the runs that are about the longest, the one that keeps best to the ink."""
    rays = at + BEARINGS[:, None] * np.arange(0, 1.5 * MAP_SIDE, 2)
    gaps = values_at(distances.gaps, rays)
    inked = np.minimum.accumulate(gaps < max(ASIDE, 1 / distances.cell), axis=1)
    merit = (inked / (1 + gaps)).sum(axis=1)
    best = np.flatnonzero(merit >= 0.98 * merit.max())
    middle = best[np.abs(BEARINGS[best] - BEARINGS[best].mean()).argmin()]
    return complex(2 * inked[middle].sum() * BEARINGS[middle])


def _crowding(distances: DistanceMap, at: complex) -> float:
    around = at + BEARINGS[::8, None] * np.linspace(4, 2 * BORDER, 10)
    return float(0.02 + np.mean(values_at(distances.gaps, around) < 2))
