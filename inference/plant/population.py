"""Several plants of a species as one stochastic grammar, and how well another plant fits it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lpipe.core.arrays import Floats
from lpipe.inference.plant.rhythm import GOLDEN_ANGLE
from lpipe.inference.plant.spell import Look, annotated
from lpipe.lsystem.grammar import Grammar
from lpipe.vision.plant.organs import BASE, Organ, Plant
from lpipe.vision.plant.traits import organ_traits
from lpipe.vision.plant.tree.polylines import length

# What differs between individuals. Each is drawn evenly on a log scale, within its spread.
TRAITS = "axes", "length", "girth", "nodes", "ratio", "insertion"
LEAST_SPREAD = 0.15  # on that scale; a few plants may be alike by chance
TAILS = 4  # degrees of freedom of the Student's t that scores a trait, so that no one rules
MINOR = 0.7  # of its longest organ: any shorter one of a shoot or root counts as a branch
EVEN = math.sqrt(3)  # the half width of an even distribution, in standard deviations

_RULES = """
# P is a plant: its number of axes, their length and girth (width over length), the nodes on each
# (one more than its branches), and the branches' ratio of length and insertion angle.
# X is an organ of order o, at a share u of its length l. Y draws c branches, on average.
# W sets the width, from w0 to w4: an organ's relative widths at each quarter of its length.
P(n,l,g,k,r,a) if n >= 0.5 -> [+(random(-fan,fan)) \
X(0,0,l*exp(random(-scatter,scatter)),g,k-1,r,a,random(-bend,bend))] +(divergence) P(n-1,l,g,k,r,a)
X(o,u,l,g,k,r,a,b) if u < 1 and l > 0 -> \
W(l*g,4*u+1/16) F(l/32) +(b/32) Y(k/32,o,l*r,r,a) X(o,u+1/32,l,g,k,r,a,b)
W(w,q) -> !(w*(w0*max(0,1-q)+w1*max(0,1-abs(q-1))+w2*max(0,1-abs(q-2))\
+w3*max(0,1-abs(q-3))+w4*max(0,q-3)))
Y(c,o,l,r,a) if c > random(0,1) -> [/(180*floor(random(0,2))) +(a+random(-splay,splay)) \
X(o+1,0,l*exp(random(-branch_scatter,branch_scatter)),branch_girth,twigs*(o == 0),r,a,\
random(-bend,bend))] Y(c-1,o,l,r,a)
Y(c,o,l,r,a) ->
"""


def population_grammar(plants: Sequence[Plant], look: Look, last: float, rate: float) -> Grammar:
    """Of plants as they are at the time `last`, which then lengthen at the relative `rate`."""
    logs = np.log([_traits(plant) for plant in plants])
    spreads = (EVEN * logs.std(axis=0, ddof=len(plants) > 1)).clip(LEAST_SPREAD)
    numbers: dict[str, float] = {}
    for name, mean, spread in zip(TRAITS, logs.mean(axis=0), spreads, strict=True):
        numbers |= {name: math.exp(mean), f"{name}_spread": spread}
    habits = [plant.habit for plant in plants]
    habit = max(habits, key=habits.count)
    numbers |= _within(plants, habit) | ({"rate": rate} if rate else {})
    draws = {name: f"{name}*exp(random(-{name}_spread,{name}_spread))" for name in TRAITS}
    draws["length"] += "*max(0,1+rate*(time-last))" if rate else ""
    facing = {"root": "|", "rosette": "+(random(0,360))", "shoot": ""}[habit]
    lines = [
        look.heading(plants[0].base),
        f"# A population of {len(plants)} plants. Each seed draws a new individual.",
        f"let time = {last:g} grows\nlet last = {last:g}" if rate else "",
        *(f"let {name} = {float(f'{value:.3g}'):f}" for name, value in numbers.items()),
        f"axiom S\nS -> {facing} P({','.join(draws.values())})",
    ]
    return replace(annotated([*lines, _RULES]), page=None)  # no one page holds every individual


def is_population(grammar: Grammar) -> bool:
    return all({name, f"{name}_spread"} <= grammar.values.keys() for name in TRAITS)


def log_likelihood(grammar: Grammar, plant: Plant) -> float:
    """Of the plant's traits, with the centres and spreads that the grammar names."""
    values = grammar.values
    centres = np.log([max(values[name], 1e-9) for name in TRAITS])
    scales = np.abs([values[f"{name}_spread"] for name in TRAITS]).clip(LEAST_SPREAD) / EVEN
    scores = (np.log(_traits(plant)) - centres) / scales
    peak = math.lgamma((TAILS + 1) / 2) - math.lgamma(TAILS / 2) - math.log(TAILS * math.pi) / 2
    return float((peak - np.log(scales) - (TAILS + 1) / 2 * np.log1p(scores**2 / TAILS)).sum())


def _traits(plant: Plant) -> Floats:
    """In the order of TRAITS. A plant without branches has nominal ones."""
    axes, branches = _of_order(plant, 0), _of_order(plant, 1)
    numbers = {branch.number for branch in branches}
    angles = [row.insertion_angle for row in organ_traits(plant) if row.number in numbers]
    size = _typical(_lengths(axes))
    ratio = _typical(_lengths(branches)) / size if branches else 0.25
    nodes, insertion = 1 + len(branches) / len(axes), np.mean(angles or [45]).clip(1)
    return np.array([len(axes), size, _girth(axes), nodes, ratio, insertion])


def _within(plants: Sequence[Plant], habit: str) -> dict[str, float]:
    """What organs are like and how they vary, pooled over the plants."""
    axes, branches, twigs = ([o for p in plants for o in _of_order(p, n)] for n in range(3))
    rows = [row for plant in plants for row in organ_traits(plant)]
    kin = [np.log(_lengths(_of_order(p, 0))) for p in plants]
    profile = np.average([*map(_profile, axes)], axis=0, weights=_lengths(axes))
    chords = np.array([organ.curve[-1] - organ.curve[0] for organ in axes])
    lean = np.abs(np.angle(chords * (-1j if habit == "root" else 1j), deg=True)).mean()
    return {
        "divergence": GOLDEN_ANGLE if habit == "rosette" else 0,
        "fan": 10 if habit == "rosette" else 2 * float(lean),
        "scatter": EVEN * float(np.mean([logs.std() for logs in kin])),
        "branch_scatter": EVEN * float(np.log(_lengths(branches or axes)).std()),
        "bend": 2 * float(np.median([_bend(organ) for organ in axes + branches])),
        "splay": EVEN * float(np.std([r.insertion_angle for r in rows if r.order == 1] or [0])),
        "branch_girth": _girth(branches or axes),
        "twigs": len(twigs) / (len(branches) or 1),
        **{f"w{quarter}": width for quarter, width in enumerate(profile.tolist())},
    }


def _of_order(plant: Plant, order: int) -> list[Organ]:
    """In a bushy plant, size tells an axis more surely than where it seems to be attached."""
    lengths, orders = _lengths(plant.organs), {BASE: 0}
    for organ, size in zip(plant.organs, lengths, strict=True):
        is_axis = organ.parent == BASE if plant.habit == "rosette" else size > MINOR * lengths.max()
        orders[organ.number] = 0 if is_axis else orders[organ.parent] + 1
    return [organ for organ in plant.organs if orders[organ.number] == order]


def _lengths(organs: Sequence[Organ]) -> Floats:
    return np.array([length(organ.curve) for organ in organs]).clip(1)


def _typical(lengths: Floats) -> float:
    return float(np.exp(np.log(lengths).mean()))


def _girth(organs: Sequence[Organ]) -> float:
    return float(sum(max(organ.widths.mean(), 1) for organ in organs) / _lengths(organs).sum())


def _profile(organ: Organ) -> Floats:
    """Its width at each quarter of its length, as a share of the mean."""
    widths = organ.widths.clip(1)
    quarters = np.linspace(0, len(widths) - 1, 5)
    return np.asarray(np.interp(quarters, np.arange(len(widths)), widths / widths.mean()))


def _bend(organ: Organ) -> float:
    """Degrees from foot to tip, of an arc through its ends and its middle."""
    foot, middle, tip = organ.curve[[0, len(organ.curve) // 2, -1]]
    return 2 * abs(float(np.angle((tip - middle) * np.conj(middle - foot), deg=True)))
