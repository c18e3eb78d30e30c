"""Several plants of a species as one stochastic grammar, and how well another plant fits it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.inference.plant.builds import Build, build_of
from lpipe.inference.plant.spell import TAPER, Look, annotated
from lpipe.inference.plant.storeys import body_rules, variation
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.plant.organs import Plant

# What differs between individuals. Each is drawn evenly on a log scale, within its spread, and
# all but the first follow the first to some power.
ROSETTE_TRAITS = "length", "girth", "axes"
STEM_TRAITS = "length", "girth", "nodes", "ratio", "insertion"
LEAST_SPREAD = 0.15  # on that scale; a few plants may be alike by chance
TAILS = 4  # degrees of freedom of the Student's t that scores a trait, so that no one rules
EVEN = math.sqrt(3)  # the half width of an even distribution, in standard deviations


def population_grammar(plants: Sequence[Plant], look: Look, last: float, rate: float) -> Grammar:
    """Of plants as they are at the time `last`, which then lengthen at the relative `rate`."""
    habits = [plant.habit for plant in plants]
    habit = max(habits, key=habits.count)
    builds = [build_of(plant) for plant in plants if plant.habit == habit]
    names = ROSETTE_TRAITS if habit == "rosette" else STEM_TRAITS
    numbers = _between(builds, names) | variation(builds) | ({"rate": rate} if rate else {})
    draws = [
        f"{name}*s^{name}_power*exp(random(-{name}_spread,{name}_spread))" for name in names[1:]
    ]
    size = "length*s" + "*max(0,1+rate*(time-last))" * bool(rate)
    facing = {"root": "|", "rosette": "+(random(0,360))", "shoot": ""}[habit]
    lines = [
        look.heading(plants[0].base),
        f"# A population of {len(builds)} plants. Each seed draws a new one, of the size s.",
        f"let time = {last:g} grows\nlet last = {last:g}" if rate else "",
        *(f"let {name} = {_number(value)}" for name, value in numbers.items()),
        "axiom S\nS -> S(exp(random(-length_spread,length_spread)))",
        f"S(s) -> {facing} P({size},{','.join(draws)})",
        body_rules(builds),
        TAPER,
    ]
    return replace(annotated(lines), page=None)  # no one page holds every individual


def is_population(grammar: Grammar) -> bool:
    return any(set(names) <= set(_varying(grammar)) for names in (ROSETTE_TRAITS, STEM_TRAITS))


def log_likelihood(grammar: Grammar, plant: Plant) -> float:
    """Of the plant's traits, with the centres and spreads that the grammar names."""
    values, names, traits = grammar.values, _varying(grammar), build_of(plant).traits
    centres = np.log([max(values[name], 1e-9) for name in names])
    powers = np.array([values.get(f"{name}_power", 0) for name in names])
    centres += powers * (math.log(traits["length"]) - centres[0])
    scales = np.abs([values[f"{name}_spread"] for name in names]).clip(LEAST_SPREAD) / EVEN
    scores = (np.log([traits[name] for name in names]) - centres) / scales
    peak = math.lgamma((TAILS + 1) / 2) - math.lgamma(TAILS / 2) - math.log(TAILS * math.pi) / 2
    return float((peak - np.log(scales) - (TAILS + 1) / 2 * np.log1p(scores**2 / TAILS)).sum())


def _varying(grammar: Grammar) -> list[str]:
    names = dict.fromkeys(ROSETTE_TRAITS + STEM_TRAITS)
    return [name for name in names if {name, f"{name}_spread"} <= grammar.values.keys()]


def _between(builds: Sequence[Build], names: Sequence[str]) -> dict[str, float]:
    """Each trait's geometric mean, the power of length that it follows, and its spread."""
    numbers, traits = {}, [build.traits for build in builds]
    logs = np.log([[row[name] for row in traits] for name in names])
    sizes = logs[0] - logs[0].mean()
    for name, values in zip(names, logs, strict=True):
        numbers[name], power = math.exp(values.mean()), 0
        if name != "length":  # drawn towards 0 where the plants are of much the same size
            power = numbers[f"{name}_power"] = sizes @ values / (sizes @ sizes + LEAST_SPREAD)
        spread = EVEN * (values - power * sizes).std(ddof=len(values) > 1)
        numbers[f"{name}_spread"] = max(spread, LEAST_SPREAD)
    return numbers


def _number(value: float) -> str:
    return f"{float(f'{value:.3g}'):f}"
