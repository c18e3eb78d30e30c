"""Several plants of a species as one stochastic grammar, and how well another plant fits it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.inference.plant.builds import Build, build_of
from lpipe.inference.plant.spell import Look, clock, plant_grammar
from lpipe.inference.plant.storeys import body_rules, variation, varied
from lpipe.lsystem.build import Symbolic, apply, module, rule, turn
from lpipe.lsystem.grammar import Grammar, Number
from lpipe.lsystem.notation import significant
from lpipe.vision.plant.organs import Plant

# What differs between individuals. Each is drawn evenly on a log scale, within its spread, and
# all but the first follow the first to some power.
ROSETTE_TRAITS = "length", "girth", "axes"
STEM_TRAITS = "length", "girth", "nodes", "ratio", "insertion"
LEAST_SPREAD = 0.15  # on that scale; a few plants may be alike by chance
TAILS = 4  # degrees of freedom of the Student's t that scores a trait, so that none dominates
EVEN = math.sqrt(3)  # the half width of an even distribution, in standard deviations


def population_grammar(plants: Sequence[Plant], look: Look, last: float, rate: float) -> Grammar:
    """The grammar of plants as at the time `last`, which then lengthen at the relative `rate`."""
    habits = [plant.habit for plant in plants]
    habit = max(habits, key=habits.count)
    builds = [build_of(plant) for plant in plants if plant.habit == habit]
    names = ROSETTE_TRAITS if habit == "rosette" else STEM_TRAITS
    values = _between(builds, names) | variation(builds) | ({"rate": rate} if rate else {})
    numbers = [Number(name, round(significant(value, 3), 6)) for name, value in values.items()]
    size = Symbolic("s")
    length = Symbolic("length") * size
    if rate:
        numbers = clock(significant(last, 6)) + numbers
        length *= apply("max", 0, 1 + Symbolic("rate") * (Symbolic("time") - "last"))
    traits = (
        Symbolic(name) * size ** f"{name}_power" * apply("exp", varied(f"{name}_spread"))
        for name in names[1:]
    )
    facing = {"root": module("|"), "rosette": turn(apply("random", 0, 360)), "shoot": ()}[habit]
    note, body = body_rules(builds)
    rules = [
        rule(module("S"), module("S", apply("exp", varied("length_spread")))),
        rule(module("S", size), facing, module("P", length, *traits)),
        *body,
    ]
    title = f"A population of {len(builds)} plants. Each seed draws a new one, of the size s."
    grammar = plant_grammar(look, plants[0].base, [title, note], numbers, module("S"), rules)
    return replace(grammar, page=None)  # no one page holds every individual


def is_population(grammar: Grammar) -> bool:
    """Whether its rules draw a plant from traits, whose centres and spreads it still declares."""
    names = _traits(grammar)
    return bool(names) and all({n, f"{n}_spread"} <= grammar.values.keys() for n in names)


def trait_log_likelihood(grammar: Grammar, plant: Plant) -> float:
    """The log-likelihood of the plant's traits, under a population's centres and spreads."""
    values, names, traits = grammar.values, _traits(grammar), build_of(plant).traits
    centres = np.log([max(values[name], 1e-9) for name in names])
    powers = np.array([values.get(f"{name}_power", 0) for name in names])
    centres += powers * (math.log(traits["length"]) - centres[0])
    scales = np.abs([values[f"{name}_spread"] for name in names]).clip(LEAST_SPREAD) / EVEN
    scores = (np.log([traits[name] for name in names]) - centres) / scales
    peak = math.lgamma((TAILS + 1) / 2) - math.lgamma(TAILS / 2) - math.log(TAILS * math.pi) / 2
    return float((peak - np.log(scales) - (TAILS + 1) / 2 * np.log1p(scores**2 / TAILS)).sum())


def _traits(grammar: Grammar) -> tuple[str, ...]:
    """The traits that S passes to P, told by their number. Another kind of grammar has none."""
    made = (part for each in grammar.rules if each.predecessor == "S" for part in each.successor)
    counts = {len(part.arguments) for part in made if part.symbol == "P"}
    return next((names for names in (ROSETTE_TRAITS, STEM_TRAITS) if len(names) in counts), ())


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
