"""A developmental model as a short grammar, with no table of organs: `model.lsys`."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import wrap

import numpy as np

from lpipe.inference.plant.laws import leaf_curves
from lpipe.inference.plant.parameters import Model, usual_length
from lpipe.inference.plant.rules import (
    NO_CHANCE,
    Chance,
    Look,
    lateral_rules,
    numbers_of,
    plant_grammar,
)
from lpipe.inference.plant.spell import placed
from lpipe.lsystem.build import MIRROR, joined, module, turn
from lpipe.lsystem.grammar import Grammar, Modules
from lpipe.render.regions import region_of
from lpipe.render.turtle import figure_of

LATELY = 0.7  # of the time that the frames span; the trend of the area is taken from then on
ROUNDS = 3  # of drawing a model, and correcting its leaves' widths
RASTER = 512  # pixels a side, on which its area is measured
AREA_POWER = 1.3  # a blade's area grows about as this power of its width, being rounded
STEADY = 0.002  # the square of a log ratio of leaves' lengths, too small to show a trend
FULLNESS = 0.25, 2.0  # the least and the most
MOST_FILLING = 0.5
NOTE_WIDTH = 96

_ROSETTE = """
# P is a rosette. A(n,t) is its apex, which makes the leaf of rank n at the time t.
P -> A(0,onset)
A(n,t) if t < time and n < final_leaves -> [L(n,t)] +(divergence) A(n+1,t+phyllochron)
"""
_STEM = """
# P is a shoot, and S(l) a piece of its stem, whose height follows a sigmoid.
P -> H(stem_start+stem_gain*(1-exp(-4*max(0,time-stem_onset)/stem_duration))^2)
S(l) -> I(l,stem_width,stem_width)
"""
_NODES = """
# A(n,t,h) is its apex, with the height h above it. It makes the leaf of rank n at the time t.
H(h) -> S(min(h,first_node)) A(0,onset,h-first_node)
A(n,t,h) if t < time and n < final_leaves -> \
[+(insertion) L(n,t)] /(divergence) S(min(h,internode)) A(n+1,t+phyllochron,h-internode)
A(n,t,h) -> S(h)
"""
_ROOTS = """
# P is a root system, R(k) its roots from the k-th on, and S(l) a piece of one. A root starts at
# its rate of elongation, and has 98 % of its final length after its duration.
P -> |-(fan*(roots-1)/2) R(0)
R(k) if k < roots -> [H(elongation*duration/4*(1-exp(-4*max(0,time-onset)/duration)))] +(fan) R(k+1)
S(l) -> I(l,root_width,root_width)
"""
_LATERALS = """
# A(p,h) is a root of length h, from the place p on. A lateral emerges there when the root has
# grown an unbranched tip beyond it.
H(h) -> S(min(h,basal_zone)) A(basal_zone,h)
A(p,h) if p+unbranched_tip < h -> \
[+(insertion) L(onset-duration/4*log(1-4*(p+unbranched_tip)/(elongation*duration)))] /(180) \
S(min(h-p,lateral_spacing)) A(p+lateral_spacing,h)
A(p,h) -> S(h-p)
"""
_BARE = "H(h) -> S(h)"
_HABITS = {"rosette": ("", _ROSETTE), "shoot": (_STEM, _NODES), "root": (_ROOTS, _LATERALS)}


def model_grammar(
    model: Model, plants: Sequence[Model], look: Look, unit: str, horizon: float
) -> Grammar:
    """The `model`, at the base of each of the `plants` and turned as that is."""
    bases = [plant.development.lead.plant.base for plant in plants]
    axiom = placed(bases, [joined(_posed(model, plant), module("P")) for plant in plants])
    numbers = numbers_of(model.numbers, model.development.last, horizon)
    text = f"# The time is in {unit}, and lengths are in pixels.{unfixed_note(model)}"
    text += model_rules(model)
    return plant_grammar(look, bases[0], text, numbers, axiom)


def unfixed_note(model: Model) -> str:
    names = ", ".join(name for name in model.unfixed if name in model.values)
    lines = wrap(f"The photos do not fix {names}.", NOTE_WIDTH) if names else []
    return "".join(f"\n# {line}" for line in lines)


def filled_out(model: Model) -> Model:
    """With leaves as wide as they must be to cover the plants' area, and to gain as they do.

    A mean outline is slimmer than any leaf's, and some leaves are never told from their neighbours.
    """
    development = model.development
    if "breadth" not in model.values:
        return model
    times = np.unique(np.interp([LATELY, 1], [0, 1], [development.lead.times[0], development.last]))
    areas = [np.interp(times, history.times, history.areas) for history in development.histories]
    wanted = np.log(areas).mean(axis=0)
    leaves = leaf_curves(model.values, np.arange(model.values["final_leaves"])).at(times).clip(1)
    sizes = np.log((leaves**3).sum(axis=0) / (leaves**2).sum(axis=0) / usual_length(model.limbs))
    for _ in range(ROUNDS):
        grammar = model_grammar(model, [model], Look(1, 1, "#000"), "", 0)
        drawn = [_area(grammar.grown(time - development.last)) for time in times]
        lack = (wanted - np.log(drawn)) / AREA_POWER
        rise = np.ptp(sizes) * (lack[-1] - lack[0]) / (np.ptp(sizes) ** 2 + STEADY)
        fullness = model.fullness * np.exp(lack[-1] - rise * sizes[-1])
        filling = np.clip(model.filling + rise, -MOST_FILLING, MOST_FILLING)
        model = replace(model, fullness=float(fullness.clip(*FULLNESS)), filling=float(filling))
    return model


def _area(grammar: Grammar) -> float:
    """That which its lines cover, in square pixels; at least 1."""
    figure = figure_of(grammar)
    if not len(figure.segments):
        return 1
    side = 2 * abs(figure.segments - grammar.start.at).max() + figure.widths.max()
    ink = region_of(figure, grammar.start.at - side * (0.5 + 0.5j), RASTER / side, (RASTER, RASTER))
    return max(float(ink.mean() * side**2), 1)


def model_rules(model: Model, chance: Chance = NO_CHANCE) -> str:
    """The rules from P, a plant, down to internodes."""
    axis, apex = _HABITS[model.development.habit]
    if not model.development.laterals:
        return axis + _BARE
    return axis + apex + lateral_rules(model, chance)


def _posed(model: Model, plant: Model) -> Modules:
    """The turn that lays a model rosette's leaves on the plant's, the largest counting most."""
    if model.development.habit != "rosette" or not (leaves := plant.development.laterals):
        return ()
    own = len(plant.headings)  # its first plant's leaves come first
    sizes = np.array([limb.length for limb in plant.limbs[:own]])[leaves.ranks[:own].argsort()]
    first = plant.headings - plant.winding * model.values["divergence"] * np.arange(len(sizes))
    heading = round(float(np.angle(sizes**2 @ np.exp(1j * np.radians(first)), deg=True)))
    return joined(turn(heading), (MIRROR,) if plant.winding < 0 else ())
