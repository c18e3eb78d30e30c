"""Several plants of a species as one stochastic grammar, and how well another plant fits it."""

import math
from collections.abc import Sequence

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
EVEN = math.sqrt(3)  # the half width of an even distribution, in standard deviations

_RULES = """
# P is a plant: its number of axes, their length and girth (width over length), the nodes on each
# (one more than its branches), and the branches' ratio of length and insertion angle.
# X is an organ of order o, at a share u of its length l. Y draws c branches, on average.
P(n,l,g,k,r,a) if n >= 0.5 -> [+(random(-fan,fan)) \
X(0,0,l*exp(random(-scatter,scatter)),g,k-1,r,a,random(-bend,bend))] +(divergence) P(n-1,l,g,k,r,a)
X(o,u,l,g,k,r,a,b) if u < 1 and l > 0 -> !(l*g*max(0.1,foot*(1-u)*(1-2*u)+4*u*(1-u)*waist\
+tip*u*(2*u-1))) F(l/16) +(b/16) Y(k/16,o,l*r,r,a) X(o,u+1/16,l,g,k,r,a,b)
Y(c,o,l,r,a) if c > random(0,1) -> [/(180*floor(random(0,2))) +(a+random(-splay,splay)) \
X(o+1,0,l*exp(random(-scatter,scatter)),branch_girth,twigs*(o == 0),r,a,random(-bend,bend))] \
Y(c-1,o,l,r,a)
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
    return annotated([*lines, _RULES])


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
    kin = [np.log(_lengths(_of_order(p, 1) or _of_order(p, 0))) for p in plants]
    foot, waist, tip = np.mean([_profile(organ) for organ in axes], axis=0)
    lean = np.mean([row.insertion_angle for row in rows if row.parent == BASE])
    return {
        "divergence": GOLDEN_ANGLE if habit == "rosette" else 0,
        "fan": 10 if habit == "rosette" else 2 * float(lean),
        "scatter": EVEN * float(np.mean([logs.std() for logs in kin])) / (2 if branches else 1),
        "bend": 2 * float(np.median([_bend(organ) for organ in axes + branches])),
        "splay": EVEN * float(np.std([r.insertion_angle for r in rows if r.order == 1] or [0])),
        "branch_girth": _girth(branches or axes),
        "twigs": len(twigs) / (len(branches) or 1),
        "foot": foot,
        "waist": waist,
        "tip": tip,
    }


def _of_order(plant: Plant, order: int) -> list[Organ]:
    parents, organs = {BASE}, []
    for _ in range(order + 1):
        organs = [organ for organ in plant.organs if organ.parent in parents]
        parents = {organ.number for organ in organs}
    return organs


def _lengths(organs: Sequence[Organ]) -> Floats:
    return np.array([length(organ.curve) for organ in organs]).clip(1)


def _typical(lengths: Floats) -> float:
    return float(np.exp(np.log(lengths).mean()))


def _girth(organs: Sequence[Organ]) -> float:
    return float(sum(max(organ.widths.mean(), 1) for organ in organs) / _lengths(organs).sum())


def _profile(organ: Organ) -> Floats:
    """A parabola through its widths, at its foot, middle and tip, as shares of their mean."""
    along = np.linspace(0, 1, 9)
    widths = np.interp(along, np.linspace(0, 1, len(organ.widths)), organ.widths.clip(1))
    return np.polyval(np.polyfit(along, widths / widths.mean(), 2), [0, 0.5, 1])


def _bend(organ: Organ) -> float:
    """Degrees from foot to tip, of an arc through its ends and its middle."""
    foot, middle, tip = organ.curve[[0, len(organ.curve) // 2, -1]]
    return 2 * abs(float(np.angle((tip - middle) * np.conj(middle - foot), deg=True)))
