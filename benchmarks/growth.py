"""Generated plants of known parameters: do intervals hold those, and are differences found?"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.measure import Table, show
from lpipe.core.arrays import Floats
from lpipe.inference.plant.forecast import bands_of, growth_of
from lpipe.pipeline.comparison.welch import LEVEL, welch
from lpipe.vision.plant.organs import BASE, Habit, Organ, Plant
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.regions import Region

Rng = np.random.Generator

FOOT = 500 + 500j
ALONG = np.linspace(0, 1, 25)
BLADE = np.interp(ALONG, [0, 0.3, 0.7, 1], [0.1, 0.15, 1, 0.2])
SMALLEST = 8  # pixels; a shorter organ is not seen
NOISE, MISREAD = 0.03, 0.03  # of a length; and the share of lengths that are a third off
DAYS = np.arange(12.0)
AHEAD = 2  # days, the last of which are forecast
WILD_TYPE = {
    "onset": -3.5,
    "phyllochron": 1.6,
    "duration": 11,
    "first_length": 60,
    "leaf_length": 180,
    "breadth": 0.35,
    "divergence": 137.5,
}
BETWEEN = 0.08  # on a log scale: how the plants of a genotype vary in each parameter
GROUP, POOL, EXPERIMENTS = 12, 150, 2000


@dataclass(frozen=True)
class Sown:
    """An organ as it is meant to grow."""

    parent: int
    place: float
    degrees: float  # to the left of up
    length: Callable[[float], float]
    width: Callable[[float], Floats]


@dataclass(frozen=True)
class Experiment:
    habit: Habit
    truth: dict[str, float]
    organs: list[Sown]

    def seen(self, day: float, rng: Rng) -> Plant | None:
        organs = []
        for number, sown in enumerate(self.organs, 1):
            size = sown.length(day) * np.exp(rng.normal(0, NOISE)) + rng.normal(0, 0.5)
            size *= rng.choice([0.67, 1.33]) if rng.random() < MISREAD else 1
            if size > SMALLEST or (number == 1 and self.habit != "rosette"):
                foot = FOOT + sown.place * (1j if self.habit == "root" else -1j)
                curve = foot - 1j * ALONG * size * np.exp(-1j * np.radians(sown.degrees))
                widths, tip = sown.width(size), "root" if self.habit == "root" else "leaf"
                region = Region(area=round(widths.mean() * size))
                organs.append(Organ(number, sown.parent, sown.place, curve, widths, tip, region))
        return Plant(FOOT, self.habit, tuple(organs)) if organs else None


def _curve(born: float, duration: float, final: float, power: int) -> Callable[[float], float]:
    return lambda day: final * (1 - np.exp(-4 * max(day - born, 0) / duration)) ** power


def _leaves(truth: dict[str, float], rng: Rng) -> Iterator[Callable[[float], float]]:
    """Each departs by a fifth of a phyllochron, and by 8 % in duration and final length."""
    for rank in range(30):
        lack = (truth["first_length"] - truth["leaf_length"]) * np.exp(-3 * (rank / 5) ** 2)
        born = truth["onset"] + (rank + rng.normal(0, 0.2)) * truth["phyllochron"]
        slower, larger = np.exp(rng.normal(0, 0.08, 2))
        yield _curve(born, truth["duration"] * slower, (truth["leaf_length"] + lack) * larger, 2)


def _leaf_law(rng: Rng) -> dict[str, float]:
    return {
        "onset": rng.uniform(-5, -2),
        "phyllochron": rng.uniform(1, 2.5),
        "duration": rng.uniform(7, 16),
        "first_length": rng.uniform(40, 80),
        "leaf_length": rng.uniform(120, 250),
        "breadth": rng.uniform(0.2, 0.5),
    }


def _blade(truth: dict[str, float], rng: Rng) -> Callable[[float], Floats]:
    breadth = truth["breadth"] * (1 + rng.normal(0, 0.08))
    return lambda size: breadth * size * BLADE


def rosette(rng: Rng, truth: dict[str, float] | None = None) -> Experiment:
    truth = truth or _leaf_law(rng) | {"divergence": rng.uniform(120, 155)}
    headings = rng.choice([-1, 1]) * np.cumsum(rng.normal(truth["divergence"], 10, 30))
    pairs = zip(headings, _leaves(truth, rng), strict=True)
    return Experiment("rosette", truth, [Sown(BASE, 0, *p, _blade(truth, rng)) for p in pairs])


def shoot(rng: Rng) -> Experiment:
    truth = _leaf_law(rng) | {"internode": rng.uniform(8, 14), "insertion": rng.uniform(65, 80)}
    truth |= {"stem_duration": rng.uniform(8, 14), "stem_gain": rng.uniform(250, 400)}
    bolting = _curve(rng.uniform(0, 3), truth["stem_duration"], truth["stem_gain"], 2)
    organs = [Sown(BASE, 0, 0, lambda day: 200 + bolting(day), lambda _: 5 + 0 * ALONG)]
    places = np.cumsum(rng.normal(truth["internode"], 2, 30))
    for rank, leaf in enumerate(_leaves(truth, rng)):
        angle = (-1) ** rank * rng.normal(truth["insertion"], 4)
        organs.append(Sown(1, places[rank], angle, leaf, _blade(truth, rng)))
    return Experiment("shoot", truth, organs)


def root(rng: Rng) -> Experiment:
    truth = {
        "elongation": rng.uniform(25, 50),
        "lateral_spacing": rng.uniform(10, 25),
        "unbranched_tip": rng.uniform(60, 120),
        "lateral_elongation": rng.uniform(8, 16),
        "insertion": rng.uniform(50, 80),
    }
    onset, duration = rng.uniform(-3, -1), rng.uniform(80, 300)
    final, thin = truth["elongation"] * duration / 4, lambda _: 3 + 0 * ALONG
    organs = [Sown(BASE, 0, 180, _curve(onset, duration, final, 1), thin)]
    last, grown = DAYS[-AHEAD - 1], organs[0].length
    truth["phyllochron"] = truth["lateral_spacing"] * last / (grown(last) - grown(0))
    for rank, place in enumerate(np.cumsum(rng.gamma(9, truth["lateral_spacing"] / 9, 45))):
        if (share := (place + truth["unbranched_tip"]) / final) < 1:
            born = onset - duration / 4 * np.log1p(-share) + rng.normal(0, 0.3)
            speed = truth["lateral_elongation"] * np.exp(rng.normal(0, 0.2))
            angle = 180 + (-1) ** rank * rng.normal(truth["insertion"], 8)
            organs.append(Sown(1, place, angle, _curve(born, 40, speed * 10, 1), thin))
    return Experiment("root", truth, organs)


KINDS = {"rosette": rosette, "shoot": shoot, "root": root}


def trials(habit: str, seeds: range) -> dict[str, Floats]:
    """For each parameter, a row for each seed: whether it is held, whether fixed, and its error."""
    rows, days = defaultdict(list), DAYS[:-AHEAD]
    for seed in seeds:
        experiment = KINDS[habit](rng := np.random.default_rng([seed, *habit.encode()]))
        plants = [experiment.seen(day, rng) for day in DAYS]
        model = growth_of([plants], days.tolist()).plants[0]
        for name, true in experiment.truth.items():
            found = model.estimates[name]
            rows[name].append((found.low <= true <= found.high, found.is_fixed, found.value / true))
        value, low, high = np.ravel(bands_of(model, DAYS[-1:], rng)[0])
        true = sum(length(organ.curve) for organ in plants[-1].organs)
        rows[f"total length, {AHEAD} days on"].append((low <= true <= high, True, value / true))
    return {name: np.array(own, float) for name, own in rows.items()}


def coverage(seeds: range) -> Table:
    yield "Habit", "Parameter", "Held by its 95 % interval", "Called fixed", "Median error"
    for habit in KINDS:
        for name, rows in trials(habit, seeds).items():
            shares = *rows[:, :2].mean(axis=0), np.median(abs(rows[:, 2] - 1))
            yield habit, name, *(f"{100 * share:.0f} %" for share in shares)


def estimates_of(name: str, factor: float, rng: Rng) -> Floats:
    """One parameter as it is fitted to each rosette of a genotype, or NaN if it is not fixed."""
    genotype, values = WILD_TYPE | {name: factor * WILD_TYPE[name]}, []
    for _ in range(POOL):
        truth = {key: value * np.exp(rng.normal(0, BETWEEN)) for key, value in genotype.items()}
        experiment = rosette(rng, truth)
        plants = [experiment.seen(day, rng) for day in DAYS]
        found = growth_of([plants], DAYS.tolist()).plants[0].estimates[name]
        values.append(found.value if found.is_fixed else np.nan)
    return np.array(values)


def differences(seed: int) -> Table:
    """Each experiment takes its two groups from pools of fitted plants, and tests as `compare`."""
    yield "Parameter", "15 % more: found", "Equal groups: found", "Plants left out as not fixed"
    rng = np.random.default_rng(seed)

    def is_found(*groups: Floats) -> bool:
        return (welch(*(group[~np.isnan(group)].tolist() for group in groups)).p or 1) < LEVEL

    for name in "phyllochron", "first_length", "breadth":
        wild, mutant = estimates_of(name, 1, rng), estimates_of(name, 1.15, rng)
        draws = [rng.choice(POOL, (2, GROUP), replace=False) for _ in range(EXPERIMENTS)]
        found = (np.mean([is_found(pool[a], wild[b]) for a, b in draws]) for pool in (mutant, wild))
        shares = *found, np.isnan([wild, mutant]).mean()
        yield name, *(f"{100 * share:.1f} %" for share in shares)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.growth", description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 60), metavar=("FIRST", "END"))
    seeds = range(*parser.parse_args().seeds)
    show(coverage(seeds))
    show(differences(seeds.start))


if __name__ == "__main__":
    main()
