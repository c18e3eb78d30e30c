"""Several plants as one stochastic grammar, and how well another plant fits it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.core.geometry import lengths
from lpipe.inference.plant.parameters import Model
from lpipe.inference.plant.rules import Chance, Look, named_in, numbers_of, plant_grammar
from lpipe.inference.plant.species import model_rules, unfixed_note
from lpipe.inference.plant.spell import still_grammar
from lpipe.lsystem.build import Symbolic, apply, joined, module, turn
from lpipe.lsystem.grammar import Grammar, Module, Rule
from lpipe.render.turtle import Figure, figure_of
from lpipe.vision.plant.organs import Plant

EVEN = math.sqrt(3)  # the half width of an even distribution, in standard deviations
LEAST_SPREAD = 0.15  # on a log scale; a few plants may be alike by chance
MOST_SCATTER, MOST_SPLAY = 0.7, 40.0  # more comes of misread organs; the second is in degrees
TAILS = 4  # degrees of freedom of the Student's t that scores a plant, so that no trait dominates
INDIVIDUALS = 40  # that are drawn to learn a population's traits
MISREAD = 0.08  # on a log scale: how far a trait may be off, whatever the others are

_NOTE = """\
# A population of {count} plants. Each seed draws a new one, whose size and {rhythm} are within
# their spreads on a log scale. Its organs' lengths vary by scatter, and their angles by splay.
# The time is in {unit}, and lengths are in pixels."""
_CHANCE = Chance("size*", "exp(random(-scatter,scatter))*", "+(random(-splay,splay)) ")


def population_grammar(
    model: Model, plants: Sequence[Model], look: Look, unit: str, last: float
) -> Grammar:
    """The `model` of these `plants`, with spreads, as at the time `last`."""
    development, histories = model.development, [plant.development.lead for plant in plants]
    reaches = [max(abs(o.curve - h.plant.base).max() for o in h.plant.organs) for h in histories]
    spreads, rhythm = {"size": _spread(reaches)}, "organs"
    numbers = model.numbers | {"size": 1, "scatter": 0, "splay": 0}
    if laterals := development.laterals:
        rhythm = "lateral_spacing" if development.habit == "root" else "phyllochron"
        spreads[rhythm] = _spread([max(len(plant.limbs), 1) for plant in plants])
        numbers["scatter"] = min(EVEN * float(laterals.cohort.fit.spreads[2]), MOST_SCATTER)
        numbers["splay"] = min(EVEN * _angular_spread(model), MOST_SPLAY)
    numbers |= {f"{name}_spread": spread for name, spread in spreads.items()}
    text = _NOTE.format(count=len(plants), rhythm=rhythm, unit=unit) + unfixed_note(model)
    text += model_rules(model, _CHANCE)
    facing = turn(apply("random", 0, 360)) if development.habit == "rosette" else ()
    own = (Symbolic(name) * apply("exp", _within(f"{name}_spread")) for name in spreads)
    named, base = numbers_of(numbers, last, 0), histories[0].plant.base
    if all(len(history.times) == 1 for history in histories):
        named = [replace(number, grows=False) for number in named]
    shared = plant_grammar(look, base, text, named, chance=_CHANCE)
    rules = _handing_down(shared.rules, [*spreads])
    return replace(shared, axiom=joined(facing, module("P", *own)), rules=rules, page=None)


def is_population(grammar: Grammar) -> bool:
    return "size_spread" in grammar.values and any(r.predecessor == "P" for r in grammar.rules)


def log_likelihoods(grammar: Grammar, plants: Sequence[Plant]) -> list[float]:
    """Of each plant's height, width, length and area, among those of individuals that it draws."""
    sample = np.array([_traits(figure_of(grammar, seed)) for seed in range(INDIVIDUALS)])
    count = sample.shape[1]
    scatter = np.cov(sample.T) + MISREAD**2 * np.eye(count)
    drawn = (figure_of(still_grammar([plant], Look(1, 1, "#000"))) for plant in plants)
    offsets = np.array([*map(_traits, drawn)]) - sample.mean(axis=0)
    squares = (offsets * np.linalg.solve(scatter, offsets.T).T).sum(axis=1)
    peak = math.lgamma((TAILS + count) / 2) - math.lgamma(TAILS / 2)
    peak -= np.linalg.slogdet(TAILS * math.pi * scatter)[1] / 2
    return [*map(float, peak - (TAILS + count) / 2 * np.log1p(squares / TAILS))]


def _traits(figure: Figure) -> Floats:
    ends, sizes = np.append(figure.segments, figure.segments[:1]), lengths(figure.segments)
    extents = (np.ptp(along) if len(along) else 0 for along in (ends.imag, ends.real))
    traits: Floats = np.array([*extents, sizes.sum(), sizes @ figure.widths])
    return np.log1p(traits)


def _spread(values: Sequence[float]) -> float:
    logs = np.log(np.clip(values, 1, None))
    return max(EVEN * float(logs.std(ddof=len(logs) > 1)), LEAST_SPREAD)


def _angular_spread(model: Model) -> float:
    """In degrees: of the organs' insertions, or of a rosette's leaves about their spiral."""
    if model.development.axes:
        return float(np.std([limb.insertion for limb in model.limbs]))
    misses = model.winding * np.diff(model.headings) - model.values["divergence"]
    return float(np.median(abs((misses + 180) % 360 - 180))) if len(misses) else 0


def _within(spread: str) -> Symbolic:
    return apply("random", -Symbolic(spread), spread)


def _handing_down(rules: Sequence[Rule], names: Sequence[str]) -> tuple[Rule, ...]:
    """With these named numbers as parameters, which hide them, wherever they are needed."""
    needs = {rule.letter: set[str]() for rule in rules}
    for rule in [*rules] * len(rules):
        needs[rule.letter].update(
            named_in(rule), *(needs.get(m.letter, ()) for m in rule.successor)
        )
    more = {letter: [name for name in names if name in own] for letter, own in needs.items()}

    def handed(part: Module) -> Module:
        return replace(part, arguments=(*part.arguments, *more.get(part.letter, ())))

    return tuple(
        replace(
            rule,
            parameters=(*rule.parameters, *more[rule.letter]),
            successor=tuple(map(handed, rule.successor)),
        )
        for rule in rules
    )
